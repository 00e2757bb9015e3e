"""Turns a connection's bytes into whole requests, within limits. llhttp does the parsing."""

import re
from collections import deque
from collections.abc import Callable
from urllib.parse import unquote

import httptools

from rdfgrammar.server.messages import Refusal
from rdfgrammar.server.spool import Spool

MAX_URL = 1 << 16
MAX_HEAD = 2 * MAX_URL
MAX_BODY = 1 << 20
METHODS = ("GET", "HEAD", "POST", "OPTIONS")

# What a reader has read a part of.
NOTHING, HEAD, BODY = range(3)

_LONG_URL = f"a URL may have at most {MAX_URL:,} bytes: send the query by POST"
_LONG_HEAD = f"a request's URL and headers may have at most {MAX_HEAD:,} bytes"
_LONG_BODY = f"a request's body may have at most {MAX_BODY:,} bytes"
_ABSOLUTE = re.compile(rb"(?i)(https?)://([^/?]*)(.*)")
_REQUEST_LINE = re.compile(rb"[\w.-]+ \S+ HTTP/1\.[01]\r?\n")


def wrong_method(allowed: tuple[str, ...]) -> Refusal:
    return Refusal(405, "Method Not Allowed", {"Allow": ", ".join(allowed)})


class Request:
    """Headers have lower-case names, and the values of one name are joined by commas.

    A request with a ``fault`` could not be read to its end, and is the last of its connection.
    The body of an upload is in its ``spool``.
    """

    def __init__(self) -> None:
        self.method = self.path = ""
        self.scheme, self.target, self.spelled_path, self.query = "http", b"", b"", b""
        self.headers: dict[str, str] = {}
        self.body = bytearray()
        self.spool: Spool | None = None
        self.fault: Refusal | None = None
        self.is_old = False  # HTTP/1.0
        self.keeps_alive = self.expects_continue = False

    def split_target(self) -> None:
        """The host of an absolute target takes the place of Host, as RFC 9112 says in 3.2.2."""
        target = self.target
        if not target.startswith(b"/") and (found := _ABSOLUTE.fullmatch(target)):
            self.scheme = found[1].decode().lower()
            self.headers["host"] = found[2].decode("latin-1")
            target = b"/" + found[3].removeprefix(b"/")
        self.spelled_path, _, self.query = target.partition(b"?")
        self.path = unquote(self.spelled_path.decode("latin-1"))

    def close(self) -> None:
        if self.spool:
            self.spool.close()


# Judges a request by its head. It gives the size limit of an upload, or None for any other body.
Admit = Callable[[Request], int | None]


