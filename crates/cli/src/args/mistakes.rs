//! What to tell someone whose command line is wrong.

use std::{ffi::OsStr, process::ExitCode};

use clap::{
    CommandFactory,
    error::{ContextKind, ErrorKind},
};

use super::Cli;
use crate::failure::Failure;

/// Prints help that was asked for, or a mistake in one line, and gives the status to exit with.
pub fn report(error: &clap::Error, command: Option<&str>) -> ExitCode {
    if !error.use_stderr() {
        // Help into a closed pipe is not worth a word.
        let _ = error.print();
        return ExitCode::SUCCESS;
    }
    let unknown_flag = error
        .get(ContextKind::InvalidArg)
        .map(ToString::to_string)
        .filter(|flag| error.kind() == ErrorKind::UnknownArgument && flag.starts_with('-'));
    let cause = match &unknown_flag {
        Some(flag) => format!("unknown flag '{flag}'"),
        None => first_paragraph(error),
    };
    let habit = unknown_flag.and_then(|flag| habit(command, &flag));
    let similar = [ContextKind::SuggestedArg, ContextKind::SuggestedValue]
        .into_iter()
        .find_map(|kind| error.get(kind));
    let advice = match (habit, similar, command) {
        (Some(advice), ..) => advice.into(),
        (_, Some(similar), _) => format!("did you mean '{similar}'?"),
        (.., None | Some("help")) => "see `huffar --help`".into(),
        (.., Some(command)) => format!("see `huffar {command} --help`"),
    };
    Failure::usage(cause).advise(&advice).report();
    ExitCode::from(if command == Some("grep") { 2 } else { 1 })
}

/// The parser's own account in one line, without the tips and the usage that follow it.
fn first_paragraph(error: &clap::Error) -> String {
    let text = error.to_string();
    let lines = text.trim_start_matches("error: ").lines().map(str::trim);
    let lines: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    lines.join(" ")
}

/// What to use for a flag that is known from gzip, xz, zstd, grep or tail.
fn habit(command: Option<&str>, flag: &str) -> Option<&'static str> {
    let is_number = flag[1..].parse::<u8>().is_ok();
    Some(match (command.unwrap_or("compress"), flag) {
        ("compress" | "pack", "-0") => "the levels are -1 to -9",
        ("compress" | "pack", "-e" | "--extreme" | "--ultra" | "--long") => {
            "-9 compresses smallest"
        }
        ("compress" | "pack", "-p" | "-j" | "--single-thread") => "-T N sets the threads",
        ("compress", "-N" | "--name") => "`huffar pack` stores names",
        ("compress", "-x") => "use -d, or `huffar extract`",
        ("cat", _) if is_number || flag == "-n" => "use --head N or --tail N",
        _ => return None,
    })
}

/// What to say of a file that does not exist, if its name is a command's, or nearly.
pub fn meant_command(name: &OsStr) -> Option<String> {
    if super::as_command(name).is_some() {
        return Some("a command must be the first argument".into());
    }
    let program = Cli::command();
    let command = match name.to_str()? {
        "test" | "check" => "verify",
        "ls" | "info" => "list",
        "unpack" => "extract",
        "search" => "grep",
        "head" => "cat --head",
        "tail" => "cat --tail",
        "version" => "--version",
        typed => program
            .get_subcommands()
            .map(clap::Command::get_name)
            .find(|command| strsim::osa_distance(typed, command) <= 1 + command.len() / 9)?,
    };
    Some(format!("did you mean `huffar {command}`?"))
}
