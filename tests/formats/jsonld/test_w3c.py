"""The W3C's toRdf suite, with its contexts mapped to local files."""

import json
import re
from pathlib import Path

from rdfgrammar.errors import InputError
from rdfgrammar.formats.jsonld.documents import Documents
from rdfgrammar.formats.read.reader import read
from tests.support.isomorphism import same_graph
from tests.support.spelled import as_ntriples

PAGE = Path(__file__).parents[3] / "docs/json-ld.md"


# The standard's names for faults that have plainer words here.
WORDS = {
    "recursive context inclusion": "includes itself",
    "loading remote context failed": "--context",
}


def failure(entry, folder, home, documents):
    base = entry.get("option", {}).get("base", home + entry["input"])
    try:
        parsed = read([folder / entry["input"]], format="jsonld", base=base, contexts=documents)
    except InputError as error:
        code = entry.get("expectErrorCode")
        return None if code and WORDS.get(code, code) in str(error) else str(error)
    if "expectErrorCode" in entry:
        return f"accepted, though it has: {entry['expectErrorCode']}"
    expected = (folder / entry["expect"]).read_bytes() if "expect" in entry else None
    if entry.get("option", {}).get("produceGeneralizedRdf"):
        return "generalized RDF"
    return None if expected is None or same_graph(as_ntriples(parsed), expected) else "differs"


def test_the_failures_are_those_that_the_docs_explain(shared):
    folder = shared / "w3c/json-ld"
    manifest = json.loads((folder / "toRdf-manifest.jsonld").read_bytes())
    home = manifest["baseIri"]
    files = {home + path.relative_to(folder).as_posix(): path for path in folder.glob("*/**/*.*")}
    entries, documents = manifest["sequence"], Documents(files)
    failures = {e["@id"][2:]: why for e in entries if (why := failure(e, folder, home, documents))}
    section = PAGE.read_text().partition("## Conformance")[2].partition("\n## ")[0]
    named = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| `[^|]*", section)))
    assert sorted(failures) == sorted(named), failures
    assert f"{len(entries) - len(failures)} of the {len(entries)}" in section
