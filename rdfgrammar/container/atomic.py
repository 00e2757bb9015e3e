"""Replacing a file so that, whatever happens, its name holds all the old bytes or all the new."""

import errno
import os
import stat
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from rdfgrammar.container.locks import Lock, open_to_lock
from rdfgrammar.errors import StoreError

_ACL = "system.posix_acl_access"
# What a file system answers that cannot sync a folder, or a folder that may not be read.
_CANNOT_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES, errno.EPERM)


class NotDurable(StoreError):
    """The new file is in place, but the disk did not confirm that."""


def draft_of(path: str) -> str:
    """It has a fixed name, so the next run clears away whatever a killed one left behind."""
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{os.fsencode(name)[:240].decode(errors='ignore')}.draft")


@contextmanager
def replacing(path: str, check: Callable[[], None] | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` when the block ends without an exception.

    It gets the old file's owner and permissions. Whatever else has been put at the path meanwhile
    is left alone, with an error. ``check`` may raise one too, just before the last step.
    """
    target, draft = os.path.realpath(path), draft_of(path)
    try:
        before = _version(target)
        with _new_draft(draft, 0o600 if before else 0o666) as lock:
            try:
                _inherit(lock.descriptor, target)
                with open(lock.descriptor, "r+b", closefd=False) as file:
                    yield file
                # Again, as the permissions may have been changed during a long build.
                if lost := _inherit(lock.descriptor, target):
                    warnings.warn(f"{path} cannot keep its {' and '.join(lost)}", stacklevel=4)
                os.fsync(lock.descriptor)
                if check:
                    check()
                if os.path.realpath(path) != target or _version(target) not in (None, before):
                    raise StoreError(
                        f"cannot write {path}: it has been replaced meanwhile, and is left as it is"
                    )
                if not lock.is_on(draft):
                    raise StoreError(f"cannot write {path}: its draft {draft} has been removed")
                os.replace(draft, target)
            except BaseException:
                with suppress(OSError):
                    if lock.held and lock.is_on(draft):
                        os.unlink(draft)
                raise
            try:
                sync_name(target)
            except OSError as error:
                raise NotDurable(
                    f"{path} has been written, but a crash may bring back what was there before: "
                    f"its folder cannot be synced: {error.strerror}"
                ) from None
    except BlockingIOError:
        raise StoreError(f"cannot write {path}: another process is writing it") from None
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror or error}") from None


def sync_name(path: str) -> None:
    """Make a file's name durable, where the file system can."""
    try:
        descriptor = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def _version(path: str) -> tuple[int, ...] | None:
    try:
        found = os.stat(path)
    except FileNotFoundError:
        return None
    return found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns


def _new_draft(draft: str, mode: int) -> Lock:
    """Never an old file, which could have another owner, another mode or a second name."""
    while True:
        try:
            lock = Lock(os.open(draft, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode))
        except FileExistsError:
            _clear_away(draft)
            continue
        if lock.is_on(draft):
            return lock
        lock.release()


def _clear_away(draft: str) -> None:
    """Unless it is locked. A writer whose draft cannot be asked notices the loss before it ends."""
    try:
        if stat.S_ISREG(os.lstat(draft).st_mode) and os.access(draft, os.R_OK, effective_ids=True):
            with Lock(open_to_lock(draft)) as lock:
                if lock.is_on(draft):
                    os.unlink(draft)
        else:
            os.unlink(draft)
    except FileNotFoundError:
        pass
    except BlockingIOError:
        raise
    except OSError as error:
        raise OSError(error.errno, f"{draft} is in the way: {error.strerror}") from None


def _inherit(descriptor: int, path: str) -> list[str]:
    """Give a file the owner, group, mode and attributes of another. Names what is not allowed."""
    try:
        old = os.stat(path)
    except FileNotFoundError:
        return []
    new, lost = os.fstat(descriptor), []
    for name, differs, ids in (
        ("group", new.st_gid != old.st_gid, (-1, old.st_gid)),
        ("owner", new.st_uid != old.st_uid, (old.st_uid, -1)),
    ):
        try:
            if differs:
                os.fchown(descriptor, *ids)
        except OSError:
            lost.append(name)
    if hasattr(os, "listxattr") and not _copy_attributes(descriptor, path):
        lost.append("access control list")
    os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
    return lost


def _copy_attributes(descriptor: int, path: str) -> bool:
    """False if an access control list is lost. One that came from the folder is dropped."""
    names, kept = [], True
    with suppress(OSError):
        names = os.listxattr(path)
        os.removexattr(descriptor, _ACL)
    for name in names:
        try:
            os.setxattr(descriptor, name, os.getxattr(path, name))
        except OSError:
            kept &= not name.startswith("system.")
    return kept
