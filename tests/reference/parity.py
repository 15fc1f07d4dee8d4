"""Parity records: "Parity" in docs/format.md. This checks them; it repairs nothing."""

import collections
import functools
import itertools
from zlib import crc32

from common import MIB, ceil_div, check
from features import use

POLYNOMIAL = 0x1002D
CANTOR_BASIS = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012,
    0x6C98, 0x10D8, 0x6A72, 0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
]
ORDER = 65535  # how many elements are not zero
CHECKED = 64  # of each recovery shard's bytes: all places follow one formula, and Python is slow

Group = collections.namedtuple("Group", "offset length recovery_shards last")
Share = collections.namedtuple("Share", "group share record")


def read_share(record):
    fields = record.fields
    check(fields.varint() == record.offset, "a parity record has the wrong offset")
    offset, length = fields.varint(), fields.up_to(48 * MIB, "a parity group")
    check(length >= 1, "a parity group is empty")
    group = Group(offset, length, fields.varint(), bool(fields.flags(named=1)))
    return Share(group, fields.varint(), record)


def check_archive(archive, shares, index, end, end_fields):
    """`archive` is the archive's bytes, and `end_fields` are those of its end, with offset 0."""
    groups = collections.defaultdict(list)
    for share in shares:
        groups[share.group].append(share)
    use("parity", "several groups", len(groups) > 1)
    last_records = [*(share.record for share in groups[max(groups)]), end]
    protected = last_records[0].offset
    check(protected >= index.end, "the last group comes before the index")
    covered = 0
    for group in sorted(groups):
        check(group.offset == covered, "the parity groups are not consecutive")
        covered += group.length
        check(groups[group][0].record.offset >= covered, "parity comes before its group ends")
        check(group.last == (covered == protected), "the wrong parity group is the last")
        data = archive[group.offset:covered]
        check_group(group, groups[group], data, end_fields if group.last else b"")
    check(covered == protected, "the parity groups do not reach the last group's records")
    check(all(a.end == b.offset for a, b in zip(last_records, last_records[1:])),
          "a record stands among the last group's")


def check_group(group, shares, data, end_fields):
    length, count = shard_length(group.length), group.recovery_shards
    shards = [data[start:start + length] for start in range(0, len(data), length)]
    check(1 <= count <= len(shards), "the count of recovery shards is out of range")
    check([share.share for share in shares] == order(count), "parity records are out of order")
    use("parity", "a padded data shard", len(shards[-1]) < length)
    use("parity", "shards over 512 bytes", length > 512)
    manifest = b"".join(crc32(shard).to_bytes(4, "little") for shard in shards) + end_fields
    data_symbols = [symbols(shard[:CHECKED].ljust(CHECKED, b"\0")) for shard in shards]
    for _, share, record in shares:
        use("parity", "recovery shard" if share else "manifest")
        if share == 0:
            check(record.payload == manifest, "a manifest does not match its group")
            continue
        check(len(record.payload) == length, "a recovery shard has the wrong length")
        found = symbols(bytes(byte ^ 0xFF for byte in record.payload[:CHECKED]))
        check(found == recovery(data_symbols, count, share - 1), "a recovery shard is wrong")


def shard_length(length):
    return 64 * ceil_div(max(ceil_div(length, 512), min(length, 512)), 64)


def order(count):
    """The share field of each of a group's records."""
    parts = min(max(count // 4, 1), 5)
    use("parity", "more than two manifests", parts > 1)
    shares = [0]
    for k in range(parts):
        shares += [r + 1 for r in range(count * k // parts, count * (k + 1) // parts)] + [0]
    return shares


def symbols(chunk):
    elements = element_table()
    return [elements[low | high << 8] for low, high in zip(chunk[:32], chunk[32:])]


def recovery(data_symbols, count, r):
    """The symbols of recovery shard r, out of `count` shards."""
    m = 1 << (count - 1).bit_length()
    use("parity", "more data shards than M", len(data_symbols) > m)
    use("parity", "R below M", count < m)
    elements, (powers, logs) = element_table(), power_tables()
    total = [0] * 32
    for i, shard in enumerate(data_symbols):
        factor = logs[elements[i // m + 1]] - logs[elements[(m + i) ^ r]]
        for place, d in enumerate(shard):
            if d:
                total[place] ^= powers[(logs[d] + factor) % ORDER]
    return total


@functools.cache
def element_table():
    """For each 16-bit v, the element that the page writes as v in angle brackets."""
    elements = [0]
    for basis in CANTOR_BASIS:
        elements += [element ^ basis for element in elements]
    return elements


@functools.cache
def power_tables():
    """The powers of x are all the elements but zero, so their logarithms multiply and divide."""
    powers = [1]
    while len(powers) < ORDER:
        doubled = powers[-1] << 1
        powers.append(doubled ^ POLYNOMIAL if doubled >> 16 else doubled)
    return powers, dict(zip(powers, itertools.count()))
