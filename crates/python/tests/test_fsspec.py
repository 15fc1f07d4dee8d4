"""The `hfa` file system, as pandas, DuckDB and Dask use it."""

import io
import pickle
from pathlib import Path

import dask.bag
import fsspec
import pandas as pd
import polars as pl
import pytest

import huffar
from servers import Store
from support import BLOCK, Log, cut, duck, python

TABLE = b"id,square\n" + b"".join(b"%d,%d\n" % (n, n * n) for n in range(20_000))
TOTAL = sum(n * n for n in range(20_000))


@pytest.fixture(params=["hfa:// local", "hfa:: s3", "hfa:// s3"])
def folder(request: pytest.FixtureRequest, tmp_path: Path, log: Log) -> str:
    """The `hfa` URL of a folder with two tables and a log."""
    prefix, place = request.param.split()
    url = request.getfixturevalue("bucket") if place == "s3" else str(tmp_path)
    for name, content in {"a.csv": TABLE, "b.csv": TABLE, "app.log": log.content}.items():
        with huffar.open(f"{url}/{name}.hfa", "w", level=1, block_size=BLOCK) as file:
            file.write(content)
    return prefix + url


def test_fsspec_finds_it_without_an_import(archive: Path, log: Log) -> None:
    script = "import fsspec, sys; print(fsspec.filesystem('hfa').size(sys.argv[1]))"
    assert python(script, archive) == str(len(log.content))


def test_files_seek_and_know_their_size(folder: str) -> None:
    system, path = fsspec.core.url_to_fs(f"{folder}/a.csv.hfa")
    system = pickle.loads(pickle.dumps(system))
    assert system.size(path) == len(TABLE)
    assert system.cat_file(path, 70_000, 70_020) == TABLE[70_000:70_020]
    assert system.cat_file(path, -10) == TABLE[-10:]
    sizes = {info["name"]: info["size"] for info in system.ls(path.rpartition("/")[0])}
    assert (len(sizes), sizes[path]) == (3, len(TABLE))
    assert system.isfile(path)
    assert not system.exists(path + "x")


def test_pandas(folder: str) -> None:
    assert pd.read_csv(f"{folder}/a.csv.hfa")["square"].sum() == TOTAL


def test_duckdb(folder: str) -> None:
    database = duck()
    database.register_filesystem(fsspec.filesystem("hfa"))
    tables = folder.replace("hfa::", "hfa://") + "/*.csv.hfa"
    assert database.sql(f"SELECT sum(square) FROM read_csv('{tables}')").fetchall() == [
        (2 * TOTAL,)
    ]


def test_dask_splits_it(folder: str, log: Log) -> None:
    lines = dask.bag.read_text(f"{folder}/*.log.hfa", blocksize=50_000)
    assert lines.npartitions > 5
    assert "".join(lines.compute(scheduler="threads")).encode() == log.content


def test_polars_and_pandas_take_an_open_archive(tmp_path: Path) -> None:
    path = tmp_path / "a.csv.hfa"
    path.write_bytes(huffar.compress(TABLE, 1))
    for library in (pl, pd):
        with huffar.open(path) as file:
            assert library.read_csv(file)["square"].sum() == TOTAL


def test_storage_options_reach_the_store(store: Store, bucket: str) -> None:
    store.files.pipe(f"{bucket}/a.hfa", huffar.compress(b"one\n"))
    options = {"endpoint_url": store.endpoint, "default_block_size": 7 << 20}
    for given in (options, {"s3": options}):
        system, path = fsspec.core.url_to_fs(f"hfa::{bucket}/a.hfa", **given)
        assert system._target.default_block_size == 7 << 20
        assert system.cat(path) == b"one\n"


def test_a_cut_archive_is_not_taken_for_a_short_one(archive: Path) -> None:
    archive.write_bytes(cut(archive.read_bytes()))
    with pytest.raises(huffar.TruncatedError):
        dask.bag.read_text(f"hfa://{archive}", blocksize=50_000)
    assert [info["size"] for info in fsspec.filesystem("hfa").ls(archive.parent)] == [None]


def test_it_only_reads(archive: Path) -> None:
    with pytest.raises(io.UnsupportedOperation):
        fsspec.filesystem("hfa").open(archive, "wb")
    assert huffar.verify(archive)
