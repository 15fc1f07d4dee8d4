//! Merges *families* of templates that differ in just one word, which becomes a variable.
//!
//! The tokenizer takes only words with digits for variables, so each user, package or path without
//! one makes a template of its own, in every message that names it.

use super::{
    scan::{Scan, Template},
    tokens::MARK,
};
use crate::{
    cpu::Cpu,
    log::{
        classify::{Bitmap, ByteSet},
        span::Span,
        value::digest,
    },
};

/// Fewer than the tokenizer's delimiters, so that a path is one word.
const GAPS: ByteSet = ByteSet::new(b" \t\r\n\"'[](){},;=|<>", false);

const LEAST_MEMBERS: usize = 8;
/// Members with more records than this, on average, tell enough about their slots to stay apart.
const MOST_RECORDS: usize = 64;
/// A longer template seldom differs from another in one word alone.
const LONGEST_OUTLINE: usize = 512;

/// A word of a template that could be a variable.
#[derive(Clone, Copy)]
struct Blank {
    template: u32,
    /// Within the template's outline.
    word: Span,
    /// A digest of all the rest of the template.
    family: u32,
}

/// The word of each template that is to be a variable, if any has one. Merging adds no more values
/// than `room`.
fn choose_words(scan: &Scan, mut room: usize) -> Option<Vec<Option<Span>>> {
    let blanks = blanks(scan);
    let bits = (4 * blanks.len()).max(2).ilog2() + 1;
    let place = |blank: &Blank| (blank.family >> (32 - bits)) as usize;
    let mut sizes = vec![0u8; 1 << bits];
    for blank in &blanks {
        sizes[place(blank)] = sizes[place(blank)].saturating_add(1);
    }
    let size = |blank: &&Blank| usize::from(sizes[place(blank)]);
    let by_template = blanks.chunk_by(|a, b| a.template == b.template);
    let mut best: Vec<&Blank> = by_template
        .filter_map(|blanks| blanks.iter().max_by_key(size))
        .filter(|blank| size(blank) >= LEAST_MEMBERS)
        .collect();
    best.sort_unstable_by_key(|blank| (blank.family, blank.template));
    let mut words = None;
    for family in best.chunk_by(|a, b| a.family == b.family) {
        let members = family
            .iter()
            .map(|blank| &scan.templates[blank.template as usize]);
        let records: usize = members.clone().map(|member| member.records as usize).sum();
        let values: usize = members
            .map(|member| member.records as usize * (member.slots.len() + 1))
            .sum();
        if family.len() >= LEAST_MEMBERS && records <= MOST_RECORDS * family.len() && values <= room
        {
            room -= values;
            let words = words.get_or_insert_with(|| vec![None; scan.templates.len()]);
            for blank in family {
                words[blank.template as usize] = Some(blank.word);
            }
        }
    }
    words
}

/// The words of each template, in order. A template's digest is a sum over its words, so that each
/// word can be taken out of it again.
fn blanks(scan: &Scan) -> Vec<Blank> {
    const MOST_BLANKS: usize = 1 << 18;
    let (mut blanks, mut gaps) = (Vec::new(), Bitmap::default());
    gaps.fill(Cpu::detect(), &scan.outlines, &GAPS);
    for template in 0..scan.templates.len() {
        let span = scan.templates[template].outline;
        if span.len as usize > LONGEST_OUTLINE || blanks.len() > MOST_BLANKS {
            continue;
        }
        let (outline, base) = (span.of(&scan.outlines), span.start as usize);
        let (first, mut start, mut whole, mut seed) = (blanks.len(), 0, 0u32, 0u64);
        while start < outline.len() {
            let end = gaps.next_within(base + start, span.end()) - base;
            seed = seed.wrapping_add(u64::from(*outline.get(end).unwrap_or(&0)) + 256);
            seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if end > start {
                let hash = (digest(seed, &outline[start..end]) >> 32) as u32;
                whole = whole.wrapping_add(hash);
                blanks.push(Blank {
                    template: template as u32,
                    word: Span::new(start, end),
                    family: ((seed >> 32) as u32).wrapping_sub(hash),
                });
            }
            start = end + 1;
        }
        for blank in &mut blanks[first..] {
            blank.family = (blank.family.wrapping_add(whole)) ^ (seed >> 32) as u32;
        }
    }
    blanks
}

