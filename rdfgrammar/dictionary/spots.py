# distutils: language = c++
"""Finds what looks like a random identifier in text: a UUID, or a hash in hex or base64.

An identifier should get the same ends whatever stands around it, so that it is seen to recur.
A wrong guess costs some bytes, and never changes a term.
"""

import cython
from cython.cimports.rdfgrammar.dictionary.spots import (
    BASE64,
    BASE64_URL,
    HEX,
    UNLISTED,
    UPPER,
    UUID,
    UUID_LENGTH,
    Spot,
    SpotPointer,
)
from cython.cimports.rdfgrammar.native import i32, i64, u8, u8p

# A *word* is a run of letters and digits. The search starts from words of this length.
LONG_WORD = cython.declare(i64, 10)
SHORTEST = cython.declare(i64, 16)
LAST_GROUP = cython.declare(i64, 12)  # digits after a UUID's last dash
# A slash between two parts of this length in a path divides two identifiers.
LONG_PART = cython.declare(i64, 20)

# What a byte can be, as bits. The two lowest are 0 unless it belongs in a word.
LOWER, CAPITAL, DIGIT = cython.declare(u8, 1), cython.declare(u8, 2), cython.declare(u8, 3)
LOWER_HEX, UPPER_HEX = cython.declare(u8, 4), cython.declare(u8, 8)
PLAIN_SIGN, URL_SIGN = cython.declare(u8, 16), cython.declare(u8, 32)
ROLES = cython.declare(u8[256])
for _role, _members in (
    (LOWER, b"abcdefghijklmnopqrstuvwxyz"),
    (CAPITAL, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    (DIGIT, b"0123456789"),
    (LOWER_HEX, b"0123456789abcdef"),
    (UPPER_HEX, b"0123456789ABCDEF"),
    (PLAIN_SIGN, b"+/"),
    (URL_SIGN, b"-_"),
):
    for _byte in _members:
        ROLES[_byte] |= _role

# How much likelier one kind of character is after another in base64 than in names, in tenths of
# a bit. Rows and columns are: none, LOWER, CAPITAL, DIGIT.
SURPRISE = cython.declare(i32[16], [0, 0, 0, 0, 0, -7, 22, 24, 0, -6, 0, 17, 0, 21, 21, -23])
LEAST_SURPRISE = cython.declare(i64, 25)  # for a short word to look random
PLAIN_WORD = cython.declare(i64, -30)  # with less, no identifier is sought around a word
HASH_LENGTHS = cython.declare(i32[4], [22, 27, 43, 86])  # in base64: 128, 160, 256 and 512 bits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def run_end(text: u8p, at: i64, limit: i64, role: u8) -> i64:
    while at < limit and ROLES[text[at]] & role:
        at += 1
    return at


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def word_start(text: u8p, at: i64, floor: i64) -> i64:
    while at > floor and ROLES[text[at - 1]] & DIGIT:
        at -= 1
    return at


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def surprise(text: u8p, start: i64, end: i64) -> i64:
    total: i64 = 0
    at: i64
    for at in range(start + 1, end):
        total += SURPRISE[4 * (ROLES[text[at - 1]] & DIGIT) + (ROLES[text[at]] & DIGIT)]
    return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def looks_random(text: u8p, start: i64, end: i64) -> cython.bint:
    return surprise(text, start, end) > (0 if end - start >= SHORTEST else LEAST_SURPRISE)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def as_uuid(text: u8p, start: i64, spot: SpotPointer) -> cython.bint:
    cases: u8 = LOWER_HEX | UPPER_HEX
    at: i64
    for at in range(UUID_LENGTH - 1, -1, -1):
        if at not in (8, 13, 18, 23):
            cases &= ROLES[text[start + at]]
        elif text[start + at] != ord("-"):
            return False
        if not cases:
            return False
    spot[0] = Spot(start, start + UUID_LENGTH, UUID + UPPER * (cases == UPPER_HEX), UNLISTED)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def as_hex(text: u8p, start: i64, end: i64, case: u8, spot: SpotPointer) -> cython.bint:
    """Looks in one word."""
    at = start
    while end - at >= SHORTEST:
        stop = run_end(text, at, end, case)
        # After a prefix such as "node", its last letters only happen to be digits.
        first = at if at == start else at + (stop - at) % 8
        letters: i64 = 0
        for place in range(first, stop):
            letters += text[place] > ord("9")
        if stop - first >= SHORTEST and 0 < letters < stop - first:
            spot[0] = Spot(first, stop, HEX + UPPER * (case == UPPER_HEX), UNLISTED)
            return True
        at = stop + 1
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def widen(text: u8p, floor: i64, size: i64, sign: u8, spot: SpotPointer) -> cython.void:
    """From a random word, across one alphabet's signs, to the last random word on each side."""
    at: i64 = spot.start
    while at > floor and ROLES[text[at - 1]] & sign and spot.start - at < 3 * LONG_WORD:
        word = word_start(text, at - 1, floor)
        if looks_random(text, word, at - 1):
            spot.start = word
        at = word
    # An identifier that begins its literal is no part of a path, whatever slashes it has.
    in_path: cython.bint = spot.start > 0 and text[spot.start - 1] == ord("/")
    in_path &= at > 0 and text[at - 1] != ord('"')
    at = spot.end
    while at < size and ROLES[text[at]] & sign and at - spot.end < 3 * LONG_WORD:
        if in_path and text[at] == ord("/") and at - spot.start >= LONG_PART:
            limit: i64 = min(size, at + 1 + LONG_PART)
            if run_end(text, at + 1, limit, DIGIT | URL_SIGN) - at > LONG_PART:
                break
        word = run_end(text, at + 1, size, DIGIT)
        if looks_random(text, at + 1, word):
            spot.end = word
        at = word


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def complete(text: u8p, floor: i64, size: i64, sign: u8, spot: SpotPointer) -> cython.bint:
    """Widens to whole words that have the length of a common hash, and look random together."""
    least: i64 = max(floor, cython.cast(i64, spot.end) - HASH_LENGTHS[3])
    first: i64 = spot.start
    while first > least and ROLES[text[first - 1]] & (DIGIT | sign):
        first -= 1
    last = run_end(text, spot.end, min(size, spot.start + HASH_LENGTHS[3]), DIGIT | sign)
    start: i64
    for length in HASH_LENGTHS:
        for start in range(min(cython.cast(i64, spot.start), last - length), first - 1, -1):
            end: i64 = start + length
            if end < spot.end:
                break
            is_whole: cython.bint = start == 0 or not ROLES[text[start - 1]] & DIGIT
            is_whole &= end == size or not ROLES[text[end]] & DIGIT
            if is_whole and looks_random(text, start, end):
                spot.start, spot.end = start, end
                return True
    return False


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def as_base64(text: u8p, floor: i64, size: i64, word: Spot, spot: SpotPointer) -> cython.bint:
    if surprise(text, word.start, word.end) < PLAIN_WORD:
        return False
    is_random = looks_random(text, word.start, word.end)
    longest: i64 = SHORTEST - 1
    style: cython.int
    for style in range(BASE64_URL, BASE64 - 1, -1):
        own: Spot = Spot(word.start, word.end, style, UNLISTED)
        sign = URL_SIGN if style == BASE64_URL else PLAIN_SIGN
        widen(text, floor, size, sign, cython.address(own))
        is_hash = complete(text, floor, size, sign, cython.address(own))
        if (is_hash or is_random) and own.end - own.start > longest:
            spot[0], longest = own, own.end - own.start
    return longest >= SHORTEST


def find_spot(text: u8p, size: i64, spot: SpotPointer) -> cython.bint:
    """Moves ``spot`` on to the next identifier after its end, if there is one."""
    floor: i64 = spot.end
    at = floor + LONG_WORD
    while at <= size:
        start = word_start(text, at, floor)
        if at - start < LONG_WORD:
            at = start + LONG_WORD
            continue
        end = run_end(text, at, size, DIGIT)
        uuid = start + LAST_GROUP - UUID_LENGTH
        if (
            (end - start >= LAST_GROUP and uuid >= floor and as_uuid(text, uuid, spot))
            or as_hex(text, start, end, LOWER_HEX, spot)
            or as_hex(text, start, end, UPPER_HEX, spot)
        ):
            return True
        # The word may be a prefix and the first group of a UUID, which is found by its last.
        uuid = end - 8
        if uuid + UUID_LENGTH <= size and as_uuid(text, uuid, spot):
            return True
        if as_base64(text, floor, size, Spot(start, end, BASE64_URL, UNLISTED), spot):
            return True
        at = end + 1 + LONG_WORD
    return False
