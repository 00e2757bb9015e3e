"""Changes to a store at each level of its coding. Each knows a little of docs/format.md."""

import json
import zlib
from contextlib import suppress
from random import Random
from unittest.mock import patch

import numpy as np

import rdfgrammar
from fuzz import mutate, scanner
from rdfgrammar.container.rules import read_rules
from rdfgrammar.finding.index import DIRECTORY
from rdfgrammar.grammar.rulebook import RuleBook
from rdfgrammar.succinct import table
from rdfgrammar.succinct.columns import Cursor, pack, varints
from rdfgrammar.succinct.directory import BANDED, MIRRORED
from rdfgrammar.succinct.region import Region
from tests.support.damage import Parts

ODD_VALUES = [None, True, -1, 0, 1.5, 2**70, "", "x", "\ud800", [], [0], [[1, 1]], {}, {"a": 1}]


def coded_bytes(rng: Random, parts: Parts) -> None:
    name = rng.choice([name for name, data in parts.sections.items() if data or rng.random() < 0.1])
    parts.sections[name] = mutate.data(rng, parts.sections[name])


def _json(rng: Random, value: object) -> object:
    if rng.random() < 0.15 or not isinstance(value, int | str | list | dict):
        return rng.choice(ODD_VALUES)
    if isinstance(value, int):
        return mutate.number(rng, value)
    if isinstance(value, str):
        return mutate.data(rng, value.encode(), scanner.WORDS).decode(errors="surrogateescape")
    if isinstance(value, dict):
        key = rng.choice([*value, "new"])
        return value | {key: _json(rng, value.get(key))}
    at = rng.randint(0, len(value))
    return [*value[:at], _json(rng, value[at] if value[at:] else 0), *value[at + 1 :]]


def header(rng: Random, parts: Parts) -> None:
    parts.header = _json(rng, parts.header)


def header_counts(rng: Random, parts: Parts) -> None:
    """Counts that move together pass the checks that compare them."""
    step = mutate.number(rng, 0, 2**32) - rng.choice([0, 0, 1, 300])
    keys = rng.choice(
        [
            ("vertices", "nodes"),
            ("vertices", "virtual_vertices"),
            ("vertices", "nodes", "anonymous"),
        ]
    )
    parts.header |= {key: parts.header[key] + step for key in keys}
    if rng.random() < 0.3:
        parts.header["virtual_vertices"] += 1
        parts.header["nodes"] -= 1


def rules(rng: Random, parts: Parts) -> None:
    columns = parts.rule_columns()
    for _ in range(rng.choice([1, 1, 2])):
        at = rng.randrange(len(columns))
        columns[at] = mutate.column(rng, columns[at])
    parts.sections["rules"] = pack(columns)
    fields = parts.header
    with suppress(rdfgrammar.Error, OverflowError):
        symbols = fields["predicates"] + 2 * len(fields["relayed"])
        *grammar, counts = read_rules(parts.region("rules"), symbols, fields["vertices"])
        inner = int(counts @ RuleBook(*grammar).inner_counts)
        fields["nodes"] = fields["vertices"] + inner - fields["virtual_vertices"]


def _some_table(rng: Random, parts: Parts) -> tuple[str, int] | None:
    tables = [
        (section, number)
        for section in ("start_graph", "memberships", "term_parts")
        for number, extent in enumerate(parts.extents(section))
        if extent.entries
    ]
    return rng.choice(tables) if tables else None


def table_entries(rng: Random, parts: Parts) -> None:
    if not (place := _some_table(rng, parts)):
        return
    entries, extent = parts.entries(*place), parts.extents(place[0])[place[1]]
    limits = [extent.row_limit, max(extent.column_limit, 1), len(extent.weights)]
    for _ in range(rng.choice([1, 1, 2, 6])):
        row, part = rng.choice(entries), rng.randrange(3)
        if rng.random() < 0.2:
            row[:] = rng.choice(entries)
        else:
            row[part] = rng.choice([rng.choice(entries)[part], rng.randrange(limits[part])])
    if rng.random() < 0.8:
        entries.sort()
    else:
        entries.sort(key=lambda entry: (entry[0], rng.random()))
    # Small stores get the bands and mirrors of large ones.
    least, most = rng.choice([1, 4, 512]), rng.choice([0, 8192])
    with patch.multiple(table, LEAST_STRIPE=least, TILE_ENTRIES=1, MOST_STRIPE=most):
        parts.set_entries(*place, entries)


