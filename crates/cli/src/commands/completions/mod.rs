//! Shell completions.
//!
//! The generator expects either files or a command, and huffar's first argument may be either. So
//! each form gets a generated script of its own, and a few lines for each shell choose between them.

use clap::{CommandFactory, Subcommand};
use clap_complete::Shell;

use crate::{
    args::{Bare, Cli, Command},
    failure::{Outcome, Status},
    stdout::print,
};

pub fn run(shell: Shell) -> Outcome {
    let generate = |mut form: clap::Command, name: &str| {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut form, name, &mut script);
        // Given two colons, zsh would offer no flags after the first file.
        String::from_utf8_lossy(&script).replace("'*::", "'*:")
    };
    let with_command = Command::augment_subcommands(clap::Command::new("huffar"));
    let names = with_command.get_subcommands().map(clap::Command::get_name);
    let names: Vec<_> = names.chain(["help"]).collect();
    let template = match shell {
        Shell::Bash => include_str!("huffar.bash"),
        Shell::Zsh => include_str!("huffar.zsh"),
        Shell::Fish => include_str!("huffar.fish"),
        _ => "@whole@",
    };
    let with_files = Bare::command().version(env!("CARGO_PKG_VERSION"));
    let script = template
        .replace("@names@", &names.join(" "))
        .replace("@whole@", &generate(Cli::command(), "huffar"))
        .replace("@with_files@", &generate(with_files, "huffar_files"))
        .replace("@with_command@", &generate(with_command, "huffar_command"));
    print(script).map(|()| Status::Done)
}
