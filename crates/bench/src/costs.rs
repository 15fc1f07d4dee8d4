//! What a second thread gains, what parity costs, and how much memory the program takes.

use anyhow::Result;

use crate::{
    corpus,
    shell::{Options, Shell},
    table::{markdown, row},
};

/// Each with what comes before the program in its pipeline, and the program's arguments.
const PEAKS: [(&str, &str, &str); 7] = [
    ("`--method huffman`", "", "--method huffman -c joined"),
    ("the same 3 times, from a pipe", THRICE, "--method huffman"),
    ("default level", "", "-c joined"),
    ("the same 3 times, from a pipe", THRICE, ""),
    ("default level, random text", "", "-c random"),
    ("`-9`", "", "-9 -c joined"),
    ("decompressing the default level", "", "-dc joined.hfa"),
];
const THRICE: &str = "cat joined joined joined |";

pub fn run(options: &Options) -> Result<()> {
    let (shell, samples) = (Shell::new(options)?, corpus::samples(&options.paths)?);
    for sample in &samples {
        shell.output(r#"cat "$1" >> joined"#, std::path::absolute(&sample.path)?)?;
    }
    let largest = samples.iter().max_by_key(|sample| sample.len);
    let largest = largest.expect("there is a sample");
    let prepare = r#"ln -s "$1" log
        "$huffar" joined; "$huffar" verify --against joined joined.hfa
        "$huffar" -c log > log.hfa; "$huffar" --method huffman -c joined > long.hfa
        LC_ALL=C tr -dc '[:graph:]\n' < /dev/urandom | head -c 100000000 > random"#;
    shell.output(prepare, std::path::absolute(&largest.path)?)?;

    let mut rows = Vec::new();
    let slowdown = |first: &str, second: &str| {
        let scripts = [first, second].map(|flags| format!(r#""$huffar" {flags} > /dev/null"#));
        shell.median_ratio([&scripts[0], &scripts[1]], "".as_ref())
    };
    for (what, flags) in [("compressing", "-c log"), ("decompressing", "-dc log.hfa")] {
        let gain = slowdown(&format!("-T1 {flags}"), &format!("-T2 {flags}"))?;
        let cells = [largest.name.clone(), format!("{gain:.2} times as fast")];
        rows.push(row(&format!("`-T2` against `-T1`, {what}"), cells));
    }
    for flags in ["-5", "-1", "--method huffman"] {
        let [with, without] = ["--parity 5", ""].map(|parity| format!("{flags} {parity} -c log"));
        let size = |flags| number(&shell, &format!(r#""$huffar" {flags} | wc -c"#));
        let [larger, slower] = [size(&with)? / size(&without)?, slowdown(&with, &without)?]
            .map(|factor| (factor - 1.0) * 100.0);
        let result = format!("{larger:+.1}% in size, {slower:+.0}% in time");
        let what = format!("`--parity 5`, with `{flags}`");
        rows.push(row(&what, [largest.name.clone(), result]));
    }

    let megabytes = number(&shell, "wc -c < long.hfa")? / 1e6;
    let milliseconds = shell.race(&mut [r#""$huffar" verify --quick long.hfa"#], "")?[0];
    let cells = [
        format!("{megabytes:.0} MB of archive, cached"),
        format!("{:.1} GB/s", megabytes / milliseconds),
    ];
    rows.push(row("`verify --quick`", cells));
    let header = row("What", ["On", "Result"].map(String::from));
    let times = markdown(header, rows.into_iter());

    let mut rows = Vec::new();
    for (what, input, flags) in PEAKS {
        let script = format!(
            r#"{input} env time -f %M -o peak "$huffar" -T2 {flags} > /dev/null; cat peak"#
        );
        let mebibytes = number(&shell, &script)? / 1024.0;
        rows.push(row(what, [format!("{mebibytes:.0}")]));
    }
    let header = row("Peak memory at `-T2`, on the logs joined", ["MiB".into()]);
    print!("{times}\n{}", markdown(header, rows.into_iter()));
    Ok(())
}

/// The number that `script` prints.
fn number(shell: &Shell, script: &str) -> Result<f64> {
    let printed = String::from_utf8(shell.output(script, "")?)?;
    Ok(printed.trim().parse()?)
}
