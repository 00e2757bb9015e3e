# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Turns a coded block back into its entries, by carrying out the steps that the parser chose."""

import cython
from cython.cimports.libc.string import memchr, memcpy
from cython.cimports.rdfgrammar.dictionary.blocks import END, ENTRY_BITS, MAX_ENTRIES, is_digit
from cython.cimports.rdfgrammar.dictionary.decoder import Digits, Progress
from cython.cimports.rdfgrammar.dictionary.identifiers import Identifiers
from cython.cimports.rdfgrammar.dictionary.model import (
    AFTER_ALIGNED,
    AFTER_EMPTY,
    AFTER_IDENTIFIER,
    AFTER_NUMBER,
    ALIGNED,
    CLOCK,
    DIGIT_COUNT,
    DIGITS,
    MAX_DIGITS,
    MAX_PHRASE,
    MIDDLE,
    MOST_RANDOM,
    NUMBER,
    PRECISION,
    SLOT,
    STAYS,
    STYLE,
    SUFFIX,
    TRIMMED,
    UUID_DIGIT,
    Model,
    back_table,
    clock_seconds,
    delta_table,
    distance_table,
    length_table,
    offset_table,
    prefix_table,
    run_table,
    trim_table,
)
from cython.cimports.rdfgrammar.dictionary.rans import (
    EMPTY_STATE,
    Reader,
    read_bits,
    read_number,
    read_phrase,
    read_symbol,
    start_reading,
)
from cython.cimports.rdfgrammar.dictionary.spots import (
    STYLES,
    UUID_DIGITS,
    VARIANT_DIGIT,
    VERSION_DIGIT,
    alphabet,
    digit_bits,
    follows_dash,
    is_uuid,
)
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s, u32, u32p, u64
from cython.cimports.rdfgrammar.succinct.region import Region


