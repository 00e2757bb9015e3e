"""Small files are read whole and in batches, which must change nothing that is read or told."""

import gzip
import io

import pytest

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read.detection import HEAD
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import as_ntriples

TEXT = '@prefix : <http://e/> .\n:s :p "é", :o .'


def test_files_read_as_their_streams_do(tmp_path):
    plain = TEXT.encode()
    contents = [plain, b"", b" \n", gzip.compress(plain), TEXT.encode("utf-16")]
    contents += [plain.rjust(size) for size in (HEAD - 1, HEAD, HEAD + 1)]
    contents *= 5
    paths = [tmp_path / f"{number}.ttl" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    reports = []
    parsed = read(paths, progress=lambda *report: reports.append(report))
    streamed = read(map(io.BytesIO, contents), format="turtle")
    assert len(parsed.verbs) == 60 and as_ntriples(parsed) == as_ntriples(streamed)
    assert parsed.prefixes == {"": "http://e/"} and reports[-1] == (60, 60)


def test_the_first_fault_is_told_though_later_files_were_read_ahead(tmp_path):
    (tmp_path / "a.ttl").write_text(TEXT + "\n:s oops")
    with pytest.raises(InputError, match=r"a\.ttl:3:4"):
        read([tmp_path / "a.ttl", tmp_path / "missing.ttl", tmp_path])
