"""`scan`, as pyarrow, DuckDB, Polars and pandas read it."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable
from datetime import date, datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import huffar
from servers import Store
from support import BLOCK, RARE, START, Log, cut, damaged, duck, minute, newer, program, python
from support import scanned as rows


def column(name: str, paths: Any, **options: Any) -> list[Any]:
    return pa.table(huffar.scan(paths, **options))[name].to_pylist()


def test_the_columns(archive: Path, log: Log) -> None:
    lines = huffar.scan(archive)
    table = pa.table(lines)
    table.validate(full=True)
    assert table.schema == pa.schema(
        {"path": "string", "line": "int64", "time": pa.timestamp("us", "UTC"), "value": "string"}
    )
    assert set(table["path"].to_pylist()) == {str(archive)}
    assert rows(lines) == log.rows
    assert pa.Table.from_batches(map(pa.record_batch, lines.batches())) == table
    assert pa.table(huffar.scan(archive, columns=["value", "line"])) == table.select([3, 1])


def test_duckdb(archive: Path, log: Log) -> None:
    lines = huffar.scan(archive)  # noqa: F841 (DuckDB finds it by its name)
    query = "SELECT count(*), count(time), max(line), epoch_ms(max(time)) FROM lines"
    count, last = len(log.rows), round(log.rows[-1][1].timestamp() * 1000)
    database = duck()
    assert database.sql(query).fetchall() == [(count, count - 1, count, last)]
    joined = f"""
        SELECT next.value FROM lines found JOIN lines next ON next.line = found.line + 1
        WHERE contains(found.value, '{RARE}')
    """
    assert database.sql(joined).fetchall() == [(log.rows[log.holding(RARE)[0][0]][2],)]


def test_polars_and_pandas(archive: Path, log: Log) -> None:
    assert pl.DataFrame(huffar.scan(archive)).drop("path").rows() == log.rows
    frame = pd.DataFrame.from_arrow(huffar.scan(archive, grep=RARE))
    assert list(frame.drop(columns="path").itertuples(index=False)) == log.holding(RARE)
    assert pl.DataFrame(huffar.scan(archive, grep="absent")).shape == (0, 4)


@pytest.mark.parametrize(
    "pack",
    [
        bytes,
        gzip.compress,
        bz2.compress,
        lambda content: lzma.compress(content, preset=0),
        lambda content: pa.compress(content, "zstd", asbytes=True),
        lambda content: pa.compress(content, "lz4", asbytes=True),
        lambda content: content.decode().encode("utf-16"),
        lambda content: huffar.compress(content, 1, block_size=50),
    ],
    ids=["plain", "gzip", "bzip2", "xz", "zstd", "lz4", "utf-16", "blocks shorter than lines"],
)
def test_any_kind_of_file(log: Log, tmp_path: Path, pack: Callable[[bytes], bytes]) -> None:
    (tmp_path / "log").write_bytes(pack(log.content))
    assert rows(huffar.scan(tmp_path / "log")) == log.rows
    assert rows(huffar.scan(tmp_path / "log", since=minute(33), until=minute(34))) == log.between(
        minute(33), minute(34)
    )


def test_packed_files_are_told_apart(tmp_path: Path) -> None:
    (tmp_path / "a.log").write_text("one\ntwo")
    (tmp_path / "b.log").write_text("three\n")
    program("pack", "-o", "all.hfa", "a.log", "b.log", cwd=tmp_path)
    table = pa.table(huffar.scan(tmp_path / "all.hfa", columns=["path", "line", "value"]))
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        (f"{tmp_path}/all.hfa:a.log", 1, "one"),
        (f"{tmp_path}/all.hfa:a.log", 2, "two"),
        (f"{tmp_path}/all.hfa:b.log", 1, "three"),
    ]


def test_bytes_that_are_not_text(tmp_path: Path) -> None:
    # Two lines each hold half of one character, which joined would pass for UTF-8.
    values = [b"caf\xc3", b"\xa9", b"", b"nul\0 cr\r", b"x" * (3 << 20), b"no line feed"]
    path = tmp_path / os.fsdecode(b"caf\xe9.hfa")
    path.write_bytes(huffar.compress(b"\n".join(values), 1))
    assert column("value", path, binary=True) == values
    assert column("value", path) == [value.decode(errors="replace") for value in values]
    assert column("time", path) == [None] * len(values)
    assert column("path", path, grep=b"\xa9") == [f"{tmp_path}/caf\ufffd.hfa"]


def test_windows(archive: Path, log: Log) -> None:
    edge = log.rows[500][1]
    before, after = huffar.scan(archive, until=edge), huffar.scan(archive, since=edge)
    assert rows(before) + rows(after) == log.rows[1:]
    assert rows(after)[0][1] == edge
    expected = log.between(minute(70), START + timedelta(days=1))
    for options in (
        {"since": "2026-03-01 11:10"},
        {"since": datetime(2026, 3, 1, 12, 10), "tz": "Europe/Paris"},
        {"since": minute(70).astimezone(timezone(timedelta(hours=-5))), "until": date(2026, 3, 2)},
    ):
        assert rows(huffar.scan(archive, **options)) == expected


def test_stamps_without_a_year_or_a_zone(tmp_path: Path) -> None:
    path = tmp_path / "syslog"
    path.write_text("".join(f"Mar  1 10:00:0{second} host cron: ran\n" for second in range(9)))
    os.utime(path, (1e9, 1e9))
    assert column("time", path)[0] == START.replace(year=2001)
    assert column("time", path, year=2026, tz="Europe/Paris")[0] == minute(-60)


def test_a_window_needs_stamps(tmp_path: Path) -> None:
    (tmp_path / "log").write_text("no\nstamps\nhere\n")
    with pytest.raises(huffar.HuffarError, match=r"log: .*stamp.*time_format"):
        list(huffar.scan(tmp_path / "log", since="today").batches())


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"grep": "ERROR (req|Out)"}, ["ERROR (req|Out)"]),
        ({"grep": ["CAFÉ", "FAILED"], "ignore_case": True}, ["-i", "-eCAFÉ", "-eFAILED"]),
        ({"grep": "add(", "fixed": True, "invert": True}, ["-Fv", "add("]),
        ({"grep": r"(?i)CART\.java:\d{4}", "perl": True}, ["-P", r"(?i)CART\.java:\d{4}"]),
        ({"grep": "java:1", "whole_words": True}, ["-w", "java:1"]),
    ],
)
def test_patterns_are_the_programs(
    archive: Path, options: dict[str, Any], flags: list[str], monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    found = [f"{number}:{text}" for number, _, text in rows(huffar.scan(archive, **options))]
    assert found == program("grep", "-n", *flags, archive).decode().splitlines()


def test_a_window_reads_only_its_blocks(archive: Path, log: Log) -> None:
    archive.write_bytes(damaged(archive.read_bytes()))
    assert rows(huffar.scan(archive, since=minute(98))) == log.between(minute(98), minute(999))


@pytest.mark.parametrize(
    "options",
    [
        {"since": "soon"},
        {"tz": "Nowhere"},
        {"grep": "("},
        {"grep": []},
        {"invert": True},
        {"columns": ["size"]},
        {"columns": ["line", "line"]},
    ],
    ids=str,
)
def test_a_bad_option_raises_at_once(archive: Path, options: dict[str, Any]) -> None:
    with pytest.raises(ValueError, match=r"\w"):
        huffar.scan(archive, **options)


def test_the_hfa_file_system_can_be_scanned(archive: Path, log: Log) -> None:
    assert rows(huffar.scan(f"hfa://{archive}")) == log.rows


def test_likely_mistakes_get_advice(archive: Path) -> None:
    with pytest.raises(ValueError, match="the option perl"):
        huffar.scan(archive, grep=r"\d")
    with pytest.raises(TypeError, match="-2h"):
        huffar.scan(archive, since=timedelta(hours=-2))
    with archive.open("rb") as file, pytest.raises(TypeError, match="not an open file"):
        huffar.scan(file)


@pytest.mark.parametrize("place", ["local", "s3"])
def test_folders_and_globs(request: pytest.FixtureRequest, tmp_path: Path, place: str) -> None:
    root = str(tmp_path)
    names = ["a.hfa", "b[1].hfa", "web/c.hfa", ".hidden", "_SUCCESS", "_temporary-1/part.tmp"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(huffar.compress(name.encode()))
    if place == "s3":
        store: Store = request.getfixturevalue("store")
        root = store.new_bucket()
        for name in names:
            store.files.pipe_file(f"{root}/{name}", (tmp_path / name).read_bytes())

    for path in (root, f"{root}/", f"{root}/*", f"{root}/**", f"{root}/**/*.hfa"):
        assert column("path", path) == [f"{root}/{name}" for name in names[:3]]
    assert column("value", [f"{root}/b[1].hfa", f"{root}/?.hfa"]) == ["b[1].hfa", "a.hfa"]
    assert column("value", [f"{root}/.h*", f"{root}/_temporary-*/*"]) == names[3::2]
    for absent in ("absent", "*.gz"):
        with pytest.raises(FileNotFoundError):
            huffar.scan(f"{root}/{absent}")


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (damaged, huffar.DamagedError),
        (cut, huffar.TruncatedError),
        (newer, huffar.UnsupportedError),
        (lambda _: b"", huffar.NotAnArchiveError),
        (lambda whole: bytes(8) + whole[8:], huffar.HuffarError),
        (lambda whole: cut(gzip.compress(huffar.decompress(whole))), huffar.HuffarError),
    ],
)
def test_a_fault_reaches_every_reader(
    archive: Path, spoil: Callable[[bytes], bytes], kind: type[Exception]
) -> None:
    archive.write_bytes(spoil(archive.read_bytes()))
    lines = huffar.scan(archive)
    with pytest.raises(kind):
        list(lines.batches())
    for read in (pa.table, pl.DataFrame, lambda lines: duck().from_arrow(lines).fetchnumpy()):
        with pytest.raises(Exception, match=r"app\.log\.hfa: "):
            read(lines)


def test_damage_can_be_skipped(archive: Path, log: Log) -> None:
    whole = archive.read_bytes()
    archive.write_bytes(damaged(whole))
    (archive.parent / "b.hfa").touch()
    (archive.parent / "c.gz").write_bytes(gzip.compress(b"gone")[:10])
    (archive.parent / "d.hfa").write_bytes(huffar.compress(b"last\n", block_size=BLOCK))
    with pytest.warns(huffar.SkippedDamageWarning) as warned:
        values = column("value", archive.parent, skip_damaged=True)
    assert len(warned) == 3
    (lost,) = huffar.verify(archive).lost
    kept = [text for line, _, text in log.rows if not lost.first_line <= line <= lost.last_line]
    assert values == [*kept, "last"]

    archive.write_bytes(newer(whole))
    with pytest.raises(huffar.UnsupportedError):
        list(huffar.scan(archive, skip_damaged=True).batches())


def test_memory_is_bounded(tmp_path: Path) -> None:
    (tmp_path / "log.hfa").write_bytes(huffar.compress((b"a" * 4095 + b"\n") * 2048, 2) * 128)
    script = """
        import huffar, re, sys
        rows = sum(map(len, huffar.scan(sys.argv[1], threads=2).batches()))
        print(rows, re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    count, kilobytes = map(int, python(script, tmp_path / "log.hfa").split())
    assert count * 4096 == 1 << 30
    assert kilobytes < 200 << 10
