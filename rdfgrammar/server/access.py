"""Who may ask what: the names that the server answers to, and the guard on updates."""

import base64
import hmac
from collections.abc import Mapping
from typing import NamedTuple

from rdfgrammar.server.location import Location, host_name, is_loopback
from rdfgrammar.server.messages import Refusal

_CHALLENGE = {"WWW-Authenticate": 'Basic realm="rdfgrammar", Bearer realm="rdfgrammar"'}


class Access(NamedTuple):
    """``hosts`` are the names allowed beside loopback's, or None for any. No token, no updates."""

    hosts: frozenset[str] | None
    token: str | None
    cors: bool
    public: Location | None = None
    max_upload: int = 0  # in bytes

    def check_host(self, host: str) -> None:
        """A page whose own name was pointed at this machine still sends that name."""
        if (name := host_name(host)) is None:
            raise Refusal(400, "the Host header is not a host and port")
        if self.hosts is not None and name not in self.hosts and not is_loopback(name):
            raise Refusal(403, "this server does not answer to that host name: see --allow-host")

    def check_update(self, headers: Mapping[str, str]) -> None:
        if self.token is None:
            raise Refusal(403, "this server is read-only: it was started without --allow-update")
        # A browser adds cached credentials to any page's form, so the token alone is not enough.
        if self._from_another_origin(headers):
            raise Refusal(403, "a page on another origin cannot make an update")
        if not hmac.compare_digest(_offered_token(headers), self.token.encode()):
            reason = "an update needs the server's token, as a Bearer token or a Basic password"
            raise Refusal(401, reason, _CHALLENGE)

    def _from_another_origin(self, headers: Mapping[str, str]) -> bool:
        """Either scheme is the server's own, as a proxy in front of it may speak HTTPS."""
        own = [f"{scheme}://{headers.get('host', '').lower()}" for scheme in ("http", "https")]
        own += [self.public.origin] if self.public else []
        if "origin" in headers and any(o not in own for o in headers["origin"].lower().split(",")):
            return True
        return headers.get("sec-fetch-site", "none") not in ("none", "same-origin")


def _offered_token(headers: Mapping[str, str]) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
