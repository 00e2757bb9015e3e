# distutils: language = c++
# cython: annotation_typing=False
"""The syntax tree of a property path, and the patterns that hold one.

========================  ==================
``:p``, ``a``             :class:`Link`
``^x``                    :class:`Inverse`
``x / y``                 :class:`Sequence`
``x | y``                 :class:`Alternative`
``x*``                    :class:`ZeroOrMore`
``x+``                    :class:`OneOrMore`
``x?``                    :class:`ZeroOrOne`
``!:p``, ``!(:p | ^:q)``  :class:`NegatedSet`
========================  ==================

IRIs and other constants are canonical N-Triples strings, such as ``<http://example.org/p>``.
See https://www.w3.org/TR/sparql11-query/#propertypaths.

The classes are compiled, because Python takes half a millisecond to make each dataclass.
"""

from dataclasses import dataclass

import cython


@cython.cclass
@dataclass(frozen=True)
class Link:
    iri: str


@cython.cclass
@dataclass(frozen=True)
class Inverse:
    path: "Path"


@cython.cclass
@dataclass(frozen=True)
class Sequence:
    paths: tuple["Path", ...]


@cython.cclass
@dataclass(frozen=True)
class Alternative:
    paths: tuple["Path", ...]


@cython.cclass
@dataclass(frozen=True)
class ZeroOrMore:
    path: "Path"


@cython.cclass
@dataclass(frozen=True)
class OneOrMore:
    path: "Path"


@cython.cclass
@dataclass(frozen=True)
class ZeroOrOne:
    path: "Path"


@cython.cclass
@dataclass(frozen=True)
class NegatedSet:
    """One edge forward with a predicate outside ``forward``, or backward outside ``inverse``.

    A direction that lists no predicate is not taken, except that ``!()`` is any forward edge.
    """

    forward: frozenset[str] = frozenset()
    inverse: frozenset[str] = frozenset()


Path = Link | Inverse | Sequence | Alternative | ZeroOrMore | OneOrMore | ZeroOrOne | NegatedSet


@cython.cclass
@dataclass(frozen=True)
class Variable:
    name: str


End = Variable | str


@cython.cclass
@dataclass(frozen=True)
class Pattern:
    subject: End
    path: Path
    object: End

    @property
    def variables(self) -> tuple[str, ...]:
        return _names(self.subject, self.object)


@cython.cclass
@dataclass(frozen=True)
class TriplePattern:
    subject: End
    predicate: End
    object: End

    @property
    def variables(self) -> tuple[str, ...]:
        return _names(self.subject, self.predicate, self.object)


def _names(*ends: End) -> tuple[str, ...]:
    """The distinct variable names, in order of first appearance."""
    return tuple(dict.fromkeys(end.name for end in ends if isinstance(end, Variable)))
