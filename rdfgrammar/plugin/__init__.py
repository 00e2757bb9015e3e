"""The rdflib Store, and all else that knows rdflib."""
