"""``repair`` saves only what was committed, and its report accounts for the rest."""

import io
import os
import random
import shutil
import warnings
import zlib
from pathlib import Path

import pytest

import rdfgrammar
from rdfgrammar.cli import main
from rdfgrammar.container.file import FRAME, LENGTHS_AT, POINTER_AT, StoreFile, stored_size
from rdfgrammar.loading.stages import resources
from rdfgrammar.salvage import sifting
from rdfgrammar.salvage.remains import mended
from rdfgrammar.succinct.region import PAGE_SIZE
from tests.support import damage
from tests.support.commands import invoke
from tests.support.isomorphism import same_graph
from tests.support.stores import dumped, nquads, store_of

FORMAT_1 = Path(__file__).parent.parent / "compatibility/format1"
UPDATES = (
    'INSERT DATA { <urn:a0> <urn:new> "one" . GRAPH <urn:new> { <urn:n> <urn:new> <urn:m> } }',
    "DELETE WHERE { ?s <urn:r> ?o }; CREATE GRAPH <urn:empty>",
    'DELETE DATA { <urn:a0> <urn:new> "one" }; INSERT DATA { <urn:n> <urn:new> "three" }',
    'INSERT DATA { <urn:a0> <urn:new> "one", "four" }',
)


def places(path):
    """The bytes of each section that the file has, with their checksums."""
    file = StoreFile(str(path))
    found, at = {}, file.start
    for name, region in file.sections.items():
        found[name] = range(at, at := at + stored_size(region.size))
    return {name: span for name, span in found.items() if span}


def spoiled(data, span, rng, width):
    """One bit is flipped, or else ``width`` bytes are all changed."""
    at = rng.randrange(span.start, max(span.start + 1, span.stop - width + 1))
    masks = [rng.randrange(1, 256) for _ in span[:width]] or [1 << rng.randrange(8)]
    return (
        data[:at] + bytes(data[at + n] ^ m for n, m in enumerate(masks)) + data[at + len(masks) :]
    )


def shape(text):
    """The statements without their blank nodes' labels, which a build may change."""
    words = (line.split(b" ") for line in text.splitlines())
    return sorted(b" ".join(b"_:" if w.startswith(b"_:") else w for w in line) for line in words)


def repaired(data, folder, **options):
    """The report and the new store's dump, or None if nothing could be saved."""
    old, new = folder / "damaged.rgr", folder / "new.rgr"
    for path in old, new:
        path.unlink(missing_ok=True)
    old.write_bytes(data)
    try:
        with warnings.catch_warnings(record=True, action="always") as warned:
            report = rdfgrammar.repair(old, new, **options)
    except rdfgrammar.DamagedStore as error:
        assert "nothing can be saved" in str(error) and "repair STORE" not in str(error)
        assert not new.exists() and not list(folder.glob(".*"))
        return None
    finally:
        assert old.read_bytes() == data
    told = any("bring back deleted data" in str(warning.message) for warning in warned)
    assert told == bool(report["dropped_commits"])
    with rdfgrammar.open(new) as db:
        db.verify()
        return report, dumped(db)


def check(data, right, folder):
    """Gives the report, which must count all that is missing from the ``right`` dump."""
    if not (result := repaired(data, folder)):
        return None
    report, text = result
    found, lost = shape(text), report["lost"]
    missing = len(right.splitlines()) - len(found)
    rest = iter(shape(right))
    assert all(line in rest for line in found), "a statement was never committed"
    assert report["saved"] == len(found) and report["damage"]
    # A triple that is lost with its graphs counts once, however many those were.
    if not lost["grammar"] and "section memberships " not in report["damage"][0]:
        assert lost["terms"] + lost["graphs"] == missing
    if not any(lost.values()):
        assert same_graph(text, right)
    return report | {"missing": missing}


@pytest.fixture(scope="module", params=["format 1", "format 2"])
def history(request, tmp_path_factory):
    """A store with four commits, and its end and its dump before and after each."""
    path = tmp_path_factory.mktemp("history") / "x.rgr"
    if request.param == "format 1":
        shutil.copy(FORMAT_1 / "graphs.rgr", path)
    else:
        damage.build("graphs", path)
    with rdfgrammar.open(path) as db:
        states = [(path.stat().st_size, dumped(db))]
        for text in UPDATES:
            db.update(text)
            states.append((path.stat().st_size, dumped(db)))
        assert f"format {db.info()['format_version']}" == request.param
    return path, states


@pytest.mark.parametrize("kind", [*damage.KINDS, "plain.rgr", "updates.rgr", "partitioned.rgr"])
def test_a_sound_store_comes_out_whole(stores, kind, tmp_path):
    path = stores.get(kind, FORMAT_1 / kind)
    report, text = repaired(path.read_bytes(), tmp_path)
    assert not (report["damage"] or report["dropped_commits"] or any(report["lost"].values()))
    old, new = rdfgrammar.open(path), rdfgrammar.open(tmp_path / "new.rgr")
    assert same_graph(text, dumped(old)) and new.prefixes == old.prefixes
    assert new.info()["graphs"] == old.info()["graphs"]


