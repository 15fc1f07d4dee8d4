//! Turns a section's ops into values, slot by slot.
//!
//! A damaged lane may run on into the next, which is found at the end. So is any other fault: the
//! first is noted and the work goes on with empty strings, which keeps errors out of the hot loop.

use super::section::Section;
use crate::{
    Error::Corrupt,
    Result,
    huffman::bits::BitReader,
    log::{
        op::{self, BUCKETS, MAX_MEMOS, MAX_PEERS},
        plan::{
            Base, FieldId, LanePicker, MAX_LANES, Memo, Recall, Register, Spelling, TEMPLATE_FIELD,
        },
        shape::Decimals,
        span::Span,
        value::{Cell, ShapeId, Value, extend_trail},
    },
};
use std::ops::Range;

/// Memory that is kept from one section to the next.
#[derive(Default)]
pub struct Scratch {
    cells: Vec<Cell>,
    strings: Vec<Span>,
}

/// What every value of a column needs, in one place.
struct Column {
    /// Where each lane's next op is in the section's streams.
    lanes: [u32; MAX_LANES],
    /// Those ops, fetched ahead: everything waits on the op, most of all after a wrong branch.
    ops: [u8; MAX_LANES],
    picker: Option<LanePicker>,
    memo_count: u8,
    field: FieldId,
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
    text: &'a [u8],
    fields: Vec<Field<'a>>,
    decimals: Decimals,
    strings: &'a mut Vec<Span>,
    newest_template: usize,
    fault: Option<&'static str>,
}

/// All that changes while a section's ops are read.
pub struct Reader<'a> {
    section: &'a Section,
    columns: Vec<Column>,
    lane_ends: Vec<[u32; MAX_LANES]>,
    cells: &'a mut [Cell],
    latest_ops: [u8; Register::COUNT],
    speller: Speller<'a>,
}

