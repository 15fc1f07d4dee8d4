//! Errors as the user sees them, and exit statuses.

use std::{fmt::Display, io, process::ExitCode};

use huffar::{Error, time::TimeErrorKind};

use crate::{messages::say, os::signals, text};

/// How a command went. The worst of several is their maximum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    Warning,
    Failed,
}

impl Status {
    /// Reports `outcome` if it is a failure.
    pub fn of(outcome: Outcome) -> Self {
        outcome.unwrap_or_else(Failure::report)
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Done => 0,
            Status::Failed => 1,
            Status::Warning => 2,
        })
    }
}

pub type Outcome<T = Status> = Result<T, Failure>;

/// One line with the file, the cause, and what to do.
#[derive(Debug)]
pub struct Failure {
    message: String,
    /// Of the I/O error behind it, if there is one.
    kind: Option<io::ErrorKind>,
}

impl Failure {
    /// A command line that cannot be carried out.
    pub fn usage(message: impl Display) -> Self {
        Self {
            message: message.to_string(),
            kind: None,
        }
    }

    pub fn new(file: &str, cause: impl Display) -> Self {
        Self::usage(format_args!("{file}: {cause}"))
    }

    pub fn io(file: &str, error: &io::Error) -> Self {
        let failure = Self {
            kind: Some(error.kind()),
            ..Self::new(file, in_words(error))
        };
        match error.kind() {
            io::ErrorKind::AlreadyExists => {
                Self::new(file, "already exists").advise("use -f to replace it")
            }
            io::ErrorKind::StorageFull => failure.advise("free some space, or write elsewhere"),
            _ => failure,
        }
    }

    /// A library error, laid at the door of the file that it concerns.
    pub fn of(error: Error, input: &str, output: &str) -> Self {
        match error {
            Error::Read(cause) => Self::io(input, &cause),
            Error::Write(cause) => Self::io(output, &cause),
            Error::File { path, cause, .. } => Self::io(&text::shown(&path), &cause),
            Error::Packed => Self::new(input, error).advise("use `huffar extract`"),
            Error::NotPacked => Self::new(input, error).advise("use `huffar -d`"),
            Error::NoSuchEntry(_) => {
                Self::new(input, error).advise("`huffar list` shows the names")
            }
            Error::Time(error) => Self::new(input, &error).advise(time_advice(&error.kind)),
            Error::Unrepairable { .. } => Self::new(input, error).advise(SALVAGE),
            _ => Self::new(input, error),
        }
    }

    /// The same, from a scan that goes on after damage.
    pub fn of_scan(error: Error, input: &str, output: &str) -> Self {
        match error {
            Error::Damaged(_) => {
                Self::new(input, error).advise("`huffar verify` says what is lost")
            }
            _ => Self::of(error, input, output),
        }
    }

    #[must_use]
    pub fn advise(mut self, advice: &str) -> Self {
        self.message = format!("{}; {advice}", self.message);
        self
    }

    /// Adds `advice` if the cause is an I/O error of this kind.
    #[must_use]
    pub fn advise_on(self, kind: io::ErrorKind, advice: &str) -> Self {
        match self.kind == Some(kind) {
            true => self.advise(advice),
            false => self,
        }
    }

    /// For the input of a command that has `-r`.
    #[must_use]
    pub fn advise_recursion(self) -> Self {
        self.advise_on(io::ErrorKind::IsADirectory, "use -r for the files in it")
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn report(self) -> Status {
        signals::die_if_dying();
        if self.kind == Some(io::ErrorKind::BrokenPipe) {
            signals::die_of_closed_pipe();
        }
        say(&self.message);
        Status::Failed
    }

    pub fn report_all(failures: Vec<Self>) -> Status {
        failures
            .into_iter()
            .map(Self::report)
            .max()
            .unwrap_or_default()
    }
}

/// Something that fell short, and cost no content.
pub struct Warning {
    pub file: String,
    pub message: String,
}

impl Warning {
    pub fn attributes(file: &str, cause: &io::Error) -> Self {
        Self {
            file: file.into(),
            message: format!(
                "is whole, but its mode, ACL or times could not be set: {}",
                in_words(cause)
            ),
        }
    }
}

fn in_words(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().into()
}

/// The flag that settles what is unclear about a log's times.
fn time_advice(cause: &TimeErrorKind) -> &'static str {
    match cause {
        TimeErrorKind::NoMatch => "check --time-format or --time-key against a line of the log",
        TimeErrorKind::NoLineFeeds => r"pipe it through `tr '\r' '\n'`",
        TimeErrorKind::NoDate => {
            "give that of the first with --date, or say where the date stands with --time-format"
        }
        TimeErrorKind::DateOrder { .. } => {
            "say which is which with --time-format, such as '%d/%m/%Y %H:%M:%S'"
        }
        _ => "say how they are written with --time-format, or name their key with --time-key",
    }
}

pub const SALVAGE: &str = "`huffar salvage` recovers the intact blocks";
pub const REPAIR: &str = "`huffar repair` can mend it";

/// Names the file that an I/O error concerns.
pub trait About<T> {
    fn about(self, file: &str) -> Outcome<T>;
}

impl<T> About<T> for io::Result<T> {
    fn about(self, file: &str) -> Outcome<T> {
        self.map_err(|error| Failure::io(file, &error))
    }
}
