"""What the pages share: how to refuse an archive, and how to read bits, bytes and fields."""

import collections

MIB = 1 << 20


class Refused(Exception):
    """The archive cannot be decoded."""


def check(condition, problem):
    if not condition:
        raise Refused(f"damaged: {problem}")


def known(condition, unknown):
    """Refuse what "Room to grow" leaves to a later version. That is not damage."""
    if not condition:
        raise Refused(f"needs a newer reader: {unknown}")


def log2(x):
    return x.bit_length() - 1


def ceil_div(a, b):
    return -(-a // b)


def to_signed(n):
    """0, 1, 2, 3, ... stand for 0, -1, 1, -2, ..."""
    return -(n + 1) // 2 if n % 2 else n // 2


def wrap(n):
    """n as a signed 64-bit integer."""
    return (n + (1 << 63)) % (1 << 64) - (1 << 63)


class Reader:
    """Reads from the lowest bit of each byte up. Whole bytes are read only on a byte boundary."""

    def __init__(self, data):
        self.data = data
        self.bit = 0

    @property
    def offset(self):
        return self.bit // 8

    def at_end(self):
        return self.bit == 8 * len(self.data)

    def finish(self, what):
        check(self.at_end(), f"bytes are left over in {what}")

    def bits(self, count):
        start, end = self.bit, self.bit + count
        check(end <= 8 * len(self.data), "the data ends early")
        self.bit = end
        covering = int.from_bytes(self.data[start // 8:(end + 7) // 8], "little")
        return (covering >> start % 8) & ((1 << count) - 1)

    def bitmap(self, count):
        """The next bits as a string of "0" and "1", in the order read."""
        return format(self.bits(count), f"0{count}b")[::-1] if count else ""

    def padding(self):
        check(self.bits(-self.bit % 8) == 0, "a padding bit is set")

    def take(self, count):
        start = self.offset
        check(start + count <= len(self.data), "the data ends early")
        self.bit += 8 * count
        return self.data[start:start + count]

    def u8(self):
        return self.bits(8)

    def u32(self):
        return self.bits(32)

    def varint(self):
        """A varint as inside a block, where it need not be in its shortest form."""
        value = 0
        for place in range(10):
            byte = self.u8()
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80:
                break
        check(byte < 0x80 and value < 1 << 64, "a varint has more than 64 bits")
        return value

    def signed(self):
        return to_signed(self.varint())

    def up_to(self, limit, what):
        value = self.varint()
        check(value <= limit, f"{what} is over its limit")
        return value


class Extent(collections.namedtuple("Extent", "bytes line_feeds mid_line")):
    """The size of a stretch of content."""

    @classmethod
    def of(cls, content):
        return cls(len(content), content.count(b"\n"), content[-1:] not in (b"", b"\n"))

    def then(self, block):
        """The extent with a block added. A block is never empty, so it decides the ending."""
        return Extent(self.bytes + block.bytes, self.line_feeds + block.line_feeds, block.mid_line)


class Fields(Reader):
    """Reads the container's types, whose varints are stricter than those inside a block."""

    def shortest(self):
        start = self.offset
        value = super().varint()
        check(self.offset - start == max(1, ceil_div(value.bit_length(), 7)),
              "a varint is not in its shortest form")
        return value

    def varint(self):
        value = self.shortest()
        check(value <= 1 << 60, "a varint is over 2^60")
        return value

    def signed(self):
        return to_signed(self.shortest())

    def extent(self):
        size, lines = self.varint(), self.varint()
        return Extent(size, lines // 2, lines % 2 == 1)

    def flags(self, named):
        flags = self.u8()
        known(flags < 1 << named, "an unknown flag")
        return flags
