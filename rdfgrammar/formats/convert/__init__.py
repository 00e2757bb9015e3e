"""Converts Turtle, TriG and RDF/XML to a stream of N-Quads."""
