"""Turn every .gz under one URL into an archive under another.

    spark-submit recompress_bucket.py s3://old-logs s3://logs

No source is removed. An archive that is there already is left alone, so the job can be run again.
"""

import gzip
import sys

import fsspec
from pyspark.sql import SparkSession

import huffar


def recompress(source: str, target: str) -> str | None:
    """What went wrong, if anything. An archive gets its name once it has been read back."""
    files, path = fsspec.url_to_fs(target)
    staged = f"{target}.tmp"
    try:
        files.makedirs(path.rpartition("/")[0], exist_ok=True)
        with (
            fsspec.open(source) as stored,
            gzip.open(stored) as log,
            huffar.open(staged, "w", threads=1) as archive,
        ):
            while content := log.read(1 << 20):
                archive.write(content)
            size = archive.tell()
        report = huffar.verify(staged, threads=1)
        if not report.ok or report.bytes != size:
            raise OSError("its archive does not read back")
        files.mv(staged, target)
    except Exception as error:
        if files.exists(staged):
            files.rm(staged)
        return f"{source}: {error}"
    return None


def run(spark: SparkSession, old: str, new: str) -> list[str]:
    """The failures."""
    (sources, old_root), (targets, new_root) = fsspec.url_to_fs(old), fsspec.url_to_fs(new)
    done = set(targets.find(new_root))
    pairs = [
        (sources.unstrip_protocol(source), targets.unstrip_protocol(target))
        for source in sources.glob(f"{old_root}/**/*.gz")
        if (target := f"{new_root}{source[len(old_root) : -len('.gz')]}.hfa") not in done
    ]
    tasks = spark.sparkContext.parallelize(pairs, min(len(pairs), 10_000) or 1)
    return tasks.map(lambda pair: recompress(*pair)).filter(bool).collect()


if __name__ == "__main__":
    failures = run(SparkSession.builder.getOrCreate(), *sys.argv[1:])
    sys.exit("\n".join(failures) or 0)
