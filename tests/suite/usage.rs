//! Habits from other programs, and mistakes.

use huffar_tests::sample;

use crate::support::Sandbox;

#[test]
fn flags_mean_what_they_do_in_gzip() {
    let dir = Sandbox::with("list", &sample::log(7, 20_000));
    dir.sh("huffar -S .z ./list; huffar -9 -d -S .z -c list.z | cmp - list; huffar --rm -k -o named ./list; huffar -t named").ok();
    dir.sh("cmp <(huffar -9 -1 -c ./list) <(huffar --fast -c ./list); ! cmp -s <(huffar -1c ./list) <(huffar --best -c ./list)").ok();
    dir.sh("huffar -dzn --keep --stdout -T0 ./list | cmp - named")
        .ok();
    dir.sh("huffar -S .z list.z").exits(2, "already ends in .z");
    assert_eq!(dir.names(), ["list", "list.z", "named"]);
}

#[test]
fn a_level_that_only_zstd_has_is_the_highest() {
    let dir = Sandbox::with("-12", &sample::log(7, 20_000));
    let archive = |flags: &str| dir.sh(&format!("huffar {flags} -- -12")).ok();
    let best = archive("-9c");
    assert!(archive("-1 -2 -c") != best && archive("-2 -T12 -c") != best);
    for flags in ["-10 -c", "-12c", "-c21", "compress -11 -c"] {
        assert!(archive(flags) == best, "{flags}");
    }
}

#[test]
fn a_mistake_gets_one_line_that_says_what_to_do_and_leaves_nothing_behind() {
    let dir = Sandbox::with("d/log", b"text\n");
    dir.sh("cp d/log log; huffar -o a.hfa log; cp a.hfa named")
        .ok();
    for (arguments, message) in [
        ("--kep log", "unknown flag '--kep'; did you mean '--keep'?"),
        ("-y log", "unknown flag '-y'; see `huffar --help`"),
        ("-0 log", "the levels are -1 to -9"),
        ("-9e log", "-9 compresses smallest"),
        ("--method hufman log", "did you mean 'huffman'?"),
        ("--block-size 65M log", "from 1 byte to 64 MiB"),
        ("--block-size 0 log", "from 1 byte to 64 MiB"),
        ("--block-size 8X log", "the units are K, M, G and T"),
        ("--parity 101 log", "from 0 to 100"),
        ("-S '' log", "cannot be empty"),
        ("--json log", "goes with -t or -l"),
        (r"$'--\e[2J\n'", r"'--\x1b[2J\n'"),
        ("verfy", "did you mean `huffar verify`?"),
        ("lsit", "did you mean `huffar list`?"),
        ("unpack", "did you mean `huffar extract`?"),
        ("convert log", "did you mean `huffar recompress`?"),
        ("--since today log", "it goes with `huffar cat`"),
        ("cat --from today log", "--since and --until"),
        ("absent", "absent: No such file or directory\n"),
        ("-T1 verify", "a command must be the first argument"),
        ("d", "use -r"),
        ("-t d", "use -r"),
        ("-l d", "use -r"),
        ("cat d", "d: is a directory; use -r"),
        ("-d named", "does not end in .hfa"),
        ("-o x log named", "-o takes one input"),
        ("-o d log", "name a file to write"),
        ("-o none/x log", "make its folder first"),
        ("pack d", "--output <ARCHIVE>; see `huffar pack --help`"),
        ("extract -C new a.hfa", "use `huffar -d`"),
        ("extract -C new log", "not a huffar archive"),
        (
            "extract -C log - < <(huffar pack -o - d)",
            "log: Not a directory",
        ),
        ("--output-dir log d/log", "log: is not a folder"),
        (
            "verify --against - < a.hfa",
            "both the archive and its original",
        ),
        ("cat --tail -5 a.hfa", "use --head N or --tail N"),
        ("cat --lines 0..2 a.hfa", "counting starts at 1"),
        ("cat --lines 5-7 a.hfa", "expected A..B"),
        ("cat --bytes 5..4 a.hfa", "ends before it starts"),
        ("cat --split 4/3 a.hfa", "K must be from 1 to N"),
        ("cat --head 1 --tail 1 a.hfa", "cannot be used with"),
    ] {
        dir.sh(&format!("huffar {arguments}")).fails(message);
    }
    for (arguments, message) in [
        ("", "no pattern was given"),
        ("-EP x log", "cannot be used with"),
        ("x d", "use -r"),
        ("-f absent log", "absent: No such file"),
    ] {
        dir.sh(&format!("huffar grep {arguments}"))
            .exits(2, message);
    }
    assert_eq!(dir.names(), ["a.hfa", "d", "log", "named"]);
}

#[test]
fn what_is_forbidden_is_reported_and_the_rest_goes_on() {
    let dir = Sandbox::with("d/log", b"text\n");
    // In a user namespace of its own, even root is bound by a file's mode.
    if !dir.has("unshare -U true") {
        return;
    }
    let huffar = |arguments: &str| dir.sh(&format!("unshare -U huffar {arguments}"));
    dir.sh("mkdir -m 0 d/closed; mkdir -m 555 shut; cp d/log secret; chmod 0 secret")
        .ok();
    huffar("secret").fails("secret: Permission denied\n");
    huffar("-o shut/a.hfa d/log").fails("its folder cannot be written");
    let found = huffar("grep -r text d secret").exits(2, "d/closed: Permission denied");
    assert_eq!(found, b"d/log:text\n");
    assert_eq!(huffar("grep -rs text d secret 2>&1").exits(2, ""), found);
    huffar("-r d").fails("d/closed: Permission denied");
    assert_eq!(dir.content("d/log.hfa"), b"text\n");
    dir.sh("rmdir d/closed").ok();
}

#[test]
fn a_misplaced_command_stops_the_run_before_anything_is_written() {
    let dir = Sandbox::with("d/log", b"text\n");
    for (arguments, message) in [
        ("-r grep ERROR d", "a command must be the first argument"),
        ("--rm d/log list", "a command must be the first argument"),
        ("verfy -r d", "did you mean `huffar verify`?"),
        ("recompres -r d", "did you mean `huffar recompress`?"),
    ] {
        dir.sh(&format!("huffar {arguments}")).fails(message);
    }
    assert_eq!(dir.sh("ls -A d").text(), "log\n");
    dir.sh("huffar -- list d/log").fails("list: No such file");
    assert_eq!(dir.content("d/log.hfa"), b"text\n");
}

#[test]
fn tail_with_a_plus_starts_at_that_line() {
    let dir = Sandbox::new();
    dir.sh("seq 100 > log; huffar log; for n in 0 1 98 100 101; do
                huffar cat --tail +$n log.hfa | cmp - <(tail -n +$n log)
                cat log.hfa | huffar cat --tail +$n | cmp - <(tail -n +$n log)
            done")
        .ok();
}

#[test]
fn an_entry_answers_to_the_name_it_was_packed_by() {
    let dir = Sandbox::with("d/log", b"text\n");
    for path in ["./d/log", "d//log", "$PWD/d/log", "../work/d/log"] {
        let script = format!("huffar pack -f -o p.hfa {path}; huffar cat --entry {path} p.hfa
                              rm -rf out; huffar extract -C out p.hfa {path}; find out -type f -exec cat {{}} +");
        assert_eq!(dir.sh(&script).text(), "text\ntext\n");
    }
}
