# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Turns a pattern's tree into the steps of a nondeterministic automaton, which starts at step 0.

A step leads to its ``next``. By its ``value``, it takes a ``CHARACTER`` or a ``MEMBER`` of a node,
does a ``CHECK`` of an anchor, or does a ``SAVE`` of one end of a group. A ``FORK`` prefers ``next``
to ``other``, and its value numbers it.
"""

import cython
from cython.cimports.rdfgrammar.native import Done, Watch, i32, i64, u32
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import (
    Side,
    category_bit,
    has_case_in,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.program import Op, Step, StepP
from cython.cimports.rdfgrammar.sparql.functions.regex.syntax import (
    ENDLESS,
    Anchor,
    NodeP,
    Shape,
    Trait,
    Tree,
)

MOST_STEPS = cython.declare(i64, 1 << 21)


@cython.final
@cython.cclass
class Program:
    """Every match holds the bytes of ``needle``, and starts with them if the needle ``leads``."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch

    def compile(self, tree: Tree, finds_spans: cython.bint) -> Done:
        """Returns whether there was room. The tree must last as long as the program."""
        self.nodes, self.finds_spans, self.room = tree.nodes.data(), finds_spans, MOST_STEPS
        self.sees_start = self.sees_sides = False
        self.fork_count = 0
        self.steps.clear()
        self.answers.clear()
        self.emit(tree.root)
        self.add(Op.ACCEPT, 0)
        first: StepP = self.steps.data()
        while first.op == Op.SAVE:
            first += 1
        self.is_anchored = first.op == Op.CHECK and first.value == Anchor.TEXT_START
        self.needle.clear()
        self.leads = False
        branch: NodeP = self.nodes + self.nodes[tree.root].child
        if not (branch.next or self.is_anchored):
            self.find_needle(branch.child)
        return self.room >= 0

    def find_needle(self, item: i32) -> Done:
        """It is the longest run of single characters in the sequence that starts here."""
        leads: cython.bint = True
        self.run.clear()
        while True:
            node: NodeP = self.nodes + item
            if node.shape == Shape.RANGE and node.low == node.high and not node.traits:
                more: i32 = (node.low >= 0x80) + (node.low >= 0x800) + (node.low >= 0x10000)
                self.run.push_back((0xFF80 >> more if more else 0) | node.low >> 6 * more)
                for shift in range(6 * more - 6, -1, -6):
                    self.run.push_back(0x80 | node.low >> shift & 0x3F)
            elif node.shape != Shape.ANCHOR:
                if self.run.size() > self.needle.size():
                    self.needle.swap(self.run)
                    self.leads = leads
                leads = False
                self.run.clear()
            if not item:
                # A search for more could take quadratic time.
                self.needle.resize(min(self.needle.size(), 32))
                return 0
            item = node.next

    def add(self, op: i32, value: i32) -> i32:
        step = cython.declare(Step)
        step.op, step.value, step.next, step.other = op, value, self.steps.size() + 1, -1
        if op == Op.FORK:
            step.value = self.fork_count
            self.fork_count += 1
        self.steps.push_back(step)
        self.room -= 1
        return step.next - 1

    def emit(self, number: i32) -> Done:
        node: NodeP = self.nodes + number
        if self.room < 0:
            pass
        elif node.shape == Shape.GROUP:
            self.emit_group(node)
        elif node.shape == Shape.REPEAT:
            self.emit_repeat(node)
        elif node.shape == Shape.ANCHOR:
            self.add(Op.CHECK, node.low)
            self.sees_start = True
            self.sees_sides |= node.low > Anchor.TEXT_END
        elif node.shape == Shape.RANGE and node.low == node.high and not node.traits:
            self.add(Op.CHARACTER, node.low)
        else:
            self.add(Op.MEMBER, number)
            self.answers.resize(1024)

    def emit_group(self, group: NodeP) -> Done:
        self.room -= 1
        if group.low and self.finds_spans:
            self.add(Op.SAVE, 2 * group.low)
        waiting: i32 = -1
        branch: i32 = group.child
        while branch:
            item: i32 = self.nodes[branch].child
            branch = self.nodes[branch].next
            fork: i32 = self.add(Op.FORK, 0) if branch else 0
            while item:
                self.emit(item)
                item = self.nodes[item].next
            if branch:
                jump: i32 = self.add(Op.JUMP, 0)
                self.steps[jump].other, waiting = waiting, jump
                self.steps[fork].other = jump + 1
        self.point(waiting, False)
        if group.low and self.finds_spans:
            self.add(Op.SAVE, 2 * group.low + 1)

    def emit_repeat(self, repeat: NodeP) -> Done:
        """As with backtracking, a turn that takes no character is the last."""
        self.room -= 1
        may_idle: cython.bint = (
            self.finds_spans and self.nodes[repeat.child].traits & Trait.MAY_BE_EMPTY
        )
        start: i32 = 0
        for _ in range(repeat.low):
            if self.room < 0:
                return 0
            start = self.steps.size()
            self.emit(repeat.child)
        waiting: i32 = -1
        for _ in range(1 if repeat.high == ENDLESS else repeat.high - repeat.low):
            fork: i32 = self.add(Op.FORK, 0)
            self.steps[fork].other, waiting = waiting, fork
            if repeat.high == ENDLESS and repeat.low and not may_idle:
                self.steps[fork].next = start
                break
            self.emit(repeat.child)
            if self.room < 0:
                return 0
            if repeat.high == ENDLESS or may_idle:
                again: i32 = self.add(Op.JUMP, 0)
                if may_idle:
                    self.emit_first_steps(fork + 1)
                    self.steps[fork].next = again + 1
                    leave: i32 = self.add(Op.JUMP, 0)
                    self.steps[leave].other, waiting = waiting, leave
                self.steps[again].next = fork if repeat.high == ENDLESS else self.steps.size()
        self.point(waiting, repeat.traits & Trait.LAZY)

    def emit_first_steps(self, start: i32) -> Done:
        """Copy the steps from ``start`` up to the last. Taking a character leaves the copy."""
        shift: i32 = self.steps.size() - start
        for at in range(start, start + shift - 1):
            step: Step = self.steps[at]
            copy: i32 = self.add(step.op, step.value)
            self.steps[copy].next = step.next + (shift if step.op > Op.MEMBER else 0)
            self.steps[copy].other = step.other + shift

    def point(self, waiting: i32, is_lazy: cython.bint) -> Done:
        """Lead the forks and jumps that are chained by ``other`` to the step that comes now."""
        while waiting >= 0:
            step: StepP = self.steps.data() + waiting
            waiting, step.other = step.other, self.steps.size()
            if step.op == Op.JUMP or is_lazy:
                step.next, step.other = step.other, step.next

    def contains(self, number: i32, code: u32) -> Done:
        """Returns whether a range, a set of categories or a class has the character."""
        node: NodeP = self.nodes + number
        if node.shape == Shape.CATEGORY_SET:
            return node.low & category_bit(code) != 0
        if node.shape == Shape.RANGE:
            if node.low <= cython.cast(i32, code) <= node.high:
                return True
            return has_case_in(code, node.low, node.high) if node.traits & Trait.FOLDS else 0
        found: cython.bint = False
        member: i32 = node.child
        while member and not self.nodes[member].traits & Trait.SUBTRACTED:
            self.watch.tick(1)
            found = found or self.contains(member, code)
            member = self.nodes[member].next
        if found == (node.traits & Trait.NEGATED != 0):
            return False
        return not (member and self.contains(member, code))


def holds(anchor: i32, before: cython.int, after: cython.int) -> cython.bint:
    """A line feed at the end of the text starts no further line."""
    if anchor == Anchor.TEXT_START:
        return before == Side.EDGE
    if anchor == Anchor.TEXT_END:
        return after == Side.EDGE
    if anchor == Anchor.LINE_START:
        return before == Side.EDGE or (before == Side.LINE_FEED and after != Side.EDGE)
    if anchor == Anchor.LINE_END:
        return after == Side.LINE_FEED or (after == Side.EDGE and before != Side.LINE_FEED)
    word: cython.int = Side.ASCII_WORD if anchor >= Anchor.ASCII_BOUNDARY else Side.WORD
    is_boundary: cython.bint = (before >= word) != (after >= word)
    return is_boundary == (anchor in (Anchor.BOUNDARY, Anchor.ASCII_BOUNDARY))
