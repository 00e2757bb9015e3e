"""What the page asks of a store. A job takes form parameters, and gives a media type and a body.

Terms are in N-Triples syntax, both ways. ``docs/page.md`` lists the parameters.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from rdfgrammar.errors import QueryError
from rdfgrammar.inspection.rule_list import Describer, with_made_up
from rdfgrammar.native import Watch
from rdfgrammar.paths.syntax import Pattern, Variable
from rdfgrammar.patterns.path_plans import plan_path
from rdfgrammar.patterns.rows import Rows
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.rdf.prefixes import shorten
from rdfgrammar.rdf.terms import is_triple_term, triple_parts
from rdfgrammar.snapshot import labels
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.sparql.sorted_rows import sorted_rows
from rdfgrammar.sparql.syntax.parser import (
    declared_prefixes,
    parse_pattern,
    parse_query,
    parse_term,
    parse_triple_pattern,
)
from rdfgrammar.store import Store
from rdfgrammar.succinct.strings import Strings

if TYPE_CHECKING:
    from rdfgrammar.sparql.result import Result

Params = Mapping[str, str]
Reply = tuple[str, Iterable[bytes]]

PAGE = 25
MOST_ROWS = 1000
MOST_PREDICATES = 5000
MOST_STEPS = 200
TOP_RULES = 12
# A rule is drawn as the triples that it derives if they are this few, else as it is stored.
MOST_DRAWN = 12
# Examples come from the first triples of the commonest predicates, whatever the store's size.
SAMPLED_PREDICATES = 16
SAMPLED_TRIPLES = 24
MOST_GROUPED = 200_000
# The languages on offer are those of so many labels of each predicate.
SAMPLED_LABELS = 50_000

MEDIA_TYPES = {
    "tsv": "text/tab-separated-values; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "spreadsheet": "text/csv; charset=utf-8",
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "ntriples": "application/n-triples",
    "turtle": "text/turtle; charset=utf-8",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
}

_GAP = r"(?:[\s\ufeff]|#[^\n\r]*+)*+"
_DECLARATION = rf"""(?:PREFIX{_GAP}[^\s:]*+:|BASE){_GAP}<[^>]*+>|VERSION{_GAP}["'][^"']*+["']"""
_PROLOGUE = rf"{_GAP}(?:(?:{_DECLARATION}){_GAP})*+"
_FIRST_WORD = re.compile(rf"{_PROLOGUE}([a-z]++)(?![\w.-]*+:)", re.IGNORECASE)
_QUERIES = {"SELECT", "ASK", "CONSTRUCT", "DESCRIBE"}
_UPDATES = {"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"}


def vocabulary(db: Store, params: Params, timeout: float) -> Reply:
    """Prefixes and predicates to complete, and example queries."""
    predicates = _predicates(db)
    prefixes = with_made_up(db.prefixes, predicates)
    made_up = {name: iri for name, iri in prefixes.items() if name not in db.prefixes}
    examples = _Examples(db, predicates, prefixes)
    return _json(
        name=os.path.basename(db._path),
        triples=len(db),
        prefixes=prefixes,
        made_up=list(made_up),
        predicates=list(predicates.items()),
        examples=[{"title": title, "query": _declaring(made_up, text)} for title, text in examples],
    )


def languages(db: Store, params: Params, timeout: float) -> Reply:
    """The language tags that labels have."""
    samples = " UNION ".join(
        f"{{ SELECT ?label {{ ?s {predicate} ?label }} LIMIT {SAMPLED_LABELS} }}"
        for predicate in LABEL_PREDICATES
    )
    query = f"SELECT DISTINCT (LANG(?label) AS ?tag) {{ {samples} }} ORDER BY ?tag"
    tags = [tag.strip('"') for (tag,) in db.query(query, timeout=timeout) if tag]
    return _json(languages=list(filter(None, tags)))


def find(db: Store, params: Params, timeout: float) -> Reply:
    """Things with the text that matched, best first. Text in any language may match."""
    found = list(db.find(_required(params, "text"), limit=_window(params)[1], timeout=timeout))
    return _json(rows=found, labels=_labels(db, params, [row[0] for row in found], Watch(timeout)))


def rows(db: Store, params: Params, timeout: float) -> Reply:
    """One page of an answer. The query stops one row past it, unless the rows are to be sorted."""
    (offset, limit), watch = _window(params), Watch(timeout)
    kind, answer = _answer(db, params, timeout)
    window, total = slice(offset, offset + limit + 1), None
    if "sort" in params:
        column = answer.variables.index(_choice(params, "sort", answer.variables))
        order = _choice({"order": "ascending", **params}, "order", ("ascending", "descending"))
        found, total = sorted_rows(
            answer._strings(), column, order == "descending", _labeller(db, params), window, watch
        )
    else:
        found = list(islice(answer, window.start, window.stop))
    text = params["query"]
    if isinstance(answer, Rows):
        declared = declared_prefixes(text)
    else:
        declared = dict(parse_query(text, db.prefixes).declared)
    return _json(
        kind=kind,
        variables=answer.variables,
        rows=found[:limit],
        more=len(found) > limit,
        total=total,
        prefixes=declared,
        labels=_labels(db, params, chain(*found[:limit]), watch),
    )


def count(db: Store, params: Params, timeout: float) -> Reply:
    return _json(count=_answer(db, params, timeout)[1].count())


def download(db: Store, params: Params, timeout: float) -> Reply:
    format = _choice(params, "format", MEDIA_TYPES)
    return MEDIA_TYPES[format], _answer(db, params, timeout)[1].stream(format)


def edges(db: Store, params: Params, timeout: float) -> Reply:
    """One page of the triples that have a term as subject, as object or as predicate.

    A hub's come in the store's order, as sorting them would decode them all.
    """
    term = parse_term(_required(params, "term"), db.prefixes)
    patterns = {"out": f"{term} ?p ?o", "in": f"?s ?p {term}", "along": f"?s {term} ?o"}
    direction = _choice(params, "direction", patterns)
    offset, limit = _window(params)
    page: list[tuple[str, ...]]
    if direction == "along" and not _is_iri(term):
        page, total = [], 0
    elif (total := (found := db.search(patterns[direction])).count()) > MOST_ROWS:
        page = list(db.search(patterns[direction], offset=offset, limit=limit))
    else:
        by_predicate = itemgetter(1, 0) if direction == "in" else itemgetter(0, 1)
        page = sorted(found, key=by_predicate)[offset : offset + limit]
    named = _labels(db, params, chain([term], *page), Watch(timeout))
    return _json(term=term, rows=page, total=total, labels=named)


def witness(db: Store, params: Params, timeout: float) -> Reply:
    """A shortest path for one answer. The parameter ``?x`` is the term of the variable ``x``."""
    pattern = parse_pattern(_required(params, "query"), db.prefixes)
    source, target = (
        parse_term(_required(params, f"?{end.name}"), {}) if isinstance(end, Variable) else end
        for end in (pattern.subject, pattern.object)
    )
    plan = plan_path(db._current().view(), Pattern(source, pattern.path, target))
    found = next(Rows(plan, db.prefixes, timeout=timeout).witnesses(), None)
    if found is None:
        raise QueryError("no path matches between these terms: the store may have changed")
    steps, here = [], source
    for subject, predicate, object_ in found[1][:MOST_STEPS]:
        forward = subject == here
        here = object_ if forward else subject
        steps.append({"predicate": predicate, "forward": forward, "to": here})
    named = _labels(db, params, chain([source], *found[1][:MOST_STEPS]), Watch(timeout))
    return _json(source=source, target=target, steps=steps, length=len(found[1]), labels=named)


def overview(db: Store, params: Params, timeout: float) -> Reply:
    """The store's counts and sizes, and its top rules, each with the arcs to draw."""
    prefixes = with_made_up(db.prefixes, _predicates(db))
    rules = db.grammar(TOP_RULES, prefixes=prefixes)
    describer = Describer(Snapshot(db._current().contents), prefixes)
    return _json(info=db.info(), rules=[_drawing(describer, rule) for rule in rules])


