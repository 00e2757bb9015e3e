import random
import re
import subprocess
import sys

import pytest

import rdfgrammar
from rdfgrammar.loading.stages.resources import MIB, Resources, available_memory, parse_size
from tests.support.stores import store_of, triples_in


@pytest.mark.parametrize(
    ("text", "size"),
    [("512M", 512 * MIB), ("1.5 gb", 1536 * MIB), ("2GiB", 2048 * MIB), ("77", 77)],
)
def test_sizes(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"memory": "lots"}, "like 512M"),
        ({"memory": "-1G"}, "like 512M"),
        ({"memory": "1M"}, "128M"),
        ({"jobs": 0}, "at least 1"),
        ({"temp_dir": "no/such/folder"}, "does not exist"),
    ],
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises(rdfgrammar.Error, match=cause):
        Resources.of("g.rgr", **options)


def test_tasks_share_the_cap():
    for memory, jobs in [("128M", 8), ("512M", 2), ("2G", 64)]:
        resources = Resources.of("g.rgr", memory, jobs)
        assert 1 <= resources.tasks <= jobs
        assert resources.tasks * resources.task_bytes < parse_size(memory)


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/outer/inner\n",
            "sys/fs/cgroup/outer/inner/memory.max": "max\n",
            "sys/fs/cgroup/outer/memory.max": "5000\n",
            "sys/fs/cgroup/outer/memory.stat": "anon 1000\nfile 3000\n",
        },
        {
            "proc/self/cgroup": "3:cpu:/\n2:memory:/hidden\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "4000",
        },
    ],
)
def test_a_control_group_limits_the_default(files, tmp_path):
    for name, text in (files | {"proc/meminfo": "MemAvailable: 100 kB\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert available_memory(tmp_path) == 4000
    (tmp_path / "proc/self/cgroup").unlink()
    assert available_memory(tmp_path) == 102_400


def test_blank_graphs_and_long_text_leave_the_direct_way_sooner():
    fits = Resources.of("g.rgr", "256M").fits
    assert fits(800_000, 1 << 20)
    assert not fits(800_000, 1 << 20, loose=800_000)
    assert not fits(14_000, 56 << 20)


@pytest.mark.parametrize(
    "line", ["<urn:s> <urn:p{}> <urn:o> .\n", "<urn:s> <urn:p> <urn:o> <urn:g{}> .\n"]
)
def test_more_names_than_the_cap_holds_are_refused(tmp_path, line):
    (source := tmp_path / "a.nq").write_text("".join(map(line.format, range(200_000))))
    with pytest.raises(rdfgrammar.Error, match=r"too many for 128M of memory: raise --memory"):
        rdfgrammar.load(source, tmp_path / "a.rgr", memory="128M")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("objective", ["bytes", "size"])
def test_digrams_that_have_no_room_cost_only_compression(tmp_path, monkeypatch, objective):
    triples = [(f"<urn:s{n // 40}>", f"<urn:p{n % 40}>", f'"{n % 7 % 2}"') for n in range(4000)]
    sizes = []
    for room in (1 << 30, 300_000, -1):
        monkeypatch.setattr("rdfgrammar.loading.building.digram_room", lambda *_, room=room: room)
        db = store_of(triples, tmp_path / f"{room}.rgr", objective=objective)
        assert sorted(triples_in(db)) == sorted(triples)
        sizes.append(db.info()["grammar_size"])
    # Little room makes another grammar, which may be the smaller, as gRePair is greedy.
    assert sizes[0] != sizes[1]
    assert max(sizes[:2]) < sizes[2]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
def test_very_many_sets_of_graphs_stay_under_the_cap(tmp_path):
    rng, count, source = random.Random(0), 250_000, tmp_path / "g.nq"
    with open(source, "w") as file:
        for n in range(count):
            graphs = rng.sample(range(2000), 5)
            file.writelines(
                f"<urn:s{n // 4}> <urn:p> <urn:o{n % 4}> <urn:g{g}> .\n" for g in graphs
            )
    program = (
        "import sys, rdfgrammar; rdfgrammar.load(*sys.argv[1:], memory='128M');"
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.check_output([sys.executable, "-c", program, source, tmp_path / "g.rgr"])
    assert 1024 * int(re.search(rb"VmHWM:\s*(\d+)", status)[1]) < 128 * MIB
    with rdfgrammar.open(tmp_path / "g.rgr") as db:
        db.verify()
        rows = db.query(f"SELECT ?g {{ GRAPH ?g {{ <urn:s{n // 4}> <urn:p> <urn:o{n % 4}> }} }}")
        assert {row[0] for row in rows} == {f"<urn:g{g}>" for g in graphs}
        assert db.info()["quads"] == 5 * count
