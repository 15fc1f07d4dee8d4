//! Flags that several commands take.

use std::{
    ffi::OsString,
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use clap::{
    Arg, ArgAction, ArgMatches, Args, FromArgMatches,
    builder::{PossibleValuesParser, TypedValueParser},
};
use huffar::{Level, Method, Options, Pool};

use super::values;
use crate::{
    failure::{Failure, Outcome, Status, Warning},
    input::SUFFIX,
    messages::say,
    os::limits,
};

/// How archives are found.
#[derive(Args, Clone, Debug)]
pub struct WalkArgs {
    /// Work on the files below each folder
    #[arg(short, long)]
    pub recursive: bool,

    /// What archives' names end in
    #[arg(short = 'S', long, default_value = SUFFIX, value_parser = values::suffix)]
    pub suffix: String,
}

impl WalkArgs {
    pub fn has_suffix(&self, path: &Path) -> bool {
        path.as_os_str()
            .as_encoded_bytes()
            .ends_with(self.suffix.as_bytes())
    }

    /// The same, perhaps with a number or a date after it: `a.hfa.1`, `a.hfa-20240229`.
    pub fn has_rotated_suffix(&self, path: &Path) -> bool {
        let name = path.as_os_str().as_encoded_bytes();
        let is_rotation = |byte: &&u8| byte.is_ascii_digit() || b".-_".contains(byte);
        let rotation = name.iter().rev().take_while(is_rotation).count();
        (0..=rotation).any(|len| name[..name.len() - len].ends_with(self.suffix.as_bytes()))
    }
}

/// More ways to say which files to take.
#[derive(Args, Clone, Debug)]
pub struct SelectionArgs {
    /// Leave out each file or folder whose name, or the end of whose path, matches GLOB
    #[arg(long, value_name = "GLOB", help_heading = SELECTION)]
    pub exclude: Vec<String>,

    /// Take the names in FILE too, one on a line; - is standard input
    #[arg(long, value_name = "FILE", help_heading = SELECTION)]
    pub files_from: Option<PathBuf>,

    /// Those names end in zero bytes, as `find -print0` writes them
    #[arg(short = '0', long, help_heading = SELECTION)]
    pub null: bool,
}

const SELECTION: &str = "Selection";

impl SelectionArgs {
    pub fn is_given(&self) -> bool {
        !self.exclude.is_empty() || self.files_from.is_some() || self.null
    }
}

/// How much of the machine to use.
#[derive(Args, Clone, Debug)]
pub struct ResourceArgs {
    /// Threads to use; 0 means the cores that this process may use
    #[arg(
        short = 'T',
        long,
        value_name = "N",
        default_value_t = 0,
        help_heading = "Resources"
    )]
    threads: u16,

    /// Keep fewer blocks in flight, to fit in SIZE [default: the process's own limit]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Resources")]
    memory_limit: Option<u64>,
}

impl ResourceArgs {
    pub fn pool(&self) -> Pool {
        let limit = self.memory_limit.or_else(limits::memory);
        Pool::with_memory_limit(self.threads.into(), limit.unwrap_or(u64::MAX))
    }
}

/// How much to say, and how much of the machine to use.
#[derive(Args, Clone, Debug)]
pub struct CommonArgs {
    /// Print no progress, summary or warnings
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Say what was done to each file named, on a terminal or not
    #[arg(short, long)]
    pub verbose: bool,

    #[command(flatten)]
    pub resources: ResourceArgs,
}

impl CommonArgs {
    /// Whether someone is watching, and has not asked for quiet.
    pub fn wants_bar(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// Whether success is worth a word.
    pub fn wants_summary(&self) -> bool {
        self.verbose || self.wants_bar()
    }

    pub fn warn_of(&self, warning: Option<Warning>) -> Status {
        warning.map_or(Status::Done, |warning| {
            self.warn(&warning.file, warning.message)
        })
    }

    pub fn warn(&self, file: &str, message: impl std::fmt::Display) -> Status {
        if !self.quiet {
            say(format_args!("{file}: {message}"));
        }
        Status::Warning
    }
}

/// How to compress.
#[derive(Args, Clone, Debug)]
pub struct CompressionArgs {
    #[command(flatten)]
    level: LevelFlags,

