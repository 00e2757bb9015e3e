"""A plain HDT builder, which takes any strings and any order, and a way to read the result."""

import numpy as np

from rdfgrammar.formats.hdt import layout
from rdfgrammar.formats.hdt.reader import ntriples_blocks


def array(numbers, width=None):
    width = max(numbers, default=0).bit_length() if width is None else width
    bits = sum(int(number) << at * width for at, number in enumerate(numbers))
    data = bits.to_bytes((len(numbers) * width + 7) // 8, "little")
    return layout.Array(np.frombuffer(data, np.uint8), width, len(numbers))


def section(strings, block_size):
    text, starts = bytearray(), []
    for at, string in enumerate(strings):
        shared = 0
        if at % block_size:
            while string[shared : shared + 1] == strings[at - 1][shared : shared + 1]:
                shared += 1
            text += bytes([shared | 128] if shared < 128 else [shared & 127, shared >> 7 | 128])
        else:
            starts.append(len(text))
        text += string[shared:] + b"\0"
    data = np.frombuffer(bytes(text), np.uint8)
    return layout.Section(len(strings), block_size, array([*starts, len(text)]), data)


def parts_of(triples, order="SPO", block_size=16, width=None):
    """``triples`` hold bytes, as HDT spells terms."""
    subjects, verbs, objects = ({triple[at] for triple in triples} for at in range(3))
    groups = [
        sorted(g) for g in (subjects & objects, subjects - objects, verbs, objects - subjects)
    ]
    terms = {"S": groups[0] + groups[1], "P": groups[2], "O": groups[0] + groups[3]}
    rows = sorted(
        {tuple(terms[c].index(triple["SPO".index(c)]) + 1 for c in order) for triple in triples}
    )
    pairs = sorted({row[:2] for row in rows})

    def ends(keys):
        return array([keys[at + 1 : at + 2] != [key] for at, key in enumerate(keys)], 1)

    return layout.Parts(
        tuple(section(group, block_size) for group in groups),
        order,
        ends([pair[0] for pair in pairs]),
        ends([row[:2] for row in rows]),
        array([pair[1] for pair in pairs], width),
        array([row[2] for row in rows], width),
    )


def file_of(parts):
    return b"".join(layout.serialize(parts, b"", 0))


def lines_of(data, base=None):
    return b"".join(ntriples_blocks(iter([data]), "x.hdt", base))
