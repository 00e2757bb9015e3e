"""The data folder: its graphs, its workload, and the peers' sizes in its README."""

import lzma
import os
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks.child import in_child, peak_memory, timed

# The paper's graphs from SNAP. Every other set is RDF proper.
NETWORKS = ("ca-grqc", "wiki-vote", "ca-condmat", "email-enron")

# The sets that whole processes and scaling are measured on.
SMALL, LARGE = "brick", "ncbi-taxonomy"


class Query(NamedTuple):
    dataset: str
    pattern: str
    rows: int


def data_folder() -> Path:
    default = Path(__file__).resolve().parents[2] / "shared"
    return Path(os.environ.get("RDFGRAMMAR_TEST_DATA", default)) / "data"


def dataset_names() -> list[str]:
    """The graphs, smallest first."""
    files = sorted(data_folder().glob("*.nt.xz"), key=lambda file: file.stat().st_size)
    return [file.name.removesuffix(".nt.xz") for file in files]


def releases() -> list[Path]:
    """The releases of schema.org, oldest first."""
    return sorted(data_folder().glob("versions/schemaorg/*.nt.xz"))


def workload(name: str) -> list[Query]:
    """The queries on one graph. The file is plain tab-separated text: quotes belong to terms."""
    lines = (data_folder() / "queries.tsv").read_text(encoding="utf-8").splitlines()
    fields = (line.split("\t") for line in lines[1:] if line)
    return [Query(name, " ".join(parts), int(rows)) for on, *parts, rows in fields if on == name]


def other_kinds() -> list[Path]:
    """The sets with identifiers, sensor readings and the like, which are only weighed."""
    return sorted(data_folder().glob("more/*.n[tq].xz"))


def peer_sizes(name: str, folder: str = "") -> dict[str, int]:
    """The numbers in this graph's row of the README's tables, by column heading."""
    readme = data_folder() / folder / "README.md"
    sizes: dict[str, int] = {}
    headings: list[str] = []
    for line in readme.read_text(encoding="utf-8").splitlines() if readme.exists() else []:
        first, *cells = (cell.strip() for cell in line.strip("| ").split("|"))
        if first == "name":
            headings = cells
        elif first == name:
            for heading, cell in zip(headings, cells, strict=False):
                if (digits := cell.replace(",", "")).isdigit():
                    sizes[heading] = int(digits)
    return sizes


@dataclass
class Dataset:
    """One graph, with its files made on first use in a scratch folder."""

    name: str
    scratch: Path
    cache: Path
    source: Path | None = None  # for a graph that is not in the data folder

    @property
    def packed(self) -> Path:
        return self.source or data_folder() / f"{self.name}.nt.xz"

    @cached_property
    def ntriples(self) -> Path:
        path = self.cache / f"{self.name}.nt"
        if not path.exists():
            partial = path.with_suffix(".partial")
            with lzma.open(self.packed) as source, partial.open("wb") as target:
                shutil.copyfileobj(source, target)
            partial.replace(path)
        return path

    @cached_property
    def _built(self) -> tuple[Path, tuple[float, int]]:
        path = self.scratch / f"{self.name}.rgr"
        return path, in_child(load_ours, self.ntriples, path)

    @property
    def store(self) -> Path:
        """The store that default options give."""
        return self._built[0]

    @property
    def load_cost(self) -> tuple[float, int]:
        """The seconds and peak bytes that building the store took."""
        return self._built[1]

    @property
    def oxigraph(self) -> Path:
        """The folder of pyoxigraph's store on disk, which the cache may hold from another run."""
        if not self._oxigraph.exists():
            self.build_oxigraph()
        return self._oxigraph

    @property
    def _oxigraph(self) -> Path:
        return self.cache / f"{self.name}.oxigraph"

    def build_oxigraph(self) -> tuple[float, int]:
        """Make pyoxigraph's store anew, and give the seconds and peak bytes that it took."""
        partial = self.cache / f"{self.name}.oxigraph-partial"
        for folder in filter(Path.exists, (partial, self._oxigraph)):
            shutil.rmtree(folder)
        cost = in_child(_load_oxigraph, self.ntriples, partial)
        partial.rename(self._oxigraph)
        return cost


class Library(dict[str, Dataset]):
    """The data sets of one run by name, so that its measurements share their files."""

    def __init__(self, scratch: Path, cache: Path | None = None) -> None:
        self.scratch, self.cache = scratch, cache or scratch
        self.cache.mkdir(parents=True, exist_ok=True)

    def __missing__(self, name: str) -> Dataset:
        return self.setdefault(name, Dataset(name, self.scratch, self.cache))


def load_ours(source: Path, target: Path) -> tuple[float, int]:
    import rdfgrammar

    seconds, _ = timed(lambda: rdfgrammar.load(source, target))
    return seconds, peak_memory()


def _load_oxigraph(source: Path, folder: Path) -> tuple[float, int]:
    import pyoxigraph

    def build() -> pyoxigraph.Store:
        store = pyoxigraph.Store(folder)
        store.bulk_load(path=source, format=pyoxigraph.RdfFormat.N_TRIPLES)
        store.optimize()
        return store

    seconds, _ = timed(build)
    return seconds, peak_memory()