/// How the tokens of a template's records are to change.
struct Recut {
    /// Within the template's outline.
    word: Span,
    /// The same in the text, as it is in the template's first record.
    token: Span,
    /// The variables within the word, which it takes the place of.
    replaced: std::ops::Range<usize>,
}

impl Recut {
    /// The recut that makes a variable of `word`, unless it is one or would swallow one that varies.
    fn of(scan: &Scan, template: &Template, word: Span) -> Option<Self> {
        let slots = &scan.slots[template.slots()];
        // How many variables come before `at` in the outline, and where that is in the text.
        let locate = |at: usize| {
            let before = scan.marks(template).take_while(|&mark| mark < at);
            match before.enumerate().last() {
                Some((slot, mark)) => (slot + 1, slots[slot].first.end() + at - mark - 1),
                None => (0, template.start as usize + at),
            }
        };
        let ((first, start), (last, end)) = (locate(word.start as usize), locate(word.end()));
        let is_fixed = slots[first..last].iter().all(|slot| !slot.varies());
        let is_variable = word.len == 1 && last > first;
        (is_fixed && !is_variable).then(|| Self {
            word,
            token: Span::new(start, end),
            replaced: first..last,
        })
    }
}

/// What becomes of a scanned template.
struct Move {
    old: Template,
    new: usize,
    recut: Option<Recut>,
    /// Whether it joins others, so that its records' tokens must be added again.
    is_merged: bool,
}

/// Makes variables of the words in which the families of `scan` differ, within `max_values`.
pub fn merge(text: &[u8], scan: &mut Scan, max_values: usize) {
    let Some(words) = choose_words(scan, max_values.saturating_sub(scan.values)) else {
        return;
    };
    let moves = move_templates(scan, words);
    let mut tokens = Vec::new();
    for record in 0..scan.records.len() {
        let step = &moves[scan.records[record] as usize];
        scan.records[record] = step.new as u32;
        if step.is_merged {
            tokens.clear();
            tokens.extend(scan.tokens(&step.old, record).map(|(_, token)| token));
            if let Some(recut) = &step.recut {
                tokens.splice(recut.replaced.clone(), [recut.token]);
            }
            scan.first_variables[record] = scan.variables.len() as u32;
            scan.add_tokens(text, step.new, record, step.old.start as usize, &tokens);
            scan.count_record(step.new);
        }
    }
}

/// Replaces the templates with those that blanking their `words` leaves, the merged ones empty.
fn move_templates(scan: &mut Scan, words: Vec<Option<Span>>) -> Vec<Move> {
    let mut moves: Vec<Move> = Vec::with_capacity(words.len());
    // By the id of an outline: the template that it has become.
    let mut placed = vec![None; 2 * words.len()];
    for ((mut id, old), word) in (0..).zip(std::mem::take(&mut scan.templates)).zip(words) {
        let recut = word.and_then(|word| Recut::of(scan, &old, word));
        let mut outline = old.outline;
        if let Some(Recut { word, .. }) = recut {
            let (start, base) = (scan.outlines.len(), outline.start as usize);
            (scan.outlines).extend_from_within(base..base + word.start as usize);
            scan.outlines.push(MARK);
            (scan.outlines).extend_from_within(base + word.end()..outline.end());
            (id, outline) = scan.intern_outline(start);
        }
        let new = *placed[id].get_or_insert_with(|| {
            scan.templates.push(old.clone());
            scan.templates.len() - 1
        });
        if recut.is_some() {
            scan.templates[new] = Template::new(outline);
        }
        moves.push(Move {
            old,
            new,
            recut,
            is_merged: false,
        });
    }
    for step in &mut moves {
        step.is_merged = scan.templates[step.new].records == 0;
    }
    moves
}
