"""Reads RDF in every syntax, and edge lists, as numbered terms and statements."""
