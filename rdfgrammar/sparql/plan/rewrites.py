"""The planner's rewrites, in the order in which they run.

Each changes the blocks of one group in place. The groups inside it get their turn afterwards. Any
rewrite can be left out without changing an answer. None moves, merges or repeats a volatile call.
"""

from rdfgrammar.sparql.plan import conditions, groups, parts, placement
from rdfgrammar.sparql.plan.blocks import Block, blocks_of
from rdfgrammar.sparql.plan.variables import Analysis
from rdfgrammar.sparql.syntax.algebra import Group

REWRITES = (
    groups.merge_groups,
    conditions.split_conjunctions,
    conditions.gather_alternatives,
    conditions.compare_by_identity,
    groups.optional_to_anti_join,
    placement.hoist_joins,
    placement.filter_early,
    placement.filter_inside,
    conditions.bind_constants,
    parts.separate_parts,
)


def planned(group: Group, variables: Analysis) -> list[Block]:
    blocks = blocks_of(group, variables)
    for rewrite in REWRITES:
        rewrite(blocks, variables)
    return blocks
