import csv
import io
import itertools
import json
import random
from xml.etree import ElementTree

import pyoxigraph
import pytest

from rdfgrammar.errors import QueryError
from rdfgrammar.formats.write.results import FORMATS, write_boolean, write_rows
from rdfgrammar.rdf.terms import XSD, literal, parse_term

XML_SAFE = "a ,\"'\\<>&]@^_\t\n\r\x7féu\ufffd😀"
NAMES = ["a", "b", "é"]
NAMESPACE = "{http://www.w3.org/2005/sparql-results#}"


def random_rows(alphabet):
    rng = random.Random(0)

    def cell():
        text = "".join(rng.choices(alphabet, k=rng.randrange(6)))
        typed = literal(text, datatype="x:t?a&b")
        others = ["", "<x:é?a&b,c>", "_:b1", f'"01"^^<{XSD}int>']
        return rng.choice([literal(text), literal(text, language="en-gb"), typed, *others])

    return [[cell() for _ in NAMES] for _ in range(500)]


def written(rows, format, names=NAMES, prefixes=None):
    lines = ["\t".join(row) + "\n" for row in rows]
    chunks = ["".join(lines[at : at + 7]).encode() for at in range(0, len(lines), 7)]
    return b"".join(write_rows(names, iter([b"", *chunks]), format, prefixes or {}))


def spelled(kind, value, datatype, language):
    if kind == "literal":
        return literal(value, datatype=datatype, language=language)
    return {"uri": "<{}>", "bnode": "_:{}"}[kind].format(value)


def from_json(document):
    results = json.loads(document)
    names = results["head"]["vars"]
    rows = [
        {
            n: spelled(t["type"], t["value"], t.get("datatype"), t.get("xml:lang"))
            for n, t in row.items()
        }
        for row in results["results"]["bindings"]
    ]
    return names, [[row.get(name, "") for name in names] for row in rows]


def from_xml(document):
    def term(element):
        language = element.get("{http://www.w3.org/XML/1998/namespace}lang")
        kind = element.tag.removeprefix(NAMESPACE)
        return spelled(kind, element.text or "", element.get("datatype"), language)

    head, results = ElementTree.fromstring(document)
    names = [variable.get("name") for variable in head]
    rows = [{binding.get("name"): term(binding[0]) for binding in row} for row in results]
    return names, [[row.get(name, "") for name in names] for row in rows]


def from_tsv(document):
    solutions = pyoxigraph.parse_query_results(document, pyoxigraph.QueryResultsFormat.TSV)
    return from_json(solutions.serialize(format=pyoxigraph.QueryResultsFormat.JSON))


PARSERS = {"json": from_json, "xml": from_xml, "tsv": from_tsv}


@pytest.mark.parametrize("format", PARSERS)
def test_terms_survive(format):
    rows = random_rows(XML_SAFE + ("" if format == "xml" else "\0\b\f\x1b\uffff"))
    assert PARSERS[format](written(rows, format)) == (NAMES, rows)


@pytest.mark.parametrize("format", PARSERS)
@pytest.mark.parametrize(("names", "rows"), [(NAMES, []), ([], []), ([], [[]]), (["a"], [[""]])])
def test_results_without_terms(format, names, rows):
    assert PARSERS[format](written(rows, format, names)) == (names, rows)


def test_csv_holds_the_values():
    def value(term):
        return term if not term or term.startswith("_:") else parse_term(term).value

    rows = random_rows(XML_SAFE + "\0\b\f\x1b")
    document = written(rows, "csv").decode()
    assert document.startswith("a,b,é\r\n")
    parsed = list(csv.reader(io.StringIO(document, newline="")))
    assert parsed[1:] == [list(map(value, row)) for row in rows]


def spreadsheet_cells(terms):
    document = written([[term] for term in terms], "spreadsheet", ["a"]).decode()
    assert document.startswith("\ufeffa\r\n")
    return [row[0] for row in csv.reader(io.StringIO(document, newline=""))][1:]


