//! Unpacks a section in stages, so that a search can stop early: its plan and text, its slots, and
//! its streams and raw bits.

use crate::{
    Error,
    Error::Corrupt,
    Result,
    cpu::Cpu,
    log::{
        Limits,
        classify::{Bitmap, ByteSet},
        pack::{SHORT_STREAM, Unpacker},
        plan::{
            END, FAR_SLOT, Field, FieldId, MAX_SLOTS, NEAR_SLOT, Plan, TEMPLATE_FIELD, TextCoding,
        },
        span::Span,
        transpose,
    },
    wire::Cursor,
};
use std::ops::Range;

const MARKS: ByteSet = ByteSet::new(b"", true);
const CUT_SHORT: Error = Corrupt("a template is cut short");
const NO_COLUMN: Error = Corrupt("a slot names no column");

/// Text is copied in chunks of this many bytes, so that many follow the last of it.
pub const CHUNK: usize = 64;

/// A place for a value in a template, and the text before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub lead: Span,
    pub field: u16,
    /// Counted through the columns of all fields.
    pub column: u16,
}

/// How much of a section has been read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Text,
    Slots,
    Whole,
}

#[derive(Default)]
pub struct Section {
    stage: Stage,
    /// The length of its content.
    pub len: usize,
    pub plan: Plan,
    pub text: Vec<u8>,
    /// Where each field's new strings start in `text`.
    pub text_starts: Vec<usize>,
    /// Where the templates' text has a byte that marks a slot.
    marks: Bitmap,
    pub slots: Vec<Slot>,
    /// Each template's first slot.
    pub templates: Vec<u32>,
    /// The ops and shape picks of all fields.
    pub streams: Vec<u8>,
    /// Where each field's streams lie in `streams`.
    stream_ranges: Vec<Range<u32>>,
    /// Where each field's streams start in `stream_ranges`, and where the last one's end.
    first_streams: Vec<usize>,
    pub raw: Vec<u8>,
    /// The stored bytes that are each field's alone.
    pub field_costs: Vec<usize>,
    /// The stored bytes of the shared text.
    pub text_cost: usize,
}

impl Section {
    /// Starts on the next section, whose content has from 1 to `room` bytes.
    pub fn read_text(
        &mut self,
        input: &mut Cursor,
        unpacker: &mut Unpacker,
        room: usize,
    ) -> Result<()> {
        self.stage = Stage::Text;
        self.len = input.count(room - 1)? + 1;
        let limits = Limits::of_content(self.len);
        let mut plan = vec![0; input.count(limits.plan)?];
        unpacker.read(input, &mut plan)?;
        let mut plan = Cursor::new(&plan);
        self.plan = Plan::read(&mut plan)?;
        plan.finish()?;
        if !limits.allow(&self.plan) {
            return Err(Corrupt("a section claims more than its length allows"));
        }
        self.field_costs = self.plan.fields.iter().map(|field| field.raw_len).collect();
        self.unpack_text(input, unpacker)
    }

    /// Reads whatever is left of the section.
    pub fn read_rest(&mut self, input: &mut Cursor, unpacker: &mut Unpacker) -> Result<()> {
        self.find_slots()?;
        if self.stage == Stage::Whole {
            return Ok(());
        }
        self.read_columns(input, unpacker)?;
        self.read_streams(input, unpacker)?;
        self.raw.clear();
        for field in &self.plan.fields {
            self.raw.extend_from_slice(input.take(field.raw_len)?);
        }
        self.raw.extend([0; size_of::<u64>()]);
        self.stage = Stage::Whole;
        Ok(())
    }

    /// The templates and strings of all fields.
    pub fn all_text(&self) -> &[u8] {
        &self.text[..self.text.len() - CHUNK]
    }

    /// The new strings of each field that has some.
    pub fn texts_of_strings(&self) -> impl Iterator<Item = &[u8]> {
        let fields = self.plan.fields.iter().zip(&self.text_starts).skip(1);
        fields
            .map(|(field, &start)| &self.text[start..][..field.text_len])
            .filter(|text| !text.is_empty())
    }

    /// Which slots each template has.
    pub fn slots_of_templates(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = self.templates.iter().map(|&start| start as usize);
        let ends = starts.clone().skip(1).chain([self.slots.len()]);
        starts.zip(ends).map(|(start, end)| start..end)
    }

    /// The ops of each of a field's lanes.
    pub fn lanes(&self, field: FieldId) -> impl Iterator<Item = &[u8]> {
        let [first, next] = [field, field + 1].map(|field| self.first_streams[usize::from(field)]);
        // The last stream is the shape picks.
        let lanes = self.stream_ranges[first..next - 1].iter();
        lanes.map(|lane| &self.streams[lane.start as usize..lane.end as usize])
    }

    /// Which shape each number that a field spells out has, if it has several.
    pub fn shape_picks(&self, field: FieldId) -> &[u8] {
        let picks = &self.stream_ranges[self.first_streams[usize::from(field) + 1] - 1];
        &self.streams[picks.start as usize..picks.end as usize]
    }

