"""Spark with two workers on one large log: its archive, against `spark.read.text` on its .gz.

The large log is the given one many times over, each time a year later. It needs ISO 8601 stamps.
"""

import argparse
import gzip
import re
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import pyarrow as pa
from pyspark.sql import SparkSession
from pyspark.sql.functions import col

import huffar
import huffar.spark
from race import print_heading, print_row, race

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from servers import cluster

RARE = "OutOfMemoryError"
MINUTE = "[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:"


def middle_minute(log: Path) -> tuple[datetime, str]:
    """The minute in the middle of `log`, and how the log spells it."""
    lines = pa.table(huffar.scan(log, tz="UTC", grep=MINUTE)).drop_null()
    (line,) = lines.slice(len(lines) // 2, 1).to_pylist()
    return line["time"].replace(second=0, microsecond=0), re.findall(MINUTE, line["value"])[0]


def enlarge(log: Path, year: int, count: int, archive: Path, gz: Path) -> None:
    """Write both files, with `RARE` on one line."""
    content = log.read_bytes().rstrip(b"\n") + b"\n"

    def copies() -> Iterator[bytes]:
        for number in range(count):
            copy = content.replace(b"%d-" % year, b"%d-" % (year + number))
            yield copy.replace(b"\n", f" {RARE}\n".encode(), 1) if number == count // 3 else copy

    with (
        huffar.open(archive, "w") as ours,
        gzip.open(gz, "wb", 6) as theirs,
        ThreadPoolExecutor(1) as beside,
    ):
        for copy in copies():
            zipping = beside.submit(theirs.write, copy)
            ours.write(copy)
            zipping.result()


def compare(
    spark: SparkSession, archive: Path, gz: Path, minute: datetime, stamp: str, runs: int
) -> None:
    size = huffar.verify(archive, quick=True).bytes
    window = {"since": str(minute), "until": str(minute + timedelta(minutes=1)), "tz": "UTC"}
    value = col("value")
    jobs = {
        "count all lines": ({}, None, 1),
        "the same, with the schema `line long`": ({"schema": "line long"}, None, 1),
        "a rare string": ({"grep": RARE}, value.contains(RARE), 4),
        "one minute": (window, value.contains(stamp), 4),
    }
    counts = {}

    def ours(options: dict[str, str]) -> None:
        counts["ours"] = spark.read.load(str(archive), "huffar", **options).count()

    def theirs(condition: object) -> None:
        lines = spark.read.text(str(gz))
        counts["theirs"] = (lines if condition is None else lines.filter(condition)).count()

    sizes = (size / 1e6, archive.stat().st_size / 1e6, gz.stat().st_size / 1e6)
    print("{:.0f} MB of log; {:.0f} MB as an archive; {:.0f} MB as .gz\n".format(*sizes))
    print_heading(["", "Lines", "huffar, s", "`.gz`, s", "Times as fast", "Target"])
    for name, (options, condition, target) in jobs.items():
        times = race({"ours": partial(ours, options), "theirs": partial(theirs, condition)}, runs)
        # A window also holds the lines that go on from a stamped one.
        assert counts["ours"] >= counts["theirs"] > 0
        assert counts["ours"] == counts["theirs"] or options is window
        figures = (times["ours"], times["theirs"], times["theirs"] / times["ours"])
        print_row([name, str(counts["ours"]), *(f"{one:.2f}" for one in figures), str(target)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--runs", type=int, default=3, help="take the best of this many")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the large files for reuse")
    options = parser.parse_args()
    count = int(options.gigabytes * 1e9 // options.log.stat().st_size) + 1
    minute, stamp = middle_minute(options.log)
    year = minute.year
    minute = minute.replace(year=year + count // 2)
    stamp = stamp.replace(f"{year}-", f"{minute.year}-")
    with tempfile.TemporaryDirectory() as scratch:
        stem = Path(options.keep or scratch, f"{options.log.name}-{count}")
        archive, gz = Path(f"{stem}.hfa"), Path(f"{stem}.gz")
        if not (archive.exists() and huffar.verify(archive, quick=True)):
            enlarge(options.log, year, count, archive, gz)
        with cluster(Path(scratch), {"spark.log.level": "ERROR"}) as spark:
            huffar.spark.register(spark)
            compare(spark, archive, gz, minute, stamp, options.runs)


if __name__ == "__main__":
    main()
