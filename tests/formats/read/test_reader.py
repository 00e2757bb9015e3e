import gzip
import io
import random
import re
import subprocess
import sys
import threading

import pyoxigraph
import pytest
import rdflib

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.reader import read
from rdfgrammar.rdf import terms
from tests.support.isomorphism import same_graph
from tests.support.spelled import Trickle, as_ntriples, read_bytes, statements

GOOD = b"<x:s> <x:p> <x:o> .\n"
XSD = terms.XSD
CHARACTERS = "ab /#'\"\\<>@^_:.\0\b\t\n\v\f\r\x1f\x7f\x85é\u07ff\u0800中\uffff😀\U0010ffff"


def respell(rng, text, must_escape):
    def one(char):
        if char not in must_escape and rng.random() < 0.8:
            return char
        short = ord(char) < 0x10000 and rng.random() < 0.5
        return f"\\u{ord(char):04x}" if short else f"\\U{ord(char):08X}"

    return "".join(map(one, text))


def random_term(rng, kinds):
    """A term as a file might have it, and as it should be read."""
    kind = rng.choice(kinds)
    if kind == "iri":
        value = f"http://example.org/{rng.choice('aé中😀')}{rng.randrange(600)}"
        return f"<{respell(rng, value, '')}>", terms.iri(value)
    if kind == "blank":
        return (f"_:{rng.choice(['b', '0', 'é.-', '_'])}{rng.randrange(200)}",) * 2
    lexical = "".join(rng.choices(CHARACTERS, k=rng.randrange(12)))
    written = '"' + respell(rng, lexical, '"\\\n\r') + '"'
    language, datatype = rng.choice(
        [(None, None), ("en-US", None), ("de", None), (None, XSD + "string"), (None, XSD + "int")]
    )
    if language:
        written += "@" + language
    if datatype:
        written += f"^^<{respell(rng, datatype, '')}>"
    return written, terms.literal(lexical, datatype=datatype, language=language)


def random_document(seed, count):
    rng = random.Random(seed)
    text, expected = [], []
    for index in range(count):
        if index == 0 or rng.random() < 0.5:
            subject = random_term(rng, ["iri", "blank"])
        row = subject, random_term(rng, ["iri"]), random_term(rng, ["iri", "blank", "literal"])
        text += [written + rng.choice([" ", " ", "", "\t "]) for written, _ in row]
        text += [".", rng.choice(["\n", "\n", "\r\n", "\r", ' # "a> .\n', "\n\n \t\n#\n "])]
        expected.append(tuple(canonical for _, canonical in row))
    return "".join(text).encode(), expected


@pytest.mark.parametrize(("seed", "step"), [(0, 1 << 20), (1, 4099), (2, 61)])
def test_terms_are_canonical_and_numbered_by_first_appearance(seed, step):
    data, expected = random_document(seed, 3000)
    nodes = list(dict.fromkeys(term for s, _, o in expected for term in (s, o)))
    kept = read([Trickle(data, step)], keep_blank_labels=True)
    assert statements(kept) == expected
    assert [kept.nodes[n].decode() for n in range(len(kept.nodes))] == nodes
    assert list(dict.fromkeys(kept.verbs)) == list(range(len({p for _, p, _ in expected})))

    scoped = read([Trickle(data, step)])
    unlabelled = ["" if node.startswith("_:") else node for node in nodes]
    assert [scoped.nodes[n].decode() for n in range(len(scoped.nodes))] == unlabelled
    assert (scoped.subjects == kept.subjects).all() and (scoped.objects == kept.objects).all()


def test_terms_with_equal_hashes_stay_apart():
    # So many terms share about ten pairs of 32-bit hashes.
    data = b"".join(b"<x:a%06d> <x:p> <x:b%06d> .\n" % (n, n) for n in range(150_000))
    assert len(read_bytes(data).nodes) == 300_000


