"""From the text of a query or an update to rdflib's algebra. Every fault is a ``QueryError``.

Between rdflib's parser and its translator, names are resolved here and the tree is put in a shape
that the translator gets right. Results are cached and shared: nobody may change them.
"""

import re
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import pyparsing
from rdflib.plugins.sparql import operators
from rdflib.plugins.sparql.parserutils import CompValue, Expr
from rdflib.plugins.sparql.sparql import Prologue, Query, Update
from rdflib.term import BNode, Literal, URIRef, Variable

from rdfgrammar.errors import InputError, QueryError
from rdfgrammar.rdf import terms
from rdfgrammar.rdf.rdflib_terms import from_rdflib, to_rdflib
from rdfgrammar.sparql import scoping
from rdfgrammar.sparql.grammar import COMMENT, IRI, STRING, BadString, algebra, grammar
from rdfgrammar.sparql.shapes import parse_by_shape
from rdfgrammar.sparql.syntax.messages import error_at

# rdflib orders the triple patterns of a block in quadratic time.
MAX_PATTERNS = 500
MAX_LENGTH = 1 << 20
CACHED_QUERIES = 256
CACHED_LENGTH = 1 << 16
SHAPED_LENGTH = 1 << 12

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_CODE_POINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
# pyparsing finishes building a grammar during its first uses.
_LOCK = threading.Lock()


# Gives the term to use for one that stands in a triple or in VALUES.
Respell = Callable[[str], str]
_Pairs = tuple[tuple[str, str], ...]


class ParsedQuery(Query):
    declared: dict[str, str]  # by the text's own PREFIX lines
    typed: list[str]  # the literals with a datatype in its triples and VALUES


def parse_query(
    text: str, prefixes: Mapping[str, str], base: str | None = None, respell: Respell = str
) -> ParsedQuery:
    """PREFIX and BASE lines in the text override ``prefixes`` and ``base``."""
    if len(text) > MAX_LENGTH:
        raise QueryError(f"a query may have at most {MAX_LENGTH:,} characters: split it")
    parse = _query if len(text) <= CACHED_LENGTH else _query.__wrapped__
    query = parse(text, known := tuple(prefixes.items()), base, ())
    changes = tuple((term, new) for term in query.typed if (new := respell(term)) != term)
    return parse(text, known, base, changes) if changes else query


@lru_cache(CACHED_QUERIES)
def _query(text: str, prefixes: _Pairs, base: str | None, changes: _Pairs) -> ParsedQuery:
    spellings = dict(changes)
    with bounded_depth():
        reader = _Reader(text, dict(prefixes), base, lambda term: spellings.setdefault(term, term))
        declarations, tree = reader.parse("QueryUnit")
        reader.declare(declarations)
        tree = reader.mended(tree)
        visible = scoping.in_scope([tree.where, tree.valuesClause])
        if tree.name == "DescribeQuery":
            tree["var"] = tree.var or visible
        elif tree.where is None:
            tree["where"] = CompValue("GroupGraphPatternSub")
        if tree.name == "ConstructQuery" and tree.where.name == "FakeGroupGraphPatten":
            tree["template"] = [row for part in tree.where.part for row in part.triples]
        root = _translate_query(tree)
        if tree.name == "SelectQuery" and not tree.projection:
            root["PV"] = visible
    query = ParsedQuery(reader.prologue(), root)
    query.declared, query.typed = reader.declared, list(spellings)
    return query


@lru_cache(CACHED_QUERIES)
def _shape_tree(shape: str) -> Any:
    return grammar().QueryUnit.parse_string(shape, parse_all=True)


def _translate_query(tree: CompValue) -> CompValue:
    """Without the prologue and the notes on variables that only rdflib's own evaluator needs."""
    pattern, projected = algebra.translate(tree)
    root = CompValue(tree.name, p=pattern, datasetClause=tree.datasetClause)
    if tree.name == "ConstructQuery":
        root["template"] = algebra.triples(tree.template) if tree.template else []
    else:
        root["PV"] = projected
    return algebra.traverse(root, visitPost=algebra.simplify)


def parse_update(
    text: str, prefixes: Mapping[str, str], base: str | None = None, respell: Respell = str
) -> Update:
    """Each operation has its own ``prologue``. An empty request has no operations."""
    from rdfgrammar.sparql.data_blocks import lift

    rest, blocks = lift(text)
    if blocks:
        # The whole text gives a fault its place, and may be valid where TriG is not.
        with suppress(QueryError, InputError, UnicodeError):
            return _update(_Reader(rest, prefixes, base, respell), blocks)
    return _update(_Reader(text, prefixes, base, respell), {})


