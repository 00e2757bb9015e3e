"""What holds alike for every syntax: recognition, encodings, limits, progress."""

import gzip
import io
import pickle
import tracemalloc

import pyoxigraph
import pytest
import zstandard
from pyoxigraph import RdfFormat

import rdfgrammar
from rdfgrammar.cli.progress import progress_text
from rdfgrammar.errors import InputError
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.bad_lines import BadLines, Scanned
from rdfgrammar.formats.read.options import ReadOptions
from rdfgrammar.formats.read.reader import read
from rdfgrammar.formats.read.scanner import Scanner
from rdfgrammar.formats.read.sources import Source
from rdfgrammar.rdf.lines import Lines
from tests.formats.convert.test_rdfxml import document
from tests.support.isomorphism import same_graph
from tests.support.spelled import Trickle, as_ntriples, read_bytes

GOOD = b"<x:s> <x:p> <x:o> .\n"
GRAPH = '<x:s> <x:p> _:b .\n_:b <x:p> "café" .\n'
SAMPLES = {
    "nt": GRAPH,
    "ttl": '@prefix : <x:> .\n:s :p [ :p "café" ] .\n',
    "rdf": document('<e:p rdf:parseType="Resource">\n<e:p>café</e:p></e:p>').strip(),
    "jsonld": '{"@id": "x:s",\n"x:p": {"x:p": "café"}}\n',
    "nq": GRAPH.replace(" .", " <x:g> ."),
    "trig": '<x:g> {\n<x:s> <x:p> [ <x:p> "café" ] }\n',
}
each_syntax = pytest.mark.parametrize("suffix", SAMPLES)


def is_sample(parsed, suffix):
    return same_graph(
        as_ntriples(parsed), SAMPLES["nq" if suffix in ("nq", "trig") else "nt"].encode()
    )


@each_syntax
@pytest.mark.parametrize("name", [*SAMPLES, "OWL", "xml", "hdt", "txt"])
@pytest.mark.parametrize("skip_invalid", [False, True])
def test_any_name_gives_the_result_or_the_format(tmp_path, suffix, name, skip_invalid):
    path = tmp_path / f"é.{name}.GZ"
    path.write_bytes(gzip.compress(SAMPLES[suffix].encode()))
    try:
        parsed = read([path], skip_invalid=skip_invalid)
    except InputError as error:
        assert name not in (suffix, "OWL", "txt")
        parsed = read([path], format=str(error).rpartition("use --format ")[2].rstrip("."))
    assert is_sample(parsed, suffix)


