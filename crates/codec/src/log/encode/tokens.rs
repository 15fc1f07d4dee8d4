//! Cuts text into records, and each record into its template and its variables.
//!
//! A variable is a word that holds a digit, or a whole cell (a quoted string, or a table's entry)
//! that a [`CellRule`] folds into one. Bitmaps let the scan jump from one to the next, so plain text
//! between them costs only a copy.

use crate::{
    cpu::Cpu,
    log::{
        classify::{Bitmap, ByteSet},
        plan::{END, FAR_SLOT, NEAR_SLOT},
        span::Span,
        value::digest,
    },
};
use std::ops::Range;

/// Stands for a variable in a scanned template.
pub const MARK: u8 = FAR_SLOT;
/// Stands for a variable that is a UUID or a long hash.
pub const ID_MARK: u8 = NEAR_SLOT;
/// Stands for a variable that is a whole cell.
pub const CELL_MARK: u8 = END;
/// The fewest hexadecimal digits and dashes that make an id.
pub const LEAST_ID_LEN: usize = 32;
pub const DELIMITERS: ByteSet = ByteSet::new(b" \t\r\n\"'[](){},;=|<>&?:/@#\\", false);
/// Reserved bytes count as digits, which keeps them out of templates.
const EVENTS: ByteSet = ByteSet::new(b"0123456789\n{\\", true);

const CELL_ENDS: ByteSet = ByteSet::new(b"\"\\\r\n", false);

/// A record ends early once it has this many variables.
pub const MAX_VARIABLES: usize = 1024;
pub const MAX_CELL_LEN: usize = 1024;
/// The most bytes before a word that are taken into its variable.
pub const MAX_PADDING: usize = 12;

/// About how much text the bitmaps cover at a time.
pub const WINDOW_LEN: usize = 16 << 10;

/// How finely text is cut into records.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Grain {
    #[default]
    Line,
    /// A line and the members of indented JSON that follow it, which mostly come in one order.
    Object,
    /// Each member of a JSON object, for objects whose members come in ever new orders.
    Member,
}

/// Names a cell by the key before it, or else by its place in the line.
pub type CellKey = u64;

/// Decides which cells are one variable.
pub trait CellRule {
    /// The byte between a table's cells, if the text is a table.
    fn separator(&self) -> Option<u8>;
    /// Whether cells are worth finding at all.
    fn is_active(&self) -> bool;
    fn folds(&mut self, key: CellKey, content: &[u8]) -> bool;
}

/// Where bytes of each class stand in a window of whole lines, which stays in the cache.
#[derive(Default)]
pub struct Bitmaps {
    pub delimiters: Bitmap,
    /// Digits, and whatever may start a cell or end a record.
    pub events: Bitmap,
    cell_ends: Bitmap,
    pub end: usize,
}

pub struct Tokenizer<'a, Rule> {
    pub text: &'a [u8],
    pub maps: Bitmaps,
    pub rule: &'a mut Rule,
    grain: Grain,
    separator: Option<u8>,
    /// Everything before this is in a template or a variable.
    done: usize,
    /// Quotes and separators before this are inside a quoted string.
    quoted_until: usize,
    unnamed_cells: u64,
}

impl<'a, Rule: CellRule> Tokenizer<'a, Rule> {
    pub fn new(text: &'a [u8], grain: Grain, rule: &'a mut Rule) -> Self {
        Self {
            text,
            maps: Bitmaps::default(),
            separator: rule.separator().filter(|_| rule.is_active()),
            rule,
            grain,
            done: 0,
            quoted_until: 0,
            unnamed_cells: 0,
        }
    }

    /// Makes the maps cover the next record, and says whether there is one.
    #[inline(always)]
    pub fn advance(&mut self) -> bool {
        if self.done == self.maps.end {
            self.move_window();
        }
        self.done < self.text.len()
    }