class RequestReader:
    """``feed`` adds to ``ready``. The methods named ``on_`` are the parser's callbacks."""

    def __init__(self, admit: Admit) -> None:
        self._admit = admit
        self.ready: deque[Request] = deque()
        self.partial, self.reading, self.failed = Request(), NOTHING, False
        self._head_bytes = self._unreported = 0
        self._is_typed: bool | None = None
        self._last_byte = b""
        self._new_parser()

    def feed(self, data: bytes | memoryview) -> None:
        if self._is_typed is None:
            self._see_first_line(self._last_byte + data)
        while data and not self.failed:
            data = self._parse(data)

    def fail(self, fault: Refusal) -> None:
        """End the request that is being read."""
        request = self.partial if self.reading else Request()
        request.split_target()
        request.fault, request.keeps_alive, self.failed = fault, False, True
        self.ready.append(request)

    def close(self) -> None:
        for request in (*self.ready, self.partial):
            request.close()

    def _new_parser(self) -> None:
        self._parser = httptools.HttpRequestParser(self)
        # Headers may end in LF alone (RFC 9112, 2.2), and the lines of chunks may not.
        self._parser.set_dangerous_leniencies(
            lenient_optional_cr_before_lf=True, lenient_optional_lf_after_cr=self._is_typed
        )

    def _see_first_line(self, data: bytes) -> None:
        """A request line that ends in LF alone was typed, as into netcat: no proxy sends one.

        llhttp takes it only if CR alone may end a line too, which a proxy could read otherwise.
        """
        line, found, _ = data.partition(b"\n")
        self._last_byte = data[-1:]
        if found:
            self._is_typed = not line.endswith(b"\r")
            self._parser.set_dangerous_leniencies(lenient_optional_lf_after_cr=self._is_typed)

    def _parse(self, data: bytes | memoryview) -> bytes:
        """Gives what is still to be parsed."""
        self._unreported += len(data)
        try:
            self._parser.feed_data(data)
        except httptools.HttpParserUpgrade as upgrade:
            self._new_parser()
            return self._without_upgrade() + data[upgrade.args[0] :]
        except httptools.HttpParserCallbackError as error:
            if not isinstance(error.__context__, Refusal):
                raise
            self.fail(error.__context__)
        except httptools.HttpParserError as error:
            is_method = isinstance(error, httptools.HttpParserInvalidMethodError)
            if is_method and _REQUEST_LINE.match(data):
                self.fail(wrong_method(METHODS))
            else:
                self.fail(Refusal(400, f"the request is not valid HTTP: {error}"))
        else:
            # The parser holds a header back until it ends.
            if self._unreported > MAX_HEAD:
                self.fail(Refusal(431, _LONG_HEAD))
        return b""

    def _without_upgrade(self) -> bytes:
        """The head again. The parser skips the body of a request that offers HTTP/2, as Java's."""
        request = self.partial
        request.close()
        request.headers.pop("upgrade", None)
        line = f"{request.method} {request.target.decode('latin-1')} HTTP/1.{1 - request.is_old}"
        fields = (f"{name}: {value}" for name, value in request.headers.items())
        return "\r\n".join([line, *fields, "", ""]).encode("latin-1")

    def on_message_begin(self) -> None:
        self.partial, self.reading = Request(), HEAD
        self._head_bytes = self._unreported = 0

    def on_url(self, piece: bytes) -> None:
        self.partial.target += piece
        self._head_bytes, self._unreported = len(self.partial.target), 0
        if self._head_bytes > MAX_URL:
            raise Refusal(414, _LONG_URL)

    def on_header(self, name: bytes, value: bytes) -> None:
        self._head_bytes += len(name) + len(value)
        self._unreported = 0
        if self._head_bytes > MAX_HEAD:
            raise Refusal(431, _LONG_HEAD)
        if self.reading == HEAD:  # and not a trailer
            headers = self.partial.headers
            key, text = name.decode("latin-1").lower(), value.strip().decode("latin-1")
            headers[key] = f"{headers[key]},{text}" if key in headers else text

    def on_headers_complete(self) -> None:
        request, parser, headers = self.partial, self._parser, self.partial.headers
        request.method = parser.get_method().decode()
        request.is_old = parser.get_http_version() < "1.1"
        request.keeps_alive = parser.should_keep_alive() and not request.is_old
        request.split_target()
        self.reading = BODY
        if request.method == "CONNECT":
            raise wrong_method(METHODS)
        if "host" not in headers and not request.is_old:
            raise Refusal(400, "a request must have a Host header")
        if "transfer-encoding" in headers:
            if headers["transfer-encoding"].lower() != "chunked":
                raise Refusal(400, "the only Transfer-Encoding that is taken is chunked")
            parser.set_dangerous_leniencies(lenient_optional_cr_before_lf=False)
        length = int(headers.get("content-length", "").lstrip("0") or 0)
        if request.method in ("PUT", "POST") and (limit := self._admit(request)) is not None:
            request.spool = Spool(limit, length)
        elif length > MAX_BODY:
            raise Refusal(413, _LONG_BODY)
        if "expect" in headers and not request.is_old:
            request.expects_continue = headers["expect"].lower() == "100-continue"

    def on_body(self, piece: bytes) -> None:
        self._unreported = 0
        if spool := self.partial.spool:
            spool.write(piece)
            return
        self.partial.body += piece
        if len(self.partial.body) > MAX_BODY:
            raise Refusal(413, _LONG_BODY)

    def on_message_complete(self) -> None:
        if "transfer-encoding" in self.partial.headers:
            self._parser.set_dangerous_leniencies(lenient_optional_cr_before_lf=True)
        if not self._parser.should_upgrade():
            self.ready.append(self.partial)
            self.reading = NOTHING
