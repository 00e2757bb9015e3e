# distutils: language = c++
"""Computes HDT's three checksums: CRC-8 (SMBus), CRC-16 (ARC) and CRC-32C (Castagnoli)."""

from typing import Any

import cython
from cython.cimports.rdfgrammar.native import Watch, i64, u8p, u8s, u32

# Entry 256 k + b is the remainder of byte b followed by k zero bytes.
REMAINDERS = cython.declare(u32[2048])


def reflected_remainder(value: u32, polynomial: u32) -> u32:
    for _ in range(8):
        value = value >> 1 ^ (polynomial if value & 1 else 0)
    return value


for _at in range(2048):
    REMAINDERS[_at] = reflected_remainder(REMAINDERS[_at - 256] if _at > 255 else _at, 0x82F63B78)


def crc8(data: bytes) -> int:
    value: u32 = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value << 1 ^ (0x107 if value & 0x80 else 0)
    return value


def crc16(data: bytes) -> int:
    value = 0
    for byte in data:
        value = reflected_remainder(value ^ byte, 0xA001)
    return value


def crc32c(data: Any) -> int:
    """Of contiguous bytes, eight at a step."""
    at: u8p = u8s(data)
    left: i64 = len(data)
    value: u32 = 0xFFFFFFFF
    watch: Watch = Watch()
    with cython.nogil:
        while left >= 8:
            value = (
                REMAINDERS[7 * 256 + (at[0] ^ value & 255)]
                ^ REMAINDERS[6 * 256 + (at[1] ^ value >> 8 & 255)]
                ^ REMAINDERS[5 * 256 + (at[2] ^ value >> 16 & 255)]
                ^ REMAINDERS[4 * 256 + (at[3] ^ value >> 24)]
                ^ REMAINDERS[3 * 256 + at[4]]
                ^ REMAINDERS[2 * 256 + at[5]]
                ^ REMAINDERS[256 + at[6]]
                ^ REMAINDERS[at[7]]
            )
            at, left = at + 8, left - 8
            if left & 0xFFF8 == 0:
                watch.tick(1 << 13)
        while left:
            value = value >> 8 ^ REMAINDERS[at[0] ^ value & 255]
            at, left = at + 1, left - 1
        value = ~value
    return value
