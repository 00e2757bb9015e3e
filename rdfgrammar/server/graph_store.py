"""From a Graph Store request to a job (https://www.w3.org/TR/sparql11-http-rdf-update/)."""

import os
import re

from rdfgrammar.formats.syntaxes import MEDIA_TYPES
from rdfgrammar.rdf.iris import is_iri
from rdfgrammar.server.location import Location
from rdfgrammar.server.messages import GraphJob, Refusal
from rdfgrammar.server.protocol import decode_form
from rdfgrammar.server.requests import Request

PATH = "/store"
METHODS = ("GET", "HEAD", "PUT", "POST", "DELETE", "OPTIONS")

_MULTIPART = "multipart/form-data"
# Under these, the content tells the syntax.
_VAGUE = ("", "application/octet-stream", "text/plain", "application/xml", "application/json")
_CODINGS = ("identity", "gzip", "x-gzip", "zstd")


def graph_job(request: Request, location: Location, max_upload: int) -> GraphJob:
    """It needs only the request's head, so that an upload can be refused before it is sent."""
    store, headers = location.origin + location.prefix + PATH, request.headers
    graph = _graph(request, location)
    is_new = graph == ""
    if is_new:
        graph = f"{store}/{os.urandom(16).hex()}"
    elif graph is not None and not is_iri(graph):
        raise Refusal(400, f"the graph's name {graph!r:.300} is not an absolute IRI")
    media = headers.get("accept", "")
    if request.method in ("PUT", "POST"):
        _check_body(media := headers.get("content-type", ""), headers.get("content-encoding", ""))
    return GraphJob(request.method, graph, is_new, graph or store, media, max_upload)


def _graph(request: Request, location: Location) -> str | None:
    """None is the default graph, and an empty name one that the server is to make up."""
    # No IRI has a space, so a plus sign stands for itself.
    given = decode_form(request.query.replace(b"+", b"%2B"))
    names: list[str | None] = [*given.get("graph", ()), *(None for _ in given.get("default", ()))]
    try:
        path = request.spelled_path.decode()
    except UnicodeDecodeError:
        raise Refusal(400, "the URL is not UTF-8") from None
    if found := re.fullmatch(f"(?:{re.escape(location.prefix)})?({PATH}(?:/.*)?)", path):
        if found[1].removesuffix("/") != PATH:
            names.append(location.origin + location.prefix + found[1])
        if len(names) == 1 and names[0] != "":
            return names[0]
        if not (names or given) and request.method == "POST":
            return ""
    raise Refusal(400, f"name exactly one graph, as {PATH}?default or {PATH}?graph=IRI")


def _check_body(content_type: str, coding: str) -> None:
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type not in (*MEDIA_TYPES, _MULTIPART, *_VAGUE):
        choices = ", ".join([*MEDIA_TYPES, _MULTIPART])
        raise Refusal(415, f"the Content-Type must be one of {choices}")
    if coding and coding.lower() not in _CODINGS:
        offer = {"Accept-Encoding": "gzip, zstd"}
        raise Refusal(415, "the Content-Encoding must be gzip or zstd", offer)
    if media_type == _MULTIPART and coding.lower() not in ("", "identity"):
        raise Refusal(415, "a multipart body takes no Content-Encoding: compress its files instead")
