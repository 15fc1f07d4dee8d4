"""`open`, `compress` and `decompress`, shaped like those of `gzip`."""

from __future__ import annotations

import io
import os
from contextlib import closing
from typing import TYPE_CHECKING, Literal, overload

from . import _native
from ._errors import NotAnArchiveError
from ._location import Opened, Path, Readable, StorageOptions, Writable, is_url
from ._reader import BinaryReader, RawReader, TextReader
from ._writer import BinaryWriter, RawWriter, TextWriter

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_MODES = {access + form for access in "rwxa" for form in ("", "b", "t")}


@overload
def open(
    file: Path | Readable,
    mode: Literal["r", "rb"] = "rb",
    *,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> io.BufferedReader: ...
@overload
def open(
    file: Path | Writable,
    mode: Literal["w", "wb", "x", "xb", "a", "ab"],
    *,
    level: int | None = None,
    parity: int | None = None,
    block_size: int | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> io.BufferedWriter: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: Literal["rt", "wt", "xt", "at"],
    *,
    level: int | None = None,
    parity: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    block_size: int | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    file: Path | Readable | Writable,
    mode: str,
    *,
    level: int | None = None,
    parity: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    block_size: int | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> io.BufferedReader | io.BufferedWriter | io.TextIOWrapper: ...
def open(
    file: Path | Readable | Writable,
    mode: str = "rb",
    *,
    level: int | None = None,
    parity: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    block_size: int | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Open an archive, given its path, its URL or a binary file object (which is left open).

    `mode` is "r", "w", "x" or "a", then "b" (the default) or "t". In text mode `encoding`,
    `errors` and `newline` mean what they do to the built-in `open`.

    For writing, `level` is from 1 to 9 (5 by default), `parity` is a percentage of recovery data,
    and `block_size` is in bytes. A `with` block that ends in an exception leaves a truncated
    archive. `threads` limits the cores used, and `storage_options` go to fsspec.
    """
    if mode not in _MODES:
        raise ValueError(f"invalid mode: {mode!r}")
    is_text = mode.endswith("t")
    if is_text:
        encoding = io.text_encoding(encoding)
        # A bad argument must be found before a file is truncated.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    else:
        _refuse("binary mode", encoding=encoding, errors=errors, newline=newline)

    if mode.startswith("r"):
        _refuse("reading", level=level, parity=parity, block_size=block_size)
        opened = Opened.of(file, "rb", storage_options, ranged=True)
        reader = BinaryReader(RawReader(opened, threads))
        return TextReader(reader, encoding, errors, newline) if is_text else reader

    options = _native.Options(level, parity or 0, block_size, threads)
    if mode.startswith("a") and isinstance(file, str | bytes | os.PathLike):
        _require_archive_or_nothing(os.fsdecode(file), storage_options)
    writer = BinaryWriter(RawWriter(Opened.of(file, mode[0] + "b", storage_options), options))
    return TextWriter(writer, encoding, errors, newline) if is_text else writer


def compress(
    data: ReadableBuffer,
    level: int | None = None,
    *,
    parity: int | None = None,
    block_size: int | None = None,
    threads: int | None = None,
) -> bytes:
    """The archive of `data`. The options are those of `open`."""
    archive = io.BytesIO()
    with open(
        archive, "wb", level=level, parity=parity, block_size=block_size, threads=threads
    ) as file:
        file.write(data)
    return archive.getvalue()


def decompress(data: ReadableBuffer, *, threads: int | None = None) -> bytes:
    """The content of an archive, or of several joined.

    A small archive can hold a great deal: read one that you do not trust through `open`.
    """
    archive = io.BytesIO(data if isinstance(data, bytes) else memoryview(data))
    with open(archive, threads=threads) as file:
        return file.read()


def _require_archive_or_nothing(path: str, options: StorageOptions) -> None:
    """An archive that is appended to a file of another kind would spoil it."""
    if not (is_url(path) or os.path.isfile(path)):
        return
    try:
        with closing(Opened.of(path, "rb", options, ranged=True)) as opened:
            if head := opened.file.read(16):
                _native.Reader(io.BytesIO(head), opened.label, False, 1).read(1)
    except NotAnArchiveError:
        raise
    except OSError:
        # Its start alone is truncated, and a file that cannot be read may still be written.
        pass


def _refuse(use: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise ValueError(f"{name} is not for {use}")
