//! The progress bar and the summary line, for a terminal.

use std::{
    fmt, fs,
    io::{self, IsTerminal, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use indicatif::{HumanDuration, ProgressBar, ProgressState, ProgressStyle};
use walkdir::WalkDir;

use crate::{args::CommonArgs, input::DASH, messages::note, terminal, text};

/// Bytes of content, and of the archives that hold them.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub content: u64,
    pub stored: u64,
}

/// What is made of what.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
    Recompress,
}

/// Adds up the work on all files.
pub struct Meter {
    direction: Direction,
    bar: Option<&'static ProgressBar>,
    verbose: bool,
    started: Instant,
    content: AtomicU64,
    stored: AtomicU64,
    done: Mutex<Done>,
}

/// The files that are finished.
#[derive(Default)]
struct Done {
    files: u64,
    sizes: Sizes,
    /// The last one's input and output.
    names: String,
}

impl Meter {
    /// The bar has an end if all `inputs` are regular files.
    pub fn new(
        direction: Direction,
        common: &CommonArgs,
        shares_terminal: bool,
        inputs: &[PathBuf],
    ) -> Self {
        let is_typed = || inputs.contains(&DASH.into()) && io::stdin().is_terminal();
        let visible = !shares_terminal && common.wants_bar() && !is_typed();
        let total = || inputs.iter().map(|input| file_len(input)).sum();
        Self::with_bar(direction, common, visible.then(|| bar(total())))
    }

    /// A meter for compressing all that is `wanted` below `paths`.
    pub fn packing(common: &CommonArgs, paths: &[PathBuf], wanted: impl Fn(&Path) -> bool) -> Self {
        let walk = |path| {
            WalkDir::new(path)
                .into_iter()
                .filter_entry(|found| wanted(found.path()))
        };
        let found = paths.iter().flat_map(walk).flatten();
        let files = found.filter(|found| found.file_type().is_file());
        let lens = files.filter_map(|file| file_len(file.path()));
        let bar = common.wants_bar().then(|| bar(Some(lens.sum())));
        Self::with_bar(Direction::Compress, common, bar)
    }

    fn with_bar(direction: Direction, common: &CommonArgs, bar: Option<ProgressBar>) -> Self {
        Self {
            direction,
            bar: bar.map(terminal::show),
            verbose: common.verbose,
            started: Instant::now(),
            content: AtomicU64::new(0),
            stored: AtomicU64::new(0),
            done: Mutex::default(),
        }
    }

    /// A meter for work that only reads archives, through [`Self::watch`].
    pub fn reading(common: &CommonArgs, archives: &[PathBuf]) -> Self {
        Self::new(Direction::Decompress, common, false, archives)
    }

    pub fn watch<R>(&self, inner: R) -> Watched<R> {
        Watched {
            inner,
            bar: self.bar,
        }
    }

