"""A real S3 API and a real Spark cluster, both on 127.0.0.1 alone."""

import os
import re
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unittest import mock

import fsspec

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

HOST = "127.0.0.1"


@dataclass
class Store:
    endpoint: str
    access_log: Path

    @property
    def files(self) -> Any:
        return fsspec.filesystem("s3", endpoint_url=self.endpoint, use_listings_cache=False)

    def new_bucket(self) -> str:
        name = uuid.uuid4().hex
        self.files.mkdir(name)
        return f"s3://{name}"

    @contextmanager
    def requests(self) -> Iterator[list[str]]:
        """A list that, after the block, holds the method of each request that was served in it."""
        methods: list[str] = []
        start = self.access_log.stat().st_size
        yield methods
        served = self.access_log.read_bytes()[start:].decode()
        methods += re.findall(r"(GET|HEAD|PUT|POST|DELETE) /\S* HTTP", served)


@contextmanager
def object_store(folder: Path) -> Iterator[Store]:
    """While it runs, every client in this process and its children is pointed at it."""
    access_log = folder / "access.log"
    command = [Path(sys.executable).with_name("moto_server"), "-H", HOST, "-p", "0"]
    with access_log.open("wb") as log, subprocess.Popen(command, stdout=log, stderr=log) as server:
        try:
            while not (
                started := re.search(r"Running on (http://\S+:\d+)", access_log.read_text())
            ):
                assert server.poll() is None, access_log.read_text()
                time.sleep(0.05)
            others = {key: value for key, value in os.environ.items() if not key.startswith("AWS_")}
            settings = {
                "AWS_ENDPOINT_URL": started[1],
                "AWS_ACCESS_KEY_ID": "dummy",
                "AWS_SECRET_ACCESS_KEY": "dummy",
                "AWS_DEFAULT_REGION": "us-east-1",
                "AWS_EC2_METADATA_DISABLED": "true",
                "AWS_CONFIG_FILE": os.devnull,
                "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
                "no_proxy": HOST,
            }
            with mock.patch.dict(os.environ, others | settings, clear=True):
                yield Store(started[1], access_log)
        finally:
            server.kill()


@contextmanager
def cluster(folder: Path, settings: dict[str, str]) -> Iterator["SparkSession"]:
    """Two workers with one core each, in processes of their own."""
    import pyspark
    from pyspark.sql import SparkSession

    # Without its `python` folder, each worker imports the installed PySpark and not a zip file,
    # which it would have to compile afresh.
    home = folder / "home"
    home.mkdir()
    for part in ("bin", "jars"):
        (home / part).symlink_to(Path(pyspark.__file__).with_name(part))
    os.environ.update(
        SPARK_HOME=str(home),
        SPARK_SCALA_VERSION="2.13",
        SPARK_LOCAL_IP=HOST,
        SPARK_LOCAL_HOSTNAME=HOST,
        SPARK_LOCAL_DIRS=str(folder),
        SPARK_WORKER_DIR=str(folder),
        PYSPARK_PYTHON=sys.executable,
    )
    common = {
        "spark.driver.host": HOST,
        "spark.driver.bindAddress": HOST,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.warehouse.dir": str(folder),
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": "2",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.cores.max": "2",
    }
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    spark = builder.config(map=common | settings).getOrCreate()
    java = spark.sparkContext._gateway.proc
    try:
        yield spark
    finally:
        spark.stop()
        # The driver ends when its input does.
        java.stdin.close()
        java.wait()
