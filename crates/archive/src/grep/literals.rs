//! Finds the text that every match of a pattern must hold, so that blocks without it can be ruled out.
//!
//! The pattern is read from left to right, keeping the few *runs* that the text so far must end
//! with. A run is a class of bytes for each position, so `-i` and `[0-9]` lengthen it as a letter
//! does. Whatever has no fixed length ends the runs, which then become a clause: a match holds one
//! of them. `(GET|PUT) /[a-z]+\.php` gives `GET /[a-z]` or `PUT /[a-z]`, and also `[a-z]\.php`.

use std::{collections::BTreeMap, mem};

use huffar_codec::{ByteClass, Needle, Required};
use regex_syntax::{
    ParserBuilder,
    hir::{Class, ClassUnicode, Hir, HirKind, Look, Repetition},
    utf8::Utf8Sequences,
};

/// Alternatives are multiplied out only as far as this many runs.
const MAX_PRODUCT: usize = 16;
/// Reading stops after this many steps, as nested repetitions multiply them.
const MAX_STEPS: usize = 1 << 16;
/// A clause that says less than this, in bits, is true of almost every block.
const LEAST_BITS: u32 = 6;
/// A clause besides the best must say this much to be worth a second look at each block.
const LEAST_BITS_OF_OTHERS: u32 = 16;
const MAX_CLAUSES: usize = 3;

/// What a line holds if `pattern`, in the `regex` crate's syntax, matches in it.
pub(super) fn required(pattern: &str, unicode: bool, ignore_case: bool) -> Option<Required> {
    Required::all_of(best_clauses(&parse(pattern, unicode, ignore_case)?))
}

fn parse(pattern: &str, unicode: bool, ignore_case: bool) -> Option<Hir> {
    let mut parser = ParserBuilder::new();
    parser
        .utf8(false)
        .unicode(unicode)
        .case_insensitive(ignore_case);
    parser.build().parse(pattern).ok()
}

fn best_clauses(hir: &Hir) -> Vec<Vec<Needle>> {
    let (mut reader, mut steps_left) = (Reader::after(vec![Run::new()]), MAX_STEPS);
    reader.read(hir, &mut steps_left);
    reader.end_runs();
    let mut clauses = reader.clauses;
    clauses.retain(|clause| clause.bits >= LEAST_BITS && Required::can_take(&clause.needles));
    clauses.sort_by_key(|clause| std::cmp::Reverse(clause.bits));
    clauses.dedup_by(|next, better| next.needles == better.needles);
    let worthwhile =
        |(rank, clause): &(_, Clause)| *rank == 0 || clause.bits >= LEAST_BITS_OF_OTHERS;
    let best = (0..MAX_CLAUSES).zip(clauses).filter(worthwhile);
    best.map(|(_, clause)| clause.needles).collect()
}

#[derive(Clone, Copy)]
enum Atom {
    Byte(ByteClass),
    Look(Look),
}

type Run = Vec<Atom>;

/// Needles of which a match holds at least one.
struct Clause {
    needles: Vec<Needle>,
    /// How much the least telling of them says, detours aside.
    bits: u32,
}

/// What is known of a match, up to some place in the pattern.
struct Reader {
    /// The text before this place ends with one of these, unless the match holds a detour.
    runs: Vec<Run>,
    /// Characters that take more bytes than the runs allow for, such as the Kelvin sign for `k`.
    detours: Vec<Needle>,
    clauses: Vec<Clause>,
}

impl Reader {
    fn after(runs: Vec<Run>) -> Self {
        Self {
            runs,
            detours: Vec::new(),
            clauses: Vec::new(),
        }
    }

