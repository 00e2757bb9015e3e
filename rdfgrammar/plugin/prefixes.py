"""Keeps the prefixes of an rdflib store: the program's, over the file's, over rdflib's own.

rdflib binds prefixes unasked: some dozens for every graph, and ``ns1`` and so on as it serializes.
Those fill gaps and are never saved, so reading a store neither changes it nor hides its prefixes.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Mapping
from functools import cache

import rdflib
from rdflib.term import URIRef


@cache
def _defaults() -> dict[str, str]:
    return {str(namespace): prefix for prefix, namespace in rdflib.Graph().namespaces()}


def _is_automatic(prefix: str, namespace: str) -> bool:
    """A number is what rdflib appends to a prefix that is taken."""
    usual = _defaults().get(namespace)
    return re.fullmatch(r"ns\d+" + (rf"|{usual}\d*" if usual else ""), prefix) is not None


def _asked_by_program() -> bool:
    """Nothing in the call tells a program's ``bind`` from those of a parser or a new graph."""
    caller = sys._getframe(1)
    while caller.f_back and caller.f_code.co_name in ("bind", "_store_bind"):
        caller = caller.f_back
    return not str(caller.f_globals.get("__name__")).startswith("rdflib.")


class Prefixes:
    """In ``unsaved``, None forgets a prefix."""

    def __init__(self) -> None:
        self.unsaved: dict[str, str | None] = {}
        self._automatic: dict[str, str] = {}
        self._stored: Mapping[str, str] = {}
        self._chosen: dict[str, str | None] = {}
        self._merge()

    def _merge(self) -> None:
        automatic = {p: n for p, n in self._automatic.items() if p not in self._stored}
        layers = {**automatic, **self._stored, **self._chosen}
        self.namespaces = {p: URIRef(n) for p, n in layers.items() if n is not None}
        self.prefixes = {str(n): p for p, n in self.namespaces.items()}

    def over(self, stored: Mapping[str, str]) -> Prefixes:
        if stored is not self._stored:
            same, self._stored = stored == self._stored, stored
            if not same:
                self._merge()
        return self

    def __getstate__(self) -> dict[str, object]:
        """To save them is up to the process that bound them."""
        return vars(self) | {"unsaved": {}, "_stored": dict(self._stored)}

    def bind(self, prefix: str, namespace: str, override: bool) -> None:
        # Where it would take a namespace from another prefix, it matters who asks.
        displaces = override and self.prefixes.get(namespace, prefix) != prefix
        automatic = _is_automatic(prefix, namespace) and not (displaces and _asked_by_program())
        if prefix not in self.namespaces and automatic:
            self._automatic[prefix] = namespace
            self._chosen.pop(prefix, None)
            self.namespaces[prefix] = URIRef(namespace)
            self.prefixes.setdefault(namespace, prefix)
        elif override or (prefix not in self.namespaces and namespace not in self.prefixes):
            if automatic and str(self.namespaces[prefix]) == namespace:
                return
            others = [p for p, n in self.namespaces.items() if str(n) == namespace]
            change: dict[str, str | None] = {**dict.fromkeys(others), prefix: namespace}
            self._chosen |= change
            self.unsaved |= change
            self._merge()
