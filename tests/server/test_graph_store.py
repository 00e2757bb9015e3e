"""The Graph Store Protocol, against the real command."""

import gzip
import io
import json
import shutil
import socket
import subprocess
import zipfile
from contextlib import closing, suppress
from pathlib import Path

import pytest
import rdflib

import rdfgrammar
from tests.support.server import BEARER, TOKEN, serve, serving, until  # noqa: F401
from tests.support.stores import store_of

GRAPH = "/store?graph=urn:g"
OLD = b'<urn:s> <urn:p> "old" .\n'
NEW = b'<urn:s> <urn:p> "new" .\n'
FORM_DATA = "multipart/form-data; boundary=cut"
MIB = 1 << 20


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("graphs") / "s.rgr"
    store_of([("<urn:s>", "<urn:p>", "<urn:default>")], path).close()
    return path


@pytest.fixture(scope="module")
def running(path):
    with serving(path, "--allow-update", "--max-upload", "3") as server:
        yield server
        assert "Traceback" not in server.log


@pytest.fixture
def server(running):
    assert send(running, "PUT", GRAPH, OLD).status in (201, 204)
    return running


def send(server, method, target, body=None, media="text/turtle", headers=BEARER):
    return server.request(
        method, target, body, headers | ({"Content-Type": media} if media else {})
    )


def lines(server, target=GRAPH):
    reply = server.get(target, {"Accept": "application/n-triples"})
    assert reply.status == 200, reply.text
    return sorted(reply.body.splitlines(keepends=True))


def parts(*files, end=b"--cut--\r\n"):
    head = b'--cut\r\nContent-Disposition: form-data; name="f"; filename="%b"\r\n\r\n'
    return b"".join(head % name.encode() + content + b"\r\n" for name, content in files) + end


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.nt", content)
    return buffer.getvalue()


def head_only(server, *fields):
    """A connection on which an upload's head was sent."""
    client = socket.create_connection(("127.0.0.1", server.port), 20)
    head = [f"PUT {GRAPH} HTTP/1.1", "Host: localhost", *fields, "", ""]
    client.sendall("\r\n".join(head).encode())
    return client


def test_put_replaces_post_adds_and_delete_drops(server, path):
    assert send(server, "POST", GRAPH, NEW).status == 204
    assert lines(server) == [NEW, OLD]
    assert send(server, "PUT", GRAPH, NEW).status == 204
    with rdfgrammar.open(path) as db:
        assert list(db.search("?s ?p ?o", graph="urn:g")) == [("<urn:s>", "<urn:p>", '"new"')]
    assert send(server, "PUT", GRAPH, b"").status == 204
    assert lines(server) == []
    assert [send(server, m, GRAPH).status for m in ("DELETE", "DELETE", "GET")] == [204, 404, 404]
    assert send(server, "POST", GRAPH, b"").status == 204
    assert send(server, "HEAD", GRAPH).status == 404


def test_default_is_not_the_union(server):
    assert send(server, "PUT", "/store?default", NEW).status == 204
    assert lines(server, "/store?graph=urn:x-rdflib:default") == [NEW]
    assert send(server, "DELETE", "/store?default").status == 204
    assert (lines(server, "/store?default"), lines(server)) == ([], [OLD])


def test_a_url_names_a_graph_and_is_its_base(server):
    assert send(server, "PUT", "/store/a%20b/c+d", b"<> <urn:p> <x> .").status == 201
    folder = f"{server.url}store/a%20b/"
    expected = [f"<{folder}c+d> <urn:p> <{folder}x> .\n".encode()]
    assert lines(server, f"/store?graph={folder.replace('%', '%25')}c+d") == expected
    made = send(server, "POST", "/store", NEW).headers["Location"]
    assert lines(server, made) == lines(server, f"/store?graph={made}") == [NEW]


