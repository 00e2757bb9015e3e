"""REGEX and REPLACE: XPath's syntax, what is kept of Python's, limits, and stopping."""

import signal
import sys
import threading

import pytest

from rdfgrammar.errors import QueryError, QueryTimeout
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import literal
from tests.support.columns import FALSE, TRUE, call, call_on_rows

XPATH = [
    # The pattern, its flags, a string that it finds, and one that it does not.
    ("^[a-z-[aeiou]]$", "", "b", "e"),
    ("^[^a-z-[0-9]]$", "", "A", "1"),
    ("^[a-z-[b-y-[m]]]+$", "", "amz", "b"),
    (r"^[\w-[\d]]$", "", "é", "٣"),
    ("^[A-Z-[IO]]$", "i", "a", "o"),
    ("a$", "", "ba", "a\n"),
    ("a+$", "", "ba", "a\n"),
    ("^b$", "m", "a\nb\nc", "ab\nc"),
    ("^$", "m", "a\n\nb", "a\n"),
    ("a.b", "", "a😀b", "a\rb"),
    ("a.+b", "", "a😀b", "a\rb"),
    ("a.b", "s", "a\nb", "ab"),
    ("a.+b", "s", "a\nb", "ab"),
    (r"^\w+$", "", "हिन्दी", "a-b"),
    (r"^\w$", "", "+", "."),
    (r"^\W$", "", "-", "_"),
    (r"\s", "", "\t", "\xa0\f"),
    (r"^[^\S\n]$", "", " ", "\n"),
    (r"^\d$", "", "٣", "²"),
    (r"^\p{IsBasicLatin}+$", "", "abc", "é"),
    (r"^\p{IsLatin-1Supplement}\P{IsGreek}$", "", "éa", "éα"),
    (r"^\p{IsCJKUnifiedIdeographs}$", "", "中", "あ"),
    (r"^\i\c*$", "", "_a:é-1.", "1a"),
    (r"^\I\C$", "", "1 ", "1a"),
    (r"\p{Lu}", "i", "É", "é"),
    (r"^[\p{Lu}\d]$", "", "1", "a"),
    (r"^(a)?b\1$", "", "b", "ab"),
    (r"^(a)\10$", "", "aa0", "aa"),
    ("^(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)\\10$", "", "abcdefghijj", "abcdefghija0"),
    ("a b{1, 2} [ ]c#", "x", "abb c#", "a b c#"),
    ("^a.*[", "q", "x^a.*[", "a["),
    ("É.", "qi", "é.", "éa"),
    ("k", "i", "\u212a", "x"),
    ("^ß$", "i", "ẞ", "ss"),
    ("[a&&b~~c||d]", "", "&", "e"),
]
PYTHON = [
    ("(?i)é", "", "É", "e"),
    ("(?i:a)b", "", "Ab", "AB"),
    ("a(?-i:b)", "i", "Ab", "AB"),
    ("(?s)a.b", "", "a\nb", "ab"),
    ("(?m)^b", "", "a\nb", "ab"),
    ("(?x) a b # c", "", "ab", "a b"),
    (r"(?a)^\w$", "", "a", "é"),
    (r"\bcat\b", "", "a cat", "scat"),
    (r"\Aa\Z", "", "a", "a\n"),
    ("a(?=b)", "", "ab", "ac"),
    ("(?<!a)b", "", "cb", "ab"),
    (r"^\w$", "", "_", " "),
    ("(?P<x>a|b)(?P=x)(?#twice)", "", "bb", "ab"),
    (r"^(<)?a(?(1)>)$", "", "<a>", "<a"),
    ("^a{,2}+b$", "", "aab", "aaab"),
    ("^(?>a+)a|b", "", "b", "aa"),
    (r"\x41\u00e9\101\N{DIGIT ONE}\0", "", "AéA1\0", "A"),
    (r"\/\_\ \#", "", "/_ #", "/"),
    ("a{x}]{", "", "a{x}]{", "a"),
    ("a{e<=1}", "", "a{e<=1}", "b"),
    ("^[]a]$", "", "]", "b"),
    ("^[+-[]$", "", "A", "a"),
    ("^[[:a]$", "", ":", "b"),
    (r"^[\w-]+$", "", "a-b", "a b"),
]


@pytest.mark.parametrize(("pattern", "flags", "found", "missed"), XPATH + PYTHON)
def test_syntax(pattern, flags, found, missed):
    rows = [tuple(map(literal, (text, pattern, flags))) for text in (found, missed)]
    assert call_on_rows("REGEX", rows) == [TRUE, FALSE]


@pytest.mark.parametrize(
    "pattern",
    r"( ) [ [] [b-a] \ \q \p{Foo} \p{IsFoo} \2 * a{2,1} (?R) (?z) a{99999999999}".split(),
)
def test_a_malformed_pattern_is_an_error(pattern):
    assert call("REGEX", '"a"', literal(pattern)) is None


