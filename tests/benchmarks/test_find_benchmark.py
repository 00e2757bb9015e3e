"""The benchmark of ``find`` on a small graph."""

import lzma

from benchmarks import catalogue, find
from benchmarks.datasets import Library


def test_speeds_and_sizes_are_measured(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    lines = "".join(catalogue.block(0, 150)).encode()
    (tmp_path / "data/shop.nt.xz").write_bytes(lzma.compress(lines, preset=0))
    monkeypatch.setenv("RDFGRAMMAR_TEST_DATA", str(tmp_path))
    for module in "benchmarks.find", "benchmarks.datasets":
        monkeypatch.setattr(f"{module}.in_child", lambda function, *given: function(*given))
    speeds, sizes = records = find.measure(Library(tmp_path))
    assert len(speeds["rows"]) == 4 and 1 < sizes["rows"][0][3] < 2
    assert "| a rare word |" in find.report(records)
