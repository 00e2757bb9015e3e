import bz2
import gzip
import io
import lzma
import os

import pytest
import zstandard

from rdfgrammar.errors import InputError
from rdfgrammar.formats.read import streams
from rdfgrammar.formats.read.reader import read
from tests.support.spelled import Trickle, as_ntriples, read_bytes

TEXT = "".join(f'<x:s{n}> <x:p> "é😀{n * n}" .\n' for n in range(3000))
DATA = TEXT.encode()
CODECS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
}
each_codec = pytest.mark.parametrize("codec", CODECS)
each_format = pytest.mark.parametrize("format", ["ntriples", "turtle"])


@each_codec
@pytest.mark.parametrize("step", [3, 1 << 20])
def test_members_are_joined(codec, step):
    parts = [DATA[:1001], b"", DATA[1001:]]
    packed = b"".join(map(CODECS[codec], parts)) + bytes(8)
    assert as_ntriples(read([Trickle(packed, step)])) == DATA


@each_codec
def test_output_far_larger_than_its_input(codec):
    assert len(read_bytes(CODECS[codec](b"<x:s> <x:p> <x:o> .\n" * 60000)).subjects) == 60000


def test_zstd_that_starts_with_a_skippable_frame():
    packed = b"\x50\x2a\x4d\x18\x04\0\0\0size" + CODECS["zstd"](DATA)
    assert as_ntriples(read_bytes(packed)) == DATA


@each_codec
@each_format
def test_a_file_cut_short_is_an_error(codec, format):
    member = CODECS[codec](DATA)
    for size in (7, len(member) // 2, len(member) - 1, len(member) + 1, 2 * len(member) - 1):
        with pytest.raises(InputError, match=f"{codec} data is cut short"):
            read_bytes((member * 2)[:size], format=format, skip_invalid=True)


@each_format
def test_a_fault_after_many_good_blocks_is_not_taken_for_the_end(format):
    with pytest.raises(InputError, match="gzip data is cut short"):
        read_bytes(gzip.compress(DATA * 20, 1)[:-4], format=format)


@each_codec
def test_a_damaged_later_member_is_an_error(codec):
    member = CODECS[codec](DATA)
    with pytest.raises(InputError, match=f"{codec} data is damaged"):
        read_bytes(member + b"?" + member[1:])


@each_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_marks_and_line_ends(format, encoding, ending):
    text = "\ufeff# comment\n\n" + TEXT.rstrip()
    source = Trickle(text.replace("\n", ending).encode(encoding), 1001)
    assert as_ntriples(read([source], format=format)) == DATA


def test_files_with_marks_joined_end_to_end():
    assert as_ntriples(read_bytes(("\ufeff" + TEXT).encode() * 2)) == DATA * 2


@each_format
def test_a_legacy_encoding_is_named(format):
    with pytest.raises(InputError, match=r":1:1[37]: the text is not UTF-8"):
        read_bytes('<x:s> <x:p> "café au lait" .\n'.encode("cp1252"), format=format)


def test_broken_utf16_has_its_line():
    with pytest.raises(InputError, match=":3001:1: the text is not UTF-16"):
        read_bytes(TEXT.encode("utf-16") + b"\0")


def test_a_pipe_that_has_nothing_yet_has_not_ended():
    reading, writing = os.pipe()
    os.set_blocking(reading, False)

    class Late(io.FileIO):
        def read(self, size):
            if (block := super().read(size)) is None:
                os.write(writing, b"<x:s> <x:p> <x:o> .")
                os.close(writing)
            return block

    with Late(reading) as pipe:
        assert len(read([pipe]).subjects) == 1


def test_an_endless_line_is_refused(monkeypatch):
    monkeypatch.setattr(streams, "MAX_LINE", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_bytes(b"#" * (2 << 20))
