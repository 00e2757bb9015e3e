# distutils: language = c++
"""A growing run of bytes that kernels write to, and that becomes a numpy array without a copy."""

from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.bytearray import PyByteArray_Resize
from cython.cimports.libc.string import memcpy, strlen
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p, u8s


@cython.final
@cython.cclass
class Buffer:
    """Holds ``size`` bytes at ``start``. Growth may move them."""

    def __init__(self) -> None:
        self.storage = bytearray()
        self.size = 0
        self.resize(256)

    def extend(self, count: i64) -> u8p:
        """The address of ``count`` new bytes at the end."""
        if self.size + count > self.capacity:
            with cython.gil:
                self.resize(2 * (self.size + count))
        self.size += count
        return self.start + self.size - count

    def write(self, source: cython.p_const_void, count: i64) -> Done:
        memcpy(self.extend(count), source, count)

    def text(self, source: cython.p_const_char) -> Done:
        self.write(source, strlen(source))

    def byte(self, value: u8) -> Done:
        self.extend(1)[0] = value

    def resize(self, capacity: i64) -> Done:
        if PyByteArray_Resize(self.storage, capacity) < 0:
            raise MemoryError
        self.start = u8s(self.storage)
        self.capacity = capacity

    def take(self, dtype: Any) -> Any:
        """The content as an array. The buffer starts again, empty."""
        self.resize(self.size)
        array = np.frombuffer(self.storage, dtype)
        self.storage = bytearray()
        self.size = 0
        self.resize(256)
        return array
