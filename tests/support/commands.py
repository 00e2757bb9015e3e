"""Runs a click command in this process, alike in every release of click."""

from inspect import signature

from click.testing import CliRunner

# Before click 8.2, standard error went into standard output unless told otherwise.
_APART = {"mix_stderr": False} if "mix_stderr" in signature(CliRunner).parameters else {}


def invoke(command, words, **options):
    """Read the result's ``stdout`` and ``stderr``: what ``output`` holds depends on the release."""
    return CliRunner(**_APART).invoke(command, words, **options)
