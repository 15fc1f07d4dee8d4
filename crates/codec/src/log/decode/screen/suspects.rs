//! Finds the pieces of a section's templates that a match could touch, whatever the ops say.
//!
//! A record is a row of *pieces*: each slot's lead, then its value. A pass forward finds the partial
//! matches that may reach each piece, and if any may be completed, a pass backward keeps the pieces
//! on their way. Any template may follow any other, so both passes repeat until what crosses between
//! records has stopped growing.

use super::holdings::Holdings;
use crate::{
    huffman::bits::ones,
    log::{decode::section::Section, plan::TEMPLATE_FIELD},
    needle::{Automaton, Places, Step},
};
use std::ops::Range;

/// A match that may run through more records than this is not followed.
const MAX_PASSES: usize = 6;

/// Which of a slot's pieces a match could touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Suspicion {
    pub lead: bool,
    pub value: bool,
}

/// The partial matches that may come before a slot's lead, and before its value.
#[derive(Clone, Copy, Default)]
pub struct Arrivals {
    lead: Places,
    value: Places,
}

pub struct Survey<'a> {
    automaton: &'a Automaton,
    section: &'a Section,
    holdings: Holdings<'a>,
    arrivals: &'a mut Vec<Arrivals>,
}

impl<'a> Survey<'a> {
    pub fn new(
        automaton: &'a Automaton,
        section: &'a Section,
        bounds: &'a [u64],
        arrivals: &'a mut Vec<Arrivals>,
    ) -> Self {
        arrivals.resize(section.slots.len(), Arrivals::default());
        Self {
            automaton,
            section,
            holdings: Holdings::new(automaton, section, bounds),
            arrivals,
        }
    }

    /// Marks the pieces of matches that are not wholly in one lead or one string. `suspicions` are
    /// empty until the first, and then one for each slot. Gives `None` if it cannot tell.
    ///
    /// The section must start as a line does, so unless it `is_last` it must end as one does.
    pub fn mark(mut self, suspicions: &mut Vec<Suspicion>, is_last: bool) -> Option<()> {
        let line_start = self.automaton.started_in(b"\n");
        let between = self.forward(line_start)?;
        if !is_last && between.state != line_start {
            return None;
        }
        let completed_by_margin = self.automaton.cross(between.state, b"\n").completed;
        if !between.found && completed_by_margin == 0 {
            return Some(());
        }
        suspicions.resize(self.section.slots.len(), Suspicion::default());
        let mut wanted = completed_by_margin;
        for _ in 0..MAX_PASSES {
            let grown = self.templates().fold(wanted, |grown, slots| {
                grown | self.backward(slots, wanted, suspicions)
            });
            if std::mem::replace(&mut wanted, grown) == grown {
                return Some(());
            }
        }
        None
    }

    fn templates(&self) -> impl Iterator<Item = Range<usize>> + use<'a> {
        self.section.slots_of_templates()
    }

    /// The partial matches that may cross between records, and whether any match may be completed.
    fn forward(&mut self, line_start: Places) -> Option<Step> {
        let mut between = Step {
            state: line_start,
            found: false,
        };
        for pass in 0..MAX_PASSES {
            let entering = between.state;
            for slots in self.templates() {
                between = between | self.through(slots, entering, pass > 0);
            }
            if between.state == entering {
                return Some(between);
            }
        }
        None
    }

    /// Takes `state` through a template. If it has been `passed` before, only what is new counts.
    #[inline(always)]
    fn through(&mut self, slots: Range<usize>, mut state: Places, passed: bool) -> Step {
        let (automaton, mut found) = (self.automaton, false);
        for (slot, arrivals) in self.section.slots[slots.clone()]
            .iter()
            .zip(&mut self.arrivals[slots])
        {
            if passed && state == arrivals.lead {
                return Step { state: 0, found };
            }
            let lead = slot.lead.of(&self.section.text);
            let mut step = automaton.carry(state, lead);
            step.state |= automaton.started_in(lead);
            *arrivals = Arrivals {
                lead: state,
                value: step.state,
            };
            if slot.field != TEMPLATE_FIELD {
                found |= step.found;
                step = self.holdings.started_in(slot.field)
                    | self.holdings.carry(step.state, slot.field);
            }
            (state, found) = (step.state, found | step.found);
        }
        Step { state, found }
    }

    /// Marks a template's pieces that complete a match or lead to one of the partial matches that are
    /// `wanted` after it. Returns those that are wanted before it.
    fn backward(
        &self,
        slots: Range<usize>,
        mut wanted: Places,
        suspicions: &mut [Suspicion],
    ) -> Places {
        for index in slots.rev() {
            let (slot, arrivals) = (self.section.slots[index], self.arrivals[index]);
            if slot.field != TEMPLATE_FIELD {
                let helps = |step: Step| step.found || step.state & wanted != 0;
                let starts_one = helps(self.holdings.started_in(slot.field));
                let helped = ones(arrivals.value)
                    .filter(|place| helps(self.holdings.carry(1 << place, slot.field)));
                wanted = helped.fold(0, |helped, place| helped | 1 << place);
                suspicions[index].value |= starts_one || wanted != 0;
            }
            let crossing = self
                .automaton
                .cross(arrivals.lead, slot.lead.of(&self.section.text));
            suspicions[index].lead |= crossing.completed != 0 || wanted & arrivals.value != 0;
            wanted = crossing.completed | crossing.surviving & wanted.wrapping_shr(slot.lead.len);
        }
        wanted
    }
}

/// Whether the content of `section` may start with a needle of `automaton`.
pub fn may_start_with(automaton: &Automaton, section: &Section) -> bool {
    let holdings = Holdings::new(automaton, section, &[]);
    let may_start = |slots: Range<usize>| {
        let mut step = Step {
            state: automaton.firsts(),
            found: false,
        };
        for slot in &section.slots[slots] {
            step = automaton.carry(step.state, slot.lead.of(&section.text));
            if !step.found && slot.field != TEMPLATE_FIELD {
                step = holdings.carry(step.state, slot.field);
            }
            if step.found || step.state == 0 {
                return step.found;
            }
        }
        // A record that writes nothing leaves the start to the next.
        step.state & !automaton.firsts() != 0
    };
    section.slots_of_templates().any(may_start)
}
