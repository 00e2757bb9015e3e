# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""IN with a long list of constants: a hash table of the members, which gives what ``=`` would."""

import cython
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u64
from cython.cimports.rdfgrammar.sparql.functions.calls import Context
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    CellP,
    Flag,
    Kind,
    Truth,
    is_moment,
    set_truth,
)
from cython.cimports.rdfgrammar.sparql.functions.column import (
    MANY_ROWS,
    Column,
    new_column,
    value_hash,
)
from cython.cimports.rdfgrammar.sparql.functions.comparisons import equal


@cython.final
@cython.cclass
class Members:
    """Slots hold rows of the members' column, or -1. The table is at most half full.

    A value that equals no member may still make ``=`` an error. That depends on the member's kind
    alone, so one of each is kept as a sample; but two moments must also be near each other, and
    for a triple term it depends on the parts, so each of those is a sample.
    """

    def __init__(self, members: Column, floats: cython.bint, watch: Watch) -> None:
        self.cells, self.floats = members.cells, floats
        size: i64 = 4
        while size < 2 * members.size:
            size *= 2
        self.slots.resize(size, -1)
        kinds: u64 = 0
        for row in range(members.size):
            member: CellP = self.cells + row
            if is_moment(member):
                self.moments[member.flags & Flag.ZONED != 0].push_back(member)
            if not kinds >> member.kind & 1 or member.kind == Kind.TRIPLE:
                self.samples.push_back(member)
            kinds |= 1 << member.kind
            if equal(member, member) == Truth.YES:
                self.slots[self.probe(member, True, watch)] = row

    def probe(self, value: CellP, same_kind: cython.bint, watch: Watch) -> i64:
        """The slot of an equal member, or an empty one. Across kinds, ``=`` is not transitive."""
        last: u64 = self.slots.size() - 1
        slot: u64 = value_hash(value, self.floats) & last
        while self.slots[slot] >= 0:
            member: CellP = self.cells + self.slots[slot]
            alike: cython.bint = member.kind == value.kind != Kind.TRIPLE
            if equal(value, member) == Truth.YES and (alike or not same_kind):
                break
            slot = (slot + 1) & last
            watch.tick(1)
        return slot

    def holds(self, value: CellP, watch: Watch) -> Done:
        """Returns a ``Truth``."""
        member: CellP
        if self.slots[self.probe(value, False, watch)] >= 0:
            return Truth.YES
        watch.tick(self.samples.size())
        for member in self.samples:
            if equal(value, member) == Truth.UNKNOWN:
                return Truth.UNKNOWN
        if is_moment(value):
            others: cython.bint = not value.flags & Flag.ZONED
            watch.tick(self.moments[others].size())
            for at in range(self.moments[others].size()):
                if equal(value, self.moments[others][at]) == Truth.UNKNOWN:
                    return Truth.UNKNOWN
        return Truth.NO

    def test(self, values: Column, result: Column, watch: Watch) -> Done:
        for row in range(values.size):
            set_truth(result.cells + row, self.holds(values.cells + row, watch))
            watch.tick(1)


def among(values: Column, members: Column, context: Context) -> Column:
    """``value IN (members)`` for each row. The table is kept on ``members``."""
    if members.index is None:
        members.index = {False: Members(members, members.has_floats(), context.watch)}
    floats = values.has_floats()
    if floats not in members.index:
        members.index[floats] = Members(members, True, context.watch)
    table: Members = members.index[floats]
    result: Column = new_column(values.size, None)
    if values.size < MANY_ROWS:
        table.test(values, result, context.watch)
    else:
        with cython.nogil:
            table.test(values, result, context.watch)
    return result
