"""Gathers facts about a whole store: those in its header, and those computed on its grammar."""

from typing import Any

import numpy as np

from rdfgrammar.grammar.statistics import Census
from rdfgrammar.native import Watch
from rdfgrammar.snapshot.state import Snapshot


def information(snapshot: Snapshot, end: int) -> dict[str, Any]:
    """``end`` is where the snapshot's log ends. Without updates, the header says everything."""
    file, header = snapshot.contents.file, snapshot.contents.header
    nodes, predicates, graphs = header.nodes, header.predicates, header.graphs
    if snapshot.history:
        graph = snapshot.graph
        nodes = graph.node_limit - len(graph.relays.nodes) - len(graph.bare)
        predicates, graphs = int(np.count_nonzero(graph.arc_counts)), len(snapshot.named_graphs())
    return {
        "format_version": file.version,
        "triples": snapshot.triples,
        "quads": int(snapshot.quads.counts.sum()) if graphs else snapshot.triples,
        "nodes": nodes,
        "predicates": predicates,
        "graphs": graphs,
        "rules": header.rules,
        "height": header.height,
        "start_edges": header.start_edges,
        "graph_size": nodes + snapshot.triples,
        "grammar_size": header.grammar_size,
        "skipped_lines": header.skipped_lines,
        "logged_changes": sum(len(change.quads) for change in snapshot.history),
        "bytes": end,
        "sections": file.sizes() | {"log": end - file.end},
        "parameters": dict(header.parameters),
        "prefixes": dict(snapshot.prefixes),
    }


def statistics(snapshot: Snapshot, watch: Watch) -> dict[str, Any]:
    """A node's degree counts its triples as subject and as object, so a self-loop counts twice."""
    graph, census = snapshot.graph, Census()
    relays = graph.relays
    degrees = graph.read(census.run, watch, graph.occurrences, relays.real_symbols)
    linking = np.zeros(len(degrees), bool)
    for into in relays.into(None):
        entering, leaving = graph.relay_halves(into, watch)
        linking[entering.targets] = True
        fan_in = np.bincount(entering.targets, minlength=relays.nodes.stop)
        fan_out = np.bincount(leaving.sources, minlength=relays.nodes.stop)
        np.add.at(degrees, entering.sources, fan_out[entering.targets])
        np.add.at(degrees, leaving.targets, fan_in[leaving.sources])
    # Updates leave vertices without arcs behind, which are no nodes and so no components.
    isolated = int(((degrees == 0) & ~linking).sum())
    degrees = degrees[degrees > 0]
    greatest = int(degrees.max(initial=census.greatest))
    counts = graph.arc_counts
    return {
        "triples": int(counts.sum()),
        "nodes": graph.node_limit - len(relays.nodes) - len(graph.bare),
        "components": census.components - isolated,
        "min_degree": min(int(degrees.min(initial=census.least)), greatest),
        "max_degree": greatest,
        "predicates": {
            snapshot.predicates[symbol].decode()[1:-1]: int(counts[symbol])
            for symbol in np.argsort(-counts, kind="stable")
            if counts[symbol]
        },
    }
