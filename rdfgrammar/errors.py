"""The errors that rdfgrammar raises on purpose. Each message names a cause and a place."""


class Error(Exception):
    """The base of every error in this package."""


class InputError(Error):
    """RDF input cannot be read."""


class QueryError(Error):
    """A pattern or query is malformed, or past a documented limit."""

    place: int | None = None  # in the text, if the fault has one


class QueryTimeout(Error):
    """A query ran past its deadline, or was cancelled."""


class StoreError(Error):
    """A store cannot be found, opened or written."""


class DamagedStore(StoreError):
    """A store's bytes fail a checksum or break the format."""