    #[inline(never)]
    fn move_window(&mut self) {
        let (start, rest) = (self.done, &self.text[self.done..]);
        let newlines = memchr::memchr_iter(b'\n', rest.get(WINDOW_LEN..).unwrap_or_default());
        let end = newlines
            .map(|at| WINDOW_LEN + at + 1)
            .find(|&end| !self.continues_at(start + end));
        let window = &rest[..end.unwrap_or(rest.len())];
        let (cpu, maps, has_cells) = (Cpu::detect(), &mut self.maps, self.rule.is_active());
        let cell_starts = (has_cells.then_some(b'"').into_iter())
            .chain(self.separator)
            .chain((self.grain == Grain::Member).then_some(b','));
        let events = cell_starts.fold(EVENTS, ByteSet::with);
        maps.events.fill_from(start, cpu, window, &events);
        maps.delimiters.fill_from(start, cpu, window, &DELIMITERS);
        if has_cells {
            let ends = self.separator.into_iter().fold(CELL_ENDS, ByteSet::with);
            maps.cell_ends.fill_from(start, cpu, window, &ends);
        }
        maps.end = start + window.len();
    }

    /// Whether the line at `start` belongs to the record before it.
    #[inline(always)]
    fn continues_at(&self, start: usize) -> bool {
        self.grain == Grain::Object && is_indented_member(&self.text[start..])
    }

    /// The length of the records so far.
    pub fn position(&self) -> usize {
        self.done
    }

    /// Passes over the next record, which ends at `end`.
    #[inline(always)]
    pub fn skip_to(&mut self, end: usize) {
        if self.text[end - 1] == b'\n' {
            self.unnamed_cells = 0;
        }
        self.done = end;
    }

    /// Whether the last record ended inside a quoted string.
    #[inline(always)]
    pub fn is_quoted(&self) -> bool {
        self.done < self.quoted_until
    }

    /// Appends the next record's template and variables. [`Self::advance`] must have found one.
    #[inline(always)]
    pub fn record(&mut self, template: &mut Vec<u8>, variables: &mut Vec<Span>) {
        let (text, start, full) = (self.text, self.done, variables.len() + MAX_VARIABLES);
        let mut out = Record {
            text,
            template,
            variables,
            done: start,
        };
        let mut at = start;
        if self.separator.is_some() && (start == 0 || text[start - 1] == b'\n') {
            at = self.table_cell(start, &mut out);
        }
        let end = loop {
            if out.variables.len() >= full {
                break out.done;
            }
            let event = self.maps.events.next(at);
            let Some(&byte) = text.get(event) else {
                break text.len();
            };
            at = event + 1;
            match byte {
                b'0'..=b'9' | 0x80.. => at = self.word(event, &mut out),
                b'\n' => {
                    self.unnamed_cells = 0;
                    if !self.continues_at(at) {
                        break at;
                    }
                }
                // Elements of an array, and lines within a string, repeat as lines do.
                b'{' if text[start..event].ends_with(b"},") => break event,
                b'\\' if event > start && text.get(at) == Some(&b'n') => break event,
                b'{' | b'\\' => {}
                b',' if self.grain == Grain::Member => {
                    if text.get(at) == Some(&b'"') {
                        break at;
                    }
                }
                _ if event < self.quoted_until => {}
                b'"' => at = self.quoted_cell(at, &mut out),
                _ => at = self.table_cell(at, &mut out),
            }
        };
        out.text_until(end);
        self.done = end;
    }

    /// Takes the word around `digit` as a variable, and returns where it ends.
    #[inline(always)]
    fn word(&self, digit: usize, out: &mut Record) -> usize {
        let text = self.text;
        let mut start = self.maps.delimiters.after_previous(digit, out.done);
        let mut end = self.maps.delimiters.next(digit + 1);
        if let Some(&[b'/', a, b, c, b'/']) = text[end..].first_chunk()
            && end - start <= "31".len()
            && is_calendar_name([a, b, c])
        {
            // The parts of an access log's date change together.
            end = self.maps.delimiters.next(end + "/Jan/".len());
        } else if text.get(end) == Some(&b':')
            && let Some(clock_end) = self.clock_end(start, end)
        {
            // A date changes on a schedule of its own, so it is a variable apart.
            if end - start > "T00".len() {
                out.variable(start, end - 2);
                start = end - 2;
            }
            end = clock_end;
        }
        if end - start >= LEAST_ID_LEN
            && let Some(id) = find_id(&text[start..end])
        {
            // An id is random and the words around it are not, so they are stored apart.
            let id = start + id.start..start + id.end;
            if text[start..id.start]
                .iter()
                .any(|&byte| EVENTS.contains(byte))
            {
                out.variable(start, id.start);
            }
            out.marked(ID_MARK, id.start, id.end);
            return id.end;
        }
        out.variable(widened(text, start, out.done), end);
        end
    }