    fn read(&mut self, hir: &Hir, steps_left: &mut usize) {
        *steps_left = steps_left.saturating_sub(self.runs.len());
        match hir.kind() {
            _ if *steps_left == 0 => self.end_runs(),
            HirKind::Empty => {}
            HirKind::Literal(literal) => literal
                .0
                .iter()
                .for_each(|&byte| self.byte([byte].into_iter().collect())),
            HirKind::Class(Class::Bytes(class)) => {
                self.byte(
                    class
                        .iter()
                        .flat_map(|range| range.start()..=range.end())
                        .collect(),
                );
            }
            HirKind::Class(Class::Unicode(class)) => self.character(class),
            HirKind::Look(look) => self.push(Atom::Look(*look)),
            HirKind::Capture(capture) => self.read(&capture.sub, steps_left),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.read(part, steps_left)),
            HirKind::Alternation(branches) => self.any_of(branches.iter(), steps_left),
            HirKind::Repetition(repetition) => self.repeat(repetition, steps_left),
        }
    }

    fn byte(&mut self, class: ByteClass) {
        // The matcher may see a line feed where a line has a byte that is not UTF-8.
        if class.contains(b'\n') {
            self.end_runs();
        } else {
            self.push(Atom::Byte(class));
        }
    }

    /// The runs go on with the shortest encodings in `class`, and the longer ones are detours.
    fn character(&mut self, class: &ClassUnicode) {
        /// Up to this many longer characters are rare enough to be detours on their own.
        const FEW: usize = 4;
        /// Otherwise a detour is their first byte after this much of a run.
        const CONTEXT: usize = 6;
        let mut encodings = encodings(class);
        let Some((len, shortest)) = encodings.pop_first() else {
            return self.end_runs();
        };
        let members = class.iter().flat_map(|range| range.start()..=range.end());
        if members
            .filter(|member| member.len_utf8() > len)
            .nth(FEW)
            .is_none()
        {
            self.detours.extend(encodings.into_values());
        } else if self.runs.iter().any(|run| bits(&needle(run)) < LEAST_BITS) {
            return self.end_runs();
        } else {
            let first_bytes = encodings
                .values()
                .flat_map(|encoding| encoding[0].bytes())
                .collect();
            for run in &self.runs {
                let context = &run[run.len().saturating_sub(CONTEXT)..];
                self.detours
                    .push(needle(&[context, &[Atom::Byte(first_bytes)]].concat()));
            }
        }
        shortest.into_iter().for_each(|class| self.byte(class));
    }

    fn push(&mut self, atom: Atom) {
        if self
            .runs
            .iter()
            .any(|run| run.len() == Required::MAX_NEEDLE_LEN)
        {
            // Clauses overlap, so that the last of a long text is not a short one.
            self.clauses.push(self.clause());
            for run in &mut self.runs {
                run.drain(..run.len().saturating_sub(Required::MAX_NEEDLE_LEN / 2));
            }
        }
        self.runs.iter_mut().for_each(|run| run.push(atom));
    }

    fn repeat(&mut self, repetition: &Repetition, steps_left: &mut usize) {
        let Repetition { min, max, sub, .. } = repetition;
        if (*min, *max) == (0, Some(1)) {
            return self.any_of([&Hir::empty(), &**sub].into_iter(), steps_left);
        }
        // However many copies there are, they start with this many and end with this many.
        let copies = (*min).min(Required::MAX_NEEDLE_LEN as u32);
        (0..copies).for_each(|_| self.read(sub, steps_left));
        if *max != Some(copies) {
            self.end_runs();
            (0..copies).for_each(|_| self.read(sub, steps_left));
        }
    }

    fn any_of<'a>(
        &mut self,
        branches: impl ExactSizeIterator<Item = &'a Hir>,
        steps_left: &mut usize,
    ) {
        if self.runs.len() > 1 && self.runs.len() * branches.len() > MAX_PRODUCT {
            self.end_runs();
        }
        // If one branch forgets the runs so far, they are still worth having.
        let (before, runs) = (self.clause(), mem::take(&mut self.runs));
        let mut best_of_each = Clause {
            needles: self.detours.clone(),
            bits: u32::MAX,
        };
        let mut is_broken = false;
        for branch in branches {
            let mut reader = Self::after(runs.clone());
            reader.read(branch, steps_left);
            is_broken |= !reader.clauses.is_empty();
            let last = reader.clause();
            let best = reader.clauses.into_iter().fold(last, |best, other| {
                if other.bits > best.bits { other } else { best }
            });
            best_of_each.needles.extend(best.needles);
            best_of_each.bits = best_of_each.bits.min(best.bits);
            self.runs.extend(reader.runs);
            self.detours.extend(reader.detours);
        }
        if is_broken {
            self.clauses.extend([before, best_of_each.tidied()]);
        }
    }

    fn end_runs(&mut self) {
        self.clauses.push(self.clause());
        (self.runs, self.detours) = (vec![Run::new()], Vec::new());
    }

    fn clause(&self) -> Clause {
        let mut needles: Vec<_> = self.runs.iter().map(|run| needle(run)).collect();
        let bits = needles.iter().map(bits).min().unwrap_or(0);
        needles.extend_from_slice(&self.detours);
        Clause { needles, bits }.tidied()
    }
}

impl Clause {
    fn tidied(mut self) -> Self {
        self.needles.sort_unstable();
        self.needles.dedup();
        self
    }
}

/// For each length of the characters of `class` in UTF-8, the bytes that they have at each position.
fn encodings(class: &ClassUnicode) -> BTreeMap<usize, Needle> {
    let mut encodings = BTreeMap::new();
    for sequence in class
        .iter()
        .flat_map(|range| Utf8Sequences::new(range.start(), range.end()))
    {
        let encoding = encodings
            .entry(sequence.len())
            .or_insert_with(|| vec![ByteClass::default(); sequence.len()]);
        for (class, range) in encoding.iter_mut().zip(sequence.as_slice()) {
            class.extend(range.start..=range.end);
        }
    }
    encodings
}

/// The bytes of `run`, and those beside it if it starts or ends with an assertion about them.
fn needle(run: &[Atom]) -> Needle {
    let class = |atom: &Atom| {
        if let Atom::Byte(class) = *atom {
            Some(class)
        } else {
            None
        }
    };
    let look = |atom: &Atom| {
        if let Atom::Look(look) = *atom {
            Some(look)
        } else {
            None
        }
    };
    let inside: Needle = run.iter().filter_map(class).collect();
    let Some((&first, &last)) = inside.first().zip(inside.last()) else {
        return inside;
    };
    let before = run
        .iter()
        .map_while(look)
        .find_map(|look| byte_before(look, first));
    let after = run
        .iter()
        .rev()
        .map_while(look)
        .find_map(|look| byte_before(look.reversed(), last));
    before.into_iter().chain(inside).chain(after).collect()
}

/// What may stand before a byte of class `next` where `look` holds. A line starts after a line feed.
fn byte_before(look: Look, next: ByteClass) -> Option<ByteClass> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let others = || (0..=u8::MAX).filter(|&byte| !is_word(byte)).collect();
    match look {
        Look::Start => Some([b'\n'].into_iter().collect()),
        Look::WordStartAscii
        | Look::WordStartUnicode
        | Look::WordStartHalfAscii
        | Look::WordStartHalfUnicode => Some(others()),
        Look::WordAscii | Look::WordUnicode => next.bytes().all(is_word).then(others),
        _ => None,
    }
}

/// About how unlikely `needle` is in random bytes.
fn bits(needle: &Needle) -> u32 {
    needle
        .iter()
        .map(|class| (256 / class.count().max(1)).ilog2())
        .sum()
}

#[cfg(test)]
mod tests;
