"""Small stores of every kind, questions that read all their parts, and a way to change those."""

import io
import json
import random
import struct
import zlib
from unittest.mock import patch

import numpy as np

import rdfgrammar
from rdfgrammar.container.contents import Contents
from rdfgrammar.container.file import POINTER_AT, log_pointer, write_sections
from rdfgrammar.container.start_graph import read_extents
from rdfgrammar.dictionary import index, write_sorted, writer
from rdfgrammar.loading.stages import literals
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.columns import Cursor, varints
from rdfgrammar.succinct.directory import Directory
from rdfgrammar.succinct.region import Region
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.table import write_table
from tests.support.identifiers import SPELLINGS
from tests.support.stores import PREDICATES, nquads, repetitive_graph

KINDS = ("plain", "hyperedges", "dsr", "graphs", "log", "rdf12", "empty")
PATHS = (
    "?s <urn:p>+ ?o",
    "<urn:a0> (<urn:p>|^<urn:q>)*/!<urn:r> ?o",
    "?s (<urn:q>/<urn:r>?)+ <urn:a1>",
    "?s (!<urn:x>)+ ?s",
    "<urn:a0> (<urn:p>|<urn:q>|^<urn:r>)+ <urn:a1>",
)
PATTERNS = ("<urn:a0> ?p ?o", "?s ?p <urn:hub>", '?s ?p "name 3"', "?s <urn:q> ?o")
BY_PARTS = """SELECT * {
    { ?r ?v <<( ?s <urn:q> ?o )>> } UNION { ?r ?v <<( ?s ?p <<( ?x ?y "a b" )>> )>> }
    OPTIONAL { ?other ?w <<( ?s ?q ?z )>> }
} ORDER BY ?o LIMIT 500"""


def _records(count, rng):
    """Nodes with literals of their own, which go inside rules."""
    return [
        triple
        for n in range(count)
        for triple in (
            (f"<urn:r{n}>", "<urn:name>", f'"name {n}"'),
            (f"<urn:r{n}>", "<urn:note>", f'"{rng.random()} é"@en'),
            (f"<urn:r{n}>", "<urn:r>", "<urn:hub>"),
            (f"<urn:r{n}>", "<urn:q>", f"<urn:r{rng.randrange(count)}>"),
        )
    ]


def _stars(rng):
    anchors = [f"<urn:a{n}>" for n in range(9)]
    return [
        (f"_:s{n}", predicate, anchor)
        for n in range(20)
        for predicate, anchor in zip(PREDICATES, rng.sample(anchors, 3), strict=True)
    ]


def _triple_terms():
    inner = ['"name 3"@he--rtl', "_:t1", '<<( <urn:a0> <urn:p> "a b" )>>']
    terms = [f"<<( _:t{n % 2} <urn:q> {inner[n % 3]} )>>" for n in range(6)]
    return [(f"_:t{n}", "<urn:r>", term) for n, term in enumerate([*terms, inner[0]])]


def bicliques():
    sides = [(f"<urn:a{a}>", f"<urn:t{t}>") for a in range(7) for t in range(7)]
    return [(a, "<urn:p>", t) for a, t in sides] + [(t, "<urn:q>", a) for a, t in sides]


def _identified(count, rng):
    """Identifiers that recur and that do not, and times."""
    spellings = rng.choices(list(SPELLINGS.values()), k=count)
    pairs = [(spell(rng.randbytes(32)), spell(rng.randbytes(32))) for spell in spellings]
    return [
        (f"<urn:id:{own}>", "<urn:note>", f'"{text}"')
        for n, (own, other) in enumerate(pairs)
        for text in (own, other, f"12:{n // 60:02}:{n % 60:02}")
    ]


