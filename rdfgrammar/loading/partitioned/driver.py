"""Runs the stages in order. It holds their summaries, and never a triple or a term of the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdfgrammar.container import memberships
from rdfgrammar.container.header import MOST_VERTICES, Header, blank_prefix_of
from rdfgrammar.container.rules import write_rules
from rdfgrammar.container.start_graph import table_weights
from rdfgrammar.container.term_parts import Span
from rdfgrammar.dictionary import write_sorted
from rdfgrammar.errors import InputError
from rdfgrammar.grammar.layout import MARKS, Layout
from rdfgrammar.loading.partitioned import partition, routing, tables, terms
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.dictionary_sections import Text, write_dictionary
from rdfgrammar.loading.partitioned.intake import Intake
from rdfgrammar.loading.partitioned.part_tables import write_term_parts
from rdfgrammar.loading.partitioned.tables import QUANTA, Run
from rdfgrammar.loading.partitioned.union import Union, unite
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.loading.stages.encode import grammar_measures
from rdfgrammar.loading.stages.options import Heritage, Options
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.columns import varints
from rdfgrammar.succinct.pieces import Pieces


@dataclass(frozen=True)
class Numbered:
    codes: list[str]  # by chunk
    counts: I64  # by kind of term
    sorted_terms: list[Text]
    graph_blanks: dict[int, bytes]
    triple_terms: list[Span]  # in each piece of the sorted terms


def _number_terms(workers: Workers, intake: Intake, rules: bool) -> Numbered:
    splitters = terms.splitters_of(intake.term_sample, QUANTA)
    cuts, codes = ([workers.file() for _ in intake.chunks] for _ in range(2))
    files = [workers.file() for _ in range(len(splitters) + 1)]
    tasks = [
        (chunk.path, cut, splitters, intake.inner_blanks)
        for chunk, cut in zip(intake.chunks, cuts, strict=True)
    ]
    workers.map("sorting terms", terms.cut, tasks)
    merges = [(cuts, at, file, intake.graph_labels, rules) for at, file in enumerate(files)]
    ranges = workers.map("merging terms", terms.merge, merges)
    counts = np.array([found.counts for found in ranges])
    firsts = np.cumsum(counts, axis=0) - counts
    if counts[:, : terms.PRIVATE].sum() >= MOST_VERTICES:
        raise InputError(
            f"a store has room for {MOST_VERTICES:,} IRIs, shared literals and blank nodes"
        )
    lookups = [(cuts[at], codes[at], at, files, firsts) for at in range(len(cuts))]
    workers.map("numbering terms", routing.number, lookups)
    texts = [
        Text(f, int(r.counts[terms.NAMED]), r.text_bytes)
        for f, r in zip(files, ranges, strict=True)
    ]
    workers.remove(cuts)
    graph_blanks = {
        int(first[terms.BLANK]) + blank: label
        for found, first in zip(ranges, firsts, strict=True)
        for blank, label in found.graph_blanks.items()
    }
    return Numbered(
        codes, counts.sum(axis=0), texts, graph_blanks, [r.triple_terms for r in ranges]
    )


def _route(workers: Workers, intake: Intake, numbered: Numbered) -> tuple[list[str], I64]:
    """The chunks' triples sorted by partition, and the partitions' splitters."""
    pairs = [
        (chunk.path, codes) for chunk, codes in zip(intake.chunks, numbered.codes, strict=True)
    ]
    homes, (named, blanks, _) = workers.file(), numbered.counts.tolist()
    workers.map("placing blank nodes", routing.find_homes, [(pairs, homes, named, blanks)])
    step = workers.task_bytes // QUANTA
    samples = workers.map(
        "sampling triples", routing.sample, [(*pair, homes, step) for pair in pairs]
    )
    splitters = routing.splitters_of(np.concatenate(samples), QUANTA)
    routed = [workers.file() for _ in pairs]
    tasks = [
        (*pair, homes, file, splitters, *intake.final_numbers(chunk))
        for pair, file, chunk in zip(pairs, routed, intake.chunks, strict=True)
    ]
    workers.map("partitioning", routing.route, tasks)
    workers.remove(*pairs, [homes])
    return routed, splitters


def _runs(found: Sequence[dict[str, Run]], name: str) -> list[Run]:
    return [runs[name] for runs in found if name in runs]


def _inner_texts(workers: Workers, found: Sequence[dict[str, Run]], layout: Layout) -> list[Text]:
    ranges = [
        rows
        for table in (_runs(found, str(number)) for number in range(len(layout.kinds)))
        for rows in tables.row_ranges(table, [run.text_marks for run in table])
    ]
    files = [workers.file() for _ in ranges]
    sizes = workers.map("ordering text", tables.gather_text, list(zip(ranges, files, strict=True)))
    return [Text(file, *size) for file, size in zip(files, sizes, strict=True)]


def _memberships(
    workers: Workers, found: Sequence[dict[str, Run]], union: Union, symbols: int, counts: I64
) -> Pieces:
    usual, exceptions = _runs(found, partition.USUAL), _runs(found, partition.EXCEPTIONS)
    ranges = (
        tables.row_ranges(exceptions, [run.entry_marks for run in exceptions]) if exceptions else []
    )
    everything, quantum = [(run.path, run.name) for run in exceptions], workers.task_bytes // QUANTA
    tasks = [(rows, everything, workers.file(), quantum) for rows in ranges]
    sets = [run for run in workers.map("graphs: numbering", tables.number_exceptions, tasks) if run]
    runs = [usual, exceptions, sets, _runs(found, partition.MEMBERS)]
    specs = [(table, True, memberships.table_weights(at, symbols)) for at, table in enumerate(runs)]
    written = tables.write_tables(workers, "graphs", specs)
    sizes = [sum(run.count for run in table) for table in runs]
    return memberships.section(list(zip(sizes, written, strict=True)), union.graph_sets, counts)


def build_sections(
    workers: Workers, intake: Intake, heritage: Heritage, options: Options
) -> dict[str, bytes | Pieces]:
    symbols, named_graphs = len(intake.predicates), len(intake.graph_names)
    numbered = _number_terms(workers, intake, options.rules)
    named, blanks, _ = numbered.counts.tolist()
    routed, splitters = _route(workers, intake, numbered)
    borders, labelled = workers.file(), workers.file()
    task = routed, borders, labelled, blanks, numbered.graph_blanks
    ((border_count, label_bytes),) = workers.map("finding borders", routing.find_borders, [task])

    cut_subjects = splitters[splitters[:, 2] >= 0, 1]
    shared = partition.Shared(
        routed, borders, symbols, named_graphs, cut_subjects, options, workers.task_bytes
    )
    files = [workers.file() for _ in range(len(splitters) + 1)]
    tasks = [(shared, number, file) for number, file in enumerate(files)]
    summaries = workers.map("compressing", partition.compress_partition, tasks)
    workers.remove(routed)

    union = unite(summaries, symbols, named, border_count)
    book, vertices = union.book, int(union.zone_firsts[-1])
    if vertices > MOST_VERTICES:
        raise InputError(f"a store has room for {MOST_VERTICES:,} nodes in its start graph")
    layout, whole = Layout.of(union.label_counts, book.rules.ranks), workers.file()
    save(whole, {"counts": layout.counts, "ranks": book.rules.ranks, "inner": book.inner_counts})
    placings = [
        (file, workers.file(), whole, place, named_graphs, workers.task_bytes // QUANTA)
        for file, place in zip(files, union.places, strict=True)
    ]
    found = workers.map("merging grammars", partition.arrange, placings)

    specs = [
        (_runs(found, str(table)), kind != MARKS, table_weights(layout, table, book))
        for table, kind in enumerate(layout.kinds)
    ]
    written = tables.write_tables(workers, "start graph", specs)
    texts = [Text(labelled, border_count, label_bytes)]
    texts += [
        Text(f, int(s.zone_sizes[partition.LOCAL]), s.text_bytes)
        for f, s in zip(files, summaries, strict=True)
    ]
    texts += _inner_texts(workers, found, layout)
    dictionary = write_dictionary(workers, numbered.sorted_terms, texts, intake.graph_names)
    graph_counts = np.zeros(named_graphs + 1, np.int64)
    for compressed in map(Bundle, files):
        graph_counts[compressed["graphs"]] += compressed["graph_counts"]

    sections = dictionary | {
        "predicates": write_sorted(intake.predicates, terms.all_ids(intake.predicates)),
        "term_parts": write_term_parts(workers, numbered.sorted_terms, numbered.triple_terms),
        "rules": write_rules(book.rules, book.alphabet, layout.counts),
        "start_graph": Pieces([varints(*map(len, written)), *written]),
        "memberships": _memberships(workers, found, union, symbols, graph_counts)
        if named_graphs
        else b"",
    }
    first_listed = int(union.zone_firsts[partition.BORDER])
    header = Header(
        triples=sum(summary.triples for summary in summaries),
        nodes=int(numbered.counts.sum()),
        anonymous=blanks - len(numbered.graph_blanks),
        predicates=symbols,
        graphs=named_graphs,
        named_vertices=named,
        virtual_vertices=first_listed - named,
        first_listed=first_listed,
        relayed=union.relayed,
        skipped_lines=intake.bad_lines.skipped + heritage.skipped_lines,
        updated=int(heritage.updated),
        blank_prefix=blank_prefix_of(sections),
        prefixes=intake.prefixes | heritage.prefixes,
        parameters=options.parameters(bool(union.relayed)),
        **grammar_measures(book, layout, vertices, sum(s.edge_size for s in summaries)),
    )
    return sections | {"header": header.encode()}
