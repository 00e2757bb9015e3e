import random
from urllib.parse import quote

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import Trickle, read_bytes, statements


def test_against_plain_splitting():
    rng = random.Random(0)
    lines, expected = ["# Directed graph\n# FromNodeId\tToNodeId\n"], []
    for _ in range(3000):
        separator = rng.choice(["\t", ",", ", ", " ", "   "])
        names = ["7", "-1", "007", "a%<b>", "a#b", "a b", "a,b"]
        row = rng.choices(names, k=rng.choice([2, 3]))
        quoted = [f'"{n}"' if separator != "\t" and (" " in n or "," in n) else n for n in row]
        lines += [separator.join(quoted), rng.choice(["\n", "\r\n", "\r", " \t\n\n", "\n # c\n "])]
        source, target, *label = map(quote, row)
        expected.append((f"<x:{source}>", f"<x:{'_'.join(['edge', *label])}>", f"<x:{target}>"))
    parsed = read([Trickle("".join(lines).encode(), 999)], format="edges", base="x:")
    assert statements(parsed) == expected and parsed.prefixes == {"": "x:"}


@pytest.mark.parametrize("line", ["1", "1 2 3 4", "1,,2", ",1,2", '1 "2', "1;2", '"" 1'])
def test_a_line_that_is_no_edge(line):
    data = f"# c\r\n1 2\r\n{line}\n3 4".encode()
    with pytest.raises(InputError, match=f":3:1: expected two columns.*\n  {line}\n"):
        read_bytes(data, format="edges")
    parsed = read_bytes(data, format="edges", skip_invalid=True)
    assert (len(parsed.subjects), parsed.skipped) == (2, 1)


def test_names_above_numbers_are_a_heading():
    with pytest.warns(UserWarning, match="'node_1,node_2' for the columns"):
        assert len(read_bytes(b"node_1,node_2\n0,1\n1,2\n", format="edges").subjects) == 2
    with pytest.warns(UserWarning, match="'Source,Target' for the columns"):
        assert len(read_bytes(b"Source,Target\na,b\n,\n", format="edges").subjects) == 1
    assert len(read_bytes(b"# only a comment", format="edges").subjects) == 0
    assert len(read_bytes(b"a,b\nb,c\n1,2\n", format="edges").subjects) == 3


def test_edges_are_never_guessed_and_rdf_is_never_taken_for_them():
    with pytest.raises(InputError, match="--format edges"):
        read_bytes(b"# Nodes: 2\n1\t2\n")
    with pytest.raises(InputError, match="--format ntriples"):
        read_bytes(b"<x:s> <x:p> <x:o>.\n", format="edges")
    with pytest.raises(InputError, match="not an absolute IRI"):
        read_bytes(b"1 2", format="edges", base="nodes/")
    with pytest.raises(InputError, match=r":2:1: .*--encoding"):
        read_bytes(b"1 2\ncaf\xe9 3", format="edges")
