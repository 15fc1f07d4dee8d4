"""Check every archive under a URL, and name those that are not intact.

spark-submit verify_bucket.py s3://logs
"""

import sys

import fsspec
from pyspark.sql import SparkSession

import huffar


def fault(url: str) -> str | None:
    try:
        report = huffar.verify(url, threads=1)
    except huffar.HuffarError as error:
        return str(error)
    if report.ok:
        return None
    causes = "; ".join(f"{damage.cause}, at byte {damage.offset}" for damage in report.damage)
    return f"{url}: {causes}; {report.intact_bytes} bytes of content are intact"


def run(spark: SparkSession, url: str) -> list[str]:
    """The faults."""
    files, root = fsspec.url_to_fs(url)
    urls = [files.unstrip_protocol(path) for path in files.glob(f"{root}/**/*.hfa")]
    if not urls:
        return [f"{url}: there is no archive here"]
    tasks = spark.sparkContext.parallelize(urls, min(len(urls), 10_000))
    return tasks.map(fault).filter(bool).collect()


if __name__ == "__main__":
    faults = run(SparkSession.builder.getOrCreate(), *sys.argv[1:])
    sys.exit("\n".join(faults) or 0)