    pub fn for_file(&self) -> FileMeter<'_> {
        FileMeter {
            meter: self,
            reported: Sizes::default(),
        }
    }

    /// Counts a file of `before` bytes that was [watched](Self::watch), and recompressed to `after`.
    pub fn replaced(&self, input: &str, output: &str, before: u64, after: u64) {
        self.count(
            input,
            output,
            Sizes {
                content: before,
                stored: after,
            },
        );
    }

    fn count(&self, input: &str, output: &str, sizes: Sizes) {
        let names = format!("{input} -> {output}");
        if self.verbose {
            note(self.describe(&names, sizes));
        }
        let mut done = self.done();
        done.files += 1;
        done.sizes.content += sizes.content;
        done.sizes.stored += sizes.stored;
        done.names = names;
    }

    /// Sums up. The bar goes when the meter is dropped, so an error leaves none behind either.
    pub fn finish(self) {
        let done = self.done();
        // With -v, a lone file has had its line.
        if (self.bar.is_some() || self.verbose) && done.files > u64::from(self.verbose) {
            let subject = match done.files {
                1 => done.names.clone(),
                files => text::counted(files, "file"),
            };
            let elapsed = self.started.elapsed();
            note(format_args!(
                "{} in {:.2} s, {}",
                self.describe(&subject, done.sizes),
                elapsed.as_secs_f64(),
                rate(done.sizes.content, elapsed)
            ));
        }
    }

    fn done(&self) -> MutexGuard<'_, Done> {
        self.done.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn in_and_out(&self, sizes: Sizes) -> (u64, u64) {
        match self.direction {
            Direction::Compress | Direction::Recompress => (sizes.content, sizes.stored),
            Direction::Decompress => (sizes.stored, sizes.content),
        }
    }

    fn describe(&self, subject: &str, sizes: Sizes) -> String {
        let (read, written) = self.in_and_out(sizes);
        let ratio = text::ratio(sizes.content, sizes.stored);
        let saving = match read.checked_sub(written) {
            _ if self.direction != Direction::Recompress => String::new(),
            Some(saved) => format!(", {} saved", text::size(saved)),
            None => format!(", nothing saved: {} more", text::size(written - read)),
        };
        format!(
            "{subject}: {} -> {} ({ratio:.2}x){saving}",
            text::size(read),
            text::size(written)
        )
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.inspect(|bar| bar.finish_and_clear());
    }
}

/// Moves the bar by what is read.
pub struct Watched<R> {
    inner: R,
    bar: Option<&'static ProgressBar>,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(into)?;
        if let Some(bar) = self.bar {
            bar.inc(count as u64);
            bar.set_message(format!("  {}", rate(bar.position(), bar.elapsed())));
        }
        Ok(count)
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

/// One file's share of a [`Meter`].
pub struct FileMeter<'a> {
    meter: &'a Meter,
    reported: Sizes,
}

impl FileMeter<'_> {
    pub fn show(&mut self, progress: huffar::Progress) {
        self.set(Sizes {
            content: progress.content,
            stored: progress.stored,
        });
    }

    fn set(&mut self, now: Sizes) {
        let Some(bar) = self.meter.bar.filter(|_| now.stored > self.reported.stored) else {
            return;
        };
        let add = |total: &AtomicU64, more: u64| total.fetch_add(more, Relaxed) + more;
        let total = Sizes {
            content: add(&self.meter.content, now.content - self.reported.content),
            stored: add(&self.meter.stored, now.stored - self.reported.stored),
        };
        self.reported = now;
        bar.set_position(self.meter.in_and_out(total).0);
        bar.set_message(format!(
            "  {}  {:.1}x",
            rate(total.content, bar.elapsed()),
            text::ratio(total.content, total.stored)
        ));
    }

    pub fn finish(mut self, input: &str, output: &str, sizes: Sizes) {
        self.set(sizes);
        self.meter.count(input, output, sizes);
    }
}

fn file_len(path: &Path) -> Option<u64> {
    let metadata = fs::metadata(path).ok()?;
    metadata.is_file().then_some(metadata.len())
}

fn rate(bytes: u64, elapsed: Duration) -> String {
    text::size((bytes as f64 / elapsed.as_secs_f64().max(1e-6)) as u64) + "/s"
}

fn bar(total: Option<u64>) -> ProgressBar {
    let template = match (total, terminal::colour_is_welcome()) {
        (Some(_), true) => "{spinner} {wide_bar:.cyan/blue} {percent:>3}%{msg}{left}",
        (Some(_), false) => "{spinner} {wide_bar} {percent:>3}%{msg}{left}",
        (None, _) => "{spinner} {bytes}{msg}",
    };
    // Until a block is done there is nothing to estimate from, and only the spinner moves.
    let left = |state: &ProgressState, out: &mut dyn fmt::Write| {
        if state.pos() > 0 {
            let _ = write!(out, "  {:#} left", HumanDuration(state.eta()));
        }
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style.with_key("left", left).tick_chars(r"-\|/ "))
}
