# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Reads the literals in the dictionary's blocks as folded words, to match them or to index them."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc
from cython.cimports.libc.string import memchr, memcpy, strlen, strstr
from cython.cimports.libcpp.atomic import atomic
from cython.cimports.libcpp.pair import pair
from cython.cimports.libcpp.set import set as ordered_set
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.blocks import MAX_ENTRIES
from cython.cimports.rdfgrammar.dictionary.section import (
    BlockPointer,
    Scratch,
    Section,
    Text,
    entry_text,
)
from cython.cimports.rdfgrammar.native import Done, i64, i64s, to_array, u8, u8p, u8s, u64
from cython.cimports.rdfgrammar.succinct.interner import key_of

from rdfgrammar.finding import folding
from rdfgrammar.succinct.strings import Strings

# How well a literal matches: it is the words, it has them, or it has only the start of the last.
WHOLE, WORDS, START = range(3)
KEY_BYTES = 16
# A literal's level is its length, but at most this much more than the length of its folded words.
SLACK = 4

MOST_SLACK = cython.declare(i64, SLACK)
QUOTE = cython.declare(u8, ord('"'))
SPACE = cython.declare(u8, ord(" "))
CODES = cython.declare(i64, 0x110000)
GAP = cython.declare(u8, folding.GAP)
IGNORED = cython.declare(u8, folding.IGNORED)
UNSPACED = cython.declare(u8, folding.UNSPACED)

# By byte: its folded letter, a space for a gap, or 0 if it needs a closer look.
_plain = bytes(
    0 if byte > 127 or byte in b'"\\' else ord(folding.folded(chr(byte))[1] or " ")
    for byte in range(256)
)
PLAIN = cython.declare(u8p, u8s(_plain))
# By code point: NULL until it is first met, then its kind and its letters as a C string.
Folding = cython.typedef(atomic[u8p])
FOLDINGS = cython.declare(
    cython.pointer[Folding],
    cython.cast(cython.pointer[Folding], calloc(CODES, cython.sizeof(Folding))),
)
if not FOLDINGS:
    raise MemoryError
_foldings: dict[int, bytes] = {}


@cython.cfunc
@cython.nogil
def folding_of(code: i64) -> u8p:
    found: u8p = FOLDINGS[code].load()
    if not found:
        with cython.gil:
            found = learn(code)
    return found


@cython.cfunc
def learn(code: i64) -> u8p:
    kind, letters = folding.folded(chr(code))
    found = u8s(_foldings.setdefault(code, bytes([kind]) + letters.encode()))
    FOLDINGS[code].store(found)
    return found


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def width_of(lead: u8) -> i64:
    return 1 if lead < 0xC0 else 2 if lead < 0xE0 else 3 if lead < 0xF0 else 4


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def code_at(at: u8p, width: i64) -> i64:
    """Of a character beyond ASCII. Bytes that are not UTF-8 give some code point too."""
    code: i64 = at[0] & (0xFF >> (width + 1))
    i: i64
    for i in range(1, width):
        code = code << 6 | (at[i] & 0x3F)
    return min(code, CODES - 1)


