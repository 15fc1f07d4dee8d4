//! What the time index costs, and what one minute of a large archive takes beside the same lines by number.

use std::{
    io::{BufWriter, Write},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use jiff::{SignedDuration, Timestamp};

use crate::{
    corpus::{self, Sample},
    measure::geometric_mean,
    shell::{self, Shell, beside},
    table::{markdown, row},
};

const START: Timestamp = Timestamp::constant(1_709_251_200, 0);
const LINES_A_MINUTE: u64 = 6000;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    shared: shell::Options,
    /// Stamp the files' lines anew, again and again, until the archive holds this many megabytes
    #[arg(long, default_value_t = 5000)]
    megabytes: u64,
}

pub fn run(Options { shared, megabytes }: &Options) -> Result<()> {
    let (shell, samples) = (Shell::new(shared)?, corpus::samples(&shared.paths)?);
    let compress = format!(r#""$huffar" -{}"#, shared.level);
    println!("{}", cost(&shell, &compress, &samples)?);
    let compressor = shell.command(&format!("{compress} > all.hfa"), "".as_ref());
    let lines = fill(compressor, &samples, megabytes * 1_000_000)?;
    print!("{}", one_minute(&shell, lines)?);
    Ok(())
}

fn cost(shell: &Shell, compress: &str, samples: &[Sample]) -> Result<String> {
    let scripts = ["", "--no-time-index"].map(|flag| format!(r#"{compress} -T1 {flag} -c "$1""#));
    let percent = |factor: f64, digits| format!("{:+.digits$}%", (factor - 1.0) * 100.0);
    let (mut rows, mut factors) = (Vec::new(), Vec::new());
    for sample in samples {
        let path = std::path::absolute(&sample.path)?;
        let [with, without] = [
            shell.output(&scripts[0], &path)?,
            shell.output(&scripts[1], &path)?,
        ];
        let size = with.len() as f64 / without.len() as f64;
        let time = shell.median_ratio(scripts.each_ref().map(String::as_str), &path)?;
        rows.push(row(&sample.name, [percent(size, 3), percent(time, 1)]));
        factors.push([size, time]);
    }
    let [size, time] = [0, 1].map(|which| geometric_mean(factors.iter().map(|both| both[which])));
    rows.push(row("Geometric mean", [percent(size, 3), percent(time, 1)]));
    let header = row("The time index, one thread", ["Size".into(), "Time".into()]);
    Ok(markdown(header, rows.into_iter()))
}

fn time_of(line: u64) -> Timestamp {
    START + SignedDuration::from_millis((line * 60_000 / LINES_A_MINUTE) as i64)
}

/// Feeds `compressor` at least `len` bytes of the samples' lines, each after a new stamp, and returns
/// how many lines those are.
fn fill(mut compressor: Command, samples: &[Sample], len: u64) -> Result<u64> {
    const SAMPLE_LEN: usize = 16 << 20;
    let texts = samples.iter().map(|sample| sample.head(SAMPLE_LEN));
    let texts = texts.collect::<Result<Vec<_>>>()?;
    let mut child = compressor.stdin(Stdio::piped()).spawn()?;
    let mut input =
        BufWriter::with_capacity(1 << 20, child.stdin.take().context("no pipe to huffar")?);
    let (mut fed, mut count) = (0, 0);
    for line in texts
        .iter()
        .flat_map(|text| text.split(|&byte| byte == b'\n'))
        .cycle()
    {
        if fed >= len {
            break;
        }
        let stamp = format!("{:.3} ", time_of(count));
        [stamp.as_bytes(), line, b"\n"]
            .iter()
            .try_for_each(|part| input.write_all(part))?;
        (fed, count) = (fed + (stamp.len() + line.len() + 1) as u64, count + 1);
    }
    drop(input.into_inner()?);
    ensure!(child.wait()?.success(), "huffar failed");
    Ok(count)
}

fn one_minute(shell: &Shell, lines: u64) -> Result<String> {
    let minutes = lines / LINES_A_MINUTE;
    ensure!(minutes >= 4, "the archive is too short");
    let cat = |flags: String| format!(r#""$huffar" cat {flags} all.hfa"#);
    let by_time = |first, end| {
        cat(format!(
            "--since {} --until {}",
            time_of(first),
            time_of(end)
        ))
    };
    let mut rows = Vec::new();
    for quarter in 1..4 {
        let first = minutes * quarter / 4 * LINES_A_MINUTE;
        let end = first + LINES_A_MINUTE;
        let scripts = [
            cat(format!("--lines {}..{end}", first + 1)),
            by_time(first, end),
        ];
        let is_same = shell.output(&scripts[0], "")? == shell.output(&scripts[1], "")?;
        ensure!(is_same, "the window holds other lines");
        let times = shell.race(&mut scripts.each_ref().map(String::as_str), "")?;
        let cells = [format!("{:.1}", times[0]), beside(times[1], times[0])];
        rows.push(row(&format!("One minute, {}% in", quarter * 25), cells));
    }
    let times = shell.race(&mut [&by_time(lines, lines + LINES_A_MINUTE)], "")?;
    rows.push(row(
        "A minute that it lacks",
        ["".into(), format!("{:.1}", times[0])],
    ));
    let header = ["By `--lines`, ms".into(), "By time, ms".into()];
    Ok(markdown(
        row(&format!("{lines} lines in order"), header),
        rows.into_iter(),
    ))
}
