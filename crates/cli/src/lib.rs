//! The `huffar` program. It is a library only so that the end-to-end tests can build it too; the
//! API for other programs is the `huffar` crate.

mod args;
mod batch;
mod by_time;
mod commands;
mod counted;
mod failure;
mod inherit;
mod input;
mod messages;
mod os;
mod output;
mod parallelism;
mod placement;
mod progress;
mod removal;
mod selection;
mod sniff;
mod stdout;
mod terminal;
mod text;

use std::{env, process::ExitCode};

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub use crate::os::startup::without_runtime;
use crate::{
    args::Command,
    failure::{About, Status},
    progress::Direction,
    stdout::STDOUT_NAME,
};

/// Runs the program on this process's arguments.
pub fn main() -> ExitCode {
    let command = args::parse(env::args_os().collect());
    // To grep, 1 means that nothing matched.
    let failed = if matches!(command, Ok(Command::Grep(_))) {
        2
    } else {
        1
    };
    #[cfg(target_os = "linux")]
    os::allocator::fail_with(failed);
    let mut code = command.map_or_else(|code| code, run);
    if let Err(failure) = os::stream::check_stdout().about(STDOUT_NAME) {
        failure.report();
        code = failed.into();
    }
    os::signals::die_if_stopped();
    code
}

fn run(command: Command) -> ExitCode {
    os::signals::survive_file_size_limit();
    let outcome = match command {
        Command::Compress(args) => commands::convert::run(&args, Direction::Compress),
        Command::Decompress(args) => commands::convert::run(&args, Direction::Decompress),
        Command::Recompress(args) => commands::convert::run(&args, Direction::Recompress),
        Command::Verify(args) => Ok(commands::verify::run(&args)),
        Command::List(args) => Ok(commands::list::run(&args)),
        Command::Salvage(args) => commands::recover::salvage(&args),
        Command::Repair(args) => commands::recover::repair(&args),
        Command::Pack(args) => commands::pack::run(&args),
        Command::Extract(args) => commands::extract::run(&args),
        Command::Cat(args) if args.follow => commands::follow::run(&args),
        Command::Cat(args) => Ok(commands::cat::run(&args)),
        Command::Grep(args) => return commands::grep::run(args),
        Command::Explain(args) => commands::explain::run(&args),
        Command::Completions { shell } => commands::completions::run(shell),
        Command::Man => commands::man::run(),
    };
    Status::of(outcome).into()
}
