"""A data source named `huffar`, for PySpark 4. The package must be installed on the workers too.

huffar.spark.register(spark)
lines = spark.read.format("huffar").option("grep", "ERROR").load("s3://logs/2026/03")
lines.write.format("huffar").mode("append").save("s3://logs/errors")
"""

from __future__ import annotations

from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource
from pyspark.sql.types import StructType

from ._options import Options
from ._read import LinesReader, schema_of
from ._write import LinesWriter

__all__ = ["HuffarDataSource", "register"]


class HuffarDataSource(DataSource):
    """Reads the columns of `huffar.scan`, and writes one archive a task."""

    @classmethod
    def name(cls) -> str:
        return "huffar"

    def schema(self) -> StructType:
        return schema_of(Options(self.options))

    def reader(self, schema: StructType) -> LinesReader:
        return LinesReader(Options(self.options), schema)

    def writer(self, schema: StructType, overwrite: bool) -> LinesWriter:
        return LinesWriter(Options(self.options), schema, overwrite=overwrite)


def register(spark: SparkSession) -> None:
    """Make `format("huffar")` work in `spark`."""
    spark.dataSource.register(HuffarDataSource)
