"""One state of a store, as numbers and terms."""