JOBS: dict[str, Callable[[Store, Params, float], Reply]] = {
    job.__name__: job
    for job in (vocabulary, languages, find, rows, count, download, edges, witness, overview)
}


def _json(**fields: object) -> Reply:
    return "application/json", [json.dumps(fields).encode()]


def _required(params: Params, name: str) -> str:
    if name not in params:
        raise QueryError(f"the parameter {name!r} is missing")
    return params[name]


def _choice(params: Params, name: str, choices: Collection[str]) -> str:
    if (given := _required(params, name)) not in choices:
        raise QueryError(f"unknown {name} {given!r}: choose from {', '.join(choices)}")
    return given


def _is_iri(term: str) -> bool:
    return term[0] == "<" and not is_triple_term(term)


def _parts(term: str) -> list[str]:
    """The term, or the terms inside it if it is a triple term."""
    if not is_triple_term(term):
        return [term]
    *ends, last = triple_parts(term)
    return ends + _parts(last)


def _labeller(db: Store, params: Params) -> labels.Labels | None:
    """There are labels only for a request with ``lang``, which may be empty."""
    if "lang" not in params:
        return None
    return labels.Labels(db._current().view(), labels.languages(params["lang"] or None))


def _labels(db: Store, params: Params, terms: Iterable[str | None], watch: Watch) -> dict[str, str]:
    """The terms that have a label, each with that literal."""
    if (labeller := _labeller(db, params)) is None:
        return {}
    asked = sorted({part for term in terms if term for part in _parts(term)})
    found = labeller.of_terms(Strings.of_texts(asked), watch)
    return {term: found[at].decode() for at, term in enumerate(asked) if found[at]}


