"""Every dump loads again to the same data, or is refused with the term named."""

import io
import random

import pytest

import rdfgrammar
from rdfgrammar.formats.faults import printable
from rdfgrammar.formats.write.output_formats import TITLES, WITH_GRAPHS, OutputError
from rdfgrammar.rdf import terms
from tests.support.isomorphism import same_graph
from tests.support.spelled import as_ntriples, read_bytes

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
STARTS = ["http://e/", "http://e/", "e:", "HTTP://E:port/", "http://[", "x:", "urn:a/../", RDF]
STARTS += ["http://www.w3.org/XML/1998/namespace", "http://www.w3.org/2000/xmlns/"]
PARTS = [
    *"a1%#]/.:-_~&'?@,(é·șț\x7f\x85\xa0\u0301\u2028\ue000\ufffe\U0001f600",
    "%41",
    "/../",
    "li",
]
TEXTS = [*" \t\n\r\"'\\<&a1\x00\x0b\x85\u2028\ufeff\U0001f600", "]]>", '"""', "<b>", "\\u0041"]
LANGUAGES = ["zh-classical", "a", "abcdefghijk", "en-a", "x-1", "base", "prefix", "en-ltr"]
VALUES = ["", " 1", "+01", "1.", ".5", "1.0", "1e0", "1.E1", "INF", "true", "TRUE", '{"b": 1.0}']
TYPES = [terms.XSD + name for name in ("integer", "decimal", "double", "boolean")]
TYPES += [RDF + name for name in ("JSON", "XMLLiteral", "HTML", "langString", "dirLangString")]
KNOWN = [RDF + name for name in ("type", "type", "first", "rest", "nil", "_1", "Description")]
BLANKS = ["_:1", "_:_1", "_:a.b", "_:ș", "_:a-", "_:\U00010000", "_:" + "a" * 32]
PREFIXES = {"e": "http://e/", "ș": "x:", "r": RDF}


def odd_iri(rng):
    if rng.random() < 0.15:
        return rng.choice(KNOWN)
    return (
        rng.choice(STARTS)
        + "".join(rng.choices(PARTS, k=rng.randrange(4)))
        + rng.choice(["", "p", "p"])
    )


def odd_node(rng):
    return rng.choice(BLANKS) if rng.random() < 0.3 else f"<{odd_iri(rng)}>"


def odd_object(rng):
    text = "".join(rng.choices(TEXTS, k=rng.randrange(4)))
    return rng.choice(
        [
            odd_node(rng),
            odd_node(rng),
            terms.literal(text),
            terms.literal(text, language=rng.choice(LANGUAGES)),
            terms.literal(text, datatype=odd_iri(rng)),
            terms.literal(rng.choice(VALUES), datatype=rng.choice(TYPES)),
        ]
    )


def dumped(db, format):
    file = io.BytesIO()
    db.dump(file, format)
    return file.getvalue()


def store(folder, statements):
    lines = "".join(" ".join(statement) + " .\n" for statement in statements).encode()
    options = {"format": "nquads", "keep_blank_labels": True, "prefixes": PREFIXES}
    rdfgrammar.load(io.BytesIO(lines), folder / "a.rgr", **options)
    return lines, rdfgrammar.open(folder / "a.rgr")


@pytest.mark.parametrize("format", TITLES)
@pytest.mark.parametrize("seed", range(2))
def test_odd_terms(tmp_path, format, seed):
    rng = random.Random(seed)
    graphs = [(), *((odd_node(rng),) for _ in range(5) if format in WITH_GRAPHS)]
    statements = [
        (odd_node(rng), f"<{odd_iri(rng)}>", odd_object(rng), *rng.choice(graphs))
        for _ in range(120)
    ]
    while True:
        lines, db = store(tmp_path, statements)
        try:
            with db:
                text = dumped(db, format)
            break
        except OutputError as error:
            assert format in ("rdfxml", "hdt"), error
            kept = [s for s in statements if not _is_named(s, str(error))]
            assert len(kept) < len(statements), error
            statements = kept
    parsed = read_bytes(text, format=format)
    assert len(statements) > 50 and list(parsed.doubts.warnings()) == []
    assert same_graph(as_ntriples(parsed), lines)


def _is_named(statement, message):
    shown = message.split("\n")[1].strip()
    return shown in map(printable, statement) or shown.startswith(printable(" ".join(statement)))


def test_a_predicate_in_letters_that_xml_parsers_lack(tmp_path):
    lines, db = store(
        tmp_path,
        [("_:ș", "<http://e/înălțime>", "_:ț"), ("_:ș", f"<{RDF}type>", "<http://e/Județ>")],
    )
    with db:
        assert same_graph(as_ntriples(read_bytes(dumped(db, "rdfxml"))), lines)
    with store(tmp_path, [("<x:s>", "<http://e/șț>", "<x:o>")])[1] as db:
        with pytest.raises(OutputError, match="<http://e/șț>"):
            dumped(db, "rdfxml")


@pytest.fixture(scope="module")
def museum(shared, tmp_path_factory):
    path = tmp_path_factory.mktemp("museum") / "a.rgr"
    rdfgrammar.load(shared / "data/more/carter-museum.nt.xz", path, keep_blank_labels=True)
    with rdfgrammar.open(path) as db:
        yield db, fingerprint(read_bytes(dumped(db, "ntriples")))


def fingerprint(parsed):
    """The statements with blank nodes left empty, and the number of nodes."""
    nodes, verbs = (
        [names[n] for n in range(len(names))] for names in (parsed.nodes, parsed.predicates)
    )
    rows = zip(
        parsed.subjects.tolist(), parsed.verbs.tolist(), parsed.objects.tolist(), strict=True
    )
    return (
        len(parsed.verbs),
        len(nodes),
        sum(hash((nodes[s], verbs[p], nodes[o])) for s, p, o in rows),
    )


@pytest.mark.parametrize("format", TITLES)
def test_a_museum_goes_round(museum, format):
    db, expected = museum
    assert fingerprint(read_bytes(dumped(db, format), format=format)) == expected