@pytest.mark.parametrize("width", [0, 6])
def test_every_section_in_turn(history, width, tmp_path):
    (path, states), rng = history, random.Random(width)
    for name, span in places(path).items():
        report = check(spoiled(path.read_bytes(), span, rng, width), states[-1][1], tmp_path)
        if name == "header" and width:
            assert report is None
            continue
        # The commits bring a statement that needs no section.
        assert [f"section {name} " in line for line in report["damage"]] == [True]
        assert (report["commits"], report["dropped_commits"]) == (4, 0)
        assert bool(report["missing"]) == any(report["lost"].values())
        assert name not in ("header", "term_index") or not report["missing"]


@pytest.mark.parametrize("number", range(4))
def test_every_commit_in_turn(history, number, tmp_path):
    (path, states), rng = history, random.Random(number)
    data, (first, right), (end, _) = path.read_bytes(), *states[number : number + 2]
    length, body = range(first, first + 8), range(first + 8, end)
    for broken in spoiled(data, length, rng, 0), spoiled(data, body, rng, 0), data[: end - 1]:
        report = check(broken, right, tmp_path)
        dropped = 4 - number if len(broken) == len(data) else 1
        assert (report["commits"], report["dropped_commits"]) == (number, dropped)
        assert not any(report["lost"].values())


def test_the_index_of_triple_terms_is_made_anew(stores, tmp_path):
    path = stores["rdf12"]
    broken = spoiled(path.read_bytes(), places(path)["term_parts"][:-1], random.Random(0), 0)
    report = check(broken, dumped(rdfgrammar.open(path)), tmp_path)
    assert "section term_parts " in report["damage"][0] and not report["missing"]
    assert rdfgrammar.open(tmp_path / "new.rgr").query(damage.BY_PARTS).count()


def test_the_frame(history, tmp_path):
    (path, states), rng = history, random.Random(0)
    data, pointer = path.read_bytes(), range(POINTER_AT, FRAME)
    added = range(FRAME, StoreFile(str(path)).start)
    spans = range(8), range(8, LENGTHS_AT), range(LENGTHS_AT, POINTER_AT), pointer, added
    for span in filter(None, spans):
        assert check(spoiled(data, span, rng, 1), states[4][1], tmp_path)["missing"] == 0
    assert check(spoiled(data, range(LENGTHS_AT), rng, 9), states[4][1], tmp_path)["missing"] == 0
    assert repaired(spoiled(data, range(LENGTHS_AT, POINTER_AT), rng, 99), tmp_path) is None
    # Without the log's length, the last record may be that of a commit that never returned.
    assert check(spoiled(data, pointer, rng, 12), states[3][1], tmp_path)["commits"] == 3


def test_a_record_that_was_never_committed_is_not_saved(history, tmp_path):
    path, states = history
    old = shutil.copy(path, tmp_path / "old.rgr")
    data = path.read_bytes()
    rdfgrammar.open(old).update('INSERT DATA { <urn:n> <urn:new> "never" }')
    unfinished = data + old.read_bytes()[len(data) :]
    for width in 1, 12:
        broken = spoiled(unfinished, range(POINTER_AT, FRAME), random.Random(0), width)
        assert check(broken, states[4][1], tmp_path)["commits"] == 4


