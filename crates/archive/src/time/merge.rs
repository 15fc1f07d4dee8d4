//! Interleaves the records of several logs by time.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    io,
};

use huffar_format::Timestamp;

use super::{Batch, Line, Scan, stamp::DAY};
use crate::{Result, grep::Subject};

/// Gives `each` the lines of `scans`, with their records in order of time, and any errors.
///
/// Each log keeps its own order, and each packed file is a log. Records of the same time come in the
/// order of their logs, and lines before a log's first stamp come first of all. A record that is more
/// than a day ahead of both of its neighbours is taken for wild, and stays beside them.
///
/// A batch is held of each log that is under way. One whose index shows that it starts later is not
/// begun until then.
///
/// # Errors
/// Only those of `each`.
pub fn merge<'a>(
    scans: impl IntoIterator<Item = Scan<'a>>,
    mut each: impl FnMut(Subject, Result<Line>) -> io::Result<()>,
) -> io::Result<()> {
    let logs = |(input, scan): (usize, Scan<'a>)| {
        let logs = scan.into_logs().into_iter();
        logs.map(move |scan| Some(Lane::new(input, scan)))
    };
    let mut lanes: Vec<_> = scans.into_iter().enumerate().flat_map(logs).collect();
    let starts = lanes.iter().flatten().map(Lane::not_before).zip(0usize..);
    let mut queue: BinaryHeap<_> = starts.map(Reverse).collect();
    while let Some(Reverse((_, number))) = queue.pop() {
        let rival = queue.peek().map(|next| next.0);
        let Some(lane) = &mut lanes[number] else {
            continue;
        };
        loop {
            match lane.turn(&mut each)? {
                Some(turn) if rival.is_none_or(|rival| (turn, number) < rival) => {
                    lane.give(turn, &mut each)?;
                }
                Some(turn) => break queue.push(Reverse((turn, number))),
                None => break lanes[number] = None,
            }
        }
    }
    Ok(())
}

/// When a record is due. `None` is before any time.
type Turn = Option<Timestamp>;

/// One log.
struct Lane<'a> {
    input: usize,
    scan: Scan<'a>,
    /// None is empty.
    batches: VecDeque<Batch>,
    /// How many runs of the first have been given.
    given: usize,
    /// The time of the last of those, and its turn.
    last: (Option<Timestamp>, Turn),
}

impl<'a> Lane<'a> {
    fn new(input: usize, scan: Scan<'a>) -> Self {
        Self {
            input,
            scan,
            batches: VecDeque::new(),
            given: 0,
            last: (None, None),
        }
    }

    fn not_before(&self) -> Turn {
        self.scan.not_before()
    }

    /// Holds `count` batches, if there are that many.
    fn fill(
        &mut self,
        count: usize,
        each: &mut impl FnMut(Subject, Result<Line>) -> io::Result<()>,
    ) -> io::Result<()> {
        while self.batches.len() < count {
            match self.scan.next() {
                Some(Ok(batch)) if batch.runs.is_empty() => {}
                Some(Ok(batch)) => self.batches.push_back(batch),
                Some(Err(error)) => {
                    let (input, entry) = (self.input, None);
                    each(Subject { input, entry }, Err(error))?;
                }
                None => break,
            }
        }
        Ok(())
    }

    /// When its next lines are due, if it has any.
    fn turn(
        &mut self,
        each: &mut impl FnMut(Subject, Result<Line>) -> io::Result<()>,
    ) -> io::Result<Option<Turn>> {
        self.fill(1, each)?;
        let Some(run) = self.batches.front().map(|batch| &batch.runs[self.given]) else {
            return Ok(None);
        };
        let (last_time, last_turn) = self.last;
        let Some(mut time) = run.time.filter(|_| run.time != last_time) else {
            return Ok(Some(last_turn));
        };
        let step = last_turn.map(|last| time.seconds - last.seconds);
        // The clock has fallen back, so this is the second time that it shows this.
        if run.repeat > 0 && step.is_some_and(|step| step < -i64::from(run.repeat) / 60) {
            time.seconds += i64::from(run.repeat);
        }
        if step.is_none_or(|step| step > DAY) {
            let own = run.time;
            let next_time = |lane: &Self| {
                let runs = lane.batches.iter().flat_map(|batch| &batch.runs);
                runs.skip(lane.given).find(|run| run.time != own)?.time
            };
            if next_time(self).is_none() {
                self.fill(2, each)?;
            }
            if let Some(next) = next_time(self).filter(|next| time.seconds - next.seconds > DAY) {
                return Ok(Some(last_turn.or(Some(next))));
            }
        }
        Ok(Some(Some(time)))
    }

    fn give(
        &mut self,
        turn: Turn,
        each: &mut impl FnMut(Subject, Result<Line>) -> io::Result<()>,
    ) -> io::Result<()> {
        let batch = &self.batches[0];
        let run = &batch.runs[self.given];
        let (input, entry) = (self.input, batch.entry());
        for line in batch.lines_of(run) {
            each(Subject { input, entry }, Ok(line))?;
        }
        self.last = (run.time, turn);
        self.given += 1;
        if self.given == batch.runs.len() {
            self.batches.pop_front();
            self.given = 0;
        }
        Ok(())
    }
}
