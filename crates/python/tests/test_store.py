"""Archives on S3, and how many requests they take. docs/clusters.md quotes these counts."""

import random

import pytest

import huffar
from huffar import _native
from huffar._plan import plan
from huffar._scan import Scan
from huffar._selection import Selection
from huffar._sources import find
from servers import Store
from support import BLOCK, Log, cut, minute


def test_modes(bucket: str) -> None:
    url = f"{bucket}/log.hfa"
    for mode, line in (("xt", "one\n"), ("at", "two\n")):
        with huffar.open(url, mode) as file:
            file.write(line)
    with pytest.raises(FileExistsError):
        huffar.open(url, "x").close()
    assert huffar.open(url).read() == b"one\ntwo\n"
    assert huffar.verify(url).lines == 2
    with pytest.raises(FileNotFoundError):
        huffar.open(f"{bucket}/absent.hfa")


def test_only_an_archive_is_appended_to(store: Store, bucket: str) -> None:
    store.files.pipe(f"{bucket}/app.log", b"a plain log\n")
    with pytest.raises(huffar.NotAnArchiveError):
        huffar.open(f"{bucket}/app.log", "a")
    huffar.open(f"{bucket}/new.hfa", "a").close()
    assert huffar.verify(f"{bucket}/new.hfa")


def test_an_exception_leaves_the_object_as_it_was(store: Store, bucket: str) -> None:
    store.files.pipe(f"{bucket}/old.hfa", huffar.compress(b"old\n"))

    def fail(name: str) -> None:
        with huffar.open(f"{bucket}/{name}", "w") as file:
            file.write(b"new\n")
            raise KeyError

    for name in ("old.hfa", "new.hfa"):
        with pytest.raises(KeyError):
            fail(name)
    assert list(map(huffar.decompress, store.files.cat(f"{bucket}/*").values())) == [b"old\n"]


@pytest.fixture(scope="module")
def noise() -> bytes:
    """It does not shrink, so its archive is far longer than what opening fetches."""
    return random.Random(5).randbytes(6 << 20)


def test_requests_for_a_finished_archive(store: Store, bucket: str, noise: bytes) -> None:
    url = f"{bucket}/log.hfa"
    with store.requests() as made, huffar.open(url, "w", level=1, block_size=64 << 10) as file:
        file.write(noise)
    assert made == ["PUT"]

    with store.requests() as made:
        file = huffar.open(url)
        file.seek(1 << 20)
    assert made.count("HEAD") == 1
    assert made.count("GET") <= 2
    with store.requests() as made:
        assert file.read(100) == noise[1 << 20 :][:100]
    assert made == ["GET"]
    with store.requests() as made:
        file.seek(0)
        assert file.read() == noise
    assert made == ["GET"]
    with store.requests() as made:
        file.seek(0)
        assert b"".join(file) == noise
    assert len(made) <= 12
    with store.requests() as made:
        assert huffar.verify(url)
    assert made == ["HEAD", "GET"]


def test_requests_for_joined_and_unfinished_archives(
    store: Store, bucket: str, noise: bytes
) -> None:
    store.files.pipe(f"{bucket}/year.hfa", huffar.compress(noise[:10_000], 1) * 365)
    store.files.pipe(f"{bucket}/live.hfa", cut(huffar.compress(noise, 1, block_size=BLOCK)))
    for name in ("year.hfa", "live.hfa"):
        with store.requests() as made:
            assert huffar.open(f"{bucket}/{name}").seek(1 << 20) == 1 << 20
        assert len(made) <= 16


def test_requests_for_a_scan(store: Store, bucket: str, log: Log, noise: bytes) -> None:
    content = log.content + noise.hex("\n", 50).encode()
    store.files.pipe(f"{bucket}/log.hfa", huffar.compress(content, 1, block_size=64 << 10))

    def count(**options: object) -> tuple[int, int]:
        lines = huffar.scan(f"{bucket}/log.hfa", **options)
        with store.requests() as made:
            rows = sum(map(len, lines.batches()))
        return rows, len(made)

    rows, requests = count()
    assert rows == content.count(b"\n") + 1
    assert requests <= 5
    rows, requests = count(since=minute(70), until=minute(71))
    assert rows == len(log.between(minute(70), minute(71)))
    assert requests <= 5
    rows, requests = count(until=minute(-1))
    assert rows == 0
    assert requests <= 3


def test_requests_for_a_split_archive(store: Store, bucket: str, noise: bytes) -> None:
    content = noise.hex("\n", 50).encode()
    store.files.pipe(f"{bucket}/log.hfa", huffar.compress(content, 1, block_size=1 << 20))
    sources = find(bucket, None)
    with store.requests() as made:
        tasks = plan(sources, Selection(), 4 << 20)
    assert len(tasks) >= 3
    assert len(made) <= 3
    query, layout = _native.Query(Selection(), False, 1), _native.Layout([], False)
    for pieces in tasks:
        with store.requests() as made:
            assert list(Scan(pieces, query, layout, skip_damaged=False).batches())
        assert len(made) <= 5
