"""The container: docs/format.md."""

import collections
import itertools
from zlib import crc32

import huffman
import log
import lz
import mgram
import parity
import times
from common import MIB, Extent, Fields, Reader, Refused, check, known, wrap
from features import use

MARKER = b"\x89HFA"
START, BLOCK, TABLE, INDEX, END, PARITY = 1, 2, 3, 4, 5, 0x80
TIME_INDEX = 0x81
KINDS = {START: "start", BLOCK: "block", TABLE: "table", INDEX: "index", END: "end",
         PARITY: "parity"}
CODINGS = [("stored", Reader.take), ("huffman", huffman.stream), ("lz", lz.decode),
           ("log", log.decode), ("mgram", mgram.decode)]
ENTRY_KINDS = ["file", "folder", "symbolic link"]

# `offset` and `end` count from the archive's start record. `fields` reads the kind's fields.
Record = collections.namedtuple("Record", "kind archive_id offset end fields payload")
Entry = collections.namedtuple("Entry", "kind name target offset mode time")


def decode(data):
    """The content of a file of one or more archives."""
    file = Reader(data)
    archives = [Archive(file)]
    while True:
        zeros = skip_zeros(file)
        if file.at_end():
            use("file", "zeros after the last archive", zeros)
            return b"".join(block for archive in archives for block in archive.blocks)
        use("file", "joined archives")
        use("file", "zeros between archives", zeros)
        archives.append(Archive(file))
        use("file", "a file that runs on into the next archive", runs_on(*archives[-2:]))


def skip_zeros(file):
    start = file.offset
    while file.data[file.offset:file.offset + 1] == b"\0":
        file.take(1)
    return file.offset - start


def runs_on(earlier, later):
    ends_in_file = earlier.entries and earlier.entries[-1].kind == "file"
    first_offset = later.entries[0].offset if later.entries else later.content.bytes
    return ends_in_file and later.packed and first_offset > 0


# Records


def take(file, count):
    if file.offset + count > len(file.data):
        raise Refused("truncated: the input stops before an end record")
    return file.take(count)


def read_record(file, archive_start):
    offset = file.offset - archive_start
    check(MARKER.startswith(file.data[file.offset:file.offset + 4]), "a record has no marker")
    head = take(file, 8)
    version, kind, n, complement = head[4:]
    check(complement == 255 - n, "a record's complement is wrong")
    header = Fields(take(file, n))
    check(Reader(take(file, 4)).u32() == crc32(head + header.data), "a header CRC is wrong")
    known(version == 1, f"version {version}")
    known(kind in KINDS or kind > PARITY, f"record kind {kind}")
    use("record", KINDS.get(kind, "skippable"))
    archive_id = header.u32()
    payload = take(file, header.up_to(64 * MIB, "a payload's length"))
    check(not payload or header.u32() == crc32(payload), "a payload CRC is wrong")
    check(not payload or kind not in (START, END), "a start or an end has a payload")
    fields = Fields(header.data[header.offset:])
    return Record(kind, archive_id, offset, file.offset - archive_start, fields, payload)


def decode_payload(payload, coding, length, crc):
    known(coding < len(CODINGS), f"coding {coding}")
    check(len(payload) <= length, "a payload is longer than what it decodes to")
    reader = Reader(payload)
    decoded = CODINGS[coding][1](reader, length)
    reader.finish("a payload")
    check(crc32(decoded) == crc, "a content CRC or table CRC is wrong")
    return decoded


# Archives


