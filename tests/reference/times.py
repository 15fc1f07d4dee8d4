"""The time index: docs/format/time.md. No content depends on it, so it is only checked."""

from __future__ import annotations

from collections.abc import Sequence

from common import MIB, Fields, check
from features import use

KINDS = ["a whole date", "no year", "an unordered date"]


def check_index(payload: bytes, blocks: Sequence[bytes], entry_offsets: Sequence[int]) -> None:
    """Checks the payload against the archive's blocks, and the offsets at which its entries start."""
    fields = Fields(payload)
    if fields.varint() != 2:
        return
    check(len(payload) <= 4 * MIB, "the time index is too long")
    stamps = Stamps(fields, fields.u8())
    start = 0
    while not fields.at_end():
        start += fields.varint()
        check(start == 0 or start in entry_offsets, "a log starts where no file does")
        end = min((offset for offset in entry_offsets if offset > start), default=None)
        shares = shares_of(blocks, start, end)
        check(bool(shares), "a log has no bytes")
        first_block, first_share = shares[0]
        line_feeds = first_share.count(b"\n") if first_block < start else 0
        check(fields.varint() == line_feeds, "a log's line feeds are wrong")
        use("time index", "a log that starts within a block", line_feeds)
        read_layout(Fields(fields.take(fields.varint())))
        check(fields.varint() == len(shares), "a log has the wrong number of sections")
        for _ in shares:
            count = fields.varint()
            use("time index", "a section with no stamps", count == 1)
            for _ in range(count - 1):
                stamps.read()


def shares_of(blocks: Sequence[bytes], start: int, end: int | None) -> list[tuple[int, bytes]]:
    """Each block that holds some of the bytes from `start` up to `end`: its offset, and those bytes."""
    shares, offset = [], 0
    for block in blocks:
        share = block[max(start - offset, 0) : None if end is None else max(end - offset, 0)]
        if share:
            shares.append((offset, share))
        offset += len(block)
    return shares


def read_layout(layout: Fields) -> None:
    layout.take(2)
    while not layout.at_end():
        tag = layout.u8()
        check(tag <= 4, "a layout has an unknown place")
        use("time index", "a key" if tag else "a field")
        if tag:
            return
        layout.take(3)


class Stamps:
    """Reads one stamp after another."""

    def __init__(self, fields: Fields, digits: int) -> None:
        check(digits <= 9, "a fraction has too many digits")
        self.fields, self.digits = fields, digits
        self.seconds = self.form = 0

    def read(self) -> None:
        step, has_form = divmod(self.fields.signed(), 2)
        self.seconds += step
        check(abs(self.seconds) <= 2**48, "a stamp is out of range")
        if has_form:
            self.form = self.fields.varint()
            if self.form & 1:
                check(abs(self.fields.signed()) <= 26 * 3600, "an offset is out of range")
        kind = self.form >> 1 & 3
        check(kind < len(KINDS), "a stamp is of an unknown kind")
        use("time index", KINDS[kind])
        use("time index", "an offset", self.form & 1)
        if kind == 1:
            month, day = divmod(self.seconds // 86400, 100)
            check(1 <= month <= 12 and 1 <= day <= 31, "a date with no year is no date")
        if self.digits:
            check(self.fields.varint() < 10**self.digits, "a fraction is a second or more")
            use("time index", "a fraction")
