"""Generated logs whose lines and times are known, and ways to spoil an archive."""

import os
import random
import subprocess
import sys
import textwrap
import zlib
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from pathlib import Path

import duckdb
import pyarrow as pa

CHECKOUT = Path(__file__).parents[3]
PROGRAM = os.environ.get("HUFFAR_PROGRAM", CHECKOUT / "target/debug/huffar-under-test")
BLOCK = 16 << 10
START = datetime(2026, 3, 1, 10, tzinfo=timezone.utc)
RARE = "OutOfMemoryError"

Row = tuple[int, datetime | None, str]


@dataclass(frozen=True)
class Log:
    rows: list[Row]
    """Each line's number, its record's time and its text."""
    content: bytes

    @classmethod
    def generate(cls, records: int) -> "Log":
        """A record a second. Some have a stack trace, and one has a trace of several blocks."""
        chance = random.Random(records)
        lines: list[tuple[datetime | None, str]] = [(None, "starting up")]
        for number in range(records):
            time = START + timedelta(seconds=number, milliseconds=chance.randrange(1000))
            stamp = time.isoformat(timespec="milliseconds").replace("+00:00", "Z")
            if number == records // 3:
                text, frames = f"ERROR {RARE} in café", 2000
            elif chance.random() < 0.05:
                text, frames = "ERROR request failed", chance.randrange(6)
            else:
                text, frames = f"INFO GET /item/{chance.randrange(10**6)} 200", 0
            lines.append((time, f"{stamp} {text}"))
            lines += [(time, f"\tat shop.Cart.add(Cart.java:{frame})") for frame in range(frames)]
        rows = [(number, time, text) for number, (time, text) in enumerate(lines, 1)]
        return cls(rows, "".join(f"{text}\n" for _, text in lines).encode())

    def between(self, since: datetime, until: datetime) -> list[Row]:
        return [row for row in self.rows if row[1] is not None and since <= row[1] < until]

    def holding(self, text: str) -> list[Row]:
        return [row for row in self.rows if text in row[2]]


def minute(number: int) -> datetime:
    return START + timedelta(minutes=number)


def scanned(lines: object) -> list[Row]:
    table = pa.table(lines)
    return list(zip(*(table[name].to_pylist() for name in ("line", "time", "value")), strict=True))


def program(*arguments: object, cwd: Path | None = None) -> bytes:
    """What the huffar program prints."""
    return subprocess.check_output([PROGRAM, *map(str, arguments)], cwd=cwd)


def python(script: str, *arguments: object) -> str:
    """What `script` prints in an interpreter of its own. A hang fails the test."""
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    return subprocess.check_output(command, text=True, timeout=300).strip()


def duck() -> duckdb.DuckDBPyConnection:
    """A database that fetches no extension."""
    off = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    return duckdb.connect(config=off)


def damaged(archive: bytes) -> bytes:
    """With one bit wrong, in a block in the middle."""
    spoiled = bytearray(archive)
    spoiled[archive.index(b"\x89HFA\x01\x02", len(archive) // 2) + 100] ^= 1
    return bytes(spoiled)


def cut(archive: bytes) -> bytes:
    return archive[: len(archive) // 2]


def newer(archive: bytes) -> bytes:
    """With the next version's number in its first record."""
    header = bytearray(archive[: 8 + archive[6]])
    header[4] += 1
    return bytes(header) + zlib.crc32(header).to_bytes(4, "little") + archive[len(header) + 4 :]
