//! Recognises a record of a known template without tokenising or hashing it.
//!
//! A template's *pattern* is its latest tokenised record: runs of text that must come again as they
//! are, and between them the variables that have been seen to vary. Each record is first compared
//! with the pattern that followed the last two templates before. Where it differs, the words there
//! name the next pattern to try. A match is checked in full, so a wrong guess costs only time.

use super::tokens::{
    CELL_MARK, CellRule, DELIMITERS, ID_MARK, LEAST_ID_LEN, MAX_CELL_LEN, MAX_PADDING, Tokenizer,
    WINDOW_LEN, find_id,
};
use crate::{
    cpu::Cpu,
    log::{span::Span, value::digest},
    simd::{WIDTH, differences_on, prefetch},
};
use std::ops::Range;

/// Patterns that one record is compared with.
const MOST_TRIES: usize = 5;
/// Bounds memory. Templates that come after this many pieces are always tokenised.
const MOST_PIECES: usize = 1 << 15;
const HINT_BITS: u32 = 12;
/// The template of a hint that has none.
const UNKNOWN: u32 = u32::MAX;

/// Fixed text, and the variable after it. Longer text takes several pieces.
#[derive(Clone, Copy)]
struct Piece {
    lead: [u8; WIDTH],
    len: u8,
    extent: Extent,
}

/// Where a variable ends.
#[derive(Clone, Copy)]
enum Extent {
    /// There is no variable.
    None,
    /// At the first delimiter.
    Bare {
        may_be_padded: bool,
    },
    /// At a delimiter, other than those that `inner` places in a clock or a date.
    Word {
        inner: u32,
        may_be_padded: bool,
        /// Whether it was last seen with spaces before it, and no other delimiter within.
        is_padded: bool,
    },
    /// After this many bytes, none of them a delimiter.
    Fixed(u32),
    QuotedCell,
    TableCell,
}

impl Extent {
    /// The extent of `variable`, which has this `mark` and comes after `lead`.
    fn of(text: &[u8], lead: Span, variable: Span, mark: u8) -> Self {
        let is_delimiter = |byte: &u8| DELIMITERS.contains(*byte);
        let (token, before) = (variable.of(text), lead.of(text).last());
        if mark == CELL_MARK {
            return match before {
                Some(b'"') => Self::QuotedCell,
                _ => Self::TableCell,
            };
        }
        if mark == ID_MARK || !text.get(variable.end()).is_some_and(is_delimiter) {
            return Self::Fixed(variable.len);
        }
        let padding = token.iter().take_while(|&&byte| byte == b' ').count();
        let mut inner = 0;
        if token[padding..].iter().any(is_delimiter) {
            let head = token.iter().take(u32::BITS as usize);
            inner = head.rfold(0, |mask, byte| mask << 1 | u32::from(is_delimiter(byte)));
        }
        let may_be_padded = before == Some(&b' ');
        if padding == 0 && inner == 0 {
            return Self::Bare { may_be_padded };
        }
        Self::Word {
            inner,
            may_be_padded,
            is_padded: padding > 0 && inner == 0,
        }
    }
}

#[derive(Clone, Default)]
struct Pattern {
    pieces: Range<u32>,
    /// Bytes of the next record, at the end of the pieces, that show why this one ends in mid-line.
    lookahead: u32,
}

/// The template that last came with each key, unless another key has taken its place.
struct Hints(Box<[(u32, u32); 1 << HINT_BITS]>);

impl Default for Hints {
    fn default() -> Self {
        Self(Box::new([(0, UNKNOWN); 1 << HINT_BITS]))
    }
}

impl Hints {
    #[inline(always)]
    fn get(&self, key: u64) -> Option<u32> {
        let (tag, template) = self.0[(key >> (64 - HINT_BITS)) as usize];
        (tag == (key >> 16) as u32 && template != UNKNOWN).then_some(template)
    }

    #[inline(always)]
    fn set(&mut self, key: u64, template: u32) {
        self.0[(key >> (64 - HINT_BITS)) as usize] = ((key >> 16) as u32, template);
    }
}

#[derive(Default)]
pub struct Patterns {
    pieces: Vec<Piece>,
    all: Vec<Pattern>,
    /// For each template: one more than its pattern's index, or zero.
    of_template: Vec<u16>,
    /// By the last two templates, and by the last alone.
    successors: Hints,
    /// By the words at which earlier tries failed.
    detours: Hints,
    /// The keys of the detours that the present record has asked for.
    route: Vec<u64>,
    /// The templates whose patterns it has not fitted.
    misfits: Vec<u32>,
    /// The template that followed the last two before.
    expected: Option<u32>,
    /// The last two templates, the later first.
    trail: [u32; 2],
    /// The latest template that has a pattern.
    latest: u32,
}

