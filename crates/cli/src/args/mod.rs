//! The command line. Help, the man page and completions all come from these definitions.

mod commands;
mod explain;
mod grep;
mod grep_files;
mod mistakes;
mod shared;
mod time;
mod values;

use std::{
    ffi::{OsStr, OsString},
    path::Path,
    process::ExitCode,
};

use clap::{Arg, CommandFactory, Parser, Subcommand};

pub use self::{commands::*, explain::*, grep::*, grep_files::Verdict, shared::*, time::*};
use crate::failure::{Failure, Outcome};

// Examples fit in 50 columns, since help breaks longer lines anywhere.
const EXAMPLES: &str = "\
Examples:
  huffar app.log            writes app.log.hfa
  huffar -d app.log.hfa     writes app.log
  huffar -r --rm old/       every file below
  huffar recompress -r .    converts .gz files
  huffar grep ERROR app.log*
  huffar cat --since -2h app.log*

Exit status: 0 done, 1 failed, 2 with a warning.
`huffar help COMMAND` describes a command.";

const RECOMPRESS_EXAMPLES: &str = "\
Examples:
  huffar recompress app.log.2.gz
  huffar recompress -r --rm /var/log/old
  huffar recompress --parity 5 app.log.hfa";

const PACK_EXAMPLES: &str = "\
Examples:
  huffar pack -o logs.hfa logs/
  huffar list logs.hfa
  huffar extract -C /tmp logs.hfa logs/app.log";

const CAT_EXAMPLES: &str = "\
Examples:
  huffar cat --tail 50 app.log.hfa
  huffar cat --head 5 app.log.3.gz
  huffar cat --lines 1000..1200 app.log.hfa
  huffar cat --entry logs/app.log logs.hfa
  huffar cat --since -2h --until -1h a.log.hfa
  huffar cat --merge -H web.log.hfa db.log.gz";

const GREP_STATUS: &str = "Exit status: 0 if a line was selected, 1 if none was, 2 on an error.";

/// Compress, search, verify and repair archives of large logs
#[derive(Parser, Debug)]
#[command(name = "huffar", bin_name = "huffar", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    convert: ConvertArgs,
}

/// The same without the commands: quicker to set up, and no file is taken for a command.
#[derive(Parser)]
#[command(name = "huffar", bin_name = "huffar", args_override_self = true)]
pub struct Bare {
    #[command(flatten)]
    convert: ConvertArgs,
}

/// `grep` without the other commands, whose set-up is a tenth of a short search.
#[derive(Parser)]
#[command(args_override_self = true)]
struct BareGrep {
    #[command(flatten)]
    grep: GrepArgs,
}

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Compress files, as huffar does without a command
    #[command(mut_args(hide_operations))]
    Compress(ConvertArgs),
    /// Decompress archives, as -d does
    #[command(mut_args(hide_operations), mut_args(hide_compression))]
    Decompress(ConvertArgs),
    /// Turn gzip, zstd, xz, bzip2 and LZ4 files into archives, or rewrite archives in place
    #[command(mut_args(hide_operations), after_help = RECOMPRESS_EXAMPLES)]
    #[command(mut_arg("flush_every", |flag| flag.hide(true)), mut_arg("no_mmap", |flag| flag.hide(true)))]
    #[command(mut_arg("force", |flag| flag.help("Replace existing files, and unfinished or damaged archives")))]
    Recompress(ConvertArgs),
    /// Check archives, and report all damage with its bytes and lines
    Verify(VerifyArgs),
    /// Show sizes, ratio, lines, times and entries
    #[command(mut_arg("verbose", |flag| flag.help("Show each block too")))]
    List(ListArgs),
    /// Write the content of every intact block, and report what is lost
    Salvage(RecoverArgs),
    /// Rebuild a damaged archive, bit for bit, from its parity
    Repair(RecoverArgs),
    /// Put many files and folders into one archive
    #[command(after_help = PACK_EXAMPLES)]
    Pack(PackArgs),
    /// Take files and folders out of an archive that pack made
    Extract(ExtractArgs),
    /// Print the content, or a range of its bytes, lines or times
    #[command(after_help = CAT_EXAMPLES)]
    Cat(CatArgs),
    /// Print the lines that match a pattern, as `grep -aE` does
    #[command(after_help = GREP_STATUS)]
    Grep(GrepArgs),
    /// Show Huffman coding at work, or where an archive's bytes go
    Explain(ExplainArgs),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// Keeps the flags that choose an operation out of the help of a command that is one.
