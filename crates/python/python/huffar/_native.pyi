"""The Rust side. Every call that does work releases the GIL.

A `path` is only a name for messages. `threads=None` means the pool that the process shares.
"""

from collections.abc import Iterator, Sequence
from typing import Any, final

from ._location import Readable, Writable
from ._selection import Selection

VERSION: str

@final
class Reader:
    """An archive's content. All but `read` need a seekable file."""

    def __new__(
        cls, file: Readable, path: str | None, seekable: bool, threads: int | None
    ) -> Reader: ...
    def set_read_ahead(self, blocks: int) -> None: ...
    def read(self, most: int) -> bytes:
        """Some bytes of one block; none at the end."""
    def read_to_end(self) -> bytes: ...
    def seek(self, position: int) -> int: ...
    def size(self) -> int:
        """The length of the content that can be found."""
    def require_whole(self) -> None:
        """Raise if there should be more content than `size`."""

@final
class Options:
    def __new__(
        cls, level: int | None, parity: int, block_size: int | None, threads: int | None
    ) -> Options: ...

@final
class Writer:
    """One that is not finished leaves a truncated archive."""

    def __new__(cls, file: Writable, path: str | None, options: Options) -> Writer: ...
    def write(self, bytes: bytes) -> None: ...
    def flush(self) -> None:
        """End the block, and write it out."""
    def finish(self) -> None: ...

def verify(
    file: Readable, path: str | None, quick: bool, original: Readable | None, threads: int | None
) -> dict[str, Any]:
    """The fields of a `huffar.Report`."""

@final
class Query:
    def __new__(cls, selection: Selection, times: bool, threads: int | None) -> Query: ...
    def zone(self) -> str | None:
        """The name of the zone that stamps are read in, if it has one."""

@final
class Layout:
    """Which columns a scan gives."""

    def __new__(cls, names: Sequence[str], binary: bool) -> Layout: ...

@final
class Batch:
    """Some rows, for `pyarrow.record_batch` or anything else that takes an Arrow array."""

    def __len__(self) -> int: ...
    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]: ...

@final
class Lines:
    """One file's batches, none of them empty. After an error it goes on with what is intact."""

    def __new__(
        cls,
        file: Readable,
        path: str,
        query: Query,
        layout: Layout,
        *,
        seekable: bool,
        must_be_archive: bool,
        modified: float | None,
        start: int,
        end: int | None,
    ) -> Lines: ...
    def blocks(self) -> list[tuple[int, int]] | None:
        """The start and size of each block that the window may touch; `None` for no archive."""
    def __iter__(self) -> Lines: ...
    def __next__(self) -> Batch: ...

def stream(batches: Iterator[Batch], layout: Layout) -> object:
    """A capsule with an Arrow stream that pulls from `batches`."""
