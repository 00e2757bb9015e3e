"""The generated parts of the documentation: what lies between ``<!-- name -->`` and its end."""

import json
import re
from pathlib import Path
from typing import Any

from benchmarks.tables import Record

DOCS = Path(__file__).resolve().parents[1] / "docs"
RESULTS = Path(__file__).with_name("results.json")
BLOCK = re.compile(r"(<!-- ([\w-]+) -->\n).*?(<!-- /\2 -->)", re.DOTALL)
LINE, DIGITS = 400, 5


def compact(value: Any, indent: str = "") -> str:
    """JSON with short floats, and with whatever fits on one line kept there."""
    line = json.dumps(_rounded(value), ensure_ascii=False, separators=(",", ":"))
    if len(line) <= LINE or not isinstance(value, dict | list | tuple):
        return line
    inner = indent + " "
    if isinstance(value, dict):
        parts = [f"{compact(str(key))}:{compact(item, inner)}" for key, item in value.items()]
    else:
        parts = [compact(item, inner) for item in value]
    return f"{line[0]}\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}{line[-1]}"


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value


def published() -> dict[str, list[Record]]:
    return json.loads(RESULTS.read_text(encoding="utf-8")) if RESULTS.exists() else {}


def remember(records: dict[str, list[Record]]) -> None:
    """Add to the published records. New ones replace those of the same measurement and set."""
    results = published()
    for kind, found in records.items():
        old = results.get(kind, [])
        new_sets = {r.get("set") for r in found}
        order = list(dict.fromkeys(r.get("set") for r in old + found))
        merged = [r for r in old if r.get("set") not in new_sets] + found
        results[kind] = sorted(merged, key=lambda r: order.index(r.get("set")))
    RESULTS.write_text(compact(results) + "\n", encoding="utf-8")


def rewrite(reports: dict[str, str]) -> None:
    """Block ``name`` gets that report without its title, and ``name-2`` its second table."""
    blocks = {}
    for name, report in reports.items():
        parts = [part for part in report.split("\n\n") if not part.startswith("#")]
        tables = [part for part in parts if "\n| --" in part]
        blocks[name] = "\n\n".join(parts)
        blocks |= {f"{name}-{number}": text for number, text in enumerate(tables, 1)}

    def fill(found: re.Match[str]) -> str:
        return f"{found[1]}\n{blocks[found[2]]}\n\n{found[3]}" if found[2] in blocks else found[0]

    for page in [*DOCS.glob("*.md"), *DOCS.parent.glob("README.md")]:
        page.write_text(BLOCK.sub(fill, page.read_text(encoding="utf-8")), encoding="utf-8")
