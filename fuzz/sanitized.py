"""A copy of the package under ``build/``, whose reading kernels have AddressSanitizer.

It compiles the C++ that the normal build generated, so that build comes first.
"""

import os
import shutil
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts import kernels
from scripts.kernels import ROOT

COPY = ROOT / "build" / "sanitized"
COMPILER = os.environ.get("CXX", "g++")
# The assertions catch an index that is past a vector's size but within its capacity.
FLAGS = "-shared -fPIC -O0 -g1 -std=c++17 -w -fwrapv -fsanitize=address -D_GLIBCXX_ASSERTIONS"
# These see only what other kernels have made or checked.
WRITERS = (
    "rdfgrammar/compress/",
    "rdfgrammar/dictionary/parser",
    "rdfgrammar/dictionary/vocabulary",
)
LARGEST_ALLOCATION_MB = 512


def _generated(kernel: Path) -> Path:
    return ROOT / kernels.GENERATED / kernel.with_suffix(".cpp")


def _compile(kernel: Path) -> None:
    source, name = _generated(kernel), kernels.module_of(kernel)
    target = ROOT / kernels.SANITIZED / name
    if not target.exists() or target.stat().st_mtime < source.stat().st_mtime:
        target.parent.mkdir(parents=True, exist_ok=True)
        include = f"-I{sysconfig.get_path('include')}"
        subprocess.run([COMPILER, *FLAGS.split(), include, source, "-o", target], check=True)
    shutil.copy2(target, COPY / name)


def build(jobs: int) -> None:
    readers = [path for path in kernels.chosen() if not path.as_posix().startswith(WRITERS)]
    for kernel in kernels.stale() or [path for path in readers if not _generated(path).exists()]:
        raise SystemExit(f"{kernel} is not compiled as it stands: run `make build`")
    kernels.remove_orphans()
    shutil.rmtree(COPY, ignore_errors=True)
    shutil.copytree(ROOT / "rdfgrammar", COPY / "rdfgrammar")
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(_compile, readers))


def environment() -> dict[str, str]:
    """For a ``python -P`` that imports the copy."""
    # The sanitizer hooks C++ exceptions at start-up, when Python has not loaded libstdc++ yet.
    libraries = [
        subprocess.check_output([COMPILER, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    options = (
        "detect_leaks=0:malloc_context_size=2:handle_abort=1:allocator_may_return_null=1"
        f":max_allocation_size_mb={LARGEST_ALLOCATION_MB}:hard_rss_limit_mb=3000"
    )
    return os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": options,
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join(map(str, (COPY, ROOT))),
        "OPENBLAS_NUM_THREADS": "1",
    }