    /// Where the clock ends, if the word from `start` to the colon at `hours_end` begins one.
    #[inline(always)]
    fn clock_end(&self, start: usize, hours_end: usize) -> Option<usize> {
        let digits = |bytes: &[u8]| bytes.iter().all(u8::is_ascii_digit);
        let &[_, m1, m0, b':', s1, s0] = self.text[hours_end..].first_chunk()? else {
            return None;
        };
        let has_hours = match self.text[start..hours_end] {
            [.., before, h1, h0] => !before.is_ascii_digit() && digits(&[h1, h0]),
            ref hours => digits(hours),
        };
        if !has_hours || !digits(&[m1, m0, s1, s0]) {
            return None;
        }
        let seconds_end = hours_end + ":00:00".len();
        let has_millis = match self.text[seconds_end..].first_chunk() {
            Some(&[point @ (b',' | b':'), a, b, c]) => {
                Some(point) != self.separator && digits(&[a, b, c])
            }
            _ => false,
        };
        Some(
            self.maps
                .delimiters
                .next(seconds_end + usize::from(has_millis)),
        )
    }

    /// Where the string whose content begins at `start` closes, if it is short enough for a cell.
    /// Otherwise, where it or its line is over, or where the search gave up for passing `limit`.
    #[inline(always)]
    pub fn closing_quote(&self, start: usize, limit: usize) -> Result<usize, usize> {
        let (text, mut end) = (self.text, start);
        loop {
            end = self.maps.cell_ends.next(end);
            match text.get(end) {
                Some(b'"') if end - start < MAX_CELL_LEN => return Ok(end),
                Some(b'"') => return Err(end + 1),
                Some(b'\n') | None => return Err(end),
                _ if end >= limit => return Err(end),
                Some(b'\\') if matches!(text.get(end + 1), Some(b'"' | b'\\')) => end += 2,
                _ => end += 1,
            }
        }
    }

    /// Where the table cell that begins at `start` ends, unless it is quoted or too long.
    #[inline(always)]
    pub fn table_cell_end(&self, start: usize) -> Option<usize> {
        if self.text.get(start) == Some(&b'"') {
            return None;
        }
        let (ends, limit) = (&self.maps.cell_ends, start + MAX_CELL_LEN);
        let mut end = ends.next_within(start, limit);
        while matches!(self.text.get(end), Some(b'"' | b'\\')) && end < limit {
            end = ends.next_within(end + 1, limit);
        }
        (end < limit).then_some(end)
    }

    /// Handles the string whose content begins at `start`, and returns where to go on.
    #[inline(always)]
    fn quoted_cell(&mut self, start: usize, out: &mut Record) -> usize {
        let text = self.text;
        let end = match self.closing_quote(start, usize::MAX) {
            Ok(end) => end,
            Err(over) => {
                self.quoted_until = over;
                return start;
            }
        };
        self.quoted_until = end + 1;
        if text.get(end + 1) == Some(&b':') {
            return start;
        }
        let key = match text[out.done..start - 1] {
            [.., b'"', b':', b' '] => self.name_before(start - 4, out.done),
            [.., b'"', b':'] => self.name_before(start - 3, out.done),
            [.., b'=' | b':'] => self.name_before(start - 2, out.done),
            _ => self.unnamed(),
        };
        self.cell(key, start, end, out)
    }

    /// Handles the table cell that begins at `start`, and returns where to go on.
    #[inline(always)]
    fn table_cell(&mut self, start: usize, out: &mut Record) -> usize {
        if self.text.get(start) == Some(&b'"') {
            return start;
        }
        let key = self.unnamed();
        (self.table_cell_end(start)).map_or(start, |end| self.cell(key, start, end, out))
    }

    #[inline(always)]
    fn cell(&mut self, key: CellKey, start: usize, end: usize, out: &mut Record) -> usize {
        if self.rule.folds(key, &self.text[start..end]) {
            out.marked(CELL_MARK, start, end);
            return end;
        }
        start
    }

