"""Elias δ-codes and bitmaps as bitarrays, most significant bit first."""

import numpy as np
from bitarray import bitarray
from bitarray.util import int2ba
from numpy.typing import ArrayLike


def delta(number: int) -> bitarray:
    """A number from 1 up: the γ-code of its length, then its bits but the first."""
    digits = int2ba(int(number))
    return int2ba(len(digits), 2 * len(digits).bit_length() - 1) + digits[1:]


def bitmap(flags: ArrayLike) -> bitarray:
    bits = bitarray()
    bits.pack(np.asarray(flags, bool).tobytes())
    return bits
