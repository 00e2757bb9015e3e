"""Cleans up after a build: removes its temporary folder, and hands back its freed memory."""

import ctypes
import fcntl
import glob
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rdfgrammar.errors import StoreError

_PREFIX = "rdfgrammar-build-"


@contextmanager
def scratch_folder(parent: str) -> Iterator[str]:
    """A new folder, removed at the end. Its lock tells it from a killed build's."""
    sweep(parent)
    try:
        folder = tempfile.mkdtemp(prefix=_PREFIX, dir=os.path.abspath(parent))
    except OSError as error:
        raise StoreError(f"cannot use the temporary directory {parent}: {error.strerror}") from None
    try:
        with open(os.path.join(folder, "new"), "wb") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            os.rename(lock.name, os.path.join(folder, "lock"))
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sweep(parent: str) -> None:
    """Remove what killed builds have left."""
    for path in glob.glob(os.path.join(glob.escape(parent), f"{_PREFIX}*", "lock")):
        with suppress(OSError), open(path, "r+b") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(os.path.dirname(path))


def release_memory() -> None:
    """Hand freed memory back to the system, which glibc does not do by itself."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