def table_directory(rng: Random, parts: Parts) -> None:
    if not (place := _some_table(rng, parts)):
        return
    data = parts.table(*place)
    cursor = Cursor(Region("table", data))
    head = cursor.varints(7)
    head += cursor.varints(bool(head[0] & BANDED) + bool(head[0] & MIRRORED))
    model = bytes(cursor.take(cursor.varint()))
    columns = [column.tolist() for column in cursor.unpack(6)]
    if (at := rng.randrange(-3, len(columns))) < 0:
        at = rng.randrange(len(head))
        head[at] = mutate.number(rng, head[at])
    else:
        columns[at] = mutate.column(rng, columns[at])
    parts.set_table(
        *place, varints(*head, len(model)) + model + pack(columns) + data[cursor.offset :]
    )


def terms(rng: Random, parts: Parts) -> None:
    section = rng.choice(["predicates", "sorted_terms", "graph_names"])
    if found := parts.terms(section):
        here, there = rng.randrange(len(found)), rng.randrange(len(found))
        other = mutate.data(rng, found[here], scanner.WORDS).replace(b"\n", b"")
        found[here] = rng.choice([other, other, found[there], b'"literal"', b""])
        parts.set_terms(section, found)


def text_index(rng: Random, parts: Parts) -> None:
    """A small store's index has one page, which ends the section."""
    if not (data := parts.sections["text_index"]):
        return coded_bytes(rng, parts)
    cursor = Cursor(parts.region("text_index"))
    pages = cursor.varints(5)[2]
    cursor.unpack(1)
    cursor.take(pages * DIRECTORY.itemsize)
    head, columns = data[: cursor.offset], [column.tolist() for column in cursor.unpack(7)]
    at = rng.randrange(len(columns))
    columns[at] = mutate.column(rng, columns[at])
    parts.sections["text_index"] = head + pack(columns) + data[cursor.offset :]


def log(rng: Random, parts: Parts) -> None:
    if not parts.records:
        nodes, symbols = parts.header["nodes"] + 2, parts.header["predicates"] + 1
        quads = [[rng.randrange(n) for n in (nodes, symbols, nodes, 1, 2)] for _ in range(9)]
        lists = b'[["<urn:new>","\\"new\\""],["<urn:verb>"],[],[],{"u":"urn:"}]\n'
        parts.records.append(zlib.compress(lists + np.array(quads, "<i8").T.tobytes()))
    at = rng.randrange(len(parts.records))
    text, _, numbers = zlib.decompress(parts.records[at]).partition(b"\n")
    match rng.randrange(6):
        case 0:
            parts.records[at] = mutate.data(rng, parts.records[at])
            return
        case 1:
            parts.records.insert(rng.randint(0, len(parts.records)), parts.records[at])
            return
        case 2 | 3:
            text = json.dumps(_json(rng, json.loads(text))).encode()
        case _:
            changed = mutate.column(rng, np.frombuffer(numbers, "<u8").tolist(), 2**64)
            numbers = np.array(changed, "<u8").tobytes()
    parts.records[at] = zlib.compress(text + b"\n" + numbers)


CHANGES = {
    coded_bytes: 6,
    header: 2,
    header_counts: 1,
    rules: 4,
    table_entries: 5,
    table_directory: 3,
    terms: 1,
    text_index: 2,
    log: 3,
}


def change(rng: Random, parts: Parts) -> None:
    (chosen,) = rng.choices(list(CHANGES), list(CHANGES.values()))
    if chosen is not log and rng.random() < 0.1:
        log(rng, parts)
    chosen(rng, parts)