def test_mutated_lines_are_judged_as_pyoxigraph_judges_them():
    rng = random.Random(3)
    lines = [
        b'_:a.b <x:p> "a\\u00e9\\n\xc3\xa9"@en-gb . # c',
        b'<x:s> <x:p> "1"^^<x:t> .',
        b"_:a <x:p> _:b.",
    ]
    accepted = 0
    for _ in range(3000):
        line = bytearray(rng.choice(lines))
        at = rng.randrange(len(line))
        line[at : at + rng.randrange(3)] = rng.choices(
            b' "\\<>_:.@^-#au\xc3\xa9\0', k=rng.randrange(2)
        )
        try:
            theirs = list(pyoxigraph.parse(bytes(line), pyoxigraph.RdfFormat.N_TRIPLES))
        except SyntaxError:
            continue
        accepted += 1
        ours = read_bytes(bytes(line), format="nt")
        assert len(ours.subjects) == len(theirs) and same_graph(as_ntriples(ours), bytes(line))
    assert 300 < accepted < 2700


@pytest.mark.parametrize(
    "spellings",
    [
        ['"é"', r'"\u00e9"', r'"\U000000E9"'],
        ['"a"', f'"a"^^<{XSD}string>', f'"a" ^^ <{XSD}string>'],
        ['"a"@en-us', '"a"@en-US', '"a" @EN-us'],
        [r'"a\u0000b"', '"a\0b"'],
        [r'"a\"b\nc\t"', '"a\\u0022b\\u000Ac\t"'],
        [f'"01"^^<{XSD}int>'],
        [f'"1.23456789012"^^<{XSD}double>'],
        [f'"yes"^^<{XSD}boolean>'],
    ],
)
@pytest.mark.parametrize("format", ["ntriples", "turtle"])
def test_spellings_of_one_term(spellings, format):
    data = "".join(f"<x:s> <x:p> {term} .\n" for term in spellings).encode()
    parsed = read_bytes(data, format=format)
    assert len(parsed.nodes) == 2 and parsed.nodes[1].decode() == spellings[0]


BAD_LINES = [
    (b"<x:s> <x:p> <www.example/a> .", 13, "relative"),
    ("<x:é> <x:p> <x:a b> .".encode(), 17, "space"),
    (rb"<x:s> <x:p> <x:\u003e> .", 16, "may not hold"),
    (rb"<x:s> <x:p> <x:\n> .", 16, "backslash"),
    (b"<x:s> <x:p> <x:o", 13, "closing"),
    (b'<x:s> <x:p> "a .', 13, "closing"),
    (rb'<x:s> <x:p> "a\"', 13, "closing"),
    (rb'<x:s> <x:p> "\ud800" .', 14, "surrogate"),
    (rb'<x:s> <x:p> "\U00110000" .', 14, "10FFFF"),
    (rb'<x:s> <x:p> "\u12" .', 14, "hexadecimal"),
    (b'<x:s> <x:p> "caf\xe9" .', 17, "UTF-8"),
    (b'<x:s> <x:p> "\xc0\x80" .', 14, "UTF-8"),
    (b'<x:s> <x:p> "\xed\xa0\x80" .', 14, "UTF-8"),
    (b'<x:s> <x:p> "a"@ .', 16, "language"),
    (b'<x:s> <x:p> "a"@e1 .', 16, "language"),
    (b'<x:s> <x:p> "a"@en- .', 16, "language"),
    (b'<x:s> <x:p> "a"@en--up .', 19, "base direction"),
    (b'<x:s> <x:p> "a"^<x:t> .', 16, "'^^'"),
    (b'<x:s> <x:p> "a"^^xsd:int .', 18, "datatype"),
    (b"<x:s> <x:p> <<( <x:a> <x:b> <x:c> .", 35, "expected"),
    (b"_: <x:p> <x:o> .", 1, "no label"),
    (b"_:-a <x:p> <x:o> .", 3, "label"),
    (b'"a" <x:p> <x:o> .', 1, "subject"),
    (b"<x:new> _:p <x:o> .", 9, "predicate"),
    (b"<x:new> <x:new>", 16, "object"),
    (b"<x:new> <x:new> <x:new>", 24, "'.'"),
    (b"<x:s> <x:p> <x:o> . <x:s>", 21, "end of the line"),
    (b"<s> <x:p> 1", 1, "relative"),
]


@pytest.mark.parametrize(("line", "column", "cause"), BAD_LINES)
def test_an_error_has_file_line_column_and_text(tmp_path, line, column, cause):
    path = tmp_path / "dump.nt"
    path.write_bytes(GOOD + b"# comment\r\n" + line + b"\n" + GOOD)
    with pytest.raises(InputError) as raised:
        read([path])
    place, text, caret, advice = str(raised.value).split("\n")
    assert place.startswith(f"{path}:3:{column}: ") and cause in place
    assert text.strip() == line.decode(errors="replace")
    assert caret.index("^") - text.index(text.strip()) == column - 1
    assert "--skip-invalid" in advice


