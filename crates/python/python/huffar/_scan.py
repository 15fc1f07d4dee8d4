"""The lines of many files as an Arrow stream."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import TypeAlias

from . import _native
from ._errors import DamagedError, NotAnArchiveError, SkippedDamageWarning
from ._location import Path, StorageOptions, shown
from ._selection import Selection
from ._sources import Source, find

COLUMNS = ("path", "line", "time", "value")

Moment: TypeAlias = str | datetime.date


@dataclass(frozen=True)
class Piece:
    """A file, or the blocks of an archive that start from `start` up to `end` in its content."""

    source: Source
    start: int = 0
    end: int | None = None

    @contextmanager
    def open(self, query: _native.Query, layout: _native.Layout) -> Iterator[_native.Lines]:
        source = self.source
        with closing(source.open()) as opened:
            yield _native.Lines(
                opened.file,
                shown(source.name),
                query,
                layout,
                seekable=opened.is_seekable(),
                must_be_archive=source.is_named_as_archive,
                modified=source.modified,
                start=self.start,
                end=self.end,
            )


class Scan:
    """Lines to be read, by anything that takes an Arrow stream. Each reading starts afresh."""

    def __init__(
        self,
        pieces: Sequence[Piece],
        query: _native.Query,
        layout: _native.Layout,
        *,
        skip_damaged: bool,
    ) -> None:
        self._pieces = pieces
        self._query = query
        self._layout = layout
        self._skip_damaged = skip_damaged

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return _native.stream(self.batches(), self._layout)

    def batches(self) -> Iterator[_native.Batch]:
        """The stream's batches, each with `__arrow_c_array__`. Here errors keep their classes."""
        for piece in self._pieces:
            with self._tolerance(), piece.open(self._query, self._layout) as lines:
                ended = False
                while not ended:
                    with self._tolerance():
                        yield from lines
                        ended = True

    @contextmanager
    def _tolerance(self) -> Iterator[None]:
        try:
            yield
        except (DamagedError, NotAnArchiveError) as error:
            if not self._skip_damaged:
                raise
            warnings.warn(str(error), SkippedDamageWarning, stacklevel=1)


def scan(
    paths: Path | Iterable[Path],
    *,
    since: Moment | None = None,
    until: Moment | None = None,
    grep: str | bytes | Iterable[str | bytes] | None = None,
    fixed: bool = False,
    perl: bool = False,
    ignore_case: bool = False,
    whole_words: bool = False,
    invert: bool = False,
    tz: str | None = None,
    year: int | None = None,
    date: str | datetime.date | None = None,
    time_format: str | None = None,
    time_key: str | None = None,
    columns: Sequence[str] = COLUMNS,
    binary: bool = False,
    skip_damaged: bool = False,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> Scan:
    """The lines of files, folders, globs or URLs, as an Arrow stream in bounded memory.

    A file may be an archive, gzip, zstd, xz, bzip2, lz4 or plain. The columns are `path`, `line`
    (from 1), `time` (its record's, or null) and `value` (without the line feed). Bytes that are not
    UTF-8 become U+FFFD, unless `binary`.

    `since` is included and `until` is not. `grep` is one or more regular expressions: extended
    ones, or with `perl` much like those of `re`. These and the options up to `time_key` mean what
    the flags of `huffar grep` do.

    With `skip_damaged`, damage gives a `SkippedDamageWarning` and the intact rest is read.
    """
    if isinstance(grep, str | bytes):
        grep = [grep]
    selection = Selection(
        since=_spelled(since),
        until=_spelled(until),
        grep=None if grep is None else [_encoded(pattern) for pattern in grep],
        fixed=fixed,
        perl=perl,
        ignore_case=ignore_case,
        whole_words=whole_words,
        invert=invert,
        tz=tz,
        year=year,
        date=_spelled(date),
        time_format=time_format,
        time_key=time_key,
    )
    query = _native.Query(selection, "time" in columns, threads)
    layout = _native.Layout(columns, binary)
    pieces = [Piece(source) for source in find(paths, storage_options)]
    return Scan(pieces, query, layout, skip_damaged=skip_damaged)


def _spelled(moment: Moment | None) -> str | None:
    if isinstance(moment, datetime.date):
        return moment.isoformat()
    if not isinstance(moment, str | None):
        raise TypeError(f'a time is a datetime, a date or text such as "-2h", not {moment!r}')
    return moment


def _encoded(pattern: str | bytes) -> bytes:
    return pattern.encode(errors="surrogateescape") if isinstance(pattern, str) else pattern