@cython.final
@cython.cclass
class Decoder:
    """Holds one block at a time: entry ``i`` and its newline are ``text[starts[i]:starts[i + 1]]``.

    A block's text may be at most ``limit`` bytes. The methods for steps return the next context.
    """

    def __init__(self, region: Region, identifiers: Identifiers, limit: i64) -> None:
        self.region = region
        self.identifiers = identifiers
        self.limit = limit

    def begin(self, data: u8p, size: i64) -> Done:
        reader = cython.address(self.reader)
        start_reading(reader, data, size)
        entries: u32 = read_bits(reader, ENTRY_BITS) + 1
        self.progress = Progress(reader.state, reader.at, 0, 1, 0, 0, 0, 0, 0, entries, END)
        self.starts.assign(1, 0)
        self.size = 0

    def resume(
        self, progress: cython.pointer[Progress], text: u8p, starts: u32p, count: i64
    ) -> Done:
        """Take up a block of which ``count`` entries were decoded earlier."""
        self.progress = progress[0]
        self.starts.assign(starts, starts + count + 1)
        self.size = 0
        memcpy(self.room(starts[count]), text, starts[count])
        self.size = starts[count]

    def decode(self, model: Model, end: u8p, wanted: i64) -> Done:
        """Go on until ``wanted`` entries are decoded, or all. The coded block stops at ``end``."""
        progress = cython.address(self.progress)
        # Phrases are most of the steps. They work on these copies, which can stay in registers.
        reader = cython.declare(Reader)
        reader.state, reader.at, reader.end = progress.state, progress.at, end
        reader.tables = model.tables.data()
        reader.runs, reader.guides = model.runs.data(), model.guides.data()
        reader.packed, reader.packed_guides = model.packed.data(), model.packed_guides.data()
        endings, slots = model.endings.data(), model.slots.data()
        context: cython.int = progress.context
        self.digits.entry = -1
        self.has_clocks = not model.is_first_format
        for _entry in range(self.starts.size() - 1, min(wanted, progress.entries)):
            start = size = self.size
            text: u8p = self.text.data()
            room: i64 = cython.cast(i64, self.text.size()) - MAX_PHRASE
            while True:
                kind: cython.int = read_symbol(cython.address(reader), context)
                if kind < ALIGNED:
                    phrase: u32 = read_phrase(cython.address(reader), kind)
                    length: i64 = endings[phrase].length
                    if size + length > room:
                        self.size = size
                        text = self.room(length) - size
                        room = self.text.size() - MAX_PHRASE
                    if length <= SLOT:
                        memcpy(text + size, slots + SLOT * phrase, SLOT)
                    else:
                        place: u32 = cython.cast(u32p, slots + SLOT * phrase)[0]
                        memcpy(text + size, model.long_text.data() + place, MAX_PHRASE)
                    context = endings[phrase].context
                    size += length
                else:
                    self.reader, self.size = reader, size
                    if kind < DIGITS:
                        context = self.copy(kind) if kind < NUMBER else self.number(kind)
                    elif kind == TRIMMED:
                        context = self.trimmed()
                    else:
                        context = self.random_digits() if kind == DIGITS else self.reference()
                    reader.state, reader.at, size = self.reader.state, self.reader.at, self.size
                    text, room = self.text.data(), self.text.size() - MAX_PHRASE
                self.require(reader.state >= EMPTY_STATE)
                if text[size - 1] == END:
                    break
            if kind < ALIGNED and size == start + 1:
                context = AFTER_EMPTY
            self.size = size
            self.starts.push_back(size)
        progress.state, progress.at, progress.context = reader.state, reader.at, context
        self.require(
            wanted < progress.entries or (reader.state == EMPTY_STATE and reader.at == end)
        )

    def split(self, text: bytes) -> Done:
        """Take a block's text as it is."""
        self.require(text.endswith(b"\n"))
        start = u8s(text)
        self.size = len(text)
        self.text.assign(start, start + self.size)
        self.starts.assign(1, 0)
        at: i64 = 0
        while at < self.size:
            self.require(self.starts.size() <= MAX_ENTRIES)
            at = cython.cast(u8p, memchr(start + at, END, self.size - at)) - start + 1
            self.starts.push_back(at)
        self.progress.entries = self.starts.size() - 1

    def require(self, condition: cython.bint) -> Done:
        if not condition:
            with cython.gil:
                raise self.region.damaged("a block of terms cannot be decoded")

    def room(self, length: i64) -> u8p:
        """Where the next ``length`` bytes go. ``MAX_PHRASE`` more may be overwritten."""
        needed: cython.size_t = self.size + length + MAX_PHRASE
        if needed > self.text.size():
            self.require(self.size + length <= self.limit)
            self.text.resize(min(2 * needed, cython.cast(cython.size_t, self.limit + MAX_PHRASE)))
        return self.text.data() + self.size

    def append(self, source: i64, length: i64) -> Done:
        out = self.room(length)
        text = self.text.data() + source
        at: i64
        if source + length <= self.size:
            memcpy(out, text, length)
        else:
            for at in range(length):
                out[at] = text[at]
        self.size += length

    def read_source(self, kind: cython.int) -> i64:
        """The entry that a step takes its text from."""
        table = back_table(kind, self.size == self.starts.back())
        code = read_number(cython.address(self.reader), table)
        if code:
            self.progress.last_back = code - 1
        entry: i64 = cython.cast(i64, self.starts.size()) - 1 - self.progress.last_back
        self.require(entry >= 0)
        return entry

    def copy(self, kind: cython.int) -> cython.int:
        reader = cython.address(self.reader)
        written: i64 = self.size - self.starts.back()
        entry = self.read_source(kind)
        back = self.progress.last_back
        begin: i64 = self.starts[entry]
        end: i64 = self.starts[entry + 1] if back else self.size
        offset = written
        if kind == MIDDLE:
            offset = read_number(reader, offset_table(end - begin))
        if kind == ALIGNED and not written and back == 1:
            last = self.progress.last_prefix
            return self.prefix(read_number(reader, prefix_table(last)) or last)
        length: i64 = read_number(reader, length_table(kind, back))
        source = end - length if kind == SUFFIX else begin + offset
        self.require(length > 0 and begin <= source < end)
        if kind == SUFFIX:
            self.require(back > 0)
        elif back:
            self.require(source + length < end)
        self.append(source, length)
        if kind == ALIGNED:
            return AFTER_ALIGNED + self.text[source + length]
        return self.text[self.size - 1]

    def trimmed(self) -> cython.int:
        """The entry before, less some bytes at its end."""
        trim: i64 = read_number(cython.address(self.reader), trim_table(self.progress.last_trim))
        self.require(self.starts.size() > 1 and self.size == self.starts.back())
        self.progress.last_back = 1
        return self.prefix(self.size - self.starts[self.starts.size() - 2] - 1 - trim)

    def prefix(self, length: i64) -> cython.int:
        """So many bytes of the entry before."""
        begin: i64 = self.starts[self.starts.size() - 2]
        self.progress.last_prefix, self.progress.last_trim = length, self.size - begin - 1 - length
        self.require(length > 0 and self.progress.last_trim >= 0)
        self.append(begin, length)
        return AFTER_ALIGNED + self.text[begin + length]

    def number(self, kind: cython.int) -> cython.int:
        """An earlier entry up to one of its runs of digits, and that number plus a difference."""
        reader = cython.address(self.reader)
        entry = self.read_source(kind)
        self.require(self.progress.last_back > 0)
        begin: i64 = self.starts[entry]
        end: i64 = self.starts[entry + 1]
        text = self.text.data()
        digits = after = begin
        run: i64 = read_symbol(reader, run_table(self.progress.last_run))
        self.progress.last_run = run
        is_clock: cython.bint = self.has_clocks and run >= CLOCK
        run -= CLOCK * is_clock
        searches = run + 1
        if self.digits.entry == entry and self.digits.run == run:
            after, searches = self.digits.start, 1
        for _search in range(searches):
            digits = after
            while digits < end and not is_digit(text[digits]):
                digits += 1
            self.require(digits < end)
            after = digits
            while is_digit(text[after]):
                after += 1
        self.require(after - digits <= MAX_DIGITS)
        value: u64 = 0
        power: u64 = 1
        at: i64
        for at in range(digits, after):
            value = 10 * value + text[at] - ord("0")
            power *= 10
        if is_clock:
            self.require(clock_seconds(text + digits) >= 0)
            value, after = clock_seconds(text + digits), digits + 8
        self.progress.last_delta = read_number(
            reader, delta_table(self.progress.last_delta, self.progress.last_back)
        )
        half: u64 = self.progress.last_delta >> 1
        self.require(not self.progress.last_delta & 1 or half < value)
        value = value - half - 1 if self.progress.last_delta & 1 else value + half + 1
        if self.size == self.starts.back():
            self.digits = Digits(self.starts.size() - 1, run, self.size + digits - begin)
        self.append(begin, digits - begin)
        if is_clock:
            self.write_clock(value)
        else:
            width = after - digits
            while value >= power:
                power *= 10
                width += 1
            out = self.room(width)
            for at in range(width - 1, -1, -1):
                out[at] = ord("0") + value % 10
                value //= 10
            self.size += width
        if kind == NUMBER:
            return self.text[self.size - 1]
        self.append(after, end - after)
        return AFTER_NUMBER

    def write_clock(self, seconds: u64) -> Done:
        out = self.room(8)
        at: i64
        for at in range(6, -1, -3):
            out[at], out[at + 1] = ord("0") + seconds % 60 // 10, ord("0") + seconds % 10
            seconds //= 60
        out[2] = out[5] = ord(":")
        self.require(not seconds)
        self.size += 8

    def random_digits(self) -> cython.int:
        """An identifier, or the end of one, as plain bits."""
        reader = cython.address(self.reader)
        style: cython.int = read_symbol(reader, STYLE)
        self.require(style < STYLES)
        count: i64 = read_number(reader, DIGIT_COUNT + style)
        self.require(0 < count <= MOST_RANDOM)
        bits: cython.int = digit_bits(style)
        known: i64 = 2 * is_uuid(style)
        self.values.resize(count - known if count > known else 0)
        values = self.values.data()
        at: i64 = 0
        while at < count - known:
            taken: i64 = min(count - known - at, PRECISION // bits)
            chunk: u32 = read_bits(reader, taken * bits)
            for place in range(at + taken - 1, at - 1, -1):
                values[place] = chunk & (1 << bits) - 1
                chunk >>= bits
            at += taken
        if known:
            before: i64 = UUID_DIGITS - count
            self.require(0 <= before <= VERSION_DIGIT)
            version: u8 = read_symbol(reader, UUID_DIGIT) & 15
            variant: u8 = read_symbol(reader, UUID_DIGIT + 1) & 15
            self.values.insert(self.values.begin() + (VERSION_DIGIT - before), version)
            self.values.insert(self.values.begin() + (VARIANT_DIGIT - before), variant)
        return self.write_identifier(style)

    def reference(self) -> cython.int:
        """An identifier from the table."""
        reader, progress = cython.address(self.reader), cython.address(self.progress)
        code: cython.int = read_symbol(reader, STYLE + 1)
        style: cython.int = code & ~STAYS
        self.require(style < STYLES)
        distance: i64 = read_number(reader, distance_table(progress.last_distance))
        number: i64 = progress.cursor + (distance >> 1 ^ -(distance & 1))
        progress.last_distance = distance
        if not code & STAYS:
            progress.cursor = number
        self.identifiers.read(number, digit_bits(style), cython.address(self.values))
        self.require(
            self.values.size() == UUID_DIGITS if is_uuid(style) else self.values.size() > 0
        )
        return self.write_identifier(style)

    def write_identifier(self, style: cython.int) -> cython.int:
        count: i64 = self.values.size()
        dashed: cython.bint = is_uuid(style)
        # The end of a UUID has the dashes between its digits.
        dashes: i64 = dashed * (2 + (count > 20) + (count > 24))
        out = self.room(count + dashes)
        self.size += count + dashes
        letters, values = alphabet(style), self.values.data()
        at: i64
        for at in range(count):
            if dashed and at and follows_dash(UUID_DIGITS - count + at):
                out[at] = ord("-")
                out += 1
            out[at] = letters[values[at]]
        return AFTER_IDENTIFIER + style
