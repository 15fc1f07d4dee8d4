//! What each field's values can do to partial matches, as far as a section's plan and text tell.
//!
//! A field's numbers have its own shapes or, through copying, those of its peers. Any field can
//! hold any string of the section, since an op may name one by its id alone.

use crate::{
    huffman::bits::ones,
    log::{
        decode::section::Section,
        plan::{Field, FieldId},
        shape::{Notation, POWERS_OF_TEN, Shape},
        value::{NUMBER_BITS, ShapeId},
    },
    needle::{Automaton, Places, Step},
};
use hashbrown::HashMap;
use std::{cell::OnceCell, ops::BitOr};

const PLACES: usize = Places::BITS as usize;
/// Longer chains of peers than this are not followed: every field is then taken to hold anything.
const MAX_CHAIN: usize = 16;

pub struct Holdings<'a> {
    automaton: &'a Automaton,
    section: &'a Section,
    /// For each field, a bound on its numbers in whole units, or nothing if none is known.
    bounds: &'a [u64],
    strings: Strings,
    numerals: Numerals,
    /// For each field, the matches that may start in a value. Whole ones in a string are left out.
    started: OnceCell<Vec<Step>>,
    /// For each place and each field, where a value may lead a match that has come that far.
    carried: [OnceCell<Vec<Step>>; PLACES],
}

impl<'a> Holdings<'a> {
    pub fn new(automaton: &'a Automaton, section: &'a Section, bounds: &'a [u64]) -> Self {
        Self {
            automaton,
            section,
            bounds,
            strings: Strings::new(automaton, section),
            numerals: Numerals::new(automaton),
            started: OnceCell::new(),
            carried: [const { OnceCell::new() }; PLACES],
        }
    }

    /// The matches that may start in a value of `field`.
    #[inline(always)]
    pub fn started_in(&self, field: FieldId) -> Step {
        let strings = Step {
            state: self.strings.started,
            found: false,
        };
        self.started
            .get_or_init(|| self.of_each_field(0, self.automaton.firsts(), strings))
            [usize::from(field)]
    }

    /// Where a value of `field` may lead the partial matches of `state`.
    #[inline(always)]
    pub fn carry(&self, state: Places, field: FieldId) -> Step {
        let carry_one = |place: usize| {
            let of_each_field = || self.of_each_field(1 << place, 0, self.strings.carry(place));
            self.carried[place].get_or_init(of_each_field)[usize::from(field)]
        };
        ones(state)
            .map(carry_one)
            .fold(Step::default(), Step::bitor)
    }

    /// Where each field's values lead from `state`, if matches start at `firsts`.
    #[cold]
    fn of_each_field(&self, state: Places, firsts: Places, strings: Step) -> Vec<Step> {
        let plan = &self.section.plan;
        let start = Trace {
            automaton: self.automaton,
            firsts,
            so_far: Step {
                state,
                found: false,
            },
        };
        let mut traced = HashMap::new();
        let mut of_own = |(id, field): (usize, &Field)| {
            let bound = self.bounds.get(id).copied().unwrap_or(u64::MAX);
            let of_shape = |&id: &ShapeId| {
                let shape = &plan.shapes[usize::from(id)];
                let digits = most_digits(shape, bound);
                *traced
                    .entry((id, digits))
                    .or_insert_with(|| start.number(shape, digits, &self.numerals).so_far)
            };
            field.shapes.iter().map(of_shape).fold(strings, Step::bitor)
        };
        let mut steps: Vec<_> = plan.fields.iter().enumerate().map(&mut of_own).collect();
        for _ in 0..MAX_CHAIN {
            let mut has_grown = false;
            for (id, field) in plan.fields.iter().enumerate() {
                for peer in field.peers.iter().filter_map(|peer| peer.field()) {
                    let both = steps[id] | steps[usize::from(peer)];
                    has_grown |= std::mem::replace(&mut steps[id], both) != both;
                }
            }
            if !has_grown {
                return steps;
            }
        }
        vec![traced.into_values().fold(strings, Step::bitor); steps.len()]
    }
}

/// The most digits in the first group that `shape` writes, for a number within `bound` whole units.
fn most_digits(shape: &Shape, bound: u64) -> u8 {
    let unit = POWERS_OF_TEN[usize::from(shape.decimals)];
    let magnitude = bound.saturating_mul(unit).min(1 << (NUMBER_BITS - 1));
    let (greatest, radix) = match shape.notation {
        Notation::Decimal | Notation::Aligned => (magnitude / unit, 10),
        Notation::Clock => (magnitude / unit / 3600, 10),
        Notation::LowerHex | Notation::UpperHex => (magnitude, 16),
        Notation::Scaled => (magnitude, 10),
        Notation::Ipv4 => return 3,
    };
    shape.width.max(greatest.max(1).ilog(radix) as u8 + 1)
}

/// What some string of the section does to partial matches.
struct Strings {
    started: Places,
    completed: Places,
    /// For each length, the matches that survive a string that long.
    surviving: [Places; PLACES],
}

impl Strings {
    fn new(automaton: &Automaton, section: &Section) -> Self {
        let mut strings = Self {
            started: 0,
            completed: 0,
            surviving: [0; PLACES],
        };
        // The empty string is in no field's text.
        strings.surviving[0] = Places::MAX;
        for text in section.texts_of_strings() {
            let mut start = 0;
            for end in memchr::memchr_iter(b'\n', text) {
                let string = &text[start..end];
                let crossing = automaton.cross(Places::MAX, string);
                strings.started |= automaton.started_in(string);
                strings.completed |= crossing.completed;
                strings.surviving[string.len() % PLACES] |= crossing.surviving;
                start = end + 1;
            }
        }
        strings
    }

