# distutils: language = c++
# distutils: extra_compile_args = -finline-limit=600
# mypy: disable-error-code="attr-defined, has-type"
"""Small records of the file format: varints, and entropy-coded columns of integers."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.rdfgrammar.native import Done, i64, i64p, to_array, u8p, u64
from cython.cimports.rdfgrammar.succinct.coder import (
    DistributionP,
    Encoder,
    Model,
    Stream,
    open_stream,
    read_value,
)
from cython.cimports.rdfgrammar.succinct.columns import Column, Columns
from cython.cimports.rdfgrammar.succinct.region import Region

# Regular data codes to nothing. Padding it to this density lets a reader refuse a count that the
# file's size cannot justify before it allocates anything.
MOST_PER_BYTE = 1024


def varints(*numbers: Any) -> bytes:
    """Unsigned LEB128."""
    out = bytearray()
    for number in map(int, numbers):
        while number > 127:
            out.append(number & 127 | 128)
            number >>= 7
        out.append(number)
    return bytes(out)


def pack(columns: Any) -> bytes:
    """Columns of integers from 0 to 2^63 - 1, each with a distribution of its own."""
    arrays = [np.ascontiguousarray(column, np.int64) for column in columns]
    encoder = Encoder(len(arrays))
    for context, array in enumerate(arrays):
        encoder.add_stream(context, array)
    model, streams, lengths = encoder.finish()
    counts = [len(array) for array in arrays]
    body = (model + streams).ljust(-(-sum(counts) // MOST_PER_BYTE), b"\0")
    return varints(*counts, *lengths, len(body)) + body


@cython.final
@cython.cclass
class Cursor:
    """Reads records from a region, one after another."""

    def __init__(self, region: Region, offset: i64 = 0) -> None:
        self.region = region
        self.offset = offset

    def require(self, condition: cython.bint, cause: str) -> Done:
        if not condition:
            raise self.region.damaged(cause)

    def take(self, length: Any) -> Any:
        """A memoryview of the next bytes."""
        data = self.region.read(self.offset, length)
        self.offset += length
        return data

    def varint(self) -> i64:
        number: i64 = 0
        shift: cython.int
        for shift in range(0, 63, 7):
            byte: i64 = self.region.fetch(self.offset, 1)[0]
            self.offset += 1
            number |= (byte & 127) << shift
            if byte < 128:
                return number
        raise self.region.damaged("a number is too large")

    def varints(self, count: i64) -> list[int]:
        return [self.varint() for _ in range(count)]

    def model(self, length: i64, contexts: i64) -> Model:
        """The model with which the next ``length`` bytes begin. All of those are passed."""
        model: Model = Model()
        try:
            model.read(self.region.fetch(self.offset, length), length, contexts)
        except ValueError as error:
            raise self.region.damaged(str(error)) from None
        self.offset += length
        return model

    def read_pack(self, columns: Columns, count: i64) -> Done:
        """Fill ``count`` columns with those that ``pack`` wrote."""
        head = cython.declare(Column)
        for _ in range(2 * count + 1):
            head.push_back(self.varint())
        body: u8p = self.region.fetch(self.offset, head.back())
        room: i64 = MOST_PER_BYTE * head.back()
        model: Model = self.model(head.back(), count)
        at: i64 = model.size
        for context in range(count):
            size, length = head[context], head[count + context]
            self.require(size <= room, "a column is longer than its bytes")
            self.require(length <= head.back() - at, "a column is cut short")
            columns[context].resize(size)
            values: i64p = columns[context].data()
            stream: Stream = open_stream(body + at, length)
            distribution: DistributionP = model.contexts[context]
            bits: u64 = 0
            for i in range(size):
                values[i] = read_value(cython.address(stream), distribution)
                bits |= values[i]
            self.require(not bits >> 63, "a number is too large")
            room, at = room - size, at + length

    def unpack(self, count: i64) -> list:
        """``read_pack`` for Python: int64 arrays."""
        columns = cython.declare(vector[Column])
        columns.resize(count)
        self.read_pack(columns.data(), count)
        return [to_array(columns[i].data(), columns[i].size(), np.int64) for i in range(count)]
