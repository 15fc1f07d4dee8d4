//! Replays a section: walks each record's template, and fills its slots from their columns' ops.
//!
//! Each value takes one op, so the work is bounded by the plan. A damaged lane may run on into the
//! next, which is found at the end. Text is copied in whole chunks while there is room to overrun;
//! later writes cover the excess.

use super::section::{CHUNK, Section, Slot};
use crate::{
    Error,
    Error::Corrupt,
    Result,
    cpu::Cpu,
    huffman::bits::BitReader,
    log::{
        op::{self, BUCKETS, MAX_MEMOS, MAX_PEERS},
        plan::{Base, LanePicker, MAX_LANES, Memo, Recall, Register, Spelling, TEMPLATE_FIELD},
        render::{WINDOW, render},
        shape::{Decimals, Shape},
        span::Span,
        value::{Cell, ShapeId, Value, extend_trail},
    },
};
use std::ops::Range;

const OVERRUN: Error = Corrupt("the records overrun their section");

/// Memory that is kept from one section to the next.
#[derive(Default)]
pub struct Scratch {
    cells: Vec<Cell>,
    strings: Vec<Span>,
    /// How many records have each template.
    pub template_uses: Vec<u32>,
}

/// What every value of a column needs, in one place.
struct Column {
    /// Where each lane's next op is in the section's streams.
    lanes: [u32; MAX_LANES],
    /// Those ops, fetched ahead: everything waits on the op, most of all after a wrong branch.
    ops: [u8; MAX_LANES],
    picker: Option<LanePicker>,
    memo_count: u8,
    selector: Register,
    register: Register,
    /// Each memo and its first cell.
    memos: [(Memo, u32); MAX_MEMOS],
    peers: [Register; MAX_PEERS],
    spelling: Spelling,
}

impl Column {
    #[inline(always)]
    fn next_op(&mut self, latest_ops: &[u8; Register::COUNT], streams: &[u8]) -> u8 {
        let mut advance = |lane: usize| {
            self.lanes[lane] += 1;
            std::mem::replace(&mut self.ops[lane], op_at(streams, self.lanes[lane]))
        };
        match self.picker {
            None => advance(0),
            Some(picker) => advance(picker.lane(latest_ops[self.selector.index()])),
        }
    }
}

#[inline(always)]
fn op_at(streams: &[u8], at: u32) -> u8 {
    streams.get(at as usize).copied().unwrap_or_default()
}

/// What a field needs only when no guess is right.
struct Field<'a> {
    raw: BitReader<'a>,
    raw_len: usize,
    recall: Recall,
    list: Vec<Value>,
    shapes: &'a [ShapeId],
    shape_picks: &'a [u8],
    text: Range<usize>,
}

/// The state that predictions read.
struct Memory<'a> {
    /// The registers, then the cells of every memo.
    cells: &'a mut [Cell],
}

impl Memory<'_> {
    #[inline(always)]
    fn get(&self, register: Register) -> Value {
        self.cells[register.index()].0[0]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Value) {
        self.cells[register.index()].0[0] = value;
    }
}

/// Makes the values that no guess gives.
struct Speller<'a> {
    section: &'a Section,
    fields: Vec<Field<'a>>,
    decimals: Decimals,
    strings: &'a mut Vec<Span>,
    newest_template: usize,
}

/// Fills `content` with the records of `section`.
pub fn replay(section: &Section, scratch: &mut Scratch, content: &mut [u8]) -> Result<()> {
    let plan = &section.plan;
    let mut streams = section.stream_ranges.iter().cloned();
    let (mut columns, mut fields, mut lane_ends) = (Vec::new(), Vec::new(), Vec::new());
    let (mut cells, mut raw_start) = (Register::COUNT, 0);
    for ((id, field), &text_start) in (0..).zip(&plan.fields).zip(&section.text_starts) {
        let mut memos = [(Memo::default(), 0); MAX_MEMOS];
        for (placed, &memo) in memos.iter_mut().zip(&field.memos) {
            *placed = (memo, cells as u32);
            cells += 1 << memo.bits;
        }
        for column in &field.columns {
            let (mut lanes, mut ends) = ([0; MAX_LANES], [0; MAX_LANES]);
            for (lane, stream) in streams.by_ref().take(column.lane_lens.len()).enumerate() {
                (lanes[lane], ends[lane]) = (stream.start, stream.end);
            }
            lane_ends.push(ends);
            columns.push(Column {
                lanes,
                ops: lanes.map(|start| op_at(&section.streams, start)),
                picker: (!column.thresholds.is_empty())
                    .then(|| LanePicker::new(&column.thresholds)),
                memo_count: field.memos.len() as u8,
                selector: Register::of(column.selector),
                register: Register::of(id),
                memos,
                peers: std::array::from_fn(|at| field.peers.get(at).copied().unwrap_or_default()),
                spelling: column.spelling,
            });
        }
        let picks = streams.next().unwrap_or_default();
        fields.push(Field {
            // It may look into the next field's bits, which keeps it on its quick path.
            raw: BitReader::new(&section.raw[raw_start..]),
            raw_len: field.raw_len,
            recall: field.recall,
            list: Vec::new(),
            shapes: &field.shapes,
            shape_picks: &section.streams[picks.start as usize..picks.end as usize],
            text: text_start..text_start + field.text_len,
        });
        raw_start += field.raw_len;
    }
    scratch.cells.clear();
    scratch.cells.resize(cells, Cell::default());
    scratch.template_uses.clear();
    scratch.template_uses.resize(section.templates.len(), 0);
    scratch.strings.clear();
    scratch.strings.push(Span::default());
    let decimals = Decimals::of(&plan.shapes);
    let mut speller = Speller {
        section,
        fields,
        decimals,
        strings: &mut scratch.strings,
        newest_template: 0,
    };
    let memory = Memory {
        cells: &mut scratch.cells,
    };
    Cpu::detect().run(
        #[inline(always)]
        || {
            write_records(
                &mut columns,
                memory,
                &mut speller,
                &mut scratch.template_uses,
                content,
            )
        },
    )?;

    let used_up =
        |field: Field| field.raw.finish() == Ok(field.raw_len) && field.shape_picks.is_empty();
    if columns.iter().map(|column| column.lanes).eq(lane_ends)
        && speller.fields.into_iter().all(used_up)
    {
        Ok(())
    } else {
        Err(Corrupt("a section's streams do not end with its records"))
    }
}

