"""Reads and writes files and results. The modules here are those that both directions share."""
