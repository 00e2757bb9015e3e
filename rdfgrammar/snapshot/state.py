"""One unchanging state of a store, and views of some of its graphs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from rdfgrammar.container.contents import Contents
from rdfgrammar.container.log import Change, read_log
from rdfgrammar.dictionary.extended import Extended
from rdfgrammar.errors import DamagedStore
from rdfgrammar.grammar.arc_index import in_range
from rdfgrammar.grammar.graph import Graph
from rdfgrammar.grammar.relays import Relays
from rdfgrammar.native import Watch
from rdfgrammar.paths.automaton import automaton
from rdfgrammar.paths.confined import Confined, Listed
from rdfgrammar.paths.evaluator import Evaluator
from rdfgrammar.paths.machine import Machine
from rdfgrammar.paths.syntax import Path
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.snapshot.quads import DEFAULT_GRAPH, NO_OVERRIDES, Quads
from rdfgrammar.snapshot.subgraph import Subgraph
from rdfgrammar.succinct.arrays import I64
from rdfgrammar.succinct.strings import Strings

if TYPE_CHECKING:
    from rdfgrammar.snapshot.triple_terms import Segment, TripleTerms

# How many compiled paths, with their skeleta, a view keeps, and how many views a snapshot keeps.
PLANS = 32
VIEWS = 16
# A snapshot remembers the numbers of so many predicates.
KNOWN_SYMBOLS = 1 << 12
# Updates that bring new predicates get room for at least this many at a time.
SPARE_SYMBOLS = 64


class Snapshot:
    """The file's sections with some changes on top. Everything is worked out on first use."""

    def __init__(self, contents: Contents, history: tuple[Change, ...] = ()) -> None:
        self.contents = contents
        # The latest changes and a like pair for the earlier ones, which a next state need not copy.
        self._past: tuple[Any, ...] = (history, ()) if history else ()
        self._symbols: dict[str, int] = {}
        self._segments: tuple[Segment, ...] = ()

    @classmethod
    def open(cls, path: str) -> Snapshot:
        """The file as of its last commit."""
        contents = Contents(path)
        file = contents.file
        return cls(contents, tuple(read_log(file.log(file.end, file.committed_end), file.log_name)))

    def changed(self, change: Change) -> Snapshot:
        """The next state. Only the change is worked through, as far as this one has been."""
        after = Snapshot(self.contents)
        after._past = (change,), self._past
        after._segments = self._segments
        after.dictionary = self.dictionary.plus(change.nodes)
        after.predicate_names = self.predicate_names.plus(change.predicates)
        after.graph_names = self.graph_names.plus(change.graph_names)
        after.prefixes = _bound(self.prefixes, change) if change.prefixes else self.prefixes
        if not change.predicates:
            after._symbols = self._symbols
        if "quads" in vars(self) and len(after.predicate_names) <= self.graph.relays.real_symbols:
            after.quads = after._applied(self.quads, change)
        return after

    def retire(self) -> None:
        """Drop the caches that lead back here, so that the last user frees this state at once."""
        for name in ("_views", "plain_machines"):
            vars(self).pop(name, None)

    @cached_property
    def _views(self) -> Callable[[tuple[int, ...] | None], View]:
        return lru_cache(VIEWS)(self._new_view)

    @cached_property
    def plain_machines(self) -> Callable[[Path], list[Machine]]:
        return lru_cache(PLANS)(self._plain_machines)

    @cached_property
    def history(self) -> tuple[Change, ...]:
        """The changes since the file's sections were written, in order."""
        parts, past = [], self._past
        while past:
            changes, past = past
            parts.append(changes)
        return tuple(change for changes in reversed(parts) for change in changes)

    @cached_property
    def _change(self) -> Change:
        return Change.join(self.history)

    @property
    def logged_quads(self) -> I64:
        """The rows of all changes: subject, predicate, object, graph, and 1 to add or 0."""
        return self._change.quads

    @cached_property
    def prefixes(self) -> dict[str, str]:
        """The store's own."""
        return _bound(self.contents.header.prefixes, self._change)

    @cached_property
    def dictionary(self) -> Extended:
        """The nodes' terms."""
        header = self.contents.header
        stored = Extended(self.contents.dictionary, header.nodes + header.virtual_vertices)
        return stored.plus(self._change.nodes)

    @cached_property
    def triple_terms(self) -> TripleTerms:
        from rdfgrammar.snapshot.triple_terms import TripleTerms

        found = TripleTerms(self.contents.term_parts, self.dictionary, self._segments)
        self._segments = found.segments
        return found

    @cached_property
    def predicate_names(self) -> Extended:
        stored = Extended(self.contents.predicates, self.contents.header.predicates)
        return stored.plus(self._change.predicates)

    @cached_property
    def graph_names(self) -> Extended:
        """Graph ``g`` has the name with id ``g - 1``."""
        stored = Extended(self.contents.graph_names, self.contents.header.graphs)
        return stored.plus(self._change.graph_names)

    @cached_property
    def quads(self) -> Quads:
        contents, new = self.contents, len(self._change.predicates)
        stored = contents.memberships
        counts = stored.counts if stored else np.array([contents.header.triples])
        union = contents.graph(max(SPARE_SYMBOLS, 1 << new.bit_length()) if new else 0)
        exists = np.ones(len(counts), bool)
        quads = Quads(union, contents.header.triples, stored, NO_OVERRIDES, counts, exists)
        return self._applied(quads, self._change) if self._past else quads

    def _applied(self, quads: Quads, change: Change) -> Quads:
        nodes, graphs = len(self.dictionary), len(self.graph_names) + 1
        limits = nodes, len(self.predicate_names), nodes, graphs, 2
        known = in_range(change.quads, limits, quads.union.relays.nodes)
        if not known or not all(0 < graph < graphs for graph in change.graphs):
            raise DamagedStore(f"{self.contents.file.log_name} is damaged: a number has no term")
        return quads.changed(change, nodes)

    @property
    def graph(self) -> Graph:
        """The union of all graphs."""
        return self.quads.union

    @property
    def triples(self) -> int:
        """In the union."""
        return self.quads.triples if self._past else self.contents.header.triples

    @cached_property
    def predicates(self) -> Strings:
        """By symbol. As a plan's ``extra``, it spells symbol ``s`` as the number ``-1 - s``."""
        names = self.predicate_names.terms(np.arange(len(self.predicate_names)))
        return Strings.of(name.encode() for name in names)

    @cached_property
    def predicate_nodes(self) -> I64:
        """By symbol: the number of the same IRI as a node, else -1."""
        return self.numbers(self.predicates, Watch())

    def number(self, term: str) -> int | None:
        """The number of a term that is a subject or an object, or was one before an update."""
        node, header = self.dictionary.find(term.encode()), self.contents.header
        virtual = node is not None and 0 <= node - header.named_vertices < header.virtual_vertices
        return None if virtual else node

    def numbers(self, terms: Strings, watch: Watch) -> I64:
        """``number`` for each, with -1 for None."""
        nodes, header = self.dictionary.find_all(terms, watch), self.contents.header
        if header.virtual_vertices:
            places = nodes - header.named_vertices
            nodes[(places >= 0) & (places < header.virtual_vertices)] = -1
        return nodes

    def symbol(self, term: str) -> int | None:
        """The number of a term that is a predicate, or was one."""
        if (found := self._symbols.get(term)) is None and term.startswith("<"):
            found = self.predicate_names.find(term.encode())
            if found is not None and len(self._symbols) < KNOWN_SYMBOLS:
                self._symbols[term] = found
        return found

    def symbols(self, terms: Iterable[str]) -> tuple[int, ...]:
        """The numbers of those terms that have one as a predicate, in order."""
        return tuple(sorted({found for found in map(self.symbol, terms) if found is not None}))

    def graph_number(self, name: str | None) -> int | None:
        """The number of a graph that exists or did. None names the default graph."""
        if name is None or name == DEFAULT_NAME:
            return DEFAULT_GRAPH
        found = self.graph_names.find(name.encode())
        return None if found is None else found + 1

    def named_graphs(self) -> I64:
        """The numbers of those that exist, empty or not."""
        return np.flatnonzero(self.quads.exists)[1:]

    def view(self, graphs: Iterable[int] | None = None) -> View:
        """The union of these graphs, or of all."""
        return self._views(None if graphs is None else tuple(sorted(set(graphs))))

    def _new_view(self, graphs: tuple[int, ...] | None) -> View:
        if graphs is None:
            return View(self, self.graph)
        numbers = np.array(graphs, np.int64)
        if self.quads.count(numbers) == self._quad_count:
            return self.view()
        return View(self, Subgraph(self.quads, numbers))

    def _plain_machines(self, path: Path) -> list[Machine]:
        """For a path and its inverse, on whole arcs: without detours through virtual nodes."""
        machine = Machine.bind(automaton(path), self.symbol, Relays(self.graph.relays.real_symbols))
        return [machine, machine.reversed()]

    @cached_property
    def _quad_count(self) -> int:
        return int(self.quads.counts.sum())

    def statements(self, watch: Watch) -> Iterator[tuple[list[I64], Strings]]:
        """Every quad as three or four columns of numbers, with the ``extra`` that spells them."""
        named = self.quads.counts[1:].any()
        for arcs in self.graph.arcs(None, watch):
            if named:
                rows, graphs = self.quads.graphs_of(arcs)
                inside, arcs = arcs.take(rows[graphs > 0]), arcs.take(rows[graphs == 0])
                used, places = np.unique(graphs[graphs > 0], return_inverse=True)
                columns = [inside.sources, -1 - inside.symbols, inside.targets]
                columns.append(-1 - len(self.predicates) - places)
                yield columns, self.predicates + self.graph_names.strings(used - 1)
            yield [arcs.sources, -1 - arcs.symbols, arcs.targets], self.predicates


