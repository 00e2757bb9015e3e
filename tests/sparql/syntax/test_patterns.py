"""The patterns of `path` and `search`, and single terms."""

import random

import pytest

from rdfgrammar.errors import QueryError
from rdfgrammar.paths.automaton import automaton
from rdfgrammar.paths.syntax import (
    Alternative,
    Inverse,
    Link,
    NegatedSet,
    OneOrMore,
    Pattern,
    Sequence,
    TriplePattern,
    Variable,
    ZeroOrMore,
    ZeroOrOne,
)
from rdfgrammar.sparql.syntax import limits, parser
from rdfgrammar.sparql.syntax.parser import parse_pattern, parse_term, parse_triple_pattern
from tests.support.path_oracle import path_text, random_path

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
PREFIXES = {"": "urn:", "xsd": XSD, "a": "urn:a:", "true": "urn:true:", "é.x": "urn:e:"}
P, Q, R = Link("<urn:p>"), Link("<urn:q>"), Link("<urn:r>")
S, O = Variable("s"), Variable("o")  # noqa: E741


def typed(lexical, kind):
    return f'"{lexical}"^^<{XSD}{kind}>'


@pytest.mark.parametrize(
    ("text", "path"),
    [
        ("a", Link(f"<{RDF}type>")),
        ("a:a", Link("<urn:a:a>")),
        (":p|:q/:r", Alternative((P, Sequence((Q, R))))),
        ("(:p|:q)/:r", Sequence((Alternative((P, Q)), R))),
        ("^:p*/:q", Sequence((Inverse(ZeroOrMore(P)), Q))),
        ("((:p))?", ZeroOrOne(P)),
        ("!()", NegatedSet()),
        ("!a", NegatedSet({f"<{RDF}type>"})),
        ("!^:q", NegatedSet(inverse={Q.iri})),
        ("!(:p|^:q|:r)+", OneOrMore(NegatedSet({P.iri, R.iri}, {Q.iri}))),
        ("^!:p|:q", Alternative((Inverse(NegatedSet({P.iri})), Q))),
    ],
)
def test_paths(text, path):
    assert parse_pattern(f"?s {text} ?o", PREFIXES) == Pattern(S, path, O)


@pytest.mark.parametrize(
    ("text", "path", "object_"),
    [
        ("?s :p?o", P, O),
        ("?s :p? ?o", ZeroOrOne(P), O),
        ("$s:p??o.", ZeroOrOne(P), O),
        ("?s :p+ 1", OneOrMore(P), typed("1", "integer")),
        ("?s :p+1", P, typed("+1", "integer")),
        ("?s :p 1.", P, typed("1", "integer")),
        ("?s :p :o.", P, "<urn:o>"),
        ("?s :p _:b.c.", P, "_:b.c"),
        ("# one\n?s # two\r\n\t:p '#' . # three", P, '"#"'),
    ],
)
def test_the_longest_token_wins(text, path, object_):
    assert parse_pattern(text, PREFIXES) == Pattern(S, path, object_)


@pytest.mark.parametrize(
    ("text", "term"),
    [
        ('""', '""'),
        ("'a\"b'", r'"a\"b"'),
        ('"""a"b""\nc"""', r'"a\"b\"\"\nc"'),
        ("'''it's'''", '"it\'s"'),
        (r'"\u00e9\U0001F600\\u0041"', r'"é😀\\u0041"'),
        ('"a"@en-US', '"a"@en-us'),
        ('"a"^^xsd:string', '"a"'),
        (f'"01"^^<{XSD}int>', typed("01", "int")),
        ("-01", typed("-01", "integer")),
        (".50", typed(".50", "decimal")),
        ("1.E-3", typed("1.E-3", "double")),
        ("TRUE", typed("true", "boolean")),
        ("true:x", "<urn:true:x>"),
        ("()", f"<{RDF}nil>"),
        (":", "<urn:>"),
        (r":1a.b:c\/d%20\.", "<urn:1a.b:c/d%20.>"),
        ("é.x:日本·", "<urn:e:日本·>"),
        (r"<urn:\u00e9>", "<urn:é>"),
        ("prefix : <urn:new:> :x", "<urn:new:x>"),
        ("BASE <x://h/a/b> BASE <c/> PREFIX e: <../d#> e:f", "<x://h/a/d#f>"),
    ],
)
def test_terms(text, term):
    assert parse_term(text, PREFIXES) == term


