"""What a character is to a search: a gap, nothing at all, or letters without case and accents.

>>> [folded(character) for character in "Éß-\u0301北"]
[(2, 'e'), (2, 'ss'), (0, ''), (1, ''), (3, '北')]
"""

from bisect import bisect_right
from unicodedata import category, decomposition, normalize

GAP, IGNORED, LETTER, UNSPACED = range(4)


def _bounds(ranges: str) -> list[int]:
    pairs = (item.split("-") for item in ranges.split())
    return [int(bound, 16) + at for pair in pairs for at, bound in enumerate((pair[0], pair[-1]))]


# Accents, the optional vowel points of Hebrew and Arabic, the nukta, and variation selectors. Other
# marks, such as the vowel signs of Devanagari and Thai, tell words apart and count as letters.
_ACCENTS = _bounds(
    "300-36F 483-489 591-5BD 5BF 5C1-5C2 5C4-5C5 5C7 610-61A 640 64B-65F 670 6D6-6DC 6DF-6E4 "
    "6E7-6E8 6EA-6ED 93C 1AB0-1AFF 1DC0-1DFF 20D0-20FF FE00-FE0F FE20-FE2F E0100-E01EF"
)
# Thai, Lao, Tibetan, Myanmar, Khmer, the Tai scripts, Balinese, Han, kana, Yi and Javanese.
_UNSPACED = _bounds(
    "E00-109F 1780-17FF 1950-19DF 1A20-1AAF 1B00-1B7F 3005-3007 3021-312F 31A0-31FF 3400-A4CF "
    "A980-A9FF AA60-AADF F900-FAFF 1AFF0-1B16F 20000-3FFFF"
)
# Letters whose accent Unicode does not take apart, and apostrophes that it calls letters.
_PLAIN = str.maketrans(dict(zip("øłđðħŧ\u0131ґæœ", [*"olddhti\u0433", "ae", "oe"], strict=True)))
_APOSTROPHES = "\u02b9\u02bb\u02bc"
_ZERO_WIDTH_SPACE = "\u200b"


def _within(bounds: list[int], character: str) -> bool:
    return bisect_right(bounds, ord(character)) % 2 == 1


def _kind(character: str) -> int:
    group = category(character)
    if _within(_ACCENTS, character) or (group == "Cf" and character != _ZERO_WIDTH_SPACE):
        return IGNORED
    # A character that is newer than this Python is most likely a letter.
    if (group[0] not in "LMN" and group != "Cn") or character in _APOSTROPHES:
        return GAP
    return UNSPACED if _within(_UNSPACED, character) else LETTER


def folded(character: str) -> tuple[int, str]:
    """The character's kind, and the letters that stand for it, which are of that kind too."""
    if (kind := _kind(character)) < LETTER:
        return kind, ""
    if decomposition(character).startswith("<fraction>"):
        return LETTER, character
    plain = normalize("NFKD", normalize("NFKD", character).casefold()).translate(_PLAIN)
    kind = max(map(_kind, plain))
    return kind, "".join(part for part in plain if _kind(part) == kind >= LETTER)


def is_unspaced(word: str) -> bool:
    """Whether a folded word is in a script that is written without spaces."""
    return _within(_UNSPACED, word[0])
