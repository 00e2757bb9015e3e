"""What an RDF term is: its one spelling, and prefixes."""
