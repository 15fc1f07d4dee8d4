//! The man page and shell completions.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::{
    args::Cli,
    failure::{About, Outcome, Status},
    output::{STDOUT_NAME, print},
};

pub fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "huffar", &mut script);
    print(script).map(|()| Status::Done)
}

pub fn man() -> Outcome {
    print(page().about(STDOUT_NAME)?).map(|()| Status::Done)
}

/// One page for everything: the program's own options, then a section for each command.
fn page() -> std::io::Result<String> {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    let (mut roff, whole) = (Vec::new(), Man::new(program.clone()));
    whole.render_title(&mut roff)?;
    whole.render_name_section(&mut roff)?;
    whole.render_synopsis_section(&mut roff)?;
    whole.render_options_section(&mut roff)?;
    let mut page = String::from_utf8_lossy(&roff).into_owned();

    for command in program.get_subcommands() {
        let (mut roff, part) = (Vec::new(), Man::new(command.clone()));
        part.render_synopsis_section(&mut roff)?;
        part.render_description_section(&mut roff)?;
        // These two take the program's own options.
        if !matches!(command.get_name(), "compress" | "decompress") {
            part.render_options_section(&mut roff)?;
        }
        page += &format!(".SH \"HUFFAR {}\"\n", command.get_name().to_uppercase());
        page += &String::from_utf8_lossy(&roff).replace(".SH ", ".SS ");
    }
    let examples = program
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    Ok(format!(
        "{page}.SH EXAMPLES\n.nf\n{}\n.fi\n",
        examples
            .trim_start_matches("Examples:\n")
            .replace('-', "\\-")
    ))
}
