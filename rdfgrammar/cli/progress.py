"""Progress of a build on a terminal, and the options that limit a build."""

import math
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread
from typing import Any

import click

from rdfgrammar.errors import Error

_REDRAW_SECONDS = 0.1


def _read_size(context: click.Context, parameter: click.Parameter, value: str | None) -> str | None:
    from rdfgrammar.loading.stages.resources import parse_size

    try:
        parse_size(value or 0)
    except Error as error:
        raise click.BadParameter(str(error)) from None
    return value


def resource_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option(
            "--scheduler", metavar="ADDRESS", help="Run the build on this Dask scheduler's workers."
        ),
        click.option(
            "--temp-dir",
            metavar="DIR",
            type=click.Path(file_okay=False, exists=True),
            help="Where a large build keeps its files.  [default: $TMPDIR, else beside the store]",
        ),
        click.option(
            "--jobs",
            metavar="N",
            type=click.IntRange(min=1),
            help="How many tasks share the memory and run at once.  [default: one for each core]",
        ),
        click.option(
            "--memory",
            metavar="SIZE",
            callback=_read_size,
            help="The most memory to use, such as 2G.  [default: from what is available]",
        ),
    ):
        command = option(command)
    return command


@contextmanager
def watched_build() -> Iterator["_ProgressLine | None"]:
    """Surrounds a build, and gives None unless standard error is a terminal.

    ``kill`` and a closed terminal act as Ctrl-C meanwhile, so that the build clears its files.
    """
    line = _ProgressLine() if sys.stderr.isatty() else None
    ending = (signal.SIGTERM, signal.SIGHUP) if current_thread() is main_thread() else ()
    caught = [number for number in ending if signal.getsignal(number) == signal.SIG_DFL]
    for number in caught:
        signal.signal(number, signal.default_int_handler)
    try:
        yield line
    finally:
        for number in caught:
            signal.signal(number, signal.SIG_DFL)
        if line:
            line.show("")


class _ProgressLine:
    """One line of standard error, redrawn in place. Every stage counts in triples."""

    def __init__(self) -> None:
        self.stage = ""
        self.started = self.drawn = self.called = time.monotonic()
        self.width = 0

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        new = stage != self.stage
        if new:
            # A stage that first reports work done has been at it since the report before.
            self.stage, self.started = stage, self.called if done else now
        self.called = now
        if new or now - self.drawn >= _REDRAW_SECONDS:
            self.drawn = now
            self.show(progress_text(stage, done, total, now - self.started))

    def show(self, text: str) -> None:
        click.echo(f"\r{text:{self.width}}\r", err=True, nl=False)
        self.width = len(text)


def progress_text(stage: str, done: int, total: int | None, seconds: float) -> str:
    """Such as ``reading 25%, 50,000 triples/s, 1:30 left``."""
    if not done or seconds <= 0:
        return f"{stage} ..."
    rate = done / seconds
    if not total:
        return f"{stage} {done:,} triples, {rate:,.0f} triples/s"
    minutes, second = divmod(math.ceil(max(total - done, 0) / rate), 60)
    clock = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return (
        f"{stage} {min(100 * done // total, 100)}%, {rate:,.0f} triples/s, {clock}:{second:02} left"
    )
