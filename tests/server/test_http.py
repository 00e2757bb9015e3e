"""HTTP itself: framing, compression, absolute targets, and a proxy's prefix."""

import gzip
import http.client
import json
import random
import socket
import subprocess
import sys
import zlib
from contextlib import closing, contextmanager
from urllib.parse import parse_qs, urlencode, urljoin

import pytest

from tests.support.server import BEARER, serving
from tests.support.stores import store_of

pytest.importorskip("httptools")

from rdfgrammar.server.protocol import decode_form

ROWS = 3000
GZIP = {"Accept-Encoding": "gzip, deflate, br"}
ASK = "/sparql?query=ASK%7B%7D"
BASE = "SELECT (<> AS ?endpoint) {}"
PUBLIC = "https://data.example/our/data"
POST = b"POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/sparql-query\r\n"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("http") / "s.rgr"
    store_of([(f"<urn:s{n}>", "<urn:p>", f'"{n:040}"') for n in range(ROWS)], path).close()
    return path


def quietly_served(*arguments):
    with serving(*arguments) as server:
        yield server
        assert server.log.count("\n") == 1, server.log


@pytest.fixture(scope="module")
def server(store):
    yield from quietly_served(store)


@pytest.fixture(scope="module")
def proxied(store):
    yield from quietly_served(store, "--public-url", PUBLIC + "/", "--allow-update")


@contextmanager
def raw(server):
    """A socket, and a function that reads the next response's status and body from it."""
    with (
        socket.create_connection(("127.0.0.1", server.port), 30) as client,
        client.makefile("rb") as incoming,
    ):

        def response():
            status = int(incoming.readline().split()[1])
            headers = http.client.parse_headers(incoming)
            return status, incoming.read(int(headers.get("Content-Length", 0)))

        yield client, response


def endpoint_in(server, path, headers):
    """As the service description and as relative IRIs have it."""
    rows = json.loads(server.get(path, headers, query=BASE).body)["results"]["bindings"]
    iri = rows[0]["endpoint"]["value"]
    assert f"#endpoint> <{iri}>" in server.get(path, headers | {"Accept": "text/plain"}).text
    return iri


@pytest.mark.parametrize("rows", [20, ROWS], ids=["whole", "streamed"])
def test_answers_are_compressed(server, rows):
    query = f"SELECT * {{ ?s ?p ?o }} LIMIT {rows}"
    plain, packed = (server.get("/sparql", headers, query=query) for headers in (None, GZIP))
    assert (plain.headers["Content-Encoding"], packed.headers["Content-Encoding"]) == (None, "gzip")
    assert plain.headers["Vary"] == packed.headers["Vary"] == "Accept, Accept-Encoding"
    assert ("Content-Length" in packed.headers) == (rows == 20)
    assert gzip.decompress(packed.body) == plain.body and len(packed.body) < len(plain.body) / 4
    head = server.request("HEAD", "/sparql?" + urlencode({"query": query}), None, GZIP)
    assert (head.headers["Content-Encoding"], head.body) == ("gzip", b"")


def test_an_endless_answer_is_compressed_as_it_comes(server):
    target = "/sparql?" + urlencode({"query": "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"})
    with closing(server.connect()) as connection:
        connection.request("GET", target, headers=GZIP)
        with connection.getresponse() as response:
            assert zlib.decompressobj(31).decompress(response.read(2000)).startswith(b'{"head"')


@pytest.mark.parametrize(
    ("offer", "coding"),
    [
        ("GZip;q=0.5", "gzip"),
        ("x-gzip", "gzip"),
        ("*", "gzip"),
        ("gzip;q=0, *", None),
        ("gzip;q=0.5, identity", None),
        ("br", None),
        ("", None),
    ],
)
def test_who_gets_gzip(server, offer, coding):
    reply = server.get("/sparql", {"Accept-Encoding": offer}, query="SELECT * {?s ?p ?o} LIMIT 20")
    assert reply.headers["Content-Encoding"] == coding


def test_tiny_bodies_and_errors_stay_plain(server):
    for target in (ASK, "/sparql?query=ASK", "/static/icon.svg"):
        assert "Content-Encoding" not in server.request("GET", target, None, GZIP).headers


def test_files_are_compressed_and_revalidated(server):
    plain, packed = server.get("/static/page.css"), server.get("/static/page.css", GZIP)
    assert gzip.decompress(packed.body) == plain.body
    assert packed.headers["Vary"] == "Accept-Encoding"
    known = {"If-None-Match": plain.headers["ETag"]}
    assert server.get("/static/page.css", known)[::2] == (304, b"")
    assert server.get("/static/page.css", known | GZIP).body == packed.body


def test_absolute_targets(server):
    other = {"Host": "other.example"}
    assert endpoint_in(server, "HTTP://localhost:81/sparql", other) == "http://localhost:81/sparql"
    for target in ("http://localhost", "http://localhost?x", "https://localhost/"):
        assert server.request("GET", target).headers.get_content_type() == "text/html"
    # These are only lines of text to the server, which is no proxy.
    own = {"Host": "localhost"}
    for target, status in (("http://other.example/", 403), ("http://me@localhost/", 400)):
        assert server.request("GET", target, None, own).status == status
    assert server.request("CONNECT", "localhost:81", None, own).status == 405


