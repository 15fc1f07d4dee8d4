//! `explain`, and the quaternary method.

use huffar::Method;
use huffar_tests::sample;
use serde_json::{Value, json};

use crate::support::{self, Sandbox, flipped};

/// The example of A. P. U. Siahaan, "Implementasi Teknik Kompresi Teks Huffman".
const SENTENCE: &str = "LIKA-LIKU LAKI-LAKI TAK LAKU-LAKU";

fn report(sandbox: &Sandbox, arguments: &str) -> Value {
    support::json(
        &sandbox
            .sh(&format!("huffar explain --json {arguments}"))
            .ok(),
    )
}

fn items<'a>(report: &'a Value, list: &str) -> impl Iterator<Item = &'a Value> {
    report[list].as_array().unwrap().iter()
}

fn sum(report: &Value, list: &str, figure: &str) -> u64 {
    items(report, list)
        .map(|item| item[figure].as_u64().unwrap())
        .sum()
}

#[test]
fn the_published_example_comes_out_as_printed() {
    let sandbox = Sandbox::new();
    let report = report(&sandbox, &format!("--text '{SENTENCE}'"));
    let symbols: Vec<_> = items(&report, "symbols")
        .map(|s| json!([s["byte"], s["count"], s["code"]]))
        .collect();
    let printed = [
        (b'T', 1, "1000"),
        (b'-', 3, "1001"),
        (b'U', 3, "1100"),
        (b' ', 3, "1101"),
        (b'I', 4, "101"),
        (b'L', 6, "111"),
        (b'A', 6, "00"),
        (b'K', 7, "01"),
    ];
    assert_eq!(json!(symbols), json!(printed));
    assert_eq!(items(&report, "nodes").count(), 15);
    assert_eq!(report["total_bits"], 96);
    assert_eq!(
        report["bytes"],
        json!([245, 39, 215, 55, 141, 158, 55, 96, 119, 142, 79, 28])
    );

    let text = sandbox
        .sh(&format!("huffar explain --text '{SENTENCE}'"))
        .text();
    for expected in [
        "15 nodes",
        "T (1)  - (3)",
        "11110101 00100111",
        "63.6%",
        "Entropy",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
    assert!(!text.contains("not shown"));
}

#[test]
fn a_four_way_tree_starts_with_a_short_merge() {
    let report = report(&Sandbox::new(), &format!("--arity 4 --text '{SENTENCE}'"));
    assert_eq!(report["total_bits"], 102);
    let merges = items(&report, "nodes")
        .skip(8)
        .map(|node| items(node, "children").count());
    assert!(merges.eq([2, 4, 4]));
}

#[test]
fn the_packed_bytes_decode_with_the_codes_shown() {
    let content = [sample::log(1, 3000), sample::noise(1, 500)].concat();
    let sandbox = Sandbox::with("mixed", &content);
    for arity in [2, 4] {
        let report = report(&sandbox, &format!("--arity {arity} mixed"));
        let bits: String = items(&report, "bytes")
            .map(|byte| format!("{:08b}", byte.as_u64().unwrap()))
            .collect();
        let mut bits = &bits[..report["total_bits"].as_u64().unwrap() as usize];
        let code = |symbol: &Value| symbol["code"].as_str().unwrap().to_owned();
        let codes: Vec<_> = items(&report, "symbols")
            .map(|s| (code(s), s["byte"].as_u64().unwrap() as u8))
            .collect();
        let mut decoded = Vec::new();
        while let Some((code, byte)) = codes.iter().find(|(code, _)| bits.starts_with(code)) {
            decoded.push(*byte);
            bits = &bits[code.len()..];
        }
        assert_eq!(decoded, content);

        let canonical = items(&report, "symbols")
            .map(|s| s["count"].as_u64().unwrap() * s["canonical"].as_str().unwrap().len() as u64);
        assert_eq!(report["total_bits"], canonical.sum::<u64>());
    }
}

#[test]
fn each_method_s_size_is_that_of_its_real_archive() {
    let sandbox = Sandbox::with("app.log", &sample::log(2, 1_200_000));
    let report = report(&sandbox, "< app.log");
    assert_eq!(report["bytes_cut"], true);
    assert_eq!(report["input_bytes"], sum(&report, "symbols", "count"));
    assert_eq!(items(&report, "methods").count(), Method::ALL.len());
    for row in items(&report, "methods") {
        let archive = sandbox
            .sh(&format!("huffar -c --method {} app.log", row["method"]))
            .ok();
        assert_eq!(row["stored_bytes"], archive.len(), "{row}");
    }
}

#[test]
fn long_tables_are_cut_and_any_byte_stays_text() {
    let sandbox = Sandbox::with("noise", &sample::noise(3, 20_000));
    for arity in [2, 4] {
        let text = sandbox
            .sh(&format!(
                "huffar explain --arity {arity} -f --svg tree.svg noise"
            ))
            .text();
        assert!(text.contains("240 rarer symbols not shown") && text.contains("merges not shown"));
        assert!(text.lines().count() < 180, "{text}");
        assert!(
            text.lines()
                .all(|line| line.chars().count() <= 80 && !line.contains(char::is_control)),
            "{text}"
        );

        let svg = String::from_utf8(sandbox.read("tree.svg")).unwrap();
        assert_eq!(svg.matches("rx='3'").count(), 256);
        assert!(svg.contains(">&lt;<") && svg.contains(">&amp;<") && svg.contains(r">\x1b<"));
        assert!(
            svg.lines()
                .all(|line| line.is_ascii() && !line.contains(char::is_control))
        );
    }
}

#[test]
fn no_symbol_and_one_symbol_are_explained() {
    let sandbox = Sandbox::new();
    for (text, bits, remark) in [("", 0, "is empty"), ("aaa", 3, "lone symbol")] {
        assert_eq!(
            report(&sandbox, &format!("--text '{text}'"))["total_bits"],
            bits
        );
        assert!(
            sandbox
                .sh(&format!("huffar explain --text '{text}'"))
                .text()
                .contains(remark)
        );
        let svg = sandbox
            .sh(&format!("huffar explain --text '{text}' --svg -"))
            .text();
        assert!(svg.starts_with("<svg") && svg.ends_with("</svg>\n"));
    }
}

#[test]
fn a_drawing_replaces_nothing_unasked() {
    let sandbox = Sandbox::with("notes", b"keep me");
    sandbox
        .sh("huffar explain --text abc --svg notes")
        .fails("already exists");
    sandbox
        .sh("huffar explain -f --svg notes notes")
        .fails("is the input itself");
    assert_eq!(sandbox.read("notes"), b"keep me");
    sandbox
        .sh("huffar explain --arity 3 notes")
        .exits(1, "possible values: 2, 4");
    sandbox
        .sh("huffar explain gone --svg tree.svg")
        .fails("gone: No such file");
    assert_eq!(sandbox.names(), ["notes"]);
}

#[test]
fn an_archive_s_bytes_are_accounted_for() {
    let log = [sample::log(4, 200_000), b"colour \x1b[31m 1\n".repeat(900)].concat();
    let sandbox = Sandbox::with("app.log", &log);
    sandbox.sh("huffar --method log --block-size 64K app.log; huffar -c --method quaternary app.log >> app.log.hfa").ok();
    let archive = sandbox.read("app.log.hfa");

    let report = report(&sandbox, "< app.log.hfa");
    assert_eq!(report["stored_bytes"], archive.len());
    assert!(
        items(&report, "methods")
            .map(|row| &row["method"])
            .eq(["huffman", "log"])
    );
    assert_eq!(sum(&report, "methods", "bytes"), 2 * log.len() as u64);
    assert_eq!(report["records"], sum(&report, "templates", "records"));
    let counts = items(&report, "templates").map(|row| row["records"].as_u64());
    assert!(counts.is_sorted_by(|a, b| a >= b));
    assert!(report["templates"].to_string().contains("request={}"));
    let in_log_blocks = report["methods"][1]["stored_bytes"].as_u64().unwrap();
    assert!((in_log_blocks / 2..in_log_blocks).contains(&sum(&report, "columns", "stored_bytes")));

    let text = sandbox.sh("huffar explain app.log.hfa").text();
    assert!(text.contains("commonest templates") && text.contains("costliest columns"));
    assert!(
        text.contains(r"colour \x1b") && !text.contains('\x1b'),
        "{text}"
    );

    sandbox
        .sh("huffar explain app.log.hfa --svg tree.svg")
        .fails("is an archive");
    sandbox.write("bad.hfa", flipped(&archive, archive.len() / 2));
    assert!(
        sandbox
            .sh("huffar explain bad.hfa")
            .fails("bad.hfa: ")
            .is_empty()
    );
}

#[test]
fn quaternary_archives_are_a_little_larger_than_binary_ones() {
    let log = sample::log(5, 100_000);
    let sandbox = Sandbox::with("app.log", &log);
    sandbox
        .sh("huffar --method quaternary -o 4.hfa app.log; huffar --method huffman -o 2.hfa app.log")
        .ok();
    assert_eq!(sandbox.sh("huffar -dc 4.hfa").ok(), log);
    let (two, four) = (sandbox.read("2.hfa").len(), sandbox.read("4.hfa").len());
    assert!(two < four && four < two + two / 20, "{two} and {four}");
}
