"""Answers one path or triple pattern on a snapshot, as rows of terms."""
