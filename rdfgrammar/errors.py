"""The errors that rdfgrammar raises on purpose. Each message names a cause and a place."""


class Error(Exception):
    """The base of every error in this package."""


class InputError(Error):
    """RDF input cannot be read."""


class QueryError(Error):
    """A pattern or query is malformed, or past a documented limit."""

    place: int | None = None  # in the text, if the fault has one
    undeclared: str | None = None  # the prefixed name, if the fault is its prefix


class QueryTimeout(Error):
    """A query ran past its deadline, or was cancelled."""


class StoreError(Error):
    """A store cannot be found, opened or written."""


class DamagedStore(StoreError):
    """A store's bytes fail a checksum or break the format."""

    advice = "\n`rdfgrammar repair STORE -o NEW` saves all that is sound."

    @property
    def cause(self) -> str:
        """The message without the advice."""
        return super().__str__()

    def __str__(self) -> str:
        return self.cause + self.advice
