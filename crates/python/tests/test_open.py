"""`open`, `compress` and `decompress`."""

import array
import gc
import gzip
import io
import os
import random
import tarfile
from importlib import metadata
from pathlib import Path
from typing import Any

import pytest

import huffar
from support import BLOCK, CHECKOUT, Log, program, python


class Pipe:
    """The least that a file object can be: it cannot seek, and gives a little at a time."""

    def __init__(self, content: bytes = b"") -> None:
        self.content = io.BytesIO(content)

    def read(self, size: int) -> bytes:
        return self.content.read(min(size, 1000))

    def write(self, data: bytes) -> None:
        self.content.write(data)


def test_the_package_is_typed_needs_nothing_and_has_the_programs_version() -> None:
    assert Path(huffar.__file__).with_name("py.typed").exists()
    assert all("extra ==" in need for need in metadata.requires("huffar"))
    assert huffar.__version__ == metadata.version("huffar")
    assert huffar.__version__ in program("--version").decode()
    script = "import huffar, sys; print({'fsspec', 'pyarrow', 'pyspark'} & set(sys.modules))"
    assert python(script) == "set()"


@pytest.mark.parametrize(
    "content", [b"", b"\n", b"no line feed", random.Random(1).randbytes(3 << 20)], ids=len
)
def test_content_comes_back(content: bytes) -> None:
    assert huffar.decompress(huffar.compress(content)) == content


def test_any_buffer_will_do_but_not_text() -> None:
    numbers = array.array("i", range(100_000))
    for content in (numbers, memoryview(numbers), bytearray(numbers)):
        assert huffar.decompress(bytearray(huffar.compress(content, 1))) == numbers.tobytes()
    for call in (huffar.compress, huffar.decompress):
        for wrong in ("text", None, 7):
            with pytest.raises(TypeError):
                call(wrong)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"level": 1, "parity": 10}, ["-1", "--parity=10"]),
        ({"block_size": BLOCK, "threads": 1}, [f"--block-size={BLOCK}"]),
    ],
)
def test_the_bytes_are_the_programs(
    log: Log, tmp_path: Path, options: dict[str, int], flags: list[str]
) -> None:
    (tmp_path / "log").write_bytes(log.content)
    expected = program("-c", *flags, tmp_path / "log")
    assert huffar.compress(log.content, **options) == expected
    with huffar.open(tmp_path / "hfa", "wt", encoding="utf-8", **options) as file:
        for _, _, text in log.rows:
            print(text, file=file)
    assert (tmp_path / "hfa").read_bytes() == expected


@pytest.mark.parametrize("name", ["v1-joined", "v1-log-service", "v1-parity", "v1-skippable"])
def test_golden_archives_open(name: str) -> None:
    path = CHECKOUT / f"tests/golden/{name}.hfa"
    with huffar.open(path) as file:
        assert file.read() == program("-dc", path)


@pytest.mark.parametrize("spell", [str, os.fsencode, Path, lambda path: f"file://{path}"])
def test_modes(tmp_path: Path, spell: Any) -> None:
    path = spell(tmp_path / "log.hfa")
    for mode, content in (("x", b"lost\n"), ("w", b"one\n"), ("a", b"two\n"), ("ab", b"")):
        with huffar.open(path, mode) as file:
            assert file.write(content) == file.tell() == len(content)
    with pytest.raises(FileExistsError):
        huffar.open(path, "x")
    with huffar.open(path, "r") as file:
        assert list(file) == [b"one\n", b"two\n"]


def test_only_an_archive_is_appended_to(tmp_path: Path) -> None:
    (tmp_path / "log").write_text("a plain log\n")
    with pytest.raises(huffar.NotAnArchiveError):
        huffar.open(tmp_path / "log", "a")
    assert (tmp_path / "log").read_text() == "a plain log\n"


def test_text(tmp_path: Path) -> None:
    path = tmp_path / "log.hfa"
    with huffar.open(path, "wt", encoding="latin-1", newline="\r\n") as file:
        file.write("café\n")
    assert huffar.decompress(path.read_bytes()) == b"caf\xe9\r\n"
    with huffar.open(path, "rt", encoding="utf-8", errors="replace") as file:
        assert list(file) == ["caf\ufffd\n"]
    with huffar.open(path, "rt", encoding="latin-1", newline="") as file:
        assert file.read() == "café\r\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_text_starts_with_its_byte_order_mark(encoding: str) -> None:
    stored, content = io.BytesIO(), "café\n".encode(encoding)
    with huffar.open(stored, "wt", encoding=encoding) as file:
        file.writelines("café\n")
        assert (file.tell(), file.seekable()) == (len(content), False)
    assert huffar.decompress(stored.getvalue()) == content


