"""What a scan is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Selection:
    """Which lines are wanted, and how their stamps are read. `_native.Query` takes the fields."""

    since: str | None = None
    until: str | None = None
    grep: Sequence[bytes] | None = None
    fixed: bool = False
    perl: bool = False
    ignore_case: bool = False
    whole_words: bool = False
    invert: bool = False
    tz: str | None = None
    year: int | None = None
    date: str | None = None
    time_format: str | None = None
    time_key: str | None = None
    now: float | None = None
    """What "today" and "-2h" count from, in seconds since 1970, if not the present."""
