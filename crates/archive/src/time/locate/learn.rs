//! Learns a log's layout from its sample.
//!
//! The place that holds stamps on the most lines, weighed by how usual it is, is the log's main one.
//! Any other must show that it keeps the same time, or that it is another log's, joined on.

use std::mem;

use memchr::{memchr, memchr_iter};

use super::{
    Finder, Hints, LINE_REACH, Layout,
    agreement::{Agreement, days_apart},
    colours::{trim_marks, uncoloured},
    fields::{self, Field},
    keys::{self, Rank, Valued},
    layout::{Outlook, Places, Usual},
    pairs::{self, Key, Notation, Pairs},
    usual,
};
use crate::time::stamp::{DAY, Date, Scanner, Stamp};

/// The sample is the lines that start in a log's first so many bytes.
pub(in crate::time) const SAMPLE_LEN: usize = 64 << 10;
/// Keys are slow to count. In a long log, this many lines of them, in this many bytes, are enough.
const ENOUGH_LINES: usize = 40;
const ENOUGH_BYTES: usize = 16 << 10;
const MOST_PLACES: usize = 64;
const MOST_FIELDS: usize = 8;
/// How many keys of a line are looked at, beside those of a logger's own.
const MOST_PAIRS: usize = 256;

/// The length of the sample, if `start` is enough of a log to hold it.
pub(in crate::time) fn sample_len(start: &[u8]) -> Option<usize> {
    let last_line = start.get(SAMPLE_LEN - 1..start.len().min(LINE_REACH))?;
    let ended = memchr(b'\n', last_line).map(|at| SAMPLE_LEN + at);
    ended.or((start.len() >= LINE_REACH).then_some(LINE_REACH))
}

impl Layout {
    /// The layout of the log that starts with `start`, which holds its sample or else all of it.
    pub fn learn(start: &[u8], hints: &Hints) -> Self {
        let sample = &start[..sample_len(start).unwrap_or(start.len())];
        let mut census = Census::default();
        if hints.key.is_none() {
            census.take(sample, hints);
        }
        let mut layout = Self {
            places: census.places(hints.format.is_some()),
            outlook: Outlook::default(),
        };
        let mut outlook = Outlook {
            has_preamble: true,
            lacks_line_feeds: lacks_line_feeds(sample, hints),
            ..Outlook::default()
        };
        Finder::new(&layout, hints).for_each(sample, |line| {
            outlook.has_preamble &= line.number > 0;
            outlook.note(&line.stamp);
        });
        outlook.lacks_date |= !outlook.has_stamps && census.clocks * 4 > census.lines;
        layout.outlook = outlook;
        layout
    }
}

fn lacks_line_feeds(sample: &[u8], hints: &Hints) -> bool {
    let start = sample[..sample.len().min(SAMPLE_LEN)].trim_ascii_end();
    if memchr(b'\n', start).is_some() || memchr(b'\r', start).is_none() {
        return false;
    }
    let divide = |&byte: &u8| if byte == b'\r' { b'\n' } else { byte };
    let divided: Vec<u8> = start.iter().map(divide).collect();
    let mut stamps = 0;
    Finder::new(&Layout::learn(&divided, hints), hints).for_each(&divided, |_| stamps += 1);
    stamps > 1
}

impl Outlook {
    pub fn note(&mut self, stamp: &Stamp) {
        self.has_stamps = true;
        match stamp.date {
            Date::Full(_) => {}
            Date::Yearless { .. } => self.lacks_year = true,
            Date::Unordered(numbers) => {
                self.lacks_order = true;
                self.lacks_year |= numbers.third.is_none();
            }
            Date::Missing => self.lacks_date = true,
        }
    }
}

#[derive(Clone, PartialEq, Eq)]
enum Place {
    Usual(Usual),
    Field(Field),
    Key(Key),
}

/// A place, and the stamps that were seen in it.
struct Tally {
    place: Place,
    /// What one line counts for.
    weight: usize,
    /// It is believed if it has a stamp on one line in so many.
    rarest: usize,
    stamps: Vec<(usize, Stamp)>,
}

#[derive(Default)]
struct Census {
    tallies: Vec<Tally>,
    /// Those that are neither blank nor indented.
    lines: usize,
    indented_lines: usize,
    stamped_lines: usize,
    clocks: usize,
}

const ANY_SHARE: usize = usize::MAX;
const USUAL_WEIGHT: usize = 800;

