# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Runs a program as a deterministic automaton, whose states are made when a text reaches them.

A state is a list of threads (steps of the program, the preferred first), the side that the last
character shows to an anchor, and whether a match may still start. It goes by the place of its row.
State 0 is dead. Then come the idle states, one for each side, in which no match has begun.

A move is 0 if it is unknown, and else mostly the next state. If a match ends before the character,
or the next state is dead, the move is ``~(2 * state + matched)``.
"""

import cython
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.rdfgrammar.native import Done, Watch, i32, i32p, i64, mix, u8, u8p, u32, u64
from cython.cimports.rdfgrammar.sparql.functions.regex.automaton import (
    ASCII,
    AT_END,
    BEFORE,
    FIRST_THREAD,
    RESTARTS,
    THREAD_COUNT,
    WIDE,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.characters import (
    NO_CODE,
    Side,
    code_before,
    side_of,
    take_code,
)
from cython.cimports.rdfgrammar.sparql.functions.regex.program import Op, Program, StepP, holds

MOST_BYTES = cython.declare(i64, 16 << 20)  # of states and moves, past which all are forgotten
FEW_STATES = cython.declare(i64, 128)  # past which sharing columns is worth its cost


@cython.final
@cython.cclass
class Automaton:
    def __init__(self, program: Program, watch: Watch) -> None:
        self.program, self.watch = program, watch

    def reset(self) -> Done:
        """For a new program."""
        for byte in range(256):
            self.columns[byte] = ASCII + byte if byte < 0x80 else WIDE
        self.width, self.shares_columns = ASCII + 0x80, False
        self.seen.resize(2 * self.program.steps.size())
        self.forget()

    def forget(self) -> Done:
        self.rows.clear()
        self.threads.clear()
        self.states.clear()
        self.wide_moves.clear()
        self.found.clear()
        self.add_state(Side.PLAIN, False)
        for side in range(Side.SIDE_COUNT):
            self.add_state(side, True)

    def share_columns(self) -> Done:
        """Give one column to the characters that no step tells apart. The rows become invalid."""
        classes = cython.declare(u8[128])
        halves = cython.declare(u8[256])  # of each class, the new numbers plus one
        count: i64 = Side.SIDE_COUNT
        code: u32
        for code in range(0x80):
            classes[code] = self.side(code)
        for at in range(self.program.steps.size()):
            step: StepP = self.program.steps.data() + at
            if step.op <= Op.MEMBER:
                self.watch.tick(0x80)
                memset(halves, 0, 256)
                count = 0
                for code in range(0x80):
                    half: i64 = 2 * classes[code] + self.program.takes(step, code)
                    if not halves[half]:
                        count += 1
                        halves[half] = count
                    classes[code] = halves[half] - 1
        for code in range(0x80):
            self.columns[code] = ASCII + classes[code]
        self.width, self.shares_columns = ASCII + count, True

    def search(self, text: u8p, start: u8p, end: u8p) -> Done:
        """Returns whether there is a match from ``start`` on.

        If the program finds spans, the leftmost match that it prefers stops at ``self.end``, and
        does not start before ``self.earliest``.
        """
        columns: u8p = self.columns
        state: i64 = self.width * (1 + self.side(code_before(start, text)))
        at: u8p = start
        earliest: u8p = at
        after = cython.declare(u8p)
        self.end = cython.NULL
        while state:
            rows: i32p = self.rows.data()
            width: i64 = self.width
            stop: u8p = at + min(end - at, 1 << 16)
            move: i32 = 0
            while at < stop:
                if state == width and not self.program.sees_sides:
                    # These look-ups do not wait for each other, as those below do.
                    while at + 1 < stop and rows[width + columns[at[0]]] == width:
                        at += 1
                earliest = at if state <= width * Side.SIDE_COUNT else earliest
                move = rows[state + columns[at[0]]]
                if move <= 0:
                    break
                state, at = move, at + 1
            after = at + 1
            if at == end:
                move = rows[state + AT_END] or self.move(state, NO_CODE)
            elif move >= 0:
                self.watch.tick(1 + ((at - start) >> 4))
                start = after = at
                move = self.move(state, take_code(cython.address(after), end))
            state = move if move > 0 else ~move >> 1
            if move < 0 and ~move & 1:
                self.earliest, self.end = earliest, at
                if not self.program.finds_spans:
                    return True
            if at - start > 1 << 12:
                self.watch.tick((at - start) >> 4)
                start = at
            at = after
        self.watch.tick(1 + ((at - start) >> 4))
        return self.end != cython.NULL

    def side(self, code: u32) -> cython.int:
        """Sides that the program cannot tell apart count as one."""
        if self.program.sees_sides:
            return side_of(code)
        return Side.EDGE if code == NO_CODE and self.program.sees_start else Side.PLAIN

    def move(self, state: i32, code: u32) -> i32:
        """This may forget all states but the one that it leads to."""
        size: i64 = 4 * (self.rows.size() + self.threads.size())
        size += 40 * (self.states.size() + self.wide_moves.size())
        if not self.shares_columns and self.states.size() > FEW_STATES:
            self.share_columns()
            state = self.only_state(state)
        elif size > MOST_BYTES:
            state = self.only_state(state)
        return self.work_out(state, code)

    def only_state(self, state: i32) -> i32:
        """Forget the others. Returns the state's new place."""
        row: i32p = self.rows.data() + state
        before, restarts = row[BEFORE], row[RESTARTS]
        first: i32p = self.threads.data() + row[FIRST_THREAD]
        self.pending.assign(first, first + row[THREAD_COUNT])
        self.forget()
        self.found.swap(self.pending)
        return self.state_of(before, restarts)

    def work_out(self, state: i32, code: u32) -> i32:
        """The move for a character, which is kept for the next time."""
        column: i32 = self.columns[code] if code < 0x80 else AT_END if code == NO_CODE else -1
        key: u64 = cython.cast(u64, state) << 21 | code
        move: i32 = self.rows[state + column] if column >= 0 else self.wide_moves[key]
        if move:
            return move
        before: cython.int = self.rows[state + BEFORE]
        after: cython.int = self.side(code)
        idle: i32 = self.width * (1 + before)
        restarts: cython.bint = self.rows[state + RESTARTS]
        # A match that starts here does what it would in the idle state, and is the last choice.
        fresh: i32 = self.work_out(idle, code) if restarts and state != idle else -1
        self.round += 1
        self.found.clear()
        matched: cython.bint = state == idle and self.follow(0, before, after, code)
        first: i32 = self.rows[state + FIRST_THREAD]
        for at in range(first, first + self.rows[state + THREAD_COUNT]):
            matched = matched or self.follow(self.threads[at], before, after, code)
        if not matched:
            matched = fresh < 0 and ~fresh & 1
            row: i32p = self.rows.data() + (fresh if fresh > 0 else ~fresh >> 1)
            for at in range(row[FIRST_THREAD], row[FIRST_THREAD] + row[THREAD_COUNT]):
                self.keep(self.threads[at])
        if not self.program.finds_spans:
            sort(self.found.begin(), self.found.end())
        restarts = restarts and not (matched or self.program.is_anchored or code == NO_CODE)
        move = self.state_of(after, restarts)
        if matched or not move:
            move = ~(2 * move + matched)
        if column >= 0:
            self.rows[state + column] = move
        else:
            self.wide_moves[key] = move
        return move

    def follow(self, thread: i32, before: cython.int, after: cython.int, code: u32) -> Done:
        """Keep the threads that come of this one by taking ``code``, up to one that accepts.

        Returns whether one does.
        """
        self.pending.clear()
        while True:
            step: StepP = self.program.steps.data() + thread
            goes_on: cython.bint = self.seen[2 * thread] != self.round
            self.seen[2 * thread] = self.round
            self.watch.tick(1)
            if not goes_on:
                pass
            elif step.op == Op.ACCEPT:
                return True
            elif step.op <= Op.MEMBER:
                goes_on = False
                if code != NO_CODE and self.program.takes(step, code):
                    self.keep(step.next)
            elif step.op == Op.FORK:
                self.pending.push_back(step.other)
            elif step.op == Op.CHECK:
                goes_on = holds(step.value, before, after)
            if goes_on:
                thread = step.next
            elif self.pending.empty():
                return False
            else:
                thread = self.pending.back()
                self.pending.pop_back()

    def keep(self, thread: i32) -> Done:
        if self.seen[2 * thread + 1] != self.round:
            self.seen[2 * thread + 1] = self.round
            self.found.push_back(thread)

    def state_of(self, before: cython.int, restarts: cython.bint) -> i32:
        """The state with the threads that were found."""
        count: i64 = self.found.size()
        if not count:
            return self.width * (1 + before) if restarts else 0
        key: u64 = 2 * before + restarts
        for at in range(count):
            key = mix(key << 32 ^ key >> 32 ^ self.found[at])
        self.watch.tick(count)
        while self.states[key]:
            row: i32p = self.rows.data() + self.states[key]
            if row[THREAD_COUNT] == count and row[BEFORE] == before and row[RESTARTS] == restarts:
                if not memcmp(
                    self.threads.data() + row[FIRST_THREAD], self.found.data(), 4 * count
                ):
                    return self.states[key]
            key += 1
        state: i32 = self.add_state(before, restarts)
        self.states[key] = state
        return state

    def add_state(self, before: cython.int, restarts: cython.bint) -> i32:
        state: i32 = self.rows.size()
        self.rows.resize(state + self.width)
        row: i32p = self.rows.data() + state
        row[FIRST_THREAD], row[THREAD_COUNT] = self.threads.size(), self.found.size()
        row[BEFORE], row[RESTARTS] = before, restarts
        self.threads.insert(self.threads.end(), self.found.begin(), self.found.end())
        return state
