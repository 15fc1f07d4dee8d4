//! `grep` and `cat` on what a log folder holds besides archives, and on files inside other files.

use huffar::{Entry, Method};
use huffar_tests::{forge, sample};

use crate::{
    foreign::{TOOLS, made_by},
    support::{Sandbox, flipped, lines},
};

fn archived(content: &[u8], block_size: usize) -> Vec<u8> {
    huffar::compress(content, &forge::options(Method::Log, block_size))
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    marked.encode_utf16().flat_map(to_bytes).collect()
}

/// `content` as it is and as each installed tool writes it, with a name for each.
fn in_every_format(content: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let made = |tool: &'static str| Some((tool.split(' ').next()?, made_by(tool, content)?));
    let compressed = TOOLS.into_iter().filter_map(made);
    compressed.chain([("plain", content.to_vec())]).collect()
}

#[test]
fn a_mixed_rotation_is_searched_and_printed_by_content() {
    let (dir, mut expected) = (Sandbox::new(), String::new());
    let mut files = in_every_format(b"ok\nERROR a\n");
    files.push(("zz", archived(b"ok\nERROR a\n", 100)));
    files.sort();
    for (name, bytes) in &files {
        dir.write(format!("d/{name}"), bytes);
        expected += &format!("d/{name}:2:ERROR a\n");
        let piped = format!("cat d/{name} | huffar grep -b ERROR; cat d/{name} | huffar cat");
        assert_eq!(dir.sh(&piped).text(), "3:ERROR a\nok\nERROR a\n");
    }
    assert_eq!(dir.sh("huffar grep -n ERROR d/*").text(), expected);
    assert_eq!(dir.sh("huffar grep -rn ERROR d").text(), expected);
    let tails = dir.sh("huffar cat -r --tail 1 d").text();
    assert_eq!(tails, "ERROR a\n".repeat(files.len()));
}

#[test]
fn text_that_begins_like_a_magic_number_stays_text() {
    for first in ["BZh", "BZh91AY&SY", "BZh9 is up", "P*M", "(", "PK", "é"] {
        let text = format!("{first}\nERROR a\n");
        let dir = Sandbox::with("log", text.as_bytes());
        dir.write("log.hfa", archived(text.as_bytes(), 2));
        let script = "huffar cat log; huffar grep -h . log log.hfa";
        assert_eq!(dir.sh(script).text(), text.repeat(3));
    }
}

#[test]
fn every_part_is_what_it_is_in_an_archive() {
    let long = [vec![b'x'; 300_000], b"\n\nend".to_vec()].concat();
    let parts = [
        "--head 3",
        "--head 0",
        "--tail 3",
        "--tail 0",
        "--tail 2500",
        "--tail 999999",
        "--lines 2000..2002",
        "--lines 999999..",
        "--bytes 262100..262200",
        "--bytes 1G..",
        "--split 1/3",
        "--split 2/3",
        "--split 3/3",
    ];
    let log = sample::log(1, 300_000);
    for content in [&[&log[..], &long].concat()[..], b"one\ntwo\n", b""] {
        let dir = Sandbox::with("plain", content);
        dir.sh("huffar -1 plain; gzip -1 < plain > gzip").ok();
        for part in parts {
            let each = format!(
                "huffar cat {part} $f | cmp - want; huffar cat {part} < <(cat $f) | cmp - want"
            );
            let script =
                format!("huffar cat {part} plain.hfa > want; for f in plain gzip; do {each}; done");
            dir.sh(&script).ok();
        }
    }
}

#[test]
fn a_tail_too_long_to_keep_is_decoded_again() {
    let script = "{ echo a; head -c 17M /dev/zero; printf '\\nb\\n'; } > log; gzip -1k log
        huffar cat --tail 2 log.gz | cmp - <(tail -n 2 log)";
    Sandbox::new().sh(script).ok();
}