def test_a_proxy_that_names_its_prefix(server):
    headers = {
        "X-Forwarded-Proto": "https",
        "X-Forwarded-Host": "data.example, inner.example",
        "X-Forwarded-Prefix": "/our/data/",
    }
    for path in ("/sparql", "/our/data/sparql"):
        assert endpoint_in(server, path, headers) == PUBLIC + "/sparql"
    assert server.get("/our/data/sparql").status == 404
    for prefix in ("/sparql", "/api"):
        for path in ("/sparql", f"{prefix}/sparql"):
            iri = endpoint_in(server, path, {"X-Forwarded-Prefix": prefix})
            assert iri == f"{server.url[:-1]}{prefix}/sparql"
    for text in ("//other.example", "/a b", "/a>", "/\\other.example", "/%"):
        assert endpoint_in(server, "/sparql", dict.fromkeys(headers, text)) == server.endpoint


def test_a_public_url(proxied):
    for host in ("data.example", "localhost"):
        for path in ("/sparql", "/our/data/sparql"):
            headers = {"Host": host, "X-Forwarded-Prefix": "/other"}
            assert endpoint_in(proxied, path, headers) == PUBLIC + "/sparql"
    assert proxied.get("/", {"Host": "other.example"}).status == 403
    for origin, status in (("https://data.example", 204), ("https://other.example", 403)):
        assert proxied.update("", BEARER | {"Origin": origin}).status == status


def test_the_page_under_a_prefix(proxied):
    moved, page = proxied.get("/our/data"), "/our/data/"
    assert (moved.status, moved.headers["Location"]) == (307, page)
    html = proxied.get(page).text
    links = [text.partition('"')[0] for key in ('src="', 'href="') for text in html.split(key)[1:]]
    assert len(links) > 4
    for link in [*links, "api/overview"]:
        path = urljoin(page, link).partition("#")[0]
        assert path.startswith(page) and proxied.get(path).status == 200


@pytest.mark.parametrize("url", ["example.org", "ftp://example.org", "http://example.org/?a", ""])
def test_a_public_url_is_checked(store, url):
    command = [sys.executable, "-m", "rdfgrammar", "serve", store, "--public-url", url]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2 and "is not a URL such as" in done.stderr


def test_pipelined_requests_are_answered_in_order(server):
    targets = [f"/sparql?query=SELECT+({n}+AS+?n)+%7B%7D" if n % 2 else "/no" for n in range(60)]
    ending = "HTTP/1.1\r\nHost: localhost\r\nAccept: text/csv\r\n\r\n"
    with raw(server) as (client, response):
        client.sendall("".join(f"GET {target} {ending}" for target in targets).encode())
        for n in range(60):
            assert response() == ((200, b"n\r\n%d\r\n" % n) if n % 2 else (404, b"Not Found\n"))


@pytest.mark.parametrize(
    "sent",
    [
        POST + b"Content-Length: 6\r\n\r\nASK {}",
        POST.replace(b"\r", b"") + b"Content-Length: 6\n\nASK {}",
        POST + b"Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 6\r\n\r\nASK {}",
        POST + b"Transfer-Encoding: chunked\r\n\r\n3\r\nASK\r\n2\r\n{}\r\n0\r\nAccept: x\r\n\r\n",
    ],
    ids=["plain", "line feeds", "upgrade", "chunks"],
)
def test_ways_to_frame_a_request(server, sent):
    with raw(server) as (client, response):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for pieces in ([sent], [bytes([byte]) for byte in sent], [sent]):
            for piece in pieces:
                client.sendall(piece)
            status, body = response()
            assert (status, json.loads(body)["boolean"]) == (200, True)


def test_a_client_that_waits_for_leave_to_send(server):
    with raw(server) as (client, response):
        client.sendall(POST + b"Expect: 100-continue\r\nContent-Length: 6\r\n\r\n")
        assert response() == (100, b"")
        client.sendall(b"ASK {}")
        assert response()[0] == 200
        client.sendall(POST + b"Expect: 100-continue\r\nContent-Length: 2000000\r\n\r\n")
        assert response()[0] == 413


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"\x16\x03\x01 no HTTP", 400),
        (b"GET / HTTP/1.1\r\n\r\n", 400),
        (POST + b"Host: localhost\r\n\r\n", 400),
        (POST + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\n", 400),
        (POST + b"Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n", 400),
        (POST + b"Transfer-Encoding: gzip, chunked\r\n\r\n", 400),
        (POST + b"Transfer-Encoding: chunked\r\n\r\n6\nASK {}\r\n0\r\n\r\n", 400),
        (POST + b"X-Note: a\rContent-Length: 6\r\n\r\nASK {}", 400),
        (b"FETCH / HTTP/1.1\r\nHost: localhost\r\n\r\n", 405),
        (POST + b"X-Endless: " + b"x" * 400_000, 431),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_malformed_requests(server, sent, status):
    with raw(server) as (client, response):
        client.sendall(sent)
        assert response()[0] == status


def test_forms_are_read_as_the_standard_library_does():
    rng, parts = random.Random(0), [*"ax=&+%\\4uN é", "%41", "%5C", "%C3%A9", "%2B", "%26", "%00"]
    for _ in range(3000):
        form = "".join(rng.choices(parts, k=rng.randrange(9)))
        try:
            expected = parse_qs(form, True, errors="strict")
        except UnicodeDecodeError:
            continue
        assert decode_form(form.encode()) == expected


def test_the_serving_process_has_no_engine():
    script = "import sys, rdfgrammar.cli.serve, rdfgrammar.server.run; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "httptools" in imported and not {"numpy", "rdflib", "rdfgrammar.store"} & {*imported}
