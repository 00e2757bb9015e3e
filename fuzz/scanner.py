"""N-Triples, N-Quads and TriG. What the scanner accepts must read back as itself."""

import io
import warnings
from pathlib import Path
from random import Random

from fuzz import mutate
from rdfgrammar.formats.read.reader import Parsed, read

LINES = r"""<http://example.org/s> <http://example.org/p> <http://example.org/o> .
<http://example.org/s> <urn:p> "plain" . # a comment
_:a.b <urn:p> "tagged"@en-GB <urn:g> .
_:é	<urn:\u00E9>	"1"^^<http://www.w3.org/2001/XMLSchema#integer>	_:g	.
<urn:s><urn:p>"a\tb\"c\\d\u0041\U0001F600 € 😀"^^<http://www.w3.org/2001/XMLSchema#string>.
_:a.b <urn:q> _:g.
_:g <urn:p> <<( _:a.b <urn:q> <<(<urn:s><urn:p>"a \" )>>"@he--rtl)>> )>> _:g .
<urn:s> <urn:p> <<( _:t0 <urn:q> _:é )>> .
# only a comment

<urn:s> <urn:p> "" .""".encode().splitlines()
TRIG = [
    *LINES[:2],
    b'VERSION "1.2"',
    b"<urn:s> <urn:p> '''a'''@he--rtl ~ _:r {| <urn:q> [] {| a 1 |} |} .",
    b"_:r { << [] a <<( _:r <urn:p> <<( [] a 1 )>> )>> ~ <urn:r> >> <urn:p> _:r }",
]
WORDS = [
    *rb'" \ \u \U \uD800 \U0010FFFF \U00110000 \u0000 < > <<( )>> _: . @ ^^ # - --ltr'.split(),
    *(b"\n", b"\r", b"\r\n", b"\0", b" ", b"\xef\xbb\xbf", b"\xff\xfe", b"\xed\xa0\x80"),
    *(b"<<", b">>", b"{|", b"|}", b"~", b"<r>", b"<<( _:a <urn:p> " * 64, b" )>>" * 64),
    *(b"\xc3", b"\xf0\x9f", b"\xc0\x80", b"\xf4\x90\x80\x80", b"x" * 70_000),
]


def statements(parsed: Parsed) -> bytes:
    graphs = [0] * len(parsed.verbs) if parsed.graphs is None else parsed.graphs
    return b"".join(
        b"%b %b %b %b .\n"
        % (
            parsed.nodes[s] or b"_:n%d" % s,
            parsed.predicates[p],
            parsed.nodes[o] or b"_:n%d" % o,
            parsed.graph_names[g - 1] if g else b"",
        )
        for s, p, o, g in zip(parsed.subjects, parsed.verbs, parsed.objects, graphs, strict=True)
    )


def run(rng: Random, folder: Path) -> None:
    format = rng.choice(["nquads", "nquads", "ntriples", "trig"])
    lines = rng.choices(TRIG if format == "trig" else LINES, k=rng.choice([1, 3, 40]))
    text = rng.choice([b"\n", b"\r\n", b"\r"]).join(lines)
    with warnings.catch_warnings(action="ignore"):
        parsed = read(
            [io.BytesIO(mutate.data(rng, text, WORDS))],
            format=format,
            base=rng.choice([None, "http://example.org/"]),
            keep_blank_labels=rng.random() < 0.5,
            skip_invalid=rng.random() < 0.7,
        )
    once = statements(parsed)
    again = read([io.BytesIO(once)], format="nquads", keep_blank_labels=True, skip_invalid=True)
    assert statements(again) == once, "the scanner's own spelling does not read back"
