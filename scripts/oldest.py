"""Prints the lower bounds in ``pyproject.toml`` as exact pins, for pip's ``--constraint``."""

import re
import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"
# Users' environments do not have to hold these, so any release will do.
TOOLS = ("bench", "dev")


def pin(requirement: str) -> str:
    found = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)
    if not found:
        raise SystemExit(f"{PROJECT.name}: write {requirement!r} as NAME>=VERSION")
    return "==".join(found.groups())


def pins() -> list[str]:
    project = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]
    groups = project["optional-dependencies"] | {"": project["dependencies"]}
    return [pin(item) for name, group in groups.items() if name not in TOOLS for item in group]


if __name__ == "__main__":
    print(*pins(), sep="\n")
