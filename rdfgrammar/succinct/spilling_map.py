"""A map from byte strings to numbers that moves to a temporary file when it grows large."""

import weakref
from typing import Any

from rdfgrammar.errors import InputError

# Entries take about 150 bytes each in memory.
IN_MEMORY = 50_000


class SpillingMap:
    def __init__(self) -> None:
        self._recent: dict[bytes, int] = {}
        self._older: Any = None

    def get(self, label: bytes) -> int | None:
        number = self._recent.get(label)
        if number is None and self._older:
            row = self._older.execute("SELECT n FROM labels WHERE label = ?", (label,)).fetchone()
            return row and row[0]
        return number

    def put(self, label: bytes, number: int) -> None:
        if len(self._recent) >= IN_MEMORY:
            self._spill()
        self._recent[label] = number

    def _spill(self) -> None:
        import sqlite3

        try:
            if not self._older:
                # A database without a name is a file that nobody sees, and that goes by itself.
                self._older = sqlite3.connect("", check_same_thread=False)
                weakref.finalize(self, self._older.close)
                self._older.execute("CREATE TABLE labels (label PRIMARY KEY, n) WITHOUT ROWID")
            with self._older:
                rows = sorted(self._recent.items())
                self._older.executemany("INSERT OR IGNORE INTO labels VALUES (?, ?)", rows)
        except sqlite3.Error as error:
            raise InputError(f"cannot keep blank node labels in $TMPDIR: {error}") from None
        self._recent.clear()
