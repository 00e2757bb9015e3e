# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Tells a search which of the union's arcs lie in the graphs that it is confined to."""

from typing import Any

import cython
from cython.cimports.libcpp.algorithm import binary_search
from cython.cimports.rdfgrammar.container.membership_reader import EXCEPTION_SETS, USUAL
from cython.cimports.rdfgrammar.grammar.arc_index import ArcIndex, Row, Two
from cython.cimports.rdfgrammar.native import i64, i64s, mix, u64
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

# A subject's summary is one word. It says whether the usual set passes, and has one of the other
# bits, chosen by the target, for each exception that may differ in this. Only those are looked up.
# A few exceptions all get their bits, which saves reading their sets.
KNOWN = cython.declare(u64, 1)
USUAL_PASSES = cython.declare(u64, 2)
NO_SUMMARY = cython.declare(u64, 0xFFFFFFFFFFFFFFFF)
FEW_EXCEPTIONS = cython.declare(u64, 8)
MOST_EXCEPTIONS = cython.declare(i64, 256)
MOST_SUMMARIES = cython.declare(u64, 1 << 16)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def bit_of(target: i64) -> u64:
    return cython.cast(u64, 4) << ((mix(target) >> 32) * 62 >> 32)


@cython.final
@cython.cclass
class Sieve:
    """``graphs`` and the stored ``sets`` that hold one are ascending. ``overrides`` tags the arcs
    that updates have touched with their graphs.

    It serves one thread, which lends it a ``reader`` for each call if the store has memberships.
    """

    def __init__(self, graphs: Any, sets: Any, overrides: ArcIndex) -> None:
        self.kept, self.overrides = (graphs, sets), overrides
        self.graphs, self.sets = i64s(graphs), i64s(sets)
        self.graphs_end, self.sets_end = self.graphs + len(graphs), self.sets + len(sets)
        self.last_set, self.summaries = -1, KeyMap()

    def passes(self, source: i64, symbol: i64, target: i64) -> cython.bint:
        if not self.overrides.rows.empty():
            arc: Row = Row(Two(source, symbol), Two(target, 0))
            at: cython.size_t = self.overrides.start(arc)
            if self.overrides.has_at(at, arc):
                while self.overrides.has_at(at, arc):
                    graph: i64 = self.overrides.rows[at].second.second
                    if binary_search(self.graphs, self.graphs_end, graph):
                        return True
                    at += 1
                return False
        if self.reader is None:
            return self.takes(0)
        summary: u64 = self.summaries.get(source)
        if not summary:
            summary = self.summarize(source)
            if self.summaries.used.size() == MOST_SUMMARIES:
                self.summaries.clear()
            self.summaries.at(source)[0] = summary
        if summary & bit_of(target):
            return self.takes(self.reader.set_of(source, symbol, target))
        return summary & USUAL_PASSES != 0

    def summarize(self, source: i64) -> u64:
        usual: i64 = self.reader.set_in(USUAL, source)
        first: i64 = -1 if usual < 0 else self.reader.list_exceptions(source, MOST_EXCEPTIONS)
        if first < 0:
            return NO_SUMMARY
        passed: cython.bint = self.takes(usual)
        summary: u64 = KNOWN | USUAL_PASSES if passed else KNOWN
        few: cython.bint = self.reader.found.size() <= FEW_EXCEPTIONS
        for i in range(self.reader.found.size()):
            if few or self.takes(self.reader.set_in(EXCEPTION_SETS, first + i)) != passed:
                summary |= bit_of(self.reader.found[i])
        return summary

    def takes(self, own: i64) -> cython.bint:
        if own != self.last_set:
            self.last_set, self.last_passed = own, binary_search(self.sets, self.sets_end, own)
        return self.last_passed