def _update(reader: "_Reader", blocks: dict[str, Any]) -> Update:
    operations: list[CompValue] = []
    labels: set[BNode] = set()
    with bounded_depth():
        [request] = reader.parse("UpdateUnit")
        prologue = reader.prologue()
        for declarations, tree in zip(request.prologue, request.request or (), strict=False):
            if len(declarations := _declarations(declarations)):
                reader.declare(declarations)
                prologue = reader.prologue()
            operation = reader.mended(tree)
            if operation.name == "InsertData":
                if reused := labels & (own := scoping.blank_nodes(operation)):
                    raise QueryError(f"_:{min(reused)} is used in two operations")
                labels |= own
            _translate_operation(operation)
            if operation.triples and (block := blocks.pop(str(operation.triples[0][0]), None)):
                quads = block.quads({**reader.prefixes, **reader.declared}, reader.base)
                if operation.name != "InsertData" and any("_" in (q[0][0], q[2][0]) for q in quads):
                    raise QueryError(scoping.NO_BLANKS)
                operation["triples"] = []
                operation["spelled"] = [(s, p, reader.respell(o), g) for s, p, o, g in quads]
            operation.prologue = prologue
            operations.append(operation)
    if blocks:
        raise QueryError("a block of data is not in its place")
    return Update(prologue, operations)


@contextmanager
def bounded_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise QueryError(
            "the query is nested too deeply, or chains too many clauses: split it or flatten it"
        ) from None


def _declarations(parsed: Any) -> Any:
    return [parsed] if isinstance(parsed, CompValue) else parsed


def _translate_operation(operation: CompValue) -> None:
    """As rdflib does, but in linear time."""
    if operation.name == "Modify":
        operation["where"] = algebra.translateGroupGraphPattern(operation.where)
    for holder in (operation, operation.delete, operation.insert):
        if holder is not None and (quads := holder.quads) is not None:
            graphs: dict[Any, list[Any]] = defaultdict(list)
            for block in quads.quadsNotTriples or ():
                graphs[block.term] += _triples(block)
            holder["triples"], holder["quads"] = _triples(quads), graphs


def _triples(block: CompValue) -> list[tuple[Any, ...]]:
    flat = [term for row in block.triples or () for term in row]
    return list(zip(flat[::3], flat[1::3], flat[2::3], strict=True))


class _Furthest:
    """The last place at which the parser tried a terminal, which is where the text goes wrong."""

    place = 0

    def __call__(self, text: str, place: int, *details: object) -> None:
        self.place = max(self.place, place)


_furthest = _Furthest()


