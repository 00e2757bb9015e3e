"""The address under which the rdflib Store was published. It lives in ``rdfgrammar.plugin``."""

from rdfgrammar.plugin.store import RDFGrammarStore

__all__ = ["RDFGrammarStore"]
