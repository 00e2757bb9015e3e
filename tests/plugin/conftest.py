import io

import pytest
import rdflib

import rdfgrammar

TRIG = b"""
@prefix ex: <http://example.org/> .
@prefix dct: <http://purl.org/dc/terms/> .
@prefix schema: <http://schema.org/> .
ex:a ex:p ex:b, [ ex:q 0 ] .
ex:g { ex:b ex:p ex:c . ex:a ex:p ex:b }
"""


@pytest.fixture
def path(tmp_path):
    """Four triples: three in the default graph, and two in ``ex:g``."""
    rdfgrammar.load(io.BytesIO(TRIG), tmp_path / "data.rgr", format="trig")
    return tmp_path / "data.rgr"


@pytest.fixture
def opened(path):
    graphs = []

    def open_as(kind=rdflib.Graph, **options):
        graph = kind(store="RDFGrammar", **options)
        graph.open(str(path))
        graphs.append(graph)
        return graph

    yield open_as
    for graph in graphs:
        graph.close()