impl Census {
    /// Counts the sample's lines until there are enough.
    fn take(&mut self, sample: &[u8], hints: &Hints) {
        let (mut scanner, mut plain) = (Scanner::new(hints.format.as_ref()), Vec::new());
        let mut read = 0;
        let ends = memchr_iter(b'\n', sample).map(|newline| newline + 1);
        for (number, end) in ends.chain([sample.len()]).enumerate() {
            let is_keyed = |tally: &Tally| {
                matches!(tally.place, Place::Key(_)) && tally.stamps.len() >= ENOUGH_LINES
            };
            if sample.len() >= SAMPLE_LEN
                && read >= ENOUGH_BYTES
                && self.tallies.iter().any(is_keyed)
            {
                break;
            }
            let line = sample[mem::replace(&mut read, end)..end].trim_ascii_end();
            if let Some(line) = trim_marks(uncoloured(line, &mut plain)) {
                match line[0] {
                    b' ' | b'\t' => self.indented_lines += 1,
                    _ => self.lines += 1,
                }
                // A date and a clock take at least four digits.
                let mut digits = line.iter().filter(|byte| byte.is_ascii_digit());
                if scanner.has_format() || digits.nth(3).is_some() {
                    self.stamped_lines += usize::from(self.count(number, line, &mut scanner));
                }
            }
        }
    }

    /// Notes each place of `line` that could hold its stamp, and returns whether there is one.
    fn count(&mut self, number: usize, line: &[u8], scanner: &mut Scanner) -> bool {
        if let Some((place, _, stamp)) = usual::find(line, scanner) {
            self.tally(number, Candidate::usual(place, USUAL_WEIGHT, stamp));
            return true;
        }
        let mut found = keyed(line, scanner);
        let mut stamps = fields::stamps(line, true, scanner);
        for (offset, stamp) in stamps.by_ref() {
            found.extend(in_field(&line[..offset], stamp));
            if !stamp.spelling.is_count() {
                break;
            }
        }
        self.clocks += usize::from(stamps.met_clock || (found.is_empty() && keys::has_clock(line)));
        // Last, so that the key itself wins a tie.
        let usual = keys::usual(line, scanner);
        found.extend(usual.map(|(place, stamp)| Candidate::usual(place, 0, stamp)));
        let is_stamped = !found.is_empty();
        for candidate in found {
            self.tally(number, candidate);
        }
        is_stamped
    }

    /// Counts a place once for the line of this `number`.
    fn tally(&mut self, number: usize, candidate: Candidate) {
        let Candidate {
            place,
            weight,
            rarest,
            stamp,
        } = candidate;
        let known = self.tallies.iter().position(|tally| tally.place == place);
        let has_room = self.tallies.len() < MOST_PLACES;
        match known.map(|known| &mut self.tallies[known].stamps) {
            Some(stamps) if stamps.last().is_some_and(|last| last.0 == number) => {}
            Some(stamps) => stamps.push((number, stamp)),
            None if has_room => self.tallies.push(Tally {
                place,
                weight,
                rarest,
                stamps: vec![(number, stamp)],
            }),
            None => {}
        }
    }

    fn places(&self, has_format: bool) -> Places {
        let mut places = Places::default();
        let believed = |tally: &&Tally| has_format || self.believes(tally);
        // Of equals, the first in the line.
        let candidates = self.tallies.iter().rev().filter(believed);
        let main = candidates.max_by_key(|tally| tally.stamps.len() * tally.weight);
        let is_scattered = |main: &Tally| {
            matches!(main.place, Place::Field(_)) && main.stamps.len() * 2 < self.stamped_lines
        };
        places.anywhere = has_format && main.is_none_or(is_scattered);
        let Some(main) = main else {
            return places;
        };
        for tally in &self.tallies {
            let is_main = tally.place == main.place;
            let agreement = || Agreement::of(&tally.stamps, &main.stamps);
            match &tally.place {
                Place::Key(key) if is_main => places.key = Some(key.clone()),
                Place::Field(field) if is_main => places.fields.push(*field),
                Place::Field(field) if self.adds(field, tally, main, &agreement()) => {
                    places.fields.push(*field);
                }
                Place::Usual(place) if !is_main && agreement().is_foreign() => {
                    places.strike(*place)
                }
                _ => {}
            }
        }
        places.fields.truncate(MOST_FIELDS);
        places.fields.sort();
        places
    }

