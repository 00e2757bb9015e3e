"""Asks which solutions a pattern matches at all, for EXISTS and MINUS."""

from __future__ import annotations

import numpy as np

from rdfgrammar.grammar.arcs import BATCH
from rdfgrammar.sparql.execute.scope import Operator, Scope
from rdfgrammar.sparql.execute.tables import ANY, Mask, Table
from rdfgrammar.sparql.plan.nodes import hidden_name
from rdfgrammar.succinct.row_index import RowSet


def have_solutions(
    pattern: Operator, scope: Scope, table: Table, *, fixing: bool = False, each: bool = False
) -> Mask:
    """For which rows the pattern has a compatible solution.

    With ``fixing``, the values are substituted. Unless ``each`` is set, equal rows are asked once.
    """
    asked, places = table.unweighted(), None
    if table.size > 1 and not each:
        keys = [scope.run.ids.keys(cells) for cells in table.columns.values()]
        places, firsts = RowSet(len(keys)).add(keys, table.size)
        asked = asked.take(firsts)
    row = scope.note((pattern, "row"), lambda: hidden_name("row"))
    wanted, found = scope.wanting([row], ANY), np.zeros(asked.size, bool)
    for part in asked.plus(row, np.arange(asked.size)).split(table.columns):
        inner = scope.fixing(part.columns) if fixing else scope
        # Rows with very many solutions show themselves early, and are then asked no more.
        while part.size:
            seen = 0
            for solutions in pattern.run(inner, part, wanted):
                found[solutions[row]] = True
                seen += solutions.size
                if seen > BATCH + 16 * part.size or (seen >= part.size and found[part[row]].all()):
                    break
            else:
                break
            part = part.where(~found[part[row]])
    return found if places is None else found[places]
