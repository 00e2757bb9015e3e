# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Skeleta of the product of a grammar with an automaton, which is never written out.

A skeleton sums up what a path can do in the graph that one edge derives, given where it begins:

* its *exits*: the external nodes and hubs at which it comes out, each with a state;
* its *answers*: the offsets of the internal nodes at which it can end. Where those are many, it
  holds *descents* instead: the skeleta of child edges that have them.

A skeleton is one row of the paper's skeleton graph. Rows are computed when a search first needs
them, from the right-hand side and its edges' skeleta, and then serve every edge with that label.
Inside some graphs only, an edge's *variant* takes the place of its label; see ``variants``.
A ``Skeleta`` belongs to one thread at a time, and is not used again after an exception.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.selection import Selection
from cython.cimports.rdfgrammar.native import Done, i64, i64p, u8s, u32, u32p, u64
from cython.cimports.rdfgrammar.paths.skeleta import (
    EMPTY,
    PLACE_SHIFT,
    STATE_BITS,
    STATE_MASK,
    TO_HUB,
    Descent,
    Draft,
    Flood,
    Move,
    Range,
    Skeleton,
    Visit,
    Words,
)
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

# A child's answers are copied up while they are at most this many.
FLAT_ANSWERS = cython.declare(u32, 32)


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def append_set(out: Words, stack: Words, first: i64) -> Done:
    """Append the distinct words from ``first`` on, in order."""
    sort(stack.begin() + first, stack.end())
    for at in range(first, stack.size()):
        if at == first or stack.at(at) != out.back():
            out.push_back(stack.at(at))


