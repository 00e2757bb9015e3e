"""Finds the contexts that a document names: in files that the user gave, or by fetching them."""

import os
import re
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from rdfgrammar.errors import InputError
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.jsonld import json_values
from rdfgrammar.rdf.iris import has_scheme, resolve

MAX_BYTES = 1 << 23
MAX_SECONDS = 30.0
MAX_HOPS = 5
MAX_FETCHED = 100

_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"
_ALTERNATE = r'<([^>]*)>(?=[^<]*rel="?alternate)(?=[^<]*type="?application/ld\+json)'


class Unavailable(Exception):
    """A context cannot be had. ``reference`` is as it was written."""

    def __init__(self, reference: str, cause: str) -> None:
        super().__init__(printable(f"the JSON-LD context {reference} {cause}"))
        self.reference = reference


@dataclass(frozen=True)
class Origin:
    """Where a context was written. ``file`` is the URL of that file, if it is on the disk."""

    url: str | None
    file: str | None = None
    fetched: bool = False


class Documents:
    """The contexts of one load. Each is read once, however many sources name it."""

    def __init__(self, files: Mapping[str, Any] | None = None, allow_fetch: bool = False) -> None:
        self._files, self._allow_fetch = _checked(files or {}), allow_fetch
        self._known: dict[str, tuple[Any, Origin]] = {}
        self._fetched = 0

    def context(self, reference: str, origin: Origin) -> tuple[Any, Origin]:
        """The value of ``@context`` in the document that is named, and where that is."""
        url, beside = resolve(reference, origin.url), resolve(reference, origin.file or origin.url)
        if origin.fetched and not _is_web(url):
            raise Unavailable(
                reference, f"is named by {origin.url}, which may not read local files"
            )
        names = [url] if origin.fetched else [url, beside, reference]
        given = next((self._files[name] for name in names if name in self._files), None)
        option = f"--context {url if _is_web(url) else reference}=FILE"
        if not (given or origin.file or _is_web(url) or has_scheme(reference)):
            cause = f"is in no folder that --allow-fetch could read: give {option}"
            raise Unavailable(reference, cause)
        if not (given or self._allow_fetch):
            raise Unavailable(reference, f"is not in this file: give {option}, or --allow-fetch")
        try:
            if not given and os.path.isfile(_local_path(beside)):
                url = beside
            if url not in self._known:
                self._known[url] = self._load(url, given)
        except (OSError, ValueError, RecursionError) as error:
            why = getattr(error, "strerror", None) or getattr(error, "reason", None) or error
            raise Unavailable(reference, f"cannot be read from {given or url}: {why}") from None
        return self._known[url]

    def _load(self, url: str, given: str | None) -> tuple[Any, Origin]:
        if path := given or _local_path(url):
            if not given and not os.path.isfile(path):
                raise ValueError("there is no such regular file")
            with open(path, "rb") as file:
                data, origin = (
                    file.read(MAX_BYTES + 1),
                    Origin(url, url if _local_path(url) else None),
                )
        else:
            self._fetched += 1
            if self._fetched > MAX_FETCHED:
                raise ValueError(f"a load fetches no more than the limit of {MAX_FETCHED} contexts")
            data, origin = _fetch_in_time(url)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
        try:
            marked = data.startswith((b"\xff\xfe", b"\xfe\xff"))
            document = json_values.parse(data.decode("utf-16" if marked else "utf-8-sig"))
        except ValueError as error:
            raise ValueError(f"it is not JSON: {error}") from None
        if type(document) is not dict or "@context" not in document:
            raise ValueError('invalid remote context: it is not an object with "@context"')
        return document["@context"], origin


def _checked(given: Mapping[str, Any]) -> dict[str, str]:
    """The user's table of URLs and files, checked before any work is done."""
    if not isinstance(given, Mapping):
        raise TypeError("contexts must map each URL to the path of a file")
    files = {url: os.fspath(path) for url, path in given.items()}
    for url, path in files.items():
        if not os.path.exists(path) or os.path.isdir(path):
            raise InputError(f"cannot read {path}, the context {url}: there is no such file")
    return files


def _is_web(url: str) -> bool:
    return url.lower().startswith(("http://", "https://"))


def _local_path(url: str) -> str:
    parts = urlsplit(url)
    local = parts.scheme == "file" and parts.netloc in ("", "localhost")
    return unquote(parts.path, errors="surrogateescape") if local else ""


def _fetch_in_time(url: str) -> tuple[bytes, Origin]:
    """On a thread, as a socket's timeout bounds neither a name's lookup nor a slow drip."""
    outcome: Future[tuple[bytes, Origin]] = Future()

    def fetch() -> None:
        try:
            outcome.set_result(_fetch(url, time.monotonic() + MAX_SECONDS))
        except Exception as error:
            outcome.set_exception(error if isinstance(error, OSError) else ValueError(str(error)))

    threading.Thread(target=fetch, name="rdfgrammar-fetch", daemon=True).start()
    try:
        return outcome.result(MAX_SECONDS)
    except TimeoutError:
        raise ValueError(f"it takes longer than the limit of {MAX_SECONDS:g} s") from None


def _fetch(url: str, deadline: float) -> tuple[bytes, Origin]:
    """Follows redirects, and the link from a page to its JSON-LD, as schema.org has one."""
    from urllib import request

    # This opener knows no other scheme, and follows nothing by itself.
    opener = request.OpenerDirector()
    for handler in (request.ProxyHandler, request.HTTPHandler, request.HTTPSHandler):
        opener.add_handler(handler())
    for _ in range(MAX_HOPS + 1):
        if not _is_web(url):
            raise ValueError(f"{url} is not an http or https URL")
        asked = request.Request(quote(url, "%/:?#[]@!$&'()*+,;="), headers={"Accept": _ACCEPT})
        with opener.open(asked, timeout=MAX_SECONDS) as response:
            headers, status = response.headers, response.status
            link = re.search(_ALTERNATE, ",".join(headers.get_all("Link", [])))
            if 300 <= status < 400 and headers["Location"]:
                url = resolve(headers["Location"], url)
            elif status >= 300:
                raise ValueError(f"the server answers {status} {response.reason}")
            elif link and not headers.get_content_type().endswith("json"):
                url = resolve(link[1], url)
            else:
                return _body(response, deadline), Origin(url, fetched=True)
    raise ValueError(f"it is redirected more often than the limit of {MAX_HOPS} times")


def _body(response: Any, deadline: float) -> bytes:
    data = bytearray()
    while len(data) <= MAX_BYTES and (block := response.read1(1 << 16)):
        if time.monotonic() > deadline:
            raise TimeoutError
        data += block
    return bytes(data)