def build(kind, path, records=12):
    rng = random.Random(1)
    triples, options = repetitive_graph(rng) + _records(records, rng), {}
    if kind == "modelled":
        triples += _identified(records // 4, rng)
    if kind == "hyperedges":
        triples, options = triples + _stars(rng), {"objective": "size"}
    if kind in ("dsr", "log"):
        triples, options = triples + bicliques(), {"dsr": True}
    if kind == "rdf12":
        triples += _triple_terms()
    options |= {"text_index": kind in ("log", "modelled")}
    graphs = [None, "<urn:g>", "<urn:h>"] if kind in ("graphs", "log") else [None]
    quads = [(*t, graph) for t in triples for graph in rng.choices(graphs, k=rng.randint(1, 2))]
    data = b"" if kind == "empty" else nquads(quads)
    rdfgrammar.load(io.BytesIO(data), path, format="nquads", **options)
    if kind == "log":
        with rdfgrammar.open(path) as db:
            db.update('INSERT DATA { GRAPH <urn:i> { <urn:a0> <urn:new> "new", <urn:a1> } }')
            db.update('DELETE DATA { <urn:a0> <urn:p> <urn:t1> . <urn:r1> <urn:name> "name 1" }')
            db.update("DELETE WHERE { ?s <urn:r> <urn:a1> }")
    return path


def in_small_blocks(path, records):
    """With the dictionary coded as in a large store."""
    weights = {"SORTED_WEIGHT": 256, "LISTED_WEIGHT": 1024}
    with (
        patch.multiple(writer, LARGEST_PLAIN=0, SMALLEST_MODELLED=0, SMALL_TEXT=0, **weights),
        patch.object(index, "SCANNED_TEXT", 128),
        patch.object(literals, "better_sorted", lambda *_: ([], 0)),
    ):
        return build("modelled", path, records)


class _Enough(Exception):
    pass


class _Head(io.BytesIO):
    def write(self, data):
        if self.tell() > 1 << 20:
            raise _Enough
        return super().write(data)


def _dump(db):
    """A grammar can derive far more than its size, so only the beginning."""
    head = _Head()
    try:
        db.dump(head)
    except _Enough:
        pass
    return head.getvalue()


def _rows(method, text, **options):
    return lambda db: list(getattr(db, method)(text, limit=5000, **options))


QUESTIONS = {
    "info": lambda db: db.info(),
    "stats": lambda db: db.stats(),
    "dump": _dump,
    "find": _rows("find", "name 1"),
    "in a graph": _rows("search", "?s ?p ?o", graph="urn:g"),
    "path in a graph": _rows("path", PATHS[1], graph="urn:h", timeout=2),
    "parts of triple terms": lambda db: list(db.query(BY_PARTS, timeout=2)),
    **{text: _rows("path", text, timeout=2) for text in PATHS},
    **{text: _rows("search", text) for text in PATTERNS},
}


def answers(path, questions=QUESTIONS):
    """Each question's answer, or its ``rdfgrammar.Error``."""
    try:
        db = rdfgrammar.open(path)
    except rdfgrammar.Error as error:
        return dict.fromkeys(questions, error)
    found = {}
    for name, ask in questions.items():
        try:
            found[name] = ask(db)
        except rdfgrammar.Error as error:
            found[name] = error
    return found


_RECORD = struct.Struct("<QI")


class Parts:
    """A sound store taken apart. ``write`` gives whatever is made of it the right checksums."""

    def __init__(self, path):
        self.contents = Contents(str(path))
        file = self.contents.file
        self.sections = {name: bytes(r.read(0, r.size)) for name, r in file.sections.items()}
        self.header = json.loads(self.sections.pop("header"))
        self.records, log = [], file.log(file.end, file.committed_end)
        while log:
            end = _RECORD.size + _RECORD.unpack_from(log)[0]
            self.records.append(log[_RECORD.size : end])
            log = log[end:]

    def write(self, path):
        path.unlink(missing_ok=True)
        with open(path, "wb", buffering=0) as file:
            write_sections(file, self.sections | {"header": json.dumps(self.header).encode()})
            if log := b"".join(_RECORD.pack(len(r), zlib.crc32(r)) + r for r in self.records):
                file.write(log)
                file.seek(POINTER_AT)
                file.write(log_pointer(len(log)))
        return path

    def region(self, section):
        return Region(section, self.sections[section])

    def rule_columns(self):
        return [column.tolist() for column in Cursor(self.region("rules")).unpack(11)]

    def terms(self, section):
        attribute = "dictionary" if section == "sorted_terms" else section
        names = getattr(self.contents, attribute)
        return [term.encode() for term in names.terms(np.arange(names.sorted_count))]

    def set_terms(self, section, terms):
        order = np.arange(len(terms), dtype=np.uint32)
        self.sections[section] = write_sorted(Strings.of(terms), order, jobs=1)

    def extents(self, section):
        if section == "memberships":
            return self.contents.memberships.extents if self.contents.memberships else []
        if section == "term_parts":
            return self.contents.term_parts.extents
        graph = self.contents.graph(0)
        vertices = self.contents.header.vertices
        return read_extents(self.region(section), graph.layout, graph.book, vertices)

    def table(self, section, number):
        extent = self.extents(section)[number]
        return self.sections[section][extent.offset : extent.offset + extent.length]

    def set_table(self, section, number, data):
        extents, old = self.extents(section), self.sections[section]
        # How many numbers come before the tables' own, and how many each table has.
        before, each = {"start_graph": (0, 1), "memberships": (1, 2), "term_parts": (2, 2)}[section]
        head = Cursor(self.region(section)).varints(before + each * len(extents))
        head[before + each * (number + 1) - 1] = len(data)
        first, end = extents[number].offset, extents[number].offset + extents[number].length
        self.sections[section] = varints(*head) + old[extents[0].offset : first] + data + old[end:]

    def entries(self, section, number):
        """As lists of row, column and tag."""
        region, extent = self.region(section), self.extents(section)[number]
        tables = Tables(region, [extent], 0)
        stripes = Directory(region, extent).filled_stripes(0).tolist()
        return [e for s in stripes for e in tables.stripe(0, 0, s).T.tolist()]

    def set_entries(self, section, number, entries):
        extent = self.extents(section)[number]
        rows, columns, tags = np.array(entries, np.uint32).T.copy()
        columns = columns if extent.column_limit else None
        self.set_table(section, number, write_table(rows, columns, tags, extent.weights))
