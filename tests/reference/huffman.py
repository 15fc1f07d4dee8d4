"""Streams and their Huffman coding: docs/format/huffman.md."""

from common import ceil_div, check, known, log2
from features import use

RAW, CONSTANT, SPARSE, CUT = range(4)
RUN = 32768


def stream(reader, count, sparse_depth=0):
    symbols = bytearray()
    while len(symbols) < count:
        held = remain = count - len(symbols)
        tag = read_tag(reader)
        if tag == CUT:
            use("stream", "cut")
            held = 256 * reader.varint()
            check(0 < held < remain, "a cut is out of range")
            tag = read_tag(reader)
            check(tag != CUT, "a cut follows a cut")
        symbols += segment(reader, tag, held, sparse_depth)
        reader.padding()
    return bytes(symbols)


def read_tag(reader):
    """The tag's id, or None for Huffman, which has none."""
    return None if reader.bits(1) else reader.bits(7)


def segment(reader, tag, count, sparse_depth):
    if tag is None:
        use("stream", "huffman")
        return body(reader, tree(bundles(table(reader, count))), count)
    if tag == RAW:
        use("stream", "raw")
        return reader.take(count)
    if tag == CONSTANT:
        use("stream", "constant")
        return reader.take(1) * count
    known(tag == SPARSE, f"stream tag {tag}")
    return sparse(reader, count, sparse_depth + 1)


def sparse(reader, count, depth):
    use("stream", "sparse")
    use("stream", "nested sparse", depth > 1)
    check(count <= 1 << 20, "a sparse segment is too long")
    check(depth <= 4, "sparse segments lie too deep")
    common = reader.u8()
    packed = stream(reader, ceil_div(count, 8), depth)
    bitmap = [byte >> bit & 1 for byte in packed for bit in range(8)]
    check(not any(bitmap[count:]), "a bitmap has bits past its end")
    others = iter(stream(reader, sum(bitmap), depth))
    return bytes(next(others) if bit else common for bit in bitmap[:count])


def zeros(reader, most):
    """Read zeros until a one has been read or there are `most` of them."""
    count = 0
    while count < most and not reader.bits(1):
        count += 1
    return count


def golomb(reader, k):
    z = zeros(reader, 9)
    check(z < 9, "a table's symbol is over 255")  # so many zeros mean at least 511
    return reader.bits(z + k) + (1 << z + k) - (1 << k)


def pick(reader, shortest, longest, likeliest, in_pairs):
    lengths = sorted(range(shortest, longest + 1), key=lambda n: (abs(n - likeliest), -n))
    end = len(lengths) - 1
    if in_pairs:
        place = 2 * zeros(reader, end // 2)
        if place < end:
            place += reader.bits(1)
    else:
        place = zeros(reader, end)
    return lengths[place], place


def table(reader, count):
    """Each symbol's length, in rising order of symbol."""
    longest, _ = pick(reader, 1, 32, min(max(log2(count), 1), 32), in_pairs=True)
    room, surprise, following = 1 << longest, 0, 0
    lengths = {}
    while room > 0:
        first = following + golomb(reader, 1)
        last = first + golomb(reader, 0)
        following = last + 2
        guess = min(2, longest) if first < 2 else longest
        for symbol in range(first, last + 1):
            check(symbol <= 255, "a table's symbol is over 255")
            check(room > 0, "a table has no room for a symbol")
            shortest = max(1, longest - log2(room))
            use("stream", "a length in pairs" if surprise > 3 else "a length not in pairs")
            length, place = pick(reader, shortest, longest, max(guess, shortest), surprise > 3)
            room -= 1 << longest - length
            lengths[symbol] = guess = length
            surprise = surprise // 2 + place
    return lengths


def bundles(lengths):
    """(depth, length, symbols) for each bundle, in the order of their paths."""
    found = []
    for length in set(lengths.values()):
        symbols = bytes(symbol for symbol in lengths if lengths[symbol] == length)
        while symbols:
            width = min(log2(len(symbols)), 6)
            found.append((length - width, length, symbols[:1 << width]))
            symbols = symbols[1 << width:]
    return sorted(found)


def tree(waiting, depth=0):
    """A bundle's symbols, or a fork as (left, right). Canonical paths fill it from the left."""
    if waiting[0][0] == depth:
        return waiting.pop(0)[2]
    return tree(waiting, depth + 1), tree(waiting, depth + 1)


def body(reader, root, count):
    use("stream", "a body of more than one run", count > RUN)
    return b"".join(read(reader, root, min(RUN, count - done)) for done in range(0, count, RUN))


def read(reader, node, count):
    if isinstance(node, bytes):
        width = log2(len(node))
        use("bundle width", width, count > 0)
        return bytes(node[reader.bits(width)] for _ in range(count))
    turns = reader.bitmap(count)
    left = iter(read(reader, node[0], turns.count("0")))
    right = iter(read(reader, node[1], turns.count("1")))
    return bytes(next(left if turn == "0" else right) for turn in turns)
