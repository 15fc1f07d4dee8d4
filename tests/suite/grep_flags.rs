//! The syntaxes of patterns and the choice of files, held against GNU grep.

use fastrand::Rng;

use crate::{
    grep::{HAS_GREP, assert_agrees, twin_folders},
    support::Sandbox,
};

#[test]
fn basic_patterns_mean_what_they_mean_to_gnu_grep() {
    let dir = twin_folders();
    let patterns = [
        r"foo\|42",
        r"a|b",
        r"\(foo\|bar\)\+",
        r"fo\?b",
        r"o\{2\}b",
        r"o\{,1\}b",
        r"o\{2",
        r"o\{x\}",
        r"{1}",
        r"\{1}",
        r"a+",
        r"a)",
        r"a\)",
        r"\(a",
        r"*a",
        r"^*",
        r"\(*a\)",
        r"b\|*a",
        r"\(^foo\)",
        r"42\|^a",
        r"a^",
        r"^^",
        r"$a",
        r"\(foo$\)",
        r"foo$\|42",
        r"fo**",
        r"\<ab\?\>",
        r"[\(]",
        r"\.\[",
    ];
    for pattern in patterns.into_iter().filter(|_| dir.has(HAS_GREP)) {
        for flags in ["-Gn", "-Gob", "-Gx"] {
            assert_agrees(&dir, "C", &[flags, "-e", pattern, "a"]);
        }
    }
}

#[test]
fn perl_patterns_mean_what_they_mean_to_gnu_grep() {
    let dir = twin_folders();
    let patterns = [
        r"\d+",
        r"[\d_]{3}",
        r"[^\D]\D",
        r"\s\S",
        r"\s$",
        r"[^a]+",
        r"(?s)o.",
        r"o\n",
        r"\Afoo",
        r"foo\z",
        r"a|ab|foo|foobar",
        r"f.*?o",
        r"(?i)FOO",
        r"(?-i)Foo",
        r"(?<word>foo)(?:bar)?",
        r"(?x) foo \t # a tab",
        r"\bab?\b",
        r"\x80",
        r"é",
        r"foo",
        r"x*",
    ];
    for pattern in patterns
        .into_iter()
        .filter(|_| dir.has("echo a | grep -P a"))
    {
        // GNU grep wraps the pattern for -w and -x, and a comment would swallow the wrapping.
        let wraps = if pattern.contains('#') { 3 } else { 5 };
        for flags in &["-Pn", "-Pob", "-Pni", "-Pnw", "-Pnx"][..wraps] {
            assert_agrees(&dir, "C", &[flags, "-e", pattern, "a"]);
        }
    }
    dir.write("log", "٣ é\n3 É\n");
    let found = dir.sh(r"LC_ALL=C.UTF-8 huffar grep -Pi '^\d é$' log");
    assert_eq!(found.text(), "3 É\n");
}

#[test]
fn a_perl_pattern_that_cannot_be_run_is_an_error() {
    let dir = Sandbox::with("log", b"aa\n");
    for (pattern, cause) in [
        (r"a(?=a)", "look-around"),
        (r"(?<!b)a", "look-around"),
        (r"(a)\1", "backreferences"),
        (r"a\Ka", "escape"),
        (r"a*+a", "possessive"),
        (r"(?>a)", "flag"),
    ] {
        dir.sh(&format!("huffar grep -P '{pattern}' log"))
            .exits(2, cause);
    }
    dir.sh("huffar grep -PG a log")
        .exits(2, "cannot be used with");
}

#[test]
fn brackets_are_refused_where_gnu_grep_refuses_them() {
    let dir = twin_folders();
    let members = ["a", "f", "1", "-", "-", "-", "+", "[:digit:]"];
    let mut rng = Rng::with_seed(1);
    let mut bracket = || {
        let inside: String = (0..rng.u8(2..6))
            .filter_map(|_| rng.choice(members))
            .collect();
        format!("[{inside}]")
    };
    let known = [
        "[a-b-1]",
        "[a-b-]",
        "[--1]",
        "[+--]",
        "[[:alpha:]-z]",
        "[]-a-z]",
    ];
    let patterns = known
        .map(String::from)
        .into_iter()
        .chain((0..60).map(|_| bracket()));
    for pattern in patterns.filter(|_| dir.has(HAS_GREP)) {
        assert_agrees(&dir, "C", &["-c", "-e", &pattern, "a"]);
    }
    for pattern in ["[Z-a]", "[_-a]", "[A-f]"]
        .into_iter()
        .filter(|_| dir.has(HAS_GREP))
    {
        assert_agrees(&dir, "C", &["-ci", "-e", pattern, "a"]);
    }
}

