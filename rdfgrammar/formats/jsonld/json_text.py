# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Cuts a stream of JSON into its top-level values, within limits on depth and a string's size."""

import json
from collections.abc import Iterator
from typing import Any, NoReturn

import cython
from cython.cimports.rdfgrammar.native import i64, u8, u8p, u8s

from rdfgrammar.errors import InputError
from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM, TERM_TOO_LONG
from rdfgrammar.formats.faults import NOT_UTF8, Place
from rdfgrammar.formats.jsonld import json_values

MAX_DEPTH = 256
# The values of so many bytes stay in the cache, and are gone before Python's collector sees them.
_STEP = 1 << 14


class JsonText:
    """An array at the top is parsed a few members at a time, and any other value whole.

    ``text`` is the piece that was parsed last, and ``start`` is its place.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.text, self.start = b"", Place()
        self._depth, self._in_string, self._escaped, self._unbroken = 0, False, False, 0
        self._in_array: bool | None = None

    def values(self, blocks: Iterator[bytes]) -> Iterator[list[Any]]:
        held: list[bytes] = []
        opening, place = "", Place()
        for block in (b[at : at + _STEP] for b in blocks for at in range(0, len(b), _STEP)):
            cut = self._last_cut(block, place)
            place = place.after(block)
            if cut is not None:
                yield self._parsed(b"".join([*held, block[:cut]]), opening, "]")
                # The next piece begins with a comma, which needs a member before it.
                held, opening, block = [], "[null", block[cut:]
            held.append(block)
        text = b"".join(held)
        held.clear()
        yield self._parsed(text, opening, "")

    def refuse(self, offset: int, cause: str) -> NoReturn:
        raise InputError(str(self.start.fault(self.name, self.text, offset, cause)))

    def _parsed(self, piece: bytes, opening: str, closing: str) -> list[Any]:
        self.start, self.text = self.start.after(self.text), piece
        try:
            return json_values.listed(json_values.parse(opening + piece.decode() + closing))
        except UnicodeDecodeError as error:
            self.refuse(error.start, NOT_UTF8)
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            offset = len(error.doc[len(opening) : error.pos].encode())
            self.refuse(offset, f"the JSON is malformed: {cause[0].lower()}{cause[1:]}")
        except ValueError as error:
            raise InputError(f"{self.name}: {error}") from None

    def _last_cut(self, block: bytes, start: Place) -> int | None:
        """The last comma between members of an array at the top."""
        if self._in_array is None and block.strip():
            self._in_array = block.lstrip().startswith(b"[")
        text: u8p = u8s(block)
        depth: i64 = self._depth
        deepest: i64 = MAX_DEPTH
        in_string: cython.bint = self._in_string
        escaped: cython.bint = self._escaped
        mark: i64 = -self._unbroken
        longest: i64 = 0
        cut: i64 = -1
        for at in range(len(block)):
            byte: u8 = text[at]
            if escaped:
                escaped = False
            elif byte == ord('"'):
                in_string = not in_string
            elif in_string:
                escaped = byte == ord("\\")
            elif byte in b",[]{}":
                longest, mark = max(longest, at - mark), at
                if byte == ord(","):
                    cut = at if depth == 1 else cut
                else:
                    depth += 1 if byte in b"[{" else -1
                if depth > deepest:
                    cause = f"the JSON is nested deeper than the limit of {MAX_DEPTH} levels"
                    raise InputError(str(start.fault(self.name, block, at, cause)))
        self._depth, self._in_string, self._escaped = depth, in_string, escaped
        self._unbroken = len(block) - mark
        if max(longest, self._unbroken) > MAX_TERM:
            raise InputError(f"{self.name}:{start}: {TERM_TOO_LONG}")
        return cut if self._in_array and cut >= 0 else None
