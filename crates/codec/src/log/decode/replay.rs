//! Replays a section: walks each record's template, and writes its text and its slots' values.
//!
//! Each value takes one op, so the work is bounded by the plan. Text is copied in whole chunks while
//! there is room to overrun; later writes cover the excess. A block is larger than the cache, so its
//! lines are asked for some way ahead.

use super::{
    numbers::{self, Numbers},
    output::{BATCH, Output},
    section::{CHUNK, Section},
    speller::Speller,
    values::{self, Column, Columns},
};
use crate::{
    Error,
    Error::Corrupt,
    Result,
    cpu::Cpu,
    log::{plan::FieldId, render::WINDOW, span::Span, value::Value},
    simd::prefetch,
};
use std::hint::cold_path;

const OVERRUN: Error = Corrupt("the records overrun their section");
const ROOM_AHEAD: usize = 2 << 10;
const CACHE_LINE: usize = 64;

/// Memory that is kept from one section to the next.
#[derive(Default)]
pub struct Scratch {
    pub values: values::Scratch,
    /// How many records have each template.
    pub template_uses: Vec<u32>,
}

/// A slot, with all that it refers to looked up.
struct Step<'a, 'section> {
    /// The text from the start of the slot's lead.
    lead: &'a [u8; CHUNK],
    /// `u8::MAX` for any that is longer.
    lead_len: u8,
    slot: u32,
    /// Whether its numbers come again often enough for their text to be kept.
    recurs: bool,
    column: &'a Column<'section>,
}

/// The steps of a template's values, and the one that ends it.
type Template<'a, 'section> = (&'a Step<'a, 'section>, &'a [Step<'a, 'section>]);

/// How far a replay has come.
struct Replay<'a, 'section> {
    section: &'a Section,
    columns: &'a Columns<'section>,
    templates: &'a [Template<'a, 'section>],
    speller: Speller<'a>,
    numbers: Numbers<'a>,
    template_uses: &'a mut [u32],
    /// The step that gives the next record's template. Its lead has been written.
    end: &'a Step<'a, 'section>,
}

/// Writes the records of `section` to `output`.
pub fn replay(section: &Section, scratch: &mut Scratch, output: &mut Output) -> Result<()> {
    scratch.template_uses.clear();
    scratch.template_uses.resize(section.templates.len(), 0);
    let columns = Columns::new(section, &mut scratch.values, |_| true);
    let fields = 0..section.plan.fields.len() as FieldId;
    let recurring: Vec<bool> = fields.map(|id| numbers::recur(section, id)).collect();
    let steps = (0..).zip(&section.slots).map(|(index, slot)| Step {
        lead: (section.text[slot.lead.start as usize..].first_chunk()).expect("text is padded"),
        lead_len: slot.lead.len.try_into().unwrap_or(u8::MAX),
        slot: index,
        recurs: recurring[usize::from(slot.field)],
        column: columns.get(slot.column),
    });
    let steps: Vec<Step> = steps.collect();
    let templates: Vec<Template> = (section.slots_of_templates())
        .map(|slots| steps[slots].split_last().expect("a template has an end"))
        .collect();
    let mut replay = Replay {
        section,
        columns: &columns,
        templates: &templates,
        speller: Speller::new(section),
        numbers: Numbers::new(&section.plan.shapes),
        template_uses: &mut scratch.template_uses,
        end: &steps[0],
    };
    let mut due = section.len;
    while due > 0 {
        let pause_at = due.saturating_sub(BATCH);
        let left = Cpu::detect().run(
            #[inline(always)]
            || replay.write_records(output.room(due), pause_at),
        )?;
        output.advance(due - left);
        due = left;
    }
    columns.finish(&replay.speller)
}

impl Replay<'_, '_> {
    /// Writes records to `room` until it has at most `pause_at` bytes left, and returns how many.
    #[inline(always)]
    fn write_records(&mut self, mut room: &mut [u8], pause_at: usize) -> Result<usize> {
        while room.len() > pause_at {
            let (_, template) =
                self.columns
                    .next(self.end.column, self.end.slot, &mut self.speller)?;
            let steps;
            (self.end, steps) = *self.columns.start_record(template, self.templates)?;
            self.template_uses[template.id()] += 1;
            for step in steps {
                room = self.write_lead(step, room)?;
                let (_, value) = self
                    .columns
                    .next(step.column, step.slot, &mut self.speller)?;
                room = self.write_value(step, value, room)?;
            }
            room = self.write_lead(self.end, room)?;
        }
        Ok(room.len())
    }

    #[inline(always)]
    fn write_lead<'r>(&self, step: &Step, room: &'r mut [u8]) -> Result<&'r mut [u8]> {
        prefetch(room, ROOM_AHEAD);
        let len = usize::from(step.lead_len);
        if len <= CHUNK {
            if let Some(chunk) = room.first_chunk_mut() {
                *chunk = *step.lead;
                return Ok(&mut room[len..]);
            }
            cold_path();
        }
        prefetch(room, ROOM_AHEAD + CACHE_LINE);
        let lead = self.section.slots[step.slot as usize].lead;
        copy(&self.section.text, lead, room)
    }

    #[inline(always)]
    fn write_value<'r>(
        &mut self,
        step: &Step,
        value: Value,
        room: &'r mut [u8],
    ) -> Result<&'r mut [u8]> {
        if value.is_text() {
            return copy(&self.section.text, self.speller.string(value)?, room);
        }
        // Room for any length that a byte can hold spares a check.
        let Some(window) = room.first_chunk_mut::<256>() else {
            let len = write_near_end(&mut self.numbers, value, room)?;
            return Ok(&mut room[len..]);
        };
        let window = window.first_chunk_mut().expect("a number is shorter");
        let len = self.numbers.write(value, step.recurs, window) as u8;
        Ok(&mut room[len.into()..])
    }
}

/// Copies `span` of `text` to the start of `room`, and returns the room that is left.
#[inline(always)]
pub fn copy<'a>(text: &[u8], span: Span, room: &'a mut [u8]) -> Result<&'a mut [u8]> {
    let (source, len) = (&text[span.start as usize..], span.len as usize);
    if len <= CHUNK {
        if copy_chunk::<CHUNK>(source, room) {
            return Ok(&mut room[len..]);
        }
    } else if len <= 3 * CHUNK && copy_chunk::<{ 3 * CHUNK }>(source, room) {
        return Ok(&mut room[len..]);
    }
    let (exact, rest) = room.split_at_mut_checked(len).ok_or(OVERRUN)?;
    exact.copy_from_slice(&source[..len]);
    Ok(rest)
}

/// Copies `N` bytes, if both sides have so many.
#[inline(always)]
fn copy_chunk<const N: usize>(source: &[u8], room: &mut [u8]) -> bool {
    let Some(source) = source.first_chunk::<N>() else {
        cold_path();
        return false;
    };
    let Some(room) = room.first_chunk_mut() else {
        cold_path();
        return false;
    };
    *room = *source;
    true
}

#[cold]
fn write_near_end(numbers: &mut Numbers, value: Value, room: &mut [u8]) -> Result<usize> {
    let mut window = [0; WINDOW];
    let len = numbers.write(value, false, &mut window);
    room.get_mut(..len)
        .ok_or(OVERRUN)?
        .copy_from_slice(&window[..len]);
    Ok(len)
}
