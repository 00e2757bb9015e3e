# distutils: language = c++
"""The functions of the grammar's rules for the prologue, terms and variables."""

import re
from typing import Any

import cython
from cython.cimports.rdfgrammar.sparql.syntax.reader import Braces, Reader

from rdfgrammar.errors import InputError
from rdfgrammar.rdf import terms
from rdfgrammar.sparql.syntax.algebra import TripleTerm
from rdfgrammar.sparql.syntax.messages import BARE_IRI

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_TYPE, _NIL = f"<{RDF}type>", f"<{RDF}nil>"
_INTEGER, _DECIMAL, _DOUBLE, _BOOLEAN, _STRING = [
    f"<{terms.XSD}{name}>" for name in ("integer", "decimal", "double", "boolean", "string")
]
_ESCAPE = r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)"
EXAMPLE_NAMESPACE = "http://example.org/"

# ---- The prologue


def base_decl(r: Reader, iri: str) -> None:
    r.base = iri[1 : len(iri) - 1]


def prefix(r: Reader, token: str) -> str:
    name, _, local = token.partition(":")
    if local:
        raise r.error(f"expected a prefix that ends at its colon, as in '{name}:'")
    return name


def prefix_decl(r: Reader, name: str, iri: str) -> None:
    r.declared[name] = iri[1 : len(iri) - 1]
    if r.namespaces.pop(name, None) is not None:
        r.iris.clear()


def version_decl(r: Reader, version: str) -> None:
    """Every version is read as SPARQL 1.2, which includes the others."""


# ---- IRIs


def iri_ref(r: Reader, token: str) -> str:
    if "\\" in token:
        token = _checked(r, _unescaped(r, token, 1))
    if _has_scheme(token):
        return token
    if r.base:
        try:
            return f"<{terms.resolved(token[1 : len(token) - 1], r.base)}>"
        except InputError as error:
            raise r.error(str(error)) from None
    # In SPARQL, rdflib's users write relative IRIs for terms that they stored that way.
    if r.noun == "pattern":
        hint = f"Write it in full, or put BASE <{EXAMPLE_NAMESPACE}> before the pattern."
        raise r.error("relative IRI without a base", None, hint)
    return token


@cython.cfunc
def _has_scheme(token: str) -> cython.bint:
    at: cython.Py_ssize_t
    for at in range(1, len(token)):
        c: cython.Py_UCS4 = token[at]
        if not ("a" <= c <= "z" or "A" <= c <= "Z"):
            if at == 1 or not ("0" <= c <= "9" or c in "+.-"):
                return at > 1 and c == ":"
    return False


@cython.cfunc
def _checked(r: Reader, iri: str) -> str:
    try:
        return terms.iri(iri)
    except InputError as error:
        raise r.error(str(error)) from None


def prefixed_name(r: Reader, token: str) -> Any:
    iri = r.iris.get(token)
    if iri is None:
        colon: cython.Py_ssize_t = token.find(":")
        local: str = token[colon + 1 :]
        if "\\" in local:
            local = local.replace("\\", "")
        iri = r.iris[token] = f"<{_namespace(r, token[:colon], local)}{local}>"
    return iri


@cython.cfunc
def _namespace(r: Reader, name: str, local: str) -> str:
    namespace = r.namespaces.get(name)
    if namespace is None:
        namespace = r.declared.get(name)
    if namespace is None:
        if (known := r.prefixes.get(name)) is None:
            cause = f"unknown prefix '{name}:'"
            if r.text.startswith(":/", r.end - 1):
                raise r.error(cause, None, BARE_IRI)
            hint = (
                f"Declare it with --prefix {name}={EXAMPLE_NAMESPACE}, "
                f"or put PREFIX {name}: <{EXAMPLE_NAMESPACE}> before the {r.noun}."
            )
            error = r.error(cause, None, hint)
            error.undeclared = f"{name}:{local}"
            raise error
        _checked(r, namespace := str(known))
    r.namespaces[name] = namespace
    return namespace


