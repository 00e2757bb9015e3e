"""Columns from lists of terms and back, and terms that strain their readers."""

from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import XSD, literal
from rdfgrammar.sparql.functions import catalogue
from rdfgrammar.sparql.functions.column import of_terms
from rdfgrammar.succinct.strings import Strings


def typed(lexical, datatype):
    return literal(str(lexical), datatype=XSD + datatype)


def column(terms):
    return of_terms(Strings.of((term or "").encode() for term in terms))


def terms_of(values):
    spelled = values.spelled()
    return [spelled[row].decode() or None for row in range(len(spelled))]


def in_full(name):
    prefix, _, local = name.partition(":")
    xpath = "http://www.w3.org/2005/xpath-functions"
    namespaces = {"xsd": XSD, "fn": xpath + "#", "math": xpath + "/math#"}
    return f"<{namespaces[prefix]}{local}>" if prefix in namespaces else name


def call_on_rows(name, rows, base=None, watch=None):
    arguments = [column(terms) for terms in zip(*rows, strict=True)]
    context = catalogue.Context(watch or Watch(), base)
    return terms_of(catalogue.call(in_full(name), arguments, len(rows), context))


def call(name, *terms, **options):
    return call_on_rows(name, [terms], **options)[0]


def _all(datatype, lexicals):
    return [typed(lexical, datatype) for lexical in lexicals.split()]


TRUE, FALSE = _all("boolean", "true false")
NUMBERS = [
    *_all("integer", f"0 -0 1 +01 -1 2 3 -7 10 16777217 {2**53 + 1} {2**63} {-(2**63) - 1}"),
    *_all("integer", f"{10**28 + 5} {10**38 - 1} {10**38} {-(10**45) - 1} {10**400}"),
    *_all(
        "decimal",
        "0.0 -0.0 1.0 1. .5 -.5 1.5 2.5 -2.5 0.1 -0.2 1234.56 0.3333333333333333333333333333",
    ),
    *_all("decimal", f"0.{'0' * 45}7 -0.{'0' * 120}1 {'9' * 30}.{'9' * 20} -{'1' * 40}.5"),
    *_all(
        "double", "0 -0e0 1e0 0.1 -0.2e0 2.5 -2.5 0.49999999999999994 1e-7 123456.7 1e6 1e22 1e300"
    ),
    *_all("double", "5e-324 9007199254740992 INF -INF +INF NaN 1e999"),
    *_all("float", "0.1 1 -1.5 16777216 3.4e38 1e39 NaN"),
    *(typed(7, "int"), typed(-128, "byte"), typed(255, "unsignedByte")),
]
TIMES = [
    *_all("dateTime", "2020-01-31T12:00:00 2020-01-31T12:00:00Z 2020-01-31T13:00:00.000+01:00"),
    *_all("dateTime", "2020-12-31T24:00:00 -0044-03-15T11:00:07.25-05:30 12020-02-29T00:00:00Z"),
    *_all("dateTimeStamp", "2020-02-01T02:00:00Z"),
    *_all("date", "2020-01-31 2020-01-31Z 2020-02-29+14:00 0000-01-01 -0044-03-15"),
    *_all("time", "00:00:00 24:00:00 23:30:00.5Z 12:00:00-01:00"),
    *_all("gYear", "2020 -0001Z"),
    *_all("gYearMonth", "2020-02 2020-03Z"),
    *_all("duration", "P1Y P12M P1M1D -P1M PT0S P30D"),
    *_all("dayTimeDuration", "P1D PT24H -PT1H0.75S PT90M"),
    *_all("yearMonthDuration", "P13M -P1Y"),
]
TEXTS = [
    *map(literal, ["", "a", "A", "ab", "abc", "b", " 12 ", "1.5", "1e2", "true", "NaN", "en", "*"]),
    *map(literal, ["en-GB", "Straße", "ǅİΣ", "é😀b", 'a"\\\n\0', "a b/~", "2020-01-31", "P1Y"]),
    *('""@en', '"a"@en', '"abc"@en', '"a"@en-gb', '"b"@de'),
    *('"a"@en--ltr', '"abc"@en--ltr', '"a"@en--rtl', '"a"@en-ltr', '"a"@x--rtl'),
]
OTHERS = [
    *(None, "<urn:a>", "<urn:a/b>", f"<{XSD}integer>", f"<{XSD}string>", "_:a", "_:b"),
    *_all("boolean", "true false 1 0 TRUE"),
    *('"a"^^<urn:t>', '"b"^^<urn:t>', typed("a", "anyURI"), typed("", "integer")),
    *(typed("1.0", "integer"), typed(128, "byte"), typed("1e0", "decimal"), typed("inf", "double")),
    *(typed("2021-02-29", "date"), typed("2020-01-01T00:00:00", "dateTimeStamp")),
    *(typed("24:00:01", "time"), typed("PT", "duration"), typed("P1S", "duration")),
]
_LASTS = [
    *(typed(1, "integer"), typed("1.0", "decimal"), typed(9, "integer"), typed(10, "integer")),
    *(typed("NaN", "double"), '"a"^^<urn:t>', '"b"^^<urn:t>', "<urn:a>", "<urn:a/b>", "_:a"),
    *map(literal, ["a", "a\n", "a\0", "aB", 'a" )>>']),
    '"a"@en--rtl',
    *(f"<<( <urn:a> <urn:p> {typed(one, 'integer')} )>>" for one in ("1", "01")),
]
TRIPLE_TERMS = [
    *(f"<<( <urn:a> <urn:p> {last} )>>" for last in _LASTS),
    *(
        f"<<( {start} <urn:a> )>>"
        for start in ("_:a <urn:p>", "<urn:a/b> <urn:a>", "<urn:a> <urn:>")
    ),
]
TERMS = NUMBERS + TIMES + TEXTS + OTHERS + TRIPLE_TERMS