    fn unpack_text(&mut self, input: &mut Cursor, unpacker: &mut Unpacker) -> Result<()> {
        let fields = &self.plan.fields;
        let total = fields.iter().map(|field| field.text_len).sum::<usize>();
        self.text.resize(total + CHUNK, 0);
        self.text_starts.resize(fields.len(), 0);
        let mut filled = 0;
        for (field, start) in fields.iter().zip(&mut self.text_starts) {
            if field.text_coding == TextCoding::Shared {
                *start = filled;
                filled += field.text_len;
            }
        }
        self.text_cost = measured(input, |input| {
            unpacker.lz.read(input, &mut self.text[..filled])
        })?;
        for (id, field) in fields.iter().enumerate() {
            if field.text_coding == TextCoding::Transposed {
                let text = &mut self.text[filled..][..field.text_len];
                self.field_costs[id] +=
                    measured(input, |input| transpose::read(input, unpacker, text))?;
                self.text_starts[id] = filled;
                filled += field.text_len;
            }
        }
        Ok(())
    }

    /// Finds each slot's lead and field, unless that is done.
    pub fn find_slots(&mut self) -> Result<()> {
        if self.stage != Stage::Text {
            return Ok(());
        }
        let field = usize::from(TEMPLATE_FIELD);
        let start = self.text_starts[field];
        let text = &self.text[start..][..self.plan.fields[field].text_len];
        // Template 0 is empty: its one slot holds the first record's template.
        self.slots.clear();
        self.slots.push(Slot::default());
        self.templates.clear();
        self.templates.extend([0, 1]);
        self.marks.fill(Cpu::detect(), text, &MARKS);
        let mut lead_start = 0;
        for mark in self.marks.members() {
            if mark >= text.len() || self.slots.len() > MAX_SLOTS {
                break;
            }
            // The bytes of a field's id may look like marks.
            if mark < lead_start {
                continue;
            }
            let (field, mark_len) = match text[mark..] {
                [END, ..] => (TEMPLATE_FIELD, 1),
                [NEAR_SLOT, field, ..] => (field.into(), 2),
                [FAR_SLOT, low, high, ..] => (u16::from_le_bytes([low, high]), 3),
                _ => return Err(CUT_SHORT),
            };
            if usize::from(field) >= self.plan.fields.len() {
                return Err(NO_COLUMN);
            }
            let lead = Span::new(start + lead_start, start + mark);
            self.slots.push(Slot {
                lead,
                field,
                column: 0,
            });
            if field == TEMPLATE_FIELD {
                self.templates.push(self.slots.len() as u32);
            }
            lead_start = mark + mark_len;
        }
        if self.slots.len() > MAX_SLOTS || self.templates.pop() != Some(self.slots.len() as u32) {
            return Err(Corrupt("the templates are too many or cut short"));
        }
        if lead_start < text.len() {
            return Err(CUT_SHORT);
        }
        self.stage = Stage::Slots;
        Ok(())
    }

    /// Reads the column of each slot whose field has several.
    fn read_columns(&mut self, input: &mut Cursor, unpacker: &mut Unpacker) -> Result<()> {
        let fields = &self.plan.fields;
        // For each field: its first column, and where its slots' picks start.
        let mut cursors = vec![(0, 0); fields.len()];
        for slot in &self.slots {
            let field = &fields[usize::from(slot.field)];
            cursors[usize::from(slot.field)].1 += usize::from(field.columns.len() > 1);
        }
        let mut totals = (0, 0);
        for (field, cursor) in fields.iter().zip(&mut cursors) {
            let slots = std::mem::replace(cursor, totals).1;
            totals = (totals.0 + field.columns.len(), totals.1 + slots);
        }
        let mut picks = vec![0; totals.1];
        unpacker.read(input, &mut picks)?;
        for slot in &mut self.slots {
            let columns = fields[usize::from(slot.field)].columns.len();
            let (first, next_pick) = &mut cursors[usize::from(slot.field)];
            let pick = if columns > 1 {
                picks[*next_pick].into()
            } else {
                0
            };
            if pick >= columns {
                return Err(NO_COLUMN);
            }
            *next_pick += 1;
            slot.column = (*first + pick) as u16;
        }
        Ok(())
    }

    fn read_streams(&mut self, input: &mut Cursor, unpacker: &mut Unpacker) -> Result<()> {
        let lens = self.plan.fields.iter().flat_map(Field::stream_lens);
        self.streams.resize(lens.clone().sum(), 0);
        let (mut next_short, mut next_long) = (0, lens.filter(|&len| len < SHORT_STREAM).sum());
        unpacker.read(input, &mut self.streams[..next_long])?;
        self.stream_ranges.clear();
        self.first_streams.clear();
        self.first_streams.push(0);
        for (field, cost) in self.plan.fields.iter().zip(&mut self.field_costs) {
            for len in field.stream_lens() {
                let next = if len < SHORT_STREAM {
                    &mut next_short
                } else {
                    &mut next_long
                };
                self.stream_ranges.push(*next as u32..(*next + len) as u32);
                if len >= SHORT_STREAM {
                    *cost += measured(input, |input| {
                        unpacker.read(input, &mut self.streams[*next..][..len])
                    })?;
                }
                *next += len;
            }
            self.first_streams.push(self.stream_ranges.len());
        }
        Ok(())
    }
}

/// The bytes that `read` takes from `input`.
fn measured(input: &mut Cursor, read: impl FnOnce(&mut Cursor) -> Result<()>) -> Result<usize> {
    let before = input.rest().len();
    read(input)?;
    Ok(before - input.rest().len())
}
