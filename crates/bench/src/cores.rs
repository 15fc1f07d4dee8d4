//! The calling thread's share of the CPU time that compressing a file takes. It needs Linux.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};

use crate::{
    corpus, shell,
    table::{markdown, row},
};

#[derive(clap::Args)]
pub struct Options {
    /// Files, or folders of files, which are joined into one
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The huffar program [default: the one beside this program]
    #[arg(long)]
    program: Option<PathBuf>,
    /// huffar's levels
    #[arg(long, value_delimiter = ',', default_value = "1,5")]
    levels: Vec<u8>,
    /// Take the median of this many runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..))]
    runs: u8,
}

pub fn run(options: &Options) -> Result<()> {
    let program = shell::program(options.program.as_deref())?;
    let scratch = tempfile::tempdir()?;
    let (joined, archive) = (scratch.path().join("log"), scratch.path().join("log.hfa"));
    let (mut out, mut len) = (File::create(&joined)?, 0);
    for sample in corpus::samples(&options.paths)? {
        len += io::copy(&mut File::open(&sample.path)?, &mut out)?;
    }
    let mut rows = Vec::new();
    for level in &options.levels {
        let lap = |_| {
            let mut compress = Command::new(&program);
            compress.args(["-T2", "-c", &format!("-{level}")]);
            calling_share(compress.arg(&joined).stdout(File::create(&archive)?))
        };
        let mut shares = (0..options.runs).map(lap).collect::<Result<Vec<_>>>()?;
        check(&program, &joined, &archive)?;
        shares.sort_by(f64::total_cmp);
        let share = shares[shares.len() / 2];
        let cells = [
            format!("{:.2}%", 100.0 * share),
            format!("{:.0}", 1.0 / share),
        ];
        rows.push(row(&format!("huffar -{level}"), cells));
    }
    let heads = ["Calling thread", "Cores that it could keep busy"].map(String::from);
    print!(
        "{}",
        markdown(row(&format!("{len} bytes"), heads), rows.into_iter())
    );
    Ok(())
}

fn check(program: &Path, original: &Path, archive: &Path) -> Result<()> {
    let mut verify = Command::new(program);
    verify
        .args(["verify", "-q", "--against"])
        .args([original, archive]);
    ensure!(verify.status()?.success(), "the round trip failed");
    Ok(())
}

/// Runs `command`, and reads the accounts of its first thread and of all before it is reaped.
fn calling_share(command: &mut Command) -> Result<f64> {
    let mut child = command.spawn()?;
    let ended = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
    waitid(WaitId::Pid(Pid::from_child(&child)), ended)?;
    let id = child.id();
    let read = |name| fs::read_to_string(format!("/proc/{id}/{name}"));
    let (first_thread, process) = (read("schedstat"), read("stat"));
    ensure!(child.wait()?.success(), "huffar failed");

    let (first_thread, process) = (first_thread?, process?);
    let (_, after_name) = process
        .rsplit_once(')')
        .context("no name in /proc's stat")?;
    let number = |text: &str, index| -> Result<f64> {
        let field = text.split_whitespace().nth(index);
        Ok(field.context("/proc lacks a field")?.parse()?)
    };
    let ticks = number(after_name, 11)? + number(after_name, 12)?;
    ensure!(ticks >= 10.0, "the files are too short to measure");
    let seconds = ticks / rustix::param::clock_ticks_per_second() as f64;
    Ok(number(&first_thread, 0)? / 1e9 / seconds)
}
