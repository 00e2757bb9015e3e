import numpy as np
import pytest

from rdfgrammar import DamagedStore
from rdfgrammar.succinct import arrays
from rdfgrammar.succinct.blocks import Tables
from rdfgrammar.succinct.columns import Cursor, pack
from rdfgrammar.succinct.directory import Directory, Extent
from rdfgrammar.succinct.keymap import KeyMap
from rdfgrammar.succinct.region import Region, page_checksums
from rdfgrammar.succinct.table import write_table


def test_columns_come_back():
    rng = np.random.default_rng(0)
    columns = [[], [0], [2**63 - 1], [7] * 100_000, rng.geometric(0.3, 5000)]
    columns += [rng.integers(0, 2**bits, 300) for bits in range(1, 63, 3)]
    found = Cursor(Region("test", pack(columns))).unpack(len(columns))
    assert [column.tolist() for column in found] == [list(column) for column in columns]


def test_a_skewed_column_costs_about_its_entropy():
    column = np.random.default_rng(0).random(100_000) < 0.02
    entropy = -(0.02 * np.log2(0.02) + 0.98 * np.log2(0.98)) * len(column) / 8
    assert len(pack([column])) < 1.05 * entropy


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("shape", ["random", "diagonal", "hubs", "sparse", "clusters", "marks"])
def test_a_table_reads_by_row_and_by_column_through_a_tiny_cache(shape, mirrored, monkeypatch):
    if mirrored:
        monkeypatch.setattr("rdfgrammar.succinct.table.MOST_STRIPE", 1000)
    rng = np.random.default_rng(1)
    limit = 2**32 - 1 if shape in ("sparse", "clusters") else 20_000
    rows, tags = rng.integers(0, limit, 40_000), rng.integers(0, 5, 40_000)
    columns = {
        "diagonal": np.minimum(rows + rng.integers(0, 3, len(rows)), limit - 1),
        "hubs": rng.choice(rng.integers(0, limit, 30), len(rows)),
        "clusters": rng.choice([0, 2**20, 2**31], len(rows)) + rng.integers(0, 999, len(rows)),
        "marks": np.zeros_like(rows),
    }.get(shape, rng.integers(0, limit, len(rows)))
    entries = np.stack([rows, columns, tags], 1)[np.lexsort([tags, columns, rows])].astype(
        np.uint32
    )
    rows, columns, tags = entries.T
    weights, paired = np.arange(5), shape != "marks"
    data = write_table(rows, columns if paired else None, tags, weights)
    extent = Extent(0, len(data), len(rows), limit, limit * paired, weights)
    tables = Tables(Region("test", data), [extent], 1)
    for row, column, _ in [*entries[::997].tolist(), (0, 0, 0), (limit - 1, limit - 1, 0)]:
        assert tables.line(0, 0, row).tolist() == entries[rows == row].tolist()
        if paired:
            expected = entries[columns == column][:, [1, 0, 2]]
            assert tables.line(0, 1, column).tolist() == expected.tolist()
    assert tables.evictions > 0
    assert bool(Directory(Region("test", data), extent).mirror) == (mirrored and paired)


@pytest.mark.parametrize("count", [50_000, 400_000])
def test_a_lookup_in_a_mirrored_table_decodes_as_much_at_any_size(count, monkeypatch):
    monkeypatch.setattr("rdfgrammar.succinct.table.MOST_STRIPE", 1000)
    rows, weights = np.arange(count, dtype=np.uint32), np.zeros(1, np.int64)
    columns = np.random.default_rng(0).permutation(rows)
    data = write_table(rows, columns, 0 * rows, weights)
    for side, key in enumerate([777, columns[777]]):
        extent = Extent(0, len(data), count, count, count, weights)
        tables = Tables(Region("test", data), [extent], 1 << 30)
        assert len(tables.line(0, side, key)) == 1
        assert tables.size < 12_000


@pytest.mark.parametrize("bits", [1, 20, 62])
def test_stable_order_is_lexsort(bits):
    columns = np.random.default_rng(bits).integers(0, 4, (3, 2000)) * (2**bits // 4 + 1)
    assert arrays.stable_order(*columns).tolist() == np.lexsort(columns[::-1]).tolist()


def test_gaps_and_sums_are_inverse():
    values, lengths = np.array([3, 5, 9, 1, 2, 7]), np.array([0, 3, 0, 2, 1, 0])
    assert arrays.gaps(values, lengths).tolist() == [3, 2, 4, 1, 1, 7]
    assert arrays.sums(arrays.gaps(values, lengths), lengths).tolist() == values.tolist()


def test_a_key_map_gives_each_member_once():
    members = np.random.default_rng(2).integers(0, 3000, 9000) << 7
    firsts = list(dict.fromkeys(members.tolist()))
    assert members[KeyMap().news(members)].tolist() == firsts
    assert [firsts[n] for n in KeyMap().numbers(members)] == members.tolist()


def test_a_region_checks_only_the_pages_that_are_read():
    data = bytes(40_000)
    region = Region("test", data[:-1] + b"x", page_checksums(data))
    assert bytes(region.read(100, 3)) == bytes(3)
    with pytest.raises(DamagedStore, match="checksum"):
        region.read(32_767, 2)
    with pytest.raises(DamagedStore, match="outside"):
        region.read(39_999, 2)
