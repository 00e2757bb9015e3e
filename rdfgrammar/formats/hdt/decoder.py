# distutils: language = c++
"""Walks the triples of an HDT file and writes one line of N-Triples for each.

HDT holds terms without escapes, and its writers check little. A term that is not RDF is written so
that it spoils its own line and no other: the scanner then names the fault, or skips the line.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memchr, memcmp
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, Watch, i64, u8, u8p, u8s, u64
from cython.cimports.rdfgrammar.rdf.lines import is_digit, is_letter
from cython.cimports.rdfgrammar.rdf.spelling import Speller
from cython.cimports.rdfgrammar.succinct.buffer import Buffer
from cython.cimports.rdfgrammar.succinct.interner import key_of

CACHE_SLOTS = cython.declare(u64, 1 << 14)
LONGEST_CACHED = cython.declare(i64, 256)
DIGITS = cython.declare(cython.p_const_char, "0123456789ABCDEF")
# Starts the label that stands for one which N-Triples cannot hold.
RENAMED = cython.declare(cython.p_const_char, "_:hdt-")
RENAMED_SIZE = cython.declare(i64, len(RENAMED))

# For each byte, the parts of a term in which it needs no escape.
IN_IRI = cython.declare(u8, 1)
IN_LITERAL = cython.declare(u8, 2)
IN_TAG = cython.declare(u8, 4)
BARE = cython.declare(u8[256])
for _byte in range(0x20, 0x100):
    BARE[_byte] = (
        (0 if chr(_byte) in ' <>"{}|^`\\' else IN_IRI)
        | (0 if chr(_byte) in '"\\\x7f' else IN_LITERAL)
        | (IN_TAG if _byte > 0x7F or chr(_byte).isalnum() or chr(_byte) in "@-" else 0)
    )


class Malformed(Exception):
    """The checksums hold, but the parts do not fit together."""


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def fail(cause: cython.p_const_char) -> Done:
    with cython.gil:
        raise Malformed(cause.decode())


@cython.final
@cython.cclass
class Numbers:
    """Reads a ``layout.Array``, whose data is as long as its count and width require."""

    owner: object
    data: u8p
    width: u64
    count: u64

    def __init__(self, array: Any) -> None:
        self.owner, self.data = array, u8s(array.data)
        self.width, self.count = array.width, array.count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def get(self, index: u64) -> u64:
        """``index`` is below ``count``."""
        bit: u64 = index * self.width
        value: u64 = 0
        found: u64 = 0
        while found < self.width:
            value |= cython.cast(u64, self.data[(bit + found) >> 3] >> ((bit + found) & 7)) << found
            found += 8 - ((bit + found) & 7)
        return value if self.width == 64 else value & ((cython.cast(u64, 1) << self.width) - 1)


@cython.final
@cython.cclass
class FrontCoded:
    """A cursor in a ``layout.Section``. ``term`` is the string before number ``following``."""

    owner: object
    starts: Numbers
    text: u8p
    size: u64
    count: u64
    block_size: u64
    at: u64
    following: u64
    term: Buffer

    def __init__(self, section: Any) -> None:
        self.owner, self.starts = section, Numbers(section.starts)
        self.text, self.size = u8s(section.text), len(section.text)
        self.count, self.block_size = section.count, section.block_size
        self.term = Buffer()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def seek(self, index: u64) -> i64:
        """``index`` is below ``count``. Gives the number of steps taken."""
        block: u64 = index // self.block_size
        if not block * self.block_size < self.following <= index + 1:
            self.at, self.following = self.starts.get(block), block * self.block_size
            self.step(0)
        steps: i64 = index + 1 - self.following
        while self.following <= index:
            self.step(self.prefix_length())
        return steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def prefix_length(self) -> i64:
        length: i64 = 0
        shift: i64 = 0
        while self.at < self.size and shift < 56:
            byte: i64 = self.text[self.at]
            length |= (byte & 127) << shift
            self.at, shift = self.at + 1, shift + 7
            if byte & 128 and length <= self.term.size:
                return length
        return fail("a string of the dictionary shares more than the one before it has")

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def step(self, shared: i64) -> Done:
        if self.at >= self.size:
            fail("a string of the dictionary starts outside its section")
        start: u8p = self.text + self.at
        end: u8p = cython.cast(u8p, memchr(start, 0, self.size - self.at))
        if end == cython.NULL:
            fail("a string of the dictionary has no end")
        self.term.size = shared
        self.term.write(start, end - start)
        self.at += end - start + 1
        self.following += 1


@cython.final
@cython.cclass
class TermWriter:
    """Appends terms to ``out``. ``resolve`` is None, or takes and gives the bytes of an IRI."""

    out: Buffer
    speller: Speller
    resolve: Any

    def __init__(self, resolve: Any) -> None:
        self.out, self.speller, self.resolve = Buffer(), Speller(), resolve

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def term(self, start: u8p, end: u8p) -> Done:
        if end > start and start[0] == ord('"'):
            return self.literal(start, end)
        if end - start >= 2 and start[0] == ord("_") and start[1] == ord(":"):
            return self.blank(start, end)
        self.iri(start, end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def iri(self, start: u8p, end: u8p) -> Done:
        if end - start >= 2 and start[0] == ord("<") and (end - 1)[0] == ord(">"):
            start, end = start + 1, end - 1
        self.out.byte(ord("<"))
        if self.resolve is not None and is_relative(start, end):
            with cython.gil:
                self.resolved(start[: end - start])
        else:
            self.escaped(start, end, IN_IRI)
        self.out.byte(ord(">"))

    @cython.cfunc
    def resolved(self, relative: bytes) -> Done:
        absolute = self.resolve(relative)
        self.escaped(u8s(absolute), u8s(absolute) + len(absolute), IN_IRI)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def literal(self, start: u8p, end: u8p) -> Done:
        """The last quote closes it."""
        after: u8p = end
        while (after - 1)[0] != ord('"'):
            after -= 1
        self.out.byte(ord('"'))
        if after == start + 1:
            return self.escaped(after, end, IN_LITERAL)
        self.escaped(start + 1, after - 1, IN_LITERAL)
        self.out.byte(ord('"'))
        if end - after > 2 and after[0] == ord("^") and after[1] == ord("^"):
            self.out.text("^^")
            return self.iri(after + 2, end)
        self.escaped(after, end, IN_TAG)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def blank(self, start: u8p, end: u8p) -> Done:
        """Different labels stay different, since one that looks renamed is renamed too."""
        size: i64 = end - start
        taken: cython.bint = size >= RENAMED_SIZE and memcmp(start, RENAMED, RENAMED_SIZE) == 0
        if not taken and (end - 1)[0] != ord(".") and self.speller.spell(key_of(start, size)):
            return self.out.write(start, size)
        self.out.text(RENAMED)
        for at in range(2, size):
            self.hexadecimal(start[at])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def escaped(self, at: u8p, end: u8p, part: u8) -> Done:
        while True:
            run: u8p = at
            while at < end and BARE[at[0]] & part:
                at += 1
            self.out.write(run, at - run)
            if at == end:
                return 0
            if part == IN_LITERAL and at[0] in b'"\\\n':
                self.out.byte(ord("\\"))
                self.out.byte(ord("n") if at[0] == ord("\n") else at[0])
            else:
                self.out.text("\\u00")
                self.hexadecimal(at[0])
            at += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def hexadecimal(self, byte: u8) -> Done:
        self.out.byte(DIGITS[byte >> 4])
        self.out.byte(DIGITS[byte & 15])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_relative(at: u8p, end: u8p) -> cython.bint:
    if at == end or not is_letter(at[0]):
        return True
    while at < end and (is_letter(at[0]) or is_digit(at[0]) or at[0] in b"+-."):
        at += 1
    return at == end or at[0] != ord(":")


@cython.final
@cython.cclass
class Place:
    """The terms of one place in a triple: numbered from 1, first in ``shared``, then in ``own``."""

    shared: FrontCoded
    own: FrontCoded
    shared_count: u64
    writer: TermWriter
    cached_numbers: vector[u64]
    cached_terms: vector[string]

    def __init__(self, shared: Any, own: Any, writer: TermWriter) -> None:
        self.shared, self.own = FrontCoded(shared or own), FrontCoded(own)
        self.shared_count = shared.count if shared else 0
        self.writer = writer
        self.cached_numbers.resize(CACHE_SLOTS)
        self.cached_terms.resize(CACHE_SLOTS)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write(self, number: u64) -> i64:
        """Writes the term and a space. Gives a measure of the work."""
        if not 0 < number <= self.shared_count + self.own.count:
            fail("a triple has a number that is not in the dictionary")
        slot: u64 = number % CACHE_SLOTS
        if self.cached_numbers[slot] == number:
            self.writer.out.write(self.cached_terms[slot].data(), self.cached_terms[slot].size())
            return 1
        before: i64 = self.writer.out.size
        steps: i64
        if number <= self.shared_count:
            steps = self.decode(self.shared, number - 1)
        else:
            steps = self.decode(self.own, number - self.shared_count - 1)
        size: i64 = self.writer.out.size - before
        if size <= LONGEST_CACHED:
            self.cached_numbers[slot] = number
            written = cython.cast(cython.p_char, self.writer.out.start + before)
            self.cached_terms[slot].assign(written, cython.cast(cython.size_t, size))
        return steps + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def decode(self, section: FrontCoded, index: u64) -> i64:
        steps: i64 = section.seek(index)
        self.writer.term(section.term.start, section.term.start + section.term.size)
        self.writer.out.byte(ord(" "))
        return steps


@cython.final
@cython.cclass
class Decoder:
    """Takes ``layout.Parts`` as ``parse`` gives them."""

    writer: TermWriter
    subjects: Place
    predicates: Place
    objects: Place
    last_middles: Numbers
    last_leaves: Numbers
    middles: Numbers
    leaves: Numbers
    levels: i64[3]  # of the subject, the predicate and the object
    root: u64
    middle: u64
    leaf: u64

    def __init__(self, parts: Any, resolve: Any = None) -> None:
        shared, subjects, predicates, objects = parts.sections
        self.writer = TermWriter(resolve)
        self.subjects = Place(shared, subjects, self.writer)
        self.predicates = Place(None, predicates, self.writer)
        self.objects = Place(shared, objects, self.writer)
        self.last_middles, self.middles = Numbers(parts.last_middles), Numbers(parts.middles)
        self.last_leaves, self.leaves = Numbers(parts.last_leaves), Numbers(parts.leaves)
        self.levels = [parts.order.index(place) for place in "SPO"]
        self.root = 1

    def lines(self, size: i64) -> bytes:
        """The next lines, up to the first that passes ``size`` bytes. Empty at the end."""
        watch: Watch = Watch()
        out: Buffer = self.writer.out
        out.size = 0
        with cython.nogil:
            while self.leaf < self.leaves.count and out.size < size:
                watch.tick(self.line())
            if self.leaf == self.leaves.count and self.middle != self.middles.count:
                fail("the levels of the triples do not end together")
        return out.start[: out.size]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def line(self) -> i64:
        if self.middle >= self.middles.count:
            fail("the levels of the triples do not end together")
        path = cython.declare(u64[3])
        path[0] = self.root
        path[1] = self.middles.get(self.middle)
        path[2] = self.leaves.get(self.leaf)
        work: i64 = self.subjects.write(path[self.levels[0]])
        work += self.predicates.write(path[self.levels[1]])
        work += self.objects.write(path[self.levels[2]])
        self.writer.out.text(".\n")
        if self.last_leaves.get(self.leaf):
            self.root += self.last_middles.get(self.middle)
            self.middle += 1
        self.leaf += 1
        return work
