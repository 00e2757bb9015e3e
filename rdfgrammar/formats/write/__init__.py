"""Writes RDF in every syntax, and query results in every format."""
