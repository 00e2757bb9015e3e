"""What is imported is declared, advice on installing works, and builds leave nothing behind."""

import ast
import os
import re
import sys
import tomllib
from pathlib import Path

import pytest

from fuzz.sanitized import WRITERS
from scripts import kernels, oldest
from scripts.kernels import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
GROUPS = PROJECT["optional-dependencies"] | {"core": PROJECT["dependencies"]}
FOR_USERS = [name for name in GROUPS if name not in oldest.TOOLS]
MAY_IMPORT = {
    "rdfgrammar": FOR_USERS,
    "benchmarks": [*FOR_USERS, "bench", "dev"],
    "tests": [*FOR_USERS, "bench", "dev"],
    "examples": [*FOR_USERS, "dev"],
    "fuzz": [*FOR_USERS, "dev"],
    "scripts": [*FOR_USERS, "dev"],
    "setup.py": ["dev"],
}


def files(place, *suffixes):
    found = [ROOT / place, *(ROOT / place).rglob("*")]
    return [path for path in found if path.suffix in suffixes and path.is_file()]


def imported(path):
    """Top-level names, also of late imports and of those that a test skips without."""
    for node in ast.walk(ast.parse(path.read_text())):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name.partition(".")[0] for alias in aliases)
            case (
                ast.ImportFrom(module=name, level=0)
                | ast.Call(func=ast.Attribute(attr="importorskip"), args=[ast.Constant(name), *_])
            ):
                yield name.partition(".")[0]


@pytest.mark.parametrize("place", MAY_IMPORT)
def test_every_imported_package_is_declared(place):
    declared = [re.match(r"[\w-]+", item)[0] for name in MAY_IMPORT[place] for item in GROUPS[name]]
    own = {"rdfgrammar"} if place == "rdfgrammar" else set(MAY_IMPORT)
    known = {name.lower().replace("-", "_") for name in (*declared, *own, *sys.stdlib_module_names)}
    imports = {(path, name.lower()) for path in files(place, ".py") for name in imported(path)}
    # Cython compiles a kernel's imports of itself away.
    imports -= {(ROOT / path, "cython") for path in kernels.sources()}
    assert imports and [(path, name) for path, name in imports if name not in known] == []


def test_each_lower_bound_becomes_a_pin():
    assert len(oldest.pins()) == sum(len(GROUPS[name]) for name in FOR_USERS)
    assert oldest.pin("dask[distributed]>=2023.1") == "dask==2023.1"
    with pytest.raises(SystemExit, match="'pandas' as NAME>=VERSION"):
        oldest.pin("pandas")


def test_nothing_says_to_install_the_package_by_name():
    """It is on no index, so that would fail, or install somebody else's code."""
    by_name = re.compile(
        r"""rdfgrammar\[|(install|uv add)(\s+-\S+)*\s+["'`]?rdfgrammar(?![\w/.-])"""
    )
    places = ("README.md", "docs", *(set(MAY_IMPORT) - {"tests"}))
    texts = [path for place in places for path in files(place, ".md", ".py", ".sh", ".html", ".js")]
    assert by_name.search("pip install -U 'rdfgrammar'") and ROOT / "docs/server.md" in texts
    assert [path for path in texts if by_name.search(path.read_text())] == []


def write(root, names, text=b""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text)


def built_from(stem):
    module = kernels.module_of(Path(f"rdfgrammar/{stem}.py"))
    return {
        f"{module}",
        f"build/lib.any/{module}",
        f"build/lib.any/rdfgrammar/{stem}.pyi",
        f"build/sanitized-kernels/{module}",
        f"build/cython/rdfgrammar/{stem}.cpp",
        f"build/temp.any/build/cython/rdfgrammar/{stem}.o",
    }


def test_what_was_built_from_a_lost_source_is_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("KERNELS", "none")
    kept = {"rdfgrammar/plain.py", "build/lib.any/rdfgrammar/plain.py", "build/oldest/other.so"}
    kept |= built_from("a/kernel")
    lost = built_from("b/kernel") | built_from("plain") | {"build/lib.any/rdfgrammar/gone.py"}
    write(tmp_path, kept | lost)
    write(tmp_path, ["rdfgrammar/a/kernel.py"], kernels.MARKER)
    assert len(kernels.orphaned_modules(tmp_path)) == 2
    kernels.remove_orphans(tmp_path)
    left = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*") if path.is_file()}
    assert left == kept | {"rdfgrammar/a/kernel.py"}


def test_a_kernel_is_stale_until_compiled_and_after_a_change(tmp_path, monkeypatch):
    monkeypatch.delenv("KERNELS", raising=False)
    source = Path("rdfgrammar/kernel.py")
    write(tmp_path, [source], kernels.MARKER)
    os.utime(tmp_path / source, (10, 10))
    assert kernels.stale(tmp_path) == [source]
    write(tmp_path, [kernels.module_of(source)])
    os.utime(tmp_path / kernels.module_of(source), (20, 20))
    assert kernels.stale(tmp_path) == []
    write(tmp_path, [source.with_suffix(".pxd")])
    assert kernels.stale(tmp_path) == [source]


@pytest.mark.parametrize("prefix", WRITERS)
def test_the_fuzzer_leaves_out_only_kernels_that_exist(prefix):
    assert any(path.as_posix().startswith(prefix) for path in kernels.sources())
