"""Files that give an archive's content."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from functools import cached_property, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING

from . import _native
from ._location import Opened

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Content passes through a `bytes` on its way, so a piece should fit the CPU's cache.
_PIECE = 1 << 20
_BUFFER_SIZE = 256 << 10
# Each chunk of text is a call of the raw file, and by default it has only 8 KiB.
_TEXT_CHUNK = 64 << 10
# A loop over lines has this many blocks decoded beside its first.
_LOOP_READ_AHEAD = 3


class RawReader(io.RawIOBase):
    # The buffer asks at every line whether its file is closed, and a slot answers soonest.
    __slots__ = ("closed",)
    closed: bool
    mode = "rb"

    def __init__(self, opened: Opened, threads: int | None) -> None:
        self.closed = False
        self._opened = opened
        self._threads = threads
        self._position = 0
        self._start = opened.file.tell() if opened.is_seekable() else None
        self.name = opened.name or ""
        self.read_ahead = 0
        """How many blocks are wanted after the next, until there is a seek."""

    # As with gzip, nothing is read until something is asked for.
    @cached_property
    def _content(self) -> _native.Reader:
        file = self._opened.file
        if self._start is not None:
            file.seek(self._start)
        elif isinstance(file, io.BufferedReader):
            # Its `read` would wait for more than a live pipe has to give.
            file = SimpleNamespace(read=file.read1)
        return _native.Reader(file, self._opened.label, self.seekable(), self._threads)

    def content_size(self) -> int:
        """The length of the whole content. An archive that is cut short has none, and raises."""
        self._content.require_whole()
        return self._content.size()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        self._content.set_read_ahead(self.read_ahead)
        with memoryview(buffer) as view, view.cast("B") as room:
            piece = self._content.read(min(len(room), _PIECE))
            room[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        if self.seekable():
            rest = self._content.read_to_end()
        else:
            rest = b"".join(iter(partial(self._content.read, _PIECE), b""))
        self._position += len(rest)
        return rest

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        size = self._content.size()
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: size}
        if whence not in origins:
            raise ValueError(f"invalid whence: {whence}")
        if whence == os.SEEK_SET and offset < 0:
            raise ValueError(f"negative seek position: {offset}")
        self.read_ahead = 0
        # As with gzip, a seek stops at either end.
        self._position = self._content.seek(min(max(origins[whence] + offset, 0), size))
        return self._position

    def close(self) -> None:
        if not self.closed:
            super().close()
            self.closed = True
            vars(self).pop("_content", None)
            self._opened.close()


class BinaryReader(io.BufferedReader):
    raw: RawReader

    def __init__(self, raw: RawReader) -> None:
        super().__init__(raw, _BUFFER_SIZE)

    def __iter__(self) -> Iterator[bytes]:
        self.raw.read_ahead = _LOOP_READ_AHEAD
        return super().__iter__()


class TextReader(io.TextIOWrapper):
    buffer: BinaryReader

    def __init__(
        self, buffer: BinaryReader, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        super().__init__(buffer, encoding, errors, newline)
        self._CHUNK_SIZE = _TEXT_CHUNK

    def __iter__(self) -> Iterator[str]:  # type: ignore[override]
        self.buffer.raw.read_ahead = _LOOP_READ_AHEAD
        return super().__iter__()
