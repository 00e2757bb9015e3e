"""Reads and writes HDT (Header, Dictionary, Triples): https://www.rdfhdt.org/hdt-binary-format/"""
