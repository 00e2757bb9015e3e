# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""Reads the table of random identifiers that recur, to which terms refer by number."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.dictionary.identifiers import Rack
from cython.cimports.rdfgrammar.native import Done, i64, u8, u32
from cython.cimports.rdfgrammar.succinct.columns import Cursor
from cython.cimports.rdfgrammar.succinct.region import Region

MOST_DIGITS = 255
MOST_RACKS = 510  # one for each width and length


@cython.final
@cython.cclass
class Identifiers:
    def __init__(self, region: Region) -> None:
        self.region = region
        if not region.size:
            return
        cursor: Cursor = Cursor(region)
        count: i64 = cursor.varint()
        cursor.require(count <= MOST_RACKS, "it has too many racks")
        shapes: list = [cursor.varints(3) for _ in range(count)]
        offset: object = cursor.offset
        for bits, digits, size in shapes:
            cursor.require(bits in (4, 6) and 0 < digits <= MOST_DIGITS, "a rack is malformed")
            self.racks.push_back(Rack(bits, digits, self.count, offset))
            offset += (bits * digits + 7) // 8 * size
            cursor.require(offset <= region.size, "its racks do not fit in it")
            self.count += size
        cursor.require(offset == region.size, "its racks do not fill it")

    def read(self, number: i64, bits: cython.int, digits: cython.pointer[vector[u8]]) -> Done:
        """The values of an identifier's digits. None, unless it exists and has this width."""
        digits.clear()
        if not 0 <= number < self.count:
            return 0
        rack = self.racks.data() + self.racks.size() - 1
        while rack.first > number:
            rack -= 1
        if rack.bits != bits:
            return 0
        size: i64 = bits * rack.digits + 7 >> 3
        data = self.region.fetch(rack.offset + (number - rack.first) * size, size)
        digits.resize(rack.digits)
        out = digits.data()
        held: u32 = 0
        left: cython.int = 0
        at: i64
        for at in range(rack.digits):
            if left < bits:
                held, left = held << 8 | data[0], left + 8
                data += 1
            left -= bits
            out[at] = held >> left & (1 << bits) - 1