def test_no_text_is_a_formula_in_a_spreadsheet():
    texts = ["=1+1", "+1", "-5", "@SUM(A1)", "\t1", "\r1", " \n=1", '=A1&","', "\uff1d1+1"]
    for options in ({}, {"language": "en"}):
        cells = spreadsheet_cells(literal(text, **options) for text in texts)
        assert cells == [f"'{text}" for text in texts]
    assert spreadsheet_cells([literal("-1+A1", datatype=f"{XSD}integer")]) == ["'-1+A1"]
    assert written([['"a;=1"']], "spreadsheet", ["a"]).endswith(b'\n"a;=1"\r\n')


def test_numbers_and_other_text_are_unchanged_in_a_spreadsheet():
    numbers, texts = ["-5", "+1.5", "-1.0E-3"], ["é", "1+1", "a=b", "'a", "a,\nb"]
    terms = [literal(number, datatype=f"{XSD}double") for number in numbers]
    cells = spreadsheet_cells([*terms, *map(literal, texts), "<x:a>", "_:b"])
    assert cells == [*numbers, *texts, "x:a", "_:b"]


@pytest.mark.parametrize("code", [0, 8, 12, 0x1B, 0xFFFE, 0xFFFF])
def test_xml_refuses_what_it_cannot_hold(code):
    with pytest.raises(QueryError, match=rf"row 2 has the character U\+{code:04X}"):
        written([['"a"'], [literal(chr(code))]], "xml", ["a"])


def test_a_table_is_aligned_and_shortened():
    rows = [["<x:alpha>", '"1"^^<x:t>'], ['"中文"', ""], ['"e\u0301"', "_:b"]]
    assert written(rows, "table", ["s", "?o"], {"x": "x:"}).decode().splitlines() == [
        "?s       ?o",
        "-------  --------",
        'x:alpha  "1"^^x:t',
        '"中文"',
        '"e\u0301"      _:b',
    ]


def test_long_and_wide_cells_wrap_inside_their_columns():
    lines = ['"中文中文中文中文"\t<x:a>\n', '"' + "e\u0301" * 12 + '"\t"one two three"\n']
    table = b"".join(write_rows(["a", "b"], [line.encode() for line in lines], "table", {}, 22))
    assert table.decode().splitlines()[2:] == [
        '"中文中文   <x:a>',
        '中文中文"',
        '"' + "e\u0301" * 9 + '  "one two',
        "e\u0301" * 3 + '"        three"',
    ]


def test_a_late_long_cell_keeps_a_terminals_table_aligned():
    chunks = [b"<x:a>\t<x:b>\n" * 300, b"<x:longer>\t<x:the-last-has-room>\n"]
    table = b"".join(write_rows(["a", "b"], chunks, "table", {}, 40))
    assert table.splitlines()[-2:] == [b"<x:lo  <x:the-last-has-room>", b"nger>"]


def test_a_table_sends_no_control_characters():
    rows = [[literal("\x1b[2J\x9b\u202e\u2028\n")], ["<x:\x7f\x85>"]]
    assert written(rows, "table", ["a"]).decode().splitlines()[2:] == [
        r'"\u001B[2J\u009B\u202E\u2028\n"',
        r"<x:\u007F\u0085>",
    ]


@pytest.mark.parametrize("format", FORMATS)
def test_rows_stream(format):
    pieces = write_rows(["a"], itertools.repeat(b"<x:a>\n"), format, {})
    assert all(b"x:a" in piece for piece in itertools.islice(pieces, 1, 4))


@pytest.mark.parametrize("value", [False, True])
def test_booleans(value):
    for format in ("json", "xml"):
        syntax = pyoxigraph.QueryResultsFormat.from_extension(format)
        assert bool(pyoxigraph.parse_query_results(write_boolean(value, format), syntax)) is value
    plain = {write_boolean(value, format) for format in ("table", "tsv", "csv")}
    assert plain == {b"true\n" if value else b"false\n"}


def test_an_unknown_format_fails_before_any_output():
    with pytest.raises(QueryError, match="choose from table"):
        write_rows([], iter([]), "yaml", {})
