"""Works out what a build may use: memory, cores, a temporary directory, a cluster."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rdfgrammar.dictionary.writer import LARGEST_SAMPLE
from rdfgrammar.errors import Error
from rdfgrammar.native import cores

Progress = Callable[[str, int, int | None], object]

MIB = 1 << 20
LEAST_MEMORY = 128 * MIB
# For the interpreter, its libraries and the driver's summaries, beside a tenth of the cap as slack.
RESERVED = 64 * MIB
# Larger tasks compress no better, and are slower, as they fit the processor's caches less.
LEAST_TASK, LARGEST_TASK = 40 * MIB, 512 * MIB
# What the direct way needs for a statement, and for a byte of a distinct term.
STATEMENT_BYTES, TEXT_FACTOR = 190, 3
# And beside that: for a triple between two nodes that are not pinned, which is in many digrams; and
# for a byte of the dictionary's sample, if its text is random.
LOOSE_BYTES, TRAINING_FACTOR = 400, 11
# The part of a statement's bytes that digrams cannot have, and what they get in any case.
BESIDE_DIGRAMS, LEAST_FOR_DIGRAMS = 160, 8 * MIB
# These are held in one process, however the graph is partitioned.
PREDICATE_BYTES, GRAPH_BYTES = 550, 300


def silent(stage: str, done: int, total: int | None) -> None:
    """The ``Progress`` of a build that nobody watches."""


def digram_room(memory: int, statements: int, term_bytes: int) -> int:
    """What is left for gRePair's digrams, of which nodes with many predicates have very many."""
    return max(LEAST_FOR_DIGRAMS, memory - BESIDE_DIGRAMS * statements - TEXT_FACTOR * term_bytes)


def name_bytes(predicates: int, graphs: int) -> int:
    return PREDICATE_BYTES * predicates + GRAPH_BYTES * graphs


def parse_size(size: int | str) -> int:
    """Bytes, or text such as ``512M``, ``1.5 GB`` and ``2GiB``. The units are powers of 1,024."""
    if not isinstance(size, str):
        return int(size)
    if not (found := re.fullmatch(r"(?i)\s*(\d{1,20}(?:\.\d*)?)\s*(?:([kmgt])i?)?b?\s*", size)):
        raise Error(f"cannot read the size {size!r}: write it like 512M or 2G")
    return int(float(found[1]) * 1024 ** " kmgt".index((found[2] or " ").lower()))


def _cgroup_room(root: Path) -> Iterator[int]:
    """What each control group above this process has left, not counting its page cache."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            top, limit, held = root / "sys/fs/cgroup", "memory.max", "anon"
        elif "memory" in controllers.split(","):
            top, limit, held = root / "sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss"
        else:
            continue
        own = Path(group.lstrip("/"))
        for folder in (top / part for part in (own, *own.parents)):
            with suppress(OSError, ValueError):
                room = int((folder / limit).read_text())
                with suppress(OSError):
                    used = re.search(rf"(?m)^{held} (\d+)", (folder / "memory.stat").read_text())
                    room -= int(used[1]) if used else 0
                yield room


def available_memory(root: Path = Path("/")) -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        found = re.search(r"MemAvailable:\s*(\d+) kB", (root / "proc/meminfo").read_text())
        limits += [1024 * int(found[1])] if found else []
    with suppress(OSError, ValueError):
        limits += _cgroup_room(root)
    return min(limits)


def default_memory() -> int:
    """A power of two, so that the store's bytes do not follow the machine's load."""
    return max(LEAST_MEMORY, 1 << max(available_memory() * 9 // 10, 1).bit_length() - 1)


@dataclass(frozen=True)
class Resources:
    memory: int
    jobs: int
    temp_dir: str
    scheduler: str | None = None

    @classmethod
    def of(
        cls,
        target: str,
        memory: int | str | None = None,
        jobs: int | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        scheduler: str | None = None,
    ) -> Resources:
        """Files go beside the target unless $TMPDIR says otherwise, as /tmp may be memory."""
        cap = default_memory() if memory is None else parse_size(memory)
        if cap < LEAST_MEMORY:
            raise Error(f"a build needs {LEAST_MEMORY // MIB}M of memory at least, not {memory}")
        if jobs is not None and jobs < 1:
            raise Error(f"jobs is {jobs}: give at least 1")
        if temp_dir is not None and not os.path.isdir(temp_dir):
            raise Error(f"the temporary directory {os.fspath(temp_dir)} does not exist")
        folder = temp_dir or os.environ.get("TMPDIR") or os.path.dirname(os.path.realpath(target))
        return cls(cap, jobs or cores(), os.fspath(folder), scheduler)

    @property
    def usable(self) -> int:
        return self.memory * 9 // 10 - RESERVED

    @property
    def tasks(self) -> int:
        """How many run at once: fewer than ``jobs`` if each would have too little."""
        return max(1, min(self.jobs, self.usable // LEAST_TASK))

    @property
    def task_bytes(self) -> int:
        return min(LARGEST_TASK, self.usable // self.tasks)

    def fits(self, statements: int, term_bytes: int, loose: int = 0, names: int = 0) -> bool:
        """Whether the direct way stays under the cap. ``names`` is from ``name_bytes``."""
        held = names + STATEMENT_BYTES * statements + TEXT_FACTOR * term_bytes
        training = TRAINING_FACTOR * min(term_bytes, LARGEST_SAMPLE)
        return held + max(LOOSE_BYTES * loose, training) <= self.usable

    def check_names(self, predicates: int, graphs: int) -> None:
        if name_bytes(predicates, graphs) > self.usable:
            raise Error(
                f"the data has at least {predicates:,} predicates and {graphs:,} named graphs, "
                f"too many for {self.memory // MIB}M of memory: raise --memory, by "
                f"{PREDICATE_BYTES} bytes for each predicate and {GRAPH_BYTES} for each graph"
            )