impl Patterns {
    /// The next record's template and end, if a pattern fits it. Appends the variables that vary.
    #[inline(always)]
    pub fn find(
        &mut self,
        cpu: Cpu,
        tokenizer: &Tokenizer<impl CellRule>,
        variables: &mut Vec<Span>,
    ) -> Option<(usize, usize)> {
        let [by_two, by_one] = self.successor_keys();
        self.expected = self.successors.get(by_two);
        let mut template = (self.expected)
            .or_else(|| self.successors.get(by_one))
            .unwrap_or(self.latest);
        let (first_variable, mut key) = (variables.len(), 0);
        loop {
            let pattern = &self.all[self.index(template)?];
            let misfit = match self.compare(cpu, pattern, tokenizer, variables) {
                Ok(end) => return Some((template as usize, end)),
                Err(misfit) => misfit,
            };
            variables.truncate(first_variable);
            self.misfits.push(template);
            if self.route.len() + 1 == MOST_TRIES {
                return None;
            }
            // A pattern of several lines may have been compared past the maps.
            key = words_at(tokenizer, misfit.min(tokenizer.maps.end - 1), key);
            self.route.push(key);
            template = (self.detours.get(key)).filter(|&other| other != template)?;
        }
    }

    /// Whether `template` has a pattern that the present record was not compared with.
    #[inline(always)]
    pub fn was_overlooked(&self, template: usize) -> bool {
        self.index(template as u32).is_some() && !self.misfits.contains(&(template as u32))
    }

    /// Notes the template of the record that was last sought, whether or not it was found.
    #[inline(always)]
    pub fn follow(&mut self, template: usize) {
        let template = template as u32;
        if self.expected != Some(template) && self.index(template).is_some() {
            for key in self.successor_keys() {
                self.successors.set(key, template);
            }
            for &key in &self.route {
                self.detours.set(key, template);
            }
            self.latest = template;
        }
        self.route.clear();
        self.misfits.clear();
        self.trail = [template, self.trail[0]];
    }

    /// Makes `record` the pattern of `template`. `varying` gives the span and mark of each variable
    /// that is not to be taken as fixed.
    pub fn learn(
        &mut self,
        text: &[u8],
        template: usize,
        record: Range<usize>,
        varying: impl Iterator<Item = (Span, u8)>,
    ) {
        let lookahead = if text[record.end - 1] == b'\n' { 0 } else { 2 };
        if record.end + lookahead > text.len() || record.len() > MOST_PIECES {
            return self.forget(template);
        }
        let (first, mut at) = (self.pieces.len(), record.start);
        for (variable, mark) in varying {
            let lead = Span::new(at, variable.start as usize);
            let extent = Extent::of(text, lead, variable, mark);
            self.add_pieces(lead.of(text), extent);
            at = variable.end();
        }
        self.add_pieces(&text[at..record.end + lookahead], Extent::None);
        let mut pattern = Pattern {
            pieces: first as u32..self.pieces.len() as u32,
            lookahead: lookahead as u32,
        };
        let len = self.of_template.len().max(template + 1);
        self.of_template.resize(len, 0);
        match self.index(template as u32) {
            Some(old) if self.all[old].pieces.len() == pattern.pieces.len() => {
                pattern.pieces = self.all[old].pieces.clone();
                (self.pieces).copy_within(first.., pattern.pieces.start as usize);
                self.pieces.truncate(first);
                self.all[old] = pattern;
            }
            _ if self.pieces.len() > MOST_PIECES => {
                self.pieces.truncate(first);
                self.forget(template);
            }
            _ => {
                self.all.push(pattern);
                self.of_template[template] = self.all.len() as u16;
            }
        }
    }

    fn add_pieces(&mut self, mut fixed: &[u8], extent: Extent) {
        while let Some((&lead, rest @ [_, ..])) = fixed.split_first_chunk() {
            let (len, extent) = (WIDTH as u8, Extent::None);
            self.pieces.push(Piece { lead, len, extent });
            fixed = rest;
        }
        let (mut lead, len) = ([0; WIDTH], fixed.len() as u8);
        lead[..fixed.len()].copy_from_slice(fixed);
        self.pieces.push(Piece { lead, len, extent });
    }

    /// Drops the pattern of `template`, if it has one.
    pub fn forget(&mut self, template: usize) {
        if let Some(index) = self.of_template.get_mut(template) {
            *index = 0;
        }
    }

    #[inline(always)]
    fn index(&self, template: u32) -> Option<usize> {
        usize::from(*self.of_template.get(template as usize)?).checked_sub(1)
    }

