//! Tracks one file's lines across its blocks: joins those that span two, and numbers, counts and
//! gives context to the selected ones.

use std::{collections::VecDeque, io, iter, mem, ops::Range};

use huffar_format::Extent;
use memchr::memchr;

use super::{
    Line, Search,
    matches::{Matches, selected},
};

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = text;
    iter::from_fn(move || {
        let len = memchr(b'\n', rest).map_or(rest.len(), |newline| newline + 1);
        rest.split_off(..len).filter(|line| !line.is_empty())
    })
}

pub(super) type Emit<'a> = &'a mut dyn FnMut(Line) -> io::Result<()>;

/// The state of the search in one file.
#[derive(Default)]
pub(super) struct LineTracker {
    /// How many lines were selected.
    pub count: u64,
    /// How many lines came before `partial`.
    line: u64,
    /// How many bytes they hold.
    offset: u64,
    partial: Vec<u8>,
    /// The latest lines that were not shown, for context before a match.
    recent: VecDeque<Vec<u8>>,
    context_due: u64,
    last_shown: Option<u64>,
}

impl LineTracker {
    /// Whether the rest of the file can change nothing.
    pub fn is_satisfied(&self, search: &Search) -> bool {
        self.count >= search.max_count && self.context_due == 0
    }

    /// Whether the next line is shown whatever it holds.
    pub fn owes_context(&self) -> bool {
        self.context_due > 0
    }

    pub fn add(
        &mut self,
        search: &Search,
        text: &[u8],
        matches: &Matches,
        emit: Emit,
    ) -> io::Result<()> {
        if self.is_satisfied(search) {
            return Ok(());
        }
        let Some(body) = matches.body.clone() else {
            self.partial.extend_from_slice(text);
            return Ok(());
        };
        self.partial.extend_from_slice(&text[..body.start]);
        self.end_line(search, emit)?;
        self.partial.extend_from_slice(&text[body.end..]);
        let runs = matches
            .runs
            .iter()
            .map(|run| run.start as usize..run.end as usize);
        self.show(search, &text[body], matches.newlines - 1, runs, emit)
    }

    /// Takes in `selected` lines that a worker has counted.
    pub fn add_count(&mut self, search: &Search, selected: u64) {
        self.count += selected.min(search.max_count - self.count);
    }

    /// Takes what is left over as a whole line.
    pub fn end_line(&mut self, search: &Search, emit: Emit) -> io::Result<()> {
        let line = mem::take(&mut self.partial);
        self.show(
            search,
            &line,
            u64::from(!line.is_empty()),
            selected(search, &line),
            emit,
        )
    }

    /// Goes on after content that was lost or ruled out, with this much of the file behind.
    pub fn resume_at(&mut self, before: Extent) {
        (self.line, self.offset, self.context_due) = (before.newlines, before.bytes, 0);
        self.recent.clear();
    }

    /// Shows the `runs` of `text`, which is `count` whole lines, with their context.
    fn show(
        &mut self,
        search: &Search,
        text: &[u8],
        count: u64,
        runs: impl Iterator<Item = Range<usize>>,
        emit: Emit,
    ) -> io::Result<()> {
        let (line_after, mut done) = (self.line.saturating_add(count), 0);
        let text_offset = self.offset;
        for run in runs {
            let wanted = search.max_count - self.count;
            if wanted == 0 {
                break;
            }
            if search.count_only {
                self.count += Extent::of(&text[run]).lines().min(wanted);
                continue;
            }
            let unshown = self.pass(search, &text[done..run.start], emit)?;
            self.line += Extent::of(unshown).newlines;
            self.line -= self.recent.len() as u64;
            let recent_len: usize = self.recent.iter().map(Vec::len).sum();
            self.offset = text_offset + run.start as u64 - recent_len as u64;
            while let Some(line) = self.recent.pop_front() {
                self.show_line(&line, false, emit)?;
            }
            done = run.start;
            for line in lines(&text[run]).take(wanted.try_into().unwrap_or(usize::MAX)) {
                self.show_line(line, true, emit)?;
                self.count += 1;
                done += line.len();
            }
            self.context_due = search.after;
        }
        if !search.count_only {
            self.pass(search, &text[done..], emit)?;
        }
        (self.line, self.offset) = (line_after, text_offset + text.len() as u64);
        Ok(())
    }

    /// Shows the context that is due from unselected lines, remembers the last of the others, and
    /// returns those others.
    fn pass<'a>(
        &mut self,
        search: &Search,
        mut text: &'a [u8],
        emit: Emit,
    ) -> io::Result<&'a [u8]> {
        while self.context_due > 0
            && let Some(line) = lines(text).next()
        {
            self.show_line(line, false, emit)?;
            self.context_due -= 1;
            text = &text[line.len()..];
        }
        let kept = search.before.try_into().unwrap_or(usize::MAX);
        let mut starts = memchr::memrchr_iter(b'\n', text).map(|newline| newline + 1);
        let from = if kept == 0 {
            text.len()
        } else {
            starts.nth(kept).unwrap_or(0)
        };
        self.recent.extend(lines(&text[from..]).map(<[u8]>::to_vec));
        self.recent.drain(..self.recent.len().saturating_sub(kept));
        Ok(text)
    }

    fn show_line(&mut self, text: &[u8], selected: bool, emit: Emit) -> io::Result<()> {
        let adjoins = self.last_shown == Some(self.line);
        self.line += 1;
        self.last_shown = Some(self.line);
        self.offset += text.len() as u64;
        emit(Line {
            number: self.line,
            offset: self.offset - text.len() as u64,
            text: text.strip_suffix(b"\n").unwrap_or(text),
            selected,
            adjoins,
        })
    }
}