#[inline(always)]
fn write_records(
    columns: &mut [Column],
    mut memory: Memory,
    speller: &mut Speller,
    template_uses: &mut [u32],
    content: &mut [u8],
) -> Result<()> {
    let section = speller.section;
    let (slots, text, streams) = (&section.slots[..], &section.text[..], &section.streams[..]);
    assert!(
        memory.cells.len() >= Register::COUNT,
        "spares a check at each register"
    );
    let mut latest_ops = [0; Register::COUNT];
    let (mut at, mut slot_index) = (0, 0);
    for _ in 0..=streams.len() {
        let slot = slots[slot_index];
        at = copy(text, slot.lead, content, at)?;
        if at == content.len() && slot.field == TEMPLATE_FIELD {
            return Ok(());
        }
        memory.set(Register::SLOT, Value::text(slot_index));
        let column = &mut columns[usize::from(slot.column)];
        let op = column.next_op(&latest_ops, streams);
        latest_ops[column.register.index()] = op;
        let value = match column.memo_count {
            0 => next_value::<0>(op, slot, column, &mut memory, speller),
            1 => next_value::<1>(op, slot, column, &mut memory, speller),
            2 => next_value::<2>(op, slot, column, &mut memory, speller),
            3 => next_value::<3>(op, slot, column, &mut memory, speller),
            _ => next_value::<MAX_MEMOS>(op, slot, column, &mut memory, speller),
        }?;
        slot_index += 1;
        if slot.field == TEMPLATE_FIELD {
            let first_slot = section
                .templates
                .get(value.id())
                .filter(|_| value.is_text());
            slot_index = *first_slot.ok_or(Corrupt("a record names no template"))? as usize;
            template_uses[value.id()] += 1;
            let trail = extend_trail(memory.get(Register::TRAIL), value);
            memory.set(Register::TRAIL, trail);
        } else if value.is_text() {
            let string = speller
                .strings
                .get(value.id())
                .ok_or(Corrupt("a value names no string"))?;
            at = copy(text, *string, content, at)?;
        } else {
            let shape = &section.plan.shapes[usize::from(value.shape())];
            at += match content[at..].first_chunk_mut() {
                Some(window) => render(shape, value.number(), window),
                None => render_near_end(shape, value.number(), &mut content[at..])?,
            };
        }
    }
    Err(Corrupt("the ops end before the records"))
}

/// The value that `op` gives in a column whose field has `MEMOS` memos, which all learn it.
#[inline(always)]
fn next_value<const MEMOS: usize>(
    op: u8,
    slot: Slot,
    column: &Column,
    memory: &mut Memory,
    speller: &mut Speller,
) -> Result<Value> {
    let own = column.register.index();
    let memos: [usize; MEMOS] = std::array::from_fn(|index| {
        let (memo, first) = column.memos[index];
        first as usize + memo.cell([memory.get(memo.key[0]), memory.get(memo.key[1])])
    });
    let source = |index: u8| {
        let pick =
            |cell, (place, &memo)| std::hint::select_unpredictable(index == place, memo, cell);
        (1..).zip(&memos).fold(own, pick)
    };
    let value = if usize::from(op) < 2 * (1 + MEMOS) {
        memory.cells[source(op / 2)].0[usize::from(op % 2)]
    } else if op >= op::GUESSES {
        let base = match column.spelling.formula.base {
            Base::Register(register) => memory.get(register),
            Base::Memo(memo) => memory.cells[source(memo + 1)].0[0],
        };
        speller.spell(op, slot, &column.spelling, base, memory)?
    } else {
        let peer = column
            .peers
            .get(usize::from(op.wrapping_sub(op::FIRST_PEER)));
        memory.get(*peer.ok_or(Corrupt("an op names no memo"))?)
    };
    memory.cells[own].remember(value);
    for memo in memos {
        memory.cells[memo].remember(value);
    }
    Ok(value)
}

