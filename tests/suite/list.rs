//! Describing archives, to people and to programs.

use huffar_tests::sample;
use serde_json::Value;

use crate::support::{Sandbox, json, lines};

#[test]
fn list_reports_sizes_lines_and_blocks() {
    let log = [sample::log(8, 10_000), b"unterminated".into()].concat();
    let dir = Sandbox::with("log", &log);
    let listing = json(
        &dir.sh("huffar --block-size 4K log; huffar list -v --json log.hfa")
            .ok(),
    );
    assert_eq!(
        (&listing["bytes"], &listing["lines"]),
        (&log.len().into(), &lines(&log).len().into())
    );
    assert_eq!(listing["stored_bytes"], dir.read("log.hfa").len());
    assert_eq!(listing["blocks"][2]["last_line"], listing["lines"]);
    assert_eq!(
        dir.sh("cat log.hfa | huffar -lv")
            .text()
            .matches("\n  block ")
            .count(),
        3
    );
    dir.sh("head -c -1 log.hfa | huffar -l").fails("truncated");
}

#[test]
fn an_archive_without_its_end_still_shows_its_parity() {
    let dir = Sandbox::with("log", &sample::log(8, 10_000));
    for (percent, has_parity) in [(5, true), (0, false)] {
        let script = format!("huffar -c --parity {percent} log | head -c -10 | huffar list --json");
        let listing = json(&dir.sh(&script).fails("truncated"));
        assert_eq!(listing["parity"], has_parity);
    }
}

#[test]
fn json_has_a_line_for_each_archive_even_one_that_fails() {
    let dir = Sandbox::with("text", b"not an archive\n");
    dir.sh("huffar -o good.hfa text; head -c -1 good.hfa > cut.hfa")
        .ok();
    for command in ["list", "verify", "-l", "-t"] {
        let run = dir.sh(&format!(
            "huffar {command} -T1 --json good.hfa cut.hfa text missing"
        ));
        let printed = run.exits(1, "missing: No such file");
        let errors: Vec<_> = lines(&printed)
            .into_iter()
            .map(|line| json(line)["error"].is_string())
            .collect();
        assert_eq!(errors, [false, false, true, true], "{command}");
    }
}

/// Every key at any depth, as a path. An array is its first item.
fn keys(value: &Value, prefix: &str) -> Vec<String> {
    match value {
        Value::Array(items) => keys(items.first().unwrap_or(&Value::Null), prefix),
        Value::Object(fields) => fields
            .iter()
            .flat_map(|(key, value)| {
                let path = format!("{prefix}{key}");
                [keys(value, &format!("{path}.")), vec![path]].concat()
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// Keys may be added to these lists, and none may ever go.
#[test]
fn json_keeps_the_keys_that_are_promised_and_the_manual_names_them() {
    let manual = concat!(
        include_str!("../../docs/cli.md"),
        include_str!("../../docs/explain.md"),
        include_str!("../../docs/time.md")
    );
    let dir = Sandbox::with("log", &sample::log(1, 50_000));
    dir.sh("huffar --method log log; huffar pack -o p.hfa log; head -c 999 log.hfa > cut.hfa")
        .ok();
    for (command, promised) in [
        (
            "list -v p.hfa",
            "file bytes stored_bytes ratio lines members block_count packed parity complete
             first_time last_time time_spelling
             blocks blocks.offset blocks.stored_bytes blocks.start_byte blocks.bytes
             blocks.first_line blocks.last_line blocks.method blocks.crc
             entries entries.name entries.kind entries.start_byte entries.bytes entries.mode
             entries.mtime entries.target",
        ),
        ("list missing", "file error"),
        (
            "verify cut.hfa",
            "file ok quick bytes lines intact_bytes intact_blocks parity repairable differs_at
             damage damage.offset damage.cause
             lost lost.start_byte lost.end_byte lost.first_line lost.last_line lost.entries",
        ),
        ("verify missing", "file ok error"),
        (
            "explain --text abc",
            "kind arity input_bytes total_bits entropy_bits packed_bytes saving bytes bytes_cut
             symbols symbols.byte symbols.count symbols.code symbols.canonical
             nodes nodes.weight nodes.children methods methods.method methods.stored_bytes",
        ),
        (
            "explain log.hfa",
            "kind stored_bytes records text_stored_bytes
             methods methods.method methods.block_count methods.bytes methods.stored_bytes
             templates templates.text templates.records
             columns columns.label columns.values columns.stored_bytes",
        ),
    ] {
        let printed = dir.sh(&format!("huffar {command} --json")).output.stdout;
        let mut printed = keys(&json(&printed), "");
        let mut promised: Vec<_> = promised.split_whitespace().collect();
        printed.sort();
        promised.sort();
        assert_eq!(printed, promised, "{command}");
        for key in promised.iter().flat_map(|path| path.split('.')) {
            assert!(manual.contains(&format!("`{key}`")), "{key}");
        }
    }
}
