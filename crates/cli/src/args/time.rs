//! The flags that say how times are read, and which are wanted.

use clap::Args;
use huffar::time::{StampOptions, Window};

use crate::failure::{Failure, Outcome};

const TIME: &str = "Time";

/// What a log's stamps do not say themselves.
#[derive(Args, Clone, Debug, Default)]
pub struct StampArgs {
    /// The zone of times that have no offset, such as Europe/Paris or +01:00 [default: the system's]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = TIME)]
    tz: Option<String>,

    /// The year of the first stamp, if stamps have none [default: by the file's modification time]
    #[arg(long, value_name = "YEAR", help_heading = TIME)]
    year: Option<i32>,

    /// The date of the first stamp, if stamps are only clocks
    #[arg(long, value_name = "DATE", help_heading = TIME)]
    date: Option<String>,

    /// How stamps are written, as for strptime: '%d/%m/%Y %H:%M:%S'
    #[arg(long, value_name = "FORMAT", allow_hyphen_values = true, help_heading = TIME)]
    time_format: Option<String>,

    /// The JSON or logfmt key that stamps are under
    #[arg(long, value_name = "KEY", help_heading = TIME)]
    time_key: Option<String>,
}

impl StampArgs {
    pub fn options(&self) -> Outcome<StampOptions> {
        self.try_options().map_err(Failure::usage)
    }

    /// Whether they say where stamps are, which no index knows.
    pub fn names_stamps(&self) -> bool {
        self.time_format.is_some() || self.time_key.is_some() || self.date.is_some()
    }

    fn try_options(&self) -> huffar::Result<StampOptions> {
        let mut options = StampOptions::new();
        if let Some(zone) = &self.tz {
            options = options.zone(zone)?;
        }
        if let Some(year) = self.year {
            options = options.year(year)?;
        }
        if let Some(date) = &self.date {
            options = options.date(date)?;
        }
        if let Some(format) = &self.time_format {
            options = options.format(format)?;
        }
        if let Some(key) = &self.time_key {
            options = options.key(key);
        }
        Ok(options)
    }
}

#[derive(Args, Debug)]
pub struct WindowArgs {
    /// Only records from TIME on: 2024-03-01, '2024-03-01 10:14', RFC 3339, @epoch, today, yesterday,
    /// -2h or '2h ago'
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = TIME)]
    since: Option<String>,

    /// Only records before TIME
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, help_heading = TIME)]
    until: Option<String>,

    #[command(flatten)]
    pub stamps: StampArgs,
}

impl WindowArgs {
    pub fn is_bounded(&self) -> bool {
        self.since.is_some() || self.until.is_some()
    }

    pub fn window(&self, options: &StampOptions) -> Outcome<Window> {
        Window::parse(self.since.as_deref(), self.until.as_deref(), options).map_err(Failure::usage)
    }
}

#[derive(Args, Debug, Default)]
pub struct ListTimeArgs {
    /// Decode what no time index covers, however much that is, to find the first and last time
    #[arg(long, help_heading = TIME)]
    pub read_times: bool,

    #[command(flatten)]
    pub stamps: StampArgs,
}

/// The seconds that one bar of a histogram stands for, or `None` to have them chosen.
#[derive(Clone, Copy, Debug)]
pub struct BarWidth(pub Option<i64>);

/// `auto`, `30s`, `5m`, `1h30m`, `1d`, `1w`.
pub fn bar_width(text: &str) -> Result<BarWidth, String> {
    const MOST: i64 = 100 * 366 * 86_400;
    if text == "auto" {
        return Ok(BarWidth(None));
    }
    let (mut rest, mut seconds) = (text, Some(0i64));
    while !rest.is_empty() && seconds.is_some() {
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let count = rest[..rest.len() - after.len()].parse::<i64>().ok();
        rest = after.trim_start_matches(char::is_alphabetic);
        let unit = match &after[..after.len() - rest.len()] {
            "" | "s" => Some(1),
            "m" | "min" => Some(60),
            "h" => Some(3600),
            "d" => Some(86_400),
            "w" => Some(7 * 86_400),
            _ => None,
        };
        seconds = seconds.and_then(|seconds| count?.checked_mul(unit?)?.checked_add(seconds));
    }
    let seconds = seconds.filter(|seconds| (1..=MOST).contains(seconds));
    let refusal = "expected the time that a bar stands for, such as 30s, 5m, 1h, 1d or 1w";
    seconds
        .map(|seconds| BarWidth(Some(seconds)))
        .ok_or_else(|| refusal.into())
}
