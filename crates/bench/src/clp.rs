//! huffar beside YScope's clp-s, which stores a JSON log's values and not its bytes.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use serde_json::{Deserializer, Value};

use crate::{
    corpus::{self, Sample},
    shell::{self, Shell},
    table::{markdown, row, speed},
};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    shell: shell::Options,
    /// A Python that has the package yscope-clp-core
    #[arg(long, default_value = "python3")]
    python: PathBuf,
}

/// Scripts that turn `log` into the folder `stored`, and that into the folder `restored`.
struct Contender {
    name: String,
    compress: String,
    decompress: &'static str,
}

pub fn run(options: &Options) -> Result<()> {
    let shell = Shell::new(&options.shell)?;
    shell.output(r#"ln -s "$1" clp-s"#, find_program(&options.python)?)?;
    let level = options.shell.level;
    let contenders = [
        Contender {
            name: format!("huffar -{level}"),
            compress: format!(r#"mkdir stored; "$huffar" -T1 -{level} -c log > stored/log"#),
            decompress: r#"mkdir restored; "$huffar" -T1 -dc stored/log > restored/log"#,
        },
        Contender {
            name: "clp-s".into(),
            compress: "DO_NOT_TRACK=1 ./clp-s c --single-file-archive stored log".into(),
            decompress: "DO_NOT_TRACK=1 ./clp-s x --ordered stored restored",
        },
    ];
    let mut rows = Vec::new();
    for sample in corpus::samples(&options.shell.paths)? {
        eprintln!("measuring {}", sample.name);
        shell.output(r#"cp -f "$1" log"#, std::path::absolute(&sample.path)?)?;
        for contender in &contenders {
            let cells = measure(&shell, contender, &sample);
            let cells = cells.with_context(|| format!("{} on {}", contender.name, sample.name))?;
            rows.push(row(&format!("{}, {}", sample.name, contender.name), cells));
        }
    }
    let titles = ["Ratio", "Compress, MB/s", "Decompress, MB/s", "Gives back"];
    let header = row("JSON log", titles.map(String::from));
    print!("{}", markdown(header, rows.into_iter()));
    Ok(())
}

/// The program itself. The `clp-s` that pip puts on the path would start Python for each run.
fn find_program(python: &Path) -> Result<PathBuf> {
    let script = "import yscope_clp_core as clp; print(clp.__path__[0], end='')";
    let mut command = Command::new(python);
    let output = command
        .args(["-c", script])
        .env("DO_NOT_TRACK", "1")
        .output();
    let output = output.with_context(|| format!("cannot run {}", python.display()))?;
    ensure!(
        output.status.success(),
        "clp-s is missing: run `pip install yscope-clp-core`, or pass --python"
    );
    Ok(PathBuf::from(String::from_utf8(output.stdout)?).join("bin/clp-s"))
}

fn measure(shell: &Shell, contender: &Contender, sample: &Sample) -> Result<[String; 4]> {
    let speed_of = |script: String| -> Result<String> {
        let milliseconds = shell.race(&mut [&script], "")?[0];
        Ok(speed(sample.len as f64 / 1e3 / milliseconds))
    };
    let compress = speed_of(format!("rm -rf stored; {}", contender.compress))?;
    let stored = shell.output("cat stored/*", "")?.len();
    let ratio = format!("{:.3}", sample.len as f64 / stored as f64);
    // One that cannot read its own archive still has a ratio, and the table says the rest.
    let Ok(decompress) = speed_of(format!("rm -rf restored; {}", contender.decompress)) else {
        return Ok([ratio, compress, String::new(), "an error".into()]);
    };
    let restored = shell.output("cat restored/*", "")?;
    let fidelity = fidelity(&sample.head(usize::MAX)?, &restored);
    Ok([ratio, compress, decompress, fidelity.into()])
}

fn fidelity(original: &[u8], restored: &[u8]) -> &'static str {
    let values = |text| Deserializer::from_slice(text).into_iter::<Value>();
    let is_json = || values(original).all(|value| value.is_ok());
    let parsed = |text| values(text).map(Result::ok);
    match original == restored {
        true => "the bytes",
        false if is_json() && parsed(original).eq(parsed(restored)) => "the JSON values",
        false => "other values",
    }
}

#[test]
fn spacing_and_the_order_of_keys_are_told_from_values() {
    let original = b"{\"a\": 1, \"b\": 2}\n{}\n";
    assert_eq!(fidelity(original, original), "the bytes");
    assert_eq!(fidelity(original, br#"{"b":2,"a":1}{}"#), "the JSON values");
    assert_eq!(fidelity(original, br#"{"a":1,"b":2}"#), "other values");
    assert_eq!(fidelity(b"text", b"other text"), "other values");
}
