"""Where clients find the server, which behind a proxy is not where it listens."""

import ipaddress
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from rdfgrammar.errors import Error

_HOST = re.compile(r"(?:([a-z0-9._-]{1,255})|\[([0-9a-f:.]+)\])(?::[0-9]{1,5})?")
# Only what can stand in an IRI and in a header as it is.
_PREFIX = re.compile(r"(?:/(?:[\w.~!$&'()*+;=:@-]|%[0-9A-Fa-f]{2})+)*/?", re.ASCII)
_FORWARDED = frozenset(["x-forwarded-proto", "x-forwarded-host", "x-forwarded-prefix"])
_PORTS = {"http": ":80", "https": ":443"}


class Location(NamedTuple):
    """``host`` may have a port. ``prefix`` is empty, or a path without a slash at its end."""

    scheme: str
    host: str
    prefix: str

    @classmethod
    def parse(cls, url: str) -> "Location":
        scheme, _, rest = url.partition("://")
        scheme, (host, slash, path) = scheme.lower(), rest.partition("/")
        if scheme not in _PORTS or not host_name(host) or not _PREFIX.fullmatch(slash + path):
            raise Error(f"{url!r} is not a URL such as https://example.org/data/")
        return cls(scheme, host.lower().removesuffix(_PORTS[scheme]), (slash + path).rstrip("/"))

    @classmethod
    def forwarded(cls, scheme: str, host: str, headers: Mapping[str, str]) -> "Location":
        """With what the outermost proxy says. What cannot be part of a URL is ignored.

        Any client can send these headers, so they shape its own answer and grant nothing.
        """
        if _FORWARDED.isdisjoint(headers):
            return cls(scheme, host, "")

        def said(name: str) -> str:
            return headers[name].partition(",")[0].strip() if name in headers else ""

        if (given := said("x-forwarded-proto").lower()) in _PORTS:
            scheme = given
        if (given := said("x-forwarded-host")) and host_name(given):
            host = given
        given = said("x-forwarded-prefix")
        return cls(scheme, host, given.rstrip("/") if given and _PREFIX.fullmatch(given) else "")

    @property
    def origin(self) -> str:
        return f"{self.scheme}://{self.host}"

    @property
    def endpoint(self) -> str:
        return f"{self.origin}{self.prefix}/sparql"


@lru_cache(64)
def host_name(host: str) -> str | None:
    """The name or address in a Host header, if it has that form."""
    found = _HOST.fullmatch(host.lower())
    if not found or (found[2] and not isinstance(_address(found[2]), ipaddress.IPv6Address)):
        return None
    return (found[1] or found[2]).removesuffix(".")


@lru_cache(64)
def is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
