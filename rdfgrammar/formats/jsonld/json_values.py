# distutils: language = c++
# cython: wraparound=True, boundscheck=True, cdivision=False
"""Parses JSON without losing a digit or a repeated key, and writes its numbers as RDF needs."""

import json
from decimal import Decimal
from typing import Any

# The key under which an object keeps the entries that later ones with their key would hide.
HIDDEN = None
_EXCERPT = 100


class Invalid(Exception):
    """The JSON breaks a rule of JSON-LD. ``code`` is the standard's name for the fault."""

    def __init__(self, code: str, value: Any) -> None:
        super().__init__(f"{code}: {excerpt(value)}")
        self.code, self.value = code, value


def parse(text: str) -> Any:
    """Numbers become ``Decimal``. Raises ``ValueError``, with a place if the fault is of syntax."""
    try:
        return _DECODER.decode(text)
    except ArithmeticError:
        raise ValueError("a number's exponent is too large") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = dict(pairs)
    if len(found) < len(pairs):
        found[HIDDEN] = [(key, value) for key, value in pairs if found[key] is not value]
    return found


def _constant(name: str) -> None:
    raise ValueError(f"{name} is not JSON")


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object, parse_float=Decimal, parse_int=Decimal, parse_constant=_constant
)


def entries(value: dict[Any, Any]) -> Any:
    """An object's keys and values, with each of a repeated key."""
    if HIDDEN not in value:
        return value.items()
    return value[HIDDEN] + [entry for entry in value.items() if entry[0] is not HIDDEN]


def listed(value: Any) -> list[Any]:
    return value if type(value) is list else [value]


def excerpt(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, skipkeys=True, default=float)
    return text[:_EXCERPT] + "..." * (len(text) > _EXCERPT)


def _scientific(number: Decimal) -> tuple[str, str, int]:
    """The sign, the digits without trailing zeros, and the power of ten of the first."""
    digits = "".join(map(str, number.as_tuple().digits)).rstrip("0")
    return "-" * number.is_signed(), digits or "0", number.adjusted() if digits else 0


def xsd_number(number: Decimal, double: bool) -> tuple[str, str]:
    """The canonical form, and its datatype's name. Only a whole number under 1e21 is an integer."""
    sign, digits, power = _scientific(number)
    if not double and len(digits) - 1 <= power < 21:
        return str(int(number)), "integer"
    return f"{sign}{digits[0]}.{digits[1:] or 0}E{power}", "double"


def canonical(value: Any) -> str:
    """The text of a JSON literal, by RFC 8785."""
    if type(value) is list:
        return f"[{','.join([canonical(item) for item in value])}]"
    if type(value) is dict:
        keys = sorted(value.keys() - {HIDDEN}, key=lambda k: k.encode("utf-16-be", "surrogatepass"))
        return "{" + ",".join([f"{canonical(key)}:{canonical(value[key])}" for key in keys]) + "}"
    if type(value) is not Decimal:
        return json.dumps(value, ensure_ascii=False)
    rounded = Decimal(repr(float(value) + 0.0))
    sign, digits, power = _scientific(rounded if rounded.is_finite() else value)
    if -7 < power < 21:
        return format(Decimal(f"{sign}{digits}e{power - len(digits) + 1}"), "f")
    return f"{sign}{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{power:+}"
