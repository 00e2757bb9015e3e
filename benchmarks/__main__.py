"""Run the chosen measurements on the chosen data sets, and print Markdown tables."""

import os
import platform
import re
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import click

from benchmarks import (
    annotated,
    changes,
    find,
    graph,
    load,
    lookups,
    other_sizes,
    pages,
    paper,
    process,
    query,
    rdflib_store,
    scale,
    scaling,
    serving,
    size,
    snap,
    sparql,
    suites,
    summary,
    targets,
)
from benchmarks.datasets import Library, data_folder, dataset_names
from benchmarks.lookups import loops
from benchmarks.suites import virtuoso, workloads
from benchmarks.suites.rounds import ROUNDS
from benchmarks.tables import Record

MEASUREMENTS = {
    "size": size,
    "graph": graph,
    "snap": snap,
    "load": load,
    "query": query,
    "rdflib": rdflib_store,
    "sparql": sparql,
}
STANDALONE = {
    "other-sizes": other_sizes,
    "suites": suites,
    "lookups": lookups,
    "loops": loops,
    "find": find,
    "changes": changes,
    "annotated": annotated,
    "scale": scale,
    "process": process,
    "scaling": scaling,
    "serving": serving,
    "paper": paper,
}
KINDS = MEASUREMENTS | STANDALONE


def _choose(text: str | None, known: list[str], option: str) -> list[str]:
    chosen = list(dict.fromkeys(text.split(","))) if text else known
    if unknown := [name for name in chosen if name not in known]:
        message = f"unknown: {', '.join(unknown)}. Choose from {', '.join(known)}."
        raise click.BadParameter(message, param_hint=option)
    return chosen


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    server = "" if virtuoso.absence() else f"Virtuoso {virtuoso.version()}, "
    return (
        f"rdfgrammar {version('rdfgrammar')}, pyoxigraph {version('pyoxigraph')}, "
        f"rdflib {version('rdflib')}, {server}"
        f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, "
        f"{os.cpu_count()} cores of {model[1] if model else platform.processor()}, {memory:.0f} GiB"
    )


def _measure(
    kinds: list[str], names: list[str], cache: Path | None, options: dict[str, Record]
) -> Iterator[tuple[str, list[Record]]]:
    with tempfile.TemporaryDirectory(prefix="rdfgrammar-bench-") as scratch:
        library = Library(Path(scratch), cache)
        for name in names:
            # Building the store is the load that is timed, so its peer's comes right after it.
            for kind in sorted(filter(MEASUREMENTS.__contains__, kinds), key="load".__ne__):
                click.echo(f"{name}: {kind}", err=True)
                yield kind, MEASUREMENTS[kind].measure(library[name])
        for kind in filter(STANDALONE.__contains__, kinds):
            click.echo(kind, err=True)
            yield kind, STANDALONE[kind].measure(library, **options.get(kind, {}))


def _reports(records: dict[str, list[Record]]) -> dict[str, str]:
    reports = {kind: KINDS[kind].report(found) for kind, found in records.items() if found}
    return reports | {"targets": targets.report(records)}


def publish() -> None:
    from benchmarks.charts import write_charts

    results = pages.published()
    overviews = {"summary": summary.report(results), "headline": summary.headline(results)}
    pages.rewrite(_reports(results) | overviews | {"machine": _machine() + "."})
    write_charts(results, pages.DOCS)


@click.command()
@click.option("--sets", metavar="A,B", help="The data sets.  [default: all]")
@click.option("--only", metavar="A,B", help=f"Some of: {', '.join(KINDS)}.")
@click.option(
    "--workloads", "chosen", metavar="A,B", help=f"For suites: {', '.join(workloads.NAMES)}."
)
@click.option(
    "--rounds",
    type=click.IntRange(1),
    default=ROUNDS,
    show_default=True,
    help="For suites, lookups, loops and scale: how many new processes run each workload.",
)
@click.option(
    "--json",
    "json_path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write every record to this file.",
)
@click.option(
    "--charts",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write SVG charts into this folder. Needs matplotlib.",
)
@click.option(
    "--cache",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep unpacked N-Triples and pyoxigraph's stores in this folder, for later runs.",
)
@click.option("--write", is_flag=True, help="Update the tables and charts in the docs.")
def main(
    sets: str | None,
    only: str | None,
    chosen: str | None,
    rounds: int,
    json_path: Path | None,
    charts: Path | None,
    cache: Path | None,
    write: bool,
) -> None:
    """Measure rdfgrammar and its peers on the graphs in $RDFGRAMMAR_TEST_DATA/data."""
    records: dict[str, list[Record]] = {kind: [] for kind in _choose(only, list(KINDS), "--only")}
    if records.keys() & MEASUREMENTS and not dataset_names():
        raise click.ClickException(
            f"no *.nt.xz in {data_folder()}: set RDFGRAMMAR_TEST_DATA to a folder with data/"
        )
    if (charts or write) and not find_spec("matplotlib"):
        raise click.ClickException("charts need matplotlib: pip install matplotlib")
    names = _choose(sets, dataset_names(), "--sets")
    suite_names = _choose(chosen, workloads.available(), "--workloads")
    options = {
        "suites": {"names": suite_names, "rounds": rounds},
        "lookups": {"names": names, "rounds": rounds},
        "loops": {"rounds": rounds},
        "scale": {"rounds": rounds},
    }
    for kind, found in _measure(list(records), names, cache, options):
        records[kind] += found
        if json_path:
            json_path.write_text(pages.compact({"machine": _machine(), **records}) + "\n", "utf-8")
        if write:
            # At once, so that a failure in a later measurement loses nothing.
            pages.remember({kind: found})
    click.echo(_machine())
    for report in _reports(records).values():
        click.echo("\n" + report)
    if write:
        publish()
    if charts:
        from benchmarks.charts import write_charts

        write_charts(records, charts)


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
