"""SPARQL's operators, functions, order and aggregates on single terms, as plainly as can be.

It follows https://www.w3.org/TR/sparql11-query/#expressions, XPath's functions, and the choices in
docs/functions.md. Terms are N-Triples strings, and an error is None. Exact numbers are fractions.
"""

import hashlib
import math
import operator
import re
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache, partial, reduce
from urllib.parse import quote

import numpy as np

from rdfgrammar.rdf.terms import XSD, literal, parse_term, triple_parts

NUMERIC = ("integer", "decimal", "float", "double")
RANGES = {
    "integer": (-math.inf, math.inf),
    "nonNegativeInteger": (0, math.inf),
    "positiveInteger": (1, math.inf),
    "nonPositiveInteger": (-math.inf, 0),
    "negativeInteger": (-math.inf, -1),
    "byte": (-128, 127),
    "short": (-32768, 32767),
    "int": (-(2**31), 2**31 - 1),
    "long": (-(2**63), 2**63 - 1),
    "unsignedByte": (0, 255),
    "unsignedShort": (0, 65535),
    "unsignedInt": (0, 2**32 - 1),
    "unsignedLong": (0, 2**64 - 1),
}
DECIMAL = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)"
YEAR, MONTH, DAY = "(?P<year>-?[0-9]{4,})", "-(?P<month>[0-9]{2})", "-(?P<day>[0-9]{2})"
CLOCK = r"(?P<hours>[0-9]{2}):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9](\.[0-9]+)?)"
MOMENTS = {
    "date": YEAR + MONTH + DAY,
    "dateTime": f"{YEAR}{MONTH}{DAY}T{CLOCK}",
    "gYear": YEAR,
    "gYearMonth": YEAR + MONTH,
    "time": CLOCK,
}
DURATION = r"(-?)P(?=.)(\d+Y)?(\d+M)?(\d+D)?(?:T(?=.)(\d+H)?(\d+M)?(\d+\.?\d*S|\.\d+S)?)?"
LANG_STRING = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
DIR_LANG_STRING = LANG_STRING.replace("#lang", "#dirLang")


class Undefined(Exception):
    pass


def require(condition):
    if not condition:
        raise Undefined


@lru_cache(1 << 12)
class Value:
    """``kind`` is a primitive datatype, or one of iri, blank, triple, tagged and other."""

    def __init__(self, term):
        require(term)
        self.term = term
        self.kind, self.text, self.datatype, self.language, self.direction = parse_term(term)
        self.tag = self.language and (self.language, self.direction)
        self.parts = triple_parts(term) if self.kind == "triple" else None
        self.name = (self.datatype or "").removeprefix(XSD)
        if self.kind == "literal":
            self.kind = "tagged" if self.language else "other" if self.datatype else "string"
            try:
                self.kind, self.value = self.read(self.name, self.text)
            except (Undefined, ValueError):
                self.value = self.text

    def read(self, name, text):
        if name in RANGES:
            require(re.fullmatch("[+-]?[0-9]+", text))
            require(RANGES[name][0] <= int(text) <= RANGES[name][1])
            return "integer", Fraction(text)
        if name == "decimal":
            require(re.fullmatch(DECIMAL, text))
            return name, Fraction(text)
        if name in ("float", "double"):
            require(re.fullmatch(f"{DECIMAL}([eE][+-]?[0-9]+)?|[+-]?INF|NaN", text))
            return name, real(text, name)
        if name == "boolean":
            return name, ["false", "true", "0", "1"].index(text) % 2
        if name in ("duration", "dayTimeDuration", "yearMonthDuration"):
            require(found := re.fullmatch(DURATION, text, re.ASCII))
            y, m, d, h, n, s = (Fraction(part[:-1]) for part in found.groups("0_")[1:])
            sign = -1 if found[1] else 1
            return "duration", (sign * (12 * y + m), sign * (86400 * d + 3600 * h + 60 * n + s))
        kind = "dateTime" if name == "dateTimeStamp" else name
        require(kind in MOMENTS)
        require(found := re.fullmatch(MOMENTS[kind] + "(?P<zone>Z|[+-][0-9]{2}:[0-9]{2})?", text))
        self.fields = found.groupdict()
        self.zone = self.fields.pop("zone") or ""
        require(self.zone or kind == name)
        parts = {"year": 0, "month": 1, "day": 1, "hours": 0, "minutes": 0, "seconds": 0}
        y, m, d, h, n, s = map(Fraction, (parts | self.fields).values())
        require((clock := 3600 * h + 60 * n + s) <= 86400)
        self.local = 86400 * day_number(y, m, d) + (clock % 86400 if kind == "time" else clock)
        hours, minutes = map(int, (self.zone[1:] or "0:0").split(":"))
        self.offset = (3600 * hours + 60 * minutes) * (-1 if "-" in self.zone else 1)
        return kind, self.local - self.offset


