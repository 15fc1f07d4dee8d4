"""M-gram blocks: docs/format/mgram.md."""

from common import Reader, check
from features import use
from huffman import stream
from lz import Scale

RANK = Scale(0, 5, 3)


def decode(reader, size):
    gram_count = reader.up_to(8192, "the gram count")
    symbol_count = reader.up_to(size, "the symbol count")
    grams = read_grams(reader, gram_count)
    symbols = stream(reader, symbol_count)
    use("mgram", "a rank with raw bits", RANK.has_raw_bits(symbols))
    ranks = RANK.numbers(reader, symbols)
    reader.padding()
    check(all(rank < gram_count for rank in ranks), "a rank is not in the list")
    check(sum(len(grams[rank]) for rank in ranks) == size, "the grams do not fill the block")
    return b"".join(grams[rank] for rank in ranks)


def read_grams(reader, count):
    lengths = stream(reader, count)
    check(all(1 <= length <= 32 for length in lengths), "a gram's length is out of range")
    text = Reader(stream(reader, sum(lengths)))
    return [text.take(length) for length in lengths]
