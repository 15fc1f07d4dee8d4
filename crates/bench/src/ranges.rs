//! Listing a large archive and reading a few of its lines, beside decoding one block.

use std::{
    fs::File,
    io,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{
    corpus::{self, Sample},
    shell::{self, Shell, beside},
    table::{markdown, row},
};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    shared: shell::Options,
    /// Repeat the files until the archive holds this many megabytes
    #[arg(long, default_value_t = 5000)]
    megabytes: u64,
}

pub fn run(Options { shared, megabytes }: &Options) -> Result<()> {
    let shell = Shell::new(shared)?;
    let compress = format!(r#""$huffar" -{} > "$1""#, shared.level);
    fill(
        shell.command(&compress, "all.hfa".as_ref()),
        &corpus::samples(&shared.paths)?,
        megabytes * 1_000_000,
    )?;

    let listing: Value =
        serde_json::from_slice(&shell.output(r#""$huffar" list -v --json all.hfa"#, "")?)?;
    let blocks = listing["blocks"]
        .as_array()
        .filter(|blocks| blocks.len() > 2)
        .context("the archive has too few blocks")?;
    let middle = |field: &str| {
        blocks[blocks.len() / 2][field]
            .as_u64()
            .context("the listing lacks a field")
    };
    let (start, len, last_line) = (
        middle("start_byte")?,
        middle("bytes")?,
        middle("last_line")?,
    );
    shell.output(
        &format!(
            r#""$huffar" cat --bytes {start}..{} all.hfa | {compress}"#,
            start + len
        ),
        "one.hfa",
    )?;

    let lines = |last: u64| {
        format!(
            "cat --lines {}..{last} all.hfa",
            last.saturating_sub(99).max(1)
        )
    };
    let tasks = [
        ("Decoding the middle block alone", "-t one.hfa".into()),
        ("list", "list all.hfa".into()),
        ("cat --tail 100", "cat --tail 100 all.hfa".into()),
        ("100 lines in the middle block", lines(last_line)),
        ("100 lines across two blocks", lines(last_line + 50)),
    ];
    let scripts = tasks
        .each_ref()
        .map(|(_, arguments)| format!(r#""$huffar" {arguments}"#));
    let times = shell.race(&mut scripts.each_ref().map(String::as_str), "")?;
    let rows = tasks
        .iter()
        .zip(&times)
        .map(|((name, _), &time)| row(name, [beside(time, times[0])]));
    let title = format!("{} bytes in {} blocks", listing["bytes"], blocks.len());
    print!("{}", markdown(row(&title, ["ms".into()]), rows));
    Ok(())
}

/// Feeds the samples to `compressor` again and again, until it has had at least `len` bytes.
fn fill(mut compressor: Command, samples: &[Sample], len: u64) -> Result<()> {
    let mut child = compressor.stdin(Stdio::piped()).spawn()?;
    let (mut input, mut fed) = (child.stdin.take().context("no pipe to huffar")?, 0);
    for sample in samples.iter().cycle() {
        if fed >= len {
            break;
        }
        fed += io::copy(&mut File::open(&sample.path)?, &mut input)?;
    }
    drop(input);
    ensure!(child.wait()?.success(), "huffar failed");
    Ok(())
}