def test_line_ends_and_characters_may_span_blocks() -> None:
    stored = huffar.compress("a\r\né\rb\n".encode() * 500, 1, block_size=101)
    with huffar.open(io.BytesIO(stored), "rt", encoding="utf-8") as file:
        assert file.readline() == "a\n"
        second = file.tell()
        assert list(file) == (["a\n", "é\n", "b\n"] * 500)[1:]
        file.seek(second)
        assert file.readline() == "é\n"


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        *[(mode, {}) for mode in ("", "rw", "w+", "wbt", "t")],
        *[("w", {"level": level}) for level in (0, 10, -1, 257)],
        *[("w", {"parity": parity}) for parity in (-1, 101, 256)],
        *[("w", {"block_size": size}) for size in (0, -1, 1 << 30)],
        ("w", {"encoding": "utf-8"}),
        ("w", {"newline": ""}),
        ("wt", {"newline": "x"}),
        ("wt", {"encoding": "no such"}),
        ("r", {"level": 1}),
    ],
)
def test_a_bad_argument_touches_no_file(archive: Path, mode: str, options: dict[str, Any]) -> None:
    before = archive.read_bytes()
    with pytest.raises((ValueError, LookupError)):
        huffar.open(archive, mode, **options)
    assert archive.read_bytes() == before


def test_a_file_object_is_used_from_where_it_stands_and_left_open() -> None:
    outer = io.BytesIO()
    outer.write(b"header")
    with huffar.open(outer, "w") as file:
        file.write(b"one\ntwo\n")
    outer.seek(6)
    with huffar.open(outer) as file:
        file.seek(4)
        assert file.read() == b"two\n"
    assert not outer.closed


def test_a_file_object_need_not_seek(log: Log) -> None:
    sink = Pipe()
    with huffar.open(sink, "w", level=1, block_size=BLOCK) as file:
        file.write(log.content)
    with huffar.open(Pipe(sink.content.getvalue())) as file:
        assert not file.seekable()
        assert file.readline() + file.read(10) + file.read() == log.content


def test_what_is_flushed_can_be_read_from_a_live_pipe() -> None:
    ends = os.pipe()
    with open(ends[0], "rb") as source, open(ends[1], "wb") as sink:
        reader = huffar.open(source)
        with huffar.open(sink, "wt") as writer:
            for line in ("one\n", "two\n"):
                print(line, end="", file=writer, flush=True)
                assert reader.readline() == line.encode()


def test_reading_and_seeking_agree_with_gzip(log: Log, archive: Path) -> None:
    chance, size = random.Random(2), len(log.content)
    theirs = gzip.open(io.BytesIO(gzip.compress(log.content, 1)))  # noqa: SIM115
    with huffar.open(archive) as ours:
        for _ in range(300):
            method, *arguments = chance.choice(
                [
                    ("seek", chance.randrange(size + BLOCK)),
                    ("seek", chance.randrange(-BLOCK, BLOCK), os.SEEK_CUR),
                    ("seek", -chance.randrange(size), os.SEEK_END),
                    ("read", chance.choice([0, 1, 100, 3 * BLOCK, -1])),
                    ("readline",),
                    ("readline", 10),
                    ("readlines", 1),
                    ("tell",),
                ]
            )
            assert getattr(ours, method)(*arguments) == getattr(theirs, method)(*arguments)


def test_a_seek_reads_little(log: Log) -> None:
    class Counted(io.BytesIO):
        taken = 0

        def read(self, size: int) -> bytes:
            self.taken += len(data := super().read(size))
            return data

    stored = huffar.compress(random.Random(3).randbytes(16 << 20) + log.content, 1)
    with huffar.open(counted := Counted(stored)) as file:
        file.seek(-100, os.SEEK_END)
        assert file.read() == log.content[-100:]
    assert counted.taken < len(stored) / 8


def test_tarfile_works_through_it(tmp_path: Path, archive: Path) -> None:
    path = tmp_path / "logs.tar.hfa"
    with huffar.open(path, "w") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add(archive, "inner")
    with huffar.open(path) as file, tarfile.open(fileobj=file) as tar:
        assert tar.extractfile("inner").read() == archive.read_bytes()


@pytest.mark.parametrize(("mode", "line"), [("wb", b"kept\n"), ("at", "kept\n")])
def test_an_exception_leaves_a_truncated_archive(tmp_path: Path, mode: str, line: Any) -> None:
    path = tmp_path / "log.hfa"

    def fail() -> None:
        with huffar.open(path, mode) as file:
            file.write(line)
            raise KeyError("the caller's own")

    with pytest.raises(KeyError):
        fail()
    assert huffar.verify(path).damage[0].truncated
    with huffar.open(path) as file:
        assert file.readline() == b"kept\n"
        with pytest.raises(huffar.TruncatedError):
            file.readline()


def test_a_writer_that_is_never_closed_is_finished_as_gzips_is(tmp_path: Path) -> None:
    script = "import huffar, sys; file = huffar.open(sys.argv[1], 'wt'); file.write('kept')"
    python(script, tmp_path / "log.hfa")
    assert huffar.decompress((tmp_path / "log.hfa").read_bytes()) == b"kept"


def test_collecting_a_cycle_loses_nothing() -> None:
    stored = io.BytesIO()
    cycle: list[object] = [huffar.open(stored, "wt")]
    cycle[0].write("kept")
    cycle.append(cycle)
    del cycle
    gc.collect()
    assert huffar.decompress(stored.getvalue()) == b"kept"


def test_a_closed_file_refuses_work(archive: Path) -> None:
    reader, writer = huffar.open(archive), huffar.open(io.BytesIO(), "w")
    for file in (reader, writer, reader, writer):
        file.close()
    for work in (reader.read, lambda: reader.seek(0), lambda: writer.write(b"x"), writer.flush):
        with pytest.raises(ValueError, match="closed"):
            work()
