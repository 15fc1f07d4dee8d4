"""The Rust side. Every call that does work releases the GIL.

A `path` is only a name for messages. `threads=None` means the pool that the process shares.
"""

from typing import Any, final

from ._location import Readable, Writable

VERSION: str

@final
class Reader:
    """An archive's content. All but `read` need a seekable file."""

    def __new__(
        cls, file: Readable, path: str | None, seekable: bool, threads: int | None
    ) -> Reader: ...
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