    fn carry(&self, place: usize) -> Step {
        let after = |(len, surviving): (usize, &Places)| (surviving & 1 << place) << len;
        Step {
            state: self
                .surviving
                .iter()
                .enumerate()
                .map(after)
                .fold(0, Places::bitor),
            found: self.completed >> place & 1 != 0,
        }
    }
}

/// Where each kind of digit may stand.
struct Numerals {
    decimal: Places,
    below_six: Places,
    lower_hex: Places,
    upper_hex: Places,
}

impl Numerals {
    fn new(automaton: &Automaton) -> Self {
        let any_of = |bytes: &[u8]| {
            bytes
                .iter()
                .fold(0, |places, &byte| places | automaton.places_of(byte))
        };
        Self {
            decimal: any_of(b"0123456789"),
            below_six: any_of(b"012345"),
            lower_hex: any_of(b"0123456789abcdef"),
            upper_hex: any_of(b"0123456789ABCDEF"),
        }
    }
}

/// Runs the automaton over all texts of some form at once.
#[derive(Clone, Copy)]
struct Trace<'a> {
    automaton: &'a Automaton,
    /// The places at which a match starts before each byte.
    firsts: Places,
    so_far: Step,
}

impl Trace<'_> {
    /// Over anything that `render` may write in `shape` with up to `most` digits in its first group.
    fn number(self, shape: &Shape, most: u8, numerals: &Numerals) -> Self {
        let (digit, width) = (numerals.decimal, shape.width.max(1));
        let [minus, space] = [b'-', b' '].map(|byte| self.automaton.places_of(byte));
        let sixtieths = |trace: Self| {
            trace
                .text(&[shape.separator])
                .any(numerals.below_six)
                .any(digit)
        };
        let decimals = |trace: Self| match shape.decimals {
            0 => trace,
            count => trace.text(&[shape.point]).repeat(digit, count, count),
        };
        let start = self.text(shape.prefix.bytes());
        let body = match shape.notation {
            Notation::Decimal => decimals(start.repeat(minus, 0, 1).repeat(digit, width, most)),
            Notation::Aligned => decimals(
                start
                    .repeat(space, 0, width - 1)
                    .repeat(minus, 0, 1)
                    .repeat(digit, 1, most),
            ),
            Notation::Clock => decimals(sixtieths(sixtieths(start.repeat(digit, width, most)))),
            Notation::LowerHex => start.repeat(numerals.lower_hex, width, most),
            Notation::UpperHex => start.repeat(numerals.upper_hex, width, most),
            Notation::Scaled => start.repeat(digit, width, most),
            Notation::Ipv4 => (0..3).fold(start.repeat(digit, 1, most), |trace, _| {
                trace.text(b".").repeat(digit, 1, 3)
            }),
        };
        body.text(shape.suffix.bytes())
    }

    fn text(self, text: &[u8]) -> Self {
        text.iter().fold(self, |trace, &byte| {
            trace.any(self.automaton.places_of(byte))
        })
    }

    /// Over one byte that may stand at `places`.
    fn any(mut self, places: Places) -> Self {
        let step = self.automaton.step(self.so_far.state | self.firsts, places);
        self.so_far = Step {
            found: self.so_far.found | step.found,
            ..step
        };
        self
    }

    /// Over from `least` to `most` such bytes.
    fn repeat(self, places: Places, least: u8, most: u8) -> Self {
        let mut longest = (0..least).fold(self, |trace, _| trace.any(places));
        let mut so_far = longest.so_far;
        for _ in least..most {
            longest = longest.any(places);
            so_far = so_far | longest.so_far;
        }
        Self { so_far, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        ByteClass,
        log::{
            render::{WINDOW, render},
            value::wrap,
        },
        testing::seeded,
        wire::Cursor,
    };
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn a_trace_allows_whatever_a_shape_writes(
            (notation, width, decimals) in (0..7u8, 0..=16u8, prop_oneof![Just(0), 0..=15u8]),
            number in prop_oneof![9 => (any::<i64>(), 0..52).prop_map(|(bits, shift)| wrap(bits) >> shift), 1 => Just(-1 << 51)],
        ) {
            let mut stored = vec![notation, width, decimals];
            stored.extend((decimals > 0).then_some(b','));
            stored.extend((notation == Notation::Clock as u8).then_some(b':'));
            stored.extend(b"\x01<\x01>");
            let (shape, mut window) = (Shape::read(&mut Cursor::new(&stored)).expect("a valid shape"), [0; WINDOW]);
            let len = render(&shape, number, &mut window);
            let bound = number.unsigned_abs().div_ceil(POWERS_OF_TEN[usize::from(decimals)]);
            let automaton = &Automaton::enough_for([&ByteClass::each_of(&window[..len])[..]].into_iter())[0];
            let start = Trace { automaton, firsts: automaton.firsts(), so_far: Step::default() };
            prop_assert!(start.number(&shape, most_digits(&shape, bound), &Numerals::new(automaton)).so_far.found, "{}", window[..len].escape_ascii());
        }
    }
}
