//! Each command's flags, but for those of `explain` and `grep`.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use clap::{Args, ValueHint};
use huffar::Part;

use super::{
    CommonArgs, CompressionArgs, ListTimeArgs, ResourceArgs, SelectionArgs, WalkArgs, WindowArgs,
    shared::COMPRESSION, values,
};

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

    /// Write the outputs into DIR, making it if need be
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, conflicts_with_all = ["stdout", "output", "test", "list"])]
    pub output_dir: Option<PathBuf>,

    /// Keep the sources; this is the default
    #[arg(short, long, overrides_with = "rm")]
    pub keep: bool,

    /// Remove each source once its output is checked and on the disk
    #[arg(long)]
    pub rm: bool,

    /// Replace existing files, write an archive to a terminal, and let --rm take open files and links
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub walk: WalkArgs,

    /// Accepted as gzip's: no name or time is stored in any case
    #[arg(short = 'n', long, hide = true)]
    pub no_name: bool,

    /// With -t, check the stored bytes without decoding
    #[arg(long, hide = true, requires = "test")]
    pub quick: bool,

    /// With -t or -l, print JSON
    #[arg(long, hide = true)]
    pub json: bool,

    #[command(flatten)]
    pub selection: SelectionArgs,

    #[command(flatten)]
    pub compression: CompressionArgs,

    /// From a pipe, write out what has been waiting this long (2s, 1m)
    #[arg(long, value_name = "DURATION", value_parser = values::duration, help_heading = COMPRESSION)]
    pub flush_every: Option<Duration>,

    #[command(flatten)]
    pub common: CommonArgs,

    /// Read files instead of mapping them
    #[arg(long, help_heading = "Resources")]
    pub no_mmap: bool,
}

#[derive(Args, Debug)]
pub struct VerifyArgs {
    /// Check the stored bytes without decoding them
    #[arg(long, conflicts_with = "against")]
    pub quick: bool,

    /// Compare the content with FILE too
    #[arg(long, value_name = "FILE")]
    pub against: Option<PathBuf>,

    #[command(flatten)]
    pub report: ReportArgs,
}

/// The flags of the commands that report on archives: all of `list`'s, and most of `verify`'s.
#[derive(Args, Debug)]
pub struct ReportArgs {
    /// The archives; with none, standard input
    #[arg(value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// Print a line of JSON for each archive
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    pub walk: WalkArgs,

    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args, Debug)]
pub struct ListArgs {
    #[command(flatten)]
    pub report: ReportArgs,

    #[command(flatten)]
    pub times: ListTimeArgs,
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
    pub common: CommonArgs,
}

#[derive(Args, Debug)]
pub struct PackArgs {
    /// Files, folders and symbolic links
    #[arg(value_name = "PATH", required_unless_present = "files_from")]
    pub paths: Vec<PathBuf>,

    /// The archive to write; - is standard output
    #[arg(short, long, value_name = "ARCHIVE")]
    pub output: PathBuf,

    /// Replace an existing archive
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub selection: SelectionArgs,

    #[command(flatten)]
    pub compression: CompressionArgs,

    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args, Debug)]
pub struct ExtractArgs {
    /// The archive; - is standard input
    pub archive: PathBuf,

    /// Extract only the entries with these names or globs, and what is below them
    #[arg(value_name = "NAME")]
    pub names: Vec<PathBuf>,

    /// Extract into DIR, making it if need be
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    pub directory: PathBuf,

    /// Replace existing files
    #[arg(short, long)]
    pub force: bool,

    #[command(flatten)]
    pub common: CommonArgs,
}

/// The flags of `cat` that have it go record by record.
const BY_RECORDS: [&str; 4] = ["since", "until", "merge", "with_filename"];

#[derive(Args, Debug)]
pub struct CatArgs {
    /// Archives, or gzip, zstd, xz, bzip2, lz4 or plain files, each taken on its own; with none,
    /// standard input
    #[arg(value_name = "FILE")]
    pub archives: Vec<PathBuf>,

    /// Print the files below each folder
    #[arg(short, long)]
    pub recursive: bool,

    /// Bytes from A, counted from 0, up to but not including B; either may be left out
    #[arg(long, value_name = "A..B", value_parser = values::bytes, group = "part")]
    #[arg(conflicts_with_all = BY_RECORDS)]
    pub bytes: Option<Part>,

    /// Lines A to B, counted from 1; either may be left out
    #[arg(long, value_name = "A..B", value_parser = values::lines, group = "part")]
    #[arg(conflicts_with_all = BY_RECORDS)]
    pub lines: Option<Part>,

    /// The first N lines
    #[arg(long, value_name = "N", value_parser = values::head, group = "part")]
    pub head: Option<Part>,

    /// The last N lines; +N is all from line N on
    #[arg(long, value_name = "N", value_parser = values::tail, group = "part")]
    pub tail: Option<Part>,

    /// Go on to print what is appended, also after the archive is rotated or truncated
    #[arg(short = 'F', short_alias = 'f', long, conflicts_with_all = ["bytes", "lines", "head", "split", "entry", "recursive"])]
    #[arg(conflicts_with_all = ["merge", "with_filename"])]
    pub follow: bool,

    /// The Kth of N shares of whole lines, counted from 1
    #[arg(long, value_name = "K/N", value_parser = values::split, group = "part")]
    #[arg(conflicts_with_all = BY_RECORDS)]
    pub split: Option<Part>,

    /// Take the part from this packed file
    #[arg(long, value_name = "NAME")]
    pub entry: Option<OsString>,

    /// Interleave the files' records by time
    #[arg(long)]
    pub merge: bool,

    /// Put the file's name before each line
    #[arg(short = 'H', long)]
    pub with_filename: bool,

    #[command(flatten)]
    pub window: WindowArgs,

    #[command(flatten)]
    pub resources: ResourceArgs,
}