@each_syntax
@pytest.mark.parametrize("keep", [False, True])
def test_every_spelling_of_a_file_gives_the_same_store(tmp_path, suffix, keep):
    def stored(data, **options):
        rdfgrammar.load(io.BytesIO(data), tmp_path / "a.rgr", keep_blank_labels=keep, **options)
        return (tmp_path / "a.rgr").read_bytes()

    text = SAMPLES[suffix]
    spellings = [text.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16")]
    spellings += [text.replace("\n", ending).encode() for ending in ("\r\n", "\r")]
    assert set(map(stored, spellings)) == {stored(text.encode("cp1252"), encoding="cp1252")}
    with pytest.raises(InputError, match=r":[23]:\d+: the text is not UTF-8.*--encoding"):
        stored(text.encode("cp1252"))


def test_encodings_that_do_not_fit():
    with pytest.raises(InputError, match="unknown encoding 'zip'"):
        read_bytes(GOOD, encoding="zip")
    with pytest.raises(InputError, match=":2:3: the text is not CP1252"):
        read_bytes(GOOD + b"# \x81", encoding="cp1252")


def test_turtle_that_long_looks_like_ntriples():
    start = b"_:b <x:p> <x:o> .\n" * 9000
    parsed = read([Trickle(start + b"_:b <x:p> 1,\n2 .\n@prefix : <x:> . :s :p _:b .", 5000)])
    assert len(parsed.subjects) == 9003 and parsed.objects[-1] == parsed.subjects[0]
    assert parsed.prefixes == {"": "x:"}
    assert len(read_bytes(start + b"<s> <p> <o> .", base="x:/").subjects) == 9001
    with pytest.raises(InputError, match=r":9002:7: .*\n  :s :p \?"):
        read_bytes(start + b"@prefix : <x:> .\n:s :p ? .")
    assert read_bytes(start + b"<x:s> <x:p> .\n" + start, skip_invalid=True).skipped == 1


@pytest.mark.parametrize(
    ("format", "start"),
    [
        ("nt", '<x:s> <x:p> "'),
        ("ttl", '<x:s> <x:p> "'),
        ("edges", "1 "),
        ("jsonld", '{"x:p": "'),
        ("rdf", document("<e:p>|").partition("|")[0]),
        ("rdf", document('<e:p e:q="|').partition("|")[0]),
    ],
)
def test_an_endless_term_is_refused_in_bounded_memory(monkeypatch, format, start):
    monkeypatch.setattr(streams, "MAX_LINE", 1 << 24)
    frame = zstandard.compress(b"a" * (1 << 26), 1)
    bomb = zstandard.compress(start.encode()) + frame * 1000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit of 16 MiB$"):
            read_bytes(bomb, format=format)
        assert tracemalloc.get_traced_memory()[1] < 160 << 20
    finally:
        tracemalloc.stop()


def test_blocks_can_be_scanned_elsewhere():
    source, bad_lines = Source.of(Trickle(GOOD * 9000 + b"?\n" + GOOD, 5000)), BadLines(True)
    with bad_lines.reading(source):
        for block in source.blocks(ReadOptions(format="nt")):
            scanner, lines = Scanner(), Lines(block, source.quads)
            scanned = Scanned.of(lines, scanner.scan(lines), scanner.count)
            bad_lines.add(pickle.loads(pickle.dumps(scanned)))
    assert (bad_lines.statements, [bad.line for bad in bad_lines.first_skipped]) == (9001, [9001])


def test_the_total_is_estimated_for_files(tmp_path):
    paths, seen = [tmp_path / "a.nt", tmp_path / "b.nt"], []
    for path in paths:
        path.write_bytes(GOOD * 300_000)
    read(paths, progress=lambda *report: seen.append(report))
    assert seen[-1] == (600_000, 600_000)
    assert all(350_000 < total <= 600_000 for _, total in seen[len(seen) // 2 :])
    read([io.BytesIO(GOOD)], progress=lambda *report: seen.append(report))
    assert seen[-1] == (1, None)


def test_the_progress_line():
    assert progress_text("reading", 5000, 20000, 2) == "reading 25%, 2,500 triples/s, 0:06 left"
    assert progress_text("reading", 1, 3662, 1).endswith(" 1:01:01 left")
    assert progress_text("reading", 5000, None, 2) == "reading 5,000 triples, 2,500 triples/s"


@pytest.mark.parametrize("syntax", [RdfFormat.RDF_XML, RdfFormat.JSON_LD])
def test_a_real_model_in_other_syntaxes(shared, syntax):
    expected = as_ntriples(read([shared / "data/as-published/soda_brick.ttl"]))
    data = pyoxigraph.serialize(pyoxigraph.parse(expected, RdfFormat.N_TRIPLES), format=syntax)
    assert same_graph(as_ntriples(read_bytes(data)), expected)


def test_hdt_is_known_by_its_content(shared):
    data = gzip.compress((shared / "data/hdt/snikmeta.hdt").read_bytes())
    assert len(read_bytes(data, encoding="utf-16").subjects) == 328


@pytest.mark.parametrize("name", ["brick.ttl.gz", "soda_brick.ttl", "stw.ttl.gz"])
def test_files_load_as_published(shared, tmp_path, name):
    path = shared / "data/as-published" / name
    data = gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()
    rdfgrammar.load(path, tmp_path / "a.rgr")
    with rdfgrammar.open(tmp_path / "a.rgr") as db:
        assert len(db) == len(set(pyoxigraph.parse(data, RdfFormat.TURTLE, base_iri=path.as_uri())))
