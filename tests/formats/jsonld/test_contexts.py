"""Contexts outside the document: given as files, or fetched from a server on loopback."""

import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import rdfgrammar
from rdfgrammar.cli.load import load as load_command
from rdfgrammar.errors import InputError
from rdfgrammar.formats.jsonld import documents
from rdfgrammar.loading.stages.resources import Resources
from tests.support.commands import invoke

CONTEXT = json.dumps({"@context": {"name": "x:name"}})
LOADED = b'<x:s> <x:name> "n" .\n'


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, headers, body = self.server.pages.get(self.path, (404, {}, ""))
        if status is None:
            self.server.done.wait()
            return
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def site(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.pages, server.done = [], {"/c": (200, {}, CONTEXT)}, threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.done.set()
        server.shutdown()


def document(folder, context, name="a.jsonld"):
    (folder / name).write_text(json.dumps({"@context": context, "@id": "x:s", "name": "n"}))
    return folder / name


def stored(folder):
    with rdfgrammar.open(folder / "a.rgr") as db:
        db.dump(folder / "out.nt")
    return (folder / "out.nt").read_bytes()


def loaded(folder, context, **options):
    rdfgrammar.load(document(folder, context), folder / "a.rgr", **options)
    return stored(folder)


def test_nothing_is_fetched_unasked_and_the_error_names_both_ways(tmp_path, site):
    with pytest.raises(InputError, match=f"--context {site.url}/c=FILE, or --allow-fetch"):
        loaded(tmp_path, site.url + "/c")
    assert site.asked == []


def test_a_given_file_goes_before_the_network(tmp_path, site):
    (tmp_path / "c=1.json").write_text(CONTEXT)
    url = site.url + "/c?v=1"
    words = [document(tmp_path, {"@import": url}), "-o", tmp_path / "a.rgr", "--allow-fetch"]
    result = invoke(load_command, [*map(str, words), "--context", f"{url}={tmp_path}/c=1.json"])
    assert (result.exit_code, stored(tmp_path), site.asked) == (0, LOADED, [])
    assert invoke(load_command, [*map(str, words), "--context", "c.json"]).exit_code == 2


def test_a_context_beside_the_file_needs_either_option(tmp_path):
    (tmp_path / "c.json").write_text(CONTEXT)
    with pytest.raises(InputError, match=r"--context c\.json=FILE, or --allow-fetch"):
        loaded(tmp_path, "c.json")
    assert loaded(tmp_path, "c.json", contexts={"c.json": tmp_path / "c.json"}) == LOADED
    assert loaded(tmp_path, "c.json", allow_fetch=True) == LOADED
    assert loaded(tmp_path, "c.json", allow_fetch=True, base="x:elsewhere/") == LOADED
    with pytest.raises(InputError, match="no such file"):
        loaded(tmp_path, "c.json", contexts={"c.json": tmp_path / "missing"})


def test_a_member_of_an_archive_has_no_neighbours_on_the_disk(tmp_path):
    (tmp_path / "c.json").write_text(CONTEXT)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(document(tmp_path, "../c.json"), "a.jsonld")
    with pytest.raises(InputError, match="in no folder"):
        rdfgrammar.load(tmp_path / "a.zip", tmp_path / "a.rgr", allow_fetch=True)
    contexts = {"../c.json": tmp_path / "c.json"}
    rdfgrammar.load(tmp_path / "a.zip", tmp_path / "a.rgr", contexts=contexts)
    assert stored(tmp_path) == LOADED


@pytest.mark.parametrize("partitioned", [False, True])
def test_a_context_is_fetched_once_for_a_load(tmp_path, site, monkeypatch, partitioned):
    if partitioned:
        monkeypatch.setattr(Resources, "fits", lambda *_: False)
    link = '<inner/c>; rel="alternate"; type="application/ld+json"'
    site.pages["/moved"] = (302, {"Location": "/page"}, "")
    site.pages["/page"] = (200, {"Content-Type": "text/html", "Link": link}, "<html>")
    site.pages["/inner/c"] = (200, {}, '{"@context": "../c"}')
    files = [document(tmp_path, site.url + "/moved", name) for name in ("a.jsonld", "b.jsonld")]
    rdfgrammar.load(files, tmp_path / "a.rgr", allow_fetch=True, jobs=1)
    assert stored(tmp_path) == LOADED
    assert site.asked == ["/moved", "/page", "/inner/c", "/c"]


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        ((404, {}, ""), "answers 404"),
        ((200, {}, "<html>"), "not JSON"),
        ((200, {}, "{}"), 'not an object with "@context"'),
        ((200, {}, " " * 5000), "larger than the limit"),
        ((200, {}, '{"@context": "c"}'), "includes itself"),
        ((200, {}, '{"@context": "LOCAL"}'), "may not read local files"),
        ((302, {"Location": "LOCAL"}, ""), "not an http or https URL"),
        ((302, {"Location": "/c"}, ""), "redirected more often"),
        ((None, {}, ""), "longer than the limit|timed out"),
    ],
)
def test_a_fetch_that_fails_names_its_cause(tmp_path, site, monkeypatch, page, cause):
    monkeypatch.setattr(documents, "MAX_BYTES", 4000)
    monkeypatch.setattr(documents, "MAX_SECONDS", 30 if page[0] else 0.1)
    (tmp_path / "c.json").write_text(CONTEXT)
    site.pages["/c"] = json.loads(json.dumps(page).replace("LOCAL", (tmp_path / "c.json").as_uri()))
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, site.url + "/c", allow_fetch=True)
    assert not (tmp_path / "a.rgr").exists()
