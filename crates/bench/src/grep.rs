//! `huffar grep` beside ripgrep: on other compressors' files, and on the plain text.

use anyhow::{Context, Result, ensure};

use crate::{
    corpus,
    measure::geometric_mean,
    queries::{KINDS, Kind, rare_literal},
    shell::{Options, Shell, beside},
    table::{markdown, row},
};

const ON_COMPRESSED: [(&str, &str); 3] = [
    ("huffar grep", r#""$huffar" grep -F -e "$1" log.hfa"#),
    (
        "zstd -dc | rg",
        r#"zstd -dc log.zst | rg --no-config -aF -e "$1""#,
    ),
    ("rg -z, gzip", r#"rg --no-config -zaF -e "$1" log.gz"#),
];

pub fn run(options: &Options) -> Result<()> {
    let shell = Shell::new(options)?;
    let (mut on_compressed, mut on_plain) = (Vec::new(), Vec::new());
    for sample in corpus::samples(&options.paths)? {
        eprintln!("measuring {}", sample.name);
        let prepare = format!(
            r#"ln -sf "$1" log; "$huffar" -{} < log > log.hfa; zstd < log > log.zst; gzip < log > log.gz"#,
            options.level
        );
        shell.output(&prepare, std::path::absolute(&sample.path)?)?;
        let log = sample.head(usize::MAX)?;
        let times = race_on_compressed(&shell, &log).with_context(|| sample.name.clone())?;
        let gains = KINDS.iter().map(|kind| gain_on_plain(&shell, kind, &log));
        let gains = gains
            .collect::<Result<_>>()
            .with_context(|| sample.name.clone())?;
        on_compressed.push((sample.name.clone(), times));
        on_plain.push((sample.name, gains));
    }
    print!(
        "{}\n{}",
        table_of_times(on_compressed),
        table_of_gains(on_plain)
    );
    Ok(())
}

/// The time of each of [`ON_COMPRESSED`] to print the lines with a rare string, on all cores.
fn race_on_compressed(shell: &Shell, log: &[u8]) -> Result<Vec<f64>> {
    let literal = rare_literal(log).context("it holds no text")?;
    let mut searches = ON_COMPRESSED.map(|(_, script)| script);
    let found = searches.iter().map(|search| shell.output(search, literal));
    let found = found.collect::<Result<Vec<_>>>()?;
    ensure!(
        found.iter().all(|lines| *lines == found[0]),
        "the searches disagree on `{literal}`"
    );
    shell.race(&mut searches, literal)
}

/// How many times as fast huffar counts lines in the archive as ripgrep in the log, on a thread each.
fn gain_on_plain(shell: &Shell, kind: &Kind, log: &[u8]) -> Result<Option<f64>> {
    let Some(pattern) = (kind.pattern)(log) else {
        return Ok(None);
    };
    let script = |program, file| {
        format!(
            r#"LC_ALL=C {program} -c {} "$1" {file} || [ $? = 1 ]"#,
            kind.flags
        )
    };
    let ours = script(r#""$huffar" grep -T1"#, "log.hfa");
    let theirs = script("rg --no-config -a --include-zero", "log");
    ensure!(
        shell.output(&ours, &pattern)? == shell.output(&theirs, &pattern)?,
        "the counts of `{pattern}` disagree"
    );
    let times = shell.race(&mut [&ours, &theirs], &pattern)?;
    Ok(Some(times[1] / times[0]))
}

fn table_of_times(mut rows: Vec<(String, Vec<f64>)>) -> String {
    let mean = |search| geometric_mean(rows.iter().map(|(_, times): &(_, Vec<f64>)| times[search]));
    let means = (0..ON_COMPRESSED.len()).map(mean).collect();
    rows.push(("Geometric mean".into(), means));
    let titles = ON_COMPRESSED.map(|(title, _)| title.into());
    let rows = rows
        .iter()
        .map(|(name, times)| row(name, times.iter().map(|&time| beside(time, times[0]))));
    markdown(row("A rare literal, ms", titles), rows)
}

fn table_of_gains(mut rows: Vec<(String, Vec<Option<f64>>)>) -> String {
    let mean = |kind: usize| {
        let gains: Vec<f64> = rows.iter().filter_map(|(_, gains)| gains[kind]).collect();
        (!gains.is_empty()).then(|| geometric_mean(gains.into_iter()))
    };
    let means = (0..KINDS.len()).map(mean).collect();
    rows.push(("Geometric mean".into(), means));
    let cell = |gain: &Option<f64>| gain.map_or_else(String::new, |gain| format!("{gain:.2}x"));
    let rows = rows
        .iter()
        .map(|(name, gains)| row(name, gains.iter().map(cell)));
    markdown(
        row(
            "Speed, against rg on the plain text",
            KINDS.map(|kind| kind.title.into()),
        ),
        rows,
    )
}
