"""The log model: docs/format/log.md.

A value is kept as its 64 bits, unsigned, since that is what a memo hashes.
"""

import collections
import itertools
import re

import lz
from common import MIB, Reader, check, known, to_signed, wrap
from features import use
from huffman import stream

MASK = (1 << 64) - 1


def decode(reader, size):
    content = bytearray()
    while len(content) < size:
        use("log", "several sections", len(content) > 0)
        length = reader.up_to(size - len(content) - 1, "a section's length") + 1
        content += Section(reader, length).decode()
    return bytes(content)


# Values


def value_of(number, shape_id=0):
    return (number << 12 | shape_id) & MASK


def number_of(value):
    return wrap(value) >> 12


def shape_id_of(value):
    return value & 0xFFF


# Ladders


class Ladder:
    def __init__(self, *tiers):
        self.buckets = []  # for each code, its lowest number and how many raw bits it has
        start = 0
        for end, f in tiers:
            for k in range(start, end):
                raw_bits = k - min(f, k)
                lowest = range((1 << k) - 1, (2 << k) - 1, 1 << raw_bits)
                self.buckets += [(n, raw_bits) for n in lowest]
            start = end
        self.escape = len(self.buckets)
        self.buckets.append((0, 52))

    def number(self, reader, code):
        check(code <= self.escape, "a code is not on its ladder")
        lowest, raw_bits = self.buckets[code]
        return lowest + reader.bits(raw_bits)


GAP = Ladder((4, 3), (7, 2), (10, 1), (26, 0))
RECALL = Ladder((5, 4), (10, 2), (18, 1), (24, 0))
EARLIER = Ladder((18, 0))
NEGATIVE_RESIDUAL = Ladder((5, 2), (11, 1), (33, 0))
RESIDUAL = Ladder((5, 4), (13, 2), (21, 1), (41, 0))


# Packed streams and text


def packed_stream(reader, count, gaps_depth=0):
    if count == 0:
        return b""
    packing = reader.u8()
    known(packing <= 2, f"packing {packing}")
    use("packing", ("stream", "lz", "gaps")[packing])
    if packing == 2:
        return gaps(reader, count, gaps_depth + 1)
    return lz.decode(reader, count) if packing == 1 else stream(reader, count)


def gaps(reader, count, depth):
    check(depth <= 2, "gaps lie too deep")
    use("packing", "nested gaps", depth == 2)
    symbols = bytearray(reader.take(1) * count)
    n = reader.up_to(count, "the count of other symbols")
    others = packed_stream(reader, n, depth)
    place = -1
    for other, code in zip(others, packed_stream(reader, n, depth)):
        place += GAP.number(reader, code) + 1
        check(place < count, "a gap runs past its stream")
        symbols[place] = other
    reader.padding()
    return bytes(symbols)


def transposed_text(reader, length):
    lines = [bytearray() for _ in range(reader.up_to(length, "the count of lines"))]
    unended, left = lines, length
    for _ in range(128):
        left -= len(unended)
        check(left >= 0, "transposed text is too long")
        for line, byte in zip(unended, packed_stream(reader, len(unended))):
            line.append(byte)
        unended = [line for line in unended if not line.endswith(b"\n")]
    check(not unended, "a transposed line is too long")
    check(left == 0, "transposed text is too short")
    return b"".join(lines)


# The plan