class _Reader:
    """One text, with the prefixes and base in force."""

    def __init__(
        self, text: str, prefixes: Mapping[str, str], base: str | None, respell: Respell
    ) -> None:
        self.text, self.prefixes, self.base = text.removeprefix("\ufeff"), prefixes, base
        self.declared: dict[str, str] = {}
        self.used: dict[str, str] = {}
        self.hidden, self.respell = 0, respell

    def parse(self, unit: str) -> Any:
        if found := re.search("[\ud800-\udfff]", self.text):
            raise error_at(self.text, "text that is not UTF-8", found.start())
        if re.search(_CODE_POINT, self.text):
            self.text = re.sub(f"{STRING}|{IRI}|{COMMENT}|{_CODE_POINT}", self._decode, self.text)
        with _LOCK:
            if (
                unit == "QueryUnit"
                and len(self.text) <= SHAPED_LENGTH
                and (tree := parse_by_shape(self.text, _shape_tree))
            ):
                return tree
            try:
                return getattr(grammar(), unit).parse_string(self.text, parse_all=True)
            except BadString as error:
                raise error_at(self.text, *error.args) from None
            except pyparsing.ParseException as error:
                _furthest.place = error.loc
            getattr(grammar(_furthest), unit).can_parse_next(self.text, 0)
            place = _furthest.place
        if not (word := re.compile(r"[?$]?[\w:]{1,40}|\S").search(self.text, place)):
            raise error_at(self.text, "unexpected end of the text", len(self.text.rstrip()))
        raise error_at(self.text, f"unexpected {word[0]!r}", word.start())

    def _decode(self, token: re.Match[str]) -> str:
        """Code point escapes may stand anywhere. Those of strings are decoded with the others."""
        if token[0][0] in "'\"#":
            return token[0]
        try:
            return re.sub(_CODE_POINT, lambda escape: terms.unescape(escape[0]), token[0])
        except InputError as error:
            raise error_at(self.text, str(error), token.start()) from None

    def declare(self, declarations: Any) -> None:
        for line in declarations:
            if line.name == "Base":
                self.base = str(self._absolute(line.iri))
            else:
                self.declared[line.prefix or ""] = str(self._absolute(line.iri))

    def prologue(self) -> Prologue:
        return _prologue(self.base or "", tuple(self.declared.items()))

    def mended(self, tree: CompValue) -> CompValue:
        tree = algebra.traverse(tree, visitPost=self._resolve)
        tree = algebra.traverse(tree, visitPre=_simplified)
        scoping.check(tree)
        tree = algebra.traverse(tree, visitPost=algebra.translatePath)
        return algebra.traverse(tree, visitPost=self._reshape)

    def _absolute(self, iri: URIRef) -> URIRef:
        if not self.base or _SCHEME.match(iri):
            return iri
        try:
            return URIRef(terms.resolved(str(iri), self.base))
        except InputError as error:
            raise QueryError(str(error)) from None

    def _resolve(self, node: Any) -> Any:
        if isinstance(node, URIRef):
            return self._absolute(node)
        if not isinstance(node, CompValue):
            return None
        if node.name == "pname":
            local = (node.localname or "").replace("\\", "")
            return URIRef(self._namespace(node.prefix or "") + local)
        if node.name == "literal":
            datatype = node.datatype and str(node.datatype)
            return to_rdflib(terms.literal(str(node.string), datatype=datatype, language=node.lang))
        if node.name == "PathNegatedPropertySet":
            node["part"] = node.part or []
        return None

    def _namespace(self, prefix: str) -> str:
        namespace = self.declared.get(prefix, self.prefixes.get(prefix))
        if namespace is not None:
            self.used[prefix] = str(namespace)
            return str(namespace)
        tokens = rf"{STRING}|{IRI}|{COMMENT}|(?<![\w:-])({re.escape(prefix)}:)"
        place = next((found.start() for found in re.finditer(tokens, self.text) if found[1]), 0)
        example = "http://example.org/"
        hint = (
            f"Declare it with --prefix {prefix}={example}, "
            f"or put PREFIX {prefix}: <{example}> before the query."
        )
        raise error_at(self.text, f"unknown prefix '{prefix}:'", place, hint)

    def _hidden_variable(self) -> Variable:
        self.hidden += 1
        return Variable(f"#unnamed{self.hidden}")

    def _respelled(self, node: Any) -> Any:
        if isinstance(node, list | pyparsing.ParseResults):
            return [self._respelled(part) for part in node]
        if not isinstance(node, Literal) or node.datatype is None:
            return node
        new = self.respell(term := from_rdflib(node))
        return node if new == term else to_rdflib(new)

    def _reshape(self, node: Any) -> None:
        if not isinstance(node, CompValue):
            return
        for key in node.keys() & ("triples", "template", "value"):
            node[key] = self._respelled(dict.__getitem__(node, key))
        if node.name == "Filter" and not node.expr:
            # The translator drops a condition that is false to Python.
            node["expr"] = operators.and_(node.expr, Literal(True))  # type: ignore[arg-type]
        elif node.name == "GroupAs" and node.var is None:
            node["var"] = node.expr if isinstance(node.expr, Variable) else self._hidden_variable()
        elif node.name in ("InlineData", "ValuesClause") and not node.var:
            node["var"] = [self._hidden_variable()]
            node["value"] = [["UNDEF"] for _ in node.value or ()]
        elif node.name in scoping.EXISTS:
            # The translator would miss those outside WHERE, and rewrite their variables.
            pattern = algebra.translateGroupGraphPattern(node.graph)
            node.graph, node["graph"], pattern.translated = pattern, None, True
        elif node.name == "Service":
            node.name = "ServiceGraphPattern"
            node.prefixes = self.used
        elif node.name in ("GroupGraphPatternSub", "FakeGroupGraphPatten", "ConstructQuery"):
            rows = [row for part in node.part or () for row in part.triples or ()]
            if sum(map(len, rows + (node.template or []))) > 3 * MAX_PATTERNS:
                raise QueryError(f"a group may hold at most {MAX_PATTERNS} triple patterns")


def _simplified(node: Any) -> Any:
    return operators.simplify(node) if isinstance(node, Expr) else None


@lru_cache(64)
def _prologue(base: str, declared: _Pairs) -> Prologue:
    """Shared between queries, which only read it: a new one binds some thirty namespaces."""
    prologue = Prologue()
    prologue.base = base
    for name, namespace in declared:
        prologue.bind(name, namespace)
    return prologue
