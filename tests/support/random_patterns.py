"""Random regular expressions, each spelled for SPARQL and for the ``regex`` package."""

import regex

LETTERS = "aaaabbbAkK\u212aéÉ😀1٣ \n\r_-."
_WORD = r"\p{L}\p{M}\p{N}\p{S}_"
_ATOMS = {
    **{same: same for same in r"a b A k é 😀 1 \n \. ab [ab] [^a] [a-k] [^\né] [é-😀] \d".split()},
    r"\w": f"(?-i:[{_WORD}])",
    r"\W": f"(?-i:[^{_WORD}])",
    r"\s": r"[ \t\n\r]",
    r"[^\s1]": r"[^ \t\n\r1]",
    r"\p{Lu}": r"(?-i:\p{Lu})",
    r"\P{IsBasicLatin}": r"(?-i:[^\x00-\x7f])",
    "[a-z-[b-j]]": "[ak-z]",
}
_QUANTIFIERS = "? * + ?? *? +? {2} {0} {0,2} {1,3} {2,} {1,2}? {2,}?".split()


def random_pattern(rng):
    """Its text, its flags, and the package's pattern that means the same."""
    flags = "".join(flag for flag in "ism" if rng.random() < 0.25)
    atoms = [*_ATOMS.items(), *[("a", "a"), ("b", "b")] * 4]
    atoms += [(".", "(?s:.)" if "s" in flags else r"[^\n\r]")] * 3
    anchors = [
        ("^", r"(?:\A|(?<=\n)(?!\Z))" if "m" in flags else r"\A"),
        ("$", r"(?:(?=\n)|(?<!\n)\Z)" if "m" in flags else r"\Z"),
        *((same, same) for same in (r"\b", r"\B")),
    ]

    def branches(depth):
        for branch in range(rng.choice([1, 1, 1, 2, 3])):
            if branch:
                yield "|", "|"
            for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 4])):
                yield from item(depth)

    def item(depth):
        if rng.random() < 0.12:
            yield rng.choice(anchors)
            return
        if depth and rng.random() < 0.3:
            yield (rng.choice(["(", "(", "(?:"]),) * 2
            yield from branches(depth - 1)
            yield ")", ")"
        else:
            yield rng.choice(atoms)
        if rng.random() < 0.4:
            yield (rng.choice(_QUANTIFIERS),) * 2

    pieces = list(branches(2))
    ours, theirs = ("".join(piece[side] for piece in pieces) for side in (0, 1))
    return ours, flags, regex.compile(theirs, regex.I * ("i" in flags), cache_pattern=False)


def random_text(rng):
    return "".join(rng.choices(rng.choice([LETTERS, LETTERS, "ab", "ab "]), k=rng.randrange(9)))
