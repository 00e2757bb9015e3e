"""One open store, read from several threads, with caches too small to hold anything."""

import random
from concurrent.futures import ThreadPoolExecutor

from tests.support.stores import store_of


def test_threads_and_evictions_change_no_answer(tmp_path, monkeypatch):
    rng = random.Random(0)
    triples = [(f"<urn:n{n}>", "<urn:p>", f"<urn:n{rng.randrange(n)}>") for n in range(1, 30_000)]
    triples += [(f"<urn:n{n}>", "<urn:q>", f'"{n}"') for n in range(30_000)]
    patterns = [f"?s <urn:p>+ <urn:n{n}>" for n in range(8)]
    patterns += [f"<urn:n{n}> ^<urn:p>/^<urn:p>?/<urn:q> ?o" for n in range(8)]
    alone = store_of(triples, tmp_path / "g.rgr")
    expected = [sorted(alone.path(pattern)) for pattern in patterns]
    assert len(expected[0]) == 29_999
    monkeypatch.setattr("rdfgrammar.container.contents.STRIPE_CACHE", 1)
    db = store_of(triples, tmp_path / "g.rgr")
    with ThreadPoolExecutor(4) as pool:
        assert (
            list(pool.map(lambda pattern: sorted(db.path(pattern)), patterns * 3)) == expected * 3
        )