def test_triple_patterns():
    pattern = parse_triple_pattern("?o ?s $o .", {})
    assert pattern == TriplePattern(O, S, O)
    assert pattern.variables == ("o", "s")
    assert parse_triple_pattern("_:b a ?o", {}) == TriplePattern("_:b", f"<{RDF}type>", O)
    with pytest.raises(QueryError, match="unexpected '\\+'"):
        parse_triple_pattern("?s a+ ?o", {})


def test_declared_prefixes():
    for rest in ("?s other:p+ ?o", "?s ?p ?o"):
        assert parser.declared_prefixes(f"PREFIX e: <urn:> {rest}") == {"e": "urn:"}
    assert parser.declared_prefixes("PREFIX e: <urn:> ?s") == {}


def test_random_paths_survive_printing():
    rng = random.Random(1)
    for _ in range(200):
        path = random_path(rng, [P.iri, Q.iri, R.iri], 4)
        assert parse_pattern(f"?s {path_text(path)} ?o", {}).path == path


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("§", "unexpected end"),
        ("?s :p§", "Expected a variable"),
        ("?s (:p §?o", "'|', '/' or ')'"),
        ("?s :p/§/:q ?o", "unexpected '/'"),
        ("?s :p*§* ?o", "unexpected '*'"),
        ("?s §?p ?o", "Expected an IRI"),
        ("?s :p ?o §?x", "or the end of the pattern"),
        ("?s §knows ?o", "word 'knows'"),
        ("?s :p§{2} ?o", "unexpected '{'"),
        ("?s :p§×:q ?o", "character '×'"),
        ('?s :p §"open', "not closed"),
        ("?s §<urn:a b> ?o", "IRI is not closed"),
        ("?s §<p> ?o", "BASE"),
        (r'?s :p "a§\q"', "escape"),
        (r'?s :p "a§\uD800"', "not a Unicode character"),
        (r"?s §<urn:\u0020> ?o", "may not hold"),
        ("PREFIX §e:x <urn:> ?s :p ?o", "colon"),
        ("PREFIX e: <urn:>\n?s\te:p/§ex:q ?o\n", "--prefix ex="),
    ],
)
def test_an_error_points_at_its_place(marked, words):
    with pytest.raises(QueryError) as caught:
        parse_pattern(marked.replace("§", ""), PREFIXES)
    lines = marked.partition("§")[0].split("\n")
    heading, _, caret, *_ = str(caught.value).splitlines()
    assert heading.endswith(f"line {len(lines)}, column {len(lines[-1]) + 1}")
    assert caret == "  " + " " * len(lines[-1]) + "^"
    assert words in str(caught.value)


def test_any_text_parses_or_gives_a_query_error():
    rng = random.Random(2)
    pieces = r"?s :p a ( ) ! ^ ^^ | / * ? . 1 'x' @en <urn:\u0020> <r> BASE PREFIX : \ _:b".split()
    pieces += ["\udcff", "\n", "#"]
    parsed = 0
    for _ in range(1500):
        words = ["?s", ":p", "?o"]
        for _ in range(rng.randint(1, 3)):
            words.insert(rng.randint(0, len(words)), rng.choice(pieces))
        try:
            parse_pattern(" ".join(words), PREFIXES)
            parsed += 1
        except QueryError as error:
            assert b"^" in str(error).encode()
    assert parsed > 20


def test_limits():
    def nested(levels):
        return "?s " + "^(:p|:q/" * levels + ":r" + ")*" * levels + " ?o"

    pattern = parse_pattern(nested(limits.MAX_PATTERN_NESTING), PREFIXES)
    assert automaton(pattern.path).nullable
    assert pattern in {pattern}
    with pytest.raises(QueryError, match="limit of 50 levels"):
        parse_pattern(nested(100_000), PREFIXES)
    with pytest.raises(QueryError, match="limit of 5,000 tokens") as caught:
        parse_pattern("?s " + ":p|" * 100_000 + ":p ?o", PREFIXES)
    assert len(str(caught.value)) < 400
    assert len(parse_term(f'"{"x" * 200_000}"', {})) == 200_002
