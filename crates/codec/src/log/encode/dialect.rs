//! Learns from a sample whether a text is a table, and which of its cells are best kept whole.
//!
//! A user agent or a host name holds words that vary, which multiplies templates, and digits that
//! say nothing more. Such a cell is folded into one variable. A message whose numbers vary on their
//! own is left to the template.

use super::tokens::{CellKey, CellRule, DELIMITERS, Grain, Tokenizer, is_indented_member};
use crate::log::value::digest;
use hashbrown::{HashMap, HashSet};

const SAMPLE_PIECES: usize = 32;
/// The most combinations of cells that are left to the templates.
const MOST_COMBINATIONS: usize = 64;
/// This many times as many are left, for a cell whose outlines come in order.
const ORDERLY_FACTOR: usize = 4;
/// Bounds time, as each cell that is tried in the templates takes a pass over the sample's records.
const MOST_VISITS: usize = 1 << 24;

#[derive(Default)]
pub struct Dialect {
    pub grain: Grain,
    separator: Option<u8>,
    folded: HashSet<CellKey>,
}

impl Dialect {
    /// Lines are joined into records only if it `may_join` them.
    pub fn learn(text: &[u8], may_join: bool) -> Self {
        let sample = sample_lines(text, (text.len() / 64).clamp(32 << 10, 512 << 10));
        let grain = if may_join && is_indented_json(&sample) {
            Grain::Object
        } else {
            Grain::Line
        };
        let mut census = Census {
            separator: (grain == Grain::Line)
                .then(|| find_separator(&sample))
                .flatten(),
            ..Census::default()
        };
        let mut tokenizer = Tokenizer::new(&sample, grain, &mut census);
        let (mut template, mut variables) = (Vec::new(), Vec::new());
        while tokenizer.advance() {
            tokenizer.record(&mut template, &mut variables);
            tokenizer.rule.records += 1;
            template.clear();
            variables.clear();
        }
        Self {
            grain,
            separator: census.separator,
            folded: census.cells_to_fold(),
        }
    }
}

impl CellRule for Dialect {
    fn separator(&self) -> Option<u8> {
        self.separator
    }

    fn is_active(&self) -> bool {
        !self.folded.is_empty()
    }

    #[inline(always)]
    fn folds(&mut self, key: CellKey, _: &[u8]) -> bool {
        self.folded.contains(&key)
    }
}

/// About `len` bytes from all over `text`, in whole lines where they are short enough.
fn sample_lines(text: &[u8], len: usize) -> Vec<u8> {
    if text.len() <= len {
        return text.to_vec();
    }
    let mut sample = Vec::with_capacity(len + SAMPLE_PIECES);
    for part in text.chunks(text.len().div_ceil(SAMPLE_PIECES)) {
        let start = memchr::memchr(b'\n', &part[..part.len() / 2]).map_or(0, |newline| newline + 1);
        let piece = &part[start..part.len().min(start + len / SAMPLE_PIECES)];
        sample.extend_from_slice(&piece[..memchr::memrchr(b'\n', piece).unwrap_or(piece.len())]);
        sample.push(b'\n');
    }
    sample
}

/// Whether most lines of `sample` are members of indented JSON.
fn is_indented_json(sample: &[u8]) -> bool {
    let starts = memchr::memchr_iter(b'\n', sample).map(|newline| &sample[newline + 1..]);
    2 * starts
        .clone()
        .filter(|line| is_indented_member(line))
        .count()
        > starts.count()
}

/// The byte that most lines hold the same number of, and several, outside quotes. JSON is no table.
fn find_separator(sample: &[u8]) -> Option<u8> {
    const LINES: usize = 48;
    let ends: Vec<usize> = memchr::memchr_iter(b'\n', sample)
        .chain([sample.len()])
        .collect();
    let line = |at: usize| &sample[at.checked_sub(1).map_or(0, |last| ends[last] + 1)..ends[at]];
    let lines = (0..ends.len())
        .step_by(((ends.len() - 1) / LINES).max(1))
        .map(line);
    let lines: Vec<&[u8]> = lines
        .filter(|line| !line.ends_with(b"}") && !line.ends_with(b"}\r"))
        .collect();
    b"\t,;| ".iter().copied().find(|&separator| {
        let count = |line: &&[u8]| {
            let mut is_quoted = false;
            let is_separator = |&at: &usize| {
                is_quoted ^= line[at] == b'"';
                line[at] == separator && !is_quoted
            };
            memchr::memchr2_iter(separator, b'"', line)
                .filter(is_separator)
                .count()
        };
        let mut counts: Vec<usize> = lines.iter().map(count).collect();
        counts.sort_unstable();
        let (low, high) = (counts.len() / 8, counts.len() * 7 / 8);
        counts.len() >= LINES / 4
            && counts[low] >= if separator == b' ' { 8 } else { 3 }
            && counts[low] == counts[high]
    })
}

