"""Converts Turtle, TriG, RDF/XML and JSON-LD to a stream of N-Quads."""
