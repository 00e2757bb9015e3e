"""Tells which IRIs a store takes, and resolves relative ones by RFC 3986, section 5.2.

urllib resolves only under the schemes it knows and drops an empty fragment, and pyoxigraph refuses
IRIs that N-Triples allows.

>>> resolve("../50%#", "tag:a/b/c")
'tag:a/50%#'
"""

import re
from functools import lru_cache

from rdfgrammar.errors import InputError

SCHEME = "[A-Za-z][A-Za-z0-9+.-]*:"

has_scheme = re.compile(SCHEME).match
is_iri = re.compile(SCHEME + r'[^\x00-\x20<>"{}|^`\\]*').fullmatch
_parts = re.compile(rf"({SCHEME}|)(//[^/?#]*|)([^?#]*)(\?[^#]*|)(.*)", re.DOTALL).findall
_needs_parts = re.compile(r"^[/?]|(?:^|/)\.").search


def check_base(base: str | None) -> None:
    if base is not None and not is_iri(base):
        raise InputError(f"the base {base!r} is not an absolute IRI")


def resolve(reference: str, base: str | None) -> str:
    """An absolute IRI stays as it is written, and so does any if there is no base."""
    if base is None or has_scheme(reference):
        return reference
    if reference[:1] in "#":
        return base.partition("#")[0] + reference
    if not _needs_parts(reference):
        return _folder(base) + reference
    return _merged(reference, base)


@lru_cache(maxsize=64)
def _folder(base: str) -> str:
    return _merged("x", base)[:-1]


def _merged(reference: str, base: str) -> str:
    scheme, host, folder, base_query, _ = _parts(base)[0]
    _, own_host, path, query, fragment = _parts(reference)[0]
    if not (own_host or path):
        return scheme + host + folder + (query or base_query) + fragment
    if not (own_host or path.startswith("/")):
        path = (folder[: folder.rfind("/") + 1] or "/" * bool(host)) + path
    return scheme + (own_host or host) + _without_dots(path) + query + fragment


def _without_dots(path: str) -> str:
    root = "/" * path.startswith("/")
    segments = path[len(root) :].split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    return root + "/".join(kept + [""] * (segments[-1] in (".", "..")))
