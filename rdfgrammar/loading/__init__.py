"""Turns RDF into a store file, in memory or in partitions."""
