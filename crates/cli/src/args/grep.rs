//! The flags of `grep`.

use std::{ffi::OsString, path::PathBuf};

use clap::{ArgAction, Args, ColorChoice, Command};

use super::{BarWidth, ResourceArgs, WindowArgs, bar_width, grep_files::NameRules};

#[derive(Args, Debug)]
#[command(
    disable_help_flag = true,
    override_usage = "huffar grep [OPTIONS] PATTERN [FILE]...\n       huffar grep [OPTIONS] -e PATTERN... [FILE]..."
)]
pub struct GrepArgs {
    /// A regular expression, then archives, or gzip, zstd, xz, bzip2, lz4 or plain files; with
    /// none, standard input
    #[arg(value_name = "PATTERN FILE")]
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
    #[arg(short = 'E', long, group = "dialect")]
    pub extended_regexp: bool,

    /// Patterns are basic regular expressions, as for grep and zgrep without a flag
    #[arg(short = 'G', long, group = "dialect")]
    pub basic_regexp: bool,

    /// Patterns are like Perl's, but without look-around and back-references
    #[arg(short = 'P', long, group = "dialect")]
    pub perl_regexp: bool,

    /// Patterns are plain strings
    #[arg(short = 'F', long, group = "dialect")]
    pub fixed_strings: bool,

    /// Ignore case
    #[arg(short, long)]
    pub ignore_case: bool,

    /// Match only whole words
    #[arg(short, long)]
    pub word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long)]
    pub line_regexp: bool,

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,

    /// Stop after N selected lines in each file
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,

    /// Print each line's number
    #[arg(short = 'n', long)]
    pub line_number: bool,

    /// Print each line's offset in bytes, or with -o each match's
    #[arg(short, long)]
    pub byte_offset: bool,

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

    /// Call standard input by this name
    #[arg(long, value_name = "NAME")]
    pub label: Option<OsString>,

    /// End each file's name with a zero byte, for `xargs -0`
    #[arg(short = 'Z', long)]
    pub null: bool,

    /// Print only the parts of lines that match
    #[arg(short, long)]
    pub only_matching: bool,

    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    pub after_context: Option<u64>,

    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    pub before_context: Option<u64>,

    /// Print N lines before and after each selected line; -N is short for it
    #[arg(short = 'C', long, value_name = "N")]
    pub context: Option<u64>,

    /// Highlight matches, names and numbers
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_value = "never", default_missing_value = "auto")]
    pub color: ColorChoice,

    /// Search the files below each folder; with none, below the current one
    #[arg(short, long)]
    pub recursive: bool,

    /// As -r, and follow symbolic links
    #[arg(short = 'R', long)]
    pub dereference_recursive: bool,

    #[command(flatten)]
    pub name_rules: NameRules,

    /// Skip the folders whose names match; may be given many times
    #[arg(long, value_name = "GLOB")]
    pub exclude_dir: Vec<String>,

    /// Accepted as grep's: all content is searched as text
    #[arg(short = 'a', long, hide = true)]
    pub text: bool,

    /// Accepted as grep's: lines are passed on whenever the input pauses
    #[arg(long, hide = true)]
    pub line_buffered: bool,

    /// Draw the selected lines over time, with a bar for each WIDTH, such as 30s, 5m, 1h or 1d
    #[arg(long, value_name = "WIDTH", value_parser = bar_width, help_heading = "Time")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    #[arg(conflicts_with_all = [
        "count", "files_with_matches", "files_without_match", "quiet", "only_matching", "max_count",
        "after_context", "before_context", "context",
    ])]
    pub histogram: Option<BarWidth>,

    /// Print the histogram as JSON
    #[arg(long, requires = "histogram", help_heading = "Time")]
    pub json: bool,

    #[command(flatten)]
    pub window: WindowArgs,

    #[command(flatten)]
    pub resources: ResourceArgs,

    /// Print help
    #[arg(long, action = ArgAction::Help)]
    pub help: Option<bool>,
}

/// Turns `-5` into `-C5`, also among other flags as in `-n5`, and leaves each flag's value alone.
pub(super) fn spell_out_context(arguments: &mut Vec<OsString>) {
    let has_digit = |word: &OsString| match word.as_encoded_bytes() {
        [b'-', rest @ ..] => rest.iter().any(u8::is_ascii_digit),
        _ => false,
    };
    if !arguments.iter().any(has_digit) {
        return;
    }
    let command = GrepArgs::augment_args(Command::new("grep"));
    let with_value = || {
        let flags = command.get_arguments();
        flags.filter(|flag| flag.get_action().takes_values() && !flag.is_require_equals_set())
    };
    let short_has_value = |short| with_value().any(|flag| flag.get_short() == Some(short));
    let long_has_value = |long: &str| with_value().any(|flag| flag.get_long() == Some(long));

    let mut words = std::mem::take(arguments).into_iter();
    while let Some(word) = words.next() {
        let value_follows = match word.to_str().and_then(|word| word.strip_prefix('-')) {
            Some("-") => {
                arguments.extend([word].into_iter().chain(words));
                return;
            }
            Some(flags) if !flags.is_empty() && !flags.starts_with('-') => {
                let (switches, valued) =
                    flags.split_at(flags.find(short_has_value).unwrap_or(flags.len()));
                let runs = switches
                    .as_bytes()
                    .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
                arguments.extend(runs.map(|run| {
                    let flag = if run[0].is_ascii_digit() { "-C" } else { "-" };
                    format!("{flag}{}", String::from_utf8_lossy(run)).into()
                }));
                arguments.extend((!valued.is_empty()).then(|| format!("-{valued}").into()));
                valued.len() == 1
            }
            other => {
                let has_value = other
                    .and_then(|flag| flag.strip_prefix('-'))
                    .is_some_and(long_has_value);
                arguments.push(word);
                has_value
            }
        };
        if value_follows {
            arguments.extend(words.next());
        }
    }
}
