# distutils: language = c++
"""What every kernel shares: integer types, access to arrays, and a watch on time and Ctrl-C.

Kernels take raw pointers (``u32s(array)``, declared in ``native.pxd``) instead of memoryviews,
which would multiply each module's compile time and size.
"""

import os
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.cpython.time import monotonic
from cython.cimports.libc.string import memcpy
from cython.cimports.rdfgrammar.native import Done, i64, memory

from rdfgrammar.errors import QueryTimeout


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def to_array(items: cython.p_const_void, count: cython.size_t, dtype: Any) -> Any:
    """A numpy copy of ``count`` items."""
    array = np.empty(count, dtype)
    width: cython.size_t = array.itemsize
    if count:
        memcpy(memory(array, width), items, count * width)
    return array


@cython.final
@cython.cclass
class Watch:
    """Stops a kernel at a deadline, on ``cancel()`` from another thread, or on Ctrl-C."""

    def __init__(self, seconds: Any = None) -> None:
        self.seconds = seconds
        self.deadline = 0 if seconds is None else monotonic() + seconds
        self.credit = 1 << 14
        self.next_signal_check = 0.0

    def cancel(self) -> None:
        self.cancelled = True

    def check(self) -> None:
        """Raise ``QueryTimeout`` if the work should stop."""
        if self.cancelled:
            raise QueryTimeout("the query was cancelled")
        if self.deadline and monotonic() > self.deadline:
            raise QueryTimeout(f"the query ran past its timeout of {self.seconds:g} s")

    def tick(self, work: i64) -> Done:
        """Count ``work`` small steps, and look at the clock once in many."""
        self.credit -= work
        if self.credit < 0:
            self.look()

    def look(self) -> Done:
        self.credit = 1 << 14
        now: cython.double = monotonic()
        late: cython.bint = self.deadline != 0 and now > self.deadline
        # Signals need the GIL, which another thread may hold for a while.
        if self.cancelled or late or now > self.next_signal_check:
            self.next_signal_check = now + 0.05
            with cython.gil:
                PyErr_CheckSignals()
                self.check()
