"""The packages import in the order of their table in the docs, and no modules form a cycle."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rdfgrammar").rglob("*.py")
}
TABLE = (ROOT / "docs/how-it-works.md").read_text().partition("## The packages")[2]
LAYERS = [
    name if name == "rdfgrammar" else f"rdfgrammar.{name}"
    for name in re.findall(r"(?m)^\| `([\w.]+)` \|", TABLE)
]


def imported_names(path):
    """Also those inside functions, under TYPE_CHECKING, and in a kernel's declarations."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            module = node.module.removeprefix("cython.cimports.")
            for alias in node.names:
                yield f"{module}.{alias.name}" if f"{module}.{alias.name}" in SOURCES else module
    if path.with_suffix(".pxd").exists():
        yield from re.findall(r"(?m)^from (\S+) cimport", path.with_suffix(".pxd").read_text())


IMPORTS = {name: set(imported_names(path)) - {name} for name, path in SOURCES.items()}


def layer(module):
    if module in LAYERS:
        return LAYERS.index(module)
    package = module if SOURCES[module].name == "__init__.py" else module.rpartition(".")[0]
    assert package != "rdfgrammar" and package in LAYERS, f"the table has no row for {module}"
    return LAYERS.index(package)


def test_the_table_names_only_what_exists():
    assert LAYERS and set(LAYERS) <= set(SOURCES)


def test_a_package_imports_only_from_those_above_it():
    upward = [
        f"{module} imports {other}"
        for module, others in IMPORTS.items()
        for other in others & set(SOURCES)
        if layer(other) > layer(module)
    ]
    assert upward == []


def test_no_modules_import_each_other():
    TopologicalSorter(IMPORTS).prepare()  # Raises on a cycle, and names it.
    assert "rdfgrammar.patterns.witnesses" in IMPORTS["rdfgrammar.patterns.rows"], "a late import"


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in SOURCES.values() if path.name != "__init__.py")
    assert {folder.name for folder, size in sizes.items() if size > 20} == set()


def test_every_module_says_what_it_is_for():
    trees = {name: ast.parse(path.read_text()) for name, path in SOURCES.items()}
    assert [name for name, tree in trees.items() if not ast.get_docstring(tree)] == []


def test_the_tests_mirror_the_packages():
    across_packages = {"benchmarks", "compatibility", "damage", "support"}
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.glob("*/**/test_*.py")}
    mirrored = [folder for folder in folders if folder.parts[0] not in across_packages]
    assert [folder for folder in mirrored if not (ROOT / "rdfgrammar" / folder).is_dir()] == []
