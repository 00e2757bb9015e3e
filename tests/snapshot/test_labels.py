"""Which of a thing's names is its label."""

import random

import numpy as np
import pytest

import rdfgrammar
from rdfgrammar.errors import QueryError
from rdfgrammar.native import Watch
from rdfgrammar.rdf.labels import LABEL_PREDICATES
from rdfgrammar.snapshot import labels
from rdfgrammar.snapshot.labels import NO_LABEL, Labels, languages
from rdfgrammar.snapshot.state import Snapshot
from rdfgrammar.succinct.strings import Strings

SUFFIXES = ["", "@en", "@en-gb", "@de", "@de-ch", "@fr", "@eng", "@mul", "^^<urn:type>"]
LAST = [["@mul"], SUFFIXES]
ORDERS = {
    None: [["", "^^<urn:type>"], ["@en"], ["@en-gb"], *LAST],
    "DE, fr": [["@de"], ["@de-ch"], ["@fr"], ["", "^^<urn:type>"], ["@en"], ["@en-gb"], *LAST],
    "en-GB": [["@en-gb"], ["", "^^<urn:type>"], ["@en"], *LAST],
}


@pytest.mark.parametrize("lang", ORDERS)
def test_language_decides_then_predicate_then_text(tmp_path, monkeypatch, lang):
    monkeypatch.setattr(labels, "_NODES", 7)
    chance, lines, expected = random.Random(1), [], {"<urn:absent>": "", '"a"': ""}
    for subject in (f"<urn:s{n}>" for n in range(200)):
        names = [
            (chance.randrange(len(LABEL_PREDICATES)), chance.choice(["a", "b", 'c\\"@de']), suffix)
            for suffix in chance.choices(SUFFIXES, k=chance.randrange(5))
        ]
        lines += [f'{subject} {LABEL_PREDICATES[p]} "{text}"{end} .' for p, text, end in names]
        lines += [f"{subject} {LABEL_PREDICATES[0]} <urn:iri> .", f'{subject} <urn:p> "other" .']
        fitting = ([name for name in names if name[2] in ends] for ends in ORDERS[lang])
        best = min(next(filter(None, fitting), [()]))
        expected[subject] = f'"{best[1]}"{best[2]}' if best else ""
    chance.shuffle(lines)
    (tmp_path / "a.nt").write_text("\n".join(lines[100:]))
    rdfgrammar.load(tmp_path / "a.nt", tmp_path / "a.rgr")
    with rdfgrammar.open(tmp_path / "a.rgr") as db:
        db.update(f"INSERT DATA {{ {' '.join(lines[:100])} }}")
    finder = Labels(Snapshot.open(str(tmp_path / "a.rgr")).view(), languages(lang))
    found = finder.of_terms(Strings.of_texts(expected), Watch())
    assert {term: found[at].decode() for at, term in enumerate(expected)} == expected
    assert finder.of_nodes(np.array([-1, NO_LABEL]), Watch()).tolist() == [NO_LABEL] * 2


@pytest.mark.parametrize("given", ["", "en,", "en de", "en;q=1", 3, ["en", None]])
def test_a_bad_list_of_languages_is_refused(given):
    with pytest.raises(QueryError, match="lang"):
        languages(given)