def test_a_file_that_is_cut_in_each_section(history, tmp_path):
    path, states = history
    for end in FRAME - 20, FRAME - 1, *(span[len(span) // 2] for span in places(path).values()):
        assert check(path.read_bytes()[:end], states[0][1], tmp_path) is None
    report, text = repaired(path.read_bytes()[: states[0][0] - 1], tmp_path, stray_graph="urn:x")
    assert len(text.splitlines()) == report["strays"] > 0 == report["saved"]


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Its dictionaries, its start graph and its graphs each fill several pages."""
    rng, path = random.Random(0), tmp_path_factory.mktemp("large") / "x.rgr"
    nodes = [f"<urn:{rng.getrandbits(64):x}>" for _ in range(5000)]
    graphs = [f"<urn:g{n}>" for n in range(4000)]
    triples = {(rng.choice(nodes), "<urn:p>", rng.choice(nodes)) for _ in range(16000)}
    triples |= {(node, "<urn:q>", f'"{rng.getrandbits(80):x}"') for node in nodes}
    hashes = [f"{rng.getrandbits(128):032x}" for _ in range(2500)]
    triples |= {(f"<urn:hash:{text}>", "<urn:r>", f'"{text}"') for text in hashes}
    quads = [(*triple, rng.choice(graphs)) for triple in sorted(triples) + damage.bicliques()]
    rdfgrammar.load(io.BytesIO(nquads(quads)), path, format="nquads", dsr=True)
    return path, dumped(rdfgrammar.open(path))


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("sorted_terms", "terms"),
        ("listed_terms", "terms"),
        ("identifiers", "terms"),
        ("start_graph", "grammar"),
        ("memberships", "graphs"),
    ],
)
def test_one_page_costs_only_what_needs_it(large, name, part, tmp_path):
    (path, right), rng = large, random.Random(name)
    span = places(path)[name]
    page = span[-PAGE_SIZE // 2 :][:99] if name == "memberships" else span[PAGE_SIZE:][:99]
    report = check(spoiled(path.read_bytes(), page, rng, 0), right, tmp_path)
    assert {key: n for key, n in report["lost"].items() if n} == {part: report["missing"]}
    assert report["saved"] > len(right.splitlines()) // 10


def test_in_partitions_the_counts_are_those_of_one_pass(history, tmp_path, monkeypatch):
    path, states = history
    broken = spoiled(path.read_bytes(), places(path)["listed_terms"], random.Random(0), 0)
    in_memory = check(broken, states[4][1], tmp_path)
    monkeypatch.setattr(resources.Resources, "fits", lambda *_: False)
    assert check(broken, states[4][1], tmp_path) == in_memory


@pytest.mark.parametrize("name", ["graph_names", "memberships"])
def test_a_stray_graph_keeps_the_triples_but_not_those_removed(name, tmp_path):
    path, quads = tmp_path / "x.rgr", [("<urn:s>", "<urn:p>", f'"{n}"', "<urn:g>") for n in "ab"]
    rdfgrammar.load(io.BytesIO(nquads(quads)), path, format="nquads")
    rdfgrammar.open(path).update('DELETE DATA { GRAPH <urn:g> { <urn:s> <urn:p> "a" } }')
    broken = spoiled(path.read_bytes(), places(path)[name], random.Random(0), 0)
    assert repaired(broken, tmp_path) is None
    report, text = repaired(broken, tmp_path, stray_graph="urn:stray")
    assert (report["strays"], text) == (1, b'<urn:s> <urn:p> "b" <urn:stray> .\n')
    assert repaired(broken, tmp_path, stray_graph="default")[1] == b'<urn:s> <urn:p> "b" .\n'


def test_a_fault_under_right_checksums_is_not_copied(stores, tmp_path):
    parts = damage.Parts(stores["plain"])
    parts.header["triples"] += 1
    assert repaired(parts.write(tmp_path / "x.rgr").read_bytes(), tmp_path) is None


def test_the_commands_name_repair_and_it_reports(history, tmp_path, monkeypatch):
    path, states = history
    monkeypatch.chdir(tmp_path)
    third = range(states[2][0], states[3][0])
    Path("x.rgr").write_bytes(spoiled(path.read_bytes(), third, random.Random(0), 0))
    for words in ["info"], ["dump"], ["verify"], ["compact"], ["search", "?s ?p ?o"]:
        result = invoke(main, [*words, "x.rgr"])
        assert result.exit_code == 1 and result.stderr.count("`rdfgrammar repair") == 1
    result = invoke(main, ["repair", "x.rgr", "-o", "new.rgr"])
    warning, *lines = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (0, "") and "bring back deleted data" in warning
    assert lines == [
        "x.rgr: commit 3 is damaged",
        "Lost commit 3 and all after it, at least 2 in all",
        f"Saved {len(states[2][1].splitlines()):,} statements in new.rgr, as of commit 2",
    ]
    assert "--force" in invoke(main, ["repair", "x.rgr", "-o", "new.rgr"]).stderr
    Path("x.rgr").write_bytes(path.read_bytes()[: FRAME + 9])
    result = invoke(main, ["repair", "x.rgr", "-o", "none.rgr"])
    assert result.exit_code == 1 and "nothing can be saved" in result.stderr
    assert sorted(os.listdir()) == ["new.rgr", "x.rgr"]


@pytest.mark.parametrize("target", [".new.rgr.draft", "link", "second name", "new.rgr"])
def test_the_damaged_store_is_never_written(target, tmp_path):
    path = tmp_path / ".new.rgr.draft"
    store_of([("<urn:s>", "<urn:p>", "<urn:o>")], path)
    (tmp_path / "link").symlink_to(path)
    os.link(path, tmp_path / "second name")
    with pytest.raises(rdfgrammar.StoreError, match="the damaged store itself"):
        rdfgrammar.repair(path, tmp_path / target, force=True)


def test_any_one_byte_of_a_short_field_is_put_right():
    rng = random.Random(0)
    data = rng.randbytes(80)
    sealed = data + zlib.crc32(data).to_bytes(4, "little")
    for at in range(len(sealed)):
        assert mended(spoiled(sealed, range(at, at + 1), rng, 1)) == sealed
        assert mended(spoiled(sealed, range(len(sealed)), rng, 3)) is None


def test_a_long_run_of_damage_is_not_searched_item_by_item():
    bad, calls = range(1234, 201_234), []

    def read(part):
        calls.append(part)
        if part.start < bad.stop and bad.start < part.stop:
            raise rdfgrammar.DamagedStore("no")

    parts = [part for part, _ in sifting.Sieve().parts(read, 0, 300_000)]
    assert sum(part.stop - part.start for part in parts) == 100_000 and len(calls) < 50_000
