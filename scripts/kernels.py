"""Finds the kernels, and what a build made of them. For ``setup.py``, the tests and the fuzzer.

Paths of sources are relative to the checkout.
"""

import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MARKER = b"# distutils: language = c++"
GENERATED = Path("build/cython")
SANITIZED = Path("build/sanitized-kernels")
# Each holds a tree like the package's. The last two are setuptools' own.
BUILD_FOLDERS = (GENERATED, SANITIZED, "build/lib*", f"build/temp*/{GENERATED}")
TABLES = Path("rdfgrammar/sparql/syntax/sparql.tables")
GRAMMAR = ROOT / TABLES.with_suffix(".lark")
COMPILED = (".so", ".pyd", ".cpp", ".o", ".pyi")


def is_kernel(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(MARKER)


def sources(root: Path = ROOT) -> list[Path]:
    files = (root / "rdfgrammar").rglob("*.py")
    return sorted(path.relative_to(root) for path in files if is_kernel(path))


def chosen(root: Path = ROOT) -> list[Path]:
    """Those whose path holds one of the words in ``KERNELS``."""
    words = os.environ.get("KERNELS", "").split(",")
    return [path for path in sources(root) if any(word in path.as_posix() for word in words)]


def module_of(source: Path) -> Path:
    return source.with_suffix(EXTENSION_SUFFIXES[0])


def stale(root: Path = ROOT) -> list[Path]:
    """The chosen kernels that are not compiled as they stand."""
    return [source for source in chosen(root) if _is_stale(root / source)]


def _is_stale(source: Path) -> bool:
    inputs = [path for path in (source, source.with_suffix(".pxd")) if path.exists()]
    # setuptools keeps only whole seconds when it copies a module into place.
    newest = max(int(path.stat().st_mtime) for path in inputs)
    return not module_of(source).exists() or module_of(source).stat().st_mtime < newest


def tables_are_stale(tables: Path = ROOT / TABLES) -> bool:
    newest = max(path.stat().st_mtime for path in (GRAMMAR, ROOT / "scripts/parser_tables.py"))
    return not tables.exists() or tables.stat().st_mtime < newest


def orphaned_modules(root: Path = ROOT) -> list[Path]:
    """Python would still import these, even in place of a plain module of the same name."""
    modules = (root / "rdfgrammar").rglob("*.so")
    return sorted(path for path in modules if not is_kernel(_source_of(path)))


def remove_orphans(root: Path = ROOT) -> None:
    """Remove what builds made or copied from files that have gone, lest it get into a wheel."""
    for path in orphaned_modules(root):
        path.unlink()
    for folder in (found for pattern in BUILD_FOLDERS for found in root.glob(str(pattern))):
        for path in [path for path in (folder / "rdfgrammar").rglob("*") if path.is_file()]:
            original = root / path.relative_to(folder)
            if not (
                is_kernel(_source_of(original)) if path.suffix in COMPILED else original.exists()
            ):
                path.unlink()


def _source_of(made: Path) -> Path:
    return made.with_name(made.name.partition(".")[0] + ".py")
