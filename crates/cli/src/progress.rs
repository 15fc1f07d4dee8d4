//! The progress bar and the summary line, for a terminal.

use std::{
    env, fs,
    io::{self, IsTerminal, Read, Seek, SeekFrom},
    path::PathBuf,
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use indicatif::{ProgressBar, ProgressStyle};

use crate::{args::Common, failure::note, text};

/// There is one terminal, and any thread may have a message for it.
static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Runs `print` with the bar out of the way.
pub fn suspended<T>(print: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) if !bar.is_finished() => bar.suspend(print),
        _ => print(),
    }
}

/// Whether the user has not asked for plain output.
pub fn colour_is_welcome() -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Bytes of content, and of the archives that hold them.
#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub content: u64,
    pub stored: u64,
}

/// Which of the two sizes is the input's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Compress,
    Decompress,
}

/// Adds up the work on all files.
pub struct Meter {
    direction: Direction,
    bar: Option<&'static ProgressBar>,
    verbose: bool,
    started: Instant,
    content: AtomicU64,
    stored: AtomicU64,
    /// How many files are done, their sizes, and the last one's names.
    done: Mutex<(u64, Sizes, String)>,
}

impl Meter {
    /// The bar has an end if there are `inputs`, and all are regular files.
    pub fn new(
        direction: Direction,
        common: &Common,
        shares_terminal: bool,
        inputs: &[PathBuf],
    ) -> Self {
        let size = |input| {
            Some(
                fs::metadata(input)
                    .ok()
                    .filter(fs::Metadata::is_file)?
                    .len(),
            )
        };
        let total = || {
            inputs
                .iter()
                .map(size)
                .sum::<Option<u64>>()
                .filter(|_| !inputs.is_empty())
        };
        let visible = !common.quiet && !shares_terminal && io::stderr().is_terminal();
        Self {
            direction,
            bar: visible.then(|| BAR.get_or_init(|| bar(total()))),
            verbose: common.verbose,
            started: Instant::now(),
            content: AtomicU64::new(0),
            stored: AtomicU64::new(0),
            done: Mutex::default(),
        }
    }

    /// A meter for work that only reads archives, through [`Self::watch`].
    pub fn reading(common: &Common, archives: &[PathBuf]) -> Self {
        Self::new(Direction::Decompress, common, false, archives)
    }

    pub fn watch<R>(&self, inner: R) -> Watched<R> {
        Watched {
            inner,
            bar: self.bar,
        }
    }

    pub fn gauge(&self) -> Gauge<'_> {
        Gauge {
            meter: self,
            reported: Sizes::default(),
        }
    }

    /// Removes the bar, and sums up.
    pub fn finish(self) {
        let (files, sizes, last) = self
            .done
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        if let Some(bar) = self.bar {
            bar.finish_and_clear();
        }
        if (self.bar.is_some() || self.verbose) && files > u64::from(self.verbose) {
            let subject = if files == 1 {
                last
            } else {
                text::counted(files, "file")
            };
            let seconds = self.started.elapsed().as_secs_f64();
            let rate = text::size((sizes.content as f64 / seconds) as u64);
            note(format_args!(
                "{} in {seconds:.2} s, {rate}/s",
                self.describe(&subject, sizes)
            ));
        }
    }

    fn in_and_out(&self, sizes: Sizes) -> (u64, u64) {
        match self.direction {
            Direction::Compress => (sizes.content, sizes.stored),
            Direction::Decompress => (sizes.stored, sizes.content),
        }
    }

    fn describe(&self, subject: &str, sizes: Sizes) -> String {
        let (read, written) = self.in_and_out(sizes);
        let ratio = text::ratio(sizes.content, sizes.stored);
        format!(
            "{subject}: {} -> {} ({ratio:.2}x)",
            text::size(read),
            text::size(written)
        )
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
        self.bar.inspect(|bar| bar.inc(count as u64));
        Ok(count)
    }
}

impl<R: Seek> Seek for Watched<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

/// One file's share of a [`Meter`].
pub struct Gauge<'a> {
    meter: &'a Meter,
    reported: Sizes,
}

impl Gauge<'_> {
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
        bar.set_message(format!("{:.1}x", text::ratio(total.content, total.stored)));
    }

    pub fn finish(mut self, input: &str, output: &str, sizes: Sizes) {
        self.set(sizes);
        let names = format!("{input} -> {output}");
        if self.meter.verbose {
            note(self.meter.describe(&names, sizes));
        }
        let (files, total, last) = &mut *self
            .meter
            .done
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        (*files, *last) = (*files + 1, names);
        *total = Sizes {
            content: total.content + sizes.content,
            stored: total.stored + sizes.stored,
        };
    }
}

fn bar(total: Option<u64>) -> ProgressBar {
    let template = match (total, colour_is_welcome()) {
        (Some(_), true) => {
            "{wide_bar:.cyan/blue} {bytes}/{total_bytes}  {bytes_per_sec}  {msg}  {eta} left"
        }
        (Some(_), false) => "{wide_bar} {bytes}/{total_bytes}  {bytes_per_sec}  {msg}  {eta} left",
        (None, _) => "{bytes}  {bytes_per_sec}  {msg}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    let bar = total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_style(style);
    bar.tick();
    bar
}
