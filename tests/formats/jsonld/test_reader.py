import json

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.jsonld.json_text import MAX_DEPTH
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import Trickle, as_ntriples, read_bytes


def test_graphs_and_prefixes():
    context = {"e": "http://example.org/", "no name": "http://example.org/a/"}
    data = {"@context": context, "@id": "x:g", "@graph": {"@id": "x:s", "x:p": "é"}}
    parsed = read_bytes(json.dumps(data).encode())
    assert as_ntriples(parsed).decode() == '<x:s> <x:p> "é" <x:g> .\n'
    assert parsed.prefixes == {"e": "http://example.org/"}


def test_version_1_1_is_read():
    context = {"@version": 1.1, "p": {"@id": "x:p", "@context": {"q": "x:q"}}}
    data = {"@context": context, "@id": "x:s", "p": {"@id": "x:o", "q": "a"}}
    lines = as_ntriples(read_bytes(json.dumps(data).encode())).decode().splitlines()
    assert sorted(lines) == ['<x:o> <x:q> "a" .', "<x:s> <x:p> <x:o> ."]


@pytest.mark.parametrize("context", ["URL", '[{"a": {"@id": "x:a"}}, URL]', '{"@import": URL}'])
def test_a_remote_context_is_refused_by_name(tmp_path, context):
    (tmp_path / "context.jsonld").write_text('{"@context": {}}')
    url = json.dumps((tmp_path / "context.jsonld").as_uri())
    text = f'{{"@id": "x:s",\n"@context": {context.replace("URL", url)}}}'
    column = 13 + context.index("URL")
    with pytest.raises(InputError, match=f":2:{column}: the JSON-LD context .*\n.*file:"):
        read_bytes(text.encode())


def test_a_fault_far_into_one_line_has_its_place():
    start = "[" + '{"@id": "x:é", "x:p": 1}, ' * 9000
    with pytest.raises(InputError, match=f":1:{len(start) + 1}: "):
        read([Trickle(f"{start}?]".encode(), 1000)])


def test_every_cut_is_an_error():
    data = b'[{"@id": "x:s", "x:p": [1, "a"]}, {"x:p": 2}]'
    for size in range(1, len(data)):
        with pytest.raises(InputError, match=r":1:\d+: "):
            read_bytes(data[:size], format="jsonld")


def test_plain_json_is_not_taken_for_an_empty_graph():
    with pytest.raises(InputError, match="not JSON-LD"):
        read_bytes(b'{"error": "not found"}')
    assert len(read_bytes(b"[]", format="jsonld").subjects) == 0


@pytest.mark.parametrize("step", [701, 1 << 20])
def test_depth_is_limited_and_brackets_in_strings_do_not_count(step):
    def nested(depth):
        inner = json.dumps('\\"[{\\' * 20000)
        return [Trickle(('{"x:p":' * depth + inner + "}" * depth).encode(), step)]

    assert len(read(nested(MAX_DEPTH)).subjects) == MAX_DEPTH
    with pytest.raises(InputError, match=f":1:{7 * MAX_DEPTH + 1}: .*limit of {MAX_DEPTH}"):
        read(nested(100_000))


def warnings_of(data):
    parsed = read_bytes(json.dumps(data).encode())
    return len(parsed.verbs), list(parsed.doubts.warnings())


def test_unmapped_keys_are_counted_and_named():
    context = {"p": "x:p", "unwanted": None}
    records = [{"@id": f"x:{n}", "p": n, f"key{n}": n, "unwanted": n} for n in range(7)]
    count, [warning] = warnings_of({"@context": context, "@graph": records})
    assert count == 7 and "dropped 7 JSON-LD keys" in warning
    assert '"key4"' in warning and "key5" not in warning and "unwanted" not in warning
    count, [warning] = warnings_of({"@context": context, "data": records})
    assert count == 0 and "dropped 1 JSON-LD key " in warning and '"data"' in warning


@pytest.mark.parametrize(
    ("entries", "named"),
    [
        ({"x:q": {"@id": "x:a b"}}, "x:a b"),
        ({"x:q": {"@id": "x:a> <x:g"}}, "x:a> <x:g"),
        ({"@type": "Relative"}, "Relative"),
        ({"_:blank": 1}, "_:blank"),
        ({"x:q": {"@value": "a", "@language": "en_US"}}, "en_US"),
        ({"x:q": {"@value": "a", "@type": "relative"}}, "relative"),
        ({"@graph": [{"@value": "floating"}]}, "floating"),
        ({"@context": {"q": "relative"}, "q": 1}, '"q"'),
        ({"@misspelt": {"@id": "x:a", "x:p": 1}}, "@misspelt"),
    ],
)
def test_nothing_is_dropped_without_a_warning(entries, named):
    count, [warning] = warnings_of({"@id": "x:s", "x:p": 1} | entries)
    assert count == 1 and warning.startswith("dropped 1 ") and named in warning


def test_a_repeated_key_keeps_all_its_values():
    assert len(read_bytes(b'{"@id": "x:s", "x:p": 1, "x:p": 2}').verbs) == 2
