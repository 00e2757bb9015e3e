"""What a worker does for the Graph Store Protocol: it writes out, fills or drops one graph."""

from collections.abc import Iterator, Mapping

from rdfgrammar.inspection.dump import graph_pieces
from rdfgrammar.native import Watch
from rdfgrammar.rdf.terms import DEFAULT_NAME
from rdfgrammar.server.messages import TEXT, Answer, Frame, GraphJob, Refusal
from rdfgrammar.server.negotiation import negotiate
from rdfgrammar.server.work.uploads import Upload
from rdfgrammar.snapshot.graph_choice import has_graph
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.transactions.documents import quads_of
from rdfgrammar.transactions.session import Session

# The text of so many quads is held at a time.
_BATCH = 1 << 17


def get(snapshot: Snapshot, job: GraphJob, prefixes: Mapping[str, str], watch: Watch) -> Answer:
    name = _existing(snapshot, job)
    media_type, format = negotiate(job.media, is_graph=True)

    def pieces() -> Iterator[bytes]:
        for piece in graph_pieces(snapshot, format, name or "default", prefixes):
            watch.check()
            yield piece

    return media_type, () if job.method == "HEAD" else pieces()


def delete(session: Session, job: GraphJob) -> Frame:
    """Inside a transaction, as is ``fill``."""
    if name := _existing(session.working, job):
        session.set_graph(name, False)
    else:
        session.clear(None)
    return _done(False, "")


def fill(session: Session, job: GraphJob, upload: Upload, watch: Watch) -> Frame:
    """PUT or POST. The answer tells of whatever the reader had to drop."""
    if job.method == "POST" and not upload.size:
        return _done(False, "")
    name = _name(job)
    creates = name is not None and not has_graph(session.working, name)
    if name and creates:
        session.set_graph(name, True)
    elif job.method == "PUT":
        session.clear(name)
    for source, parsed in upload.documents(job.media, job.base):
        for at in range(len(parsed.graph_names)):
            if (other := parsed.graph_names[at].decode()) != name:
                cause = f"has statements in the graph {other:.300}, which the request does not name"
                raise Refusal(400, f"{source} {cause}: send each graph by itself")
        quads = quads_of(parsed, name)
        for at in range(0, len(quads), _BATCH):
            watch.check()
            session.change(add=quads[at : at + _BATCH])
    watch.check()
    return _done(creates, "".join(f"warning: {doubt}\n" for doubt in upload.doubts.warnings()))


def _name(job: GraphJob) -> str | None:
    return None if job.graph in (None, DEFAULT_NAME[1:-1]) else f"<{job.graph}>"


def _existing(snapshot: Snapshot, job: GraphJob) -> str | None:
    if (name := _name(job)) and not has_graph(snapshot, name):
        raise Refusal(404, f"the store has no graph {name}")
    return name


def _done(created: bool, warnings: str) -> Frame:
    status = 201 if created else 200 if warnings else 204
    return Frame(status, True, False, TEXT if warnings else "", warnings.encode(errors="replace"))
