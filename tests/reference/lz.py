"""LZ data: docs/format/lz.md."""

from common import Reader, check
from features import use
from huffman import stream

NEW_OFFSET = 3


class Scale:
    def __init__(self, least, direct_bits, range_bits):
        self.least, self.direct_bits, self.range_bits = least, direct_bits, range_bits

    def has_raw_bits(self, symbols):
        return max(symbols, default=0) >= 1 << self.direct_bits

    def number(self, reader, symbol):
        if symbol < 1 << self.direct_bits:
            return self.least + symbol
        doubling, part = divmod(symbol - (1 << self.direct_bits), 1 << self.range_bits)
        check(self.direct_bits + doubling < 26, "a symbol is not on its scale")
        width = self.direct_bits - self.range_bits + doubling
        return self.least + (((1 << self.range_bits) + part) << width) + reader.bits(width)

    def numbers(self, reader, symbols):
        return [self.number(reader, symbol) for symbol in symbols]


LITERAL_RUN = Scale(0, 5, 0)
LENGTH = Scale(2, 6, 3)
OFFSET = Scale(1, 3, 2)


def decode(reader, size):
    output = bytearray()
    recent = [1, 2, 4]
    while len(output) < size:
        use("lz", "several segments", len(output) > 0)
        left = size - len(output)
        matches = reader.up_to(min(65536, left // 2), "the count of matches")
        if matches:
            segment(reader, matches, output, size, recent)
        else:
            use("lz", "a segment with no matches")
            output += stream(reader, left)
    return bytes(output)


def segment(reader, matches, output, size, recent):
    literals = Reader(stream(reader, reader.up_to(size - len(output), "the literal count")))
    sources, runs, lengths, new_offsets = read_matches(reader, matches)
    check(len(output) + len(literals.data) + sum(lengths) <= size, "LZ output overflows")
    check(sum(runs) <= len(literals.data), "a run needs more literals than are left")
    use("lz", "literals after the last match", sum(runs) < len(literals.data))
    use("lz", "a recent offset from an earlier segment", output and carries_over(sources))
    for source, run, length in zip(sources, runs, lengths):
        output += literals.take(run)
        copy(output, find_offset(recent, source, new_offsets), length)
    output += literals.data[literals.offset:]


def read_matches(reader, matches):
    tokens = stream(reader, matches)
    sources = [token >> 6 for token in tokens]
    run_symbols = [token & 63 for token in tokens]
    length_symbols = stream(reader, matches)
    offset_symbols = stream(reader, sources.count(NEW_OFFSET))
    use("lz", "a length with raw bits", LENGTH.has_raw_bits(length_symbols))
    use("lz", "an offset with raw bits", OFFSET.has_raw_bits(offset_symbols))
    use("lz", "a literal run with raw bits", LITERAL_RUN.has_raw_bits(run_symbols))
    lengths = LENGTH.numbers(reader, length_symbols)
    new_offsets = OFFSET.numbers(reader, offset_symbols)
    runs = LITERAL_RUN.numbers(reader, run_symbols)
    reader.padding()
    return sources, runs, lengths, iter(new_offsets)


def carries_over(sources):
    """Whether a segment takes a recent offset that it did not put in the list itself."""
    own = 0
    for source in sources:
        if own <= source < NEW_OFFSET:
            return True
        own += source == NEW_OFFSET
    return False


def find_offset(recent, source, new_offsets):
    use("lz offset source", source)
    if source == NEW_OFFSET:
        recent.pop()
        recent.insert(0, next(new_offsets))
    else:
        recent.insert(0, recent.pop(source))
    return recent[0]


def copy(output, offset, length):
    check(offset <= len(output), "an offset exceeds the bytes written so far")
    use("lz", "an overlapping match", length > offset)
    for _ in range(length):
        output.append(output[-offset])