@cython.final
@cython.cclass
class Skeleta:
    """``machine`` is a ``paths.machine.Machine``, and ``selection`` holds its symbols."""

    def __init__(self, selection: Selection, machine: Any, variants: Any = None) -> None:
        self.variants = variants
        self.book, self.selection, self.kept = selection.book, selection, machine
        self.states = machine.states
        self.moves.resize(self.states)
        for source, target, symbols, inverse in machine.moves:
            self.moves[source].push_back(Move(target, symbols, inverse))
        self.initial = sorted(machine.initial)
        self.accepting = [state in machine.accepting for state in range(machine.states)]
        self.matches, self.symbols = u8s(machine.matches), machine.width
        find_hub_states(self)
        self.known.resize(self.states)
        self.touched.resize(self.book.labels)
        self.known_floods, self.known_sources = KeyMap(), KeyMap()
        self.known_partials, self.partial_floods, self.absent_home = KeyMap(), KeyMap(), EMPTY
        self.visited, self.spreading = KeyMap(), KeyMap()
        self.skeleta.resize(EMPTY + 1)

    def __dealloc__(self) -> None:
        for known in self.known:
            free(known)

    def rules_touched(self) -> set[int]:
        """The nonterminals for which a skeleton has been computed."""
        return {n for n in range(self.book.terminals, self.book.labels) if self.touched[n]}

    def size(self) -> i64:
        """About how many bytes they take."""
        lists: i64 = self.exits.size() + self.answers.size() + self.floods.size()
        maps: i64 = self.known_floods.used.size() + self.known_sources.used.size()
        maps += self.known_partials.used.size() + self.partial_floods.used.size()
        own: i64 = 8 * lists + 16 * self.descents.size() + 32 * self.skeleta.size() + 48 * maps
        return own if self.variants is None else own + self.variants.size()

    def forget(self) -> None:
        for state in range(self.states):
            free(self.known[state])
            self.known[state] = cython.NULL
        self.known_floods.clear()
        self.known_sources.clear()
        self.known_partials.clear()
        self.partial_homes.clear()
        self.partial_floods.clear()
        if self.variants is not None:
            self.variants.forget()
        self.exits.clear()
        self.answers.clear()
        self.descents.clear()
        self.floods.clear()
        self.skeleta.erase(self.skeleta.begin() + EMPTY + 1, self.skeleta.end())

    def home(self, variant: u32, position: u32, state: u32) -> u32p:
        """Where the number of an ``entering`` skeleton is kept; 0 until it is known."""
        if variant >= self.book.labels:
            return self.partial_home(variant, position, state)
        if self.known[state] == cython.NULL:
            self.known[state] = cython.cast(u32p, calloc(self.book.slots + 1, 4))
            if self.known[state] == cython.NULL:
                with cython.gil:
                    raise MemoryError
        return self.known[state] + self.book.first_slot[variant] + position

    def partial_home(self, variant: u32, position: u32, state: u32) -> u32p:
        if self.variants.is_absent(variant):
            return cython.address(self.absent_home)
        link = self.known_partials.at(self.variants.slot(variant, position) << STATE_BITS | state)
        if not link[0]:
            self.partial_homes.push_back(0)
            link[0] = self.partial_homes.size()
        return cython.address(self.partial_homes[link[0] - 1])

    def label_of(self, variant: u32) -> u32:
        return variant if variant < self.book.labels else self.variants.label(variant)

    def child(self, variant: u32, edge: i64) -> i64:
        if variant < self.book.labels:
            return self.book.label[edge]
        return self.variants.child(variant, edge)

    # The four places where a path can begin.

    def entering(self, variant: u32, position: u32, state: u32) -> i64:
        """At an external node."""
        home: u32p = self.home(variant, position, state)
        if home[0]:
            return home[0]
        self.begin_at(variant, position, state, home)
        return self.complete()

    def leaving(self, variant: u32, offset: i64) -> i64:
        """At an internal node, in the initial states: up its G-representation, rule by rule."""
        key: u64 = cython.cast(u64, offset) << 32 | variant
        small: cython.bint = offset >> 31 == 0
        skeleton: u32 = self.known_sources.get(key) if small else 0
        if skeleton:
            return skeleton
        path = cython.declare(vector[pair[u32, i64]])
        label: u32 = self.label_of(variant)
        while offset >= self.book.own_nodes(label):
            edge: i64 = self.book.edge_holding(label, offset)
            path.push_back(pair[u32, i64](variant, edge))
            label, offset = self.book.label[edge], offset - self.book.offset[edge]
            variant = self.child(variant, edge)
        self.begin(variant, cython.NULL)
        for state in self.initial:
            self.reach(self.book.rank[label] + offset, state)
        skeleton = self.complete()
        while not path.empty():
            self.begin(path.back().first, cython.NULL)
            self.cross(path.back().second, skeleton)
            skeleton = self.complete()
            path.pop_back()
        if small:
            self.known_sources.at(key)[0] = skeleton
        return skeleton

    def from_hub(self, hub: u32, state: u32, floods: cython.pointer[Range]) -> Done:
        """At a hub, going backwards along the arcs that are folded into labels."""
        labels: u64 = self.book.hub_range.get(hub)
        floods[0] = Range(0, 0)
        if not labels:
            return 0
        key: u64 = cython.cast(u64, hub) << STATE_BITS | state
        if not self.known_floods.get(key):
            first: u32 = self.floods.size()
            for at in range(labels >> 32, cython.cast(u32, labels)):
                self.begin(self.book.hub_label[at], cython.NULL)
                self.take_moves(self.book.hub_label[at], state, True)
                self.floods.push_back(Flood(self.book.hub_label[at], self.complete()))
            self.spread(first)
            self.known_floods.at(key)[0] = cython.cast(u64, first + 1) << 32 | self.floods.size()
        known: u64 = self.known_floods.get(key)
        floods[0] = Range((known >> 32) - 1, cython.cast(u32, known))

    def from_anywhere(self, floods: cython.pointer[Range]) -> Done:
        """At any arc, in the initial states. The exits are the paper's P_A.

        Its Q_A are the positions and states whose ``entering`` skeleton has answers.
        """
        first: u32 = self.floods.size()
        for label in self.selection.labels:
            if label < self.book.terminals:
                self.begin(label, cython.NULL)
                for state in self.initial:
                    self.take_moves(label, state, False)
                    self.take_moves(label, state, True)
                self.floods.push_back(Flood(label, self.complete()))
        self.spread(first)
        floods[0] = Range(first, self.floods.size())

    def spread(self, first: u32) -> Done:
        """One bottom-up pass: extend the terminals' floods to every rule that holds one of them."""
        edges = cython.declare(priority_queue[i64])  # negated, so that the lowest rule comes first
        self.spreading.clear()
        while True:
            while first < self.floods.size():
                flood: Flood = self.floods[first]
                first += 1
                if flood.skeleton != EMPTY:
                    self.spreading.at(flood.label)[0] = flood.skeleton
                    uses: i64p = self.book.first_use + flood.label
                    for at in range(uses[0], uses[1]):
                        edges.push(-cython.cast(i64, self.book.use[at]))
            if edges.empty():
                return 0
            rule: u32 = self.book.parent[-edges.top()]
            self.begin(rule, cython.NULL)
            while not edges.empty() and self.book.parent[-edges.top()] == rule:
                self.cross(-edges.top(), self.spreading.get(self.book.label[-edges.top()]))
                edges.pop()
            self.floods.push_back(Flood(rule, self.complete()))

    def flooding(self, floods: Range, variant: u32) -> i64:
        """The skeleton that some floods have for a variant, made from those of its children."""
        waiting = cython.declare(vector[u32])
        if not self.known_flood(floods, variant):
            waiting.push_back(variant)
        while not waiting.empty():
            self.watch.tick(1)
            rule: u32 = waiting.back()
            if self.known_flood(floods, rule):
                waiting.pop_back()
                continue
            edges: i64p = self.book.first_edge + self.label_of(rule)
            for edge in range(edges[0], edges[1]):
                if self.known_flood(floods, self.book.label[edge]) != EMPTY:
                    if not self.known_flood(floods, self.child(rule, edge)):
                        waiting.push_back(self.child(rule, edge))
            if waiting.back() != rule:
                continue
            self.begin(rule, cython.NULL)
            for edge in range(edges[0], edges[1]):
                if self.known_flood(floods, self.book.label[edge]) != EMPTY:
                    self.cross(edge, self.known_flood(floods, self.child(rule, edge)))
            skeleton: i64 = self.complete()
            self.partial_floods.at(cython.cast(u64, floods.first) << 32 | rule)[0] = skeleton
        return self.known_flood(floods, variant)

    def known_flood(self, floods: Range, variant: u32) -> u32:
        """0 for a partial variant that is still to be worked out. Floods are sorted by label."""
        if variant >= self.book.labels:
            if self.variants.is_absent(variant):
                return EMPTY
            return self.partial_floods.get(cython.cast(u64, floods.first) << 32 | variant)
        while floods.first < floods.end:
            middle: u32 = (floods.first + floods.end) // 2
            if self.floods[middle].label == variant:
                return self.floods[middle].skeleton
            if self.floods[middle].label < variant:
                floods.first = middle + 1
            else:
                floods.end = middle
        return EMPTY

    # A search within one right-hand side. Drafts nest on a stack, in place of recursion.

    def begin(self, variant: u32, home: u32p) -> Done:
        label: u32 = self.label_of(variant)
        self.serials += 1
        self.touched[label] = True
        self.drafts.push_back(
            Draft(
                label,
                variant,
                home,
                self.serials,
                self.visits.size(),
                self.new_exits.size(),
                self.new_answers.size(),
                self.new_descents.size(),
            )
        )

    def begin_at(self, variant: u32, position: u32, state: u32, home: u32p) -> Done:
        self.begin(variant, home)
        label: u32 = self.drafts.back().label
        if label >= self.book.terminals:
            return self.expand(position, state)
        self.take_moves(label, state, position == 1)
        if self.book.rank[label] == 1 and self.book.hub[label] < 0:
            self.take_moves(label, state, True)

    def take_moves(self, label: u32, state: u32, inverse: cython.bint) -> Done:
        """Go along a terminal's arc, or against it."""
        place: u64 = 0 if inverse else cython.cast(u64, self.book.rank[label] - 1) << PLACE_SHIFT
        if not inverse and self.book.hub[label] >= 0:
            place = self.book.hub[label] << PLACE_SHIFT | TO_HUB
        for move in self.moves[state]:
            row: i64 = move.symbols * self.symbols
            if move.inverse == inverse and self.matches[row + self.book.symbol[label]]:
                self.new_exits.push_back(place | move.target)

    def expand(self, node: u32, state: u32) -> Done:
        first: i64p = self.book.first_incidence + self.book.first_node[self.drafts.back().label]
        if not self.moves[state].empty():
            self.visits.push_back(Visit(state, first[node], first[node + 1]))

    def reach(self, node: u32, state: u32) -> Done:
        rank: u32 = self.book.rank[self.drafts.back().label]
        if node < rank:
            self.new_exits.push_back(cython.cast(u64, node) << PLACE_SHIFT | state)
            return 0
        # A mark holds its draft's serial, so the drafts of one rule need not clear each other's.
        place: u64 = self.book.first_node[self.drafts.back().label] + node
        mark = self.visited.at(place << STATE_BITS | state)
        if mark[0] != self.drafts.back().serial:
            mark[0] = self.drafts.back().serial
            if self.accepting[state]:
                self.new_answers.push_back(node - rank)
            self.expand(node, state)

    def cross(self, edge: i64, skeleton: u32) -> Done:
        """Go through an edge of the right-hand side."""
        inside: Skeleton = self.skeleta[skeleton]
        attached: u32p = self.book.attachment + self.book.first_attachment[edge]
        for at in range(inside.exits.first, inside.exits.end):
            if self.exits[at] & TO_HUB:
                self.new_exits.push_back(self.exits[at])
            else:
                self.reach(attached[self.exits[at] >> PLACE_SHIFT], self.exits[at] & STATE_MASK)
        many: cython.bint = inside.answers.end - inside.answers.first > FLAT_ANSWERS
        if many or inside.descents.first < inside.descents.end:
            self.new_descents.push_back(Descent(self.book.offset[edge], skeleton))
        else:
            for at in range(inside.answers.first, inside.answers.end):
                self.new_answers.push_back(self.book.offset[edge] + self.answers[at])

    def complete(self) -> i64:
        """Run the one open draft to its end, and the drafts that it needs on the way."""
        while True:
            self.watch.tick(1)
            if self.visits.size() == self.drafts.back().visits:
                skeleton: i64 = self.finish()
                if self.drafts.empty():
                    self.visited.clear()
                    return skeleton
                continue
            visit: Visit = self.visits.back()
            if visit.incidence == visit.end:
                self.visits.pop_back()
                continue
            edge: i64 = self.book.incident_edge[visit.incidence]
            label, position = self.book.label[edge], self.book.incident_position[visit.incidence]
            variant: u32 = self.child(self.drafts.back().variant, edge)
            home: u32p = self.home(variant, position, visit.state)
            if self.selection.wanted[label] and not home[0]:
                self.begin_at(variant, position, visit.state, home)
                continue
            self.visits[self.visits.size() - 1].incidence += 1
            if home[0] > EMPTY:
                self.cross(edge, home[0])

    def finish(self) -> i64:
        draft: Draft = self.drafts.back()
        self.drafts.pop_back()
        made = cython.declare(Skeleton)
        made.span = self.book.inner[draft.label]
        made.exits.first, made.answers.first = self.exits.size(), self.answers.size()
        made.descents.first = self.descents.size()

        append_set(cython.address(self.exits), cython.address(self.new_exits), draft.exits)
        append_set(cython.address(self.answers), cython.address(self.new_answers), draft.answers)
        for at in range(draft.descents, self.new_descents.size()):
            self.descents.push_back(self.new_descents[at])

        made.exits.end, made.answers.end = self.exits.size(), self.answers.size()
        made.descents.end = self.descents.size()
        number: u32 = EMPTY
        if (
            made.exits.first < made.exits.end
            or made.answers.first < made.answers.end
            or made.descents.first < made.descents.end
        ):
            number = self.skeleta.size()
            self.skeleta.push_back(made)
        self.new_exits.resize(draft.exits)
        self.new_answers.resize(draft.answers)
        self.new_descents.resize(draft.descents)
        if draft.home != cython.NULL:
            draft.home[0] = number
        return number


@cython.cfunc
def find_hub_states(skeleta: Skeleta) -> Done:
    """Which states can go backwards along an arc that is folded into a label."""
    skeleta.leaves_hubs.resize(skeleta.states)
    last: i64 = -1
    for label in skeleta.selection.labels:
        if label >= skeleta.book.terminals:
            break
        if skeleta.book.hub[label] >= 0 and skeleta.book.symbol[label] != last:
            last = skeleta.book.symbol[label]
            for state in range(skeleta.states):
                for move in skeleta.moves[state]:
                    if move.inverse and skeleta.matches[move.symbols * skeleta.symbols + last]:
                        skeleta.leaves_hubs[state] = True
