//! Each command's flags.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use clap::{ArgAction, Args, ColorChoice};
use huffar::Part;

use super::{Common, Resources, Tuning, shared::COMPRESSION, values};

pub const SUFFIX: &str = ".hfa";

#[derive(Args, Debug)]
pub struct ConvertArgs {
    /// Files to work on; with none, or with -, standard input goes to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Compress; this is the default
    #[arg(short = 'z', long, overrides_with = "decompress")]
    pub compress: bool,

    /// Decompress
    #[arg(short, long, alias = "uncompress")]
    pub decompress: bool,

    /// Check archives, as the verify command does
    #[arg(short, long, conflicts_with = "list")]
    pub test: bool,

    /// Describe archives, as the list command does
    #[arg(short, long)]
    pub list: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "output")]
    pub stdout: bool,

    /// Write to PATH
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,

    /// Keep the sources; this is the default
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,

    /// Remove each source once its output is checked and on the disk
    #[arg(long)]
    pub rm: bool,

    /// Replace existing files, and write an archive to a terminal
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub walk: Walk,

    /// With -t, check the stored bytes without decoding
    #[arg(long, hide = true, requires = "test")]
    pub quick: bool,

    /// With -t or -l, print JSON
    #[arg(long, hide = true)]
    pub json: bool,

    #[command(flatten)]
    pub tuning: Tuning,

    /// From a pipe, write out what has been waiting this long (2s, 1m)
    #[arg(long, value_name = "DURATION", value_parser = values::duration, help_heading = COMPRESSION)]
    pub flush_every: Option<Duration>,

    #[command(flatten)]
    pub common: Common,

    /// Read files instead of mapping them
    #[arg(long, help_heading = "Resources")]
    pub no_mmap: bool,
}

/// How archives are found.
#[derive(Args, Clone, Debug)]
pub struct Walk {
    /// Work on the files below each folder
    #[arg(short, long)]
    pub recursive: bool,

    /// What archives' names end in
    #[arg(short = 'S', long, default_value = SUFFIX, value_parser = values::suffix)]
    pub suffix: String,
}

#[derive(Args, Debug)]
pub struct VerifyArgs {
    /// The archives; with none, standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// Check the stored bytes without decoding them
    #[arg(long, conflicts_with = "against")]
    pub quick: bool,

    /// Compare the content with FILE too
    #[arg(long, value_name = "FILE")]
    pub against: Option<PathBuf>,

    /// Print a line of JSON for each archive
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    pub walk: Walk,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Debug)]
pub struct ListArgs {
    /// The archives; with none, standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// Print a line of JSON for each archive
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    pub walk: Walk,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Debug)]
pub struct RecoverArgs {
    /// The damaged archive, which is only read
    pub archive: PathBuf,

    /// Write to PATH; - is standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: PathBuf,

    /// Replace an existing file
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Debug)]
pub struct PackArgs {
    /// Files, folders and symbolic links
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,

    /// The archive to write; - is standard output
    #[arg(short, long, value_name = "ARCHIVE")]
    pub output: PathBuf,

    /// Replace an existing archive
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub tuning: Tuning,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Debug)]
pub struct ExtractArgs {
    /// The archive; - is standard input
    pub archive: PathBuf,

    /// Extract only these entries, and what is below them
    #[arg(value_name = "NAME")]
    pub names: Vec<PathBuf>,

    /// Extract into DIR, making it if need be
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    pub directory: PathBuf,

    /// Replace existing files
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Debug)]
pub struct CatArgs {
    /// The archives, each taken on its own; with none, standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// Bytes from A, counted from 0, up to but not including B; either may be left out
    #[arg(long, value_name = "A..B", value_parser = values::bytes, group = "part")]
    pub bytes: Option<Part>,

    /// Lines A to B, counted from 1; either may be left out
    #[arg(long, value_name = "A..B", value_parser = values::lines, group = "part")]
    pub lines: Option<Part>,

    /// The first N lines
    #[arg(long, value_name = "N", value_parser = values::head, group = "part")]
    pub head: Option<Part>,

    /// The last N lines
    #[arg(long, value_name = "N", value_parser = values::tail, group = "part")]
    pub tail: Option<Part>,

    /// The Kth of N shares of whole lines, counted from 1
    #[arg(long, value_name = "K/N", value_parser = values::split, group = "part")]
    pub split: Option<Part>,

    /// Take the part from this packed file
    #[arg(long, value_name = "NAME")]
    pub entry: Option<OsString>,

    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Args, Debug)]
#[command(
    disable_help_flag = true,
    override_usage = "huffar grep [OPTIONS] PATTERN [ARCHIVE]...\n       huffar grep [OPTIONS] -e PATTERN... [ARCHIVE]..."
)]
pub struct GrepArgs {
    /// An extended regular expression, then archives and plain files; with none, standard input
    #[arg(value_name = "PATTERN ARCHIVE", required_unless_present = "patterns")]
    pub operands: Vec<OsString>,

    /// Search for this; may be given many times
    #[arg(
        short = 'e',
        long = "regexp",
        value_name = "PATTERN",
        allow_hyphen_values = true
    )]
    pub patterns: Vec<OsString>,

    /// Patterns are extended regular expressions; this is the default
    #[arg(short = 'E', long, conflicts_with = "fixed_strings")]
    pub extended_regexp: bool,

    /// Patterns are plain strings
    #[arg(short = 'F', long)]
    pub fixed_strings: bool,

    /// Ignore case
    #[arg(short, long)]
    pub ignore_case: bool,

    /// Match only whole words
    #[arg(short, long)]
    pub word_regexp: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,

    /// Stop after N selected lines in each file
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,

    /// Print each line's number
    #[arg(short = 'n', long)]
    pub line_number: bool,

    /// Print only how many lines are selected
    #[arg(short, long)]
    pub count: bool,

    /// Print only the names of the files with a selected line
    #[arg(short = 'l', long)]
    pub files_with_matches: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    pub quiet: bool,

    /// Print no file or entry names
    #[arg(short = 'h', long, overrides_with = "with_filename")]
    pub no_filename: bool,

    /// Print the file's name even if there is only one
    #[arg(short = 'H', long)]
    pub with_filename: bool,

    /// Print only the parts of lines that match
    #[arg(short, long)]
    pub only_matching: bool,

    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<u64>,

    /// Print N lines before it
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<u64>,

    /// Print N lines before and after it
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<u64>,

    /// Highlight matches, names and numbers
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_value = "never", default_missing_value = "auto")]
    pub color: ColorChoice,

    /// Search the files below each folder
    #[arg(short, long)]
    pub recursive: bool,

    /// Accepted as grep's: all content is searched as text
    #[arg(short = 'a', long, hide = true)]
    pub text: bool,

    #[command(flatten)]
    pub resources: Resources,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    pub help: Option<bool>,
}
