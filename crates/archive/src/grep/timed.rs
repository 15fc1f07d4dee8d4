//! Searching within a window of time.

use std::{io, ops::ControlFlow};

use huffar_format::Extent;

use super::{Observer, Search, Subject, lines::LineTracker, matches::Matches};
use crate::{
    Result,
    time::{Query, Scan, Step},
};

impl Search {
    /// `query`, kept to the lines that this search selects.
    pub fn narrow(&self, query: Query) -> Query {
        query.pattern(self.pattern.clone()).invert(self.invert)
    }

    /// Searches the lines that `scans` give. Context is from those lines too, so the scans should be
    /// [narrowed](Self::narrow), which is quicker, only if there is none.
    ///
    /// # Errors
    /// Only the observer's. An input's errors go to [`Observer::error`].
    pub fn run_scans<'a>(
        &self,
        scans: impl IntoIterator<Item = Result<Scan<'a>>>,
        observer: &mut impl Observer,
    ) -> io::Result<()> {
        for (input, scan) in scans.into_iter().enumerate() {
            match scan {
                Ok(scan) => {
                    if self.run_scan(input, scan, observer)?.is_break() {
                        break;
                    }
                }
                Err(error) => observer.error(input, error)?,
            }
        }
        Ok(())
    }

    fn run_scan(
        &self,
        input: usize,
        mut scan: Scan,
        observer: &mut impl Observer,
    ) -> io::Result<ControlFlow<()>> {
        let mut open: Option<Log> = None;
        loop {
            let step = scan.step();
            let is_over = !matches!(step, Some(Step::Lines(_) | Step::Gap(_)));
            if let Some(log) = open.take_if(|_| is_over)
                && log.finish(input, observer)?.is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
            match (step, &mut open) {
                (None, _) => return Ok(ControlFlow::Continue(())),
                (Some(Step::Start(Some(entry))), _)
                    if !observer.wants(Subject {
                        input,
                        entry: Some(&entry),
                    }) =>
                {
                    scan.skip_log()
                }
                (Some(Step::Start(entry)), _) => {
                    open = Some(Log {
                        entry,
                        ..Log::default()
                    });
                }
                (Some(Step::Lines(batch)), Some(log)) => {
                    for (before, text) in batch.placed_stretches() {
                        log.search(self, input, before, text, observer)?;
                    }
                    if log.lines.is_satisfied(self) {
                        scan.skip_log();
                    }
                    observer.idle()?;
                }
                (Some(Step::Lines(_)), None) => {}
                (Some(Step::Gap(error) | Step::Failed(error)), _) => {
                    observer.error(input, error)?
                }
            }
        }
    }
}

#[derive(Default)]
struct Log {
    entry: Option<Vec<u8>>,
    lines: LineTracker,
    /// Where the last lines ended.
    reached: u64,
}

impl Log {
    fn search(
        &mut self,
        search: &Search,
        input: usize,
        before: Extent,
        text: &[u8],
        observer: &mut impl Observer,
    ) -> io::Result<()> {
        let entry = self.entry.as_deref();
        let mut emit = |line: super::Line| observer.line(Subject { input, entry }, line);
        if before.bytes != self.reached {
            self.lines.resume_at(before);
        }
        self.reached = before.bytes + text.len() as u64;
        let matches = Matches::new(search, text, None);
        self.lines.add(search, text, &matches, &mut emit)?;
        self.lines.end_line(search, &mut emit)
    }

    fn finish(self, input: usize, observer: &mut impl Observer) -> io::Result<ControlFlow<()>> {
        let entry = self.entry.as_deref();
        observer.finished(Subject { input, entry }, self.lines.count)
    }
}
