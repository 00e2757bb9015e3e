"""Writes the text of an XML literal, as Exclusive XML Canonicalization with comments does."""

import io
from collections.abc import Callable
from functools import lru_cache

from rdfgrammar.formats.convert.oxigraph_parser import MAX_TERM

XML = "http://www.w3.org/XML/1998/namespace"


@lru_cache(maxsize=4096)
def split_name(name: str) -> tuple[str, str, str]:
    """The namespace, the local part, and the name as it was written."""
    match name.split("\x01"):
        case [space, local, prefix]:
            return space, local, f"{prefix}:{local}"
        case [space, local]:
            return space, local, local
    return "", name, name


def escape_text(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;")
    return text.replace(">", "&gt;").replace("\r", "&#xD;")


def escape_value(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    return text.replace("\t", "&#x9;").replace("\n", "&#xA;").replace("\r", "&#xD;")


class XmlLiteral:
    """The content of one element. A namespace is declared on the outermost tags that use it."""

    def __init__(self, too_long: Callable[[], object]) -> None:
        self._too_long = too_long
        self._out = io.StringIO()
        self._scopes = [{"": "", "xml": XML}]

    @property
    def depth(self) -> int:
        return len(self._scopes) - 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        element = split_name(name)
        pairs = sorted((split_name(key), value) for key, value in attributes.items())
        names = [element, *(key for key, _ in pairs if key[0])]
        used = {written.rpartition(":")[0]: space for space, _, written in names}
        new = {p: space for p, space in sorted(used.items()) if self._scopes[-1].get(p) != space}
        self._scopes.append(self._scopes[-1] | new if new else self._scopes[-1])
        written = [(f"xmlns:{prefix}".rstrip(":"), space) for prefix, space in new.items()]
        written += [(key[2], value) for key, value in pairs]
        rest = "".join(f' {key}="{escape_value(value)}"' for key, value in written)
        self._write(f"<{element[2]}{rest}>")

    def end(self, name: str) -> None:
        self._scopes.pop()
        self._write(f"</{split_name(name)[2]}>")

    def text(self, text: str) -> None:
        self._write(escape_text(text))

    def comment(self, text: str) -> None:
        self._write(f"<!--{text}-->")

    def instruction(self, target: str, data: str) -> None:
        self._write(f"<?{target}{' ' * bool(data)}{data}?>")

    def written(self) -> str:
        return self._out.getvalue()

    def _write(self, text: str) -> None:
        self._out.write(text)
        if self._out.tell() > MAX_TERM:
            self._too_long()
