import random
import warnings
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
    with pytest.warns(UserWarning, match="parted line 3 at"):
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


def edges(text):
    with warnings.catch_warnings(record=True, action="always") as warned:
        parsed = read_bytes(text.encode(), format="edges", base="x:")
    rows = [" ".join(term[3:-1] for term in row) for row in statements(parsed)]
    return rows, " ".join(str(warning.message) for warning in warned)


@pytest.mark.parametrize(
    "heading", ["target,source", "To\tFrom", "dst src", '"Target ID";"Source ID"', "object|subject"]
)
def test_columns_go_by_their_names(heading):
    separator = next(sign for sign in ",\t;| " if sign in heading)
    rows, warned = edges(f"{heading}\na{separator}b\n2{separator}1\n")
    assert rows == ["b edge a", "1 edge 2"] and "for the columns' names" in warned


def test_named_columns_may_stand_anywhere_among_others():
    rows, warned = edges("weight,Target,label,Source\n0.5,a,knows,b\n1,c,,d\n")
    assert rows == ["b edge_knows a", "d edge c"] and "left out the column 'weight'" in warned
    assert edges(",source,target\n0,a,b\n1,b,c\n")[0] == ["a edge b", "b edge c"]


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("names", ["123", "abc"])
@pytest.mark.parametrize("heading", ["", "source,target\n"])
@pytest.mark.parametrize(
    "above", ["", "sep=,\n", "Citations\n", "Who cites whom in 2024\n\n", "Citations,\n,\n"]
)
@pytest.mark.parametrize("end", ["\n", ",\r\n", ",,\n"])
def test_a_table_as_a_spreadsheet_saves_it(separator, names, heading, above, end):
    a, b, c = names
    text = above + f"{heading}{a},{b}\n{b},{c}\n{c},{a}\n".replace("\n", end)
    rows, warned = edges(text.replace(",", separator))
    assert rows == [f"{a} edge {b}", f"{b} edge {c}", f"{c} edge {a}"]
    assert ("for a title" in warned) == above.startswith(("C", "W"))


def test_a_tab_in_a_cell_is_text_under_a_heading_with_commas():
    assert edges("source,target\na,b\tc\n")[0] == ["a edge b%09c"]


def test_a_line_that_is_parted_unlike_the_others_is_told():
    rows, warned = edges("1,2\n" * 20_000 + "Carl Jr\n")
    assert len(rows) == 20_001 and "line 1 at commas, line 20001 at spaces" in warned
    assert edges("1,2\n# a note\n3,4\n")[1] == ""


def test_lines_keep_their_numbers_below_a_title():
    with pytest.raises(InputError, match=":5:1: expected two columns"):
        edges("sep=;\nCitations\nsource;target\n1;2\n3\n")
