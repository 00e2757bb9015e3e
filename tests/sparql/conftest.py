import io

import pytest

import rdfgrammar
from rdfgrammar.rdf.terms import XSD


@pytest.fixture
def store(tmp_path):
    """Opens a store of some TriG, in which ``:`` is ``urn:``."""

    def load(trig):
        text = f"@prefix : <urn:> . @prefix xsd: <{XSD}> . {trig}"
        rdfgrammar.load(io.BytesIO(text.encode()), tmp_path / "a.rgr", format="trig")
        return rdfgrammar.open(tmp_path / "a.rgr")

    return load
