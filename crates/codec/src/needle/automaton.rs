//! Follows every partial match of some needles at once, with a bit for each (Shift-And).
//!
//! Partial matches never affect each other. So the state after "this text or that one" is the
//! union of the two states, which lets one pass stand for every text that a template can give.

use super::{ByteClass, probe::Probe};
use std::ops::BitOr;

/// A bit for each place of the needles, which lie end to end. As a state, a bit says that the text
/// so far ends with the part of a needle before that place.
pub type Places = u64;

/// Where some text leads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    pub state: Places,
    /// Whether a needle ends in the text.
    pub found: bool,
}

impl BitOr for Step {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self {
            state: self.state | other.state,
            found: self.found | other.found,
        }
    }
}

/// What becomes of partial matches in some text. Each is named by the place it had before the text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crossing {
    /// Those that are completed in it.
    pub completed: Places,
    /// Those that are still partial at its end, which is then fewer than 64 bytes on.
    pub surviving: Places,
}

#[derive(Clone, Debug)]
pub struct Automaton {
    /// Where each byte may stand.
    places: Box<[Places; 256]>,
    firsts: Places,
    lasts: Places,
    probes: Vec<Probe>,
}

impl Automaton {
    /// Automata that have `needles` between them. Each has from 1 to 64 places.
    pub fn enough_for<'a>(needles: impl Iterator<Item = &'a [ByteClass]>) -> Vec<Self> {
        let mut automata: Vec<Self> = Vec::new();
        for needle in needles {
            let has_room =
                |automaton: &Self| automaton.lasts.leading_zeros() as usize >= needle.len();
            let index = automata.iter().position(has_room).unwrap_or_else(|| {
                automata.push(Self {
                    places: Box::new([0; 256]),
                    firsts: 0,
                    lasts: 0,
                    probes: Vec::new(),
                });
                automata.len() - 1
            });
            automata[index].add(needle);
        }
        automata
    }

    fn add(&mut self, needle: &[ByteClass]) {
        let first = (Places::BITS - self.lasts.leading_zeros()) as usize;
        for (place, class) in (first..).zip(needle) {
            class
                .bytes()
                .for_each(|byte| self.places[usize::from(byte)] |= 1 << place);
        }
        self.firsts |= 1 << first;
        self.lasts |= 1 << (first + needle.len() - 1);
        self.probes.push(Probe::new(needle));
    }

    /// The first place of each needle.
    #[inline(always)]
    pub fn firsts(&self) -> Places {
        self.firsts
    }

    /// Where `byte` may stand.
    #[inline(always)]
    pub fn places_of(&self, byte: u8) -> Places {
        self.places[usize::from(byte)]
    }

    /// Whether a whole needle is in `text`.
    pub fn is_in(&self, text: &[u8]) -> bool {
        self.probes.iter().any(|probe| probe.is_in(text))
    }

    /// Takes `state` over one byte that may stand at `places`.
    #[inline(always)]
    pub fn step(&self, state: Places, places: Places) -> Step {
        let matched = state & places;
        Step {
            state: (matched & !self.lasts) << 1,
            found: matched & self.lasts != 0,
        }
    }

    /// What becomes of the partial matches of `state` in `text`.
    #[inline(always)]
    pub fn cross(&self, state: Places, text: &[u8]) -> Crossing {
        let (mut surviving, mut completed) = (state, 0);
        // No match outlasts its needle, so the loop ends before a shift can overflow.
        for (ahead, &byte) in text.iter().enumerate() {
            if surviving == 0 {
                break;
            }
            surviving &= self.places_of(byte) >> ahead;
            completed |= surviving & self.lasts >> ahead;
            surviving &= !completed;
        }
        Crossing {
            completed,
            surviving,
        }
    }

    /// Takes the partial matches of `state` over `text`, and starts no others.
    #[inline(always)]
    pub fn carry(&self, state: Places, text: &[u8]) -> Step {
        let Crossing {
            completed,
            surviving,
        } = self.cross(state, text);
        Step {
            state: surviving.wrapping_shl(text.len() as u32),
            found: completed != 0,
        }
    }

    /// The partial matches that start in `text` and reach its end.
    #[inline(always)]
    pub fn started_in(&self, text: &[u8]) -> Places {
        let (mut candidates, mut state) = (!self.lasts, 0);
        for (back, &byte) in text.iter().rev().enumerate() {
            candidates &= self.places_of(byte);
            if candidates == 0 {
                break;
            }
            state |= (candidates & self.firsts) << back << 1;
            candidates = (candidates & !self.firsts) >> 1;
        }
        state
    }
}
