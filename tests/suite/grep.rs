//! Searching, held against GNU grep.

use fastrand::Rng;
use huffar::{Entry, Method};
use huffar_tests::{forge, sample};

use crate::support::{Run, Sandbox, flipped, lines};

pub const HAS_GREP: &str = "grep --version | grep GNU";

/// Short and long lines of a few words, with CRLF, NULs, invalid UTF-8 and no final newline.
fn jumble(seed: u64) -> Vec<u8> {
    const WORDS: [&[u8]; 22] = [
        b"foo",
        b"Foo",
        b"foobar",
        b"bar",
        b"ab",
        b"a",
        b"_",
        b"42",
        b" ",
        b" ",
        b"\t",
        b"-",
        b".",
        b"{1}",
        b"[x]",
        b"\\",
        b")",
        b"\0",
        b"\x80",
        "é".as_bytes(),
        "É".as_bytes(),
        b"&&",
    ];
    let (mut rng, mut text) = (Rng::with_seed(seed), Vec::new());
    for _ in 0..300 {
        let words = if rng.u8(..30) == 0 { 150 } else { rng.u8(..6) };
        (0..words).for_each(|_| text.extend(WORDS[rng.usize(..WORDS.len())]));
        text.extend(if rng.u8(..8) == 0 {
            &b"\r\n"[..]
        } else {
            b"\n"
        });
    }
    text.extend(b"last foo");
    text
}

/// Files `a` and `b`: plain in `plain/`, and as archives of tiny blocks in `archived/`.
pub fn twin_folders() -> Sandbox {
    let dir = Sandbox::new();
    for (name, text) in [("a", jumble(1)), ("b", jumble(2))] {
        let (first, second) = text.split_at(text.len() / 2);
        let joined = [first, second]
            .map(|half| huffar::compress(half, &forge::options(Method::Auto, 100)))
            .concat();
        dir.write(format!("archived/{name}"), joined);
        dir.write(format!("plain/{name}"), text);
    }
    dir
}

#[track_caller]
pub fn assert_agrees(dir: &Sandbox, locale: &str, arguments: &[&str]) {
    let run = |folder: &str, program: &str, first: &str| {
        let mut command = dir.command(program);
        command
            .current_dir(dir.path(folder))
            .env("LC_ALL", locale)
            .env_remove("GREP_COLORS");
        let output = Run::of(command.arg(first).args(arguments)).output;
        (
            output.status.code(),
            output.stdout.escape_ascii().to_string(),
        )
    };
    let names_dialect = |flag: &&str| ["-F", "-G", "-P"].iter().any(|one| flag.starts_with(one));
    let first = if arguments.iter().any(names_dialect) {
        "-a"
    } else {
        "-aE"
    };
    let expected = run("plain", "grep", first);
    for folder in ["archived", "plain"] {
        let actual = run(folder, "huffar", "grep");
        let differs = actual
            .1
            .split("\\n")
            .zip(expected.1.split("\\n"))
            .find(|(ours, theirs)| ours != theirs);
        assert!(
            actual == expected,
            "{locale} {folder} {arguments:?}: {:?} and {:?}, {differs:?}",
            actual.0,
            expected.0
        );
    }
}

#[test]
fn every_flag_prints_what_gnu_grep_prints() {
    let dir = twin_folders();
    if !dir.has(HAS_GREP) {
        return;
    }
    let flag_sets = [
        "",
        "-i",
        "-F",
        "-w",
        "-v",
        "-n",
        "-c",
        "-l",
        "-q",
        "-h",
        "-H",
        "-o",
        "-m3",
        "-m0",
        "-A2",
        "-B3",
        "-C1",
        "-C0",
        "-n -C40",
        "-iw -o -n",
        "-v -c",
        "-v -n -C1",
        "-v -o -C1",
        "-o -n -C2",
        "-m2 -A9 -n",
        "-m5 -c",
        "-v -m4 -A3",
        "-l -c",
        "-v -l",
        "-F -w -i",
        "-A1 -C3",
        "--color=never",
        "--color=always -n -C1",
        "--color=always -v -A1",
        "--color=always -o",
        "--color=always -c",
        "--color=always -l",
        "-e 42 -e ^a",
        "-L",
        "-L -v",
        "-L -c",
        "-L -m0",
        "-l -L",
        "-L -l",
        "-s --line-buffered missing",
        "-x",
        "-xw -e a -e ab",
        "-F -xiv -c",
        "-b",
        "-nb -C2",
        "-bo",
        "-bv -B1",
        "--color=always -nbZ -A1",
        "-Z",
        "-Zl",
        "-Zc",
        "-2",
        "-n12",
        "-1n -m2",
        "-C3 -1 -A 2",
        "-e -5",
    ];
    for flags in flag_sets {
        for operands in [
            &["-e", "foo", "a"][..],
            &["-e", "bar.*42", "a", "b"],
            &["-e", "nowhere", "a", "b"],
        ] {
            assert_agrees(
                &dir,
                "C",
                &flags
                    .split_whitespace()
                    .chain(operands.iter().copied())
                    .collect::<Vec<_>>(),
            );
        }
    }
}

