"""The ``rdfgrammar`` command: a thin front over the public API.

This module turns every way of failing into a message and an exit code.
"""

import gc
import os
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from rdfgrammar.errors import Error

_NAMES = (
    "load find path search query update dump info stats grammar verify repair compact serve"
).split()
# The other commands are in modules of their own names.
_MODULES = {"find": "ask", "path": "ask", "search": "ask"}


class _Commands(click.Group):
    """Only the command that is chosen is imported."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _NAMES

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # After a slip, click looks among the imported commands for one to suggest.
        for name in [cmd_name] if cmd_name in _NAMES else _NAMES:
            module = import_module(f"rdfgrammar.cli.{_MODULES.get(name, name)}")
            self.add_command(getattr(module, name))
        return self.commands.get(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        # Python leaves None for a stream that the caller closed, as with `>&-`.
        sys.stdout = sys.stdout or open(os.devnull, "w")
        sys.stderr = sys.stderr or open(os.devnull, "w")
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _abandon_output()
        except KeyboardInterrupt:
            _abandon_output()
            raise click.ClickException("interrupted") from None
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if os.environ.get("RDFGRAMMAR_DEBUG"):
                raise
            try:
                sys.stdout.flush()
            except OSError:
                _abandon_output()
            raise click.ClickException(_explain(error)) from None


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _abandon_output() -> None:
    """Drop what is buffered, or Python's last flush would fail or block in its turn."""
    if sys.__stdout__ and sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.__stdout__.fileno())


def _explain(error: Exception) -> str:
    if isinstance(error, Error):
        return str(error)
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}" if error.filename else cause
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"internal fault: {error!r}\nSet RDFGRAMMAR_DEBUG=1 to see where it happened."


@click.group(
    "rdfgrammar",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="rdfgrammar", message="%(package)s %(version)s")
def main() -> None:
    """Keep RDF in one small file, and query it as it lies.

    \b
      rdfgrammar load data.nt
      rdfgrammar path "?s foaf:knows+ ?o"

    A command that is given no STORE uses $RDFGRAMMAR_STORE, else the only *.rgr file in the
    current directory.
    """
    # Nothing here multiplies matrices, and BLAS's threads would spin on the cores that we need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def run() -> None:
    """``main`` as a whole process."""
    try:
        main(prog_name="rdfgrammar")
    finally:
        # Python would otherwise search all modules for garbage, several times, on its way out.
        gc.freeze()
