"""The server's routes, and the checks that all of them share."""

import os
import zlib
from collections.abc import Callable
from functools import cache
from urllib.parse import unquote

from rdfgrammar.server import graph_store
from rdfgrammar.server.access import Access
from rdfgrammar.server.compression import LEAST_BYTES, Gzip
from rdfgrammar.server.connection import Connection
from rdfgrammar.server.location import Location
from rdfgrammar.server.messages import GraphJob, Job, Refusal
from rdfgrammar.server.negotiation import takes_gzip
from rdfgrammar.server.pool import Pool
from rdfgrammar.server.protocol import DIRECT, page_job, parameters, sparql_job
from rdfgrammar.server.relay import Relay
from rdfgrammar.server.requests import METHODS, Request, wrong_method

ANY_ORIGIN = "Access-Control-Allow-Origin"

# Authorization is left out, and credentials are never allowed.
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST",
    "Access-Control-Allow-Headers": "Accept, Content-Type",
    "Access-Control-Max-Age": "86400",
}
_STATIC = os.path.join(os.path.dirname(__file__), "static")
_FILE_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}


class _Exchange:
    """A request on its way to a response. ``headers`` go with that, even if it is a refusal."""

    def __init__(self, request: Request, connection: Connection, location: Location) -> None:
        self.request, self.connection, self.location = request, connection, location
        self.headers: dict[str, str] = {}

    def allow(self, *methods: str) -> None:
        if self.request.method not in methods:
            raise wrong_method(methods)

    def takes_gzip(self) -> bool:
        return takes_gzip(self.request.headers.get("accept-encoding", ""))


_Route = Callable[[_Exchange, str], None]


class Application:
    def __init__(self, pool: Pool, access: Access) -> None:
        self._pool, self._access = pool, access
        # Each path with its handler, and the name that this is given.
        self._routes: dict[str, tuple[_Route, str]] = {
            "/sparql": (self._sparql, ""),
            "/sparql/": (self._sparql, ""),
            graph_store.PATH: (self._store, ""),
            "/": (_send_file, "index.html"),
            **{f"/static/{name}": (_send_file, name) for name in os.listdir(_STATIC)},
        }

    def admit(self, request: Request) -> int | None:
        """The size limit, if the request is an upload. No byte of a refused one is kept."""
        if graph_store.PATH not in request.path:
            return None
        host = request.headers.get("host", "localhost")
        location = self._location(request, host)
        if self._route(request.path, unquote(location.prefix))[0] != self._store:
            return None
        self._access.check_host(host)
        return self._graph_job(request, location).max_upload

    def answer(self, request: Request, connection: Connection) -> None:
        host = request.headers["host"] if "host" in request.headers else connection.own_address
        exchange = _Exchange(request, connection, location := self._location(request, host))
        try:
            self._access.check_host(host)
            route, name = self._route(request.path, unquote(location.prefix))
            if self._access.cors and route == self._sparql:
                exchange.headers[ANY_ORIGIN] = "*"
            if request.fault:
                raise request.fault
            route(exchange, name)
        except Refusal as refusal:
            connection.refuse(refusal, exchange.headers)

    def _location(self, request: Request, host: str) -> Location:
        return self._access.public or Location.forwarded(request.scheme, host, request.headers)

    def _route(self, path: str, prefix: str) -> tuple[_Route, str]:
        """A proxy may pass its prefix on, or take it off."""
        for own in (path.removeprefix(prefix), path):
            if own in self._routes:
                return self._routes[own]
            if own.startswith("/api/") and own.count("/") == 2:
                return self._api, own.removeprefix("/api/")
            if own.startswith(graph_store.PATH + "/"):
                return self._store, ""
        return _add_slash if prefix and path == prefix else _not_found, ""

    def _sparql(self, exchange: _Exchange, name: str) -> None:
        exchange.allow(*METHODS)
        if exchange.request.method == "OPTIONS":
            self._options(exchange, METHODS)
            return
        given = parameters(exchange.request, DIRECT)
        if "update" in given:
            exchange.headers.pop(ANY_ORIGIN, None)
        endpoint = exchange.location.endpoint
        self._run(exchange, sparql_job(exchange.request, given, endpoint, self._access))

    def _store(self, exchange: _Exchange, name: str) -> None:
        request = exchange.request
        exchange.allow(*graph_store.METHODS)
        if self._access.cors and request.method in ("GET", "HEAD", "OPTIONS"):
            exchange.headers[ANY_ORIGIN] = "*"
        if request.method == "OPTIONS":
            self._options(exchange, graph_store.METHODS)
        else:
            job = self._graph_job(request, exchange.location)
            self._run(exchange, job, request.spool.descriptor() if request.spool else None)

    def _graph_job(self, request: Request, location: Location) -> GraphJob:
        if request.method not in ("GET", "HEAD"):
            self._access.check_update(request.headers)
        return graph_store.graph_job(request, location, self._access.max_upload)

    def _options(self, exchange: _Exchange, methods: tuple[str, ...]) -> None:
        preflight = _PREFLIGHT if self._access.cors else {}
        allowed = {"Allow": ", ".join(methods)}
        exchange.connection.send(204, exchange.headers | allowed | preflight)

    def _api(self, exchange: _Exchange, name: str) -> None:
        exchange.allow("GET", "HEAD", "POST")
        self._run(exchange, page_job(exchange.request, name))

    def _run(self, exchange: _Exchange, job: Job, upload: int | None = None) -> None:
        is_head = exchange.request.method == "HEAD"
        relay = Relay(self._pool, exchange.connection, exchange.headers, is_head)
        relay.start(job, exchange.takes_gzip(), upload)


def _not_found(exchange: _Exchange, name: str) -> None:
    raise Refusal(404, "Not Found")


def _add_slash(exchange: _Exchange, name: str) -> None:
    """The page's links are relative, so its URL must end in a slash."""
    exchange.connection.send(307, {"Location": exchange.location.prefix + "/"})


def _send_file(exchange: _Exchange, name: str) -> None:
    exchange.allow("GET", "HEAD")
    body, headers = _file(name, exchange.takes_gzip())
    if headers["ETag"] in exchange.request.headers.get("if-none-match", ""):
        exchange.connection.send(304, headers)
    else:
        exchange.connection.send(200, headers, body)


@cache
def _file(name: str, gzip: bool) -> tuple[bytes, dict[str, str]]:
    with open(os.path.join(_STATIC, name), "rb") as file:
        body = file.read()
    media_type = _FILE_TYPES.get(os.path.splitext(name)[1], "application/octet-stream")
    headers = {"Content-Type": media_type, "Vary": "Accept-Encoding", "Cache-Control": "no-cache"}
    if gzip and len(body) >= LEAST_BYTES:
        body, headers["Content-Encoding"] = Gzip().piece(body, last=True), "gzip"
    return body, headers | {"ETag": f'"{len(body):x}-{zlib.crc32(body):x}"'}