    /// Whether `tally` could be the main place.
    fn believes(&self, tally: &Tally) -> bool {
        let is_indented = match &tally.place {
            Place::Usual(_) => return true,
            Place::Field(field) => field.is_indented,
            Place::Key(key) => key.notation == Notation::Member,
        };
        let lines = self.lines + if is_indented { self.indented_lines } else { 0 };
        let count = tally.stamps.len();
        let is_common = count.saturating_mul(tally.rarest) >= lines;
        let steps = tally.stamps.windows(2);
        let short_steps = steps.filter(|pair| days_apart(&pair[0].1, &pair[1].1) <= 92);
        // Ids and dates of birth jump about.
        let is_steady = short_steps.count() * 3 >= (count - 1) * 2;
        let is_count = tally.stamps[0].1.spelling.is_count();
        match tally.rarest {
            ANY_SHARE => is_steady || !is_count || count < 8,
            _ => is_common && (count > 1 || lines <= 3) && (is_steady || count < 4),
        }
    }

    /// Whether a field that is not the main place holds stamps too.
    fn adds(&self, field: &Field, tally: &Tally, main: &Tally, agreement: &Agreement) -> bool {
        let is_alike = matches!(&main.place, Place::Field(main)
            if (main.is_indented, main.is_count) == (field.is_indented, field.is_count));
        // A second spelling at the start, or a second log: not a line that some records have.
        let stands_alone = !field.is_indented
            && (field.number == 0 || (agreement.longest_run >= 8 && self.believes(tally)));
        agreement.alone > 0
            && tally.rarest > 0
            && (agreement.keeps_time() && (is_alike || stands_alone)
                || stands_alone && agreement.longest_run >= 8)
    }
}

/// One line's stamp, with what a [`Tally`] of its place would start from.
struct Candidate {
    place: Place,
    weight: usize,
    rarest: usize,
    stamp: Stamp,
}

impl Candidate {
    fn usual(place: Usual, weight: usize, stamp: Stamp) -> Self {
        Self {
            place: Place::Usual(place),
            weight,
            rarest: ANY_SHARE,
            stamp,
        }
    }
}

/// The keys of `line` that hold stamps. Beside one of a logger's own, no other counts.
fn keyed(line: &[u8], scanner: &mut Scanner) -> Vec<Candidate> {
    let mut found = Vec::new();
    // MySQL's logs have `SET timestamp=` in each record.
    if line.starts_with(b"SET ") {
        return found;
    }
    let mut has_own = false;
    for (number, pair) in Pairs::new(line).enumerate() {
        if pairs::is_short(pair.name)
            && (number < MOST_PAIRS || pair.depth <= 1)
            && (number == 0 || pair.notation != Notation::Member)
            && let Some(Valued {
                stamp, is_whole, ..
            }) = keys::stamp_in(pair.value, scanner)
        {
            let rank = Rank::of(pair.name);
            let is_outer = pair.depth <= 1 && pair.notation != Notation::Member;
            let (weight, rarest) = match rank {
                Rank::Own(place) if is_outer => (USUAL_WEIGHT - place, ANY_SHARE),
                Rank::Own(place) if pair.depth == 0 => (180 - place, 200),
                Rank::SomeTime if is_outer => (200, 8),
                Rank::Own(place) => (80 - place, 2),
                Rank::SomeTime if pair.depth == 0 => (40, 50),
                Rank::SomeTime => (40, 2),
                Rank::Other if is_whole && !stamp.spelling.is_count() => (30, 2),
                Rank::Other => continue,
            };
            has_own |= rarest == ANY_SHARE;
            found.push(Candidate {
                place: Place::Key(pair.key()),
                weight,
                rarest,
                stamp,
            });
        }
    }
    found.retain(|candidate| candidate.rarest == ANY_SHARE || !has_own);
    found
}

fn in_field(lead: &[u8], stamp: Stamp) -> Option<Candidate> {
    /// Before September 2001 a count has a digit less, as many ids have.
    const FIRST_LONG_COUNT: i32 = (1_000_000_000 / DAY) as i32;
    let field = Field::of(lead, &stamp)?;
    let is_labelled = Rank::of(fields::last_word(lead)) != Rank::Other
        || fields::is_rails(lead)
        || fields::is_heading(lead);
    let (weight, rarest) = match (field.number, field.is_indented, field.is_count) {
        (0, false, _) => (USUAL_WEIGHT / 2, 50),
        (.., true) if matches!(stamp.date, Date::Full(..FIRST_LONG_COUNT)) => return None,
        _ if fields::is_prose(lead) && !fields::is_rails(lead) => (10, 0),
        (1.., true, _) => (25, if is_labelled { 50 } else { 4 }),
        (.., true) => (90, 2),
        _ => (100, if is_labelled { 50 } else { 4 }),
    };
    Some(Candidate {
        place: Place::Field(field),
        weight,
        rarest,
        stamp,
    })
}
