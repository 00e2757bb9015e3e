"""Runs the W3C SPARQL query evaluation tests, on a store or on rdflib's memory store.

An answer is a boolean, or a list of solutions as dictionaries of N-Triples strings. A graph is a
list of solutions too.
"""

import csv
import io
import json
import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from xml.etree import ElementTree

import pyoxigraph
import rdflib

import rdfgrammar
from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.rdf.terms import XSD, literal, parse_term, triple_term
from tests.support.isomorphism import same_graph
from tests.support.manifests import MF, QT, RDF, read_manifest
from tests.support.rdflib_datasets import default_graph
from tests.support.stores import nquads

RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
SRX = "{http://www.w3.org/2005/sparql-results#}"
MANIFESTS = [
    "sparql10/manifest.ttl",
    "sparql11/manifest-sparql11-query.ttl",
    "sparql11/manifest-sparql11-results.ttl",
    "sparql11/syntax-fed/manifest.ttl",
    "sparql12/manifest.ttl",
]
TRIPLE = ("subject", "predicate", "object")


def entries(root):
    """By ``suite/folder/name``."""
    found = (entry for name in MANIFESTS for entry in read_manifest(root / name))
    return {_key(entry): entry for entry in found if "Update" not in entry.kind}


def _key(entry):
    query = entry.path(MF + "action", QT + "query") or entry.path(MF + "action")
    return "/".join([*query.parts[-3:-1], re.split("[#/]", entry.node.value)[-1]])


def _triples(path, scope="b"):
    def spell(term):
        if isinstance(term, pyoxigraph.Literal):
            direction = term.direction and term.direction.value
            return _term("literal", term.value, term.datatype.value, term.language, direction)
        if isinstance(term, pyoxigraph.Triple):
            return triple_term(*map(spell, term))
        return f"_:{scope}{term.value}" if isinstance(term, pyoxigraph.BlankNode) else str(term)

    parsed = pyoxigraph.parse(path=path, base_iri=path.as_uri(), lenient=True)
    return [(*map(spell, quad.triple), *_graph_of(quad)) for quad in parsed]


def _graph_of(quad):
    return () if isinstance(quad.graph_name, pyoxigraph.DefaultGraph) else (str(quad.graph_name),)


def _dataset(entry, query):
    """The quads, with every file that the query names in FROM as a graph."""
    text = query.read_text(encoding="utf-8")
    named = entry.paths(MF + "action", QT + "graphData")
    named += [query.parent / name for name in re.findall(r"(?i)FROM\s+(?:NAMED\s+)?<(.*?)>", text)]
    files = [(path, None) for path in entry.paths(MF + "action", QT + "data")]
    files += [(path, f"<{path.as_uri()}>") for path in dict.fromkeys(named)]
    return [
        (*triple, graph)[:4]
        for number, (path, graph) in enumerate(files)
        for triple in _triples(path, f"f{number}x")
    ]


def our_answer(entry, folder):
    """Read back from the format that the expected result is in."""
    query, suffix = entry.path(MF + "action", QT + "query"), entry.path(MF + "result").suffix
    rdfgrammar.load(io.BytesIO(nquads(_dataset(entry, query))), folder / "t.rgr", format="nquads")
    with rdfgrammar.open(folder / "t.rgr") as db:
        result = db.query(query.read_text(encoding="utf-8"), base=query.as_uri(), graph="default")
    if suffix in _READERS:
        format, reader = _READERS[suffix]
        return reader(result.serialize(format))
    return bool(result) if result.form == "ASK" else _solutions(result.variables, result)


def rdflib_answer(entry, folder):
    """The caller must turn off rdflib's SPARQL_LOAD_GRAPHS and SPARQL_DEFAULT_GRAPH_UNION."""
    query, dataset = entry.path(MF + "action", QT + "query"), rdflib.Dataset()
    for *triple, name in _dataset(entry, query):
        graph = dataset.graph(to_rdflib(name)) if name else default_graph(dataset)
        graph.add(tuple(map(to_rdflib, triple)))
    result = dataset.query(query.read_text(encoding="utf-8"), base=query.as_uri())
    if result.type == "ASK":
        return result.askAnswer
    if entry.path(MF + "result").suffix == ".csv":
        return _csv(result.serialize(format="csv"))
    if result.type == "SELECT":
        rows = result.bindings
        return [{str(k): from_rdflib(v) for k, v in row.items() if v is not None} for row in rows]
    return _solutions(TRIPLE, (map(from_rdflib, triple) for triple in result))


def _solutions(names, rows):
    return [{name: term for name, term in zip(names, row, strict=True) if term} for row in rows]