#[test]
fn damage_names_the_file_and_spares_the_others() {
    let log = [b"ERROR first\n", &sample::log(2, 30_000)[..]].concat();
    for (name, file) in in_every_format(&log) {
        if name == "plain" {
            continue;
        }
        let faults = [
            (file[..file.len() - 1].to_vec(), "is truncated"),
            (flipped(&file, file.len() - 3), "is damaged"),
            ([&file[..], b"junk"].concat(), "has trailing garbage"),
        ];
        for (bad, cause) in faults {
            let dir = Sandbox::with("bad", &bad);
            dir.write("good", "ERROR first\n");
            let message = format!("bad: {name} data {cause}");
            let found = dir.sh("huffar grep -h 'ERROR first' bad good");
            assert_eq!(found.exits(2, &message), b"ERROR first\n".repeat(2));
            assert!(dir.sh("huffar cat bad").fails(&message) == log);
            dir.sh("huffar cat --tail 1 bad").fails(&message);
            if !cause.contains("garbage") {
                dir.sh("huffar cat --head 1 bad").fails(&message);
            }
        }
    }
}

#[test]
fn an_archive_that_lost_its_start_is_not_taken_for_text() {
    let log = sample::log(3, 40_000);
    let mut archive = archived(&log, 4096);
    archive[..64].fill(b'x');
    let dir = Sandbox::with("log.1", &archive);
    let found = dir.sh("huffar grep . log.1").exits(2, "log.1: damaged");
    assert!(found.len() > 30_000 && log.ends_with(&found));
    let printed = dir.sh("huffar cat log.1").fails("start is damaged");
    assert_eq!(printed, b"");
    dir.sh("cat log.1 | huffar cat")
        .exits(1, "(standard input): ");
    dir.write("text.hfa", "text\n");
    dir.sh("huffar cat text.hfa").fails("not a huffar archive");
    let renamed = dir.sh("echo a | gzip > a.hfa; huffar cat a.hfa; huffar grep a a.hfa");
    assert_eq!(renamed.text(), "a\na\n");
}

#[test]
fn a_compressed_entry_or_content_is_searched_as_its_text() {
    let log = [&sample::log(4, 20_000)[..], b"a needle\nlast"].concat();
    let number = lines(&log).len() - 1;
    let mut files = in_every_format(&log);
    files.push(("hfa", archived(&log, 4096)));
    let entries: Vec<_> = (files.iter())
        .map(|(name, bytes)| (Entry::file(*name), &bytes[..]))
        .collect();
    let each = |name| format!("{name}:{number}:a needle\n{name}-{}-last\n", number + 1);
    let expected: Vec<_> = files.iter().map(|(name, _)| each(name)).collect();
    let dir = Sandbox::new();
    for block_size in [7, 1000, 1 << 20] {
        let options = forge::options(Method::Auto, block_size);
        dir.write("p.hfa", forge::pack(&entries, &options));
        let found = dir.sh("huffar grep -n -A1 needle p.hfa").text();
        assert_eq!(found, expected.join("--\n"));
        let counts = dir.sh("huffar grep -hc -m1 . p.hfa").text();
        assert_eq!(counts, "1\n".repeat(files.len()));
    }
    for (_, file) in files {
        dir.write("a.hfa", archived(&file, 500));
        dir.write("a", &file);
        let found = dir.sh("huffar grep -n needle a.hfa; gzip < a | huffar grep -n needle");
        assert_eq!(found.text(), format!("{number}:a needle\n").repeat(2));
        assert!(dir.sh("huffar cat a.hfa").ok() == file);
    }
}

#[test]
fn a_first_block_that_is_not_plain_is_not_ruled_out() {
    // The second line is stored as copies from the first, so the frame does not hold it.
    let log = [
        b"needleXX YYYhaystack\nneedlehaystack\n",
        &sample::log(6, 20_000)[..],
    ]
    .concat();
    let Some(frame) = made_by("lz4 -q", &log) else {
        return;
    };
    assert!(!frame.windows(14).any(|bytes| bytes == b"needlehaystack"));
    for prefix in [&b""[..], b"\x57\x2a\x4d\x18\0\0\0\0"] {
        let dir = Sandbox::with("a.hfa", &archived(&[prefix, &frame].concat(), 1 << 20));
        assert_eq!(dir.sh("huffar grep -c needlehaystack a.hfa").text(), "1\n");
    }
}