    #[inline(always)]
    fn name_before(&self, end: usize, floor: usize) -> CellKey {
        digest(
            0,
            &self.text[self.maps.delimiters.after_previous(end, floor)..end],
        )
    }

    #[inline(always)]
    fn unnamed(&mut self) -> CellKey {
        self.unnamed_cells += 1;
        self.unnamed_cells
    }
}

/// Whether `line` starts with an indent and a quote.
#[inline(always)]
pub fn is_indented_member(line: &[u8]) -> bool {
    let indent = line
        .iter()
        .take_while(|&&byte| byte == b' ' || byte == b'\t')
        .count();
    indent > 0 && line.get(indent) == Some(&b'"')
}

/// Moves a variable's `start` back over what varies with it: padding, or a month's or day's name.
#[inline(always)]
fn widened(text: &[u8], mut start: usize, floor: usize) -> usize {
    let floor = floor.max(start.saturating_sub(MAX_PADDING));
    while text[floor..start].ends_with(b"  ") {
        start -= 1;
    }
    while let [.., a @ b'A'..=b'W', b, c, b' ' | b'/'] = text[floor..start]
        && is_calendar_name([a, b, c])
    {
        start -= 4;
    }
    start
}

/// The first UUID or long hash in `word`, if the word is short enough to be a name.
pub fn find_id(word: &[u8]) -> Option<Range<usize>> {
    const LONGEST_NAME: usize = 160;
    const UUID_LEN: usize = 36;
    static IS_PART: [bool; 256] = {
        let (mut parts, mut byte) = ([false; 256], 0);
        while byte < parts.len() {
            parts[byte] = (byte as u8).is_ascii_hexdigit() || byte as u8 == b'-';
            byte += 1;
        }
        parts
    };
    let is_part = |byte: &u8| IS_PART[usize::from(*byte)];
    // Any id covers one of these probes.
    let mut probes = (LEAST_ID_LEN - 1..word.len())
        .step_by(LEAST_ID_LEN)
        .filter(|_| word.len() <= LONGEST_NAME);
    probes.find_map(|probe| {
        let end = probe
            + word[probe..]
                .iter()
                .take_while(|byte| is_part(byte))
                .count();
        let start = probe
            - word[..probe]
                .iter()
                .rev()
                .take_while(|byte| is_part(byte))
                .count();
        let run = word
            .get(start..end)
            .filter(|run| run.len() >= LEAST_ID_LEN && end > probe)?;
        let is_uuid = |text: &[u8]| [8, 13, 18, 23].iter().all(|&at| text[at] == b'-');
        if let Some(at) = run.windows(UUID_LEN).position(is_uuid) {
            return Some(start + at..start + at + UUID_LEN);
        }
        let skipped = run
            .iter()
            .rposition(|&byte| byte == b'-')
            .map_or(0, |dash| dash + 1);
        (run.len() - skipped >= LEAST_ID_LEN).then_some(start + skipped..end)
    })
}

/// Whether `name` is that of a month or a day.
fn is_calendar_name(name: [u8; 3]) -> bool {
    let (names, _) = b"JanFebMarAprMayJunJulAugSepOctNovDecMonTueWedThuFriSatSun".as_chunks();
    names.contains(&name)
}

/// The record that is being cut.
struct Record<'a> {
    text: &'a [u8],
    template: &'a mut Vec<u8>,
    variables: &'a mut Vec<Span>,
    done: usize,
}

impl Record<'_> {
    #[inline(always)]
    fn text_until(&mut self, end: usize) {
        // A copy of fixed size, cut back afterwards, is quicker than one of the right size.
        match self.text[self.done..].first_chunk::<32>() {
            Some(chunk) if end - self.done <= chunk.len() => {
                let len = self.template.len() + end - self.done;
                self.template.extend_from_slice(chunk);
                self.template.truncate(len);
            }
            _ => self.template.extend_from_slice(&self.text[self.done..end]),
        }
    }

    #[inline(always)]
    fn variable(&mut self, start: usize, end: usize) {
        self.marked(MARK, start, end);
    }

    #[inline(always)]
    fn marked(&mut self, mark: u8, start: usize, end: usize) {
        self.text_until(start);
        self.template.push(mark);
        self.variables.push(Span::new(start, end));
        self.done = end;
    }
}
