"""The harnesses reach the decoders, and report what they should. ``make fuzz`` runs them long."""

from importlib import import_module
from random import Random

import pytest

import rdfgrammar
from fuzz import scanner
from fuzz.worker import finds


@pytest.mark.parametrize("target", ["scanner", "paths", "sparql", "hdt"])
def test_some_cases_are_accepted_and_some_refused(target, tmp_path):
    refused = 0
    for seed in range(200):
        try:
            import_module(f"fuzz.{target}").run(Random(seed), tmp_path)
        except rdfgrammar.Error:
            refused += 1
    assert 10 < refused < 190


def test_changed_stores_raise_only_our_errors(tmp_path):
    assert list(finds("store", range(60), tmp_path)) == []


def test_changed_values_raise_only_our_errors(tmp_path):
    assert list(finds("values", range(60), tmp_path)) == []


def test_a_foreign_exception_is_one_find(tmp_path, monkeypatch):
    monkeypatch.setattr(scanner, "read", lambda *sources, **options: [][0])
    ((seed, error),) = finds("scanner", range(3, 9), tmp_path)
    assert (seed, type(error)) == (3, IndexError)
