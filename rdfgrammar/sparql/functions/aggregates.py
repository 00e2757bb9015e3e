# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""SUM, AVG, MIN, MAX, SAMPLE and GROUP_CONCAT, folded batch by batch into one cell for each group.

See https://www.w3.org/TR/sparql11-query/#setFunctions. An error makes a sum or an average an error,
and the others skip it. No batch is kept alive: a group copies the text that it needs.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64s, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.aggregates import Batch, BatchP, Fold, Room
from cython.cimports.rdfgrammar.sparql.functions.arithmetic import calculate
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, Context, new_call
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Cell,
    CellP,
    Kind,
    check_length,
    is_number,
    reset,
    set_exact,
    set_text,
)
from cython.cimports.rdfgrammar.sparql.functions.column import MANY_ROWS, Column, new_column
from cython.cimports.rdfgrammar.sparql.functions.comparisons import order
from cython.cimports.rdfgrammar.sparql.functions.numerals import print_canonical

_FUNCTIONS = ("SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")  # in the order of ``Fold``


@cython.final
@cython.cclass
class Accumulator:
    """For each group: its value so far, how many values it has had, and room for its text."""

    def __init__(self, function: str, separator: str | None, watch: Watch) -> None:
        self.fold, self.context = _FUNCTIONS.index(function), Context(watch)
        self.separator = (" " if separator is None else separator).encode()
        self.between, self.between_size = self.separator, len(self.separator)

    def __dealloc__(self) -> None:
        for group in range(self.rooms.size()):
            free(self.rooms[group].start)

    def reach(self, group_count: i64) -> Done:
        if self.is_finished:
            raise ValueError("the results have been taken")
        first = cython.declare(Cell)
        reset(cython.address(first), Kind.INTEGER if self.fold <= Fold.AVERAGE else Kind.ERROR)
        if self.fold == Fold.JOIN:
            set_text(cython.address(first), Kind.STRING, self.between, 0)
        if group_count > cython.cast(i64, self.totals.size()):
            self.totals.resize(group_count, first)
            if self.fold in (Fold.AVERAGE, Fold.JOIN):
                self.counts.resize(group_count)

    def add(
        self, groups: Any, values: Column, group_count: i64, rows: Any = None, weights: Any = None
    ) -> None:
        """Row ``i`` belongs to ``groups[i]``, has the value ``values[rows[i]]`` (an error for -1)
        or ``values[i]``, and counts ``weights[i]`` times. The arrays are of int64.
        """
        batch = cython.declare(Batch)
        batch.size, batch.groups = len(groups), i64s(groups)
        batch.rows = batch.weights = cython.NULL
        if rows is not None:
            batch.rows = i64s(rows)
        if weights is not None:
            batch.weights = i64s(weights)
        if len(values if rows is None else rows) != batch.size or (
            weights is not None and len(weights) != batch.size
        ):
            raise ValueError("groups, values and weights differ in length")
        self.reach(group_count)
        call: Call = new_call(self.context)
        at: i64 = 0
        if batch.size >= MANY_ROWS:
            with cython.nogil:
                while at < batch.size and not call.needs_gil:
                    self.add_row(call, cython.address(batch), at, values)
                    at += 1
        while at < batch.size:
            self.add_row(call, cython.address(batch), at, values)
            at += 1

    def add_row(self, call: Call, batch: BatchP, at: i64, values: Column) -> Done:
        group: i64 = batch.groups[at]
        row: i64 = batch.rows[at] if batch.rows else at
        weight: i64 = batch.weights[at] if batch.weights else 1
        if not (0 <= group < cython.cast(i64, self.totals.size()) and -1 <= row < values.size):
            with cython.gil:
                raise IndexError(f"there is no group {group}, or no row {row}")
        if not at & 0x3FF:
            self.context.watch.tick(0x400)
        if weight <= 0:
            return 0
        total: CellP = self.totals.data() + group
        value: CellP = values.cells + row
        if row < 0 or value.kind == Kind.ERROR:
            if self.fold <= Fold.AVERAGE:
                reset(total, Kind.ERROR)
        elif self.fold <= Fold.AVERAGE:
            self.add_number(call, group, value, weight)
        elif self.fold == Fold.JOIN:
            self.add_text(group, value, weight)
        elif total.kind == Kind.ERROR or (
            self.fold != Fold.SAMPLE
            and order(value, total) == (1 if self.fold == Fold.MOST else -1)
        ):
            total[0] = value[0]
            self.keep(group)

    def add_number(self, call: Call, group: i64, value: CellP, weight: i64) -> Done:
        total: CellP = self.totals.data() + group
        product = cython.declare(Cell)
        if weight != 1 and is_number(value):
            set_exact(cython.address(product), Kind.INTEGER, weight, 0)
            calculate(call, ord("*"), value, cython.address(product), cython.address(product))
            value = cython.address(product)
        if total.kind == Kind.ERROR or not is_number(value):
            reset(total, Kind.ERROR)
            return 0
        calculate(call, ord("+"), total, value, total)
        if total.text:
            self.keep(group)
        if self.fold == Fold.AVERAGE:
            self.counts[group] += weight

    def add_text(self, group: i64, value: CellP, weight: i64) -> Done:
        total: CellP = self.totals.data() + group
        if total.kind == Kind.ERROR or value.kind in (Kind.BLANK, Kind.TRIPLE):
            reset(total, Kind.ERROR)
            return 0
        room = cython.declare(u8[1500])
        text: u8p = value.text if value.text else cython.address(room[0])
        size: i64 = value.size if value.text else print_canonical(room, value)
        for _ in range(weight):
            gap: i64 = self.between_size if self.counts[group] else 0
            total.text = self.room(group, total.size + gap + size)
            memcpy(total.text + total.size, self.between, gap)
            memcpy(total.text + total.size + gap, text, size)
            total.size += gap + size
            self.counts[group] += 1
            self.context.watch.tick(1)

    def keep(self, group: i64) -> Done:
        """Copy the text and the tag of a group's value to its own room."""
        total: CellP = self.totals.data() + group
        if total.text:
            tag_size: i64 = total.tag_size if total.kind > Kind.STRING else 0
            start: u8p = self.room(group, total.size + tag_size)
            memcpy(start, total.text, total.size)
            total.text = start
            if tag_size:
                memcpy(start + total.size, total.tag, tag_size)
                total.tag = start + total.size

    def room(self, group: i64, size: i64) -> u8p:
        """At least so many bytes, which start with those that the group had."""
        if group >= cython.cast(i64, self.rooms.size()):
            self.rooms.resize(self.totals.size())
        room: cython.pointer[Room] = self.rooms.data() + group
        if size >= room.size:
            check_length(size)
            larger: i64 = max(size + 1, 2 * room.size)
            start: u8p = cython.cast(u8p, realloc(room.start, larger))
            if not start:
                with cython.gil:
                    raise MemoryError
            room.start, room.size = start, larger
        return room.start

    def results(self, group_count: i64) -> Column:
        """A row for each group. Nothing can be added after this."""
        self.reach(group_count)
        self.is_finished = True
        call: Call = new_call(self.context)
        result: Column = new_column(group_count, (self, call.arena))
        count = cython.declare(Cell)
        for group in range(group_count):
            out: CellP = result.cells + group
            out[0] = self.totals[group]
            if self.fold == Fold.AVERAGE and out.kind != Kind.ERROR and self.counts[group]:
                set_exact(cython.address(count), Kind.INTEGER, self.counts[group], 0)
                calculate(call, ord("/"), out, cython.address(count), out)
                self.context.watch.tick(4)
        self.totals.clear()
        self.totals.shrink_to_fit()
        return result


accumulator = Accumulator
