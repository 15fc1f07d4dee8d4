//! The command line. Help, the man page and completions all come from these definitions.

mod commands;
mod explain;
mod shared;
mod values;

use std::{
    ffi::{OsStr, OsString},
    path::Path,
    process::ExitCode,
};

use clap::{Parser, Subcommand};

pub use self::{commands::*, explain::*, shared::*};

const EXAMPLES: &str = "\
Examples:
  huffar app.log                   write app.log.hfa, and keep app.log
  huffar -d app.log.hfa            write app.log
  huffar -r --rm /var/log/old      compress every file below; remove each once proven
  huffar grep ERROR app.log*       search a log and its archives
  huffar cat --tail 50 app.log.hfa

Exit status: 0 done, 1 failed, 2 done with a warning. grep's: 0 match, 1 none, 2 error.";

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
struct Bare {
    #[command(flatten)]
    convert: ConvertArgs,
}

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Compress files; this is what huffar does without a command
    Compress(ConvertArgs),
    /// Decompress archives, as -d does
    Decompress(ConvertArgs),
    /// Check archives, and report all damage with its bytes and lines
    Verify(VerifyArgs),
    /// Show sizes, ratio, lines and entries
    List(ListArgs),
    /// Write the content of every intact block, and report what is missing
    Salvage(RecoverArgs),
    /// Rebuild a damaged archive, bit for bit, from its parity
    Repair(RecoverArgs),
    /// Put many files and folders into one archive
    Pack(PackArgs),
    /// Take all or some of them out again
    Extract(ExtractArgs),
    /// Print the content, or a range of its bytes or lines
    Cat(CatArgs),
    /// Print the lines that match a pattern, as `grep -aE` does
    Grep(GrepArgs),
    /// Show Huffman coding at work and what each method saves, or where an archive's bytes go
    Explain(ExplainArgs),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

pub fn is_command(word: &OsStr) -> bool {
    word.to_str()
        .is_some_and(|word| word == "help" || Command::has_subcommand(word))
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
    let first = arguments
        .get(1)
        .map(OsString::as_os_str)
        .unwrap_or_default();
    if !is_command(first)
        && let Ok(Bare { convert }) = Bare::try_parse_from(&arguments)
    {
        return Ok(by_flags(convert));
    }
    match Cli::try_parse_from(&arguments) {
        Ok(
            Cli {
                command: None,
                convert,
            }
            | Cli {
                command: Some(Command::Compress(convert)),
                ..
            },
        ) => Ok(by_flags(convert)),
        Ok(Cli {
            command: Some(Command::Decompress(convert)),
            ..
        }) => Ok(by_flags(ConvertArgs {
            decompress: true,
            ..convert
        })),
        Ok(Cli {
            command: Some(command),
            ..
        }) => Ok(command),
        Err(error) => {
            // Help into a closed pipe is not worth a word.
            let _ = error.print();
            let failure = if first == "grep" { 2 } else { 1 };
            Err(ExitCode::from(if error.use_stderr() { failure } else { 0 }))
        }
    }
}

/// `-t` and `-l` are other commands.
fn by_flags(args: ConvertArgs) -> Command {
    match args {
        ConvertArgs {
            test: true,
            files,
            quick,
            json,
            walk,
            common,
            ..
        } => Command::Verify(VerifyArgs {
            archives: files,
            quick,
            against: None,
            json,
            walk,
            common,
        }),
        ConvertArgs {
            list: true,
            files,
            json,
            walk,
            common,
            ..
        } => Command::List(ListArgs {
            archives: files,
            json,
            walk,
            common,
        }),
        ConvertArgs {
            decompress: true, ..
        } => Command::Decompress(args),
        _ => Command::Compress(args),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_definitions_are_consistent() {
        Cli::command().debug_assert();
    }
}
