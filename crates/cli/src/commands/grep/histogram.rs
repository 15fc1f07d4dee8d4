//! Counts selected lines by their time, and draws the counts.

use std::{collections::BTreeMap, fmt::Write, mem};

use huffar::{Timestamp, time::StampOptions};
use serde_json::{Value, json};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
/// Every zone's offset is a multiple of this.
const QUARTER: i64 = 15 * MINUTE;
/// The widths to choose from.
const WIDTHS: [i64; 21] = [
    1,
    2,
    5,
    10,
    30,
    MINUTE,
    2 * MINUTE,
    5 * MINUTE,
    10 * MINUTE,
    QUARTER,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
    DAY,
    2 * DAY,
    7 * DAY,
    28 * DAY,
    364 * DAY,
];
/// A width is chosen to give no more bars than these.
const BARS: i64 = 40;
/// More empty bars than these in a row are shown as one, so that a wild stamp does not fill the screen.
const EMPTY_BARS: i64 = 200;
/// Beyond this many counts, their seconds are more than any width that could be chosen needs.
const MOST_COUNTS: usize = 1 << 17;
/// The longest bar, where the screen has room for it.
const COLUMNS: usize = 40;

pub struct Histogram {
    /// In seconds, unless it is to be chosen.
    width: Option<i64>,
    /// By the first of every `grain` seconds since 1970.
    counts: BTreeMap<i64, u64>,
    grain: i64,
    /// Lines that come before their log's first stamp.
    untimed: u64,
}

struct Bar {
    start: i64,
    end: i64,
    count: u64,
}

impl Histogram {
    pub fn new(width: Option<i64>) -> Self {
        let divides = |grain: &i64| width.is_some_and(|width| width % grain == 0);
        Self {
            width,
            counts: BTreeMap::new(),
            grain: [QUARTER, MINUTE].into_iter().find(divides).unwrap_or(1),
            untimed: 0,
        }
    }

    pub fn add(&mut self, time: Option<Timestamp>, count: u64) {
        let Some(time) = time else {
            self.untimed += count;
            return;
        };
        *self
            .counts
            .entry(floor(time.seconds, self.grain))
            .or_default() += count;
        if self.counts.len() > MOST_COUNTS && self.width.is_none() && self.grain < QUARTER {
            self.grain = QUARTER;
            for (second, count) in mem::take(&mut self.counts) {
                *self.counts.entry(floor(second, QUARTER)).or_default() += count;
            }
        }
    }

    pub fn total(&self) -> u64 {
        self.untimed + self.counts.values().sum::<u64>()
    }

    pub fn to_json(&self, options: &StampOptions) -> Value {
        let (width, show) = (self.width(), |seconds| options.show(whole(seconds)));
        let bar = |bar: Bar| json!({ "start": show(bar.start), "end": show(bar.end), "count": bar.count });
        json!({
            "width_seconds": width,
            "total": self.total(),
            "untimed": self.untimed,
            "buckets": self.bars(width, options).into_iter().map(bar).collect::<Value>(),
        })
    }

    /// A line for each bar, of block characters or else of `#`.
    pub fn draw(
        &self,
        options: &StampOptions,
        has_blocks: bool,
        screen_columns: Option<usize>,
    ) -> String {
        const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
        let width = self.width();
        let bars = self.bars(width, options);
        let most = bars.iter().map(|bar| bar.count).max().unwrap_or(0).max(1);
        let digits = most.max(self.untimed).to_string().len();
        let label_len = match width {
            _ if width % DAY == 0 => "2024-03-01".len(),
            _ if width % MINUTE == 0 => "2024-03-01 10:14".len(),
            _ => "2024-03-01 10:14:00".len(),
        };
        let room = |screen: usize| screen.saturating_sub(label_len + digits + 2 * "  ".len());
        let columns = screen_columns.map_or(COLUMNS, room).clamp(1, COLUMNS);
        let mut text = String::new();
        for Bar { start, end, count } in bars {
            let mut label = options.show(whole(start)).replace('T', " ");
            label.truncate(label_len);
            let eighths = (u128::from(count) * 8 * columns as u128).div_ceil(most.into()) as usize;
            let bar = match has_blocks {
                _ if end - start > EMPTY_BARS * width => "...".into(),
                true => "█".repeat(eighths / 8) + EIGHTHS[eighths % 8],
                false => "#".repeat(eighths.div_ceil(8)),
            };
            let _ = writeln!(
                text,
                "{}",
                format!("{label}  {count:>digits$}  {bar}").trim_end()
            );
        }
        if self.untimed > 0 {
            let _ = writeln!(text, "{:label_len$}  {:>digits$}", "no time", self.untimed);
        }
        text
    }

    fn width(&self) -> i64 {
        self.width.unwrap_or_else(|| {
            let seconds = || self.counts.keys();
            let gaps = seconds().zip(seconds().skip(1));
            let mut gaps: Vec<i64> = gaps.map(|(earlier, later)| later - earlier).collect();
            gaps.sort_unstable();
            // A wild stamp is no reason to put all the others into one bar.
            let mut span = 0;
            for gap in gaps {
                if span > 0 && gap > (EMPTY_BARS * span).max(90 * DAY) {
                    break;
                }
                span += gap;
            }
            let fits = |&width: &i64| width % self.grain == 0 && span / width < BARS;
            WIDTHS
                .into_iter()
                .find(fits)
                .unwrap_or(WIDTHS[WIDTHS.len() - 1])
        })
    }

    fn bars(&self, width: i64, options: &StampOptions) -> Vec<Bar> {
        let mut counts = BTreeMap::new();
        for (&second, count) in &self.counts {
            *counts.entry(bar_start(second, width, options)).or_default() += count;
        }
        // A day is an hour shorter or longer when the clocks change.
        let after =
            |start: i64| bar_start(start + width + width / 2, width, options).max(start + 1);
        let (mut bars, mut counts) = (Vec::new(), counts.into_iter().peekable());
        while let Some((mut start, mut count)) = counts.next() {
            let next = counts.peek().map_or(after(start), |&(next, _)| next);
            while start < next {
                let is_long_gap = count == 0 && next - start > EMPTY_BARS * width;
                let end = if is_long_gap {
                    next
                } else {
                    after(start).min(next)
                };
                bars.push(Bar { start, end, count });
                (start, count) = (end, 0);
            }
        }
        bars
    }
}

/// Where the bar that holds `second` starts: at a round time on the local clock, and weeks on a Monday.
fn bar_start(second: i64, width: i64, options: &StampOptions) -> i64 {
    const FIRST_MONDAY: i64 = 4 * DAY;
    let offset_at = |second| i64::from(options.offset_at(whole(second)));
    let origin = if width % (7 * DAY) == 0 {
        FIRST_MONDAY
    } else {
        0
    };
    let wall = floor(second + offset_at(second) - origin, width) + origin;
    let start = wall - offset_at(second);
    // An hour that is repeated is two bars, but the day that it is in is one.
    if width > HOUR {
        wall - offset_at(start)
    } else {
        start
    }
}

fn floor(seconds: i64, width: i64) -> i64 {
    seconds - seconds.rem_euclid(width)
}

fn whole(seconds: i64) -> Timestamp {
    Timestamp { seconds, nanos: 0 }
}