#[test]
fn what_cannot_be_searched_inside_a_pack_is_reported_by_name() {
    let dir = Sandbox::new();
    dir.sh(
        "mkdir d; cd d; echo x | gzip | gzip > a; echo x | gzip | head -c -2 > b
        printf 'PK\\3\\4x' > c; echo x > e; cd ..; huffar pack -o p.hfa d",
    )
    .ok();
    let run = dir.sh("huffar grep x p.hfa");
    let messages = run.stderr();
    assert_eq!(run.exits(2, ""), b"d/b:x\nd/e:x\n");
    for message in [
        "p.hfa: d/a: not searched: gzip data inside two other layers",
        "p.hfa: d/b: gzip data is truncated",
        "p.hfa: d/c: not a huffar archive but zip data",
    ] {
        assert!(messages.contains(message), "{messages}");
    }
    dir.sh("huffar < d/a | huffar grep x")
        .exits(2, "its content: not searched");
}

#[test]
fn utf_16_is_searched_as_text_wherever_it_is() {
    let log = String::from_utf8(sample::log(5, 20_000)).unwrap();
    let text = format!("é 上\r\n{log}Ċ needle 🙂\r\n{log}needle");
    let dir = Sandbox::with("utf8", text.as_bytes());
    let flags = "-hnb -C1 -e needle -e ^é";
    let expected = dir.sh(&format!("huffar grep {flags} utf8")).ok();
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let wide = utf16(&text, to_bytes);
        let entries = [(Entry::file("a"), &b"odd"[..]), (Entry::file("b"), &wide)];
        dir.write("plain", &wide);
        dir.write("small.hfa", archived(&wide, 1001));
        dir.write("one.hfa", archived(&wide, 1 << 20));
        dir.write(
            "p.hfa",
            forge::pack(&entries, &forge::options(Method::Log, 3000)),
        );
        dir.sh("gzip < plain > gzip; huffar < gzip > gzip.hfa").ok();
        for file in ["plain", "small.hfa", "one.hfa", "p.hfa", "gzip", "gzip.hfa"] {
            let found = dir.sh(&format!("huffar grep {flags} {file}")).ok();
            assert!(found == expected, "{file}");
            let counts = dir.sh(&format!("huffar grep -hc needle {file}")).text();
            assert!(counts.ends_with("2\n"), "{file}");
        }
        assert!(dir.sh("huffar cat gzip").ok() == wide);
    }
}

#[test]
fn utf_16_is_still_text_after_a_lost_block() {
    let text = format!("{}needle\n", "some words\n".repeat(500));
    let archive = archived(&utf16(&text, u16::to_le_bytes), 1000);
    let lost = forge::blocks(&archive)[2].0.end - 1;
    let dir = Sandbox::with("a.hfa", &flipped(&archive, lost));
    let found = dir.sh("huffar grep -nb needle a.hfa").exits(2, "damaged");
    assert_eq!(found, b"501:5500:needle\n");
}

#[test]
fn what_xz_writes_and_huffar_cannot_read_is_named_and_not_passed_over() {
    let dir = Sandbox::new();
    if !dir.has("xz --version") {
        return;
    }
    dir.sh("mkdir d; seq 99 | xz --format=lzma > d/old; seq 99 | xz --x86 --delta --lzma2 > chain")
        .ok();
    dir.sh("huffar grep 7 d/old").exits(2, "lzma data");
    assert_eq!(dir.sh("huffar -r d; ls d").text(), "old\n");
    let refused = dir.sh("huffar cat chain");
    assert!(!refused.stderr().contains("damaged"));
    refused.fails("filters");
}

#[test]
fn raw_zlib_is_named_and_not_taken_for_text() {
    for (seed, level) in (0..).zip(["-1", "-2", "-6", "-9"]) {
        let Some(file) = made_by(&format!("pigz -z {level}"), &sample::log(seed, 20_000)) else {
            return;
        };
        let dir = Sandbox::with("d/old", &file);
        dir.write("a.hfa", archived(&file, 1 << 20));
        for name in ["d/old", "a.hfa"] {
            dir.sh(&format!("huffar grep -c 'GET /cart' {name}"))
                .exits(2, "zlib data; open it with `pigz -dz`");
        }
        dir.sh("huffar recompress --rm d/old").fails("zlib data");
        assert_eq!(dir.sh("huffar -r d; ls d").text(), "old\n");
    }
}

#[test]
fn an_empty_folder_does_not_stand_for_standard_input() {
    let dir = Sandbox::with("log", b"2024-03-01T10:14:07Z a\n");
    for flags in ["", "-H", "--merge", "--since 2024-01-01"] {
        let script = format!("mkdir -p d; huffar cat -r {flags} d < log");
        assert_eq!(dir.sh(&script).text(), "", "{flags}");
    }
}
