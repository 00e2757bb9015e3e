# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Flattens rules, so that the arcs under a start edge follow from its nodes by addition.

A *recipe* lists the wanted arcs that one label derives, at one of its nodes or at all. Small rules
inside it are written out, and large ones stay steps of their own, so the recipes of an
exponentially large graph still have the size of its rules. Each is made when it is first needed.
"""

import cython
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.grammar.recipes import (
    ATTACHED,
    BASE,
    EVERY,
    ZERO,
    Place,
    Recipe,
    Step,
)
from cython.cimports.rdfgrammar.grammar.selection import Selection
from cython.cimports.rdfgrammar.native import Done, i64, u8, u32, u64
from cython.cimports.rdfgrammar.succinct.keymap import KeyMap

# A recipe of up to this many places is written out in its parent's, down to this depth.
SMALL = cython.declare(cython.size_t, 64)
DEEPEST = cython.declare(cython.int, 32)


@cython.final
@cython.cclass
class Recipes:
    """For the arcs of a selection that leave (OUT) or enter (IN) a node. Serves one thread."""

    def __init__(self, selection: Selection, direction: u8) -> None:
        self.book, self.selection, self.direction = selection.book, selection, direction
        self.numbers = KeyMap()

    def number(self, label: u32, node: cython.int, depth: cython.int) -> i64:
        """The index in ``recipes``. A rule's nodes count from 0, the external ones first."""
        key: u64 = cython.cast(u64, label) << 32 | (node + 1)
        known: i64 = self.numbers.get(key)
        if known:
            return known - 1
        if label < self.book.terminals:
            self.recipes.push_back(Recipe(self.steps.size(), self.steps.size(), False))
            if self.leads_on(label, node):
                self.write_arc(label)
        else:
            self.write_rule(label, node, depth)
        self.numbers.at(key)[0] = self.recipes.size()
        return self.recipes.size() - 1

    def leads_on(self, label: u32, node: cython.int) -> cython.bint:
        if node == EVERY:
            return self.selection.wanted[label]
        return self.selection.arcs[self.book.first_slot[label] + node] & self.direction

    def write_arc(self, label: u32) -> Done:
        self.steps.push_back(Step(self.book.symbol[label], label, 0, self.places.size()))
        self.places.push_back(Place(ATTACHED, 0))
        if self.book.hub[label] >= 0:
            self.places.push_back(Place(ZERO, self.book.hub[label]))
        else:
            self.places.push_back(Place(ATTACHED + self.book.rank[label] - 1, 0))
        self.recipes.back().end = self.steps.size()

    def write_rule(self, label: u32, node: cython.int, depth: cython.int) -> Done:
        edges = cython.declare(vector[pair[i64, cython.int]])
        if node == EVERY:
            for edge in range(self.book.first_edge[label], self.book.first_edge[label + 1]):
                if self.leads_on(self.book.label[edge], EVERY):
                    edges.push_back(pair[i64, cython.int](edge, EVERY))
        else:
            own: i64 = self.book.first_node[label] + node
            for at in range(self.book.first_incidence[own], self.book.first_incidence[own + 1]):
                edge, position = self.book.incident_edge[at], self.book.incident_position[at]
                if self.leads_on(self.book.label[edge], position):
                    edges.push_back(pair[i64, cython.int](edge, position))
        # The inner recipes are finished first, as a recipe's steps lie together.
        inner = cython.declare(vector[i64])
        for found in edges:
            child: u32 = self.book.label[found.first]
            if depth < DEEPEST or child < self.book.terminals:
                inner.push_back(self.number(child, found.second, depth + 1))
            else:
                inner.push_back(-1)
        recipe: Recipe = Recipe(self.steps.size(), 0, False)
        first_place: cython.size_t = self.places.size()
        for i in range(edges.size()):
            self.write_edge(edges[i].first, edges[i].second, inner[i])
        for i in range(first_place, self.places.size()):
            recipe.uses_base |= self.places[i].origin == BASE
        recipe.end = self.steps.size()
        self.recipes.push_back(recipe)

    def write_edge(self, edge: i64, node: cython.int, known: i64) -> Done:
        """The steps of the edge's own recipe if that is ``known`` and small, else one step."""
        if known >= 0:
            recipe: Recipe = self.recipes[known]
            if recipe.first == recipe.end:
                return 0
            first: cython.size_t = self.steps[recipe.first].first
            last: Step = self.steps[recipe.end - 1]
            end: cython.size_t = last.first + (
                2 if last.symbol >= 0 else 1 + self.book.rank[last.label]
            )
            if end - first <= SMALL:
                for i in range(recipe.first, recipe.end):
                    step: Step = self.steps[i]
                    step.first += self.places.size() - first
                    self.steps.push_back(step)
                for i in range(first, end):
                    self.places.push_back(self.outer(edge, self.places[i]))
                return 0
        label: u32 = self.book.label[edge]
        self.steps.push_back(Step(-1, label, node, self.places.size()))
        origin: i64
        for origin in range(BASE, ATTACHED + self.book.rank[label]):
            self.places.push_back(self.outer(edge, Place(origin, 0)))

    def outer(self, edge: i64, place: Place) -> Place:
        """A place of an edge, as the rule that holds the edge sees it."""
        if place.origin == ZERO:
            return place
        if place.origin == BASE:
            return Place(BASE, place.offset + self.book.offset[edge])
        rank: i64 = self.book.rank[self.book.parent[edge]]
        node: i64 = self.book.attachment[self.book.first_attachment[edge] + place.origin - ATTACHED]
        return Place(ATTACHED + node, 0) if node < rank else Place(BASE, node - rank)
