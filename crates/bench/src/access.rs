//! Using an archive without unpacking it: searches and ranges, as whole processes on all cores.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::{
    corpus::{self, Sample},
    measure::{geometric_mean, race},
    table::{markdown, row},
};

#[derive(clap::Args)]
pub struct Options {
    /// Files, or folders of files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The huffar program [default: the one beside this program]
    #[arg(long)]
    program: Option<PathBuf>,
    /// huffar's level
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=9))]
    level: u8,
    /// Take the best of this many runs
    #[arg(long, default_value_t = 5)]
    runs: u32,
}

#[derive(clap::Args)]
pub struct RangeOptions {
    #[command(flatten)]
    shared: Options,
    /// Repeat the files until the archive holds this many megabytes
    #[arg(long, default_value_t = 5000)]
    megabytes: u64,
}

/// Runs shell commands in a scratch folder, with the program as `$huffar` and a subject as `$1`.
/// Every contender pays for the same shell.
struct Shell {
    scratch: TempDir,
    program: PathBuf,
    runs: u32,
}

impl Shell {
    fn new(options: &Options) -> Result<Self> {
        let program = std::path::absolute(crate::compare::program(options.program.as_deref())?)?;
        Ok(Self {
            scratch: tempfile::tempdir()?,
            program,
            runs: options.runs,
        })
    }

    fn command(&self, script: &str, subject: &Path) -> Command {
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

    fn output(&self, script: &str, subject: impl AsRef<Path>) -> Result<Vec<u8>> {
        let output = self.command(script, subject.as_ref()).output()?;
        ensure!(
            output.status.success(),
            "`{script}` failed: {}",
            output.status
        );
        Ok(output.stdout)
    }

    /// Each script's best time, in milliseconds.
    fn race(&self, scripts: &mut [&str], subject: &str) -> Result<Vec<f64>> {
        let times = race(scripts, self.runs, |script| {
            self.output(script, subject).map(drop)
        })?;
        Ok(times.iter().map(|time| time.as_secs_f64() * 1e3).collect())
    }
}

/// The rarest of some strings taken from all over `content`.
fn rare_literal(content: &[u8]) -> Option<&str> {
    const LEN: usize = 20;
    let printable = |window: &&[u8]| window.iter().all(|byte| (b' '..=b'~').contains(byte));
    let candidates = (0..64).filter_map(|step| {
        content[content.len() / 64 * step..]
            .windows(LEN)
            .find(printable)
    });
    let rarest = candidates.min_by_key(|literal| {
        memchr::memmem::find_iter(content, literal)
            .take(1000)
            .count()
    });
    str::from_utf8(rarest?).ok()
}

pub fn grep(options: &Options) -> Result<()> {
    let shell = Shell::new(options)?;
    let mut searches = [
        r#""$huffar" grep -F -e "$1" log.hfa"#,
        r#"zstd -dc log.zst | rg --no-config -aF -e "$1""#,
        r#"rg --no-config -zaF -e "$1" log.gz"#,
    ];
    let mut rows = Vec::new();
    for sample in corpus::samples(&options.paths)? {
        eprintln!("measuring {}", sample.name);
        let content = sample.head(usize::MAX)?;
        let literal =
            rare_literal(&content).with_context(|| format!("{} holds no text", sample.name))?;
        let compress = format!(
            r#""$huffar" -{} < "$1" > log.hfa; zstd < "$1" > log.zst; gzip < "$1" > log.gz"#,
            options.level
        );
        shell.output(&compress, std::path::absolute(&sample.path)?)?;
        let found = searches
            .iter()
            .map(|search| shell.output(search, literal))
            .collect::<Result<Vec<_>>>()?;
        ensure!(
            found.iter().all(|lines| *lines == found[0]),
            "the searches disagree on {}",
            sample.name
        );
        rows.push((sample.name, shell.race(&mut searches, literal)?));
    }
    let means = (0..searches.len())
        .map(|search| geometric_mean(rows.iter().map(|(_, times)| times[search])))
        .collect();
    rows.push(("Geometric mean".into(), means));
    let titles = ["huffar grep", "zstd -dc | rg", "rg -z, gzip"].map(String::from);
    let rows = rows
        .iter()
        .map(|(name, times)| row(name, times.iter().map(|&time| beside(time, times[0]))));
    print!("{}", markdown(row("A rare literal, ms", titles), rows));
    Ok(())
}

fn beside(time: f64, base: f64) -> String {
    format!("{time:.1} ({:.2}x)", time / base)
}

pub fn ranges(RangeOptions { shared, megabytes }: &RangeOptions) -> Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_literal_is_rare_and_within_one_line() {
        let common = "the same line, again and again\n".repeat(50);
        let content = format!(
            "{common}{}\n{common}",
            "0123456789 once only 9876543210 and never seen after that"
        );
        let literal = rare_literal(content.as_bytes()).unwrap();
        assert!(content.matches(literal).count() == 1 && !literal.contains('\n'));
    }
}
