//! Replays a section: walks each record's template, and writes its text and its slots' values.
//!
//! Each value takes one op, so the work is bounded by the plan. Text is copied in whole chunks while
//! there is room to overrun; later writes cover the excess.

use super::{
    numbers::Numbers,
    output::Output,
    section::{CHUNK, Section},
    values::{self, Reader, Values},
};
use crate::{
    Error,
    Error::Corrupt,
    Result,
    cpu::Cpu,
    log::{plan::TEMPLATE_FIELD, render::WINDOW, span::Span, value::Value},
};

const OVERRUN: Error = Corrupt("the records overrun their section");

/// Memory that is kept from one section to the next.
#[derive(Default)]
pub struct Scratch {
    pub values: values::Scratch,
    /// How many records have each template.
    pub template_uses: Vec<u32>,
}

/// How far a replay has come.
struct Replay<'a> {
    section: &'a Section,
    numbers: Numbers<'a>,
    template_uses: &'a mut [u32],
    slot: usize,
    /// One for each op, and one for the last record's end.
    slots_left: usize,
}

/// Writes the records of `section` to `output`.
pub fn replay(section: &Section, scratch: &mut Scratch, output: &mut Output) -> Result<()> {
    scratch.template_uses.clear();
    scratch.template_uses.resize(section.templates.len(), 0);
    let mut reader = Reader::new(section, &mut scratch.values, |_| true);
    let mut replay = Replay {
        section,
        numbers: Numbers::new(&section.plan.shapes),
        template_uses: &mut scratch.template_uses,
        slot: 0,
        slots_left: section.streams.len() + 1,
    };
    let mut due = section.len;
    while due > 0 {
        let pause_below = due.saturating_sub(output.batch());
        let left = Cpu::detect().run(
            #[inline(always)]
            || replay.write_records(reader.values(), output.room(due), pause_below),
        );
        let left = reader.check().and(left)?;
        output.advance(due - left);
        due = left;
    }
    reader.finish()
}

impl Replay<'_> {
    /// Writes records to `room` until it is full, or has fewer than `pause_below` bytes left.
    /// Returns how many it has.
    #[inline(always)]
    fn write_records(
        &mut self,
        mut values: Values,
        mut room: &mut [u8],
        pause_below: usize,
    ) -> Result<usize> {
        let (slots, text) = (&self.section.slots[..], &self.section.text[..]);
        let mut index = self.slot;
        for slots_left in (0..self.slots_left).rev() {
            let slot = slots[index];
            room = copy(text, slot.lead, room)?;
            if room.is_empty() && slot.field == TEMPLATE_FIELD {
                return Ok(0);
            }
            let value = values.next(index, slot.column);
            index += 1;
            if slot.field == TEMPLATE_FIELD {
                index = values.start_record(value, &self.section.templates)?;
                self.template_uses[value.id()] += 1;
                if room.len() < pause_below {
                    (self.slot, self.slots_left) = (index, slots_left);
                    return Ok(room.len());
                }
            } else if value.is_text() {
                room = copy(text, values.string(value)?, room)?;
            } else {
                let len = match room.first_chunk_mut() {
                    Some(window) => self.numbers.write(value, window),
                    None => write_near_end(&mut self.numbers, value, room)?,
                };
                room = &mut room[len..];
            }
        }
        Err(Corrupt("the ops end before the records"))
    }
}

/// Copies `span` of `text` to the start of `room`, and returns the room that is left.
#[inline(always)]
pub fn copy<'a>(text: &[u8], span: Span, room: &'a mut [u8]) -> Result<&'a mut [u8]> {
    let (start, len) = (span.start as usize, span.len as usize);
    let source = &text[start..start + len + CHUNK];
    if room.len() < len + CHUNK {
        let (exact, rest) = room.split_at_mut_checked(len).ok_or(OVERRUN)?;
        exact.copy_from_slice(&source[..len]);
        return Ok(rest);
    }
    room[..CHUNK].copy_from_slice(&source[..CHUNK]);
    if len > 2 * CHUNK {
        room[..len].copy_from_slice(&source[..len]);
    } else if len > CHUNK {
        room[CHUNK..2 * CHUNK].copy_from_slice(&source[CHUNK..2 * CHUNK]);
    }
    Ok(&mut room[len..])
}

#[cold]
fn write_near_end(numbers: &mut Numbers, value: Value, room: &mut [u8]) -> Result<usize> {
    let mut window = [0; WINDOW];
    let len = numbers.write(value, &mut window);
    room.get_mut(..len)
        .ok_or(OVERRUN)?
        .copy_from_slice(&window[..len]);
    Ok(len)
}