def test_skipping_drops_exactly_the_bad_lines():
    good = [b"<x:s> <x:p> <x:o%d> .\n" % n for n in range(len(BAD_LINES))]
    dirty = b"".join(bad + b"\n" + line for (bad, _, _), line in zip(BAD_LINES, good, strict=True))
    parsed = read_bytes(dirty, skip_invalid=True)
    assert as_ntriples(parsed) == b"".join(good)
    assert (len(parsed.nodes), len(parsed.predicates)) == (len(good) + 1, 1)
    assert parsed.skipped == len(BAD_LINES)
    assert [bad.line for bad in parsed.first_skipped] == [1, 3, 5, 7, 9]


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize("format", ["ntriples", "turtle"])
def test_lines_are_counted_across_blocks(ending, format):
    data = (GOOD * 5000 + b"<x:s> <x:p> ? .\n" + GOOD).replace(b"\n", ending)
    with pytest.raises(InputError, match=r"<stream>:5001:13: .*\n  <x:s> <x:p> \? \.\n"):
        read([Trickle(data, 37)], format=format)


def test_an_error_shows_little_of_a_long_line_and_no_control_characters():
    with pytest.raises(InputError) as raised:
        read_bytes(b'<x:s> <x:p> "' + b"a\x1b" * 5000 + b'" \x1b[2J' + b"b" * 5000, format="nt")
    assert len(str(raised.value)) < 600 and "\x1b" not in str(raised.value)


def test_a_17_mib_literal():
    literal = b'"' + b"a" * (17 << 20) + b'"'
    data = b"<x:s> <x:p> " + literal + b" .\n" + GOOD
    assert read_bytes(data).nodes[1] == literal
    with pytest.raises(InputError, match="16 MiB"):
        read_bytes(data, format="turtle")


@pytest.mark.parametrize("data", [b"", b"\n", b"# nothing", b"\xef\xbb\xbf"])
@pytest.mark.parametrize("format", [None, "turtle"])
def test_no_statements(data, format):
    parsed = read_bytes(data, format=format)
    assert (len(parsed.nodes), len(parsed.predicates), len(parsed.subjects)) == (0, 0, 0)


@pytest.mark.parametrize(("keep", "subjects"), [(False, [0, 2]), (True, [0, 0])])
@pytest.mark.parametrize("format", ["ntriples", "turtle"])
def test_blank_nodes_belong_to_their_source(keep, subjects, format):
    files = [io.BytesIO(b"_:b <x:p> <x:o> .\n") for _ in range(2)]
    assert read(files, format=format, keep_blank_labels=keep).subjects.tolist() == subjects


@pytest.mark.parametrize("keep", [False, True])
def test_anonymous_nodes_are_the_same_in_every_run(keep):
    label = "_:" + "abcd" * 8
    data = f"[] <x:p> ( 1 [ <x:q> {label} ] ) .".encode()
    runs = [read([io.BytesIO(data), io.BytesIO(data)], keep_blank_labels=keep) for _ in range(2)]
    assert statements(runs[0]) == statements(runs[1])
    assert len({s for s, _, _ in statements(runs[0])}) == 8
    assert as_ntriples(runs[0]).count(label.encode()) == (2 if keep else 0)


def test_relative_iris_in_turtle(tmp_path):
    path = tmp_path / "é a.TTL"
    path.write_bytes(b"<> <x:p> <x:o> .")
    assert read([path]).nodes[0].decode() == f"<{path.as_uri()}>"
    assert read([path], base="http://example.org/").nodes[0] == b"<http://example.org/>"
    with pytest.raises(InputError, match=r"<stream>:1:1: .*--base"):
        read_bytes(path.read_bytes())
    with pytest.raises(InputError, match="not an absolute IRI"):
        read([path], base="example")


