"""Reading.

There is no `pushFilters`: in Spark 4.3 a pushed filter sticks to a DataFrame that is used again,
and silently drops rows from its later queries.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa
from pyspark.sql.datasource import DataSourceReader, InputPartition
from pyspark.sql.types import BinaryType, DataType, LongType, StringType, StructType, TimestampType

from .. import _native
from .._location import is_url
from .._plan import plan
from .._scan import COLUMNS, Scan
from .._selection import Selection
from .._sources import find
from ._options import Options, task_threads


def _types(*, binary: bool) -> dict[str, DataType]:
    value = BinaryType() if binary else StringType()
    return {"path": StringType(), "line": LongType(), "time": TimestampType(), "value": value}


def schema_of(options: Options) -> StructType:
    types, schema = _types(binary=options.flag("binary")), StructType()
    for name in COLUMNS:
        schema.add(name, types[name], nullable=name == "time")
    return schema


class LinesReader(DataSourceReader):
    def __init__(self, options: Options, schema: StructType) -> None:
        # A schema of the user's own picks columns, which Spark cannot do for a Python source.
        self._columns = schema.fieldNames()
        self._nullable = [field.nullable for field in schema]
        self._binary = any(field.dataType == BinaryType() for field in schema)
        options.flag("binary")
        types = _types(binary=self._binary)
        for field in schema:
            if field.name == "time" and not field.nullable:
                raise ValueError("huffar's column time must allow nulls")
            if types.get(field.name) != field.dataType:
                raise ValueError(
                    f"huffar has no column {field.simpleString()}; it has path:string, "
                    "line:bigint, time:timestamp, and value:string or value:binary"
                )

        self._paths = [path if is_url(path) else os.path.abspath(path) for path in options.paths()]
        self._storage = options.storage()
        self._task_size = options.number("partition_size")
        self._skip_damaged = options.flag("skip_damaged") | options.flag("ignoreCorruptFiles")
        grep = options.text("grep")
        selection = Selection(
            since=options.text("since"),
            until=options.text("until"),
            grep=None if grep is None else [grep.encode()],
            fixed=options.flag("fixed"),
            perl=options.flag("perl"),
            ignore_case=options.flag("ignore_case"),
            whole_words=options.flag("whole_words"),
            invert=options.flag("invert"),
            tz=options.text("tz"),
            year=options.number("year"),
            date=options.text("date"),
            time_format=options.text("time_format"),
            time_key=options.text("time_key"),
        )
        options.refuse_the_rest("reading")
        # "-2h" and the local zone must mean the same to every task, whenever and wherever it runs.
        zone = selection.tz or _native.Query(selection, False, 1).zone()
        self._selection = replace(selection, tz=zone, now=time.time())

    def partitions(self) -> list[InputPartition]:
        tasks = plan(find(self._paths, self._storage), self._selection, self._task_size)
        return [InputPartition(pieces) for pieces in tasks or [[]]]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        query = _native.Query(self._selection, "time" in self._columns, task_threads())
        layout = _native.Layout(self._columns, self._binary)
        scan = Scan(partition.value, query, layout, skip_damaged=self._skip_damaged)
        for batch in map(pa.record_batch, scan.batches()):
            # Spark insists on its own schema, down to which columns allow nulls.
            fields = map(pa.Field.with_nullable, batch.schema, self._nullable)
            yield pa.RecordBatch.from_arrays(batch.columns, schema=pa.schema(fields))