def test_a_graph_has_one_name_whether_or_not_a_proxy_keeps_its_prefix(server):
    proxied = BEARER | {"X-Forwarded-Prefix": "/data", "X-Forwarded-Host": "example.org"}
    assert send(server, "PUT", "/data/store/a", NEW, headers=proxied).status == 201
    assert send(server, "POST", "/store/a", OLD, headers=proxied).status == 204
    assert lines(server, "/store?graph=http://example.org/data/store/a") == [NEW, OLD]


@pytest.mark.parametrize(
    "query", ["", "?graph=", "?graph=a", "?graph=urn:a%3E", "?default&graph=urn:g", "/a?default"]
)
def test_a_request_names_exactly_one_graph(server, query):
    assert {send(server, m, "/store" + query, NEW).status for m in ("PUT", "GET")} == {400}


def test_a_misspelled_parameter_makes_no_graph(server):
    assert send(server, "POST", "/store?grpah=urn:g", NEW).status == 400


@pytest.mark.parametrize(
    "media", ["text/turtle", "application/n-triples", "application/rdf+xml", "application/ld+json"]
)
def test_each_syntax_comes_back_as_it_went(server, media):
    triple = '<http://e/s> <http://e/p> "é\\n"@fr .\n'.encode()
    send(server, "PUT", GRAPH, triple)
    reply, head = (server.request(m, GRAPH, None, {"Accept": media}) for m in ("GET", "HEAD"))
    assert reply.headers.get_content_type() == head.headers.get_content_type() == media
    assert head.headers["Content-Length"] is None
    for declared in (media, None):
        send(server, "DELETE", GRAPH)
        assert send(server, "PUT", GRAPH, reply.body, declared).status == 201
        assert lines(server) == [triple]


def test_a_syntax_that_is_not_offered_or_cannot_hold_the_graph_gets_406(server):
    assert server.get(GRAPH, {"Accept": "text/csv"}).status == 406
    send(server, "PUT", GRAPH, b"<urn:s> <http://e/1> 1 .")
    reply = server.get(GRAPH, {"Accept": "application/rdf+xml"})
    assert reply.status == 406 and "<http://e/1>" in reply.text


def test_charsets_compression_and_quads_of_the_same_graph(server):
    latin = '<urn:s> <urn:p> "é" .\n'
    send(server, "PUT", GRAPH, latin.encode("latin-1"), "text/turtle; charset=ISO-8859-1")
    send(server, "POST", GRAPH, gzip.compress(NEW), headers=BEARER | {"Content-Encoding": "gzip"})
    send(server, "POST", GRAPH, b"<urn:g> { %b }" % OLD, "application/trig")
    assert lines(server) == [NEW, OLD, latin.encode()]


def test_parts_have_their_own_syntaxes_and_blank_nodes(server):
    blank = b"_:a <urn:p> _:a .\r\n#--cut\r\n"
    jsonld = json.dumps({"@id": "urn:s", "urn:p": "new"}).encode()
    files = [("a.ttl", blank), ("b.nt.gz", gzip.compress(blank)), ("c", jsonld), ("", b"")]
    body = b"preamble\r\n" + parts(*files) + b"epilogue"
    assert send(server, "PUT", GRAPH, body, FORM_DATA).status == 204
    new, first, second = lines(server)
    assert new == NEW and first != second and first.split()[0] == first.split()[2]


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl_uploads_a_form_and_a_pipe(server, tmp_path):
    (tmp_path / "a.ttl").write_bytes(OLD)
    curl = ["curl", "-fsS", "--noproxy", "*", "--oauth2-bearer", TOKEN, server.url + GRAPH[1:]]
    subprocess.run([*curl, "-T", "-"], input=NEW, check=True)
    subprocess.run([*curl, "-F", f"file=@{tmp_path / 'a.ttl'}"], check=True)
    assert lines(server) == [NEW, OLD]


def test_a_blank_node_in_a_triple_term_is_new_with_the_one_outside(server):
    for method in ("PUT", "POST"):
        assert send(server, method, GRAPH, b"_:a <urn:p> <<( _:a <urn:p> 1 )>> .").status == 204
    first, second = (line.split() for line in lines(server))
    assert first[0] == first[3] != second[0] == second[3]