#[test]
fn an_escaped_bar_that_matches_nothing_earns_a_hint() {
    let dir = Sandbox::with("log", b"ERROR a\nb|c\n");
    dir.sh(r"huffar grep 'ERROR\|WARN' log").fails("use -G");
    assert_eq!(dir.sh(r"huffar grep 'b\|c' log").text(), "b|c\n");
    for silent in [r"-G 'x\|y'", r"-F 'x\|y'", r"-q 'x\|y'", r"'x\\|y'"] {
        let run = dir.sh(&format!("huffar grep {silent} log 2>&1"));
        assert_eq!(run.exits(1, ""), b"");
    }
}

#[test]
fn files_are_chosen_and_named_as_by_gnu_grep() {
    let dir = Sandbox::new();
    if !dir.has(HAS_GREP) {
        return;
    }
    for name in [
        "d/a.log",
        "d/b.txt",
        "d/.c.log",
        "d/e/a.log",
        "d/e/x\ty",
        "f/g.log",
    ] {
        dir.write(name, "x\n");
    }
    dir.sh("ln -s ../f d/folder; ln -s ../f/g.log d/link.log; ln -s .. d/e/up")
        .ok();
    let run = |program: &str, flags: &str| -> (Option<i32>, Vec<u8>) {
        let script = format!("{program} -Z {flags} < d/a.log | tr '\\0' '\\n' | sort");
        let output = dir.sh(&script).output;
        (output.status.code(), output.stdout)
    };
    let flag_sets = [
        "-rl x d",
        "-Rl x d",
        "-Rl x",
        "-rl x d/folder",
        "-rl --include='*.log' x d",
        "-Rl --include '*.log' --include 'x?y' x d",
        "-rl --exclude='*.log' x d",
        "-rl --include='*.log' --exclude='a*' x d",
        "-rl --exclude='a*' --include='*.log' x d",
        "-rl --exclude='[!a]*' x",
        "-rl --exclude='e/a.log' x d",
        "-rl --exclude='[' x d",
        "-rl --exclude-dir=e x d f",
        "-rl --exclude-dir=f/ x d f",
        "--include='*.log' x d/a.log d/b.txt",
        "--exclude='e/*' x d/a.log d/e/a.log",
        "--exclude='a*' x d/a.log",
        "--exclude='*' x -",
        "--exclude='*' x missing",
        "-H --label=pipe x",
        "-c --label 'a b' x - d/a.log",
        "-L --label=-5 y",
    ];
    for flags in flag_sets {
        assert_eq!(run("huffar grep", flags), run("grep", flags), "{flags}");
    }
    dir.sh("ln -s nowhere f/dangling; huffar grep -r x f").ok();
    dir.sh("huffar grep -R x f")
        .exits(2, "f/dangling: No such file");
}

#[test]
fn globs_choose_among_the_entries_of_a_pack() {
    let dir = Sandbox::new();
    for name in ["d/a.log", "d/b.txt", "d/old/c.log"] {
        dir.write(name, "2024-03-01 10:00:00 x\n");
    }
    dir.sh("mkdir e; huffar pack -o e/p.hfa d; huffar -o e/plain.hfa d/a.log")
        .ok();
    for (globs, expected) in [
        ("--include='*.log'", "d/a.log d/old/c.log"),
        ("--include='p.*'", "d/a.log d/b.txt d/old/c.log"),
        ("--exclude='*.txt' --include='*.hfa'", "d/a.log d/old/c.log"),
        ("--exclude-dir=old", "d/a.log d/b.txt"),
        ("--include='*.log' --exclude='*.hfa'", ""),
    ] {
        for flags in ["-l", "-l --since 2024-01-01"] {
            let script = format!("{{ huffar grep {flags} {globs} x e/p.hfa || true; }} | xargs");
            assert_eq!(dir.sh(&script).text().trim(), expected, "{flags} {globs}");
        }
    }
    let counts = dir.sh("huffar grep -rc --include='*.txt' x e").text();
    assert_eq!(counts, "e/p.hfa:d/b.txt:1\n");
    let bars = |path| {
        dir.sh(&format!(
            "huffar grep --histogram --json --include='*.txt' x {path}"
        ))
        .text()
    };
    assert_eq!(bars("e/p.hfa"), bars("d/b.txt"));
}