def _term(kind, value, datatype, language, direction):
    if kind in ("uri", "bnode"):
        return f"<{value}>" if kind == "uri" else f"_:{value}"
    return literal(value, datatype=datatype, language=language, direction=direction)


def _xml(data):
    def term(cell):
        if cell.tag == SRX + "triple":
            return triple_term(*(term(cell.find(SRX + name)[0]) for name in TRIPLE))
        language = cell.get("{http://www.w3.org/XML/1998/namespace}lang")
        suffix = cell.get("datatype"), language, cell.get("{http://www.w3.org/2005/11/its}dir")
        return _term(cell.tag.removeprefix(SRX), cell.text or "", *suffix)

    root = ElementTree.fromstring(data)
    if (answer := root.find(SRX + "boolean")) is not None:
        return answer.text.strip() == "true"
    return [{b.get("name"): term(b[0]) for b in row} for row in root.iter(SRX + "result")]


def _json(data):
    def term(cell):
        if cell["type"] == "triple":
            return triple_term(*(term(cell["value"][name]) for name in TRIPLE))
        suffix = map(cell.get, ("datatype", "xml:lang", "its:dir"))
        return _term(cell["type"], cell["value"], *suffix)

    root = json.loads(data)
    if "boolean" in root:
        return root["boolean"]
    return [{name: term(cell) for name, cell in row.items()} for row in root["results"]["bindings"]]


def _tsv(data):
    def term(cell):
        if not cell or cell[0] in '<"_':
            return cell
        kind = "double" if "e" in cell.lower() else "decimal" if "." in cell else "integer"
        return literal(cell, datatype=XSD + kind)

    head, *rows = (line.split("\t") for line in data.decode().splitlines())
    return _solutions([name[1:] for name in head], (map(term, row) for row in rows))


def _csv(data):
    head, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
    return _solutions(head, ([c if c[:2] in ("", "_:") else literal(c) for c in r] for r in rows))


_READERS = {
    ".srx": ("xml", _xml),
    ".srj": ("json", _json),
    ".tsv": ("tsv", _tsv),
    ".csv": ("csv", _csv),
}


def expected_answer(entry):
    path = entry.path(MF + "result")
    if path.suffix in _READERS:
        return _READERS[path.suffix][1](path.read_bytes())
    triples = list(dict.fromkeys(_triples(path)))
    roots = [s for s, p, o in triples if (p, o) == (f"<{RDF}type>", f"<{RS}ResultSet>")]
    if not roots or "CONSTRUCT" in _text(entry).upper():
        return _solutions(TRIPLE, triples)

    def values(node, name):
        return [o for s, p, o in triples if s == node and p == f"<{RS}{name}>"]

    if answer := values(roots[0], "boolean"):
        return parse_term(answer[0]).value == "true"
    rows = values(roots[0], "solution")
    rows.sort(key=lambda row: [int(parse_term(index).value) for index in values(row, "index")])
    return [
        {values(b, "variable")[0][1:-1]: values(b, "value")[0] for b in values(row, "binding")}
        for row in rows
    ]


def _text(entry):
    return entry.path(MF + "action", QT + "query").read_text(encoding="utf-8")


def _by_value(term):
    if not re.search(f'"\\^\\^<{XSD}(decimal|float|double)>$', term):
        return term
    parts = parse_term(term)
    try:
        return literal(str(Decimal(parts.value).normalize()), datatype=parts.datatype)
    except InvalidOperation:
        return term


def agrees(entry, answer):
    """Duplicates count, and so does the order under a final ORDER BY.

    SPARQL does not fix the spelling of a computed fraction, nor TSV that of an abbreviated one, so
    those are compared by datatype and value.
    """
    expected, text = expected_answer(entry), _text(entry)
    if isinstance(expected, bool) or isinstance(answer, bool):
        return answer is expected
    tsv = entry.path(MF + "result").suffix == ".tsv"
    computed = set(re.findall(r"(?i)\bAS\s+[?$](\w+)", text))
    ordered = re.search(r"(?i)ORDER\s+BY[^}]*$", text) and "CONSTRUCT" not in text.upper()
    lax = entry.values(MF + "resultCardinality") == [MF + "LaxCardinality"]

    def document(rows):
        rows = [
            tuple(sorted((k, _by_value(v) if tsv or k in computed else v) for k, v in row.items()))
            for row in rows
        ]
        lines = []
        for number, (row, count) in enumerate(Counter(rows).items()):
            places = [at for at, other in enumerate(rows) if other == row]
            mark = places if ordered else 1 if lax else count
            lines.append((f"_:row{number}", "<urn:at>", f'"{mark}"'))
            lines += [(f"_:row{number}", f"<urn:var:{name}>", term) for name, term in row]
        return nquads(lines)

    return same_graph(document(answer), document(expected))
