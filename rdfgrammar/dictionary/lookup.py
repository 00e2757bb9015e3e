# distutils: language = c++
"""The open dictionary: a term's id, and the terms of many ids as rows of text."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.cpython.unicode import PyUnicode_DecodeUTF8
from cython.cimports.libc.stdint import INT64_MIN
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.forward_list import forward_list
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.finder import Finder, find_sorted
from cython.cimports.rdfgrammar.dictionary.section import (
    FEW,
    BlockPointer,
    Cache,
    Scratch,
    Section,
    Text,
    entry_text,
)
from cython.cimports.rdfgrammar.native import Done, Watch, i64, i64p, i64s, u8p, u8s, u64
from cython.cimports.rdfgrammar.succinct.region import Region

from rdfgrammar.dictionary.identifiers import Identifiers
from rdfgrammar.succinct.strings import Strings

CACHE_BYTES = 128 << 20
int64 = cython.declare(object, np.dtype(np.int64))
contiguous = cython.declare(object, np.ascontiguousarray)


@cython.cfunc
@cython.exceptval(check=False)
def bytes_text(data: bytes) -> Text:
    text: Text = Text(cython.cast(u8p, PyBytes_AS_STRING(data)), len(data))
    return text


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def put(out: u8p, text: Text) -> u8p:
    if text.length == 1:
        out[0] = text.start[0]
    else:
        memcpy(out, text.start, text.length)
    return out + text.length


@cython.final
@cython.cclass
class Batch:
    """The texts of one call's cells, row by row. They stay valid while the batch lives."""

    sorted: Cache
    listed: Cache
    first_listed: i64
    blank: Text
    extra: object
    extra_data: u8p
    extra_offsets: i64p
    extra_count: i64
    cells: vector[Text]
    size: i64  # of all cells together
    missed: vector[pair[i64, i64]]  # id and cell, where the block is not decoded yet
    chunks: forward_list[string]  # generated labels, and terms of blocks that were not kept
    room: Text

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def reserve(self, length: i64) -> Done:
        """The caller gets the ``length`` bytes before ``room.start``."""
        if length > self.room.length:
            self.room.length = max(length, min(32 * cython.cast(i64, self.cells.size()), 1 << 16))
            self.chunks.push_front(string())
            self.chunks.front().resize(self.room.length)
            self.room.start = cython.cast(u8p, self.chunks.front().data())
        self.room.start += length
        self.room.length -= length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def label(self, cell: i64, node: u64) -> Done:
        length = self.blank.length + 1
        power: u64 = 10
        while power <= node:
            power *= 10
            length += 1
        self.reserve(length)
        start = self.room.start - length
        put(start, self.blank)
        at: i64
        for at in range(length - 1, self.blank.length - 1, -1):
            start[at] = ord("0") + node % 10
            node //= 10
        text: Text = Text(start, length)
        self.cells[cell] = text
        self.size += length

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill(self, cell: i64, node: i64, text: Text) -> Done:
        if not text.length:
            return self.label(cell, node)
        self.cells[cell] = text
        self.size += text.length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill_extra(self, cell: i64, node: i64) -> Done:
        text: Text = Text(self.blank.start, 0)
        if node != INT64_MIN:
            number = -1 - node
            if number >= self.extra_count:
                with cython.gil:
                    raise IndexError(f"id {node} is not among {self.extra_count} extra terms")
            text.start = self.extra_data + self.extra_offsets[number]
            text.length = self.extra_offsets[number + 1] - self.extra_offsets[number]
        self.cells[cell] = text
        self.size += text.length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill_column(self, ids: i64p, rows: i64, column: i64, width: i64) -> Done:
        row: i64
        block: BlockPointer
        for row in range(rows):
            node, cell = ids[row], row * width + column
            entry = node
            if node < 0:
                self.fill_extra(cell, node)
                continue
            if node < self.sorted.section.count:
                block = self.sorted.peek(entry)
            else:
                entry -= self.first_listed
                if not 0 <= entry < self.listed.section.count:
                    self.label(cell, node)
                    continue
                block = self.listed.peek(entry)
            if block:
                self.fill(cell, node, entry_text(block, entry))
            else:
                self.missed.push_back(pair[i64, i64](node, cell))

    @cython.cfunc
    def fill_missed(self, cache: Cache, base: i64) -> Done:
        scratch = cache.section.borrow()
        if self.missed.size() <= FEW:
            self.decode_missed(cache, base, scratch)
        else:
            with cython.nogil:
                self.decode_missed(cache, base, scratch)
        cache.section.give_back(scratch)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def last_miss(self, at: i64, end: i64) -> i64:
        """The last missed id below ``end``, from miss ``at`` on."""
        count: i64 = self.missed.size()
        while at + 1 < count and self.missed[at + 1].first < end:
            at += 1
        return self.missed[at].first

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def decode_missed(self, cache: Cache, base: i64, scratch: Scratch) -> Done:
        """Goes through the ids in order, so that each block is decoded once."""
        block: BlockPointer = cython.NULL
        text: Text = Text(cython.NULL, 0)
        last: i64 = -1
        at: i64
        for at in range(self.missed.size()):
            miss = self.missed[at]
            entry = miss.first - base
            if not 0 <= entry < cache.section.count:
                continue
            if entry != last:
                if not block or entry >= block.limit:
                    number = cache.locate(entry)
                    wanted = self.last_miss(at, base + cache.section.first(number + 1))
                    block = cache.get(number, wanted - base, scratch)
                text = entry_text(block, entry)
                if text.length and block == cython.address(scratch.block):
                    self.reserve(text.length)
                    put(self.room.start - text.length, text)
                    text.start = self.room.start - text.length
                last = entry
            self.fill(miss.second, miss.first, text)

    @cython.cfunc
    def resolve(self, columns: Any, extra: Any) -> Done:
        if extra is not None and len(extra):
            self.extra = extra
            self.extra_count = len(extra)
            self.extra_data, self.extra_offsets = u8s(extra.data), i64s(extra.offsets)
        width: i64 = len(columns)
        rows: i64 = len(columns[0]) if width else 0
        self.cells.resize(rows * width)
        column: i64
        for column in range(width):
            array = contiguous(columns[column], int64)
            if array.size != rows:
                raise ValueError("the columns differ in length")
            ids = i64s(array)
            if rows <= FEW:
                self.fill_column(ids, rows, column, width)
            else:
                with cython.nogil:
                    self.fill_column(ids, rows, column, width)
        if not self.missed.empty():
            if self.missed.size() <= FEW:
                sort(self.missed.begin(), self.missed.end())
            else:
                with cython.nogil:
                    sort(self.missed.begin(), self.missed.end())
            if self.missed.front().first < self.sorted.section.count:
                self.fill_missed(self.sorted, 0)
            if self.missed.back().first >= self.first_listed:
                self.fill_missed(self.listed, self.first_listed)

    @cython.cfunc
    def join(self, width: i64, separator: Text, end: Text) -> bytes:
        rows: i64 = self.cells.size() // width
        size = self.size + rows * ((width - 1) * separator.length + end.length)
        result = PyBytes_FromStringAndSize(cython.NULL, size)
        out = cython.cast(u8p, PyBytes_AS_STRING(result))
        if rows <= FEW:
            self.write(out, width, separator, end)
        else:
            with cython.nogil:
                self.write(out, width, separator, end)
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write(self, out: u8p, width: i64, separator: Text, end: Text) -> Done:
        cell = self.cells.data()
        for _row in range(self.cells.size() // width):
            for _column in range(width - 1):
                out = put(put(out, cell[0]), separator)
                cell += 1
            out = put(put(out, cell[0]), end)
            cell += 1


@cython.final
@cython.cclass
class Dictionary:
    """Ids below ``sorted_count`` are the sorted section's, those from ``first_listed`` the listed
    section's. An id without text is the blank node ``_:`` + ``blank_prefix`` + the id.

    In the methods that spell ids, ``-1 - k`` is ``extra[k]`` and the least int64 is an empty cell.
    Unless it ``lists_iris``, no IRI is sought in the listed section. Any number of threads may
    share a dictionary.
    """

    sorted: Cache
    listed: Cache
    finder: Finder
    lists_iris: cython.bint
    blank: bytes
    first_listed: i64
    node_count: int
    sorted_count = cython.declare(i64, visibility="readonly")

    def __init__(
        self,
        sorted: Region,
        listed: Region,
        index: Region,
        *,
        identifiers: Region,
        first_listed: int,
        node_count: int,
        blank_prefix: str,
        cache_bytes: int = CACHE_BYTES,
        lists_iris: bool = True,
    ) -> None:
        table = Identifiers(identifiers)
        named: Section = Section(sorted, table)
        inner: Section = Section(listed, table)
        if not named.count <= first_listed < 1 << 63:
            raise sorted.damaged(f"its {named.count} terms do not fit below id {first_listed}")
        if inner.count and first_listed + int(inner.count) > node_count:
            raise listed.damaged("it has more entries than the store has nodes")
        # Each section may use what the other cannot fill, and always has half. A byte of text can
        # be a whole entry, which takes four more.
        share = cache_bytes // 2
        named_need, inner_need = 5 * int(named.text_size), 5 * int(inner.text_size)
        self.sorted = Cache(named, max(share, cache_bytes - inner_need))
        self.listed = Cache(inner, max(share, cache_bytes - named_need))
        self.finder = Finder(index, cache_bytes // 4)
        self.lists_iris = lists_iris
        self.blank = b"_:" + blank_prefix.encode()
        self.first_listed = first_listed
        self.node_count = node_count
        self.sorted_count = named.count

    @cython.cfunc
    def batch(self, columns: Any, extra: Any) -> Batch:
        batch: Batch = Batch.__new__(Batch)
        batch.sorted = self.sorted = self.sorted.current()
        batch.listed = self.listed = self.listed.current()
        batch.first_listed = self.first_listed
        batch.blank = bytes_text(self.blank)
        batch.resolve(columns, extra)
        return batch

    def sections(self) -> tuple[Section, Section, int]:
        """The sorted and the listed one, and the id with which the latter begins."""
        return self.sorted.section, self.listed.section, self.first_listed

    def find(self, term: bytes) -> int | None:
        """The id of a term in canonical N-Triples syntax, if it has one."""
        found: i64 = self.find_text(bytes_text(term))
        return None if found < 0 else found

    def find_all(self, terms: Strings, watch: Watch = None) -> Any:
        """The id of each term as int64, with -1 where it has none."""
        result = np.empty(len(terms), np.int64)
        ids, data, offsets = i64s(result), u8s(terms.data), i64s(terms.offsets)
        at: i64
        for at in range(len(terms)):
            ids[at] = self.find_text(Text(data + offsets[at], offsets[at + 1] - offsets[at]))
            if watch is not None:
                watch.tick(1 << 10)
        return result

    def beginning_with(self, starts: Strings, watch: Watch) -> tuple[Any, Any]:
        """The first id and the number of the sorted terms that begin with each of these texts.

        A text must be no term, and must not end in a digit.
        """
        firsts, counts = np.empty((2, len(starts)), np.int64)
        first, count = i64s(firsts), i64s(counts)
        data, offsets = u8s(starts.data), i64s(starts.offsets)
        cache: Cache = self.sorted.current()
        self.sorted = cache
        sought = cython.declare(string)
        at: i64
        for at in range(len(starts)):
            size: i64 = offsets[at + 1] - offsets[at]
            sought.assign(cython.cast(cython.p_char, data + offsets[at]), size)
            sought.push_back(cython.cast(cython.char, 0xFF))  # which UTF-8 never has
            text: Text = Text(cython.cast(u8p, sought.data()), size)
            first[at] = find_sorted(cache, text, False) + 1
            text.length += 1
            count[at] = max(find_sorted(cache, text, False) + 1 - first[at], 0)
            watch.tick(1 << 11)
        return firsts, counts

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def find_text(self, term: Text) -> i64:
        if not term.length:
            return -1
        if term.start[0] == ord("_") and (found := self.find_label(term)) >= 0:
            return found
        # A local name keeps a cache alive if another thread replaces it.
        cache: Cache
        if self.sorted_count:
            cache = self.sorted = self.sorted.current()
            entry = find_sorted(cache, term)
            if entry >= 0:
                return entry
        if self.listed.section.count and (self.lists_iris or term.start[0] != ord("<")):
            cache = self.listed = self.listed.current()
            entry = self.finder.find(cache, term)
            if entry >= 0:
                return self.first_listed + entry
        return -1

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def find_label(self, text: Text) -> i64:
        """The node whose generated label this is, or -1."""
        term = PyBytes_FromStringAndSize(cython.cast(cython.p_char, text.start), text.length)
        digits = term[len(self.blank) :]
        if term.startswith(self.blank) and digits.isdigit() and len(digits) < 20:
            node = int(digits)
            if node < min(self.node_count, 1 << 63) and self.rows([[node]], b"", b"") == term:
                return node
        return -1

    def rows(
        self, columns: Sequence[Any], separator: bytes, end: bytes, extra: Strings | None = None
    ) -> bytes:
        """For each row of the int64 columns, its terms with ``separator`` between, then ``end``."""
        if not len(columns):
            return b""
        return self.batch(columns, extra).join(len(columns), bytes_text(separator), bytes_text(end))

    def terms(self, ids: Any, extra: Strings | None = None) -> list[Any]:
        """An empty cell is None."""
        batch = self.batch((ids,), extra)
        try:
            return [
                PyUnicode_DecodeUTF8(cython.cast(cython.p_char, cell.start), cell.length, b"strict")
                if cell.length
                else None
                for cell in batch.cells
            ]
        except UnicodeDecodeError:
            raise self.sorted.section.region.damaged("a term is not UTF-8") from None

    def strings(self, ids: Any, extra: Strings | None = None) -> Strings:
        batch = self.batch((ids,), extra)
        offsets = np.zeros(batch.cells.size() + 1, np.int64)
        ends = i64s(offsets)
        cell: cython.size_t
        for cell in range(batch.cells.size()):
            ends[cell + 1] = ends[cell] + batch.cells[cell].length
        nothing = bytes_text(b"")
        return Strings(np.frombuffer(batch.join(1, nothing, nothing), np.uint8), offsets)