impl Speller<'_> {
    /// The value of an op that is no guess.
    #[inline(always)]
    fn spell(
        &mut self,
        op: u8,
        slot: Slot,
        spelling: &Spelling,
        base: Value,
        memory: &Memory,
    ) -> Result<Value> {
        let field = &mut self.fields[usize::from(slot.field)];
        let number = BUCKETS[usize::from(op)].read(&mut field.raw);
        let value = if op > op::NEW_TEXT {
            let shape = field.next_shape()?;
            let operand = |operand: Value| self.decimals.rescale(operand, shape);
            let term = match spelling.formula.term {
                Register::ZERO => 0,
                term if spelling.formula.subtract => operand(memory.get(term)).wrapping_neg(),
                term => operand(memory.get(term)),
            };
            let predicted = operand(base)
                .wrapping_add(term)
                .wrapping_add(spelling.offset);
            Value::new(
                shape,
                predicted.wrapping_add(number.wrapping_mul(spelling.step)),
            )
        } else if op < op::RECALL.end() {
            return field
                .recalled(number)
                .ok_or(Corrupt("a recalled value is out of range"));
        } else {
            self.text(op, slot, number)?
        };
        if spelling.listed {
            self.fields[usize::from(slot.field)].list.push(value);
        }
        Ok(value)
    }

    /// The string or template that is `age` before the newest, once `op` has added any new one.
    fn text(&mut self, op: u8, slot: Slot, age: i64) -> Result<Value> {
        let newest = if slot.field == TEMPLATE_FIELD {
            self.newest_template += usize::from(op == op::NEW_TEXT);
            self.newest_template
        } else {
            if op == op::NEW_TEXT {
                self.strings
                    .push(self.fields[usize::from(slot.field)].next_string(&self.section.text)?);
            }
            self.strings.len() - 1
        };
        usize::try_from(newest as i64 - age)
            .map(Value::text)
            .map_err(|_| Corrupt("an old string is out of range"))
    }
}

impl Field<'_> {
    #[inline(always)]
    fn next_shape(&mut self) -> Result<ShapeId> {
        let shape = match self.shapes {
            [only] => Some(only),
            shapes => self
                .shape_picks
                .split_off_first()
                .and_then(|&pick| shapes.get(usize::from(pick))),
        };
        shape.copied().ok_or(Corrupt("a number has no shape"))
    }

    #[inline(always)]
    fn next_string(&mut self, text: &[u8]) -> Result<Span> {
        let start = self.text.start;
        let len = memchr::memchr(b'\n', &text[self.text.clone()]);
        let len = len.ok_or(Corrupt("a field runs out of strings"))?;
        self.text.start += len + 1;
        Ok(Span::new(start, start + len))
    }

    #[inline(always)]
    fn recalled(&mut self, number: i64) -> Option<Value> {
        let number = usize::try_from(number).ok()?;
        match self.recall {
            Recall::Index => self.list.get(number).copied(),
            Recall::Age => {
                let value = self.list[self.list.len().checked_sub(number)?.checked_sub(1)?];
                self.list.push(value);
                Some(value)
            }
        }
    }
}

/// Copies `span` of `text` to `content` at `at`, and returns where it ends.
#[inline(always)]
fn copy(text: &[u8], span: Span, content: &mut [u8], at: usize) -> Result<usize> {
    let (start, len) = (span.start as usize, span.len as usize);
    let Some(room) = content.get_mut(at..at + len + CHUNK) else {
        let exact = content.get_mut(at..at + len).ok_or(OVERRUN)?;
        exact.copy_from_slice(&text[start..][..len]);
        return Ok(at + len);
    };
    let source = &text[start..start + len + CHUNK];
    room[..CHUNK].copy_from_slice(&source[..CHUNK]);
    if len > 2 * CHUNK {
        room[..len].copy_from_slice(&source[..len]);
    } else if len > CHUNK {
        room[CHUNK..2 * CHUNK].copy_from_slice(&source[CHUNK..2 * CHUNK]);
    }
    Ok(at + len)
}

#[cold]
fn render_near_end(shape: &Shape, number: i64, room: &mut [u8]) -> Result<usize> {
    let mut window = [0; WINDOW];
    let len = render(shape, number, &mut window);
    room.get_mut(..len)
        .ok_or(OVERRUN)?
        .copy_from_slice(&window[..len]);
    Ok(len)
}
