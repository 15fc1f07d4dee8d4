"""The package beside the program and `gzip.open`, on each log. A figure over 1 is in its favour."""

import argparse
import gzip
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import geometric_mean

import pyarrow as pa

import huffar
from race import cpu_time, print_heading, print_row, race

# Ours, its rival, and the target.
MATCHES = [
    ("read", "huffar -dc", 0.8),
    ("write", "huffar -c", 0.8),
    ("lines", "gzip.open", 2),
    ("text lines", "gzip.open as text", None),
    ("scan", "huffar -dc", 0.5),
]


def drain(items: Iterable[object]) -> None:
    for _ in items:
        pass


def contenders(log: Path, program: str, scratch: Path) -> dict[str, Callable[[], object]]:
    content, archive, gz = log.read_bytes(), scratch / "log.hfa", scratch / "log.gz"
    archive.write_bytes(huffar.compress(content))
    gz.write_bytes(gzip.compress(content, 6))
    assert huffar.open(archive).read() == content
    assert pa.table(huffar.scan(archive)).num_rows == huffar.verify(archive).lines

    def run(*arguments: str | Path) -> None:
        subprocess.run([program, *arguments], stdout=subprocess.DEVNULL, check=True)

    def write() -> None:
        with huffar.open(os.devnull, "wb") as file:
            file.write(content)

    text = {"mode": "rt", "encoding": "utf-8", "errors": "replace"}
    return {
        "huffar -dc": lambda: run("-dc", archive),
        "read": lambda: huffar.open(archive).read(),
        "scan": lambda: drain(pa.RecordBatchReader.from_stream(huffar.scan(archive))),
        "huffar -c": lambda: run("-c", log),
        "write": write,
        "gzip.open": lambda: drain(gzip.open(gz)),
        "lines": lambda: drain(huffar.open(archive)),
        "gzip.open as text": lambda: drain(gzip.open(gz, **text)),
        "text lines": lambda: drain(huffar.open(archive, **text)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="+", type=Path)
    parser.add_argument("--program", default="target/release/huffar")
    parser.add_argument("--runs", type=int, default=3, help="take the best of this many")
    parser.add_argument("--cpu", action="store_true", help="by CPU time, for a busy machine")
    options = parser.parse_args()

    print_heading(["", *(f"{ours} against `{rival}`" for ours, rival, _ in MATCHES)])
    ratios, speeds = [], []
    for log in options.logs:
        with tempfile.TemporaryDirectory() as scratch:
            entered = contenders(log, options.program, Path(scratch))
            times = race(entered, options.runs, cpu_time if options.cpu else time.perf_counter)
        ratios.append([times[rival] / times[ours] for ours, rival, _ in MATCHES])
        speeds.append([log.stat().st_size / 1e6 / times[ours] for ours, _, _ in MATCHES])
        print_row([log.name, *(f"{ratio:.2f}" for ratio in ratios[-1])])
    print_row(["Geometric mean", *(f"{geometric_mean(c):.2f}" for c in zip(*ratios, strict=True))])
    print_row(["Target", *(str(target or "") for _, _, target in MATCHES)])
    print_row(["Mean MB/s", *(f"{geometric_mean(c):.0f}" for c in zip(*speeds, strict=True))])


if __name__ == "__main__":
    main()
