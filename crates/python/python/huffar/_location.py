"""Paths, URLs and file objects: what the package's calls take for a file."""

from __future__ import annotations

import builtins
import io
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
StorageOptions: TypeAlias = Mapping[str, Any] | None

# One letter would be a Windows drive.
_URL = re.compile(r"[A-Za-z][\w+.-]+(::[\w+.-]+)*://")
# What one request fetches of a remote file that is read from start to end.
_STREAM_REQUEST = 8 << 20


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...


def is_url(path: str) -> bool:
    return _URL.match(path) is not None


def shown(path: str) -> str:
    """`path` with U+FFFD for the bytes of its name that are not UTF-8."""
    return path.encode(errors="surrogateescape").decode(errors="replace")


def file_system(url: str, options: StorageOptions) -> tuple[Any, str]:
    """The fsspec file system that `url` is on, and its path there."""
    try:
        import fsspec
    except ImportError as error:
        raise ImportError(f"{url}: URLs need fsspec: pip install fsspec") from error
    system, path = fsspec.core.url_to_fs(url, **(options or {}))
    return system, path


def open_remote(system: Any, path: str, *, ranged: bool, size: int | None = None) -> Any:
    """Open to read. If `ranged`, each read is one request: the library knows best what to fetch."""
    known = {} if size is None else {"size": size}
    if ranged:
        return system.open(path, "rb", cache_type="none", **known)
    return system.open(path, "rb", cache_type="readahead", block_size=_STREAM_REQUEST, **known)


@dataclass
class Opened:
    """A binary file, which is closed here only if it was opened here."""

    file: Any
    name: str | None
    is_ours: bool

    @classmethod
    def of(
        cls,
        file: Path | Readable | Writable,
        mode: str,
        options: StorageOptions = None,
        *,
        ranged: bool = False,
    ) -> Opened:
        if hasattr(file, "read" if mode == "rb" else "write") and not isinstance(file, os.PathLike):
            if isinstance(file, io.TextIOBase):
                raise TypeError("the file must be open in binary mode")
            name = getattr(file, "name", None)
            return cls(file, name if isinstance(name, str) else None, is_ours=False)
        if not isinstance(file, str | bytes | os.PathLike):
            raise TypeError(f"expected a path, a URL or a file object, not {type(file).__name__}")
        name = os.fsdecode(file)
        if not is_url(name):
            return cls(builtins.open(name, mode, buffering=0), name, is_ours=True)
        system, path = file_system(name, options)
        if mode == "rb":
            return cls(open_remote(system, path, ranged=ranged), name, is_ours=True)
        return cls(system.open(path, mode), name, is_ours=True)

    @property
    def label(self) -> str | None:
        """The name for messages."""
        return None if self.name is None else shown(self.name)

    def is_seekable(self) -> bool:
        return hasattr(self.file, "seekable") and bool(self.file.seekable())

    def close(self) -> None:
        if self.is_ours:
            self.file.close()

    def discard(self) -> None:
        """Close, but let an upload come to nothing, so that the object stays as it was."""
        spec = sys.modules.get("fsspec.spec")
        if self.is_ours and spec and isinstance(self.file, spec.AbstractBufferedFile):
            try:
                self.file.discard()
            finally:
                self.file.closed = True
        self.close()
