"""A grammar-compressed RDF store that answers property paths without decompressing.

The names in ``__all__`` are the public API. The subpackages are internal and may change.
"""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rdfgrammar.errors import DamagedStore, Error, InputError, QueryError, QueryTimeout, StoreError

if TYPE_CHECKING:
    from rdfgrammar.loading.load import load
    from rdfgrammar.patterns.rows import Rows
    from rdfgrammar.plugin.graph import Graph
    from rdfgrammar.salvage.repair import repair
    from rdfgrammar.sparql.result import Result
    from rdfgrammar.store import Store

    __version__: str

__all__ = [
    "DamagedStore",
    "Error",
    "Graph",
    "InputError",
    "QueryError",
    "QueryTimeout",
    "Result",
    "Rows",
    "Store",
    "StoreError",
    "load",
    "open",
    "repair",
]

# Imported on first use, so that a query does not pay for the compressor, nor --help for numpy.
_HOMES = {
    "Graph": "plugin.graph",
    "load": "loading.load",
    "repair": "salvage.repair",
    "Result": "sparql.result",
    "Rows": "patterns.rows",
    "Store": "store",
}


def open(path: str | os.PathLike[str]) -> Store:
    """Open a store. This reads its header and nothing else."""
    from rdfgrammar.store import Store

    return Store(path)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("rdfgrammar")
        if name not in _HOMES:
            raise AttributeError(f"module 'rdfgrammar' has no attribute {name!r}")
        return getattr(import_module(f"rdfgrammar.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "__version__"})
