"""SPARQL queries and updates on a store. Importing this package imports nothing."""