#[test]
fn patterns_come_from_files_and_r_alone_searches_the_current_folder() {
    let dir = twin_folders();
    if !dir.has(HAS_GREP) {
        return;
    }
    for patterns in ["", "\n", "42", "42\n^fo+$\n", "42\n\n"] {
        dir.write("patterns", patterns);
        for flags in ["-n", "-c", "-F", "-v", "-L", "-ebar"] {
            assert_agrees(&dir, "C", &[flags, "-f", "../patterns", "a", "b"]);
        }
    }
    let found = dir.sh("cd archived; huffar grep -r last").text();
    assert_eq!(found, "a:last foo\nb:last foo\n");
    let quiet = dir.sh("huffar grep -s x missing 2>&1").exits(2, "");
    assert_eq!(quiet, b"");
}

#[test]
fn passing_over_log_blocks_changes_nothing() {
    let dir = Sandbox::new();
    if !dir.has(HAS_GREP) {
        return;
    }
    // The first archive ends in the middle of a match.
    let log = |seed| sample::log(seed, 30_000);
    let first = [log(1), b"a needle\n".to_vec(), log(2), b"nee".to_vec()].concat();
    let second = [b"dle\n".to_vec(), log(3), b"needles\n".to_vec(), log(4)].concat();
    let archives =
        [&first, &second].map(|text| huffar::compress(text, &forge::options(Method::Log, 8000)));
    dir.write("archived/a", archives.concat());
    dir.write("plain/a", [first, second].concat());
    let flag_sets = [
        "-n", "-c", "-nw", "-nm2", "-vc", "-l", "-b", "-nbC1", "-nbB90", "-nbA90", "-nbC250",
        "-n90m1",
    ];
    for flags in flag_sets {
        assert_agrees(&dir, "C", &[flags, "needle", "a"]);
        assert_agrees(&dir, "C", &[flags, "absent", "a"]);
    }
}

/// A block whose content fails its CRC shows whether it was decoded.
#[test]
fn a_block_that_is_ruled_out_is_decoded_only_for_context() {
    let block = |middle: &str| {
        let lines = |from: u32| (from..from + 50).map(|id| format!("GET /item/{id} 200\n"));
        format!(
            "{}{middle}\n{}",
            lines(100).collect::<String>(),
            lines(150).collect::<String>()
        )
    };
    let blocks = ["GET /a", "GET /b", "needle", "GET /c", "GET /d"].map(block);
    let archive = huffar::compress(
        blocks.concat().as_bytes(),
        &forge::options(Method::Log, blocks[0].len()),
    );
    let dir = Sandbox::new();
    let reaches = [
        (0, "-B151", "-B152"),
        (1, "-B50", "-B51"),
        (3, "-A50", "-A51"),
        (4, "-A151", "-A152"),
    ];
    for (spoilt, short, far) in reaches {
        let spoilt =
            forge::with_wrong_crcs(&archive, |block| block.before.newlines == spoilt * 101);
        dir.write("a.hfa", spoilt);
        for flags in [short, "-c -C500", "-l", "-q", "-nb"] {
            dir.sh(&format!("huffar grep {flags} needle a.hfa")).ok();
        }
        dir.sh(&format!("huffar grep {far} needle a.hfa"))
            .exits(2, "damaged");
    }
}

#[test]
fn patterns_mean_what_they_mean_to_gnu_grep() {
    let dir = twin_folders();
    let patterns = [
        "",
        "^$",
        "^foo",
        "foo$",
        "foo.$",
        "a|ab|foo|foobar",
        "(foo|bar)+",
        "fo+?",
        "o{2}b",
        "fo{,1}o",
        "a{1",
        r"\{1}",
        "a)",
        "()a",
        "a||b",
        "x*",
        "[^a-z ]+",
        "[]x[]",
        r"[\]",
        "[a&&b]",
        "[-.]",
        "[[:digit:][:upper:]]+",
        "[[:alpha:]]{4}",
        "[[:space:]]$",
        "[[:punct:]]+",
        r"\.\[",
        r"\w+",
        r"\W\s",
        r"\S+",
        r"\<foo",
        r"foo\>",
        r"\bab?\b",
        r"o\B",
        "^.{3}$",
        "é",
        "[é]+",
        "foo\n42",
        "a^",
        "-",
    ];
    let locales = [
        ("C", HAS_GREP),
        (
            "C.UTF-8",
            "grep --version | grep GNU && locale -a | grep -i c.utf",
        ),
    ];
    for (locale, _) in locales.into_iter().filter(|(_, probe)| dir.has(probe)) {
        for pattern in patterns {
            for flags in ["-n", "-no", "-ni", "-nw"] {
                assert_agrees(&dir, locale, &[flags, "-e", pattern, "a"]);
            }
        }
    }
}

