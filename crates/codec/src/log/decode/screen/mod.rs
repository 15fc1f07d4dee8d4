//! Rules out that a block holds what a search requires, without rebuilding its lines.
//!
//! Each look is dearer than the one before, and unpacks only what it needs:
//!
//! 1. A needle in the text of a template or a string is probably there.
//! 2. Otherwise `suspects` tries it on the templates, with all that `holdings` allows in each slot.
//! 3. If some slots could still spell it, `sketch` follows their values and searches just those. If
//!    they are many, `bounds` first clears those whose numbers are too short.
//!
//! Every doubt, such as a fault in the section, counts as "it may be there".

mod bounds;
mod holdings;
mod needs;
mod sketch;
mod suspects;
#[cfg(test)]
mod tests;

use super::{section::Section, values};
use crate::{
    Result,
    log::pack::Unpacker,
    needle::{Clause, Required},
    wire::Cursor,
};
use needs::Needs;
use sketch::Sketch;
use suspects::{Arrivals, Survey, Suspicion};

/// If a sketch would cost more than this percentage of a replay, fields are first cleared by their
/// numbers' size...
const WORTH_NARROWING: u64 = 45;
/// ...and above this, it would not pay for the times that it finds a match.
const WORTH_SKETCHING: u64 = 75;

/// Screens the sections of one block in turn.
pub struct Screen<'a> {
    /// The clauses that no section so far can meet.
    unmet: Vec<&'a Clause>,
    arrivals: &'a mut Vec<Arrivals>,
    values: &'a mut values::Scratch,
}

/// Memory that is kept from one block to the next.
#[derive(Default)]
pub struct Scratch(Vec<Arrivals>);

impl<'a> Screen<'a> {
    pub fn new(
        required: &'a Required,
        scratch: &'a mut Scratch,
        values: &'a mut values::Scratch,
    ) -> Self {
        Self {
            unmet: required.clauses.iter().collect(),
            arrivals: &mut scratch.0,
            values,
        }
    }

    /// Whether the block is still ruled out after `section`, of which at least the text is read.
    pub fn rules_out(
        &mut self,
        section: &mut Section,
        is_last: bool,
        input: &mut Cursor,
        unpacker: &mut Unpacker,
    ) -> Result<bool> {
        let mut doubtful = None;
        for clause in std::mem::take(&mut self.unmet) {
            if clause
                .iter()
                .any(|automaton| automaton.is_in(section.all_text()))
            {
                continue;
            }
            section.find_slots()?;
            match self.suspicions(clause, section, &[], is_last) {
                Some(suspicions) if suspicions.is_empty() && is_last => return Ok(true),
                Some(suspicions) if suspicions.is_empty() => self.unmet.push(clause),
                Some(suspicions) => doubtful = doubtful.or(Some((clause, suspicions))),
                None => {}
            }
        }
        // One sketch at most, so that a block which is wanted costs little more than its replay.
        if let Some((clause, suspicions)) = doubtful.filter(|_| self.unmet.is_empty()) {
            section.read_rest(input, unpacker)?;
            if self.values_rule_out(clause, suspicions, section, is_last) {
                self.unmet.push(clause);
            }
        }
        Ok(!self.unmet.is_empty())
    }

    /// Whether the values of `section`, which is read whole, clear the pieces under suspicion.
    fn values_rule_out(
        &mut self,
        clause: &Clause,
        mut suspicions: Vec<Suspicion>,
        section: &Section,
        is_last: bool,
    ) -> bool {
        let mut needs = Needs::new(section, &suspicions);
        if needs.cost(section) > WORTH_NARROWING {
            match self.suspicions(clause, section, &bounds::of_each_field(section), is_last) {
                Some(fewer) if fewer.is_empty() => return true,
                Some(fewer) => (needs, suspicions) = (Needs::new(section, &fewer), fewer),
                None => {}
            }
        }
        needs.cost(section) <= WORTH_SKETCHING
            && !Sketch::new(section, &suspicions, needs).may_hold(clause, self.values)
    }

    /// The pieces that a match of `clause` could touch, if that is known: none, or a mark for each slot.
    fn suspicions(
        &mut self,
        clause: &Clause,
        section: &Section,
        bounds: &[u64],
        is_last: bool,
    ) -> Option<Vec<Suspicion>> {
        let mut suspicions = Vec::new();
        for automaton in clause {
            Survey::new(automaton, section, bounds, self.arrivals)
                .mark(&mut suspicions, is_last)?;
        }
        Some(suspicions)
    }
}

/// Whether a block whose first section is `section` may have one of the starts that are `required`.
pub fn may_start_as(required: &Required, section: &mut Section) -> Result<bool> {
    if required.starts.is_empty() {
        return Ok(false);
    }
    section.find_slots()?;
    let is_short = section.len < Required::MAX_NEEDLE_LEN;
    Ok(is_short
        || required
            .starts
            .iter()
            .any(|marks| suspects::may_start_with(marks, section)))
}
