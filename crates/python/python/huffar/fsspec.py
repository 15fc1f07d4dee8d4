"""The `hfa` file system, in which each archive appears as its content. fsspec finds it by itself.

    hfa:///var/log/app.log.hfa       a local archive
    hfa::s3://logs/app.log.hfa       one on another file system, in fsspec's chained form
    hfa://s3://logs/app.log.hfa      the same, for DuckDB, which goes by the prefix alone

There is no codec for the suffix, on purpose: Dask refuses to split a file that has one.
"""

from __future__ import annotations

import io
from collections.abc import Callable
from datetime import datetime
from typing import Any

from fsspec import AbstractFileSystem, filesystem
from fsspec.implementations.chained import ChainedFileSystem

from ._errors import HuffarError
from ._location import Opened, file_system, is_url, open_remote
from ._reader import BinaryReader, RawReader


class HuffarFileSystem(ChainedFileSystem):  # type: ignore[misc]
    """A read-only view of another file system, with seekable files and their content's sizes."""

    protocol = "hfa"

    def __init__(
        self,
        fo: str | None = None,
        target_protocol: str | None = None,
        target_options: dict[str, Any] | None = None,
        fs: AbstractFileSystem | None = None,
        **options: Any,
    ) -> None:
        """View `fs`, or one of `target_protocol`, or else the one that each path names.

        Other options are the viewed file system's too. fsspec passes the path itself as `fo`.
        """
        super().__init__()
        self._options = options | (target_options or {})
        if fs is None and target_protocol is not None:
            fs = filesystem(target_protocol, **self._options)
        self._target = fs

    def _resolve(self, path: str) -> tuple[Any, str, Callable[[str], str]]:
        """The viewed file system, the path there, and how to spell its names here."""
        path = self._strip_protocol(path)
        if self._target is not None:
            return self._target, path, str
        system, inner = file_system(path, self._options)
        return system, inner, system.unstrip_protocol if is_url(path) else str

    def _reader(self, path: str) -> RawReader:
        system, inner, _ = self._resolve(path)
        file = open_remote(system, inner, ranged=True)
        return RawReader(Opened(file, self._strip_protocol(path), is_ours=True), None)

    def _open(self, path: str, mode: str = "rb", **_: Any) -> io.BufferedReader:
        if mode != "rb":
            raise io.UnsupportedOperation("hfa:// only reads; write with huffar.open")
        return _File(self._reader(path))

    def info(self, path: str, **options: Any) -> dict[str, Any]:
        """A cut archive raises: those who trust a size would take the part for the whole."""
        system, inner, spell = self._resolve(path)
        info = dict(system.info(inner, **options))
        info["name"] = spell(info["name"])
        if info["type"] != "directory":
            with self._reader(path) as reader:
                info["size"] = reader.content_size()
        return info

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        """A file that is no whole archive is listed with the size `None`."""
        system, inner, spell = self._resolve(path)
        if not detail:
            return [spell(name) for name in system.ls(inner, detail=False, **options)]
        listed = system.ls(inner, detail=True, **options)
        return [self._listed(spell(info["name"]), info) for info in listed]

    def glob(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        return self._search("glob", path, maxdepth=maxdepth, **options)

    def find(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        return self._search("find", path, maxdepth=maxdepth, **options)

    def _search(self, method: str, path: str, **options: Any) -> Any:
        """The inherited searches would open every archive on their way, to learn its size."""
        system, inner, spell = self._resolve(path)
        found = getattr(system, method)(inner, **options)
        if isinstance(found, dict):
            return {spell(name): self._listed(spell(name), info) for name, info in found.items()}
        return [spell(name) for name in found]

    def _listed(self, name: str, info: dict[str, Any]) -> dict[str, Any]:
        if info["type"] == "directory":
            return info | {"name": name}
        try:
            return self.info(name)
        except HuffarError:
            return info | {"name": name, "size": None}

    def exists(self, path: str, **options: Any) -> bool:
        system, inner, _ = self._resolve(path)
        return bool(system.exists(inner, **options))

    def isdir(self, path: str) -> bool:
        system, inner, _ = self._resolve(path)
        return bool(system.isdir(inner))

    def isfile(self, path: str) -> bool:
        system, inner, _ = self._resolve(path)
        return bool(system.isfile(inner))

    def modified(self, path: str) -> datetime:
        system, inner, _ = self._resolve(path)
        modified: datetime = system.modified(inner)
        return modified

    def ukey(self, path: str) -> str:
        system, inner, _ = self._resolve(path)
        return str(system.ukey(inner))


class _File(BinaryReader):
    """fsspec's own calls expect a file to know its size."""

    @property
    def size(self) -> int:
        return self.raw.content_size()