class Archive:
    """Reads and checks one archive, from its start record through its end."""

    def __init__(self, file):
        self.blocks, self.entries = [], []
        self.content, self.content_crc = Extent.of(b""), 0
        self.listed, self.shares = [], []  # the records that the index lists; the parity
        self.index = None
        self.waiting = None  # the last offset of a table that no block has followed yet
        start = file.offset
        record = first = read_record(file, start)
        self.read_start(first)
        while record.kind != END:
            record = read_record(file, start)
            check(record.archive_id == first.archive_id, "a record has another archive's id")
            self.read(record)
        if self.shares:
            parity.check_archive(file.data[start:file.offset], self.shares, self.index, record,
                                 self.end_fields)

    def read_start(self, record):
        check(record.kind == START, "an archive does not begin with a start record")
        self.packed = bool(record.fields.flags(named=1))
        record.fields.finish("a record's fields")
        use("file", "a packed archive", self.packed)

    def read(self, record):
        if record.kind == TIME_INDEX and self.index and record.offset == self.index.end:
            times.check_index(record.payload, self.blocks, [entry.offset for entry in self.entries])
        if record.kind > PARITY:
            use("file", "a skippable record after the index", self.index)
            return
        if record.kind == PARITY:
            self.shares.append(parity.read_share(record))
        elif self.index:
            check(record.kind == END, "a record stands between the index and the end")
            self.read_end(record)
        else:
            readers = {BLOCK: self.read_block, TABLE: self.read_table, INDEX: self.read_index}
            check(record.kind in readers, "a start or an end comes before the index")
            readers[record.kind](record)
        record.fields.finish("a record's fields")

    def add_row(self, record):
        self.listed.append(record)
        check(len(self.listed) <= 262144, "too many blocks and tables")

    def settle_table(self, following):
        """A table's entries start no later than the end of what comes next."""
        if self.waiting is not None:
            use("table", following)
            check(self.waiting <= self.content.bytes, "an entry starts too late")
        self.waiting = None

    def read_block(self, record):
        fields = record.fields
        before, size, coding, crc = fields.extent(), fields.extent(), fields.u8(), fields.u32()
        check(before == self.content, "a block is out of place")
        check(1 <= size.bytes <= 64 * MIB, "a block's size is out of range")
        content = decode_payload(record.payload, coding, size.bytes, crc)
        check(Extent.of(content) == size, "a block's lines do not match its size")
        use("block coding", CODINGS[coding][0])
        use("file", "several blocks", self.blocks)
        use("file", "a block that ends mid-line", size.mid_line)
        self.blocks.append(content)
        self.content, self.content_crc = before.then(size), crc32(content, self.content_crc)
        self.settle_table("before a block")
        self.add_row(record)

    def read_table(self, record):
        check(self.packed, "an archive that is not packed holds a table")
        self.settle_table("before a table or the index")
        fields = record.fields
        before, count = fields.varint(), fields.up_to(65536, "the count of entries")
        first_offset, last_offset = fields.varint(), fields.varint()
        length, coding, crc = fields.up_to(4 * MIB, "a table's length"), fields.u8(), fields.u32()
        check(before == len(self.entries), "a table is out of place")
        check(count >= 1, "a table is empty")
        check(first_offset >= self.content.bytes, "an entry starts too early")
        table = Fields(decode_payload(record.payload, coding, length, crc))
        use("table", "coded" if coding else "stored")
        use("file", "several tables", self.entries)
        self.entries += read_entries(table, count, first_offset)
        check(self.entries[-1].offset == last_offset, "a table's steps do not add up")
        self.waiting = last_offset
        self.add_row(record)

    def read_index(self, record):
        self.settle_table("before a table or the index")
        use("file", "an empty archive", not self.listed)
        check(len(record.payload) <= 16 * MIB, "the index is too long")
        rows = Fields(record.payload)
        for listed in self.listed:
            fields = listed.fields.data
            row = row_kind(rows), rows.varint(), rows.varint(), rows.take(len(fields))
            check(row == (listed.kind, listed.offset, listed.end - listed.offset, fields),
                  "the index does not match the records")
        if not rows.at_end():
            row_kind(rows)  # a row too many may be of a newer kind
            check(False, "the index has too many rows")
        self.index = record

    def read_end(self, record):
        fields = record.fields
        found = fields.extent(), fields.u32(), fields.varint(), fields.varint()
        check(found == (self.content, self.content_crc, len(self.entries), self.index.offset),
              "the end does not match the records")
        self.end_fields = fields.data[:fields.offset] + b"\0"  # as the last manifest has them
        check(fields.varint() == record.offset, "the end has the wrong offset")


def row_kind(rows):
    kind = rows.u8()
    known(kind in KINDS or kind > PARITY, f"record kind {kind} in the index")
    return kind


# Tables


def read_entries(table, count, first_offset):
    flags = [table.flags(named=4) for _ in range(count)]
    kinds = [entry_kind(bits) for bits in flags]
    names = [(read_name(table), read_name(table) if kind == "symbolic link" else None)
             for kind in kinds]
    steps = [table.varint() for _ in range(count - 1)]
    offsets = itertools.accumulate(steps, initial=first_offset)
    modes = [table.up_to(0o7777, "a mode") if bits & 4 else None for bits in flags]
    timed = iter(read_times(table, sum(1 for bits in flags if bits & 8)))
    times = [next(timed) if bits & 8 else None for bits in flags]
    table.finish("a table")
    return [Entry(kind, *name, offset, mode, time)
            for kind, name, offset, mode, time in zip(kinds, names, offsets, modes, times)]


def entry_kind(flags):
    known(flags & 3 != 3, "entry kind 3")
    use("entry", ENTRY_KINDS[flags & 3])
    use("entry", "a mode" if flags & 4 else "no mode")
    use("entry", "a time" if flags & 8 else "no time")
    return ENTRY_KINDS[flags & 3]


def read_name(table):
    length = table.data.find(b"\0", table.offset) - table.offset
    check(0 <= length <= 4096, "a name or a target is too long, or does not end")
    return table.take(length + 1)[:-1]


def read_times(table, count):
    seconds = [wrap(n) for n in itertools.accumulate(table.signed() for _ in range(count))]
    nanoseconds = list(itertools.accumulate(table.signed() for _ in range(count)))
    check(all(0 <= n <= 999_999_999 for n in nanoseconds), "nanoseconds are out of range")
    use("entry", "a time before 1970", any(n < 0 for n in seconds))
    use("entry", "nanoseconds", any(nanoseconds))
    return list(zip(seconds, nanoseconds))
