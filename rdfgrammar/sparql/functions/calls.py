# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Runs a function on every row of its arguments. This is the one loop that all functions share.

A function is written for one row, as ``name(call, given, out)``: ``given`` points to a cell for
each argument, and ``out`` is an error until the function sets it. A row in which an argument is an
error is skipped. New text goes to ``call.arena``, and a result may point into an argument's text.

Long loops run without the GIL. A function that takes it to call a library sets ``call.needs_gil``,
and the loop then holds it for the next rows, since each taking can wait for another thread.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64p, u8s
from cython.cimports.rdfgrammar.sparql.functions.calls import RowFunction
from cython.cimports.rdfgrammar.sparql.functions.cells import Arena, CellP, Cells, Kind, reset
from cython.cimports.rdfgrammar.sparql.functions.column import MANY_ROWS, Column, new_column

ROWS_WITH_GIL = cython.declare(i64, 1 << 13)


@cython.final
@cython.cclass
class Context:
    """What the calls of one run share. Functions keep in ``notes`` what must last as long."""

    def __init__(self, watch: Watch, base: Any = None) -> None:
        self.watch, self.base = watch, base
        notes: dict[Any, Any] = {}
        self.notes = notes


@cython.final
@cython.cclass
class Call:
    """One function at work on ``count`` arguments. It may keep a ``state`` from row to row."""


def new_call(context: Context) -> Call:
    call: Call = Call.__new__(Call)
    call.context, call.arena = context, Arena.__new__(Arena)
    return call


@cython.final
@cython.cclass
class Function:
    """A row function that takes ``least`` to ``most`` arguments. Its ``option`` picks a variant."""

    def apply(
        self, arguments: Sequence[Any], size: i64, context: Context, noise: Any = None
    ) -> Column:
        """An argument of one row stands for all rows. With too few or too many, all are errors.

        ``noise`` is 16 random bytes a row, for the functions that need them.
        """
        call: Call = new_call(context)
        call.option, call.count = self.option, len(arguments)
        if noise is not None:
            call.noise = u8s(noise)
        owners: list[Any] = [call.arena]
        call.given.resize(call.count)
        call.steps.resize(call.count)
        for place in range(call.count):
            argument: Column = arguments[place]
            if argument is None or (argument.size != size and argument.size != 1):
                raise ValueError(f"argument {place + 1} is no column of 1 or {size} rows")
            call.given[place], call.steps[place] = argument.cells, argument.size != 1
            owners.append(argument.owner)
        result: Column = new_column(size, None)
        while call.row < size:
            if size - call.row >= MANY_ROWS:
                call.needs_gil = False
                with cython.nogil:
                    self.run(call, result, size, False)
            self.run(call, result, min(size, call.row + ROWS_WITH_GIL), True)
        if call.has_texts:
            result.owner = owners
        return result

    def run(self, call: Call, result: Column, end: i64, has_gil: cython.bint) -> Done:
        """From ``call.row`` to ``end``, or until the GIL is needed."""
        given: Cells = call.given.data()
        steps: i64p = call.steps.data()
        count: i64 = call.count
        fits: cython.bint = self.least <= count <= self.most
        work: i64 = 0
        while call.row < end and (has_gil or not call.needs_gil):
            out: CellP = result.cells + call.row
            reset(out, Kind.ERROR)
            complete: cython.bint = True
            for place in range(count):
                complete &= given[place].kind != Kind.ERROR
                work += 16 + given[place].size
            if fits and (complete or self.sees_errors):
                self.row(call, given, out)
                call.has_texts |= out.text != cython.NULL
            for place in range(count):
                given[place] += steps[place]
            call.row += 1
            work += 16
            if work > 1 << 14:
                call.context.watch.tick(work >> 5)
                work = 0


def function(
    row: RowFunction, least: i64, most: i64, option: i64 = 0, sees_errors: cython.bint = False
) -> Function:
    made: Function = Function()
    made.row, made.least, made.most = row, least, most
    made.option, made.sees_errors = option, sees_errors
    return made
