//! Replays a section: walks each record's template, and writes its text and its slots' values.
//!
//! Each value takes one op, so the work is bounded by the plan. Text is copied in whole chunks while
//! there is room to overrun; later writes cover the excess.

use super::{
    numbers::Numbers,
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

/// Fills `content` with the records of `section`.
pub fn replay(section: &Section, scratch: &mut Scratch, content: &mut [u8]) -> Result<()> {
    scratch.template_uses.clear();
    scratch.template_uses.resize(section.templates.len(), 0);
    let mut reader = Reader::new(section, &mut scratch.values, |_| true);
    let written = Cpu::detect().run(
        #[inline(always)]
        || {
            write_records(
                section,
                reader.values(),
                &mut scratch.template_uses,
                content,
            )
        },
    );
    reader.check().and(written)?;
    reader.finish()
}

#[inline(always)]
fn write_records(
    section: &Section,
    mut values: Values,
    template_uses: &mut [u32],
    content: &mut [u8],
) -> Result<()> {
    let (slots, text) = (&section.slots[..], &section.text[..]);
    let mut numbers = Numbers::new(&section.plan.shapes);
    let (mut room, mut slot_index) = (content, 0);
    for _ in 0..section.streams.len() + 1 {
        let slot = slots[slot_index];
        room = copy(text, slot.lead, room)?;
        if room.is_empty() && slot.field == TEMPLATE_FIELD {
            return Ok(());
        }
        let value = values.next(slot_index, slot.column);
        slot_index += 1;
        if slot.field == TEMPLATE_FIELD {
            slot_index = values.start_record(value, &section.templates)?;
            template_uses[value.id()] += 1;
        } else if value.is_text() {
            room = copy(text, values.string(value)?, room)?;
        } else {
            let len = match room.first_chunk_mut() {
                Some(window) => numbers.write(value, window),
                None => write_near_end(&mut numbers, value, room)?,
            };
            room = &mut room[len..];
        }
    }
    Err(Corrupt("the ops end before the records"))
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
