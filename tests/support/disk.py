"""Records what a program does to the files of one folder, and lists what a power cut could leave.

A file's sync makes its bytes and its length durable, and the folder's sync its names. Of all else,
any part may have reached the disk: each sector as it was after any write, any length that the
file has had, and any of the changes of names. Only a sector is written whole or not at all.
"""

import copy
import os
import stat
from itertools import product

import pytest

SECTOR = 512


class Recording:
    """Looks at the folder around each call that leads to the disk, so no write can go unseen."""

    def __init__(self, folder):
        self.folder, self.events, self._patch = folder, [], pytest.MonkeyPatch()
        self._open, self._names, self._data = {}, {}, {}
        self._look()
        self.names, self.data, self.events = dict(self._names), dict(self._data), []

    def __enter__(self):
        for name in "pwrite write ftruncate fsync fdatasync replace rename unlink".split():
            self._patch.setattr(os, name, self._watched(name, getattr(os, name)))
        return self

    def __exit__(self, *exception):
        self._patch.undo()
        self._look()
        for file in self._open.values():
            file.close()

    def _watched(self, name, call):
        def watched(*arguments, **options):
            self._look()
            result = call(*arguments, **options)
            if name.endswith("sync"):
                found = os.fstat(arguments[0])
                if not stat.S_ISDIR(found.st_mode):
                    self.events.append(("sync", found.st_ino, None))
                elif os.path.samestat(found, self.folder.stat()):
                    self.events.append(("sync", "folder", None))
            self._look()
            return result

        return watched

    def _look(self):
        names = {path.name: path.stat().st_ino for path in self.folder.iterdir()}
        for name, inode in names.items():
            # An open file's inode is not given to another.
            if inode not in self._open:
                self._open[inode] = open(self.folder / name, "rb", buffering=0)
        if names != self._names:
            self.events.append(("names", "folder", names))
        self._names = names
        for inode, file in self._open.items():
            if (data := os.pread(file.fileno(), 1 << 20, 0)) != self._data.get(inode, b""):
                self.events.append(("data", inode, data))
            self._data[inode] = data

    def without(self, event):
        twin = copy.copy(self)
        twin.events = self.events[:event] + self.events[event + 1 :]
        return twin

    def _versions(self, thing, first, cut):
        """Its last durable state before the cut, and all since."""
        versions = [first]
        for kind, owner, value in self.events[:cut]:
            if owner == thing:
                versions = versions[-1:] if kind == "sync" else [*versions, value]
        return versions

    def contents(self, name, cut):
        """All that a name could hold after a cut that follows so many events. None is no file."""
        found = set()
        for inode in {names.get(name) for names in self._versions("folder", self.names, cut)}:
            if inode is None:
                found.add(None)
                continue
            versions = self._versions(inode, self.data.get(inode, b""), cut)
            starts = range(0, max(map(len, versions)), SECTOR)
            sectors = [
                {v[at : at + SECTOR].ljust(SECTOR, b"\0") for v in versions} for at in starts
            ]
            least = min(map(len, versions))
            lengths = {*map(len, versions), *(at for at in starts if at > least)}
            found |= {b"".join(chosen)[:end] for chosen in product(*sectors) for end in lengths}
        return found
