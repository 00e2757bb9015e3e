# distutils: language = c++
"""The dictionary's order: by bytes, except that runs of digits compare as numbers."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcmp
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import Selection, is_digit, shared_prefix
from cython.cimports.rdfgrammar.dictionary.order import Span
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u8, u8p, u32, u32s, u64

from rdfgrammar.succinct.strings import Strings


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def append_count(key: cython.pointer[string], count: i64) -> Done:
    """Keeps the order of counts, and never writes the zero byte that pads a key."""
    while count >= 254:
        key.push_back(cython.cast(cython.char, 255))
        count -= 254
    key.push_back(cython.cast(cython.char, count + 1))


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def append_key(key: cython.pointer[string], term: u8p, length: i64) -> Done:
    """Append bytes whose plain order is the dictionary's order of terms."""
    at: i64 = 0
    while at < length:
        text = at
        while at < length and not is_digit(term[at]):
            at += 1
        key.append(cython.cast(cython.p_char, term + text), at - text)
        if at == length:
            break
        zeros = at
        while at < length and term[at] == ord("0"):
            at += 1
        digits = at
        while at < length and is_digit(term[at]):
            at += 1
        key.push_back(ord("0"))
        append_count(key, at - digits)
        key.append(cython.cast(cython.p_char, term + digits), at - digits)
        append_count(key, digits - zeros)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def skip(term: u8p, at: i64, length: i64, highest: u8) -> i64:
    """The place after the digits up to ``highest``."""
    while at < length and ord("0") <= term[at] <= highest:
        at += 1
    return at


def sorts_after(a: u8p, a_length: i64, b: u8p, b_length: i64) -> cython.bint:
    """Whether the key of ``a`` is greater than that of ``b``, without making either."""
    at = run = shared_prefix(a, b, min(a_length, b_length))
    while run and is_digit(a[run - 1]):
        run -= 1
    a_end, b_end = skip(a, at, a_length, ord("9")), skip(b, at, b_length, ord("9"))
    if a_end > run and b_end > run and (a_end > at or b_end > at):
        # They differ in a number: by its width, then its digits, then its leading zeros.
        a_start, b_start = skip(a, run, a_end, ord("0")), skip(b, run, b_end, ord("0"))
        if a_end - a_start != b_end - b_start:
            return a_end - a_start > b_end - b_start
        difference = memcmp(a + a_start, b + b_start, a_end - a_start)
        return difference > 0 if difference else a_start > b_start
    return at < a_length and (at == b_length or a[at] > b[at])


@cython.final
@cython.cclass
class KeySorter:
    """Sorts by eight bytes of the keys at a time, so that comparisons follow no pointers."""

    keys: string
    starts: vector[i64]
    items: vector[pair[u64, u32]]
    pending: vector[Span]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add(self, term: u8p, length: i64) -> Done:
        self.items.push_back(pair[u64, u32](0, self.items.size()))
        append_key(cython.address(self.keys), term, length)
        self.starts.push_back(self.keys.size())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def key(self, item: i64) -> u8p:
        return cython.cast(u8p, self.keys.data()) + self.starts[self.items[item].second]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def length(self, item: i64) -> i64:
        return self.starts[self.items[item].second + 1] - self.starts[self.items[item].second]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def split(self, span: Span) -> Done:
        """Order keys that agree up to ``span.depth`` by the first bytes at which some differ."""
        item: i64
        at: i64
        common = self.length(span.begin) - span.depth
        for item in range(span.begin + 1, span.end):
            common = min(common, self.length(item) - span.depth)
            common = shared_prefix(
                self.key(span.begin) + span.depth, self.key(item) + span.depth, common
            )
            if common == 0:
                break
        depth = span.depth + common
        for item in range(span.begin, span.end):
            key, length = self.key(item), self.length(item)
            chunk: u64 = 0
            for at in range(depth, depth + 8):
                chunk = chunk << 8 | (key[at] if at < length else 0)
            self.items[item].first = chunk
        sort(self.items.begin() + span.begin, self.items.begin() + span.end)
        tie: Span = Span(span.begin, 0, depth + 8)
        for item in range(span.begin + 1, span.end + 1):
            if item == span.end or self.items[item].first != self.items[tie.begin].first:
                tie.end = item
                if item - tie.begin > 1 and self.items[tie.begin].first & 0xFF:
                    self.pending.push_back(tie)
                tie.begin = item


def sort_terms(terms: Strings, ids: Any) -> Any:
    """``ids`` (uint32) in dictionary order. Literals are contiguous, and come first."""
    chosen: Selection = Selection(terms, ids)
    sorter: KeySorter = KeySorter()
    watch: Watch = Watch()
    ordered = np.empty(chosen.count, np.uint32)
    if not chosen.count:
        return ordered
    out = u32s(ordered)
    item: i64
    span: Span = Span(0, chosen.count, 0)
    with cython.nogil:
        sorter.starts.push_back(0)
        for item in range(chosen.count):
            sorter.add(chosen.text(item), chosen.length(item))
            watch.tick(1)
        sorter.pending.push_back(span)
        while not sorter.pending.empty():
            span = sorter.pending.back()
            sorter.pending.pop_back()
            sorter.split(span)
            watch.tick(span.end - span.begin)
        for item in range(chosen.count):
            out[item] = chosen.ids[sorter.items[item].second]
    return ordered


def merge_terms(terms: Strings, first: Any, second: Any) -> Any:
    """Two lists of ids (uint32) in dictionary order, as one."""
    one: Selection = Selection(terms, first)
    other: Selection = Selection(terms, second)
    merged = np.empty(one.count + other.count, np.uint32)
    out = u32s(merged)
    a: i64 = 0
    b: i64 = 0
    with cython.nogil:
        while a + b < one.count + other.count:
            if a == one.count or (
                b < other.count
                and sorts_after(one.text(a), one.length(a), other.text(b), other.length(b))
            ):
                out[a + b] = other.ids[b]
                b += 1
            else:
                out[a + b] = one.ids[a]
                a += 1
    return merged