def _bound(prefixes: dict[str, str], change: Change) -> dict[str, str]:
    return {name: iri for name, iri in (prefixes | change.prefixes).items() if iri is not None}


class View:
    """Some graphs of a snapshot as one graph, with the paths that have been compiled for it."""

    def __init__(self, snapshot: Snapshot, graph: Graph | Subgraph) -> None:
        self.snapshot, self.graph = snapshot, graph
        self._evaluators: dict[Path, Evaluator] = {}

    def evaluator(self, path: Path) -> Evaluator:
        """A view may serve one small query, for which an ``lru_cache`` costs too much to make."""
        if (found := self._evaluators.get(path)) is None:
            if len(self._evaluators) >= PLANS:
                self._evaluators = dict(list(self._evaluators.items())[PLANS // 2 :])
            found = self._evaluators[path] = self.new_evaluator(path)
        return found

    def node(self, term: str) -> int | None:
        """The number of a term that is a subject or an object here."""
        node = self.snapshot.number(term)
        return node if node is not None and self.graph.holds(np.array([node]), Watch())[0] else None

    def new_evaluator(self, path: Path) -> Evaluator:
        if isinstance(self.graph, Graph):
            machine = Machine.bind(automaton(path), self.snapshot.symbol, self.graph.relays)
            return Evaluator.by_skeleta(self.graph, machine)
        part, (forward, backward) = self.graph, self.snapshot.plain_machines(path)
        if (listed := part.listed) is not None:
            return Evaluator(Listed(part, forward, listed), Listed(part, backward, listed))
        return Evaluator(Confined(part, forward), Confined(part, backward))
