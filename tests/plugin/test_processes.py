"""What happens to an open graph when a program ends, or sends it to another process."""

import copy
import gc
import multiprocessing
import pickle
import subprocess
import sys
import warnings

import pytest
from rdflib import ConjunctiveGraph, Dataset, Graph, Namespace

import rdfgrammar

EX = Namespace("http://example.org/")
ADD = "graph.add((EX.x, EX.p, EX.y))"


@pytest.mark.parametrize(
    ("ending", "triples", "warned"),
    [
        (ADD, 4, True),
        ("graph.update('CLEAR ALL')", 4, True),
        (f"{ADD}; len(graph); sys.exit()", 4, True),
        (f"{ADD}; graph.commit()", 5, False),
        (f"{ADD}; graph.rollback()", 4, False),
        (f"atexit.register(graph.close); {ADD}", 5, False),
        (f"{ADD}; os.fork() or sys.exit(); os.wait(); graph.close()", 5, False),
        ("graph.bind('e', 'urn:e:'); graph.serialize()", 4, False),
    ],
)
def test_changes_that_are_lost_at_the_end_give_a_warning(path, opened, ending, triples, warned):
    program = (
        f"import atexit, os, sys, rdflib; EX = rdflib.Namespace('{EX}');"
        f"graph = rdflib.Graph(store='RDFGrammar'); graph.open({str(path)!r}); {ending}"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert done.stderr.count(b"data.rgr are lost: call graph.close()") == warned
    assert len(opened()) == triples


def test_dropping_a_changed_graph_gives_a_warning(path):
    graph = Graph(store="RDFGrammar")
    graph.open(path)
    gc.collect()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph.add((EX.x, EX.p, EX.y))
        del graph
        gc.collect()
    assert ["are lost" in str(warning.message) for warning in caught] == [True]


def test_a_worker_opens_the_same_file(opened):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(len, [opened(), opened(identifier=EX.g)]) == [4, 2]


@pytest.mark.parametrize("kind", [Graph, rdfgrammar.Graph, ConjunctiveGraph, Dataset])
def test_an_unpickled_graph_is_the_same_view(opened, path, kind):
    graph, before = opened(kind), path.read_bytes()
    graph.bind("e", "urn:e:")
    twin = pickle.loads(pickle.dumps(graph))
    assert type(twin) is kind and twin.store is not graph.store
    assert set(twin.triples((None, None, None))) == set(graph.triples((None, None, None)))
    assert dict(twin.namespaces()) == dict(graph.namespaces())
    twin.close()
    assert path.read_bytes() == before


def test_what_cannot_be_copied_says_what_to_do(opened, path):
    graph = opened()
    with pytest.raises(TypeError, match="open its file again"):
        copy.deepcopy(graph)
    graph.add((EX.x, EX.p, EX.y))
    with pytest.raises(TypeError, match="pending changes"):
        pickle.dumps(graph)
    graph.commit()
    pickled = pickle.dumps(graph)
    assert len(pickle.loads(pickled)) == 5
    graph.close()
    assert copy.deepcopy(graph).store is not graph.store
    path.unlink()
    with pytest.raises(rdfgrammar.StoreError, match=r"data\.rgr"):
        len(pickle.loads(pickled))