def test_arguments_must_be_strings_and_flags_known():
    rows = [("<urn:a>", '"a"', '""'), ('"a"', '"a"@en', '""'), ('"a"', '"a"', '"z"')]
    assert call_on_rows("REGEX", [*rows, ('"a"@en', '"a"', '""')]) == [None, None, None, TRUE]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("abracadabra", "a(.)", "a$1$1"), "abbraccaddabbra"),
        (("abracadabra", "a.*?a", "*"), "*c*bra"),
        (("abcd", "(ab)|(a)", "[1=$1][2=$2]"), "[1=ab][2=]cd"),
        (("abc", "(b)", "$10$2"), "ab0c"),
        (("abc", "b", r"\$\\$0$1"), "a$\\bc"),
        (("a.c", ".", "$1\\", "q"), "a$1\\c"),
        (("ab c", r"\b", "|"), "|ab| |c|"),
        (("abc", ".*?", "x"), None),
        (("abc", "", "x"), None),
        (("abc", "b", "$x"), None),
        (("abc", "b+", "\\n"), None),
    ],
)
def test_replace(arguments, expected):
    text, *rest = arguments
    found = call("REPLACE", literal(text, language="en"), *map(literal, rest))
    assert found == (expected and literal(expected, language="en"))


TRAPS = [
    ("a" * 100_000 + "!", "^(a|aa)+$"),
    ("a" * 100_000 + "!", "^(a+)+$"),
    ("a" * 100_000, "a*a*a*a*a*[bc]"),
    ("é" * 100_000, ".*(SPARQL|OWL).*"),
    ("a", "|".join(f"[a-z]{n}" for n in range(90_000))),
]


@pytest.mark.parametrize("case", range(len(TRAPS)))
def test_traps_for_backtracking_are_answered(case):
    text, pattern = map(literal, TRAPS[case])
    assert call("REGEX", text, pattern, watch=Watch(60)) == FALSE
    assert call("REPLACE", text, pattern, '""', watch=Watch(60)) == text


def test_ordinary_patterns_do_without_the_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdfgrammar.sparql.functions.regex.backtracking", None)
    assert call("REPLACE", '"ab é"', literal(r"(?i)\b(A|\p{Lu})??"), '"<$1>"') == '"<><a>b<> <>é<>"'
    with pytest.raises(ImportError):
        call("REGEX", '"aa"', literal(r"(a)\1"))


def test_what_the_automaton_has_no_room_for_is_matched():
    assert call("REGEX", '"aab"', '"^a{1,3000000}b"') == TRUE
    assert call("REPLACE", literal("-ab-" + "a" * 5_000_000 + "b"), '"a+(b)"', '"$1"') == '"-b-b"'


_WIDE = "".join(map(chr, range(0x20000, 0x2A000)))
ENDLESS = [
    ("a" * 5000 + "!", r"^(a|aa)+\1$"),
    ("a" * 100_000, "a*a*a*a*a*(?=[bc])"),
    ("a" * 3_000_000, "a." * 100_000 + "[bc]"),
    ("a", "|".join(f"(?=[a-z]){n}" for n in range(90_000))),
    (_WIDE, f"[{'a-b' * 300_000}]"),
]


@pytest.mark.parametrize("name", ["REGEX", "REPLACE"])
@pytest.mark.parametrize("case", range(len(ENDLESS)))
def test_a_timeout_stops_matching_and_compiling(name, case):
    with pytest.raises(QueryTimeout):
        call(name, *map(literal, ENDLESS[case]), '""', watch=Watch(0.15))
    assert sys.getprofile() is None


def test_a_long_run_of_one_character_is_matched():
    rows = [(literal("a" + "1" * size), literal("[ab]" + "1" * 9000)) for size in (9000, 8999)]
    assert call_on_rows("REGEX", rows) == [TRUE, FALSE]


def test_another_thread_cancels_a_match():
    watch = Watch()
    threading.Timer(0.1, watch.cancel).start()
    with pytest.raises(QueryTimeout, match="cancelled"):
        call("REGEX", *map(literal, ENDLESS[0]), watch=watch)


@pytest.mark.parametrize("case", [0, 2])
def test_a_signal_stops_a_match(case):
    arguments = list(map(literal, ENDLESS[case]))
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.15)
    try:
        with pytest.raises(KeyboardInterrupt):
            call("REGEX", *arguments)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("((a{2000}){2000}){2000}", "longer than 1,048,576"), ("(" * 999 + ")" * 999, "too deeply")],
    ids=["long", "deep"],
)
def test_a_pattern_past_a_limit_is_refused(pattern, cause):
    with pytest.raises(QueryError, match=cause):
        call("REGEX", '"a"', literal(pattern))
