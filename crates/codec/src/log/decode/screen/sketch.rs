//! Settles what the templates leave open, by replaying only the pieces that a match could touch.
//!
//! The *sketch* of a section is its content less every other piece, so a match is as whole in the one
//! as in the other. It is searched a little at a time and never kept.
//!
//! If no lead is under suspicion, a match lies within one value, as an address usually does. Then
//! the sketch has only the values that may be new to their field, and ends with the last of them.

use super::{
    needs::{Need, Needs},
    suspects::Suspicion,
};
use crate::{
    Result,
    cpu::Cpu,
    log::{
        decode::{
            numbers::Numbers,
            replay::copy,
            section::Section,
            speller::Speller,
            values::{Columns, Scratch},
        },
        op::may_be_new,
        plan::{END, TEMPLATE_FIELD},
        render::WINDOW,
        span::Span,
    },
    needle::{Automaton, Required},
};

/// A match that is not wholly in a piece has at most this many bytes at either end of it.
const REACH: usize = Required::MAX_NEEDLE_LEN - 1;
/// The sketch is searched whenever it has this many bytes.
const BATCH: usize = 4 << 10;
/// The most that one task needs: a lead's two ends, and a string's or a number.
const TASK_ROOM: usize = 4 * REACH + WINDOW;

/// What to do at a slot.
#[derive(Clone, Copy)]
struct Task {
    /// Text to write first.
    text: Span,
    slot: u32,
    column: u16,
    action: Action,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Nothing,
    SkipOp,
    Follow,
    Write,
    WriteIfNew,
    StartRecord,
}

/// A section's templates, less the slots that have no bearing on a match.
pub struct Sketch<'a> {
    section: &'a Section,
    needs: Vec<Need>,
    tasks: Vec<Task>,
    /// Each template's first task.
    templates: Vec<u32>,
    /// How many values [`Action::WriteIfNew`] writes.
    new_values: usize,
}

impl<'a> Sketch<'a> {
    /// The sketch that has the pieces under suspicion.
    pub fn new(section: &'a Section, suspicions: &[Suspicion], needs: Needs) -> Self {
        let Needs {
            is_suspect,
            of_field: needs,
        } = needs;
        let is_within_values = !suspicions.iter().any(|suspicion| suspicion.lead);
        let suspects = (0..).zip(&is_suspect).filter(|(_, is)| **is);
        let lanes = suspects.flat_map(|(field, _)| section.lanes(field));
        let new_values = lanes
            .map(|ops| ops.iter().filter(|&&op| may_be_new(op)).count())
            .sum();
        let (mut tasks, mut templates) = (Vec::new(), vec![0]);
        for (index, (slot, suspicion)) in (0..).zip(section.slots.iter().zip(suspicions)) {
            let action = match needs[usize::from(slot.field)] {
                _ if slot.field == TEMPLATE_FIELD => Action::StartRecord,
                _ if is_within_values && is_suspect[usize::from(slot.field)] => Action::WriteIfNew,
                _ if suspicion.value => Action::Write,
                Need::Values => Action::Follow,
                Need::Ops => Action::SkipOp,
                Need::Nothing if suspicion.lead => Action::Nothing,
                Need::Nothing => continue,
            };
            let text = match action {
                _ if suspicion.lead => slot.lead,
                // The slot's mark, which is no text, keeps values from running together.
                Action::Write => Span {
                    start: slot.lead.start + slot.lead.len,
                    len: 1,
                },
                _ => Span::default(),
            };
            tasks.push(Task {
                text,
                slot: index,
                column: slot.column,
                action,
            });
            if action == Action::StartRecord {
                templates.push(tasks.len() as u32);
            }
        }
        templates.pop();
        Self {
            section,
            needs,
            tasks,
            templates,
            new_values,
        }
    }

    /// Whether it has a needle of `automata`, or meets a fault that a full replay will report.
    pub fn may_hold(&self, automata: &[Automaton], scratch: &mut Scratch) -> bool {
        let is_wanted = |field| self.needs[usize::from(field)] == Need::Values;
        let columns = Columns::new(self.section, scratch, is_wanted);
        let found = Cpu::detect().run(
            #[inline(always)]
            || self.search(&columns, automata),
        );
        found.unwrap_or(true)
    }

    #[inline(always)]
    fn search(&self, columns: &Columns, automata: &[Automaton]) -> Result<bool> {
        let has_needle = |text: &[u8]| automata.iter().any(|automaton| automaton.is_in(text));
        let (plan, text) = (&self.section.plan, &self.section.text[..]);
        let (mut speller, mut numbers) = (Speller::new(self.section), Numbers::new(&plan.shapes));
        // It starts and ends with the line feeds around a block.
        let (mut batch, mut len) = ([b'\n'; BATCH + TASK_ROOM + 1], 1);
        // An intact section has an op for each record, and uses them all.
        let mut records_left = plan.fields[usize::from(TEMPLATE_FIELD)].values();
        let (mut next, mut new_values_left) = (0, self.new_values);
        // Each task stands for a slot, and so for an op.
        for _ in 0..self.section.streams.len() + 1 {
            if len >= BATCH {
                if has_needle(&batch[..len]) {
                    return Ok(true);
                }
                batch.copy_within(len - REACH..len, 0);
                len = REACH;
            }
            let task = self.tasks[next];
            next += 1;
            if task.text.len > 0 {
                len += copy_ends(text, task.text, &mut batch[len..])?;
            }
            match task.action {
                Action::Nothing => continue,
                Action::SkipOp => {
                    columns.get(task.column).skip(&mut speller)?;
                    continue;
                }
                Action::StartRecord if records_left == 0 => break,
                _ => {}
            }
            let (op, value) = columns.next(columns.get(task.column), task.slot, &mut speller)?;
            match task.action {
                Action::StartRecord => {
                    next = *columns.start_record(value, &self.templates)? as usize;
                    records_left -= 1;
                    continue;
                }
                Action::Write => {}
                Action::WriteIfNew if may_be_new(op) => {
                    (batch[len], len) = (END, len + 1);
                    new_values_left = new_values_left.saturating_sub(1);
                }
                _ => continue,
            }
            len += if value.is_text() {
                copy_ends(text, speller.string(value)?, &mut batch[len..])?
            } else {
                numbers.write(
                    value,
                    true,
                    batch[len..].first_chunk_mut().expect("a task has room"),
                )
            };
            if task.action == Action::WriteIfNew && new_values_left == 0 {
                break;
            }
        }
        batch[len] = b'\n';
        Ok(has_needle(&batch[..=len]))
    }
}

/// Copies `span` of `text` to `room`, less any middle that no match can reach. Returns how much.
#[inline(always)]
fn copy_ends(text: &[u8], span: Span, room: &mut [u8]) -> Result<usize> {
    let Span { start, len } = span;
    if len as usize <= 2 * REACH {
        return copy(text, span, room).map(|_| len as usize);
    }
    let end = |start| Span {
        start,
        len: REACH as u32,
    };
    let room = copy(text, end(start), room)?;
    copy(text, end(start + len - REACH as u32), room).map(|_| 2 * REACH)
}
