"""From an HTTP request to a job (https://www.w3.org/TR/sparql11-protocol/)."""

from urllib.parse import unquote_to_bytes

from rdfgrammar.server.access import Access
from rdfgrammar.server.messages import Description, Job, Operation, PageJob, Refusal
from rdfgrammar.server.requests import Request

MAX_PARAMETERS = 1000
# The media types of a body that is one parameter.
DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}

_FORM = "application/x-www-form-urlencoded"
_DATASET = {
    "query": ("default-graph-uri", "named-graph-uri"),
    "update": ("using-graph-uri", "using-named-graph-uri"),
}

Parameters = dict[str, list[str]]


def sparql_job(request: Request, given: Parameters, endpoint: str, access: Access) -> Job:
    """Parameters that the protocol does not name are ignored: many clients add their own."""
    accept = request.headers.get("accept", "")
    operations = [(kind, text) for kind in _DATASET for text in given.get(kind, ())]
    if not given and request.method != "POST":
        return Description(endpoint, access.token is not None, accept)
    if len(operations) != 1:
        raise Refusal(400, "a request must have exactly one query or one update")
    [(kind, text)] = operations
    if kind == "update":
        if request.method != "POST":
            raise Refusal(405, "an update must be sent by POST", {"Allow": "POST"})
        access.check_update(request.headers)
    # HTML forms send an empty field where no graph was chosen.
    default, named = [list(filter(None, given.get(name, ()))) for name in _DATASET[kind]]
    return Operation(kind == "update", text, default, named, endpoint, accept)


def page_job(request: Request, name: str) -> Job:
    return PageJob(name, {key: values[-1] for key, values in parameters(request, {}).items()})


def parameters(request: Request, direct: dict[str, str]) -> Parameters:
    """Those of the URL and of a form. A body of a ``direct`` type counts as one more."""
    if request.method != "POST":
        return decode_form(request.query)
    media_type, *options = request.headers.get("content-type", "").lower().split(";")
    if (media_type := media_type.strip()) != _FORM and media_type not in direct:
        raise Refusal(415, f"the Content-Type must be {' or '.join([_FORM, *direct])}")
    for name, _, value in (option.partition("=") for option in options):
        if name.strip() == "charset" and value.strip('" ') not in ("utf-8", "utf8", "us-ascii"):
            raise Refusal(415, "the charset must be UTF-8")
    if media_type == _FORM:
        return decode_form(request.query + b"&" + request.body)
    given = decode_form(request.query)
    try:
        given.setdefault(direct[media_type], []).append(request.body.decode())
    except UnicodeDecodeError as error:
        raise Refusal(400, f"the body is not UTF-8, at byte {error.start}") from None
    return given


def decode_form(encoded: bytes) -> Parameters:
    """As ``urllib.parse.parse_qs``, whose loop over the escapes takes as long as a small query."""
    fields = encoded.strip(b"&").replace(b"+", b" ").split(b"&", MAX_PARAMETERS)
    if len(fields) > MAX_PARAMETERS:
        raise Refusal(400, f"a request may have at most {MAX_PARAMETERS:,} parameters")
    given: Parameters = {}
    try:
        for field in filter(None, fields):
            name, _, value = field.partition(b"=")
            given.setdefault(_unescaped(name).decode(), []).append(_unescaped(value).decode())
    except UnicodeDecodeError:
        raise Refusal(400, "a parameter is not UTF-8") from None
    return given


def _unescaped(text: bytes) -> bytes:
    try:
        spelled = text.replace(b"\\", b"\\\\").replace(b"%", b"\\x")
        return spelled.decode("unicode_escape").encode("latin-1")
    except UnicodeDecodeError:  # A % that begins no escape stands for itself.
        return unquote_to_bytes(text)
