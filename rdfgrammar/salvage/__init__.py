"""Saves what is sound in a damaged store."""
