"""Stores that break the format under right checksums. The fuzzer's finds are among them."""

import json
import random
import zlib
from unittest.mock import patch

import numpy as np
import pytest

import rdfgrammar
from rdfgrammar.grammar.layout import HYPEREDGES, MARKS, PAIRS
from rdfgrammar.inspection.verify import verify
from rdfgrammar.succinct.columns import pack
from rdfgrammar.succinct.table import Entries
from tests.support import damage
from tests.support.stores import doubling_chain, repetitive_graph, store_of

CASES = []


def case(kind, message, **options):
    def add(change):
        name = "-".join([change.__name__, *map(str, options.values())])
        CASES.append(pytest.param(kind, lambda parts: change(parts, **options), message, id=name))
        return change

    return add


@case("plain", "header .* triples", key="triples")
@case("plain", "header .* anonymous", key="anonymous")
@case("plain", "header .* rules", key="rules")
@case("plain", "header .* height", key="height")
@case("plain", "header .* start_edges", key="start_edges")
@case("plain", "header .* grammar_size", key="grammar_size")
@case("plain", "rules .* header", key="nodes")
@case("graphs", "header .* room", key="predicates", step=2**32)
@case("graphs", "header .* room", key="graphs", step=2**31)
def count(parts, key, step=1):
    parts.header[key] += step


@case("plain", "start_graph .* more nodes")
def vertices_without_edges(parts):
    for key in ("vertices", "nodes"):
        parts.header[key] += 2**31


@case("plain", "header")
def prefix_with_a_surrogate(parts):
    parts.header["prefixes"] = {"x": "urn:\ud800"}


@case("plain", "sorted_terms .* order", section="sorted_terms")
@case("plain", "predicates .* order", section="predicates")
@case("graphs", "graph_names .* order", section="graph_names")
def swapped_terms(parts, section):
    *others, a, b = parts.terms(section)
    parts.set_terms(section, [*others, b, a])


@case("plain", "predicates .* malformed", section="predicates", term=b"<urn:\xff>")
@case("plain", "predicates .* malformed", section="predicates", term=b"_:x")
@case("plain", "sorted_terms .* malformed", section="sorted_terms", term=b"<urn:z z>")
@case("plain", "sorted_terms .* malformed", section="sorted_terms", term=rb"<urn:\u007A>")
@case("plain", "sorted_terms .* malformed", section="sorted_terms", term=b"z")
@case("plain", "sorted_terms .* repeated", section="sorted_terms", term=b"<urn:hub>")
def last_term(parts, section, term):
    parts.set_terms(section, [*parts.terms(section)[:-1], term])


@case("plain", "listed_terms .* same term")
def term_in_both_sections(parts):
    parts.set_terms("sorted_terms", [b'"name 3"', *parts.terms("sorted_terms")[1:]])


@case("graphs", "graph_names .* malformed", section="graph_names")
@case("plain", "predicates .* malformed", section="predicates")
def triple_term_as_a_name(parts, section):
    parts.set_terms(section, [b"<<( <x:s> <x:p> <x:o> )>>", *parts.terms(section)[1:]])


@case("plain", "start_graph .* triple term a subject")
def triple_term_as_a_subject(parts):
    terms = parts.terms("sorted_terms")
    terms[terms.index(b"<urn:a0>")] = b"<<( <x:s> <x:p> <x:o> )>>"
    parts.set_terms("sorted_terms", terms)


@case("rdf12", "sorted_terms .* malformed")
def triple_term_without_an_object(parts):
    terms = parts.terms("sorted_terms")
    parts.set_terms("sorted_terms", [term.replace(b" _:t1 )", b" )") for term in terms])


def table_of(parts, kind):
    table = parts.contents.graph(0).layout.kinds.tolist().index(kind)
    return table, parts.entries("start_graph", table)


def labels_of(parts, table):
    return parts.contents.graph(0).layout.labels_in(table).tolist()


@case("plain", "start_graph .* directory")
def more_inner_nodes_than_counted(parts):
    table, entries = table_of(parts, PAIRS)
    heaviest = int(parts.extents("start_graph")[table].weights.argmax())
    parts.set_entries("start_graph", table, sorted([*entry[:2], heaviest] for entry in entries))


@case("plain", "start_graph .* mirror has other entries")
def mirror_that_differs(parts):
    table, entries = table_of(parts, PAIRS)
    turned = Entries.turned

    def shifted(self):
        rows, columns, tags = turned(self)
        return turned(turned(Entries(rows, np.roll(columns, 1), tags)))

    with (
        patch("rdfgrammar.succinct.table.MOST_STRIPE", 0),
        patch.object(Entries, "turned", shifted),
    ):
        parts.set_entries("start_graph", table, entries)


@case("plain", "start_graph .* one node twice")
def pair_on_one_node(parts):
    table, entries = table_of(parts, PAIRS)
    entries[0][1] = entries[0][0]
    parts.set_entries("start_graph", table, sorted(entries))


@case("plain", "start_graph .* literal a subject")
def literal_subject(parts):
    table, entries = table_of(parts, MARKS)
    entries[-1][0] = 0
    parts.set_terms("sorted_terms", [b'"!"', *parts.terms("sorted_terms")[1:]])
    parts.set_entries("start_graph", table, sorted(entries))