def day_number(year, month, day):
    return year // 400 * 146097 + date(int(400 + year % 400), int(month), int(day)).toordinal() - 1


def fields_of(seconds):
    cycles, day = divmod(seconds // 86400, 146097)
    found, clock = date.fromordinal(day + 1), seconds % 86400
    year = found.year + 400 * cycles - 400
    return year, found.month, found.day, clock // 3600, clock // 60 % 60, clock % 60


def real(amount, kind):
    try:
        amount = float(amount)
    except OverflowError:
        amount = math.inf if amount > 0 else -math.inf
    with np.errstate(all="ignore"):
        return float(np.float32(amount)) if kind == "float" else amount


def digits(amount, precision=5000):
    context = Context(precision)
    return format(context.normalize(context.divide(*Fraction(amount).as_integer_ratio())), "f")


def shortest(amount, kind):
    return Decimal(str(np.float32(amount) if kind == "float" else amount))


def typed(text, datatype):
    return literal(text, datatype=XSD + datatype)


def boolean(holds):
    return typed("true" if holds else "false", "boolean")


def number(amount, kind):
    if kind in ("integer", "decimal"):
        text = digits(amount)
        return typed(text + ".0" * (kind == "decimal" and "." not in text), kind)
    amount = real(amount, kind)
    if not math.isfinite(amount):
        return typed({"nan": "NaN"}.get(str(amount), str(amount).upper()), kind)
    mantissa, exponent = f"{shortest(amount, kind).normalize(Context(50)):E}".split("E")
    return typed(f"{mantissa}{'.0' * ('.' not in mantissa)}E{int(exponent)}", kind)


def moment(seconds, zone, kind):
    year, month, day, hours, minutes, second = fields_of(seconds)
    days = [f"{'-' * (year < 0)}{abs(year):04}", f"{month:02}", f"{day:02}"]
    clock = f"{hours:02}:{minutes:02}:{'0' * (second < 10)}{digits(second)}"
    text = "-".join(days[: {"gYear": 1, "gYearMonth": 2}.get(kind, 3)])
    return typed({"time": clock, "dateTime": f"{text}T{clock}"}.get(kind, text) + zone, kind)


def duration(months, seconds, datatype):
    require(months * seconds >= 0)
    m, s = abs(months), abs(seconds)
    amounts = (m // 12, m % 12, s // 86400, s // 3600 % 24, s // 60 % 60, s % 60)
    parts = [(digits(n) + unit) * bool(n) for n, unit in zip(amounts, "YMDHMS", strict=True)]
    body = "".join([*parts[:3], "T" * any(parts[3:]), *parts[3:]])
    nothing = "0M" if datatype == "yearMonthDuration" else "T0S"
    return typed(f"{'-' * (months + seconds < 0)}P{body or nothing}", datatype)


def promoted(a, b):
    require(a.kind in NUMERIC and b.kind in NUMERIC)
    kind = max(a.kind, b.kind, key=NUMERIC.index)
    if kind in ("float", "double"):
        return kind, real(a.value, kind), real(b.value, kind)
    return kind, a.value, b.value


def truth(a):
    if a.kind == "other":
        require(a.name in (*RANGES, *NUMERIC, "boolean"))
        return False
    require(a.kind in (*NUMERIC, "boolean", "string", "tagged"))
    return bool(a.value) and a.value == a.value


def compare(test, a, b):
    if a.kind in NUMERIC:
        return test(*promoted(a, b)[1:])
    require(a.kind == b.kind and a.kind not in ("iri", "blank", "triple", "other"))
    require(a.tag == b.tag)
    if a.kind in MOMENTS and bool(a.zone) != bool(b.zone):
        require(abs(a.value - b.value) > 14 * 3600)
    if a.kind == "duration" and test is not operator.eq:
        require((a.value[0] - b.value[0]) * (a.value[1] - b.value[1]) >= 0)
    return test(a.value, b.value)


def equal(a, b):
    kinds = {a.kind, b.kind}
    if kinds == {"triple"} and a.term != b.term:
        return all(equal(Value(x), Value(y)) for x, y in zip(a.parts, b.parts, strict=True))
    if kinds & {"iri", "blank", "triple", "tagged"}:
        return a.term == b.term
    if "other" in kinds:
        require(a.term == b.term)
        return True
    return (len(kinds) == 1 or kinds <= set(NUMERIC)) and compare(operator.eq, a, b)


def calculate(sign, a, b=None):
    if b is None:
        require(a.kind in NUMERIC and sign in "+-")
        return number(-a.value if sign == "-" else a.value, a.kind)
    if a.kind not in NUMERIC and sign in "+-":
        return add_times(1 if sign == "+" else -1, a, b)
    kind, x, y = promoted(a, b)
    function = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}[
        sign
    ]
    if kind in ("float", "double"):
        with np.errstate(all="ignore"):
            return number(function(np.float64(x), np.float64(y)), kind)
    if sign == "/":
        require(y)
        return number(Fraction(digits(x / y, 28)), "decimal")
    return number(Fraction(digits(function(x, y), 200 if kind == "decimal" else 5000)), kind)


def add_times(sign, a, b):
    if a.kind == b.kind == "duration":
        months, seconds = (x + sign * y for x, y in zip(a.value, b.value, strict=True))
        return duration(months, seconds, a.name if a.name == b.name else "duration")
    if a.kind == "duration" and sign > 0:
        a, b = b, a
    require(a.kind in ("dateTime", "date", "time"))
    if b.kind != "duration":
        require(sign < 0 and (a.kind == b.kind or {a.kind, b.kind} == {"date", "dateTime"}))
        return duration(0, a.value - b.value, "dayTimeDuration")
    year, month, day, *_ = fields_of(a.local)
    months = 12 * year + month - 1 + sign * b.value[0]
    first, following = (day_number(m // 12, m % 12 + 1, 1) for m in (months, months + 1))
    days = min(first + day, following) - 1
    return moment(86400 * days + a.local % 86400 + sign * b.value[1], a.zone, a.kind)


def half_up(amount):
    return math.floor(Fraction(amount) + Fraction(1, 2))


def whole(function, a):
    require(a.kind in NUMERIC)
    if a.kind in ("integer", "decimal"):
        return typed(str(function(a.value)), a.kind)
    rounded = math.copysign(function(a.value), a.value) if math.isfinite(a.value) else a.value
    return number(rounded, a.kind)


def field(name, a):
    require(a.kind in MOMENTS and name in a.fields)
    names = ("year", "month", "day", "hours", "minutes", "seconds")
    found = fields_of(a.local)[names.index(name)]
    return typed(digits(found), "decimal" if name == "seconds" else "integer")


def simple(a):
    require(a.kind == "string")
    return a.text


def string(a):
    require(a.kind in ("string", "tagged"))
    return a.text


def compatible(a, b):
    require(b.tag in (None, a.tag))
    return string(a), string(b)


def like(a, text):
    return literal(text, language=a.language, direction=a.direction)


def beside(before, a, b):
    text, sought = compatible(a, b)
    at = text.find(sought)
    return '""' if at < 0 else like(a, text[:at] if before else text[at + len(sought) :])


def substring(a, *bounds):
    require(all(bound.kind in NUMERIC for bound in bounds))
    reals = [real(bound.value, "double") for bound in bounds]
    start, *length = (float(half_up(x)) if math.isfinite(x) else x for x in reals)
    end = start + length[0] if length else math.inf
    return like(a, "".join(c for at, c in enumerate(string(a), 1) if start <= at < end))


def concat(*parts):
    text = "".join(map(string, parts))
    return like(parts[0], text) if len({part.tag for part in parts}) == 1 else literal(text)


def language_matches(a, b):
    tag, wanted = simple(a).lower(), simple(b).lower()
    return bool(tag) if wanted == "*" else tag == wanted or tag.startswith(wanted + "-")


def cast(datatype, a):
    if datatype == "string":
        return literal(as_string(a))
    if a.kind == "string":
        a = Value(typed(a.text.strip(" \t\n\r"), datatype))
    if datatype in MOMENTS:
        if a.name == datatype == a.kind:
            return a.term
        require(a.kind == "dateTime" or (a.kind == "date" and datatype != "time"))
        return moment(a.local, a.zone, datatype)
    require(a.kind in (*NUMERIC, "boolean"))
    if datatype == "boolean":
        return boolean(truth(a))
    if datatype in ("float", "double"):
        return number(a.value, datatype)
    is_real = a.kind in ("float", "double")
    require(not is_real or math.isfinite(a.value))
    if datatype == "decimal":
        return number(Fraction(shortest(a.value, a.kind) if is_real else a.value), datatype)
    require(RANGES[datatype][0] <= int(a.value) <= RANGES[datatype][1])
    return typed(str(int(a.value)), datatype)


def as_string(a):
    require(a.kind not in ("blank", "triple"))
    if a.kind in ("float", "double"):
        if a.value and not 1e-6 <= abs(a.value) < 1e6:
            return Value(number(a.value, a.kind)).text
        return format(shortest(a.value, a.kind).normalize(Context(50)), "f")
    if a.kind == "boolean":
        return Value(boolean(a.value)).text
    return digits(a.value) if a.kind in NUMERIC else a.text


def is_literal(a):
    return a.kind not in ("iri", "blank", "triple")


def datatype_of(a):
    require(is_literal(a))
    implied = DIR_LANG_STRING if a.direction else LANG_STRING if a.language else XSD + "string"
    return f"<{a.datatype or implied}>"


def tagged(a, b, c=None):
    require(c is None or simple(c) in ("ltr", "rtl"))
    require(re.fullmatch("[A-Za-z]+(-[A-Za-z0-9]+)*", simple(b)))
    return literal(simple(a), language=b.text, direction=c and c.text)


def triple(a, b, c):
    require(a.kind in ("iri", "blank") and b.kind == "iri")
    return f"<<( {a.term} {b.term} {c.term} )>>"


def part(place, a):
    return a.parts and a.parts[place]


def digest(name, a):
    return literal(hashlib.new(name, string(a).encode()).hexdigest())


UNARY = {
    "!": lambda a: not truth(a),
    "ISIRI": lambda a: a.kind == "iri",
    "ISBLANK": lambda a: a.kind == "blank",
    "ISLITERAL": is_literal,
    "ISNUMERIC": lambda a: a.kind in NUMERIC,
    "STR": lambda a: None if a.kind in ("blank", "triple") else literal(a.text),
    "ISTRIPLE": lambda a: a.kind == "triple",
    "HASLANG": lambda a: bool(a.language),
    "HASLANGDIR": lambda a: bool(a.direction),
    "LANGDIR": lambda a: literal(a.direction or "") if is_literal(a) else None,
    **{name: partial(part, at) for at, name in enumerate(("SUBJECT", "PREDICATE", "OBJECT"))},
    "LANG": lambda a: literal(a.language or "") if is_literal(a) else None,
    "DATATYPE": datatype_of,
    "STRLEN": lambda a: number(len(string(a)), "integer"),
    "UCASE": lambda a: like(a, string(a).upper()),
    "LCASE": lambda a: like(a, string(a).lower()),
    "ENCODE_FOR_URI": lambda a: literal(quote(string(a), safe="")),
    "ABS": lambda a: number(abs(a.value), a.kind) if a.kind in NUMERIC else None,
    "CEIL": partial(whole, math.ceil),
    "FLOOR": partial(whole, math.floor),
    "ROUND": partial(whole, half_up),
    "TZ": lambda a: literal(a.zone) if a.kind in MOMENTS else None,
    "TIMEZONE": lambda a: (
        duration(0, a.offset, "dayTimeDuration") if a.kind in MOMENTS and a.zone else None
    ),
    **{sign: partial(calculate, sign) for sign in "+-"},
    **{n: partial(field, n.lower()) for n in "YEAR MONTH DAY HOURS MINUTES SECONDS".split()},
    **{n: partial(digest, n.lower()) for n in "MD5 SHA1 SHA256 SHA384 SHA512".split()},
    **{f"<{XSD}{n}>": partial(cast, n) for n in ("string", "boolean", *NUMERIC, *RANGES, *MOMENTS)},
}
BINARY = {
    "=": equal,
    "!=": lambda a, b: not equal(a, b),
    "<": partial(compare, operator.lt),
    ">": partial(compare, operator.gt),
    "<=": partial(compare, operator.le),
    ">=": partial(compare, operator.ge),
    "SAMETERM": lambda a, b: a.term == b.term,
    "STRDT": lambda a, b: (
        literal(simple(a), datatype=b.text)
        if b.kind == "iri" and b.text not in (LANG_STRING, DIR_LANG_STRING)
        else None
    ),
    "STRLANG": tagged,
    "LANGMATCHES": language_matches,
    "STRSTARTS": lambda a, b: str.startswith(*compatible(a, b)),
    "STRENDS": lambda a, b: str.endswith(*compatible(a, b)),
    "CONTAINS": lambda a, b: operator.contains(*compatible(a, b)),
    "STRBEFORE": partial(beside, True),
    "STRAFTER": partial(beside, False),
    "SUBSTR": substring,
    "CONCAT": concat,
    **{sign: partial(calculate, sign) for sign in "+-*/"},
}
TERNARY = {"TRIPLE": triple, "STRLANGDIR": tagged}


def evaluate(name, *terms):
    try:
        result = (UNARY | BINARY | TERNARY)[name](*map(Value, terms))
    except Undefined:
        return None
    return boolean(result) if isinstance(result, bool) else result


def is_in(term, members):
    found = {evaluate("=", term, member) for member in members}
    return boolean(True) if boolean(True) in found else None if None in found else boolean(False)


def sort_key(term):
    if term is None:
        return (0,)
    a = Value(term)
    if a.parts:
        return (6, *map(sort_key, a.parts))
    if not is_literal(a):
        return (1, a.kind, a.text)
    if a.kind in NUMERIC:
        return (2, a.value) if a.value == a.value else (3,)
    if a.kind in ("string", "tagged", "other"):
        return (5, a.text, term[term.rindex('"') :])
    return (4, a.kind, a.value, a.kind in MOMENTS and bool(a.zone))


def aggregate(function, terms, separator=" "):
    if function in ("SUM", "AVG"):
        total = reduce(partial(evaluate, "+"), terms, number(0, "integer"))
        averages = function == "AVG" and terms
        return evaluate("/", total, number(len(terms), "integer")) if averages else total
    bound = [term for term in terms if term]
    if function == "GROUP_CONCAT":
        texts = [evaluate("STR", term) for term in bound]
        return literal(separator.join(Value(text).text for text in texts)) if all(texts) else None
    if function == "SAMPLE":
        return bound[0] if bound else None
    return {"MIN": min, "MAX": max}[function](bound, key=sort_key, default=None)
