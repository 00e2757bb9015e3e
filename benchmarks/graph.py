"""What the grammar gives: graph plus node map, beside k²-trees and a store without rules."""

from benchmarks import stores
from benchmarks.baselines import k2tree
from benchmarks.datasets import NETWORKS, Dataset
from benchmarks.numbering import in_dictionary_order
from benchmarks.tables import Record, geometric_mean, markdown

ENCODINGS = {
    "graph": "rdfgrammar",
    "no_rules": "no rules",
    "paper": "paper's encoding",
    "k2_trees": "k²-trees",
}
RATIOS = {
    "rdfgrammar ÷ k²-trees": ("graph", "k2_trees"),
    "no rules ÷ k²-trees": ("no_rules", "k2_trees"),
    "paper's encoding ÷ k²-trees": ("paper", "k2_trees"),
    "rdfgrammar ÷ no rules": ("graph", "no_rules"),
    "whole store ÷ that without rules": ("store", "no_rules_store"),
}


def measure(dataset: Dataset) -> list[Record]:
    if dataset.name in NETWORKS:
        return []
    source, target = dataset.ntriples, dataset.scratch / "variant.rgr"
    ours = stores.build_in_both_encodings(source, target)
    plain = stores.build(source, target, rules=False)
    numberings = (in_dictionary_order(source, keep_blank_labels=keep) for keep in (False, True))
    trees = min(len(k2tree.encode_labelled(t.subjects, t.symbols, t.objects)) for t in numberings)
    return [
        {
            "set": dataset.name,
            "graph": ours["graph"],
            "paper": ours["paper"],
            "store": ours["bytes"],
            "no_rules": plain["graph"],
            "no_rules_store": plain["bytes"],
            "k2_trees": trees,
        }
    ]


def report(records: list[Record]) -> str:
    columns = ENCODINGS | {"store": "whole store", "no_rules_store": "without rules"}
    sizes = [[r["set"], *(r[key] for key in columns)] for r in records]
    ratios = [[r["set"], *(r[one] / r[other] for one, other in RATIOS.values())] for r in records]
    means = [geometric_mean(column) for column in list(zip(*ratios, strict=True))[1:]]
    return "\n\n".join(
        [
            "## Graph plus node map, in bytes",
            f"That is the sum of the sections {', '.join(stores.GRAPH_SECTIONS)}. *No rules* is "
            "the store of `load --no-rules`. All its literals are in the sorted section, so the "
            "whole stores are compared too. "
            "*Paper's encoding* is our grammar in δ-codes and k²-trees, "
            "plus our node map. *k²-trees* is one plain tree per predicate over all nodes in "
            "dictionary order, with blank nodes by label or by appearance, whichever is smaller. "
            "No rank directory is counted for any k²-tree.",
            markdown(["set", *columns.values()], sizes),
            markdown(["set", *RATIOS], [*ratios, ["geometric mean", *means]]),
        ]
    )