@cython.cclass
class Reader:
    """Folds one literal after another. What becomes of each is up to a subclass.

    ``words`` has a space before each word and after the last, and then a zero byte.
    """

    words: vector[u8]
    size: i64
    length: i64  # of the lexical form, in characters
    rest: Text  # what follows the closing quote
    met: vector[cython.bint]  # by code point, if it is not empty

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, node: i64, term: Text) -> Done:
        pass

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def make_room(self, size: i64) -> Done:
        if cython.cast(i64, self.words.size()) < size + 8:
            self.words.resize(size + size // 2 + 64)

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fold(self, term: Text) -> Done:
        self.make_room(term.length)
        at, end = term.start + 1, term.start + term.length
        out, plain = self.words.data(), PLAIN
        out[0] = SPACE
        size: i64 = 1
        surplus: i64 = 0
        run_end: u8p = cython.NULL  # of the last unspaced character
        while True:
            after_gap: cython.bint = out[size - 1] == SPACE
            while at < end and (letter := plain[at[0]]):
                out[size] = letter
                size += (letter != SPACE) | (not after_gap)
                after_gap = letter == SPACE
                at += 1
            if at >= end or at[0] == QUOTE:
                break
            # Only quotes, backslashes and control characters are escaped.
            width: i64 = width_of(at[0])
            if at[0] < 128:
                width = 6 if end - at > 1 and at[1] == ord("u") else 2
            width = min(width, end - at)
            code: i64 = SPACE if at[0] < 128 else code_at(at, width)
            found = folding_of(code)
            if not self.met.empty():
                self.met[code] = True
            count: i64 = strlen(cython.cast(cython.p_char, found + 1))
            self.make_room(size + count + (end - at))
            out = self.words.data()
            if found[0] == UNSPACED and at == run_end:
                size -= 1
            elif (found[0] == GAP or found[0] == UNSPACED) and not after_gap:
                out[size] = SPACE
                size += 1
            memcpy(out + size, found + 1, count)
            size += count
            if found[0] == UNSPACED:
                out[size] = SPACE
                size += 1
            if found[0] == UNSPACED or (found[0] == IGNORED and at == run_end):
                run_end = at + width
            at += width
            surplus += width - 1
        out[size] = SPACE
        self.size = size + (out[size - 1] != SPACE)
        out[self.size] = 0
        self.length = at - term.start - 1 - surplus
        self.rest.start, self.rest.length = at + 1, end - at - 1

    def words_of(self, literal: bytes) -> list[str]:
        self.fold(Text(u8s(literal), len(literal)))
        return self.words.data()[: self.size].decode().split(" ")[1:-1]

    def read_terms(self, nodes: Any, terms: Strings) -> None:
        numbers, data, offsets = i64s(nodes), u8s(terms.data), i64s(terms.offsets)
        count: i64 = len(nodes)
        with cython.nogil:
            for i in range(count):
                if offsets[i + 1] > offsets[i] and data[offsets[i]] == QUOTE:
                    self.take(numbers[i], Text(data + offsets[i], offsets[i + 1] - offsets[i]))


@cython.final
@cython.cclass
class Matcher(Reader):
    """Notes the literals that have all of some words, and one of some languages."""

    whole: string
    needles: vector[string]  # what the folded words must hold
    last: string  # and what they hold if the last word is there in full
    ranges: vector[string]
    found: vector[i64]

    def __init__(self, words: list[str], ranges: list[str]) -> None:
        """A language range is a tag, its first subtags, ``*`` for any tag, or empty for none."""
        needles = [word if folding.is_unspaced(word) else f" {word} " for word in words]
        self.whole, self.last = f" {' '.join(words)} ".encode(), needles[-1].encode()
        needles[-1] = needles[-1].rstrip(" ")
        for needle in sorted(set(needles), key=len, reverse=True):
            self.needles.push_back(needle.encode())
        for name in ranges:
            self.ranges.push_back(name.encode())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, node: i64, term: Text) -> Done:
        self.fold(term)
        words = cython.cast(cython.p_char, self.words.data())
        i: cython.size_t
        for i in range(self.needles.size()):
            if not strstr(words, self.needles[i].c_str()):
                return 0
        if (language := self.language()) < 0:
            return 0
        head: u64 = 0
        for i in range(1, 9):
            head = head << 8 | self.words[min(i, cython.cast(cython.size_t, self.size))]
        fit: i64 = (self.whole.compare(words) != 0) + (not strstr(words, self.last.c_str()))
        self.found.push_back(node)
        self.found.push_back(fit)
        self.found.push_back(self.length)
        self.found.push_back(head >> 1)
        self.found.push_back(language << 32 | key_of(term.start, term.length).hash)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def language(self) -> i64:
        """The first range that the literal's tag is in, or -1."""
        tag = self.rest.start + 1
        size: i64 = (
            self.rest.length - 1 if self.rest.length > 0 and self.rest.start[0] == ord("@") else 0
        )
        i: cython.size_t
        for i in range(self.ranges.size()):
            name = cython.cast(u8p, self.ranges[i].c_str())
            at: i64 = 0
            while at < size and name[at] and tag[at] == name[at]:
                at += 1
            if (size and name[0] == ord("*")) or (
                not name[at] and (at == size or tag[at] == ord("-"))
            ):
                return i
        return -1

    def matches(self) -> Any:
        """Hands over a row for each: its node, how well it matches, its length, and two numbers
        to break ties, from its first letters, and from its language and a hash."""
        rows = to_array(self.found.data(), self.found.size(), np.int64).reshape(-1, 5)
        self.found.clear()
        return rows


