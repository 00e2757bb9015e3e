"""The lock that lets one writer at a time change a file."""

from __future__ import annotations

import errno
import fcntl
import os
from contextlib import suppress
from weakref import WeakSet

from rdfgrammar.errors import StoreError


class Lock:
    """An open file under ``flock``. Raises ``BlockingIOError`` if another has the lock.

    It belongs to the process that took it, and ends with that: a forked child does not share it.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor, self._process = descriptor, os.getpid()
        _locks.add(self)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                if error.errno != errno.EBADF:
                    raise
                # NFS gives a file that is open for reading only a shared lock. That keeps commits
                # out just as well, and the lock on the draft keeps out other replacements.
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BaseException:
            self.release()
            raise

    def __enter__(self) -> Lock:
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()

    @property
    def held(self) -> bool:
        return self.descriptor >= 0 and self._process == os.getpid()

    def is_on(self, path: str) -> bool:
        """Whether the path still leads to the locked file."""
        try:
            return os.path.samestat(os.fstat(self.descriptor), os.stat(path))
        except (FileNotFoundError, NotADirectoryError):
            return False

    def release(self) -> None:
        held, descriptor, self.descriptor = self.held, self.descriptor, -1
        if held:
            # Closing is not enough while a child that C code has forked has the file open too.
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)
        if descriptor >= 0:
            with suppress(OSError):
                os.close(descriptor)

    __del__ = release


_locks: WeakSet[Lock] = WeakSet()


def _leave_locks_to_parent() -> None:
    for lock in list(_locks):
        lock.release()


os.register_at_fork(after_in_child=_leave_locks_to_parent)


def open_to_lock(path: str) -> int:
    """For writing, as NFS asks, or else for reading: a read-only file can still be replaced."""
    try:
        return os.open(path, os.O_RDWR | os.O_NONBLOCK)
    except PermissionError:
        return os.open(path, os.O_RDONLY | os.O_NONBLOCK)


def sole_writer(path: str, *, in_place: bool) -> Lock:
    """Lock a store, to write into its file or else to replace that."""
    try:
        while True:
            lock = Lock(os.open(path, os.O_RDWR) if in_place else open_to_lock(path))
            if lock.is_on(path):
                return lock
            lock.release()
    except BlockingIOError:
        raise StoreError(
            f"cannot write {path}: another writer is changing it; there is one at a time"
        ) from None
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from None
