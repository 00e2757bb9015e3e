"""Reads JSON-LD 1.1 as N-Quads, by https://www.w3.org/TR/json-ld11-api/.

    text -> JSON values -> expanded form, under their contexts -> statements

docs/json-ld.md says why no library does this.
"""
