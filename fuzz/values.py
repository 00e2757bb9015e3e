"""Terms read as values, and put through any function, the sort and the aggregates."""

from pathlib import Path
from random import Random

import numpy as np

from fuzz import mutate
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import literal, parse_term
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions.aggregates import accumulator
from rdfgrammar.sparql.functions.column import Column, of_terms
from rdfgrammar.sparql.functions.ordering import sort_order
from rdfgrammar.succinct.strings import Strings
from tests.support.columns import NUMBERS, TERMS, TEXTS, TIMES, TRIPLE_TERMS, column, terms_of
from tests.support.random_patterns import random_pattern, random_text

NAMES = [name for name in catalogue._CALLERS if name != "BNODE"] + ["REGEX", "REPLACE", *"+-*/"] * 9
PATTERNS = [r"^[a-z-[aeiou]]+$", r"(a|b)*\1.\w{2,3}", r"(?i)\p{Lu}(?=\i)", "$1\\$", "a.", "i", "x"]
WORDS = [
    *rb"""0 9 . - + e E T Z P : 24 e-400 e400 INF " \ \u \U0010FFFF ^^< @ --02-29 ==""".split(),
    *rb"( ) [ ] -[ ^ $ | * ? {9} {,} (? (?x) \p{ \9".split(),
    *(b"9" * 17, b"9" * 37, b"0" * 99, b"1" * 4000, b" ", b"\0", b"\xff", "é😀".encode()),
]


def _mutated(rng: Random, term: str | None) -> str | None:
    """The same kind of literal, with another lexical form."""
    if not term or term[0] != '"' or rng.random() < 0.4:
        return term
    _, text, datatype, language, _ = parse_term(term)
    text = mutate.data(rng, text.encode(), WORDS).decode(errors="ignore")
    return literal(text, datatype=datatype, language=language)


def _some_column(rng: Random, size: int, pool: list, is_damaged: bool) -> Column:
    terms = [_mutated(rng, term) for term in rng.choices(pool, k=size)]
    return _damaged(rng, terms) if is_damaged else column(terms)


def _damaged(rng: Random, terms: list) -> Column:
    return of_terms(Strings.of(mutate.data(rng, (t or "").encode(), WORDS) for t in terms))


def _match(rng: Random, is_damaged: bool, context: catalogue.Context) -> None:
    """Patterns that are valid or nearly so, each on a few texts."""
    rows = []
    for _ in range(5):
        source, flags, _ = random_pattern(rng)
        pattern, flags = literal(source), literal(flags + rng.choice(["", "", "", "x", "q"]))
        pattern = _mutated(rng, pattern)
        rows += [(literal(random_text(rng)), pattern, '"$0$1$2"', flags) for _ in range(4)]
    texts, patterns, templates, flags = map(column, zip(*rows, strict=True))
    if is_damaged:
        texts = _damaged(rng, [row[0] for row in rows])
        patterns = rng.choice([patterns, _damaged(rng, [row[1] for row in rows])])
    catalogue.call("REGEX", [texts, patterns, flags], len(rows), context)
    catalogue.call("REPLACE", [texts, patterns, templates, flags], len(rows), context).spelled()


def run(rng: Random, folder: Path) -> None:
    watch, size, is_damaged = Watch(2), rng.randint(1, 30), rng.random() < 0.2
    context = catalogue.Context(watch, "http://example.org/a/b")
    pool = rng.choice([TERMS, NUMBERS, TIMES, TRIPLE_TERMS, [*TEXTS, *map(literal, PATTERNS * 4)]])
    columns = [_some_column(rng, size, pool, is_damaged) for _ in range(3)]
    for name in rng.choices(NAMES, k=30):
        result = catalogue.call(name, rng.choices(columns, k=rng.randint(1, 3)), size, context)
        spelled = result.spelled()
        if not is_damaged:
            assert terms_of(of_terms(spelled)) == terms_of(result), f"{name} does not read back"
        if result.bound().any() and len(spelled.data) < 100_000:
            columns.append(result)
    catalogue.among(*rng.choices(columns, k=2), context)
    rows = sort_order(rng.choices(columns, k=2), [False, True], None, watch)
    assert sorted(rows) == list(range(size))
    for function in ("SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"):
        total = accumulator(function, None, watch)
        total.add(np.arange(size) % 3, rng.choice(columns), 3)
        total.results(3).spelled()
    _match(rng, is_damaged, context)
