//! Keeps to a window in a log that is still being written.

use std::{
    fmt,
    io::{self, Write},
    mem,
    sync::Arc,
};

use memchr::memrchr;

use super::{Query, Scan, contents::StoredLog, log::Log, plan};
use crate::{
    Result,
    text::{Encoding, Transcoder},
    time::{
        TimeError, TimeErrorKind,
        calendar::Calendar,
        locate::{Finder, Layout, SAMPLE_LEN, sample_len},
        moment::Moment,
    },
};

/// An output that takes a log as it comes, and passes on the records in a query's window. It holds a
/// line until that ends. A log whose times cannot be told fails a write, with a [`TimeError`] inside.
///
/// It goes with a [`Follower`](crate::Follower):
///
/// ```
/// use std::io::Cursor;
/// use huffar::time::{Query, StampOptions, Scan, WindowFilter, Window};
/// use huffar::{Follower, Options, Part, Pool};
///
/// let log = b"2024-03-01T10:13:59Z ok\n2024-03-01T10:14:02Z failed\n";
/// let file = huffar::compress(log, &Options::new());
/// let window = Window::parse(Some("2024-03-01T10:14Z"), None, &StampOptions::new())?;
/// let query = Query::new(StampOptions::new()).window(window);
///
/// let mut filter = WindowFilter::new(Vec::new(), &query);
/// let start = filter.prepare(Scan::open(Cursor::new(&file), &query)?)?;
/// let part = Part::Bytes { start, end: u64::MAX };
/// Follower::new(&mut filter, &Pool::default()).follow(Cursor::new(&file), part, || Ok(false), drop)?;
/// assert_eq!(filter.finish()?, b"2024-03-01T10:14:02Z failed\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct WindowFilter<W> {
    out: W,
    query: Query,
    /// Set once the first bytes have shown whether it needs one.
    transcoder: Option<Option<Transcoder>>,
    /// What has come of the sample, until that is all of it.
    sample: Option<Vec<u8>>,
    layout: Arc<Layout>,
    /// A sample with no stamps is an error, unless some are known to come later.
    expects_stamps: bool,
    calendar: Calendar,
    /// Of the record that is open.
    moment: Option<Moment>,
    partial: Vec<u8>,
    /// The start of the line in `partial` was passed over.
    is_headless: bool,
}

impl<W: Write> WindowFilter<W> {
    /// A filter for a log from its first byte.
    pub fn new(out: W, query: &Query) -> Self {
        Self {
            out,
            query: query.clone(),
            transcoder: None,
            sample: Some(Vec::new()),
            layout: Arc::default(),
            expects_stamps: false,
            calendar: Calendar::new(&query.options, query.options.now()),
            moment: None,
            partial: Vec::new(),
            is_headless: false,
        }
    }

    /// Settles the year and the order of dates by what an archive holds so far. Returns the offset in
    /// its content at which to start writing: its index shows that the window has nothing before that.
    ///
    /// # Errors
    /// [`Error::Packed`](crate::Error::Packed), [`Error::Time`](crate::Error::Time), and the
    /// [errors of reading](crate::Error#reading-an-archive).
    pub fn prepare(&mut self, scan: Scan) -> Result<u64> {
        let Some(log) = scan.archived_log()? else {
            return Ok(0);
        };
        (self.calendar, self.expects_stamps) = (log.calendar.clone(), log.has_stamps());
        Ok(log.stored().map_or(0, |stored| self.pass(&log, stored)))
    }

    /// Takes the summaries of the sections that need not be written, and returns where those end.
    fn pass(&mut self, log: &Log, stored: &StoredLog) -> u64 {
        let passed = plan::passable(&stored.sections, &log.touched(stored));
        let start = passed.last().map_or(0, |section| section.bytes.end);
        let Some(layout) = log.layout().filter(|_| start >= SAMPLE_LEN as u64) else {
            return 0;
        };
        for stamp in passed.iter().filter_map(|own| own.stamps()).flatten() {
            self.moment = self.calendar.moment(stamp).ok();
        }
        (self.layout, self.sample, self.transcoder) = (Arc::clone(layout), None, Some(None));
        self.is_headless = stored.sections[passed.len()].starts_mid_line;
        start
    }

    /// Whether the last record is from after the window.
    pub fn is_past_window(&self) -> bool {
        let ends = self.query.window.until().zip(self.moment);
        ends.is_some_and(|(until, moment)| moment.at >= until)
    }

    /// The output.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.out
    }

    /// Ends the log, and with it any last line.
    ///
    /// # Errors
    /// As for a write.
    pub fn finish(mut self) -> io::Result<W> {
        if !self.partial.is_empty() {
            let line = [&self.partial[..], b"\n"].concat();
            self.sift(&line)?;
        }
        self.out.flush().map(|()| self.out)
    }

    fn sift(&mut self, mut lines: &[u8]) -> io::Result<()> {
        if mem::take(&mut self.is_headless) {
            lines = lines.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or(&[]);
        }
        self.learn(lines).map_err(unclear)?;
        let mut stamped = Vec::new();
        Finder::new(&self.layout, &self.query.options.hints)
            .for_each(lines, |line| stamped.push(line));
        let mut start = 0;
        for line in stamped {
            let was_in = self.is_in_window();
            self.moment = Some(self.calendar.moment(&line.stamp).map_err(unclear)?);
            match (was_in, self.is_in_window()) {
                (true, true) => continue,
                (true, false) => self.out.write_all(&lines[start..line.start])?,
                (false, _) => {}
            }
            start = line.start;
        }
        match self.is_in_window() {
            true => self.out.write_all(&lines[start..]),
            false => Ok(()),
        }
    }

    fn is_in_window(&self) -> bool {
        self.query.window.holds(self.moment.as_ref())
    }

    /// A live log cannot be waited for, so its layout is learned anew as its sample grows.
    fn learn(&mut self, lines: &[u8]) -> Result<(), TimeErrorKind> {
        let Some(sample) = &mut self.sample else {
            return Ok(());
        };
        let hints = &self.query.options.hints;
        sample.extend(lines);
        self.layout = Arc::new(Layout::learn(sample, hints));
        let is_whole = self.sample.take_if(|so_far| sample_len(so_far).is_some());
        let outlook = self.layout.outlook;
        let is_hopeless = is_whole.is_some() && !outlook.has_stamps && !self.expects_stamps;
        match is_hopeless {
            true => Err(outlook.why_unstamped(hints)),
            false => Ok(()),
        }
    }
}

fn unclear(cause: TimeErrorKind) -> io::Error {
    io::Error::other(TimeError {
        kind: cause,
        entry: None,
    })
}

impl<W: Write> Write for WindowFilter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The first bytes tell the encoding.
        if bytes.is_empty() {
            return Ok(0);
        }
        let mut text = mem::take(&mut self.partial);
        let held = text.len();
        let choose = || Encoding::of(bytes).map(Transcoder::new);
        match self.transcoder.get_or_insert_with(choose) {
            Some(transcoder) => transcoder.push(bytes, &mut text),
            None => text.extend(bytes),
        }
        if let Some(newline) = memrchr(b'\n', &text[held..]) {
            self.sift(&text[..=held + newline])?;
            text.drain(..=held + newline);
        }
        self.partial = text;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<W> fmt::Debug for WindowFilter<W> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("WindowFilter")
            .field("query", &self.query)
            .finish_non_exhaustive()
    }
}