    #[inline(always)]
    fn successor_keys(&self) -> [u64; 2] {
        let [last, before] = self.trail.map(u64::from);
        [(before + 1) << 24 | last, last].map(|key| key.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// Where the next record ends if `pattern` fits it, or else where it first does not.
    #[inline(always)]
    fn compare(
        &self,
        cpu: Cpu,
        pattern: &Pattern,
        tokenizer: &Tokenizer<impl CellRule>,
        variables: &mut Vec<Span>,
    ) -> Result<usize, usize> {
        let (text, start) = (tokenizer.text, tokenizer.position());
        let (delimiters, events) = (
            tokenizer.maps.delimiters.view(),
            tokenizer.maps.events.view(),
        );
        let mut at = start;
        for piece in &self.pieces[pattern.pieces.start as usize..pattern.pieces.end as usize] {
            prefetch(text, at + WINDOW_LEN);
            let here = text.get(at..at + WIDTH).and_then(<[u8]>::first_chunk);
            let same = differences_on(cpu, &piece.lead, here.ok_or(at)?).trailing_zeros();
            if same < piece.len.into() {
                return Err(at + same as usize);
            }
            at += usize::from(piece.len);
            // No variable may hold a newline, which is both a delimiter and an event.
            let end = match piece.extent {
                Extent::None => continue,
                Extent::Bare { may_be_padded } => {
                    let len = delimiters(at).trailing_zeros();
                    match len < LEAST_ID_LEN as u32 && events(at).trailing_zeros() < len {
                        true => at + len as usize,
                        false => unusual_word_end(tokenizer, at, may_be_padded).ok_or(at)?,
                    }
                }
                Extent::Word {
                    inner,
                    may_be_padded,
                    is_padded,
                } => {
                    let (mut inner, events) = (u64::from(inner), events(at));
                    if is_padded && let Some(head) = text[at..].first_chunk::<8>() {
                        let spaces = u64::from_le_bytes(*head) ^ u64::from_le_bytes([b' '; 8]);
                        inner = (1 << (spaces.trailing_zeros() / 8)) - 1;
                    }
                    let len = (delimiters(at) ^ inner).trailing_zeros();
                    let is_plain = len < LEAST_ID_LEN as u32
                        && inner >> len == 0
                        && events.trailing_zeros() < len
                        && events & inner == 0;
                    match is_plain {
                        true => at + len as usize,
                        false => unusual_word_end(tokenizer, at, may_be_padded).ok_or(at)?,
                    }
                }
                Extent::Fixed(len) if tokenizer.maps.delimiters.next(at) >= at + len as usize => {
                    at + len as usize
                }
                Extent::Fixed(_) => return Err(at),
                // One long string may hold many records, and each must not search to its end.
                Extent::QuotedCell => {
                    (tokenizer.closing_quote(at, at + MAX_CELL_LEN)).map_err(|_| at)?
                }
                Extent::TableCell => tokenizer.table_cell_end(at).ok_or(at)?,
            };
            variables.push(Span::new(at, end));
            at = end;
        }
        let end = at - pattern.lookahead as usize;
        if end > start { Ok(end) } else { Err(start) }
    }
}

/// Where the variable at `at` ends, if it is a word that is long or padded.
#[inline(never)]
fn unusual_word_end(
    tokenizer: &Tokenizer<impl CellRule>,
    at: usize,
    may_be_padded: bool,
) -> Option<usize> {
    let (text, maps) = (tokenizer.text, &tokenizer.maps);
    let mut spaces = text[at..].iter().take(MAX_PADDING);
    let start = at + spaces.position(|&byte| byte != b' ' || !may_be_padded)?;
    let end = maps.delimiters.next(start);
    let is_long = end - start >= LEAST_ID_LEN;
    let is_variable = maps.events.next(start) < end && (is_long || start > at);
    (is_variable && !(is_long && find_id(&text[start..end]).is_some())).then_some(end)
}

/// A digest of `seed` and the first fixed words from the one around `at`.
#[inline(always)]
fn words_at(tokenizer: &Tokenizer<impl CellRule>, at: usize, seed: u64) -> u64 {
    const TELLING_LEN: usize = 10;
    const LONGEST_RUN: usize = 24;
    const MOST_EVENTS: usize = 6;
    let (text, maps) = (tokenizer.text, &tokenizer.maps);
    let mut start = maps.delimiters.after_previous(at, tokenizer.position());
    let (mut key, mut len) = (seed, 0);
    for _ in 0..MOST_EVENTS {
        let event = maps.events.next(start);
        let end = (maps.delimiters.after_previous(event, start)).min(start + LONGEST_RUN);
        key = digest(key, &text[start..end]);
        len += end - start;
        if len >= TELLING_LEN || text.get(event).is_none_or(|&byte| byte == b'\n') {
            break;
        }
        start = maps.delimiters.next(event).max(event + 1);
    }
    key
}
