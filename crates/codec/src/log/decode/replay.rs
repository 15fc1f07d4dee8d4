//! Replays a section: walks each record's template, and writes its text and its slots' values.
//!
//! Each value takes one op, so the work is bounded by the plan. Text is copied in whole chunks while
//! there is room to overrun; later writes cover the excess. A block is larger than the cache, so its
//! lines are asked for some way ahead.

use super::{
    numbers::Numbers,
    output::{BATCH, Output},
    section::{CHUNK, Section},
    values::{self, Reader},
};
use crate::{
    Error,
    Error::Corrupt,
    Result,
    cpu::Cpu,
    log::{plan::TEMPLATE_FIELD, render::WINDOW, span::Span, value::Value},
    lz::kernels::prefetch,
};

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

/// How far a replay has come.
struct Replay<'a> {
    section: &'a Section,
    reader: Reader<'a>,
    numbers: Numbers<'a>,
    template_uses: &'a mut [u32],
    /// The first slot of the next record.
    slot: usize,
}

/// Writes the records of `section` to `output`.
pub fn replay(section: &Section, scratch: &mut Scratch, output: &mut Output) -> Result<()> {
    scratch.template_uses.clear();
    scratch.template_uses.resize(section.templates.len(), 0);
    let mut replay = Replay {
        section,
        reader: Reader::new(section, &mut scratch.values, |_| true),
        numbers: Numbers::new(&section.plan.shapes),
        template_uses: &mut scratch.template_uses,
        slot: 0,
    };
    let mut due = section.len;
    while due > 0 {
        let pause_below = due.saturating_sub(BATCH);
        let left = Cpu::detect().run(
            #[inline(always)]
            || replay.write_records(output.room(due), pause_below),
        )?;
        output.advance(due - left);
        due = left;
    }
    replay.reader.finish()
}

impl Replay<'_> {
    /// Writes records to `room` until it is full, or has fewer than `pause_below` bytes left.
    /// Returns how many it has.
    #[inline(always)]
    fn write_records(&mut self, mut room: &mut [u8], pause_below: usize) -> Result<usize> {
        let (slots, text) = (&self.section.slots[..], &self.section.text[..]);
        let mut index = self.slot;
        loop {
            prefetch(room, ROOM_AHEAD);
            prefetch(room, ROOM_AHEAD + CACHE_LINE);
            let slot = &slots[index];
            room = copy(text, slot.lead, room)?;
            if slot.field == TEMPLATE_FIELD {
                if room.is_empty() {
                    return Ok(0);
                }
                let (_, template) = self.reader.next(index, slot.column)?;
                index = (self.reader).start_record(template, &self.section.templates)?;
                self.template_uses[template.id()] += 1;
                if room.len() < pause_below {
                    self.slot = index;
                    return Ok(room.len());
                }
                continue;
            }
            let (_, value) = self.reader.next(index, slot.column)?;
            index += 1;
            if value.is_text() {
                room = copy(text, self.reader.string(value)?, room)?;
            } else {
                let len = match room.first_chunk_mut() {
                    Some(window) => self.numbers.write(value, window),
                    None => write_near_end(&mut self.numbers, value, room)?,
                };
                room = &mut room[len..];
            }
        }
    }
}

/// Copies `span` of `text` to the start of `room`, and returns the room that is left.
#[inline(always)]
pub fn copy<'a>(text: &[u8], span: Span, room: &'a mut [u8]) -> Result<&'a mut [u8]> {
    let (source, len) = (&text[span.start as usize..], span.len as usize);
    if copy_chunk::<CHUNK>(len, source, room) || copy_chunk::<{ 3 * CHUNK }>(len, source, room) {
        return Ok(&mut room[len..]);
    }
    let (exact, rest) = room.split_at_mut_checked(len).ok_or(OVERRUN)?;
    exact.copy_from_slice(&source[..len]);
    Ok(rest)
}

/// Copies `N` bytes, if that covers `len` and both sides have so many.
#[inline(always)]
fn copy_chunk<const N: usize>(len: usize, source: &[u8], room: &mut [u8]) -> bool {
    match (source.first_chunk::<N>(), room.first_chunk_mut()) {
        (Some(source), Some(room)) if len <= N => {
            *room = *source;
            true
        }
        _ => false,
    }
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
