"""What passes between the serving process and a worker: one job, then the frames of its answer."""

import struct
from typing import NamedTuple

TEXT = "text/plain; charset=utf-8"
# Seconds past its timeout in which a job may stop by itself, which keeps its worker's caches.
GRACE = 0.25

# A job is its length and a pickle.
JOB_HEAD = struct.Struct("!I")
# The status, whether this is the last frame, and the lengths of the media type and the body.
FRAME_HEAD = struct.Struct("!H?HQ")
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


Job = Operation | Description | PageJob


class Frame(NamedTuple):
    """A piece of an answer. A failure is a last frame, whose body is the reason."""

    status: int
    last: bool
    media_type: str
    body: bytes

    @property
    def failed(self) -> bool:
        return self.status >= 400

    def encode(self) -> bytes:
        media = self.media_type.encode()
        head = FRAME_HEAD.pack(self.status, self.last, len(media), len(self.body))
        return b"".join([head, media, self.body])


class Refusal(Exception):
    """An HTTP error with a plain reason. Its headers never hold text from the request."""

    def __init__(self, status: int, reason: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(reason)
        self.status, self.headers = status, headers or {}

    def frame(self) -> Frame:
        return Frame(self.status, True, TEXT, f"{self}\n".encode(errors="backslashreplace"))