def _window(params: Params) -> tuple[int, int]:
    def number(name: str, default: int, most: int) -> int:
        text = params.get(name, str(default))
        if not re.fullmatch("[0-9]{1,18}", text) or int(text) > most:
            raise QueryError(f"{name} must be a whole number from 0 to {most:,}")
        return int(text)

    return number("offset", 0, 10**15), number("limit", PAGE, MOST_ROWS)


def _answer(db: Store, params: Params, timeout: float) -> tuple[str, Rows | Result]:
    """The kind of a query, which is ``path``, ``triple`` or a SPARQL form, and its lazy rows."""
    text = _required(params, "query")
    word = found[1].upper() if (found := _FIRST_WORD.match(text)) else ""
    if word in _UPDATES:
        raise QueryError(f"{word} begins an update, and this page only reads")
    if word in _QUERIES:
        return word, db.query(text, timeout=timeout)
    with contextlib.suppress(QueryError):
        if isinstance(parse_triple_pattern(text, db.prefixes).predicate, Variable):
            return "triple", db.search(text)
    return "path", db.path(text, timeout=timeout)


def _predicates(db: Store) -> dict[str, int]:
    """The commonest ones with their counts. ``Store.stats`` would also read the whole graph."""
    snapshot = db._current()
    counts = snapshot.graph.arc_counts
    commonest = np.argsort(-counts, kind="stable")[:MOST_PREDICATES]
    return {snapshot.predicates[s].decode(): int(counts[s]) for s in commonest if counts[s]}


def _declaring(prefixes: Mapping[str, str], text: str) -> str:
    used = set(re.findall(r"([a-z][a-z0-9]*):", text))
    return "".join(f"PREFIX {p}: <{iri}>\n" for p, iri in prefixes.items() if p in used) + text