class Shape:
    def __init__(self, plan):
        self.notation = plan.u8()
        known(self.notation <= 6, f"notation {self.notation}")
        self.width = plan.up_to(16, "a shape's width")
        self.decimals = plan.up_to(15, "a shape's decimals")
        self.point = plan.take(1 if self.decimals else 0)
        self.separator = plan.take(1 if self.notation == 2 else 0)
        self.prefix = plan.take(plan.u8())
        self.suffix = plan.take(plan.u8())
        check(len(self.prefix) <= 32 and len(self.suffix) <= 16, "a prefix or suffix is too long")

    def write(self, number):
        use("notation", self.notation)
        use("number", "a prefix", self.prefix)
        use("number", "a suffix", self.suffix)
        return self.prefix + self.digits(number) + self.suffix

    def digits(self, number):
        m = abs(number)
        if self.notation == 6:
            return b"%0*d" % (self.width, m)
        if self.notation == 5:
            return b"%d.%d.%d.%d" % tuple((m & 0xFFFFFFFF).to_bytes(4, "big"))
        if self.notation in (3, 4):
            return (b"%0*x" if self.notation == 3 else b"%0*X") % (self.width, m)
        whole, fraction = divmod(m, 10 ** self.decimals)
        written = self.whole(whole, b"-" if number < 0 else b"")
        if self.decimals:
            use("number", "decimals")
            written += self.point + b"%0*d" % (self.decimals, fraction)
        return written

    def whole(self, whole, sign):
        if self.notation == 0:
            use("number", "negative", sign)
            return sign + b"%0*d" % (self.width, whole)
        if self.notation == 1:
            use("number", "negative, padded with spaces", sign)
            return (sign + b"%d" % whole).rjust(self.width)
        hours = b"%0*d" % (self.width, whole // 3600)
        return self.separator.join([hours, b"%02d" % (whole // 60 % 60), b"%02d" % (whole % 60)])


Register = collections.namedtuple("Register", "kind field_id")
ZERO = Register("zero", None)


def read_register(plan, field_id, field_count):
    code = plan.varint()
    if code < 3:
        return Register(("zero", "slot", "trail")[code], None)
    if code == 3:
        return Register("field 0", 0)
    other = field_id + to_signed(code - 4)
    check(0 <= other < field_count, "a register names no field")
    return Register("field", other)


class Cell:
    newest = older = 0

    def remember(self, value):
        if value != self.newest:
            self.newest, self.older = value, self.newest


class Memo:
    def __init__(self, plan, register):
        self.keys = register(), register()
        self.bits = plan.u8()
        check(1 <= self.bits <= 18, "a memo's bits are out of range")
        self.cells = collections.defaultdict(Cell)

    def cell(self, a, b):
        mixed = a * 0x5BD9E3779B97F4A7 + b * 0xC2B6A09E667F3BCD & MASK
        return self.cells[mixed >> 64 - self.bits]

    def note_use(self):
        for key in self.keys:
            use("memo key", key.kind)


class Sequence:
    """A stream of ops or shape picks. The plan gives its length; its bytes come later."""

    def __init__(self, length):
        self.length = length
        self.reader = None


class Column:
    def __init__(self, plan, register, memo_count):
        self.coding = coding = plan.u8()
        known(coding & 3 != 3 and coding & 12 != 12, f"column coding {coding:#04x}")
        self.base = register() if coding & 1 else ZERO
        self.base_memo = plan.up_to(memo_count - 1, "a memo's index") if coding & 2 else None
        self.term = register() if coding & 12 else ZERO
        self.term_sign = -1 if coding & 8 else 1
        self.offset = plan.signed() if coding & 16 else 0
        self.step = plan.signed() if coding & 32 else 1
        self.selector, self.thresholds = 0, b""
        if coding & 64:
            self.selector = register().field_id
            check(self.selector is not None, "a selector is not a field")
            self.thresholds = plan.take(plan.up_to(3, "the count of thresholds"))
        self.joins_recall = bool(coding & 128)
        self.lanes = [Sequence(plan.varint()) for _ in range(len(self.thresholds) + 1)]

    def note_use(self):
        """Count a part only if an op depends on it, or a wrong reading could go unseen."""
        highest_op = max(max(lane.reader.data, default=0) for lane in self.lanes)
        parts = ("base register", "base memo", "added term", "subtracted term", "offset", "step")
        for bit, part in enumerate(parts):
            use("column coding", part, self.coding >> bit & 1 and highest_op >= 106)
        use("column coding", "selector", self.thresholds)
        use("column coding", "joins the recall list", self.joins_recall and highest_op >= 86)
        count = {1: "one", 4: "four"}.get(len(self.lanes), "two or three")
        use("lanes", count, all(lane.length for lane in self.lanes))


class Field:
    def __init__(self, plan, field_id, field_count, shape_count):
        def register():
            return read_register(plan, field_id, field_count)

        self.id = field_id
        coding = plan.u8()
        memos, peers, text = coding & 7, coding >> 3 & 3, coding >> 6
        known(memos <= 4 and peers <= 2 and text <= 1, f"field coding {coding:#04x}")
        self.by_age, self.transposed = bool(coding & 32), text == 1
        self.memos = [Memo(plan, register) for _ in range(memos)]
        self.peers = [register() for _ in range(peers)] + [ZERO] * (2 - peers)
        steps = [plan.signed() for _ in range(plan.up_to(256, "a field's count of shapes"))]
        self.shape_ids = list(itertools.accumulate(steps))
        check(all(1 <= i <= shape_count for i in self.shape_ids), "a field names no shape")
        self.shape_picks = Sequence(plan.varint() if len(steps) >= 2 else 0)
        self.text_length, self.raw_length = plan.varint(), plan.varint()
        count = plan.up_to(256, "a field's count of columns")
        self.columns = [Column(plan, register, memos) for _ in range(count)]
        self.lanes = [lane for column in self.columns for lane in column.lanes]
        self.text = self.raw_bits = None  # readers, once the section has been read
        self.cell, self.latest_op, self.recall_list = Cell(), 0, []

    def recall(self, code):
        use("log", "recall by age" if self.by_age else "recall by index")
        n = RECALL.number(self.raw_bits, code)
        check(n < len(self.recall_list), "an entry is not in the recall list")
        if not self.by_age:
            return self.recall_list[n]
        self.recall_list.append(self.recall_list[-1 - n])
        return self.recall_list[-1]

    def next_string(self):
        end = self.text.data.find(b"\n", self.text.offset)
        check(end >= 0, "a field has no new string left")
        return self.text.take(end + 1 - self.text.offset)[:-1]

    def next_shape_id(self):
        use("log", "shape picks", len(self.shape_ids) >= 2)
        index = self.shape_picks.reader.u8() if len(self.shape_ids) >= 2 else 0
        check(index < len(self.shape_ids), "a number has no shape")
        return self.shape_ids[index]

    def residual(self, op):
        if op >= 156:
            use("op", "residual")
            use("escape", "residual", op - 156 == RESIDUAL.escape)
            return RESIDUAL.number(self.raw_bits, op - 156)
        use("op", "negative residual")
        use("escape", "negative residual", 155 - op == NEGATIVE_RESIDUAL.escape)
        return -NEGATIVE_RESIDUAL.number(self.raw_bits, 155 - op) - 1

    def finish(self):
        for sequence in [*self.lanes, self.shape_picks]:
            sequence.reader.finish("a lane or the shape picks")
        self.raw_bits.padding()
        self.raw_bits.finish("a field's raw bits")
        for column in self.columns:
            column.note_use()


# Slots


class Slot:
    def __init__(self, text_before, field):
        self.text_before, self.field, self.column = text_before, field, None


SLOT = re.compile(rb"([^\xfd-\xff]*)(?:\xfd|\xfe(.)|\xff(..))", re.DOTALL)


def read_slots(text, fields):
    slots = [Slot(b"", fields[0])]
    place = 0
    while place < len(text):
        found = SLOT.match(text, place)
        check(found, "the templates' text does not end with a slot")
        use("log", "a two-byte field number", found[3])
        field_id = int.from_bytes(found[2] or found[3] or b"", "little")
        check(field_id < len(fields), "a slot names no field")
        slots.append(Slot(found[1], fields[field_id]))
        check(len(slots) <= 1 << 21, "too many slots")
        place = found.end()
    check(slots[-1].field.id == 0, "the last template does not end")
    return slots


def pick_columns(reader, slots):
    picking = [slot for slot in slots if len(slot.field.columns) >= 2]
    picking.sort(key=lambda slot: slot.field.id)  # stable, so in slot order within a field
    use("log", "column picks", picking)
    picks = dict(zip(picking, packed_stream(reader, len(picking))))
    for slot in slots:
        index = picks.get(slot, 0)
        check(index < len(slot.field.columns), "a slot has no column")
        slot.column = slot.field.columns[index]


# A section


class Section:
    def __init__(self, reader, length):
        self.length = length
        plan_length = reader.up_to(min(2 * MIB, 64 * length + 256), "the plan's length")
        self.read_plan(Reader(packed_stream(reader, plan_length)))
        self.check_limits()
        self.read_text(reader)
        self.slots = read_slots(self.fields[0].text.data, self.fields)
        pick_columns(reader, self.slots)
        self.read_streams(reader)
        for field in self.fields:
            field.raw_bits = Reader(reader.take(field.raw_length))
        ends = [index for index, slot in enumerate(self.slots) if slot.field.id == 0]
        self.first_slots = [0] + [end + 1 for end in ends[:-1]]
        self.strings = [b""]
        self.newest_template = self.slot_index = self.trail = 0

    def read_plan(self, plan):
        shape_count = plan.up_to(4095, "the count of shapes")
        self.shapes = {i: Shape(plan) for i in range(1, shape_count + 1)}
        count = plan.up_to(4092, "the count of fields") + 1
        self.fields = [Field(plan, i, count, shape_count) for i in range(count)]
        plan.finish("the plan")

    def check_limits(self):
        fields, length = self.fields, self.length
        text = sum(field.text_length for field in fields)
        ops = sum(lane.length for field in fields for lane in field.lanes)
        cells = sum(1 << memo.bits for field in fields for memo in field.memos)
        check(text <= min(64 * MIB, 4 * length + 16), "too much text")
        check(ops <= min(1 << 23, 3 * length + 2), "too many ops")
        check(sum(field.shape_picks.length for field in fields) <= ops, "too many shape picks")
        check(cells <= min(1 << 21, length), "too many cells")
        check(sum(len(field.columns) for field in fields) <= 16384, "too many columns")

    def read_text(self, reader):
        shared_length = sum(field.text_length for field in self.fields if not field.transposed)
        shared = Reader(lz.decode(reader, shared_length))
        for field in self.fields:
            length = field.text_length
            use("log", "transposed text" if field.transposed else "shared text", length > 0)
            text = transposed_text(reader, length) if field.transposed else shared.take(length)
            field.text = Reader(text)

    def read_streams(self, reader):
        sequences = [s for field in self.fields for s in (*field.lanes, field.shape_picks)]
        short = Reader(packed_stream(reader, sum(s.length for s in sequences if s.length < 24)))
        for sequence in sequences:
            length = sequence.length
            use("log", "short streams" if length < 24 else "long streams", length > 0)
            symbols = short.take(length) if length < 24 else packed_stream(reader, length)
            sequence.reader = Reader(symbols)

    def decode(self):
        content = bytearray()
        while True:
            slot = self.slots[self.slot_index]
            content += slot.text_before
            check(len(content) <= self.length, "a section's content is too long")
            if slot.field.id == 0 and len(content) == self.length:
                break
            value = self.fill(slot.field, slot.column)
            if slot.field.id == 0:
                self.go_to_template(value)
            else:
                content += self.written(value)
                self.slot_index += 1
        for field in self.fields:
            field.finish()
        return content

    def fill(self, field, column):
        selected = self.fields[column.selector].latest_op
        lane = column.lanes[sum(selected > threshold for threshold in column.thresholds)]
        op = field.latest_op = lane.reader.u8()
        cells = [field.cell] + [memo.cell(*map(self.register, memo.keys)) for memo in field.memos]
        value = self.value(op, field, column, cells)
        for cell in cells:
            cell.remember(value)
        if op >= 86 and column.joins_recall:
            field.recall_list.append(value)
        return value

    def register(self, register):
        if register.field_id is not None:
            return self.fields[register.field_id].cell.newest
        if register.kind == "slot":
            return value_of(self.slot_index)
        return self.trail if register.kind == "trail" else 0

    def value(self, op, field, column, cells):
        """The table of ops. `cells` is the field's own cell, then each memo's."""
        if op <= 9:
            return remembered(op, field, cells)
        if op <= 11:
            use("op", f"peer {op - 10}")
            return self.register(field.peers[op - 10])
        if op <= 85:
            use("op", "recall")
            return field.recall(op - 12)
        if op <= 104:
            return self.earlier(field, EARLIER.number(field.raw_bits, op - 86))
        if op == 105:
            return self.new(field)
        return self.number(field.residual(op), field, column, cells)

    def earlier(self, field, n):
        use("op", "earlier template" if field.id == 0 else "earlier string")
        newest = self.newest_template if field.id == 0 else len(self.strings) - 1
        check(n <= newest, "an id is below 0")
        return value_of(newest - n)

    def new(self, field):
        use("op", "new template" if field.id == 0 else "new string")
        if field.id == 0:
            self.newest_template += 1
            return value_of(self.newest_template)
        self.strings.append(field.next_string())
        return value_of(len(self.strings) - 1)

    def number(self, residual, field, column, cells):
        shape_id = field.next_shape_id()
        if column.base_memo is None:
            base = self.register(column.base)
        else:
            field.memos[column.base_memo].note_use()
            base = cells[1 + column.base_memo].newest
        term = self.rescaled(self.register(column.term), shape_id)
        predicted = self.rescaled(base, shape_id) + column.term_sign * term + column.offset
        return value_of(predicted + column.step * residual, shape_id)

    def decimals(self, shape_id):
        return self.shapes[shape_id].decimals if shape_id else 0

    def rescaled(self, value, shape_id):
        number = number_of(value)
        more = self.decimals(shape_id) - self.decimals(shape_id_of(value))
        if more >= 0:
            use("number", "rescaled up", more and number)
            return number * 10 ** more
        use("number", "rescaled down", number)
        use("number", "a negative rescaled down", number < 0)
        quotient = abs(number) // 10 ** -more  # `//` alone would round a negative away from zero
        return quotient if number >= 0 else -quotient

    def go_to_template(self, value):
        template = number_of(value)
        check(shape_id_of(value) == 0, "field 0 holds a number")
        check(0 <= template < len(self.first_slots), "an id names no template")
        self.slot_index = self.first_slots[template]
        self.trail = value_of(number_of(self.trail) * (1 << 26) + template)

    def written(self, value):
        number, shape_id = number_of(value), shape_id_of(value)
        if shape_id:
            return self.shapes[shape_id].write(number)
        check(0 <= number < len(self.strings), "an id names no string")
        return self.strings[number]


def remembered(op, field, cells):
    index, age = op // 2, ("newest", "older")[op % 2]
    check(index < len(cells), "an op names no memo")
    if index:
        field.memos[index - 1].note_use()
    use("op", f"memo {index - 1} {age}" if index else age)
    return getattr(cells[index], age)
