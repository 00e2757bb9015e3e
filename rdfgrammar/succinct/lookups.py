# distutils: language = c++
"""Many lookups in one table at a time. Keys and results are int64 arrays.

A key outside the table finds nothing. An entry's *number* is the weight before it, which is its
index in sorted order if every tag weighs 1.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import upper_bound
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import i64, i64p, i64s, to_array, u32
from cython.cimports.rdfgrammar.succinct.blocks import BlockP, Span, Tables
from cython.cimports.rdfgrammar.succinct.directory import BY_ROW, TableP


def lines(tables: Tables, table: u32, side: u32, keys: Any) -> tuple[Any, Any]:
    """For each entry in these rows or columns: the index of its key, and its other end."""
    indexes = cython.declare(vector[i64])
    others = cython.declare(vector[i64])
    key: i64p = i64s(keys)
    count: i64 = len(keys)
    span: Span = Span(cython.NULL, 0, 0)
    with cython.nogil:
        for i in range(count):
            tables.find(table, side, key[i], cython.address(span))
            for at in range(span.first, span.end):
                indexes.push_back(i)
                others.push_back(span.block.entries[at].other)
    size: i64 = others.size()
    return to_array(indexes.data(), size, np.int64), to_array(others.data(), size, np.int64)


def whole_stripe(tables: Tables, table: u32, side: u32, number: i64) -> Any:
    """The keys, others and tags in one of the stripes that the table's directory has."""
    block: BlockP = tables.block(table, side, number)
    entries = to_array(block.entries, 3 * cython.cast(i64, block.count), np.uint32)
    return entries.reshape(-1, 3).T.astype(np.int64)


def numbers(tables: Tables, table: u32, rows: Any, columns: Any, tags: Any) -> Any:
    """The number of each entry, or -1 if the table lacks it."""
    result = np.full(len(rows), -1, np.int64)
    row, column, tag, number = i64s(rows), i64s(columns), i64s(tags), i64s(result)
    count: i64 = len(rows)
    span: Span = Span(cython.NULL, 0, 0)
    with cython.nogil:
        for i in range(count):
            tables.find(table, BY_ROW, row[i], cython.address(span))
            if tables.narrow(cython.address(span), column[i], tag[i]):
                number[i] = span.block.weight_before[span.first]
    return result


def numbered(tables: Tables, table: u32, wanted: Any) -> tuple[Any, Any, Any]:
    """The rows, columns and tags of the entries with these numbers."""
    result = np.empty((3, len(wanted)), np.int64)
    number, out = i64s(wanted), i64s(result)
    count: i64 = len(wanted)
    with cython.nogil:
        opened: TableP = tables.table(table)
        weights: i64p = opened.stripe_weights
        for i in range(count):
            stripe: i64 = (
                upper_bound(weights, weights + opened.sides[0].stripes, number[i]) - weights
            )
            block: BlockP = tables.block(table, BY_ROW, max(stripe - 1, 0))
            at: i64 = number[i] - weights[max(stripe - 1, 0)]
            if not 0 <= at < block.count:
                tables.fail()
            out[i], out[count + i] = block.entries[at].key, block.entries[at].other
            out[2 * count + i] = block.entries[at].tag
    return result[0], result[1], result[2]
