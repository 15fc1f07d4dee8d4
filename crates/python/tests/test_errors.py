"""Telling foreign, damaged and newer files apart, and `verify`."""

import dataclasses
import errno
import gzip
import io
import json
import pickle
import random
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

import huffar
from support import CHECKOUT, PROGRAM, Log, cut, damaged, newer

FAULTS = {
    "empty": (lambda _: b"", huffar.NotAnArchiveError, "empty"),
    "plain": (lambda _: b"a plain log\n", huffar.NotAnArchiveError, "not a huffar archive"),
    "gzip": (gzip.compress, huffar.NotAnArchiveError, "gzip"),
    "damaged": (damaged, huffar.DamagedError, "damaged at archive byte"),
    "trailing": (lambda whole: whole + b"junk" * 9, huffar.DamagedError, "damaged"),
    "cut": (cut, huffar.TruncatedError, "truncated"),
    "newer": (newer, huffar.UnsupportedError, "newer"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("read", [io.BufferedReader.read, list])
def test_each_fault_has_its_class_and_names_the_file(
    archive: Path, fault: str, read: Callable[[io.BufferedReader], object]
) -> None:
    spoil, kind, words = FAULTS[fault]
    archive.write_bytes(spoil(archive.read_bytes()))
    with huffar.open(archive) as file, pytest.raises(OSError, match=words) as caught:
        read(file)
    # It must survive the way back from another process.
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.path) == (kind, str(archive))
    assert str(error).startswith(f"{archive}: ")
    with pytest.raises(kind):
        huffar.decompress(archive.read_bytes())


def test_a_packed_archive_says_how_to_read_it() -> None:
    with pytest.raises(huffar.HuffarError, match=r"packed files.*scan"):
        huffar.decompress((CHECKOUT / "tests/golden/v1-entries.hfa").read_bytes())


def test_no_spoiled_archive_gives_wrong_content(log: Log) -> None:
    content, chance = log.content[:3000], random.Random(4)
    whole = huffar.compress(content, block_size=1000)
    for length in range(0, len(whole), 7):
        with pytest.raises(huffar.HuffarError):
            huffar.decompress(whole[:length])
    for _ in range(300):
        spoiled = bytearray(whole)
        spoiled[chance.randrange(len(whole))] ^= 1 << chance.randrange(8)
        assert not huffar.verify(io.BytesIO(spoiled))
        try:
            assert huffar.decompress(spoiled) == content
        except huffar.HuffarError as error:
            assert "internal" not in str(error)  # noqa: PT017


def test_a_reader_can_seek_past_damage(log: Log, archive: Path) -> None:
    with huffar.open(io.BytesIO(damaged(archive.read_bytes()))) as file:
        with pytest.raises(huffar.DamagedError):
            file.read()
        file.seek(-100, io.SEEK_END)
        assert file.read() == log.content[-100:]


def test_a_files_own_errors_come_through(tmp_path: Path) -> None:
    class Failing(io.BytesIO):
        def read(self, size: int) -> bytes:
            raise ZeroDivisionError

    for call in (huffar.verify, lambda file: huffar.open(file).read()):
        with pytest.raises(ZeroDivisionError):
            call(Failing(b"something"))
        with pytest.raises(FileNotFoundError):
            call(tmp_path / "absent")
        with pytest.raises(TypeError):
            call(io.StringIO("text"))
    with pytest.raises(OSError, match="space") as caught, huffar.open("/dev/full", "w") as file:
        file.write(b"one\n")
    assert caught.value.errno == errno.ENOSPC


@pytest.mark.parametrize("spoil", [bytes, damaged, cut])
def test_the_report_is_the_programs(archive: Path, spoil: Callable[[bytes], bytes]) -> None:
    archive.write_bytes(spoil(archive.read_bytes()))
    report = huffar.verify(archive)
    assert bool(report) == (spoil is bytes)
    fields = dataclasses.asdict(report)
    truncations = [damage.pop("truncated") for damage in fields["damage"]]
    assert any(truncations) == (spoil is cut)
    printed = subprocess.run([PROGRAM, "verify", "--json", archive], capture_output=True).stdout
    assert fields == {name: json.loads(printed)[name] for name in fields}
    assert huffar.verify(archive, quick=True).ok == report.ok


def test_verify_compares_with_an_original(log: Log, archive: Path) -> None:
    assert huffar.verify(archive, against=io.BytesIO(log.content))
    report = huffar.verify(archive, against=io.BytesIO(log.content[:99] + b"\0"))
    assert (report.ok, report.differs_at) == (False, 99)


@pytest.mark.parametrize("fault", ["plain", "newer"])
def test_verify_raises_where_it_has_no_verdict(archive: Path, fault: str) -> None:
    spoil, kind, _ = FAULTS[fault]
    with pytest.raises(kind):
        huffar.verify(io.BytesIO(spoil(archive.read_bytes())))
