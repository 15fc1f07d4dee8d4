//! The man page: the prose of `page.roff` around the flags' own definitions.

use std::io;

use clap::{Arg, Command, CommandFactory};
use clap_mangen::Man;

use crate::{
    args::Cli,
    failure::{About, Outcome, Status},
    stdout::{STDOUT_NAME, print},
};

pub fn run() -> Outcome {
    print(page().about(STDOUT_NAME)?).map(|()| Status::Done)
}

fn page() -> io::Result<String> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let commands = program.get_subcommands();
    let commands = commands.map(|command| section(command.clone(), &program));
    Ok(include_str!("page.roff")
        .replace("@version@", env!("CARGO_PKG_VERSION"))
        .replace("@options@\n", &options(program.clone())?)
        .replace("@commands@\n", &commands.collect::<io::Result<String>>()?))
}

/// A command's usage and options. Those that the program itself has are only named.
fn section(mut command: Command, program: &Command) -> io::Result<String> {
    let mut roff = format!(".SS {}\n", command.get_name());
    for form in command.render_usage().to_string().lines() {
        let form = form.trim_start_matches("Usage:").trim();
        roff += &format!("\\fB{}\\fR\n.br\n", escaped(form));
    }
    let about = command.get_about().map(ToString::to_string);
    roff += &format!(".PP\n{}.\n", escaped(&about.unwrap_or_default()));

    let is_shared = |arg: &Arg| {
        let is_same = |own: &Arg| own.get_id() == arg.get_id() && own.get_help() == arg.get_help();
        program.get_arguments().any(is_same)
    };
    let shared: Vec<_> = command
        .get_arguments()
        .filter(|arg| is_shared(arg) && !arg.is_hide_set() && arg.get_id() != "help")
        .filter_map(|arg| Some(format!("\\%\\fB\\-\\-{}\\fR", escaped(arg.get_long()?))))
        .collect();
    if !shared.is_empty() {
        roff += &format!("Of the options above, it takes {}.\n", shared.join(", "));
    }
    let own = command.mut_args(|arg| match is_shared(&arg) || arg.get_id() == "help" {
        true => arg.hide(true),
        false => arg.help_heading(None),
    });
    Ok(roff + &options(own)?)
}

/// A paragraph for each option, with the headings of help as subsections.
fn options(command: Command) -> io::Result<String> {
    let mut roff = Vec::new();
    Man::new(command.mut_args(with_values_in_help)).render_options_section(&mut roff)?;
    let roff = String::from_utf8_lossy(&roff);
    let paragraphs = roff.split_once(".SH OPTIONS\n").unwrap_or_default().1;
    Ok(paragraphs.replace(".SH ", ".SS "))
}

/// The renderer would give each possible value a paragraph.
fn with_values_in_help(arg: Arg) -> Arg {
    let values = arg.get_possible_values();
    let names: Vec<_> = values.iter().map(|value| value.get_name()).collect();
    match arg.get_help().filter(|_| !names.is_empty()) {
        Some(help) => {
            let help = format!("{help}. One of: {}", names.join(", "));
            arg.help(help).hide_possible_values(true)
        }
        None => arg,
    }
}

fn escaped(text: &str) -> String {
    text.replace('-', r"\-").replace('`', r"\(ga")
}
