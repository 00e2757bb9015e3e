# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Finds where a match and its groups start and end, once the automaton has found the match.

This tries the program's choices in order, but no fork twice at one place, so it takes linear time.
"""

import cython
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u8p, u64
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import (
    code_at,
    code_before,
    side_of,
    take_code,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.program import Op, Program, StepP, holds
from cython.cimports.rdfgrammar.sparql.functions.regex.spans import Choice

MOST_BITS = cython.declare(u64, 1 << 28)
MOST_CHOICES = cython.declare(i64, 1 << 22)


@cython.final
@cython.cclass
class Spans:
    """Group ``n`` runs from ``marks[2 * n]`` to ``marks[2 * n + 1]``, and 0 is the whole match."""

    def __init__(self, program: Program, watch: Watch) -> None:
        self.program, self.watch = program, watch

    def find(
        self, text: u8p, text_end: u8p, earliest: u8p, end: u8p, is_retry: cython.bint
    ) -> Done:
        """Returns whether it found a match from ``earliest`` to ``end``, before it ``is_full``.

        A retry follows an empty match, and looks only for a longer one with the same start.
        """
        forks: i64 = self.program.fork_count
        self.is_full = False
        self.tried.clear()
        self.choices.clear()
        for mark in range(self.marks.size()):
            self.marks[mark] = 0
        steps: StepP = self.program.steps.data()
        step: StepP = steps
        choice = cython.declare(Choice)
        start = cython.declare(u8p, earliest)
        at = cython.declare(u8p, earliest)
        work: i64 = 0
        while step.op != Op.ACCEPT or (is_retry and at == earliest):
            goes_on: cython.bint = step.op != Op.ACCEPT
            if step.op <= Op.MEMBER:
                goes_on = at < end and self.program.takes(step, take_code(cython.address(at), end))
            elif step.op == Op.FORK:
                bit: u64 = (at - earliest) * forks + step.value
                if bit >> 6 >= self.tried.size():
                    self.is_full = bit > MOST_BITS
                    if self.is_full:
                        return False
                    self.tried.resize((bit >> 6) + 1)
                goes_on = not self.tried[bit >> 6] >> (bit & 63) & 1
                if goes_on:
                    self.tried[bit >> 6] |= cython.cast(u64, 1) << (bit & 63)
                    choice.step, choice.place = step.other, at - text
                    self.choices.push_back(choice)
            elif step.op == Op.SAVE:
                choice.step, choice.place = ~step.value, self.marks[step.value]
                self.choices.push_back(choice)
                self.marks[step.value] = at - text
            elif step.op == Op.CHECK:
                before: cython.int = side_of(code_before(at, text))
                goes_on = holds(step.value, before, side_of(code_at(at, text_end)))
            work += 1
            if work & 1023 == 0:
                self.watch.tick(1024)
                self.is_full = self.choices.size() > MOST_CHOICES
                if self.is_full:
                    return False
            if goes_on:
                step = steps + step.next
                continue
            while not self.choices.empty() and self.choices.back().step < 0:
                self.marks[~self.choices.back().step] = self.choices.back().place
                self.choices.pop_back()
            if not self.choices.empty():
                step, at = steps + self.choices.back().step, text + self.choices.back().place
                self.choices.pop_back()
            elif start < end and not is_retry:
                take_code(cython.address(start), end)
                step, at = steps, start
            else:
                break
        self.watch.tick((work & 1023) + (self.tried.size() >> 3) + self.marks.size())
        self.marks[0], self.marks[1] = start - text, at - text
        return step.op == Op.ACCEPT and not (is_retry and at == earliest)