    /// The model to code with; auto picks for each block
    #[arg(long, value_name = "METHOD", default_value = "auto", value_parser = method(), help_heading = COMPRESSION)]
    method: Method,

    /// The most content in a block, such as 512K or 8M; at most 64M [default: by level]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = COMPRESSION)]
    block_size: Option<u64>,

    /// Add recovery data for `huffar repair`; 5 is a good choice
    #[arg(long, value_name = "PERCENT", value_parser = values::percent, help_heading = COMPRESSION)]
    parity: Option<u8>,

    /// Leave out the index that lets --since and --until pass over blocks
    #[arg(long, help_heading = COMPRESSION)]
    no_time_index: bool,
}

pub(super) const COMPRESSION: &str = "Compression";

impl CompressionArgs {
    pub fn is_default(&self) -> bool {
        (
            self.level.0,
            self.method,
            self.block_size,
            self.parity,
            self.no_time_index,
        ) == Default::default()
    }

    pub fn sets_parity(&self) -> bool {
        self.parity.is_some()
    }

    pub fn options(&self, pool: &Pool) -> Outcome<Options> {
        let mut options = Options::new()
            .level(self.level.0)
            .method(self.method)
            .time_index(!self.no_time_index)
            .pool(pool);
        if let Some(bytes) = self.block_size {
            options = options
                .block_size(bytes.try_into().unwrap_or(usize::MAX))
                .map_err(Failure::usage)?;
        }
        options
            .parity(self.parity.unwrap_or(0))
            .map_err(Failure::usage)
    }
}

fn method() -> impl TypedValueParser<Value = Method> {
    let named = |name: String| {
        Method::ALL
            .iter()
            .copied()
            .find(|method| method.name() == name)
            .unwrap_or_default()
    };
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).map(named)
}

/// `-1` to `-9`, of which the last given counts.
#[derive(Clone, Debug)]
struct LevelFlags(Level);

const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(LEVELS.into_iter().zip('1'..).map(|(id, digit)| {
            let flag = Arg::new(id)
                .short(digit)
                .action(ArgAction::SetTrue)
                .help_heading(COMPRESSION);
            match digit {
                '1' => flag
                    .long("fast")
                    .help("Compress fastest; -2 to -8 lie between, and -5 is the default"),
                '9' => flag.long("best").help("Compress smallest"),
                _ => flag.hide(true),
            }
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = LEVELS
            .into_iter()
            .zip(1..)
            .filter(|(id, _)| matches.get_flag(id));
        let last = given.max_by_key(|(id, _)| matches.index_of(id));
        Ok(Self(
            last.and_then(|(_, number)| Level::new(number))
                .unwrap_or_default(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

/// Turns a level that only zstd has, as in `-12` or `-c19`, into `-9`. Left alone, it would be read
/// as two levels, of which the last counts.
pub(super) fn cap_levels(arguments: &mut [OsString]) {
    for argument in arguments.iter_mut().take_while(|word| *word != "--") {
        let flags = argument.to_str().and_then(|word| word.strip_prefix('-'));
        let Some(flags) = flags else { continue };
        // After any other letter, digits may be a value, as in `-T12`.
        let level = flags.trim_start_matches(|letter| "cdfklnqrtvz".contains(letter));
        let after = level.trim_start_matches(|digit: char| digit.is_ascii_digit());
        if level.len() - after.len() > 1 && !level.starts_with('0') {
            *argument = format!("-{}9{after}", &flags[..flags.len() - level.len()]).into();
        }
    }
}
