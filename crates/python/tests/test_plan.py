"""How Spark's tasks are planned. It needs no cluster, so many shapes can be tried."""

import gzip
import os
import random
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest

import huffar
from huffar import _native
from huffar._plan import plan
from huffar._scan import COLUMNS, Piece, Scan
from huffar._selection import Selection
from huffar._sources import find
from support import BLOCK, RARE, Log, Row, cut, minute, program, scanned


def tasks(path: Path, size: int | None, **selection: object) -> list[list[Piece]]:
    return plan(find(path, None), Selection(**selection), size)


def run(planned: list[list[Piece]], skip_damaged: bool = False, **selection: object) -> list[Row]:
    query, layout = _native.Query(Selection(**selection), True, 1), _native.Layout(COLUMNS, False)
    scans = [Scan(pieces, query, layout, skip_damaged=skip_damaged) for pieces in planned]
    return [row for scan in scans for row in scanned(scan)]


@pytest.mark.parametrize("seed", range(6))
def test_no_split_changes_the_rows(log: Log, tmp_path: Path, seed: int) -> None:
    chance = random.Random(seed)
    block_size = [500, 3000, BLOCK][seed // 2]
    content = log.content[:-1]
    joint = chance.randrange(len(content))
    members = [content] if seed % 2 else [content[:joint], content[joint:]]
    stored = [huffar.compress(member, 1, block_size=block_size) for member in members]
    (tmp_path / "log.hfa").write_bytes(b"".join(stored))
    size, first = chance.randrange(20_000, 80_000), chance.randrange(90)

    planned = tasks(tmp_path, size)
    assert len(planned) > 3
    assert run(planned) == log.rows
    window = {"since": str(minute(first)), "until": str(minute(first + 9))}
    assert run(tasks(tmp_path, size, **window), **window) == log.between(
        minute(first), minute(first + 9)
    )
    search = {"grep": [RARE.encode()]}
    assert run(tasks(tmp_path, size, **search), **search) == log.holding(RARE)


@pytest.mark.parametrize("block_size", [20, 700])
def test_a_split_keeps_the_year_that_stamps_leave_out(tmp_path: Path, block_size: int) -> None:
    start = datetime(2019, 12, 1, tzinfo=timezone.utc)
    times = [start + timedelta(days=7 * week) for week in range(70)]
    lines = [
        (time, text)
        for time in times
        for text in (f"{time:%b %d %H:%M:%S} host cron: ran", "\twith no errors")
    ]
    path = tmp_path / "syslog.hfa"
    content = "".join(f"{text}\n" for _, text in lines).encode()
    path.write_bytes(huffar.compress(content, 1, block_size=block_size))
    os.utime(path, (times[-1].timestamp() + 60,) * 2)
    planned = tasks(path, 500)
    assert len(planned) > 3
    assert run(planned) == [(number, *line) for number, line in enumerate(lines, 1)]


def test_empty_files_give_no_rows(tmp_path: Path) -> None:
    for name, stored in {
        "a.hfa": huffar.compress(b""),
        "b.gz": gzip.compress(b""),
        "c": b"",
    }.items():
        (tmp_path / name).write_bytes(stored)
    for selection in ({}, {"since": "today"}, {"grep": [b""]}):
        assert run(tasks(tmp_path, None, **selection), **selection) == []


def test_a_killed_writers_archive_and_the_next_are_both_read(log: Log, tmp_path: Path) -> None:
    whole = huffar.compress(log.content, 1, block_size=BLOCK)
    (tmp_path / "log.hfa").write_bytes(cut(whole) + whole)
    with pytest.warns(huffar.SkippedDamageWarning) as warned:
        found = run(tasks(tmp_path, 3 * BLOCK), skip_damaged=True)
    assert len(warned) == 1
    kept = log.rows[: len(found) - len(log.rows)]
    assert len(kept) > 1000
    assert [row[0] for row in found] == list(range(1, len(found) + 1))
    assert [row[2] for row in found] == [row[2] for row in kept + log.rows]


@pytest.mark.parametrize("shape", ["pack", "gzip inside", "utf-16"])
def test_archives_that_are_not_plain_text(log: Log, tmp_path: Path, shape: str) -> None:
    path = tmp_path / "log.hfa"
    if shape == "pack":
        for name in "ab":
            (tmp_path / name).write_bytes(log.content)
        program("pack", "-1", f"--block-size={BLOCK}", "-o", path, "a", "b", cwd=tmp_path)
    else:
        text = log.content.decode()
        content = text.encode("utf-16") if shape == "utf-16" else gzip.compress(log.content)
        path.write_bytes(huffar.compress(content, 1, block_size=BLOCK))
    assert run(tasks(path, BLOCK)) == log.rows * (2 if shape == "pack" else 1)


def test_large_archives_are_split_and_small_ones_grouped(tmp_path: Path) -> None:
    (tmp_path / "large").mkdir()
    (tmp_path / "large/log.hfa").write_bytes(huffar.compress(b"a\n" * (1 << 20), 1) * 4096)
    for number in range(200):
        (tmp_path / f"{number}.hfa").write_bytes(huffar.compress(b"a\n"))
    assert len(tasks(tmp_path / "large", None)) == (8 << 30) // (256 << 20)
    assert len(tasks(tmp_path / "*.hfa", None)) <= 9


def test_a_window_or_a_pattern_drops_whole_files(archive: Path) -> None:
    assert tasks(archive, None, since="2040-01-01") == []
    assert tasks(archive, None, grep=[b"absent"]) == []


@pytest.mark.parametrize("selection", [{}, {"since": "2040-01-01"}, {"grep": [b"absent"]}], ids=str)
def test_a_cut_is_reported_once_whatever_is_pruned(
    archive: Path, selection: dict[str, object]
) -> None:
    archive.write_bytes(cut(archive.read_bytes()))
    with pytest.warns(huffar.SkippedDamageWarning, match="truncated") as warned:
        run(tasks(archive, BLOCK, **selection), skip_damaged=True, **selection)
    assert len(warned) == 1