fn hide_operations(flag: Arg) -> Arg {
    let chooses = matches!(flag.get_short(), Some('z' | 'd' | 't' | 'l'));
    if chooses { flag.hide(true) } else { flag }
}

/// The same for those that decompression accepts and ignores.
fn hide_compression(flag: Arg) -> Arg {
    let ignored = flag.get_help_heading() == Some(COMPRESSION) || flag.get_id() == "no_mmap";
    if ignored { flag.hide(true) } else { flag }
}

fn as_command(word: &OsStr) -> Option<&str> {
    word.to_str()
        .filter(|&word| word == "help" || Command::has_subcommand(word))
}

/// The command to run, or the status to exit with once help or a mistake has been printed.
pub fn parse(mut arguments: Vec<OsString>) -> Result<Command, ExitCode> {
    // logrotate and ripgrep run a decompressor with no way to give it flags.
    let called_as = arguments
        .first()
        .and_then(|program| Path::new(program).file_name()?.to_str());
    match called_as {
        Some("unhuffar") => arguments.insert(1, "-d".into()),
        Some("huffarcat") => arguments.insert(1, "-dc".into()),
        _ => {}
    }
    let name = arguments
        .get(1)
        .and_then(|first| as_command(first).map(String::from));
    if let None | Some("compress" | "decompress" | "recompress" | "pack") = name.as_deref() {
        cap_levels(&mut arguments);
    }
    if name.as_deref() == Some("grep") {
        spell_out_context(&mut arguments);
    }
    let quickly = match name.as_deref() {
        None => (Bare::try_parse_from(&arguments).ok()).map(|bare| Command::Compress(bare.convert)),
        Some("grep") => {
            (BareGrep::try_parse_from(&arguments[1..]).ok()).map(|bare| Command::Grep(bare.grep))
        }
        Some(_) => None,
    };
    let command = match quickly {
        Some(command) => command,
        None => {
            let cli = Cli::try_parse_from(&arguments)
                .map_err(|error| mistakes::report(&error, name.as_deref()))?;
            cli.command.unwrap_or(Command::Compress(cli.convert))
        }
    };
    // Without a command, and without `--`, an operand may have been meant as one.
    let may_be_misplaced = name.is_none() && !arguments.iter().any(|word| word == "--");
    settle(command, may_be_misplaced).map_err(|failure| failure.report().into())
}

fn settle(command: Command, may_be_misplaced: bool) -> Outcome<Command> {
    match command {
        Command::Compress(convert) => {
            if may_be_misplaced && !convert.json {
                mistakes::refuse_misplaced_command(&convert.files, Cli::command)?;
            }
            by_flags(convert)
        }
        Command::Decompress(convert) => by_flags(ConvertArgs {
            decompress: true,
            ..convert
        }),
        Command::Recompress(convert) if convert.decompress || convert.test || convert.list => {
            Err(Failure::usage("-d, -t and -l do not go with recompress"))
        }
        command => Ok(command),
    }
}

/// `-t` and `-l` are other commands.
fn by_flags(args: ConvertArgs) -> Outcome<Command> {
    if !(args.test || args.list) {
        return Ok(match args.decompress {
            true => Command::Decompress(args),
            false => Command::Compress(args),
        });
    }
    if args.selection.is_given() {
        return Err(Failure::usage(
            "--exclude, --files-from and -0 do not go with -t or -l",
        ));
    }
    let report = ReportArgs {
        archives: args.files,
        json: args.json,
        walk: args.walk,
        common: args.common,
    };
    Ok(match args.test {
        true => Command::Verify(VerifyArgs {
            quick: args.quick,
            against: None,
            report,
        }),
        false => Command::List(ListArgs {
            report,
            times: ListTimeArgs::default(),
        }),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_definitions_are_consistent() {
        Cli::command().debug_assert();
    }
}