@cython.final
@cython.cclass
class Collector(Reader):
    """Notes the keys of literals: each word, and in unspaced text each character with the next."""

    keys: vector[u64]  # two for each
    seen: ordered_set[pair[u64, u64]]
    nodes: vector[i64]
    levels: vector[u8]
    counts: vector[i64]

    def __init__(self) -> None:
        self.met.resize(CODES)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, node: i64, term: Text) -> Done:
        self.fold(term)
        at, end = self.words.data() + 1, self.words.data() + self.size
        before = self.keys.size()
        letters: i64 = -1
        i: i64
        for i in range(1, self.size):
            letters += self.words[i] & 0xC0 != 0x80
        while at < end:
            gap = cython.cast(u8p, memchr(at, SPACE, end - at))
            if at[0] >= 128 and folding_of(code_at(at, width_of(at[0])))[0] == UNSPACED:
                while at < gap:
                    second = at + width_of(at[0])
                    self.add(at, min(second + width_of(second[0]), gap) - at)
                    at = second
            else:
                self.add(at, gap - at)
            at = gap + 1
        if self.keys.size() > before:
            self.nodes.push_back(node)
            self.levels.push_back(min(self.length, letters + MOST_SLACK, 254))
            self.counts.push_back((self.keys.size() - before) // 2)
        self.seen.clear()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add(self, key: u8p, length: i64) -> Done:
        halves = cython.declare(u64[2], [0, 0])
        memcpy(halves, key, min(length, cython.sizeof(halves)))
        # A long text repeats most of its keys, which would fill the memory.
        if self.size < 1 << 14 or self.seen.insert(pair[u64, u64](halves[0], halves[1])).second:
            self.keys.push_back(halves[0])
            self.keys.push_back(halves[1])

    def __len__(self) -> int:
        return self.keys.size() // 2

    def collected(self) -> tuple[Any, Any, Any, Any]:
        """Hands over the keys, and for each literal its node, its level and its number of keys."""
        result = (
            to_array(self.keys.data(), len(self), f"S{KEY_BYTES}"),
            to_array(self.nodes.data(), self.nodes.size(), np.int64),
            to_array(self.levels.data(), self.levels.size(), np.uint8),
            to_array(self.counts.data(), self.counts.size(), np.int64),
        )
        self.keys.clear()
        self.nodes.clear()
        self.levels.clear()
        self.counts.clear()
        return result

    def characters(self) -> Any:
        """The code points beyond ASCII that have been met."""
        met = to_array(self.met.data(), CODES, np.intc)
        return 128 + np.flatnonzero(met[128:])


@cython.final
@cython.cclass
class Blocks:
    """The blocks that can hold literals: the first of the sorted section, then the listed."""

    sorted: Section
    listed: Section
    first_listed: i64
    sorted_blocks: i64
    count = cython.declare(i64, visibility="readonly")

    def __init__(self, dictionary: Any) -> None:
        self.sorted, self.listed, self.first_listed = dictionary.sections()
        low: i64 = 0
        high: i64 = self.sorted.blocks
        scratch: Scratch = self.sorted.borrow()
        while low < high:
            middle = (low + high) // 2
            block = self.sorted.decode(middle, 0, cython.NULL, scratch)
            if block.text[0] == QUOTE:
                low = middle + 1
            else:
                high = middle
        self.sorted_blocks, self.count = low, low + self.listed.blocks

    def first_nodes(self, numbers: Any) -> Any:
        return np.array([self.first_node(number) for number in numbers], np.int64)

    @cython.cfunc
    def first_node(self, number: i64) -> i64:
        if number < self.sorted_blocks:
            return self.sorted.first(number)
        return self.first_listed + self.listed.first(number - self.sorted_blocks)

    def read(self, numbers: Any, reader: Reader) -> None:
        """Gives the reader the literals of these blocks, which do not go through the cache."""
        listed = numbers >= self.sorted_blocks
        if not listed.all():
            _read(self.sorted, 0, numbers[~listed], reader)
        if listed.any():
            _read(self.listed, self.first_listed, numbers[listed] - self.sorted_blocks, reader)


@cython.cfunc
def _read(section: Section, base: i64, numbers: Any, reader: Reader) -> Done:
    scratch: Scratch = section.borrow()
    wanted = i64s(numbers)
    count: i64 = len(numbers)
    entry: i64
    with cython.nogil:
        for i in range(count):
            block: BlockPointer = section.decode(
                wanted[i], section.first(wanted[i]) + MAX_ENTRIES, cython.NULL, scratch
            )
            for entry in range(block.first, block.first + block.count):
                term = entry_text(block, entry)
                if term.length and term.start[0] == QUOTE:
                    reader.take(base + entry, term)
    section.give_back(scratch)
