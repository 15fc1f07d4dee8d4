//! The flags of `grep`.

use std::{ffi::OsString, path::PathBuf};

use clap::{ArgAction, Args, ColorChoice};

use super::Resources;

#[derive(Args, Debug)]
#[command(
    disable_help_flag = true,
    override_usage = "huffar grep [OPTIONS] PATTERN [ARCHIVE]...\n       huffar grep [OPTIONS] -e PATTERN... [ARCHIVE]..."
)]
pub struct GrepArgs {
    /// An extended regular expression, then archives and plain files; with none, standard input
    #[arg(value_name = "PATTERN ARCHIVE")]
    pub operands: Vec<OsString>,

    /// Search for this; may be given many times
    #[arg(
        short = 'e',
        long = "regexp",
        value_name = "PATTERN",
        allow_hyphen_values = true
    )]
    pub patterns: Vec<OsString>,

    /// Search for each line of FILE; may be given many times
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    pub pattern_files: Vec<PathBuf>,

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
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,

    /// Print only the names of the files with no selected line
    #[arg(short = 'L', long)]
    pub files_without_match: bool,

    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    pub quiet: bool,

    /// Say nothing of files that are missing or unreadable
    #[arg(short = 's', long)]
    pub no_messages: bool,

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

    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<u64>,

    /// Print N lines before and after each selected line
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<u64>,

    /// Highlight matches, names and numbers
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_value = "never", default_missing_value = "auto")]
    pub color: ColorChoice,

    /// Search the files below each folder; with none, below the current one
    #[arg(short, long)]
    pub recursive: bool,

    /// Accepted as grep's: all content is searched as text
    #[arg(short = 'a', long, hide = true)]
    pub text: bool,

    /// Accepted as grep's: lines are passed on whenever the input pauses
    #[arg(long, hide = true)]
    pub line_buffered: bool,

    #[command(flatten)]
    pub resources: Resources,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    pub help: Option<bool>,
}
