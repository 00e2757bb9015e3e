"""The text of SPARQL queries and updates, which is only parsed."""

import re
from random import Random

from fuzz import mutate
from rdfgrammar import QueryError
from rdfgrammar.sparql.syntax.parser import parse_query, parse_update
from rdfgrammar.sparql.syntax.walking import depth_of

QUERIES = [
    "PREFIX e: <urn:e:> SELECT DISTINCT ?s (COUNT(DISTINCT *) AS ?n) FROM e:g FROM NAMED :h"
    " WHERE { ?s e:p/^e:q*|!(a|^:r) [ :p (1 -2.5 ?é) ] ; ?p _:b, 'x'@en } GROUP BY ?s"
    " HAVING (SUM(?é) > 1) ORDER BY DESC(?n) ?p LIMIT 5 OFFSET 1 VALUES ?s { :a UNDEF }",
    "ASK { { ?s ?p ?o } UNION { GRAPH ?g { ?s a :T } } OPTIONAL { ?s :p ?x FILTER(?x -1 <2) }"
    " MINUS { ?s :q () } BIND(IF(!BOUND(?x), -?o * 2, :f(?o)) AS ?y) } # comment",
    'BASE <http://example.org/a/> CONSTRUCT { [] <../p> """two\nlines\\u00e9"""^^:t } { '
    "{ SELECT (GROUP_CONCAT(?o; SEPARATOR=',') AS ?all) {} GROUP BY (STR(?o) AS ?o) } }",
    "DESCRIBE ?s :a\\.b%41 { VALUES (?s ?o) { (:a 1e3) (UNDEF true) }"
    " SERVICE SILENT :s { ?s ?p ?o }"
    " FILTER(?o NOT IN (1, 'a') || NOT EXISTS { ?s ?p ?o } && REGEX(?o, 'a', 'i')) }",
    "CONSTRUCT WHERE { _:a :p ?o . }",
    "VERSION '1.2' CONSTRUCT { << ?s :p [] ~ ?r >> :q <<( _:a :p <<( ?s a 'x'@he--rtl )>> )>> } {"
    " ?s :p ?o ~ :r {| :q ?z {| ?p 1 |} |}, << :a ?p <<( ?s ?p 1 )>> >>"
    " VALUES ?t { <<( :a a 1 )>> }"
    " FILTER(?t = <<( ?s :p ?o )>> || isTRIPLE(OBJECT(?t))) }",
]
UPDATES = [
    "PREFIX e: <urn:e:> INSERT DATA { _:a e:p [ :q (1) ] . GRAPH :g { :a :b 'c' } } ;"
    " DELETE DATA { :a :b :c } ; DELETE WHERE { ?s ?p ?o GRAPH ?g { ?s a ?t } }",
    "WITH :g DELETE { ?s :p ?o } INSERT { ?o :p [] } USING :a USING NAMED :b WHERE { ?s :p+ ?o }",
    "INSERT DATA { :a :b :c ~ _:r {| :d <<( _:r :e 1 )>> |} }; DELETE WHERE { << ?s :p 1 ~ ?r >> }",
    "LOAD SILENT :a INTO GRAPH :g; CLEAR ALL; DROP NAMED; CREATE GRAPH :g; MOVE DEFAULT TO :g;",
]
WORDS = [
    *rb"""( ) { } [ ] | || && / ^ * + - ? ! = < > , ; . a ?s $ _:a () <urn:p> <> : " '""".split(),
    b"'''",
    *rb"@ ^^ # \ \u0041 \uD800 % 1e .5 << >> <<( )>> {| |} ~ @en--ltr GRAPH: PREFIX:".split(),
    *(word + b" " for word in b"SELECT WHERE AS FILTER VALUES UNDEF UNION GROUP BY NOT".split()),
    *(b" ", b"\n", b"\0", b"\xff", "\u0301\U0001f600".encode(), b"COUNT(*)", b"(?s AS ?s)"),
    *(b"(" * 1100, b"{" * 1100, b"!" * 3000, b"9" * 5000, b"{}UNION" * 300),
]


def _reworded(rng: Random, text: str) -> str:
    """A change of bytes seldom gets past the grammar, and one of a whole term often does."""
    terms = list(re.finditer(r"\?\w+|\b\d+\b|\w*:\w+", text))
    old, new = rng.choice(terms), rng.choice(terms)
    return text[: old.start()] + new[0] + text[old.end() :]


def run(rng: Random, folder: object) -> None:
    parse, texts = rng.choice([(parse_query, QUERIES)] * 2 + [(parse_update, UPDATES)])
    text = _reworded(rng, rng.choice(texts))
    if rng.random() < 0.7:
        text = mutate.data(rng, text.encode(), WORDS).decode(errors="surrogateescape")
    try:
        tree = parse(text, {"": "urn:"})
    except QueryError as error:
        assert b" at line " in str(error).encode()
        raise
    assert depth_of(tree) <= tree.depth
