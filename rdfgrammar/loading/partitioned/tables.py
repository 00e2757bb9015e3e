"""Writes a table from sorted runs on disk, a range of rows at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rdfgrammar.loading.partitioned.bundle import Bundle, save
from rdfgrammar.loading.partitioned.workers import Workers
from rdfgrammar.succinct.arrays import I64, distinct, offsets_of, runs, stable_order
from rdfgrammar.succinct.coder import describe
from rdfgrammar.succinct.pieces import Pieces
from rdfgrammar.succinct.strings import Strings
from rdfgrammar.succinct.table import Axis, Entries, Keys, Shape, Tiles

# What sorting and coding needs in memory for an entry, and for a term beside its text.
ENTRY_BYTES, TERM_BYTES = 130, 50
# Stripes are fitted to every so-many-th entry.
STRIDE = 64
# A task takes this many quanta.
QUANTA = 256


@dataclass(frozen=True)
class Run:
    """One bundle's entries for a table, and what the driver needs to know to plan for them."""

    path: str
    name: str
    count: int
    bounds: tuple[int, int, int, int]  # least and greatest row and column
    sample: tuple[np.ndarray, np.ndarray]
    entry_marks: np.ndarray  # a row for each quantum of bytes that the entries need
    text_marks: np.ndarray  # and that they need with their text


