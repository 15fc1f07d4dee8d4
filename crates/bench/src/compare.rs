//! The huffar program beside other programs: whole processes, one core each.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};

use crate::{
    chart,
    corpus::{self, Sample},
    measure::{Score, race},
    shell,
    table::Results,
};

#[derive(clap::Args)]
pub struct Options {
    /// Files, or folders of files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// huffar's levels to measure
    #[arg(long, value_delimiter = ',', default_value = "1,5,9", num_args = 0..=1)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=9))]
    levels: Vec<u8>,
    /// huffar's methods to measure too, such as huffman
    #[arg(long, value_delimiter = ',')]
    methods: Vec<String>,
    /// The other programs, with their flags. Those that aren't installed are left out
    #[arg(long, value_delimiter = ',', num_args = 0..=1)]
    #[arg(default_value = "gzip -6,zstd -1,zstd -3,zstd -9,xz -6,bzip3")]
    peers: Vec<String>,
    /// The huffar program [default: the one beside this program]
    #[arg(long)]
    program: Option<PathBuf>,
    /// Take the best of this many runs; a slow program gets fewer
    #[arg(long, default_value_t = 3)]
    runs: u32,
    /// Draw ratio against speed to this file
    #[arg(long, value_name = "PATH")]
    svg: Option<PathBuf>,
}

/// A program that takes gzip's `-c` and `-d`.
struct Tool {
    name: String,
    program: PathBuf,
    /// The flags that keep it to one thread.
    one_thread: &'static [&'static str],
    compress_flags: Vec<String>,
    /// The core that `taskset` holds it to.
    core: Option<String>,
}

impl Tool {
    fn new(name: &str, core: Option<String>) -> Self {
        let mut words = name.split_whitespace();
        let program = words.next().unwrap_or_default();
        let one_thread: &[_] = match program {
            "huffar" | "xz" => &["-T1"],
            "pigz" => &["-p1"],
            "zstd" => &["--single-thread", "-q"],
            _ => &[],
        };
        Self {
            name: name.to_owned(),
            program: program.into(),
            one_thread,
            compress_flags: words.map(String::from).collect(),
            core,
        }
    }

    fn is_installed(&self) -> bool {
        Command::new(&self.program)
            .arg("--version")
            .output()
            .is_ok()
    }

    fn compress(&self, input: &Path, output: impl Into<Stdio>) -> Result<()> {
        self.call(&self.compress_flags, input, output.into())
    }

    fn decompress(&self, input: &Path, output: impl Into<Stdio>) -> Result<()> {
        self.call(&["-d".to_owned()], input, output.into())
    }

    fn call(&self, flags: &[String], input: &Path, output: Stdio) -> Result<()> {
        let mut command = Command::new(&self.program);
        if let Some(core) = &self.core {
            command = Command::new("taskset");
            command.args(["-c", core]).arg(&self.program);
        }
        command
            .args(self.one_thread)
            .args(flags)
            .arg("-c")
            .arg(std::path::absolute(input)?);
        let status = command.stdin(Stdio::null()).stdout(output).status();
        let status = status.with_context(|| format!("cannot run {}", self.name))?;
        ensure!(
            status.success(),
            "{} failed on {}: {status}",
            self.name,
            input.display()
        );
        Ok(())
    }
}

/// The first core that this process may use, where `taskset` is there to say.
fn first_core() -> Option<String> {
    let pid = std::process::id().to_string();
    let output = Command::new("taskset").args(["-cp", &pid]).output().ok()?;
    let report = String::from_utf8(output.stdout).ok()?;
    let cores = report.rsplit_once(' ')?.1;
    Some(cores.chars().take_while(char::is_ascii_digit).collect())
}

fn tools(options: &Options) -> Result<Vec<Tool>> {
    let core = first_core();
    if core.is_none() {
        eprintln!(
            "taskset is not installed, so programs are held to one thread but not to one core"
        );
    }
    let program = shell::program(options.program.as_deref())?;
    let levels = options
        .levels
        .iter()
        .map(|level| format!("huffar -{level}"));
    let methods = options
        .methods
        .iter()
        .map(|method| format!("huffar --method {method}"));
    let mut tools = Vec::new();
    for name in levels.chain(methods) {
        let tool = Tool {
            program: program.clone(),
            ..Tool::new(&name, core.clone())
        };
        ensure!(
            tool.is_installed(),
            "cannot run {}: build it with `cargo build --release`, or pass --program",
            program.display()
        );
        tools.push(tool);
    }
    for name in &options.peers {
        match Tool::new(name, core.clone()) {
            tool if tool.is_installed() => tools.push(tool),
            _ => eprintln!("left out, as it is not installed: {name}"),
        }
    }
    ensure!(!tools.is_empty(), "there is no program to measure");
    Ok(tools)
}

fn score(tools: &[Tool], sample: &Sample, runs: u32) -> Result<Vec<Score>> {
    let scratch = tempfile::tempdir()?;
    let (original, restored) = (sample.head(usize::MAX)?, scratch.path().join("restored"));
    let mut archives = Vec::new();
    for (index, tool) in tools.iter().enumerate() {
        let archive = scratch.path().join(index.to_string());
        tool.compress(&sample.path, File::create(&archive)?)?;
        tool.decompress(&archive, File::create(&restored)?)?;
        ensure!(
            fs::read(&restored)? == original,
            "{} does not round-trip {}",
            tool.name,
            sample.name
        );
        archives.push((tool, archive));
    }
    let compress = race(&mut archives, runs, |(tool, _)| {
        tool.compress(&sample.path, Stdio::null())
    })?;
    let decompress = race(&mut archives, runs, |(tool, archive)| {
        tool.decompress(archive, Stdio::null())
    })?;
    let scores = archives.iter().enumerate().map(|(index, (_, archive))| {
        let stored = archive.metadata()?.len() as usize;
        Ok(Score::new(
            sample.len,
            stored,
            compress[index],
            decompress[index],
        ))
    });
    scores.collect()
}

pub fn run(options: &Options) -> Result<()> {
    let (samples, tools) = (corpus::samples(&options.paths)?, tools(options)?);
    let mut results = Results::new(tools.iter().map(|tool| tool.name.clone()));
    for sample in &samples {
        eprintln!("measuring {}", sample.name);
        results.add(&sample.name, score(&tools, sample, options.runs)?);
    }
    print!("{}", results.by_file());
    if let Some(path) = &options.svg {
        let svg = chart::draw(&results.means(), samples.len());
        fs::write(path, svg).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_loses_bytes_is_not_scored() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let log = folder.path().join("a.log");
        fs::write(&log, "a line\n")?;
        let lossy = Tool::new("true", None);
        let error = score(&[lossy], &corpus::samples(&[log])?[0], 1).unwrap_err();
        assert_eq!(error.to_string(), "true does not round-trip a.log");
        Ok(())
    }
}
