# distutils: language = c++
"""Resolves the relative IRIs in lines of N-Triples or N-Quads, which ``--base`` allows."""

import cython
from cython.cimports.libcpp.string import string
from cython.cimports.rdfgrammar.native import Done, i64, u8p, u8s
from cython.cimports.rdfgrammar.rdf.lines import (
    Lines,
    find,
    is_digit,
    is_letter,
    opens_triple_term,
    term_end,
)
from cython.cimports.rdfgrammar.succinct.interner import Key

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.iris import check_base, has_scheme, is_iri, resolve
from rdfgrammar.rdf.terms import unescape


def resolved(text: bytes, base: str) -> bytes:
    """The same lines. What is wrong with one is left for the scanner to find."""
    lines: Lines = Lines(text, True)
    made = cython.declare(string)
    copied: u8p = u8s(text)
    folder: bytes = b""
    for index in range(lines.statements.size()):
        statement = lines.statements.data() + index
        if statement.fault.cause:
            continue
        at: u8p = statement.terms[0].start
        last: Key = statement.terms[statement.count - 1]
        stop: u8p = last.start + last.size
        while at < stop:
            if at[0] not in b'<"' or opens_triple_term(at, stop):
                at += 3 if at[0] == ord("<") else 1
                continue
            first, at = at, term_end(at, stop)
            start: u8p = relative_part(first, at)
            if start == cython.NULL:
                continue
            if not folder:
                check_base(base)
                folder = resolve("x", base).encode().removesuffix(b"x")
            end: u8p = at - 1
            append(cython.address(made), copied, start - copied)
            if is_plain(start, end):
                append(cython.address(made), u8s(folder), len(folder))
                copied = start
            else:
                whole: bytes = _whole(cython.cast(cython.p_char, start)[: end - start], base)
                append(cython.address(made), u8s(whole), len(whole))
                copied = end
    if not folder:
        return text
    append(cython.address(made), copied, u8s(text) + len(text) - copied)
    return made.data()[: made.size()]


def _whole(written: bytes, base: str) -> bytes:
    try:
        reference = unescape(written.decode())
        if has_scheme(reference) or not is_iri("a:" + reference):
            return written
        return resolve(reference, base).encode()
    except (UnicodeError, InputError):
        return written


@cython.cfunc
def append(made: cython.pointer[string], start: u8p, size: i64) -> Done:
    made.append(cython.cast(cython.p_char, start), size)


@cython.cfunc
@cython.exceptval(check=False)
def relative_part(first: u8p, end: u8p) -> u8p:
    """The inside of the term's IRI or datatype if that shows no scheme, else NULL."""
    start: u8p = end - 1
    if start[0] != ord(">"):
        return cython.NULL
    if first[0] == ord("<"):
        start = first
    while start[0] != ord("<"):
        if start[0] == ord('"') or start == first:
            return cython.NULL
        start -= 1
    at: u8p = start + 1
    while is_letter(at[0]) or (at > start + 1 and (is_digit(at[0]) or at[0] in b"+-.")):
        at += 1
    if at > start + 1 and at[0] == ord(":"):
        return cython.NULL
    return start + 1


@cython.cfunc
@cython.exceptval(check=False)
def is_plain(start: u8p, end: u8p) -> cython.bint:
    """Whether the reference is a path that only needs the base's folder before it."""
    if start[0] in b">/?#." or find(start, end, ord("\\")) < end:
        return False
    while start < end and not (start[0] == ord("/") and start[1] == ord(".")):
        start += 1
    return start == end
