"""The practical limit: an uncompressed graph in memory, with a hash table of its terms."""

import importlib
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import rdfgrammar
from rdfgrammar.formats.read.reader import read
from rdfgrammar.paths.automaton import Move, automaton
from rdfgrammar.paths.syntax import Variable
from rdfgrammar.sparql.syntax.parser import parse_pattern

BUILD = Path(__file__).resolve().parents[1] / "build" / "benchmarks"
SETUP = """
import sys
from Cython.Build import cythonize
from setuptools import Extension, setup
directives = dict(language_level=3, boundscheck=False, wraparound=False, infer_types=True)
kernel = Extension("csr_search", ["csr_search.py"], extra_compile_args=["-O2", "-g0", "-w"])
modules = cythonize([kernel], include_path=[sys.argv[1]], compiler_directives=directives)
setup(ext_modules=modules, py_modules=[], script_args=["-q", "build_ext", "--inplace"])
"""


def kernel() -> Any:
    """The module ``csr_search``, compiled if its source has changed."""
    source = Path(__file__).with_name("csr_search.py").read_bytes()
    copy = BUILD / "csr_search.py"
    BUILD.mkdir(parents=True, exist_ok=True)
    if not copy.exists() or copy.read_bytes() != source:
        copy.write_bytes(source)
    root = Path(rdfgrammar.__file__).parents[1]
    subprocess.run([sys.executable, "-c", SETUP, root], cwd=BUILD, stdout=sys.stderr, check=True)
    sys.path.insert(0, str(BUILD))
    return importlib.import_module("csr_search")


class Graph:
    """Each move of an automaton gets a CSR of its own edges, which is built once and kept."""

    def __init__(self, source: Path) -> None:
        self.search = kernel().Search
        self.parsed = read([source])
        self.text = bytes(self.parsed.nodes.data)
        self.bounds = self.parsed.nodes.offsets.astype(np.int64)
        self.numbers = {term: number for number, term in enumerate(_split(self.parsed.nodes))}
        self.predicates = [term.decode() for term in _split(self.parsed.predicates)]
        self.nodes = len(self.bounds) - 1
        self.adjacency: dict[tuple[Any, ...], tuple[Any, Any]] = {}

    def _csr(self, move: Move) -> tuple[Any, Any]:
        if move[2:] not in self.adjacency:
            wanted = np.array([(p in move.predicates) != move.negated for p in self.predicates])
            edges = wanted[self.parsed.verbs]
            ends = self.parsed.subjects[edges], self.parsed.objects[edges]
            sources, targets = ends[::-1] if move.inverse else ends
            offsets = np.bincount(sources + 1, minlength=self.nodes + 1).cumsum(dtype=np.uint32)
            self.adjacency[move[2:]] = offsets, targets[np.argsort(sources, kind="stable")]
        return self.adjacency[move[2:]]

    def prepare(self, text: str) -> Any:
        """Parse a pattern and index its edges. The result gives its answer as TSV.

        Its constants must be in the graph.
        """
        pattern = parse_pattern(text, {})
        start, end, nfa = pattern.subject, pattern.object, automaton(pattern.path)
        if isinstance(start, Variable) and not isinstance(end, Variable):
            start, end, nfa = end, start, nfa.reversed()
        moves = [(move.source, move.target, *self._csr(move)) for move in nfa.moves]
        header = "\t".join(f"?{name}" for name in pattern.variables).encode() + b"\n"
        stamps = np.zeros(self.nodes * (nfa.states + 1), np.uint32)
        search = self.search(self.text, self.bounds, stamps, nfa, moves)

        def answer() -> bytes:
            search.begin(header)
            if isinstance(start, Variable):
                return (search.cycles if start == end else search.pairs)(self.nodes)
            source = self.numbers[start.encode()]
            if isinstance(end, Variable):
                return search.reached(source)
            return b"true" if search.run(source, self.numbers[end.encode()]) else b"false"

        return answer


def _split(strings: Any) -> list[bytes]:
    data = bytes(strings.data)
    return [data[start:end] for start, end in pairwise(strings.offsets.tolist())]