#[derive(Default)]
struct Census {
    separator: Option<u8>,
    cells: HashMap<CellKey, CellCounts>,
    /// The outline of each distinct content.
    outlines: HashMap<u64, u64>,
    seen_outlines: HashSet<u64>,
    records: usize,
}

impl Census {
    fn cells_to_fold(&self) -> HashSet<CellKey> {
        let mut cells: Vec<_> = self
            .cells
            .iter()
            .filter(|(_, cell)| cell.is_foldable())
            .collect();
        cells.sort_unstable_by_key(|&(key, cell)| (cell.outlines, key));
        // A template costs no more to decode than one variable, so cells with few outlines stay in it
        // for as long as their combinations are few.
        let most_combinations = (self.records / 16).min(MOST_COMBINATIONS);
        let (mut combinations, mut distinct) = (vec![0u64; self.records], HashSet::new());
        let mut visits = 0;
        cells.retain(|(_, cell)| {
            visits += self.records;
            if cell.outlines > ORDERLY_FACTOR * most_combinations || visits > MOST_VISITS {
                return true;
            }
            let mut with_cell = combinations.clone();
            for &(record, outline) in &cell.occurrences {
                with_cell[record] = with_cell[record].rotate_left(7) ^ outline;
            }
            distinct.clear();
            let is_too_many = with_cell.iter().any(|&combination| {
                distinct.insert(combination) && distinct.len() > ORDERLY_FACTOR * most_combinations
            }) || (distinct.len() > most_combinations && !cell.comes_in_order());
            if !is_too_many {
                combinations = with_cell;
            }
            is_too_many
        });
        cells.into_iter().map(|(&key, _)| key).collect()
    }
}

#[derive(Default)]
struct CellCounts {
    /// The record and the outline of each.
    occurrences: Vec<(usize, u64)>,
    contents: usize,
    /// Distinct contents once the words with digits are blanked.
    outlines: usize,
    /// Distinct contents of more than one word.
    phrases: usize,
    /// Words with digits, in all the distinct contents.
    numbers: usize,
}

impl CellCounts {
    /// Whether its outline mostly changes to what it changed to before, as the names in a list of
    /// metrics do. As templates those cost next to nothing, and each gets predictors of its own.
    fn comes_in_order(&self) -> bool {
        /// A few outlines often follow each other by chance.
        const LEAST_NAMES: usize = 16;
        let mut successors = HashMap::new();
        let is_foreseen = |pair: &&[(usize, u64)]| {
            let (last, next) = (pair[0].1, pair[1].1);
            last != next && successors.insert(last, next) == Some(next)
        };
        let foreseen = self.occurrences.windows(2).filter(is_foreseen).count();
        self.outlines > LEAST_NAMES && 2 * foreseen > self.occurrences.len()
    }

    fn is_foldable(&self) -> bool {
        let words_vary = self.outlines >= 3 || (self.outlines > 1 && self.phrases == 0);
        let digits_add_little = self.contents <= 4 * self.outlines
            || 10 * self.contents <= self.occurrences.len()
            || self.phrases == 0;
        let has_numbers =
            4 * self.contents > 5 * self.outlines || self.numbers >= 3 * self.contents;
        let is_message =
            2 * self.contents > self.occurrences.len() && self.phrases > 0 && has_numbers;
        words_vary && digits_add_little && !is_message
    }
}

impl CellRule for Census {
    fn separator(&self) -> Option<u8> {
        self.separator
    }

    fn is_active(&self) -> bool {
        true
    }

    fn folds(&mut self, key: CellKey, content: &[u8]) -> bool {
        let cell = self.cells.entry(key).or_default();
        let outline = *self
            .outlines
            .entry(digest(key, content))
            .or_insert_with(|| {
                let (mut outline, mut words) = (!key, 0);
                for word in content.split(|&byte| DELIMITERS.contains(byte)) {
                    let fixed = !word.iter().any(u8::is_ascii_digit);
                    outline = digest(outline, if fixed { word } else { b"0" });
                    words += 1;
                    cell.numbers += usize::from(!fixed);
                }
                cell.contents += 1;
                cell.phrases += usize::from(words > 1);
                cell.outlines += usize::from(self.seen_outlines.insert(outline));
                outline
            });
        cell.occurrences.push((self.records, outline));
        false
    }
}
