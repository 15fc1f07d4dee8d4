"""The data source and the examples, on a cluster with two workers and against S3."""

import gzip
import json
import os
import runpy
from collections.abc import Iterator
from datetime import timezone
from pathlib import Path
from typing import Any

import fsspec
import pyarrow as pa
import pytest
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession

import huffar
import huffar.spark
from servers import Store, cluster
from support import BLOCK, RARE, Log, Row, cut, damaged, minute

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def spark(store: Store, tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    # The store comes first, for the workers to inherit its address.
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.task.maxFailures": "2",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.log.level": "OFF",
    }
    with cluster(tmp_path_factory.mktemp("spark"), settings) as session:
        huffar.spark.register(session)
        yield session


def read(spark: SparkSession, path: Any, **options: Any) -> DataFrame:
    paths = path if isinstance(path, list) else str(path)
    return spark.read.format("huffar").options(**options).load(paths)


def rows(frame: DataFrame) -> list[Row]:
    return [
        (row.line, row.time and row.time.astimezone(timezone.utc), row.value)
        for row in frame.collect()
    ]


def test_a_split_archive_gives_each_line_once_with_its_time(
    spark: SparkSession, store: Store, bucket: str, archive: Path, log: Log
) -> None:
    store.files.put(archive, f"{bucket}/app.log.hfa")
    storage = json.dumps({"endpoint_url": store.endpoint})
    frame = read(spark, bucket, partition_size="40k", storage_options=storage)
    assert frame.schema.simpleString() == (
        "struct<path:string,line:bigint,time:timestamp,value:string>"
    )
    assert frame.rdd.getNumPartitions() > 5
    assert rows(frame) == log.rows


def test_a_filter_does_not_stick(spark: SparkSession, archive: Path, log: Log) -> None:
    frame = read(spark, archive)
    assert frame.filter(frame.value.contains(RARE)).select("path").collect() == [(str(archive),)]
    assert frame.count() == len(log.rows)


def test_options_select_lines_and_prune_tasks(spark: SparkSession, archive: Path, log: Log) -> None:
    window = read(spark, archive, since=str(minute(70)), until=str(minute(71)), partitionSize=BLOCK)
    assert rows(window) == log.between(minute(70), minute(71))
    assert window.rdd.getNumPartitions() <= 2
    search = read(spark, archive, grep=RARE.lower(), ignore_case=True, partitionSize=BLOCK)
    assert rows(search) == log.holding(RARE)
    assert search.rdd.getNumPartitions() == 1
    assert read(spark, archive, since="2040-01-01").collect() == []


def test_small_files_of_any_kind_are_grouped(spark: SparkSession, tmp_path: Path) -> None:
    kinds = {"hfa": huffar.compress, "gz": gzip.compress, "log": bytes}
    expected = []
    for number in range(10):
        for suffix, pack in kinds.items():
            path = tmp_path / f"{number}.{suffix}"
            path.write_bytes(pack(b"\xff%d\n" % number))
            expected.append((b"\xff%d" % number, str(path)))
    reader = spark.read.format("huffar").schema("value binary, path string")
    frame = reader.load([f"{tmp_path}/*.{suffix}" for suffix in kinds])
    assert frame.rdd.getNumPartitions() <= 5
    assert sorted(frame.collect()) == sorted(expected)


def test_damage_fails_the_job_unless_it_is_skipped(
    spark: SparkSession, archive: Path, log: Log
) -> None:
    archive.write_bytes(damaged(archive.read_bytes()))
    with pytest.raises(Exception, match=r"app\.log\.hfa: damaged at archive byte"):
        read(spark, archive).count()
    (lost,) = huffar.verify(archive).lost
    kept = [row[0] for row in log.rows if not lost.first_line <= row[0] <= lost.last_line]
    assert [row[0] for row in rows(read(spark, archive, skip_damaged=True))] == kept


def test_mistakes_are_named(spark: SparkSession, archive: Path) -> None:
    with pytest.raises(Exception, match="no such option for reading: sinse"):
        read(spark, archive, sinse="today").count()
    with pytest.raises(Exception, match="one column of strings or bytes"):
        spark.range(1).write.format("huffar").mode("append").save(str(archive.parent))


def numbers(spark: SparkSession, fate: str = "") -> DataFrame:
    """Two tasks of 1,000 lines. At its end the second may fail, or die on its first try."""

    def spell(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            yield pa.record_batch([batch["id"].cast(pa.string())], ["value"])
        task = TaskContext.get()
        if task.partitionId() == 1 and fate == "fails":
            raise RuntimeError("the task's own failure")
        if task.partitionId() == 1 and fate == "dies once" and task.attemptNumber() == 0:
            os._exit(1)

    return spark.range(2000, numPartitions=2).mapInArrow(spell, "value string")


def test_a_retried_task_is_written_once(spark: SparkSession, tmp_path: Path) -> None:
    writer = numbers(spark, "dies once").write.format("huffar").options(level=1, parity=5)
    writer.mode("append").save(str(tmp_path / "out"))
    marker, *parts = sorted((tmp_path / "out").iterdir())
    assert (marker.name, [part.suffix for part in parts]) == ("_SUCCESS", [".hfa"] * 2)
    assert huffar.verify(parts[0]).parity
    content = b"".join(huffar.decompress(part.read_bytes()) for part in parts)
    assert content == b"".join(b"%d\n" % number for number in range(2000))


def test_append_overwrite_and_a_failed_job(spark: SparkSession, store: Store, bucket: str) -> None:
    def save(frame: DataFrame, mode: str) -> None:
        frame.write.format("huffar").mode(mode).save(f"{bucket}/out")

    def stored() -> list[bytes]:
        found = store.files.cat(store.files.find(bucket))
        assert found.pop(f"{bucket[5:]}/out/_SUCCESS") == b""
        return sorted(b"".join(map(huffar.decompress, found.values())).splitlines())

    store.files.pipe(f"{bucket}/out/old.hfa", huffar.compress(b"old 1999\n"))
    with store.requests() as made:
        save(numbers(spark), "append")
    assert (made.count("PUT"), made.count("POST")) == (2 * 2 + 1, 1)
    before = stored()
    assert len(before) == 2001

    with pytest.raises(Exception, match="the task's own failure"):
        save(numbers(spark, "fails"), "overwrite")
    assert stored() == before

    save(read(spark, f"{bucket}/out", grep="1999"), "overwrite")
    assert stored() == [b"1999", b"old 1999"]


def test_the_examples(spark: SparkSession, store: Store, bucket: str, log: Log) -> None:
    recompress = runpy.run_path(str(EXAMPLES / "recompress_bucket.py"))["run"]
    verify = runpy.run_path(str(EXAMPLES / "verify_bucket.py"))["run"]
    files, whole, new = store.files, gzip.compress(log.content), store.new_bucket()
    files.pipe({f"{bucket}/a.gz": whole, f"{bucket}/web/b.gz": whole, f"{bucket}/c.gz": cut(whole)})

    (failure,) = recompress(spark, bucket, new)
    assert failure.startswith(f"{bucket}/c.gz: ")
    assert [path.partition("/")[2] for path in files.find(new)] == ["a.hfa", "web/b.hfa"]
    assert huffar.open(f"{new}/web/b.hfa").read() == log.content
    assert verify(spark, new) == []

    files.pipe({f"{new}/a.hfa": cut(files.cat(f"{new}/a.hfa")), f"{new}/d.hfa": whole})
    fsspec.filesystem("s3").invalidate_cache()
    assert [fault.split(": ")[0] for fault in verify(spark, new)] == [
        f"{new}/a.hfa",
        f"{new}/d.hfa",
    ]
