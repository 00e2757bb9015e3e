"""A deadline that is cheap to move, as every request moves several and hardly any is reached."""

import asyncio
import math
from collections.abc import Callable


class Alarm:
    """Calls ``ring`` at its deadline. The loop's timer is replaced only by an earlier one."""

    def __init__(self, loop: asyncio.AbstractEventLoop, ring: Callable[[], None]) -> None:
        self._loop, self._ring = loop, ring
        self._timer: asyncio.TimerHandle | None = None
        self._due = self._wakes = math.inf

    def after(self, seconds: float) -> None:
        self._due = self._loop.time() + seconds
        if self._due < self._wakes:
            self._start_timer()

    def clear(self) -> None:
        self._due = math.inf

    def close(self) -> None:
        """Like ``clear``, and the loop lets go of the alarm's owner."""
        self.clear()
        if self._timer:
            self._timer.cancel()
        self._timer, self._wakes = None, math.inf

    def _start_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, self._wakes = self._loop.call_at(self._due, self._wake), self._due

    def _wake(self) -> None:
        if self._due <= self._wakes:
            self.close()
            self._ring()
        elif self._due < math.inf:
            self._start_timer()
        else:
            self.close()