def test_what_the_reader_drops_is_told(server):
    body = json.dumps({"@id": "urn:s", "urn:p": "new", "stray": 1})
    reply = send(server, "PUT", GRAPH, body, "application/ld+json")
    assert reply.status == 200 and reply.text.startswith("warning: dropped 1 JSON-LD key")
    assert lines(server) == [NEW]


BAD = {
    "syntax": (NEW + b"<urn:s> oops", "text/turtle", 400, "body:2:9"),
    "line": (NEW + b"oops\n", "application/n-triples", 400, "body:2:1"),
    "other syntax": (b'{"@id": "urn:a"}', "text/turtle", 400, "send it as application/ld+json"),
    "not UTF-8": (b'<urn:s> <urn:p> "\xe9" .', "text/turtle", 400, "Content-Type's charset"),
    "charset": (NEW, "text/turtle; charset=zip", 400, "unknown encoding"),
    "other graph": (b"<urn:h> { %b }" % NEW, "application/trig", 400, "<urn:h>"),
    "form": (NEW, "application/x-www-form-urlencoded", 415, "text/turtle"),
    "archive": (zipped(NEW), None, 415, "archive"),
    "cut gzip": (gzip.compress(NEW)[:-4], None, 400, "cut short"),
    "expands": (gzip.compress(b"\n" * (3 * MIB + 1)), None, 413, "3 MiB"),
    "parts expand": (parts(*[("a", gzip.compress(b"\n" * 2 * MIB))] * 2), FORM_DATA, 413, "3 MiB"),
    "dense": (parts(*[("a.ttl", b"[] a 1" + b",1" * 25_000 + b".")] * 2), FORM_DATA, 413, "49,152"),
    "late part": (parts(("a.nt", NEW), ("b.ttl", b"oops")), FORM_DATA, 400, "b.ttl:1:1"),
    "unclosed": (parts(("a.nt", NEW), end=b""), FORM_DATA, 400, "closing boundary"),
    "no parts": (b"", FORM_DATA, 400, "empty"),
    "no boundary": (parts(("a.nt", NEW)), "multipart/form-data", 400, "boundary"),
    "no headers": (b"--cut\r\n%b\r\n\r\n\r\n--cut--" % NEW[1:], FORM_DATA, 400, "part 1"),
    "many parts": (parts(*[("a", b"")] * 1001), FORM_DATA, 413, "1,000 parts"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_upload_says_why_and_changes_nothing(server, path, case):
    body, media, status, words = BAD[case]
    before = path.read_bytes()
    for target in (GRAPH, "/store?graph=urn:absent"):
        reply = send(server, "PUT", target, body, media)
        assert (reply.status, words in reply.text) == (status, True), reply.text
        assert status == 413 or " --" not in reply.text
    assert path.read_bytes() == before and lines(server) == [OLD]
    assert server.get("/store?graph=urn:absent").status == 404


def test_an_upload_reaches_no_file_and_no_url(server, tmp_path):
    (secret := tmp_path / "c.jsonld").write_text('{"@context": {"p": "urn:secret"}}')
    with socket.create_server(("127.0.0.1", 0)) as mock:
        for url in (secret.as_uri(), "c.jsonld", f"http://127.0.0.1:{mock.getsockname()[1]}/"):
            for context in (url, {"@import": url}):
                body = parts((str(secret), json.dumps({"@context": context, "p": 1}).encode()))
                reply = send(server, "PUT", f"/store?graph={secret.as_uri()}", body, FORM_DATA)
                assert reply.status == 400 and "fetches nothing" in reply.text
            xml = f"""<!DOCTYPE r [<!ENTITY e SYSTEM "{url}">]>
                <RDF xmlns="{rdflib.RDF}"><Description><value>&e;</value></Description></RDF>"""
            reply = send(server, "PUT", GRAPH, xml, "application/rdf+xml")
            assert reply.status == 400 and "external" in reply.text
        mock.setblocking(False)
        with pytest.raises(BlockingIOError):
            mock.accept()


@pytest.mark.parametrize("method", ["PUT", "POST", "DELETE"])
def test_writing_is_guarded_as_an_update_is(server, method):
    for headers, status in [
        ({}, 401),
        ({"Authorization": "Bearer wrong"}, 401),
        (BEARER | {"Origin": "http://example.org"}, 403),
        (BEARER | {"Host": "example.org"}, 403),
    ]:
        reply = send(server, method, GRAPH, NEW, headers=headers)
        assert reply.status == status and "Access-Control-Allow-Origin" not in reply.headers
    assert lines(server) == [OLD]
    assert server.get(GRAPH).headers["Access-Control-Allow-Origin"] == "*"
    assert method in send(server, "PATCH", GRAPH).headers["Allow"]


def test_a_read_only_server_only_gives_graphs(server, path, serve):  # noqa: F811
    other = serve(path, "--no-cors")
    assert {send(other, method, GRAPH, NEW).status for method in ("PUT", "POST", "DELETE")} == {403}
    assert lines(other) == [OLD]
    assert "Access-Control-Allow-Origin" not in other.get(GRAPH).headers


def test_a_refusal_comes_before_the_body(server):
    token, asks = f"Authorization: Bearer {TOKEN}", "Expect: 100-continue"
    for fields, status in [
        ([token, f"Content-Length: {3 * MIB + 1}"], b"413"),
        ([token, "Content-Length: 9", "Content-Type: image/png"], b"415"),
        (["Transfer-Encoding: chunked"], b"401"),
        ([token, f"Content-Length: {3 * MIB}"], b"100"),
    ]:
        with head_only(server, asks, *fields) as client:
            assert client.recv(12) == b"HTTP/1.1 " + status


def test_chunks_are_taken_up_to_the_limit_and_refused_at_it(server):
    filler = b"#" * (MIB - 1) + b"\n"
    with closing(server.connect()) as client:
        for body in ([filler, filler, filler[len(NEW) :], NEW], [NEW]):
            client.request("PUT", GRAPH, iter(body), BEARER)
            response = client.getresponse()
            assert (response.status, response.read()) == (204, b"")
    with head_only(
        server, f"Authorization: Bearer {TOKEN}", "Transfer-Encoding: chunked"
    ) as client:
        client.sendall(b"100000\r\n%b\r\n" % filler * 3 + b"1\r\n\n\r\n")
        assert client.recv(12) == b"HTTP/1.1 413"
    assert lines(server) == [NEW]


def test_an_unfinished_upload_blocks_nobody_and_leaves_nothing(server):
    psutil = pytest.importorskip("psutil")
    process = psutil.Process(server.process.pid)

    def spools():
        """The files without a name, in the server and its workers."""
        found = 0
        for member in (process, *process.children(recursive=True)):
            with suppress(OSError):
                links = [str(link.readlink()) for link in Path(f"/proc/{member.pid}/fd").iterdir()]
                found += sum(
                    link.endswith("(deleted)") and ".rgr" not in link for link in links[3:]
                )
        return found

    if not psutil.LINUX:
        pytest.skip("needs /proc")
    with head_only(server, f"Authorization: Bearer {TOKEN}", "Content-Length: 999999") as client:
        client.sendall(b"<urn:s> <urn:p> <urn:never> .\n" * 9000)
        until(lambda: spools() == 1)
        assert send(server, "POST", GRAPH, NEW).status == 204
    until(lambda: spools() == 0)
    assert lines(server) == [NEW, OLD]


def test_an_upload_that_is_compressed_at_once_streams_back(server):
    triples = sorted(b'<urn:s%d> <urn:p> "%d" .\n' % (n, n) for n in range(20_000))
    assert send(server, "PUT", "/store?graph=urn:large", b"".join(triples)).status == 201
    assert lines(server, "/store?graph=urn:large") == triples and lines(server) == [OLD]
    reply = server.get("/store?graph=urn:large", {"Accept-Encoding": "gzip"})
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert gzip.decompress(reply.body).count(b"<urn:p>") == len(triples)
