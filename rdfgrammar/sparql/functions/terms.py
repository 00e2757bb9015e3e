# distutils: language = c++
# mypy: disable-error-code="attr-defined, has-type"
"""The functions that take terms apart and make new ones.

See https://www.w3.org/TR/sparql12-query/#func-rdfTerms.
"""

import cython
from cython.cimports.libc.string import strlen
from cython.cimports.rdfgrammar.native import Done, i64, u8, u8p
from cython.cimports.rdfgrammar.sparql.functions.calls import Call, function
from cython.cimports.rdfgrammar.sparql.functions.cells import (
    Cell,
    CellP,
    Cells,
    DatatypeP,
    Kind,
    datatype_number,
    datatype_of,
    decoded,
    direction_size,
    finish,
    has_text,
    is_digit,
    is_letter,
    lower,
    set_boolean,
    set_text,
    write,
    write_byte,
    write_hex,
    write_string,
    write_text,
)
from cython.cimports.rdfgrammar.sparql.functions.column import give_datatype
from cython.cimports.rdfgrammar.sparql.functions.numerals import write_lexical

from rdfgrammar.errors import InputError
from rdfgrammar.rdf.terms import resolved

LANG_STRING = cython.declare(
    cython.p_const_char, b"http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
)
DIR_LANG_STRING = cython.declare(
    cython.p_const_char, b"http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString"
)


def is_of_kind(call: Call, given: Cells, out: CellP) -> Done:
    """The option has a bit for each kind that counts."""
    set_boolean(out, call.option >> given[0].kind & 1)


def lexical_form(call: Call, given: Cells, out: CellP) -> Done:
    if not given[0].text:
        write_lexical(call.arena, given[0])
        finish(call.arena, out, Kind.STRING)
    elif given[0].kind >= Kind.IRI:
        set_text(out, Kind.STRING, given[0].text, given[0].size)


def language(call: Call, given: Cells, out: CellP) -> Done:
    if given[0].kind == Kind.TAGGED:
        set_text(out, Kind.STRING, given[0].tag + 1, given[0].tag_size - 1)
        out.size -= direction_size(given[0])
    elif given[0].kind > Kind.IRI:
        set_text(out, Kind.STRING, LANG_STRING, 0)


def direction(call: Call, given: Cells, out: CellP) -> Done:
    if direction_size(given[0]):
        set_text(out, Kind.STRING, given[0].tag + given[0].tag_size - 3, 3)
    elif given[0].kind > Kind.IRI:
        set_text(out, Kind.STRING, LANG_STRING, 0)


def has_direction(call: Call, given: Cells, out: CellP) -> Done:
    set_boolean(out, direction_size(given[0]) != 0)


def datatype(call: Call, given: Cells, out: CellP) -> Done:
    if direction_size(given[0]):
        set_text(out, Kind.IRI, DIR_LANG_STRING, strlen(DIR_LANG_STRING))
    elif given[0].kind == Kind.TAGGED:
        set_text(out, Kind.IRI, LANG_STRING, strlen(LANG_STRING))
    elif given[0].kind == Kind.OTHER:
        set_text(out, Kind.IRI, given[0].tag + 3, given[0].tag_size - 4)
    elif given[0].kind > Kind.IRI:
        known: DatatypeP = datatype_of(given[0].datatype)
        set_text(out, Kind.IRI, known.suffix + 3, known.size - 4)


def with_datatype(call: Call, given: Cells, out: CellP) -> Done:
    if given[0].kind != Kind.STRING or given[1].kind != Kind.IRI:
        return 0
    if has_text(given[1], LANG_STRING) or has_text(given[1], DIR_LANG_STRING):
        return 0
    suffix = cython.declare(Cell)
    write_text(call.arena, b"^^<")
    write(call.arena, given[1].text, given[1].size)
    write_byte(call.arena, ord(">"))
    finish(call.arena, cython.address(suffix), Kind.STRING)
    out[0] = given[0][0]
    give_datatype(out, datatype_number(suffix.text, suffix.size), suffix.text, suffix.size)


def with_language(call: Call, given: Cells, out: CellP) -> Done:
    """And with a direction, if there is a third argument."""
    tag: CellP = given[1]
    if given[0].kind != Kind.STRING or tag.kind != Kind.STRING or not is_language(tag, 1 << 30):
        return 0
    if call.count == 3 and not (
        given[2].kind == Kind.STRING and (has_text(given[2], b"ltr") or has_text(given[2], b"rtl"))
    ):
        return 0
    write_byte(call.arena, ord("@"))
    for at in range(tag.size):
        write_byte(call.arena, lower(tag.text[at]))
    if call.count == 3:
        write_text(call.arena, b"--")
        write(call.arena, given[2].text, 3)
    finish(call.arena, out, Kind.TAGGED)
    out.tag, out.tag_size = out.text, out.size
    out.text, out.size = given[0].text, given[0].size


