# distutils: language = c++
"""What the functions of the grammar's rules know while one text is parsed."""

from collections.abc import Mapping
from typing import Any

import cython

from rdfgrammar.errors import QueryError
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.syntax.algebra import Filter, Group
from rdfgrammar.sparql.syntax.messages import error_at


@cython.final
@cython.cclass
class Braces:
    """What has been read inside one pair of braces: a group, a subquery or a template.

    The query itself counts as the outermost pair.
    """

    def __init__(self, outer: Any, start: cython.Py_ssize_t, is_template: cython.bint) -> None:
        self.outer, self.start, self.is_template = outer, start, is_template
        self.steps: list[Any] = []  # of a template: its quads
        self.filters: list[Any] = []
        self.names: dict[str, None] = {}  # the variables in scope, in order of appearance
        self.block = start  # where the current basic graph pattern began
        self.width = 0  # of the VALUES that is being read
        self.select: Any = None
        self.aggregates: list[Any] = []
        self.last_aggregate = -1  # its place in the text
        # Only for a template:
        self.graph: Any = None
        self.graphs: dict[Any, None] = {}
        self.first_blank = -1

    def pattern(self) -> Any:
        return self.select or Group((*self.steps, *[Filter(test) for test in self.filters]))


@cython.final
@cython.cclass
class Reader:
    """One text, which messages call ``noun``. The driver keeps ``start``, ``end`` and ``depth``
    at those of the rule that has just been completed.
    """

    def __init__(
        self,
        text: str,
        noun: str,
        prefixes: Mapping[str, str],
        base: Any = None,
        watch: Any = None,
        respell: Any = None,
    ) -> None:
        self.text, self.noun, self.prefixes, self.base = text, noun, prefixes, base
        self.watch, self.respell = watch, respell
        self.declared: dict[str, str] = {}
        self.namespaces: dict[str, str] = {}  # of the prefixes that have been used
        self.iris: dict[str, str] = {}  # by prefixed name
        self.variables: dict[str, Variable] = {}
        self.label_requests: list[Any] = []  # of the label service, not yet answered
        self.blocks: dict[str, int] = {}  # the basic graph pattern that has each blank node label
        self.inserted: set[str] = set()  # the labels of earlier INSERT DATA operations
        self.braces = Braces(None, 0, False)
        self.start = self.end = self.depth = self.serial = 0
        self.added_depth = 0  # levels of the algebra that stand for no rule

    def hidden_name(self) -> str:
        self.serial += 1
        return f"#{self.serial}"

    def variable(self, name: str) -> Any:
        found = self.variables.get(name)
        if found is None:
            found = self.variables[name] = Variable(name)
        return found

    def error(self, cause: str, place: Any = None, hint: str = "") -> QueryError:
        """By default it points at the start of the rule."""
        return error_at(self.text, cause, self.start if place is None else place, hint)

    def tree_depth(self) -> int:
        """No rule's function adds more than two levels to the algebra without saying so."""
        return 2 * self.depth + self.added_depth
