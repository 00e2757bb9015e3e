"""What passes between the serving process and a worker: one job, then the frames of its answer."""

import pickle
import struct
from collections.abc import Iterable
from typing import NamedTuple

TEXT = "text/plain; charset=utf-8"
# Seconds past its timeout in which a job may stop by itself, which keeps its worker's caches.
GRACE = 0.25

# The length of a pickle that holds a job, and whether its answer may be compressed.
JOB_HEAD = struct.Struct("!I")
# The status, two flags as in a Frame, and the lengths of the media type and the body.
FRAME_HEAD = struct.Struct("!H??HQ")
# An order to the supervisor: a worker's number. With a socket it means start, and without, kill.
ORDER = struct.Struct("!Q")


class Operation(NamedTuple):
    """A query or an update, with the graph IRIs of the protocol's dataset parameters."""

    is_update: bool
    text: str
    default: list[str]
    named: list[str]
    base: str
    accept: str


class Description(NamedTuple):
    """A request for the service description."""

    endpoint: str
    updates: bool
    accept: str


class PageJob(NamedTuple):
    """A call of one of ``explore.JOBS``."""

    name: str
    parameters: dict[str, str]


class GraphJob(NamedTuple):
    """A request of the Graph Store Protocol. A ``graph`` of None is the default graph.

    ``is_new`` says that the server made the name up. ``media`` is the Content-Type of an upload,
    whose file is passed beside the job, and otherwise the Accept header.
    """

    method: str
    graph: str | None
    is_new: bool
    base: str
    media: str
    max_upload: int = 0


Job = Operation | Description | PageJob | GraphJob
_KINDS = (Operation, Description, PageJob, GraphJob)


def writes(job: Job) -> bool:
    if isinstance(job, Operation):
        return job.is_update
    return isinstance(job, GraphJob) and job.method not in ("GET", "HEAD")


def encode_job(job: Job, gzip: bool) -> bytes:
    """As plain values, since pickle would import a class by its name each time."""
    message = pickle.dumps((_KINDS.index(type(job)), tuple(job), gzip))
    return JOB_HEAD.pack(len(message)) + message


def decode_job(message: bytes) -> tuple[Job, bool]:
    kind, fields, gzip = pickle.loads(message)
    return _KINDS[kind](*fields), gzip


class Frame(NamedTuple):
    """A piece of an answer. A failure is a last frame, whose body is the reason."""

    status: int
    last: bool
    gzipped: bool
    media_type: str
    body: bytes

    @property
    def failed(self) -> bool:
        return self.status >= 400

    def encode(self) -> bytes:
        media = self.media_type.encode()
        head = FRAME_HEAD.pack(self.status, self.last, self.gzipped, len(media), len(self.body))
        return b"".join([head, media, self.body])


# A media type and the body's pieces. An answer without a media type has no content.
Answer = tuple[str, Iterable[bytes]]


class Refusal(Exception):
    """An HTTP error with a plain reason. Its headers never hold text from the request."""

    def __init__(self, status: int, reason: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(reason)
        self.status, self.headers = status, headers or {}

    def frame(self) -> Frame:
        return Frame(self.status, True, False, TEXT, f"{self}\n".encode(errors="backslashreplace"))


def upload_too_large(limit: int) -> Refusal:
    size = f"{limit >> 20:,} MiB, as sent and after decompression"
    return Refusal(413, f"an upload may have at most {size}: see --max-upload")