#[test]
fn a_pattern_that_cannot_be_run_is_an_error() {
    let dir = Sandbox::with("log", b"aa d 1\n");
    for pattern in [
        r"(a)\1",
        r"\d",
        r"\t",
        "(?i)a",
        "*a",
        "(a",
        "[a",
        "[z-a]",
        "a{2,1}",
        "[:alpha:]",
        "[[:nope:]]",
        "[[=a=]]",
        "a\\",
        "a{9999}{9999}",
    ] {
        assert_eq!(
            dir.sh(&format!("huffar grep '{pattern}' log"))
                .exits(2, "huffar: bad pattern: "),
            b""
        );
    }
}

#[test]
fn a_live_log_and_its_rotations_are_searched_and_a_zip_is_reported() {
    let dir = Sandbox::with("app.log", b"ERROR now\n");
    dir.write("app.log.2.zip", b"PK\x03\x04 ERROR");
    dir.sh("echo 'ERROR then' | huffar > app.log.1.hfa").ok();
    let found = dir
        .sh("huffar grep ERROR app.log* missing")
        .exits(2, "app.log.2.zip: not a huffar archive but zip data");
    assert_eq!(found, b"app.log:ERROR now\napp.log.1.hfa:ERROR then\n");
    assert_eq!(
        dir.sh("cat app.log.1.hfa | huffar grep -H then").text(),
        "(standard input):ERROR then\n"
    );
    dir.sh("huffar grep -q ERROR missing app.log")
        .exits(0, "missing");
}

#[test]
fn damage_is_reported_after_the_matches_of_every_intact_block() {
    let log = sample::log(1, 50_000);
    let archive = huffar::compress(&log, &forge::options(Method::Auto, 4096));
    let (place, held) = &forge::blocks(&archive)[3];
    let lost = lines(&log[..held.start]).len()..lines(&log[..held.end]).len();
    let numbered = lines(&log)
        .into_iter()
        .enumerate()
        .filter(|(index, _)| !lost.contains(index));
    let expected: Vec<u8> = numbered
        .flat_map(|(index, line)| [format!("{}:", index + 1).as_bytes(), line].concat())
        .collect();
    for at in [place.start + 1, place.end - 1] {
        let dir = Sandbox::with("a.hfa", &flipped(&archive, at));
        let shown = dir.sh("huffar grep -n . a.hfa 2>&1").exits(2, "");
        assert!(
            shown
                .strip_prefix(&expected[..])
                .unwrap()
                .starts_with(b"huffar: a.hfa: damaged")
        );
    }
    let dir = Sandbox::with("a.hfa", &[&[0; 10], &archive[10..]].concat());
    assert!(dir.sh("huffar grep . a.hfa").exits(2, "a.hfa") == log);
}

#[test]
fn packed_files_are_searched_as_files() {
    let dir = twin_folders();
    let folder = Entry::new("d", huffar::EntryKind::Directory);
    let entries = [
        (Entry::file("a"), &jumble(1)[..]),
        (folder, b""),
        (Entry::file("empty"), b""),
        (Entry::file("b"), &jumble(2)),
    ];
    for block_size in [90, 1 << 20].into_iter().filter(|_| dir.has(HAS_GREP)) {
        dir.write(
            "p.hfa",
            forge::pack(&entries, &forge::options(Method::Auto, block_size)),
        );
        for flags in ["-n -C2", "-c", "-l", "-m1", "-h", "-vn"] {
            dir.sh(&format!("huffar grep {flags} foo p.hfa | cmp - <(cd plain; : > empty; grep -a {flags} foo a empty b)")).ok();
        }
        assert_eq!(
            dir.sh("huffar grep -H last p.hfa").text(),
            "p.hfa:a:last foo\np.hfa:b:last foo\n"
        );
    }
}

#[test]
fn damage_never_puts_a_line_under_another_entrys_name() {
    let entries = [
        (Entry::file("a"), &b"a1 x\na2 x\na3 x\n"[..]),
        (Entry::file("b"), b"b1 x\nb2 x\n"),
    ];
    let archive = forge::pack(&entries, &forge::options(Method::Stored, 5));
    let blocks = forge::blocks(&archive);
    let search = |at| {
        Sandbox::with("p.hfa", &flipped(&archive, at))
            .sh("huffar grep -n x p.hfa")
            .exits(2, "damaged")
    };
    assert_eq!(
        search(blocks[1].0.end - 1),
        b"a:1:a1 x\na:3:a3 x\nb:1:b1 x\nb:2:b2 x\n"
    );
    // The table that names `b` comes just before its first block.
    assert_eq!(
        search(blocks[3].0.start - 1),
        b"a:1:a1 x\na:2:a2 x\na:3:a3 x\n1:b1 x\n2:b2 x\n"
    );
}