def _marks(rows: np.ndarray, cost: I64, quantum: int) -> np.ndarray:
    return rows[np.searchsorted(cost, np.arange(quantum // 2, cost[-1], quantum), "right") - 1]


def run_of(
    path: str,
    name: str,
    entries: Sequence[np.ndarray],
    more: Mapping[str, np.ndarray | Strings],
    quantum: int,
) -> tuple[Run, dict[str, np.ndarray | Strings]]:
    """A run, and the parts of its bundle. ``held`` are the offsets of each entry's ``text``."""
    rows, columns, tags = entries
    cost = with_text = ENTRY_BYTES * np.arange(len(rows) + 1)
    if isinstance(text := more.get("text"), Strings) and isinstance(
        held := more["held"], np.ndarray
    ):
        with_text = cost + TERM_BYTES * held + 4 * text.offsets[held]
    bounds = int(rows[0]), int(rows[-1]), int(columns.min()), int(columns.max())
    sample = rows[::STRIDE].copy(), columns[::STRIDE].copy()
    run = Run(
        path,
        name,
        len(rows),
        bounds,
        sample,
        _marks(rows, cost, quantum),
        _marks(rows, with_text, quantum),
    )
    parts = {"rows": rows, "columns": columns, "tags": tags, **more}
    return run, {f"{name}.{key}": part for key, part in parts.items()}


@dataclass(frozen=True)
class Rows:
    """The entries of all runs from one row up to another."""

    runs: Sequence[tuple[str, str]]
    first: int
    end: int

    def slices(self) -> list[tuple[Bundle, str, int, int]]:
        opened = ((Bundle(path), name) for path, name in self.runs)
        return [(b, name, *b.between(f"{name}.rows", self.first, self.end)) for b, name in opened]

    def read(self, *keys: str) -> tuple[I64, list[np.ndarray]]:
        """The order of the entries, and their rows, columns, tags and ``keys`` in that order."""
        slices = self.slices()
        columns = [
            np.concatenate([b.slice(f"{name}.{key}", first, end) for b, name, first, end in slices])
            for key in ("rows", "columns", "tags", *keys)
        ]
        order = stable_order(*columns[:3])
        return order, [column[order] for column in columns]

    def entries(self) -> Entries:
        return Entries(*self.read()[1])


def row_ranges(
    table: Sequence[Run], marks: Sequence[np.ndarray], axis: Axis | None = None
) -> list[Rows]:
    """Ranges that each fit a task; with an axis, of whole stripes."""
    cuts = np.sort(np.concatenate(marks))[QUANTA::QUANTA].astype(np.int64)
    if axis:
        cuts = ((cuts - axis.first) >> axis.bits << axis.bits) + axis.first
    least = min(run.bounds[0] for run in table)
    return [
        Rows(
            [(r.path, r.name) for r in table if r.bounds[0] < end and r.bounds[1] >= first],
            first,
            end,
        )
        for first, end in pairwise(distinct(np.append(cuts, [least, 2**32])).tolist())
        if any(r.bounds[0] < end and r.bounds[1] >= first for r in table)
    ]


def gather_text(rows: Rows, target: str) -> tuple[int, int]:
    """Write the text that a range's edges derive, in their order. Gives its entries and bytes."""
    texts, lengths = [], []
    for bundle, name, first, end in rows.slices():
        held = bundle.slice(f"{name}.held", first, end + 1)
        texts.append(bundle.strings(f"{name}.text", held[0], held[-1]))
        lengths.append(np.diff(held))
    held, order = np.concatenate(lengths), rows.read()[0]
    text = Strings.join(texts)
    del texts
    text = text.take(runs(offsets_of(held)[order], held[order]))
    save(target, {"text": text})
    return len(text), len(text.data)


def number_exceptions(
    rows: Rows, earlier: Sequence[tuple[str, str]], target: str, quantum: int
) -> Run | None:
    """The run of the table from an exception's number to its set, for one range of exceptions."""
    sets = rows.read("sets")[1][3]
    before = sum(end for *_, end in Rows(earlier, 0, rows.first).slices())
    if not len(sets):
        return None
    numbers = np.arange(before, before + len(sets), dtype=np.uint32)
    run, parts = run_of(target, "sets", (numbers, sets, np.zeros_like(sets)), {}, quantum)
    save(target, parts)
    return run


def _entropies(rows: Rows, shape: Shape) -> np.ndarray:
    return shape.entropies(rows.entries())


def _histogram(rows: Rows, shape: Shape, flags: int) -> np.ndarray:
    return shape.encoder(flags, rows.entries())[0].histogram()


def _encode(rows: Rows, shape: Shape, flags: int, model: bytes, target: str) -> Tiles:
    _, streams, tiles = shape.tiles(flags, rows.entries(), model)
    save(target, {"bytes": np.frombuffer(streams, np.uint8)})
    return tiles


def _turn(rows: Rows, target: str, quantum: int) -> Run | None:
    """The run of a table's mirror, for one range of its rows."""
    entries = rows.entries().turned()
    if not len(entries.rows):
        return None
    run, parts = run_of(target, "mirror", entries, {}, quantum)
    save(target, parts)
    return run


def _shape(table: Sequence[Run], paired: bool, weights: I64, one_way: bool) -> Shape:
    bounds = np.array([run.bounds for run in table])
    keys = [
        Keys(
            np.concatenate([run.sample[at] for run in table]),
            int(bounds[:, 2 * at].min()),
            int(bounds[:, 2 * at + 1].max()),
        )
        for at in range(1 + paired)
    ]
    return Shape.fit(sum(run.count for run in table), weights, *keys, one_way=one_way)


def write_tables(
    workers: Workers,
    stage: str,
    tables: Sequence[tuple[Sequence[Run], bool, I64]],
    one_way: bool = False,
) -> list[Pieces]:
    """Each table is its runs, whether it has columns, and its weights."""
    jobs: list[tuple[int, Rows, Shape]] = []
    shapes: dict[int, Shape] = {}  # the mirror of table n has the number ~n

    def plan(number: int, table: Sequence[Run], paired: bool, weights: I64) -> list[Rows]:
        shapes[number] = shape = _shape(table, paired, weights, one_way)
        parts = row_ranges(table, [run.entry_marks for run in table], shape.rows)
        jobs.extend((number, part, shape) for part in parts)
        return parts

    for number, (table, paired, weights) in enumerate(tables):
        if table and (parts := plan(number, table, paired, weights)) and shapes[number].mirrored:
            turns = [(part, workers.file(), workers.task_bytes // QUANTA) for part in parts]
            turned = workers.map(f"{stage}: turning table {number}", _turn, turns)
            plan(~number, [run for run in turned if run], True, 0 * weights)

    def by_table(results: Sequence[object]) -> dict[int, list]:
        return {n: [r for r, job in zip(results, jobs, strict=True) if job[0] == n] for n in shapes}

    entropies = by_table(
        workers.map(f"{stage}: choosing codes", _entropies, [job[1:] for job in jobs])
    )
    flags = {n: shape.styles[int(np.argmin(sum(entropies[n])))] for n, shape in shapes.items()}
    counts = by_table(
        workers.map(f"{stage}: counting", _histogram, [(*job[1:], flags[job[0]]) for job in jobs])
    )
    models = {n: describe(sum(counts[n])) for n in shapes}
    files = [workers.file() for _ in jobs]
    tasks = [
        (rows, shape, flags[n], models[n], file)
        for (n, rows, shape), file in zip(jobs, files, strict=True)
    ]
    tiles, streams = by_table(workers.map(f"{stage}: coding", _encode, tasks)), by_table(files)
    written: dict[int, Pieces] = {}
    for n in sorted(shapes):
        mirror = written.get(~n, Pieces())
        head, padding = shapes[n].frame(flags[n], models[n], tiles[n], len(mirror))
        body = (Bundle(file).piece("bytes") for file in streams[n])
        written[n] = Pieces([head, *body, padding, mirror])
    return [written.get(n, Pieces()) for n in range(len(tables))]