@case("hyperedges", "start_graph .* rank")
def position_taken_twice(parts):
    table, entries = table_of(parts, HYPEREDGES)
    entries[0][2] = entries[1][2]
    parts.set_entries("start_graph", table, entries)


@case("dsr", "start_graph .* virtual node", end=0)
@case("dsr", "start_graph .* virtual node", end=1)
def half_without_its_virtual_node(parts, end):
    table, entries = table_of(parts, PAIRS)
    virtual = parts.contents.graph(0).relays.nodes
    entry = next(entry for entry in entries if entry[end] in virtual)
    entry[end] = int(not entry[1 - end])
    parts.set_entries("start_graph", table, sorted(entries))


@case("dsr", "start_graph .* triple twice")
def repeated_triple(parts):
    table, entries = table_of(parts, PAIRS)
    symbol = parts.terms("predicates").index(b"<urn:q>")
    plain = [entry for entry in entries if labels_of(parts, table)[entry[2]] == symbol]
    plain[0][:] = plain[1]
    parts.set_entries("start_graph", table, sorted(entries))


@case("graphs", "memberships .* counts")
def triple_in_another_graph(parts):
    entries = parts.entries("memberships", 2)
    entries[0][1] = int(not entries[0][1])
    parts.set_entries("memberships", 2, entries)


@case("graphs", "memberships .* two sets")
def subject_with_two_usual_sets(parts):
    entries = parts.entries("memberships", 0)
    entries[1][:2] = entries[0][0], int(not entries[0][1])
    parts.set_entries("memberships", 0, sorted(entries))


@case("rdf12", "term_parts .* every triple term", table=0)
@case("rdf12", "term_parts .* every triple term", table=1)
def part_under_another_hash(parts, table):
    entries = parts.entries("term_parts", table)
    entries[0][0] -= 1
    parts.set_entries("term_parts", table, entries)


@case("rdf12", "term_parts .* sorted_terms")
def triple_terms_without_their_index(parts):
    parts.sections["term_parts"] = b""


@case("plain", "rules .* not below it")
def rule_that_uses_a_later_label(parts):
    columns = parts.rule_columns()
    columns[7][0] = len(columns[10])
    parts.sections["rules"] = pack(columns)


@case("plain", "log .* malformed", nodes=["urn:bare"])
@case("plain", "log .* the store has", nodes=["<urn:hub>"])
@case("plain", "log .* no record", prefixes={"x": []})
@case("plain", "log .* no record", prefixes={"x": "\ud800"})
@case("plain", "log .* no term", quad=[0, 0, 10**6, 0, 1])
def record(parts, nodes=(), prefixes=None, quad=()):
    text = json.dumps([nodes, [], [], [], prefixes or {}]).encode()
    parts.records.append(zlib.compress(text + b"\n" + np.array(quad, "<i8").tobytes()))


@pytest.mark.parametrize(("kind", "change", "message"), CASES)
def test_verify_names_the_section_and_readers_survive(stores, tmp_path, kind, change, message):
    parts = damage.Parts(stores[kind])
    verify(str(parts.write(tmp_path / "x.rgr")))
    change(parts)
    path = parts.write(tmp_path / "x.rgr")
    with pytest.raises(rdfgrammar.DamagedStore, match=f"x.rgr: section {message}"):
        verify(str(path))
    damage.answers(path, damage.QUESTIONS | {"rules": lambda db: db.grammar()})


def test_verify_finds_an_index_that_misses_terms(tmp_path):
    parts = damage.Parts(damage.in_small_blocks(tmp_path / "x.rgr", records=600))
    index = parts.sections["term_index"]
    parts.sections["term_index"] = index[: len(index) // 2].ljust(len(index), b"\0")
    with pytest.raises(rdfgrammar.DamagedStore, match="section term_index"):
        verify(str(parts.write(tmp_path / "y.rgr")))


def test_compaction_ignores_an_unknown_parameter(stores, tmp_path):
    parts = damage.Parts(stores["log"])
    parts.header["parameters"]["unknown"] = 1
    with rdfgrammar.open(parts.write(tmp_path / "x.rgr")) as db:
        db.compact()
        assert db.info()["logged_changes"] == 0


@pytest.mark.parametrize("seed", range(24))
def test_verify_passes_whatever_load_and_updates_make(seed, tmp_path):
    rng = random.Random(seed)
    triples = repetitive_graph(rng, blank=rng.random() < 0.5) + damage.bicliques()
    options = {
        "objective": rng.choice(["bytes", "size"]),
        "max_rank": rng.choice([0, 2, 4]),
        "dsr": rng.choice([None, True]),
        "keep_blank_labels": rng.random() < 0.5,
    }
    with store_of(triples, tmp_path / "x.rgr", **options) as db:
        db.verify()
        db.update(
            "DELETE { ?s <urn:p> ?o } INSERT { GRAPH <urn:g> { ?s <urn:n> [] } } "
            "WHERE { ?s <urn:p> ?o ; <urn:q> ?x }"
        )
        db.update("CREATE GRAPH <urn:empty>; INSERT DATA { _:x <urn:p> 1 }")
        db.verify()
        db.compact()
        db.verify()


def test_verify_passes_a_store_of_several_batches(tmp_path):
    with doubling_chain(tmp_path / "x.rgr", 17) as db:
        db.verify()
        assert len(db) == 2**17
