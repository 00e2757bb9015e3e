"""Bits per edge on the paper's network graphs, beside the compressors that it compares with."""

from pathlib import Path

from benchmarks import stores
from benchmarks.baselines import k2tree, list_merging, virtual_nodes
from benchmarks.datasets import NETWORKS, Dataset
from benchmarks.numbering import in_dictionary_order, in_order_of_appearance
from benchmarks.tables import Record, markdown
from rdfgrammar.loading.stages.hypergraph import Triples

BASELINES = {"k²-tree": k2tree.encode, "HN": virtual_nodes.encode, "LM": list_merging.encode}
OURS = {"gRePair": False, "gRePair+DSR": True}
PAPER_ENCODING = "gRePair, paper's encoding"

SETTINGS = {
    "blank": "Blank nodes and `--objective size`. The baselines get the order of first appearance.",
    "named": "IRIs and default options. The baselines get the dictionary's order, which is that "
    "of SNAP's node numbers.",
}


def measure(dataset: Dataset) -> list[Record]:
    if dataset.name not in NETWORKS:
        return []
    named, blank = dataset.ntriples, dataset.scratch / "blank.nt"
    appearing = in_order_of_appearance(named)
    pairs = zip(appearing.subjects.tolist(), appearing.objects.tolist(), strict=True)
    blank.write_text("".join(f"_:n{s} <http://example.org/edge> _:n{o} .\n" for s, o in pairs))
    target = dataset.scratch / "variant.rgr"
    sizes = {
        "blank": _sizes(blank, target, appearing, objective="size"),
        "named": _sizes(named, target, in_dictionary_order(named)),
    }
    return [{"set": dataset.name, "edges": len(appearing), **sizes}]


def _sizes(source: Path, target: Path, triples: Triples, **options: str) -> dict[str, int]:
    built = {
        name: stores.build_in_both_encodings(source, target, dsr=dsr, **options)
        for name, dsr in OURS.items()
    }
    return {
        **{name: record["graph"] for name, record in built.items()},
        "DSR unset": stores.build(source, target, **options)["graph"],
        **{name: len(code(triples.subjects, triples.objects)) for name, code in BASELINES.items()},
        PAPER_ENCODING: built["gRePair"]["paper"],
    }


def report(records: list[Record]) -> str:
    parts = [
        "## Network graphs, in bits per edge",
        "Ours are the graph sections of real stores; *DSR unset* leaves the choice to `load`. The "
        "baselines pay for no rank directory or offsets, and LM gives out-neighbours only.",
    ]
    for setting, description in SETTINGS.items():
        rows = [
            [r["set"], r["edges"], *(f"{8 * n / r['edges']:.2f}" for n in r[setting].values())]
            for r in records
        ]
        losses = [
            f"{name} on {r['set']}"
            for r in records
            for name in [*OURS, "DSR unset"]
            if r[setting][name] >= r[setting]["k²-tree"]
        ]
        parts += [
            description,
            markdown(["graph", "edges", *records[0][setting]], rows),
            f"Not smaller than the plain k²-tree: {', '.join(losses) or 'none'}.",
        ]
    return "\n\n".join(parts)
