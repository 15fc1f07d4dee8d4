"""From paths, folders, globs and URLs to the files that they mean."""

from __future__ import annotations

import builtins
import errno
import glob
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

from ._location import Opened, Path, StorageOptions, file_system, is_url, open_remote

SUFFIX = ".hfa"
# Spark's marker and its unfinished output count as hidden too.
_HIDDEN = (".", "_temporary", "_SUCCESS")
# A remote file this small comes in one request.
_FETCHED_WHOLE = 1 << 20
# How fsspec's file systems name the time of the last change.
_MODIFIED_KEYS = ("mtime", "LastModified", "last_modified", "updated")


@dataclass(frozen=True)
class Source:
    """One file. It can be pickled, and opened on another machine that sees the same files."""

    name: str
    """As the user would write it."""
    path: str
    """On its file system, from the root."""
    system: Any
    """An fsspec file system, or `None` for a local file."""
    size: int | None
    modified: float | None
    """In seconds since 1970. Stamps without a year take it from here."""

    @property
    def is_named_as_archive(self) -> bool:
        # The `hfa` file system shows content under its archive's name.
        return self.name.endswith(SUFFIX) and not self.name.startswith("hfa:")

    def open(self) -> Opened:
        if self.system is None:
            return Opened(builtins.open(self.path, "rb", buffering=0), self.name, is_ours=True)
        ranged = SUFFIX in os.path.basename(self.name) and (self.size or 0) > _FETCHED_WHOLE
        file = open_remote(self.system, self.path, ranged=ranged, size=self.size)
        return Opened(file, self.name, is_ours=True)


def find(paths: Path | Iterable[Path], options: StorageOptions) -> list[Source]:
    """The files that `paths` name, in their order; those of a folder or a glob by name."""
    if isinstance(paths, io.IOBase):
        raise TypeError("scan takes paths or URLs, not an open file")
    sources: list[Source] = []
    for path in [paths] if isinstance(paths, str | bytes | os.PathLike) else paths:
        name = os.fsdecode(path)
        found = _find_remote(name, options) if is_url(name) else _find_local(name)
        sources += sorted({one.path: one for one in found}.values(), key=lambda one: one.name)
    return sources


def _is_log(path: str, pattern: str = "") -> bool:
    """Whether every hidden part of `path` is one that the glob `pattern` spells as hidden."""
    asked = [part for part in pattern.split("/") if part.startswith(_HIDDEN)]
    hidden = [part for part in path.split("/") if part.startswith(_HIDDEN)]
    return all(any(fnmatchcase(part, wish) for wish in asked) for part in hidden)


def _missing(name: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, "No such file, and no match", name)


def _find_local(name: str) -> Iterator[Source]:
    if os.path.lexists(name) or not glob.has_magic(name):
        matches = [name]
    else:
        matches = glob.glob(name, recursive=True)
        matches = [match for match in matches if _is_log(match, name)]
        if not matches:
            raise _missing(name)
    for match in matches:
        for file in _walk(match) if os.path.isdir(match) else [match]:
            status = os.stat(file)
            yield Source(
                file, os.path.join(os.getcwd(), file), None, status.st_size, status.st_mtime
            )


def _walk(folder: str) -> Iterator[str]:
    """Links to files are followed, and links to folders are not."""
    with os.scandir(folder) as listing:
        entries = [entry for entry in listing if _is_log(entry.name)]
    for entry in entries:
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path)
        elif entry.is_file():
            yield entry.path


def _find_remote(url: str, options: StorageOptions) -> Iterator[Source]:
    system, path = file_system(url, options)
    # A listing that was remembered may lack what has been written since.
    system.invalidate_cache()
    try:
        matches = {} if "*" in path else {path: system.info(path)}
    except FileNotFoundError:
        matches = {}
    if not matches and glob.has_magic(path):
        matches = system.glob(path, detail=True)
        matches = {at: info for at, info in matches.items() if _is_log(at, path)}
    if not matches:
        raise _missing(url)

    def source(at: str, info: Mapping[str, Any]) -> Source:
        name = url if at == path else system.unstrip_protocol(at)
        return Source(name, at, system, info.get("size"), _modified(info))

    for match, info in matches.items():
        if info["type"] != "directory":
            yield source(match, info)
            continue
        for at, inner in system.find(match, detail=True).items():
            # A store's console makes a folder as an empty object whose name ends in a slash.
            if _is_log(at.removeprefix(match)) and not at.endswith("/"):
                yield source(at, inner)


def _modified(info: Mapping[str, Any]) -> float | None:
    for key in _MODIFIED_KEYS:
        value = info.get(key)
        if isinstance(value, datetime):
            return value.timestamp()
        if isinstance(value, int | float):
            return value
    return None
