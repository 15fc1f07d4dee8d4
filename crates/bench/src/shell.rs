//! Races shell commands that use the program, as whole processes on all cores.

use std::{
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::measure::race;

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// Files, or folders of files
    #[arg(required = true)]
    pub paths: Vec<PathBuf>,
    /// The huffar program [default: the one beside this program]
    #[arg(long)]
    program: Option<PathBuf>,
    /// huffar's level
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=9))]
    pub level: u8,
    /// Take the best of this many runs
    #[arg(long, default_value_t = 5)]
    runs: u32,
}

/// Runs shell commands in a scratch folder, with the program as `$huffar` and a subject as `$1`.
/// Every contender pays for the same shell.
pub struct Shell {
    scratch: TempDir,
    program: PathBuf,
    runs: u32,
}

impl Shell {
    pub fn new(options: &Options) -> Result<Self> {
        let program = std::path::absolute(program(options.program.as_deref())?)?;
        Ok(Self {
            scratch: tempfile::tempdir()?,
            program,
            runs: options.runs,
        })
    }

    pub fn command(&self, script: &str, subject: &Path) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-ec", script, "sh"])
            .arg(subject)
            .env("huffar", &self.program);
        command
            .current_dir(&self.scratch)
            .stdin(Stdio::null())
            .stderr(Stdio::inherit());
        command
    }

    pub fn output(&self, script: &str, subject: impl AsRef<Path>) -> Result<Vec<u8>> {
        let output = self.command(script, subject.as_ref()).output()?;
        ensure!(
            output.status.success(),
            "`{script}` failed: {}",
            output.status
        );
        Ok(output.stdout)
    }

    /// Each script's best time, in milliseconds.
    pub fn race(&self, scripts: &mut [&str], subject: &str) -> Result<Vec<f64>> {
        let times = race(scripts, self.runs, |script| {
            self.output(script, subject).map(drop)
        })?;
        Ok(times.iter().map(|time| time.as_secs_f64() * 1e3).collect())
    }

    /// The median, over runs in pairs, of the first script's time over the second's. For a difference
    /// of a few percent this is steadier than best times, which one lucky run decides.
    pub fn median_ratio(&self, mut scripts: [&str; 2], subject: &Path) -> Result<f64> {
        let mut pair = |_| {
            let run = |script: &mut &str| self.output(script, subject).map(drop);
            let times = race(&mut scripts, 1, run)?;
            Ok(times[0].div_duration_f64(times[1]))
        };
        let mut ratios = (0..self.runs.max(1))
            .map(&mut pair)
            .collect::<Result<Vec<_>>>()?;
        ratios.sort_by(f64::total_cmp);
        Ok(ratios[ratios.len() / 2])
    }
}

/// The huffar program that was given, or else the one beside this program.
pub fn program(given: Option<&Path>) -> Result<PathBuf> {
    Ok(match given {
        Some(program) => program.to_owned(),
        None => std::env::current_exe()?.with_file_name("huffar"),
    })
}

/// A time, and how many times `base` it is.
pub fn beside(time: f64, base: f64) -> String {
    format!("{time:.1} ({:.2}x)", time / base)
}
