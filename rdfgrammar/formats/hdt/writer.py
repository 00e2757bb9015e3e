"""Writes numbered triples as an HDT file: a four-section dictionary, and triples in SPO order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rdfgrammar.formats.hdt import layout
from rdfgrammar.formats.hdt.encoder import bare_terms, byte_order, front_coded, packed
from rdfgrammar.formats.hdt.layout import HDT, Array, Bytes, Parts
from rdfgrammar.formats.write.output_formats import inexpressible
from rdfgrammar.rdf.terms import rdf_12_feature
from rdfgrammar.rdf.triple_terms import are_rdf_12
from rdfgrammar.succinct.arrays import I64, run_starts, stable_order
from rdfgrammar.succinct.strings import Strings

BLOCK_SIZE = 16
_VOID = "http://rdfs.org/ns/void#"
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_FORMAT = "http://purl.org/dc/terms/format"


def hdt_pieces(
    nodes: Strings, predicates: Strings, subjects: I64, verbs: I64, objects: I64
) -> Iterator[bytes | Bytes]:
    """Triple ``i`` is ``nodes[subjects[i]] predicates[verbs[i]] nodes[objects[i]]``.

    Terms are canonical, and neither terms nor triples repeat. Unused terms are left out.
    """
    is_subject, is_object = _used(nodes, subjects), _used(nodes, objects)
    if (newer := is_object & are_rdf_12(nodes)).any():
        term = nodes[int(newer.argmax())]
        raise inexpressible("HDT", f"{rdf_12_feature(term.decode())}", term)
    bare_nodes, bare_predicates = _bare(nodes), _bare(predicates)
    groups = [
        (bare_nodes, is_subject & is_object),
        (bare_nodes, is_subject & ~is_object),
        (bare_predicates, _used(predicates, verbs)),
        (bare_nodes, is_object & ~is_subject),
    ]
    orders = [byte_order(terms, np.flatnonzero(chosen)) for terms, chosen in groups]
    sections = tuple(
        front_coded(terms, order, BLOCK_SIZE)
        for (terms, _), order in zip(groups, orders, strict=True)
    )
    shared, only_subjects, only_predicates, only_objects = orders
    parts = _with_triples(
        sections,
        _numbers(nodes, shared, only_subjects)[subjects],
        _numbers(predicates, only_predicates)[verbs],
        _numbers(nodes, shared, only_objects)[objects],
    )
    string_bytes = sum(int(np.diff(terms.offsets)[chosen].sum()) for terms, chosen in groups)
    return layout.serialize(parts, _header(parts), string_bytes)


def _bare(terms: Strings) -> Strings:
    bare = bare_terms(terms)
    if not bare.data.all():
        index = int(np.searchsorted(bare.offsets, bare.data.argmin(), "right")) - 1
        raise inexpressible("HDT", "the character U+0000, which ends its strings", terms[index])
    return bare


def _used(terms: Strings, column: I64) -> NDArray[np.bool_]:
    used = np.zeros(len(terms), bool)
    used[column] = True
    return used


def _numbers(terms: Strings, *orders: I64) -> I64:
    """By term: its place in the sections laid end to end, from 1."""
    order = np.concatenate(orders)
    numbers = np.zeros(len(terms), np.int64)
    numbers[order] = np.arange(1, len(order) + 1)
    return numbers


def _with_triples(sections: tuple[layout.Section, ...], *columns: I64) -> Parts:
    order = stable_order(*columns)
    subjects, verbs, objects = (column[order] for column in columns)
    pairs = run_starts(subjects, verbs)
    last_middles, last_leaves = _run_ends(run_starts(subjects[pairs])), _run_ends(pairs)
    return Parts(sections, "SPO", last_middles, last_leaves, packed(verbs[pairs]), packed(objects))


def _run_ends(starts: NDArray[np.bool_]) -> Array:
    """The last mark is there even without triples, as readers differ on a bitmap of no bits."""
    ends = np.append(starts[1:], True)
    return Array(np.packbits(ends, bitorder="little"), 1, len(ends))


def _header(parts: Parts) -> bytes:
    """It holds no date and no file name, so that the same data gives the same bytes."""
    shared, subjects, predicates, objects = (section.count for section in parts.sections)
    facts: dict[str, list[tuple[str, str | int]]] = {
        "<urn:x-hdt:dataset>": [
            (_TYPE, f"<{HDT}Dataset>"),
            (_TYPE, f"<{_VOID}Dataset>"),
            (_VOID + "triples", parts.leaves.count),
            (_VOID + "properties", predicates),
            (_VOID + "distinctSubjects", shared + subjects),
            (_VOID + "distinctObjects", shared + objects),
            (HDT + "formatInformation", "_:format"),
        ],
        "_:format": [(HDT + "dictionary", "_:dictionary"), (HDT + "triples", "_:triples")],
        "_:dictionary": [
            (_FORMAT, layout.FOUR_SECTIONS),
            (HDT + "dictionarynumSharedSubjectObject", shared),
            (HDT + "dictionarymapping", 1),
            (HDT + "dictionarysizeStrings", sum(len(section.text) for section in parts.sections)),
            (HDT + "dictionaryblockSize", BLOCK_SIZE),
        ],
        "_:triples": [
            (_FORMAT, layout.BITMAP_TRIPLES),
            (HDT + "triplesnumTriples", parts.leaves.count),
            (HDT + "triplesOrder", f'"{parts.order}"'),
        ],
    }
    lines = (
        f'{subject} <{verb}> "{value}" .\n'
        if isinstance(value, int)
        else f"{subject} <{verb}> {value} .\n"
        for subject, pairs in facts.items()
        for verb, value in pairs
    )
    return "".join(lines).encode()
