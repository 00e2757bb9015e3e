"""The wording of a syntax error: its place, what stands there, and what could have."""

import re

from rdfgrammar.errors import QueryError

BARE_IRI = "An IRI needs angle brackets, as in <http://example.org/a>."
_EXCERPT = 60
_WORD = r"\w{1,40}"
# A terminal that stands for a whole kind, and the others of the kind, which then go unmentioned.
_KINDS = {
    "a variable": ["VAR"],
    "an IRI": ["IRIREF", "'a'"],
    "a prefixed name": ["PNAME"],
    "a literal": ["BOOLEAN", "STRING", "LONG_STRING", "INTEGER", "NUMBER"],
    "a string": ["STRING", "LONG_STRING"],
    "a whole number": ["INTEGER"],
    "a blank node": ["BLANK_NODE_LABEL", "'['"],
    "a function": ["BOUND", "'EXISTS'", "'NOT'"],
    "an operator": ["'||'", *(f"'{sign}'" for sign in "&& = != < > <= >= + - * / IN NOT".split())],
    "a language tag": ["LANG_DIR"],
    "ASC, DESC": ["DIRECTION"],
    "CLEAR, DROP": ["CLEAR_OR_DROP"],
    "ADD, COPY, MOVE": ["TRANSFER"],
}
# These are seldom what was meant, and would lengthen most messages.
_NOT_SUGGESTED = {"'<<'", "'<<('", "'{|'", "'~'", "'VERSION'"}
_MARKS = [f"'{mark}'" for mark in "{ ( [ ! ^ ^^ * + ? | / = , ; . ) ] }".split()]
_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_OPERATIONS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")


def syntax_error(
    text: str, start: str, noun: str, place: int, found: str | None, end: int, expected: set[str]
) -> QueryError:
    """For the terminal ``found`` from ``place`` to ``end``, or None if no token starts there."""
    token, hint = text[place : min(end, place + _EXCERPT)], _expectation(expected, noun)
    if found == "$END":
        return error_at(text, f"unexpected end of the {noun}", len(text.rstrip()), hint)
    if found is None or (token == "<" and "IRIREF" in expected):
        return _bad_character(text, place, hint)
    if found == "WORD":
        token = re.compile(_WORD).findall(text, place, place + 40)[0]
    cause = f"unexpected word {token!r}" if found == "WORD" else f"unexpected {token!r}"
    if token == "/" and re.search(r"\w:/?$", text[max(place - 3, 0) : place]):
        hint = BARE_IRI
    elif advice := _advice(start, found, token.upper(), expected):
        hint += " " + advice
    return error_at(text, cause, place, hint)


def _advice(start: str, found: str, token: str, expected: set[str]) -> str:
    if start == "query_unit":
        return "For an update, use `update`." * (token in _OPERATIONS and "'ASK'" in expected)
    if token in _FORMS and "'BASE'" in expected:
        return "For a query, use `query`." if start == "update_unit" else "For SPARQL, use `query`."
    if start == "path_pattern" and found == "VAR" and "'a'" in expected:
        return "For a variable as the predicate, use `search`."
    if start == "triple_pattern" and token in tuple("/|^*+?!"):
        return "For a property path, use `path`."
    if found == "WORD" and "PNAME" in expected:
        return 'Write a variable as ?x, an IRI as <...> or prefix:name, and a string as "...".'
    return ""


def _bad_character(text: str, place: int, hint: str) -> QueryError:
    if surrogate := re.compile("[^\n\ud800-\udfff]*+.").match(text, place):
        if "\ud800" <= surrogate[0][-1] <= "\udfff":
            return error_at(text, "text that is not UTF-8", surrogate.end() - 1)
    if text[place] in "\"'":
        return error_at(text, "this string is not closed", place)
    if text[place] == "<":
        return error_at(text, "this IRI is not closed, or holds a character it may not", place)
    return error_at(text, f"unexpected character {text[place]!r}", place, hint)


def _expectation(expected: set[str], noun: str) -> str:
    if {"BOUND", "BOOLEAN"} <= expected:
        return "Expected an expression."
    left, words = expected - _NOT_SUGGESTED, []
    for kind, terminals in _KINDS.items():
        if terminals[0] in left:
            words += kind.split(", ")
            left -= set(terminals)
    words += sorted(name[1:-1] for name in left if name[0] == "'" and name[1].isalpha())
    words += [mark for mark in _MARKS if mark in left]
    words += [f"the end of the {noun}"] * ("$END" in left)
    *others, last = words or sorted(expected)
    return f"Expected {', '.join(others)} or {last}." if others else f"Expected {last}."


def error_at(text: str, cause: str, place: int, hint: str = "") -> QueryError:
    """An error that shows the line, with a caret under the place."""
    line_start = text.rfind("\n", 0, place) + 1
    before = text[line_start:place]
    after = text[place : place + _EXCERPT + 1].partition("\n")[0].rstrip()
    line = text.count("\n", 0, place) + 1
    heading = f"{cause} at line {line}, column {len(before) + 1}"
    if len(before) > _EXCERPT:
        before = "..." + before[-_EXCERPT:]
    if len(after) > _EXCERPT:
        after = after[:_EXCERPT] + "..."
    shown = "".join(c if c.isprintable() else " " for c in before + after)
    caret = " " * _width(shown[: len(before)]) + "^"
    error = QueryError(f"{heading}\n  {shown}\n  {caret}\n{hint}".rstrip())
    error.place = place
    return error


def _width(text: str) -> int:
    """The columns that a terminal gives to ``text``."""
    import unicodedata

    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
