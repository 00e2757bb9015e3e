"""Finds things by the words of their literals, by a scan or with the text index."""