def _drawing(describer: Describer, rule: dict[str, Any]) -> dict[str, Any]:
    """An arc is ``[from, label, to]``. A node is a number, or ``{constant}`` or ``{rule, id}``."""
    label = describer.terminals + int(rule["rule"][1:])
    arcs: list[Sequence[Any]] = []
    if rule["derived_edges"] <= MOST_DRAWN:
        arcs += sorted(describer.derive(label, rule["rank"]), key=itemgetter(1))
    else:
        for number, (child, nodes) in enumerate(describer.side(label)[1]):
            if child < describer.terminals:
                terminal = describer.terminal(child)
                arcs.append((nodes[0], terminal.shown_verb, terminal.shown_hub or nodes[-1]))
            else:
                box = {"rule": f"R{child - describer.terminals}", "id": number}
                arcs += [(node, str(place), box) for place, node in enumerate(nodes, 1)]
    kept = ("rule", "external", "occurrences", "references", "derived_edges", "saving")
    return {key: rule[key] for key in kept} | {
        "arcs": [
            (first, verb, {"constant": last} if isinstance(last, str) else last)
            for first, verb, last in arcs[:MOST_DRAWN]
        ],
        "left_out": max(0, len(arcs) - MOST_DRAWN),
        "text": rule["expansion"] or rule["right_side"][:MOST_DRAWN],
    }


class _Examples:
    """Titles and queries. Each is built around triples that were seen, so it has an answer."""

    def __init__(self, db: Store, counts: dict[str, int], prefixes: Mapping[str, str]) -> None:
        self.db, self.counts, self.prefixes = db, counts, prefixes
        self.samples = {
            predicate: list(db.search(f"?s {predicate} ?o", limit=SAMPLED_TRIPLES))
            for predicate in islice(counts, SAMPLED_PREDICATES)
        }

    def __iter__(self) -> Iterator[tuple[str, str]]:
        for kind in (self.closure, self.sequence, self.record, self.tally):
            yield from kind()

    def name(self, term: str) -> str:
        return shorten(term, self.prefixes)

    def closure(self) -> Iterator[tuple[str, str]]:
        for predicate, sample in self.samples.items():
            for subject, object_ in sample:
                if not _is_iri(subject) or not _is_iri(object_) or subject == object_:
                    continue
                if self.db.search(f"{object_} {predicate} ?o"):
                    s, p, o = map(self.name, (subject, predicate, object_))
                    yield f"Follow {p}", f"{s} {p}+ ?reached"
                    yield f"Follow {p} back", f"?start {p}+ {o}"
                    return

    def sequence(self) -> Iterator[tuple[str, str]]:
        for predicate, sample in self.samples.items():
            for _, object_ in sample[:4]:
                onward = self.db.search(f"{object_} ?p ?o", limit=SAMPLED_TRIPLES)
                if second := next((p for p, _ in onward if p != predicate), None):
                    yield "Two steps", f"?s {self.name(predicate)}/{self.name(second)} ?o"
                    return
        for predicate in islice(self.samples, 1):
            yield "One step", f"?s {self.name(predicate)} ?o"

    def record(self) -> Iterator[tuple[str, str]]:
        for predicate, sample in islice(self.samples.items(), 1):
            own = {p for p, _ in self.db.search(f"{sample[0][0]} ?p ?o", limit=MOST_ROWS)}
            lines = [f"?s {self.name(predicate)} ?a ."]
            others = [p for p in self.counts if p in own and p != predicate]
            for other, variable in zip(others, "bc", strict=False):
                lines.append(f"OPTIONAL {{ ?s {self.name(other)} ?{variable} }}")
            yield "Select records", "SELECT * {\n  " + "\n  ".join(lines) + "\n}\nLIMIT 100"
        subjects = (s for sample in self.samples.values() for s, _ in sample if _is_iri(s))
        for subject in islice(subjects, 1):
            yield "Describe a resource", f"DESCRIBE {self.name(subject)}"

    def tally(self) -> Iterator[tuple[str, str]]:
        for predicate, sample in self.samples.items():
            repeats = len({object_ for _, object_ in sample}) < len(sample)
            if repeats and self.counts[predicate] <= MOST_GROUPED:
                p = self.name(predicate)
                select = f"SELECT ?value (COUNT(*) AS ?uses) {{\n  ?s {p} ?value\n}}"
                yield f"Count by {p}", f"{select}\nGROUP BY ?value\nORDER BY DESC(?uses)"
                return