def rdf_type(r: Reader) -> Any:
    return _TYPE


def nil(r: Reader) -> Any:
    return _NIL


# ---- Literals


def string(r: Reader, token: str) -> Any:
    if _is_canonical(token):
        return token
    quotes = 3 if token.startswith(('"""', "'''")) else 1
    return terms.literal(_unescaped(r, token, quotes))


@cython.cfunc
def _is_canonical(token: str) -> cython.bint:
    quotes: cython.Py_ssize_t = 0
    c: cython.Py_UCS4
    for c in token:
        if c < " " or c in "\\\x7f":
            return False
        quotes += c == '"'
    return quotes == 2 and token[0] == '"'


@cython.cfunc
def _unescaped(r: Reader, token: str, margin: cython.Py_ssize_t) -> Any:
    body = token[margin : len(token) - margin]
    try:
        return terms.unescape(body)
    except InputError:
        pass
    for escape in re.finditer(_ESCAPE, body):
        try:
            terms.unescape(escape[0])
        except InputError as error:
            raise r.error(str(error), r.start + margin + escape.start()) from None


def tagged_literal(r: Reader, quoted: str, tag: str) -> str:
    if "--" in tag and not tag.endswith(("--ltr", "--rtl")):
        raise r.error("a base direction is --ltr or --rtl", r.end - len(tag) + tag.index("--"))
    return quoted + tag.lower()


def typed_literal(r: Reader, quoted: str, datatype: str) -> str:
    return quoted if datatype == _STRING else f"{quoted}^^{datatype}"


def number(r: Reader, token: str) -> str:
    datatype = _DOUBLE if "e" in token or "E" in token else _DECIMAL if "." in token else _INTEGER
    return f'"{token}"^^{datatype}'


def boolean(r: Reader, token: str) -> str:
    return f'"{token.lower()}"^^{_BOOLEAN}'


def stored_literal(r: Reader, term: str) -> Any:
    """One that is matched against the store, or put there."""
    return term if r.respell is None or term[len(term) - 1] != ">" else r.respell(term)


# ---- Triple terms


def triple_term(r: Reader, subject: Any, predicate: Any, object: Any) -> Any:
    """A constant if it can be one."""
    parts = subject, predicate, object
    if all([isinstance(part, str) and part[0] != "_" for part in parts]) and terms.is_iri(subject):
        return stored_triple_term(r, subject, predicate, object)
    _check_nesting(r, object)
    _check_nesting(r, subject)
    return TripleTerm(subject, predicate, object)


def stored_triple_term(r: Reader, subject: str, predicate: str, object: str) -> str:
    _check_nesting(r, object)
    return f"<<( {subject} {predicate} {object} )>>"


@cython.cfunc
def _check_nesting(r: Reader, part: Any) -> cython.int:
    if _levels(part) >= terms.MAX_NESTING:
        raise r.error(terms.TOO_DEEP)
    return 0


def _levels(slot: Any) -> int:
    if isinstance(slot, TripleTerm):
        return 1 + max(_levels(slot.subject), _levels(slot.object))
    return slot.partition('"')[0].count("<<(") if isinstance(slot, str) else 0


# ---- Variables and blank nodes


def var(r: Reader, token: str) -> Any:
    return r.variable(token[1:])


def bound_var(r: Reader, token: str) -> Any:
    name: str = token[1:]
    r.braces.names[name] = None
    return r.variable(name)


def blank_label(r: Reader, token: str) -> Any:
    braces: Braces = r.braces
    if braces.is_template:
        return _template_blank(r, token)
    if r.blocks.setdefault(token, braces.block) != braces.block:
        raise r.error(f"{token} is used in two basic graph patterns")
    return r.variable("#" + token)


def anon(r: Reader) -> Any:
    name: str = r.hidden_name()
    return _template_blank(r, "_:" + name) if r.braces.is_template else r.variable(name)


@cython.cfunc
def _template_blank(r: Reader, term: str) -> str:
    if r.braces.first_blank < 0:
        r.braces.first_blank = r.start
    return term