impl<'a> Reader<'a> {
    /// A reader for the values of each field that `is_wanted`, and for the ops of any.
    pub fn new(
        section: &'a Section,
        scratch: &'a mut Scratch,
        is_wanted: impl Fn(FieldId) -> bool,
    ) -> Self {
        let plan = &section.plan;
        let mut streams = section.stream_ranges.iter().cloned();
        let (mut columns, mut fields, mut lane_ends) = (Vec::new(), Vec::new(), Vec::new());
        let (mut cells, mut raw_start) = (Register::COUNT, 0);
        for ((id, field), &text_start) in (0..).zip(&plan.fields).zip(&section.text_starts) {
            let mut memos = [(Memo::default(), 0); MAX_MEMOS];
            for (placed, &memo) in memos.iter_mut().zip(&field.memos).filter(|_| is_wanted(id)) {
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
                    field: id,
                    selector: Register::of(column.selector),
                    register: Register::of(id),
                    memos,
                    peers: std::array::from_fn(|at| {
                        field.peers.get(at).copied().unwrap_or_default()
                    }),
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
        scratch.strings.clear();
        scratch.strings.push(Span::default());
        Self {
            section,
            columns,
            lane_ends,
            cells: &mut scratch.cells,
            latest_ops: [0; Register::COUNT],
            speller: Speller {
                text: &section.text,
                fields,
                decimals: Decimals::of(&plan.shapes),
                strings: &mut scratch.strings,
                newest_template: 0,
                fault: None,
            },
        }
    }

    #[inline(always)]
    pub fn values(&mut self) -> Values<'_, 'a> {
        assert!(
            self.cells.len() >= Register::COUNT,
            "spares a check at each register"
        );
        Values {
            streams: &self.section.streams,
            columns: &mut self.columns,
            memory: Memory { cells: self.cells },
            latest_ops: &mut self.latest_ops,
            speller: &mut self.speller,
        }
    }

    /// The first fault in the values so far.
    pub fn check(&self) -> Result<()> {
        self.speller
            .fault
            .map_or(Ok(()), |reason| Err(Corrupt(reason)))
    }

    /// Checks that every stream is used up.
    pub fn finish(self) -> Result<()> {
        let used_up =
            |field: Field| field.raw.finish() == Ok(field.raw_len) && field.shape_picks.is_empty();
        if self
            .columns
            .iter()
            .map(|column| column.lanes)
            .eq(self.lane_ends)
            && self.speller.fields.into_iter().all(used_up)
        {
            Ok(())
        } else {
            Err(Corrupt("a section's streams do not end with its records"))
        }
    }
}

/// A view of a [`Reader`] that a hot loop can keep in registers.
pub struct Values<'r, 'a> {
    streams: &'a [u8],
    columns: &'r mut [Column],
    memory: Memory<'r>,
    latest_ops: &'r mut [u8; Register::COUNT],
    speller: &'r mut Speller<'a>,
}

impl Values<'_, '_> {
    /// The next value of `column`, for the slot with this index.
    #[inline(always)]
    pub fn next(&mut self, slot: usize, column: u16) -> Value {
        self.memory.set(Register::SLOT, Value::text(slot));
        let column = &mut self.columns[usize::from(column)];
        let op = column.next_op(self.latest_ops, self.streams);
        self.latest_ops[column.register.index()] = op;
        let (memory, speller) = (&mut self.memory, &mut *self.speller);
        match column.memo_count {
            0 => next_value::<0>(op, column, memory, speller),
            1 => next_value::<1>(op, column, memory, speller),
            2 => next_value::<2>(op, column, memory, speller),
            3 => next_value::<3>(op, column, memory, speller),
            _ => next_value::<MAX_MEMOS>(op, column, memory, speller),
        }
    }

    /// Takes the next op of `column`, and does only what other fields can see of it without its value.
    #[inline(always)]
    pub fn skip(&mut self, column: u16) {
        let column = &mut self.columns[usize::from(column)];
        let op = column.next_op(self.latest_ops, self.streams);
        self.latest_ops[column.register.index()] = op;
        if op == op::NEW_TEXT {
            self.speller.text(op, column.field, 0);
        }
    }

    /// The op that gave the newest value of the field of `column`.
    #[inline(always)]
    pub fn latest_op(&self, column: u16) -> u8 {
        self.latest_ops[self.columns[usize::from(column)].register.index()]
    }

    /// Starts a record of `template`, and returns its entry in `templates`.
    #[inline(always)]
    pub fn start_record(&mut self, template: Value, templates: &[u32]) -> Result<usize> {
        let entry = templates.get(template.id()).filter(|_| template.is_text());
        let trail = extend_trail(self.memory.get(Register::TRAIL), template);
        self.memory.set(Register::TRAIL, trail);
        Ok(*entry.ok_or(Corrupt("a record names no template"))? as usize)
    }

    /// Where the string that `value` names is in the section's text.
    #[inline(always)]
    pub fn string(&self, value: Value) -> Result<Span> {
        let string = self.speller.strings.get(value.id());
        string.copied().ok_or(Corrupt("a value names no string"))
    }
}

/// The value that `op` gives in a column whose field has `MEMOS` memos, which all learn it.
#[inline(always)]
fn next_value<const MEMOS: usize>(
    op: u8,
    column: &Column,
    memory: &mut Memory,
    speller: &mut Speller,
) -> Value {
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
        speller.spell(op, column, base, memory)
    } else {
        let peer = column
            .peers
            .get(usize::from(op.wrapping_sub(op::FIRST_PEER)));
        peer.map_or_else(
            || speller.fail("an op names no memo"),
            |&peer| memory.get(peer),
        )
    };
    memory.cells[own].remember(value);
    for memo in memos {
        memory.cells[memo].remember(value);
    }
    value
}

impl Speller<'_> {
    /// The value of an op that is no guess.
    #[inline(always)]
    fn spell(&mut self, op: u8, column: &Column, base: Value, memory: &Memory) -> Value {
        let (field, spelling) = (
            &mut self.fields[usize::from(column.field)],
            &column.spelling,
        );
        let number = BUCKETS[usize::from(op)].read(&mut field.raw);
        let value = if op > op::NEW_TEXT {
            let Some(shape) = field.next_shape() else {
                return self.fail("a number has no shape");
            };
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
                .unwrap_or_else(|| self.fail("a recalled value is out of range"));
        } else {
            self.text(op, column.field, number)
        };
        if spelling.listed {
            self.fields[usize::from(column.field)].list.push(value);
        }
        value
    }

    /// The string or template that is `age` before the newest, once `op` has added any new one.
    fn text(&mut self, op: u8, field: FieldId, age: i64) -> Value {
        let newest = if field == TEMPLATE_FIELD {
            self.newest_template += usize::from(op == op::NEW_TEXT);
            self.newest_template
        } else {
            if op == op::NEW_TEXT {
                let Some(string) = self.fields[usize::from(field)].next_string(self.text) else {
                    return self.fail("a field runs out of strings");
                };
                self.strings.push(string);
            }
            self.strings.len() - 1
        };
        usize::try_from(newest as i64 - age)
            .map_or_else(|_| self.fail("an old string is out of range"), Value::text)
    }

    #[cold]
    fn fail(&mut self, reason: &'static str) -> Value {
        self.fault.get_or_insert(reason);
        Value::default()
    }
}

impl Field<'_> {
    #[inline(always)]
    fn next_shape(&mut self) -> Option<ShapeId> {
        let shape = match self.shapes {
            [only] => Some(only),
            shapes => self
                .shape_picks
                .split_off_first()
                .and_then(|&pick| shapes.get(usize::from(pick))),
        };
        shape.copied()
    }

    #[inline(always)]
    fn next_string(&mut self, text: &[u8]) -> Option<Span> {
        let start = self.text.start;
        // Text with no newline is used up, so that it is not searched again.
        let Some(len) = memchr::memchr(b'\n', &text[self.text.clone()]) else {
            self.text.start = self.text.end;
            return None;
        };
        self.text.start += len + 1;
        Some(Span::new(start, start + len))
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
