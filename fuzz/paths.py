"""Path and triple patterns, parsed and then answered on a small store."""

from functools import cache
from pathlib import Path
from random import Random

import rdfgrammar
from fuzz import mutate
from tests.support import damage

PATTERNS = [
    *damage.PATHS,
    *damage.PATTERNS,
    "PREFIX u: <urn:> u:a0 !(u:p|^u:q|a)/(^u:r)? $o",
    "BASE <http://example.org/a/b> PREFIX : <../c#> <d> :e\\.f%41+ _:b20 . # comment",
    "?s rdfs:label|a '''two\nlines\\u00e9'''@en-GB",
    '-1.5e3 ^<urn:p>* "7"^^xsd:integer',
    "?s <urn:p>+ <<( <urn:a0> a <<( _:b20 <urn:q> 'a'@he--rtl )>> )>>",
    "true (((<urn:p>)*)+)? ?é",
]
WORDS = [
    *rb"""( ) | / ^ * + ? ! !() a ?s $ _: [] <urn:p> <urn:q> <> < > : " ' ''' @ ^^ # .""".split(),
    *rb"\ \u \uD800 \U00110000 % {2} PREFIX BASE <//[> 1e .5 <<( )>> --ltr".split(),
    *(b" ", b"\n", b"\0", b"\xff", "\u0301".encode(), b"(" * 60, b"9" * 5000),
    *(b"/<urn:p>?" * 40, b"|^<urn:q>+" * 40, b"/(<urn:p>|<urn:q>)*"),
]


@cache
def _store(folder: Path) -> rdfgrammar.Store:
    return rdfgrammar.open(damage.build("dsr", folder / "paths.rgr"))


def run(rng: Random, folder: Path) -> None:
    db = _store(folder)
    # Bytes that are not UTF-8 reach a command line as surrogates.
    text = mutate.data(rng, rng.choice(PATTERNS).encode(), WORDS).decode(errors="surrogateescape")
    match rng.randrange(8):
        case 0:
            db.search(text).serialize("json")
        case 1:
            list(db.neighbors(text.partition(" ")[0]))
        case 2:
            list(db.path(text, limit=5, timeout=5).witnesses())
        case _:
            db.path(text, limit=100, timeout=5).serialize(rng.choice(["tsv", "xml"]))
