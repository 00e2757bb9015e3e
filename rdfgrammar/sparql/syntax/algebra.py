# distutils: language = c++
# cython: annotation_typing=False
"""What a query or an update means, as a tree of small frozen classes.

This is the algebra of https://www.w3.org/TR/sparql11-query/#sparqlAlgebra, except that nothing is
binary: a group is a sequence of steps, and a chain of one operator is one node. So only the nesting
of the text makes the tree deep, and never its length.

A constant is a term in canonical N-Triples syntax. The blank nodes of a pattern, and the results of
aggregates, are variables whose names begin with ``#``, which no query can write.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import cython

from rdfgrammar.paths.syntax import End, Path, Variable


@cython.cclass
@dataclass(frozen=True)
class Call:
    """An operator or a function, by one of these names:

    * ``||`` and ``&&``, with any number of arguments, and ``!``;
    * ``=``, ``!=``, ``<``, ``>``, ``<=`` and ``>=``;
    * ``IN``, whose first argument is sought among the others; NOT IN is ``!`` around it;
    * ``+`` and ``-`` with one argument;
    * a keyword in upper case, with ``IRI`` for URI and ``ISIRI`` for isURI;
    * ``LABEL``, which stands for the label service;
    * an IRI in angle brackets.
    """

    name: str
    arguments: tuple[Expression, ...]


@cython.cclass
@dataclass(frozen=True)
class Arithmetic:
    """Two or more operands, worked through from the left. ``signs`` has one of ``+-*/`` for each
    operand after the first.
    """

    operands: tuple[Expression, ...]
    signs: str


@cython.cclass
@dataclass(frozen=True)
class Exists:
    """NOT EXISTS is ``!`` around this."""

    pattern: Pattern


Expression = Call | Arithmetic | Exists | Variable | str


@cython.cclass
@dataclass(frozen=True)
class TripleTerm:
    """One that is no constant: it has a variable or a blank node, or a subject that RDF forbids."""

    subject: Slot
    predicate: End
    object: Slot


Slot = End | TripleTerm


@cython.cclass
@dataclass(frozen=True)
class Triple:
    """Only in a template can an end be a ``TripleTerm``."""

    subject: Slot
    predicate: End
    object: Slot


@cython.cclass
@dataclass(frozen=True)
class TermPattern:
    """The store's triple terms that have these parts. A triple beside it has ``term`` as an end.

    ``parts`` are the subject and the predicate of each level of nesting, and then the last object.
    """

    term: Variable
    parts: tuple[End, ...]


@cython.cclass
@dataclass(frozen=True)
class PathPattern:
    """A path of a single predicate is a ``Triple`` instead."""

    subject: End
    path: Path
    object: End


@cython.cclass
@dataclass(frozen=True)
class TextQuery:
    """``text:query``, with the members of the lists before and after it."""

    results: tuple[End, ...]
    arguments: tuple[End, ...]

    @property
    def inputs(self) -> list[str]:
        """The variables that must have values before it can run."""
        return [end.name for end in self.arguments if isinstance(end, Variable)]


@cython.cclass
@dataclass(frozen=True)
class Values:
    """A column of ``size`` terms for each name, with None for UNDEF."""

    names: tuple[str, ...]
    columns: tuple[tuple[str | None, ...], ...]
    size: int


@cython.cclass
@dataclass(frozen=True)
class Group:
    """From the one empty solution, each step in turn. A step that is a pattern is joined.

    A filter sees only the steps before it, so the parser puts a group's filters last.
    """

    steps: tuple[Step, ...]


@cython.cclass
@dataclass(frozen=True)
class Optional:
    """The conditions are the filters that stood directly in its group. They see both sides."""

    pattern: Pattern
    conditions: tuple[Expression, ...]


@cython.cclass
@dataclass(frozen=True)
class Minus:
    pattern: Pattern


@cython.cclass
@dataclass(frozen=True)
class Bind:
    name: str
    expression: Expression


@cython.cclass
@dataclass(frozen=True)
class Filter:
    condition: Expression


@cython.cclass
@dataclass(frozen=True)
class Union:
    branches: tuple[Pattern, ...]


@cython.cclass
@dataclass(frozen=True)
class InGraph:
    name: End
    pattern: Pattern


@cython.cclass
@dataclass(frozen=True)
class Service:
    """``query`` is the whole text to send, and ``names`` are the variables that it can bind."""

    endpoint: End
    query: str
    names: tuple[str, ...]
    silent: bool


@cython.cclass
@dataclass(frozen=True)
class Aggregate:
    """``name`` gets the result. The ``function`` is COUNT, SUM, AVG, MIN, MAX, SAMPLE or
    GROUP_CONCAT, and an ``argument`` of None is ``*``.
    """

    name: str
    function: str
    argument: Expression | None
    distinct: bool
    separator: str


@cython.cclass
@dataclass(frozen=True)
class Aggregation:
    """One solution for each group, with the keys and the aggregates' results.

    A key that was an expression is bound by a step of ``pattern``. HAVING and the expressions of
    SELECT are steps of a group around this.
    """

    pattern: Pattern
    keys: tuple[str, ...]
    aggregates: tuple[Aggregate, ...]


@cython.cclass
@dataclass(frozen=True)
class SortKey:
    expression: Expression
    descending: bool


@cython.cclass
@dataclass(frozen=True)
class Select:
    """A query or subquery: ordered, projected, made distinct (also for REDUCED), then sliced."""

    pattern: Pattern
    order: tuple[SortKey, ...]
    names: tuple[str, ...]
    distinct: bool
    offset: int
    limit: int | None


_Match = Triple | PathPattern | TermPattern | TextQuery
Pattern = _Match | Values | Group | Union | InGraph | Service | Aggregation | Select
Step = Pattern | Optional | Minus | Bind | Filter


@cython.cclass
@dataclass(frozen=True)
class Dataset:
    """The IRIs of FROM and FROM NAMED, or of USING and USING NAMED."""

    default: tuple[str, ...]
    named: tuple[str, ...]


@cython.cclass
@dataclass(frozen=True)
class Query:
    """``form`` is SELECT, ASK, CONSTRUCT or DESCRIBE, and ``select`` gives the solutions it needs.

    In a ``template``, a blank node is a constant ``_:label``. DESCRIBE is about the names of
    ``select`` and the IRIs in ``described``. ``depth`` is how deeply the tree nests, at most.
    """

    form: str
    select: Select
    template: tuple[Triple, ...]
    described: tuple[str, ...]
    dataset: Dataset | None
    base: str | None
    declared: Mapping[str, str]
    depth: int


# A graph of None is the request's own, and a blank node is a constant ``_:label``.
Quad = tuple[Slot, End, Slot, End | None]


@cython.cclass
@dataclass(frozen=True)
class Modify:
    """Every kind of INSERT and DELETE. With DATA, there is no ``where`` and no variable."""

    delete: tuple[Quad, ...]
    insert: tuple[Quad, ...]
    where: Pattern | None
    graph: str | None  # of WITH
    using: Dataset | None
    base: str | None


@cython.cclass
@dataclass(frozen=True)
class Manage:
    """LOAD, CREATE, CLEAR, DROP, ADD, COPY or MOVE. Only LOAD and the last three have a ``source``.

    Each of the two is an IRI, or one of the words DEFAULT, NAMED and ALL.
    """

    verb: str
    source: str | None
    target: str
    silent: bool


@cython.cclass
@dataclass(frozen=True)
class Update:
    operations: tuple[Modify | Manage, ...]
    depth: int
