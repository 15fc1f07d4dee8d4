"""Checking an archive. The fields are named as in `huffar verify --json`."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import dataclass

from . import _native
from ._location import Opened, Path, Readable, StorageOptions


@dataclass(frozen=True)
class Damage:
    """A faulty place in an archive."""

    offset: int
    cause: str
    truncated: bool
    """Whether the archive stops early here."""


@dataclass(frozen=True)
class Loss:
    """Content that cannot be read. Its end is `None` where nothing says how much there was."""

    start_byte: int
    end_byte: int | None
    first_line: int
    last_line: int | None
    entries: list[str]
    """The packed files that it touches."""


@dataclass(frozen=True)
class Report:
    """What `verify` found. It is true if nothing at all is wrong."""

    ok: bool
    bytes: int
    """The size of the content, as far as the archive still tells."""
    lines: int
    intact_bytes: int
    intact_blocks: int
    parity: bool
    """Whether there is recovery data for `huffar repair`."""
    differs_at: int | None
    """The first byte at which the content is not that of `against`."""
    damage: list[Damage]
    lost: list[Loss]

    def __bool__(self) -> bool:
        return self.ok


def verify(
    file: Path | Readable,
    *,
    quick: bool = False,
    against: Path | Readable | None = None,
    threads: int | None = None,
    storage_options: StorageOptions = None,
) -> Report:
    """Check every byte of an archive. Damage is reported, and a foreign or newer file raises.

    `quick` checks the stored bytes without decoding them. `against` is an original to compare the
    content with.
    """
    with ExitStack() as files:
        archive = files.enter_context(closing(Opened.of(file, "rb", storage_options)))
        original = None
        if against is not None:
            original = files.enter_context(closing(Opened.of(against, "rb", storage_options))).file
        fields = _native.verify(archive.file, archive.label, quick, original, threads)
    fields["damage"] = [Damage(**damage) for damage in fields["damage"]]
    fields["lost"] = [Loss(**loss) for loss in fields["lost"]]
    return Report(**fields)
