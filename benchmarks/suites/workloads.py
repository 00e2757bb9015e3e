"""The workloads: which queries run on which graph, and in which order."""

import re
from pathlib import Path
from typing import NamedTuple

from benchmarks.datasets import Dataset, Library, data_folder

# Each public workload's title, folder and files.
PUBLIC = {
    "sparqloscope": ("Sparqloscope", "sparqloscope", "*.rq"),
    "bsbm-bi": ("BSBM BI", "bsbm", "bi-*.rq"),
    "sp2bench": ("SP2Bench", "sp2bench", "*.rq"),
    "lubm": ("LUBM", "lubm", "*.rq"),
    "watdiv": ("WatDiv", "watdiv", "*.rq"),
    "bsbm-explore": ("BSBM explore", "bsbm", "explore-*.rq"),
    "bsbm-mix": ("BSBM explore mix", "bsbm", "mix/*.rq"),
}
LONG = "long"
NAMES = [*PUBLIC, LONG]

# Run first in every process, so that no timed query pays for an engine's imports or start-up.
WARM_UP = (
    "SELECT * { ?s ?p ?o } LIMIT 1",
    "ASK { <urn:none> <urn:p>+ ?o }",
    "CONSTRUCT { ?s <urn:q> ?o } { ?s <urn:p> ?o OPTIONAL { ?o <urn:q> ?x } }",
    'SELECT ?k (SUM(?n + 1) AS ?sum) { VALUES (?k ?n) { ("a" 1) ("b" 2) } '
    'FILTER REGEX(?k, "a|b") } GROUP BY ?k ORDER BY ?k',
)

# What turns a query's join by FILTER into a join by a shared variable.
REWRITTEN = {
    "sp2bench": {
        "q5a": {r"FILTER \(\?name=\?name2\)": "", r"\?name2": "?name"},
        "q6": {
            r"\?author=\?author2 &&": "",
            r"bound\(\?author2\)": "bound(?document2)",
            r"\?author2": "?author",
        },
    }
}
PRODUCTS = 10_000


class Workload(NamedTuple):
    dataset: Dataset
    queries: dict[str, str]


def suites_folder() -> Path:
    return data_folder().with_name("sparql")


def available() -> list[str]:
    return [*(name for name in PUBLIC if (suites_folder() / PUBLIC[name][1]).is_dir()), LONG]


def workload(name: str, library: Library) -> Workload:
    if name == LONG:
        return _long_queries(library)
    _, suite, files = PUBLIC[name]
    folder = suites_folder() / suite
    queries = {file.stem: file.read_text(encoding="utf-8") for file in sorted(folder.glob(files))}
    if suite == "sparqloscope":
        return Workload(library["nomisma"], queries)
    dataset = Dataset(suite, library.scratch, library.cache, folder / "data.nt.xz")
    return Workload(library.setdefault(suite, dataset), queries)


def rewrite(text: str, substitutions: dict[str, str]) -> str:
    for pattern, replacement in substitutions.items():
        text, found = re.subn(pattern, replacement, text)
        if not found:
            raise ValueError(f"nothing matches {pattern} in the query to rewrite:\n{text}")
    return text


def _long_queries(library: Library) -> Workload:
    """Queries such as programs write, on a generated catalogue."""
    # The engines' processes import this module, and numpy would count towards a peer's memory.
    from benchmarks.catalogue import EX, write_catalogue

    name = f"catalogue-{PRODUCTS}"
    write_catalogue(library.cache / f"{name}.nt", PRODUCTS)
    products = [f"<{EX}product/{n}>" for n in range(0, PRODUCTS, 2)]
    price = f"<{EX}price> ?price"
    rows = " ".join(f"({product} {n})" for n, product in enumerate(products))
    tests = " || ".join(f"?product = {product}" for product in products[::5])
    branches = " UNION ".join(f"{{ {product} {price} }}" for product in products[::5])
    patterns = {
        "VALUES with 5,000 rows": f"VALUES (?product ?n) {{ {rows} }} ?product {price}",
        "IN with 5,000 terms": f"?product {price} FILTER (?product IN ({', '.join(products)}))",
        "1,000 terms joined by ||": f"?product {price} FILTER ({tests})",
        "1,000 UNION branches": branches,
    }
    return Workload(library[name], {k: f"SELECT * {{ {text} }}" for k, text in patterns.items()})