def is_language(tag: CellP, longest: i64) -> cython.bint:
    """Whether it is a language tag, with no subtag longer than so many characters."""
    start: i64 = 0
    for at in range(tag.size):
        if tag.text[at] == ord("-") and at > start:
            start = at + 1
        elif at - start >= longest or not (
            is_letter(tag.text[at]) or (start and is_digit(tag.text[at]))
        ):
            return False
    return start < tag.size


def iri(call: Call, given: Cells, out: CellP) -> Done:
    text: u8p = given[0].text
    if given[0].kind == Kind.IRI:
        out[0] = given[0][0]
    if given[0].kind != Kind.STRING:
        return 0
    for place in range(given[0].size):
        if text[place] <= ord(" ") or text[place] in b'<>"{}|^`\\':
            return 0
    at: i64 = 0
    while at < given[0].size and (
        is_letter(text[at]) or (at and (is_digit(text[at]) or text[at] in b"+.-"))
    ):
        at += 1
    if 0 < at < given[0].size and text[at] == ord(":"):
        set_text(out, Kind.IRI, text, given[0].size)
    else:
        resolve(call, given[0], out)


def resolve(call: Call, relative: CellP, out: CellP) -> Done:
    """Only the start of most references matters, such as ``../`` or ``#``. It is resolved once."""
    call.needs_gil = True
    if not call.context.base:
        return 0
    reference: str = decoded(relative)
    rest: str = reference.lstrip("./?#")
    is_rare: cython.bint = "/." in rest
    if is_rare:
        rest = ""
    start: str = reference[: len(reference) - len(rest)] + "x" * bool(rest)
    found = call.context.notes.get(("resolved", start))
    if found is None:
        try:
            found = resolved(start, call.context.base)
        except InputError:
            return 0
        if not is_rare:
            call.context.notes["resolved", start] = found
    write_string(call.arena, found[: len(found) - 1] + rest if rest else found)
    finish(call.arena, out, Kind.IRI)


def blank_node(call: Call, given: Cells, out: CellP) -> Done:
    """A new one, or the one for a label, whose name is then the second argument."""
    if call.count and given[0].kind != Kind.STRING:
        return 0
    write_byte(call.arena, ord("n"))
    if call.count:
        write(call.arena, given[call.count - 1].text, given[call.count - 1].size)
    else:
        write_hex(call.arena, call.noise + 16 * call.row, 16, False)
    finish(call.arena, out, Kind.BLANK)


def uuid(call: Call, given: Cells, out: CellP) -> Done:
    """Of version 4. The option is the kind of term."""
    noise: u8p = call.noise + 16 * call.row
    if call.option == Kind.IRI:
        write_text(call.arena, b"urn:uuid:")
    for at in range(16):
        if at in (4, 6, 8, 10):
            write_byte(call.arena, ord("-"))
        byte: u8 = (
            noise[at] & 15 | 0x40 if at == 6 else noise[at] & 63 | 0x80 if at == 8 else noise[at]
        )
        write_hex(call.arena, cython.address(byte), 1, False)
    finish(call.arena, out, call.option)


FUNCTIONS = {
    "ISIRI": function(is_of_kind, 1, 1, 1 << Kind.IRI),
    "ISBLANK": function(is_of_kind, 1, 1, 1 << Kind.BLANK),
    "ISLITERAL": function(is_of_kind, 1, 1, (2 << Kind.OTHER) - (1 << Kind.INTEGER)),
    "ISNUMERIC": function(is_of_kind, 1, 1, (2 << Kind.DOUBLE) - (1 << Kind.INTEGER)),
    "ISTRIPLE": function(is_of_kind, 1, 1, 1 << Kind.TRIPLE),
    "HASLANG": function(is_of_kind, 1, 1, 1 << Kind.TAGGED),
    "HASLANGDIR": function(has_direction, 1, 1),
    "LANGDIR": function(direction, 1, 1),
    "STR": function(lexical_form, 1, 1),
    "LANG": function(language, 1, 1),
    "DATATYPE": function(datatype, 1, 1),
    "IRI": function(iri, 1, 1),
    "BNODE": function(blank_node, 0, 2),
    "STRDT": function(with_datatype, 2, 2),
    "STRLANG": function(with_language, 2, 2),
    "STRLANGDIR": function(with_language, 3, 3),
    "UUID": function(uuid, 0, 0, Kind.IRI),
    "STRUUID": function(uuid, 0, 0, Kind.STRING),
}