def test_the_first_source_to_declare_a_prefix_wins():
    files = [io.BytesIO(b"@prefix a: <x:1> ."), io.BytesIO(b"PREFIX a: <x:2> PREFIX : <x:3>")]
    assert read(files).prefixes == {"a": "x:1", "": "x:3"}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"<!DOCTYPE html>\n<html><body>404</body></html>", "HTML page"),
        (b'<?xml version="1.0"?>\n<rdf:RDF/>', "XML"),
        (b'{ "@id": "x:a" }', "JSON"),
        (b"@prefix : <x:> .\n:a :b :c .", "--format turtle"),
        (GOOD.decode().encode("utf-16-le"), "UTF-16"),
    ],
)
@pytest.mark.parametrize("skip_invalid", [False, True])
def test_other_content_under_the_name_nt_is_named(tmp_path, data, message, skip_invalid):
    (tmp_path / "data.nt").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read([tmp_path / "data.nt"], skip_invalid=skip_invalid)


def test_a_stray_directive_is_skipped_like_any_line():
    parsed = read_bytes(b"@prefix : <x:> .\n" + GOOD, format="nt", skip_invalid=True)
    assert (len(parsed.subjects), parsed.skipped) == (1, 1)


def test_format_from_content():
    assert len(read_bytes(GOOD + b"<x:s> a <x:o>, 1 .\n").subjects) == 3
    assert len(read_bytes(b"<x:s> <x:p> <x:o> . " * 9000).subjects) == 9000
    assert len(read_bytes(b'<x:s> <x:p> "' + b"a" * 70000 + b'" .').subjects) == 1
    with pytest.raises(InputError, match=r"(?s):2:7: .*--skip-invalid"):
        read_bytes(GOOD + b"<x:s> <p> <x:o> .\n")
    with pytest.raises(InputError, match="--format turtle"):
        read_bytes(GOOD * 5000 + b"@prefix : <x:> .\n", format="nt")


def test_sources_that_cannot_be_read(tmp_path):
    for source in (tmp_path / "missing.nt", tmp_path):
        with pytest.raises(InputError, match=re.escape(f"cannot read {source}")):
            read([source])
    with pytest.raises(InputError, match="'rb'"):
        read([io.StringIO("# text")])
    with pytest.raises(InputError, match="from bytes"):
        read([GOOD])
    with pytest.raises(InputError, match="choose from ntriples, nquads, turtle"):
        read_bytes(GOOD, format="n4")


def test_an_rdflib_graph_and_dataset():
    data = f'<x:s> <x:p> _:b .\n_:b <x:p> "a\\nb"@en .\n_:b <x:q> "1"^^<{XSD}integer> .\n'.encode()
    graph = rdflib.Graph().parse(data=data, format="nt")
    graph.bind("ex", "x:")
    parsed = read([graph])
    assert same_graph(as_ntriples(parsed), data) and parsed.prefixes["ex"] == "x:"
    dataset = rdflib.Dataset()
    dataset.graph(rdflib.URIRef("x:g")).parse(data=data, format="nt")
    assert same_graph(as_ntriples(read([dataset])), data.replace(b" .\n", b" <x:g> .\n"))


def test_a_pipe_reads_as_the_file_does_and_imports_no_other_parser():
    data, _ = random_document(4, 2000)
    script = (
        "import sys; from rdfgrammar.formats.read.reader import read; parsed = read(['-']);"
        "assert not {'rdflib', 'pyoxigraph'} & set(sys.modules);"
        "sys.stdout.buffer.write(parsed.nodes.data.tobytes() + parsed.objects.tobytes())"
    )
    piped = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    parsed = read_bytes(data)
    assert piped.stdout == parsed.nodes.data.tobytes() + parsed.objects.tobytes(), piped.stderr


def test_progress_counts_across_sources():
    seen = []
    read([Trickle(GOOD * 9000, 5000), io.BytesIO(GOOD)], progress=lambda done, _: seen.append(done))
    assert len(seen) > 2 and seen == sorted(seen) and seen[-1] == 9001


@pytest.mark.parametrize("format", ["ntriples", "turtle"])
def test_no_thread_outlives_an_error(format):
    before = set(threading.enumerate())
    with pytest.raises(InputError) as raised:
        read_bytes(gzip.compress(b"?\n" + GOOD * 600_000, 1), format=format)
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive(), raised


def test_published_turtle_equals_its_ntriples(shared):
    turtle = read([shared / "data/as-published/brick.ttl.gz"])
    assert same_graph(as_ntriples(turtle), as_ntriples(read([shared / "data/brick.nt.xz"])))
