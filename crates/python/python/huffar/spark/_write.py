"""Writing.

Each attempt at a task writes under a name of its own, in a folder that readers pass over. Spark
tells the driver of one attempt for each task, and only those are moved into place.
"""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, WriterCommitMessage
from pyspark.sql.types import BinaryType, StringType, StructType

from .. import _native
from .._location import Opened, file_system, is_url
from .._sources import SUFFIX
from .._writer import BinaryWriter, RawWriter
from ._options import Options, task_threads

_REQUESTS_AT_ONCE = 32


@dataclass
class _Written(WriterCommitMessage):
    staged: str
    final: str


class LinesWriter(DataSourceArrowWriter):
    def __init__(self, options: Options, schema: StructType, *, overwrite: bool) -> None:
        self._column = _line_column(schema)
        self._overwrite = overwrite
        self._tuning = (
            options.number("level"),
            options.number("parity") or 0,
            options.number("block_size"),
        )
        # This refuses a bad value before any task starts.
        _native.Options(*self._tuning, 1)
        path = options.paths()[0]
        self._system, folder = file_system(
            path if is_url(path) else os.path.abspath(path), options.storage()
        )
        options.refuse_the_rest("writing")
        self._folder = folder.rstrip("/")
        self._job = uuid.uuid4().hex
        self._staging = f"{self._folder}/_temporary-{self._job}"

    def write(self, iterator: Iterator[pa.RecordBatch]) -> _Written:
        context = TaskContext.get()
        assert context is not None
        part = f"part-{context.partitionId():05}"
        staged = f"{self._staging}/{part}-{context.taskAttemptId()}.tmp"
        # An object store needs no folder, and would take this for a wish to make the bucket.
        if not self._system.async_impl:
            self._system.makedirs(self._staging, exist_ok=True)
        options = _native.Options(*self._tuning, task_threads())
        opened = Opened(self._system.open(staged, "wb"), staged, is_ours=True)
        with BinaryWriter(RawWriter(opened, options)) as archive:
            for batch in iterator:
                if batch.num_rows:
                    archive.write(_joined(batch.column(self._column)))
        return _Written(staged, f"{self._folder}/{part}-{self._job}{SUFFIX}")

    def commit(self, messages: list[WriterCommitMessage | None]) -> None:
        system = self._system
        parts = [message for message in messages if isinstance(message, _Written)]
        system.invalidate_cache()
        system.makedirs(self._folder, exist_ok=True)
        marker = f"{self._folder}/_SUCCESS"
        listed = system.ls(self._folder, detail=False) if self._overwrite else []
        old = [path for path in listed if path.rstrip("/") not in (self._folder, self._staging)]
        # An object store copies in any case, and the staged objects then go in one request.
        move = system.cp_file if system.async_impl else system.mv
        try:
            with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
                list(pool.map(lambda part: move(part.staged, part.final), parts))
        except BaseException:
            for part in parts:
                self._remove(part.final)
            raise
        # The old files go last: a failure loses nothing, and a job may read what it replaces.
        for path in [*old, self._staging]:
            self._remove(path)
        system.pipe_file(marker, b"")

    def abort(self, messages: list[WriterCommitMessage | None]) -> None:
        self._system.invalidate_cache()
        self._remove(self._staging)

    def _remove(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._system.rm(path, recursive=True)


def _line_column(schema: StructType) -> int:
    names = schema.fieldNames()
    if len(names) == 1 or names.count("value") == 1:
        column = 0 if len(names) == 1 else names.index("value")
        if isinstance(schema[column].dataType, StringType | BinaryType):
            return column
    raise ValueError(
        "huffar writes one column of strings or bytes: the only one, or the one called value; "
        f"this DataFrame has {schema.simpleString()}"
    )


def _joined(values: pa.Array) -> pa.Buffer:
    """Each value and a line feed. A null is an empty line, as in Spark's text format."""
    empty, feed = (pa.scalar(text, pa.large_binary()) for text in (b"", b"\n"))
    lines = pc.binary_join_element_wise(
        values.cast(pa.large_binary()), empty, feed, null_handling="replace"
    )
    return lines.buffers()[2][: lines.total_values_length]
