//! The `huffar` program. It is a library only so that the end-to-end tests can build it too; the
//! API for other programs is the `huffar` crate.

mod args;
mod batch;
mod commands;
mod failure;
mod input;
mod os;
mod output;
mod progress;
mod text;

use std::{env, process::ExitCode};

use crate::{args::Command, failure::Status};

/// Runs the program on this process's arguments.
pub fn main() -> ExitCode {
    let code = match args::parse(env::args_os().collect()) {
        Ok(command) => run(command),
        Err(code) => code,
    };
    os::signals::die_if_stopped();
    code
}

fn run(command: Command) -> ExitCode {
    os::signals::survive_file_size_limit();
    let outcome = match command {
        Command::Compress(args) | Command::Decompress(args) => commands::convert::run(&args),
        Command::Verify(args) => Ok(commands::verify::run(&args)),
        Command::List(args) => Ok(commands::list::run(&args)),
        Command::Salvage(args) => commands::recover::salvage(&args),
        Command::Repair(args) => commands::recover::repair(&args),
        Command::Pack(args) => commands::tree::pack(&args),
        Command::Extract(args) => commands::tree::extract(&args),
        Command::Cat(args) => Ok(commands::cat::run(&args)),
        Command::Grep(args) => return commands::grep::run(args),
        Command::Explain(args) => commands::explain::run(&args),
        Command::Completions { shell } => commands::completions::run(shell),
        Command::Man => commands::man::run(),
    };
    Status::of(outcome).into()
}
