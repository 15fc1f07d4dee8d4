//! What to tell someone whose command line is wrong.

use std::{
    ffi::OsStr,
    io::{self, IsTerminal, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::error::{ContextKind, ErrorKind};

use crate::{
    failure::{Failure, Outcome},
    os::stream::Stream,
    text,
};

/// Prints help that was asked for, or a mistake in one line, and gives the status to exit with.
pub fn report(error: &clap::Error, command: Option<&str>) -> ExitCode {
    if !error.use_stderr() {
        let printed = match io::stdout().is_terminal() {
            true => error.print(),
            false => Stream::stdout().write_all(error.to_string().as_bytes()),
        };
        // Help into a closed pipe is not worth a word.
        return match printed
            .err()
            .filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe)
        {
            Some(cause) => Failure::io("(standard output)", &cause).report().into(),
            None => ExitCode::SUCCESS,
        };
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

/// What to use for a flag that is known from another program, or another command.
fn habit(command: Option<&str>, flag: &str) -> Option<&'static str> {
    let is_number = flag[1..].parse::<u8>().is_ok();
    Some(match (command.unwrap_or("compress"), flag) {
        ("compress" | "recompress" | "pack", "-e" | "--extreme" | "--ultra" | "--long") => {
            "-9 compresses smallest"
        }
        ("compress" | "recompress" | "pack", "-p" | "-j" | "--single-thread") => {
            "-T N sets the threads"
        }
        ("compress", "-N" | "--name") => "`huffar pack` stores names",
        ("compress", "-x") => "use -d, or `huffar extract`",
        ("compress" | "decompress", "--since" | "--until" | "--head" | "--tail" | "--follow") => {
            "it goes with `huffar cat`"
        }
        ("cat" | "grep", "--from" | "--start" | "--to" | "--end") => {
            "--since and --until bound the time"
        }
        ("cat", _) if is_number || flag == "-n" => "use --head N or --tail N",
        _ => return None,
    })
}

/// Fails if one of `files` does not exist and is a command's name, or nearly: the other operands
/// are then that command's, and not files to compress.
pub fn refuse_misplaced_command(files: &[PathBuf], program: fn() -> clap::Command) -> Outcome<()> {
    for file in files
        .iter()
        .filter(|file| file.as_os_str() != "-" && file.extension().is_none())
    {
        if let Err(error) = file.symlink_metadata()
            && error.kind() == io::ErrorKind::NotFound
            && let Some(advice) = meant_command(file.as_os_str(), &program())
        {
            return Err(Failure::io(&text::shown(file), &error).advise(&advice));
        }
    }
    Ok(())
}

fn meant_command(name: &OsStr, program: &clap::Command) -> Option<String> {
    if name == "help" || program.find_subcommand(name).is_some() {
        return Some("a command must be the first argument".into());
    }
    let command = match name.to_str()? {
        "test" | "check" => "verify",
        "ls" | "info" => "list",
        "unpack" => "extract",
        "convert" => "recompress",
        "search" => "grep",
        "head" => "cat --head",
        "tail" => "cat --tail",
        "version" => "--version",
        typed => {
            program
                .get_subcommands()
                .map(clap::Command::get_name)
                .map(|command| (strsim::osa_distance(typed, command), command))
                .filter(|(distance, command)| *distance <= 1 + command.len() / 9)
                .min()?
                .1
        }
    };
    Some(format!("did you mean `huffar {command}`?"))
}
