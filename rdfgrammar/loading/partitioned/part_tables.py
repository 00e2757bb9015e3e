"""Writes the ``term_parts`` section from the sorted terms in pieces."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rdfgrammar.container import term_parts
from rdfgrammar.container.term_parts import Span
from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.dictionary_sections import Text
from rdfgrammar.loading.partitioned.tables import QUANTA, Run, run_of, write_tables
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings


def _runs(text: str, own: Span, first: int, whole: Span, target: str, quantum: int) -> list[Run]:
    """``own`` is where the piece has its triple terms, and ``first`` its first node."""
    terms = Bundle(text).strings("text", own.first, own.first + own.size)
    found = whole.entries(terms, np.arange(own.size), first + own.first)
    runs, parts = [], dict[str, np.ndarray | Strings]()
    for table, entries in enumerate(found):
        run, more = run_of(target, str(table), entries, {}, quantum)
        runs.append(run)
        parts |= more
    save(target, parts)
    return runs


def write_term_parts(workers: Workers, texts: Sequence[Text], spans: Sequence[Span]) -> Pieces:
    """Each piece of the sorted section comes with the place of its triple terms."""
    firsts = np.cumsum([0, *(text.count for text in texts)]).tolist()
    pieces = [(t.path, s, f) for t, s, f in zip(texts, spans, firsts, strict=False) if s.size]
    if not pieces:
        return Pieces()
    whole = Span(pieces[0][2] + pieces[0][1].first, sum(span.size for span in spans))
    tasks = [(*piece, whole, workers.file(), workers.task_bytes // QUANTA) for piece in pieces]
    tables = list(zip(*workers.map("triple terms: hashing", _runs, tasks), strict=True))
    specs = [(runs, True, term_parts.WEIGHTS) for runs in tables]
    written = write_tables(workers, "triple terms", specs, one_way=True)
    sizes = [sum(run.count for run in runs) for runs in tables]
    return term_parts.section(whole, list(zip(sizes, written, strict=True)))
