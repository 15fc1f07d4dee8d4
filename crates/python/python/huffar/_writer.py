"""Files that compress what is written to them."""

from __future__ import annotations

import io
import os
import threading
from contextlib import suppress
from types import TracebackType
from typing import TYPE_CHECKING

from . import _native
from ._errors import HuffarError
from ._location import Opened

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# Content passes through a `bytes` on its way, and Ctrl-C is heard between pieces.
_PIECE = 1 << 20
_BUFFER_SIZE = 256 << 10


class RawWriter(io.RawIOBase):
    mode = "wb"

    def __init__(self, opened: Opened, options: _native.Options) -> None:
        self._opened = opened
        self._writer = _native.Writer(opened.file, opened.label, options)
        self._process = os.getpid()
        # The buffer's lock covers `write` but not `end_block`.
        self._lock = threading.RLock()
        self._position = 0
        self.name = opened.name or ""
        self.is_spoiled = False
        """Content may be missing, so the archive must not get its end."""

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: ReadableBuffer, /) -> int:
        self._require_own_process()
        with self._lock, memoryview(data) as view, view.cast("B") as content:
            piece = content[:_PIECE].tobytes()
            self._writer.write(piece)
            self._position += len(piece)
        return len(piece)

    def end_block(self) -> None:
        self._require_own_process()
        with self._lock:
            self._writer.flush()

    def close(self) -> None:
        if self.closed:
            return
        super().close()
        if os.getpid() != self._process:
            return
        is_whole = False
        with self._lock:
            try:
                if not self.is_spoiled:
                    self._writer.finish()
                    is_whole = True
            finally:
                del self._writer
                if is_whole:
                    self._opened.close()
                else:
                    self._opened.discard()

    def __del__(self) -> None:
        """Only the buffer may close it. In a cycle this may be collected first."""

    def _require_own_process(self) -> None:
        if os.getpid() != self._process:
            raise HuffarError("a forked child cannot write to its parent's archive", self.name)


class BinaryWriter(io.BufferedWriter):
    raw: RawWriter

    def __init__(self, raw: RawWriter) -> None:
        super().__init__(raw, _BUFFER_SIZE)

    def flush(self) -> None:
        """Write out all content so far, so that it can be read. This ends a block early."""
        super().flush()
        self.raw.end_block()

    def close(self) -> None:
        # The base class would close the raw file, and so end the archive, after a failed flush.
        if not self.closed:
            try:
                self.flush()
            except BaseException:
                self.raw.is_spoiled = True
                raise
            finally:
                self.raw.close()

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        _leave(self, self.raw, failed=kind is not None)


class TextWriter(io.TextIOWrapper):
    buffer: BinaryWriter

    def __init__(
        self, buffer: BinaryWriter, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        # Only a file that says here that it can seek gets UTF-16's byte order mark, and a `tell`.
        vars(buffer)["seekable"] = lambda: True
        try:
            # Text is not held back, where the garbage collector could close the archive without it.
            super().__init__(buffer, encoding, errors, newline, write_through=True)
        finally:
            del vars(buffer)["seekable"]

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        _leave(self, self.buffer.raw, failed=kind is not None)


def _leave(file: io.IOBase, raw: RawWriter, *, failed: bool) -> None:
    """End a `with` block. After an exception the content is kept, in a truncated archive."""
    if not failed:
        file.close()
        return
    raw.is_spoiled = True
    # The block's own exception is the one to report.
    with suppress(Exception):
        file.close()
