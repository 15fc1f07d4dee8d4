//! Which sources are taken, and when one is removed.

use std::{fs::File, io::Read};

use huffar_tests::sample;

use crate::support::{Run, Sandbox};

/// Each way to remove a source: how to make `source`, and the flags.
const REMOVERS: [(&str, &str); 3] = [
    ("cat", "--rm"),
    ("huffar", "-d --rm"),
    ("gzip", "recompress --rm"),
];

#[cfg(target_os = "linux")]
#[test]
fn rm_keeps_a_file_that_is_open_for_writing() {
    for (maker, flags) in REMOVERS {
        let dir = Sandbox::new();
        let run = |more| format!("exec 8>> source; huffar {flags} {more} -o out source 8>&-");
        dir.sh(&format!("echo one | {maker} > source")).ok();
        for _with_and_without_the_output in 0..2 {
            dir.sh(&run(""))
                .exits(2, "source: kept, because a process has it open for writing");
            assert_eq!(dir.names(), ["out", "source"]);
        }
        dir.sh(&run("-f")).ok();
        assert_eq!(dir.names(), ["out"]);
    }
}

#[test]
fn rm_keeps_a_symbolic_link() {
    for (maker, flags) in REMOVERS {
        let dir = Sandbox::new();
        dir.sh(&format!(
            "echo one | {maker} > real; ln -s real link; huffar {flags} -o out link"
        ))
        .exits(2, "link: kept, because it is a symbolic link");
        dir.sh(&format!("test -L link; huffar {flags} -f -o out link"))
            .ok();
        assert_eq!(dir.names(), ["out", "real"]);
    }
}

#[test]
fn rm_resumes_over_an_output_that_agrees_and_over_no_other() {
    for (maker, flags) in REMOVERS {
        let dir = Sandbox::new();
        let run = |lines| {
            dir.sh(&format!(
                "seq {lines} | {maker} > source; huffar {flags} -o out source"
            ))
        };
        run(9).ok();
        run(9).ok();
        assert_eq!(dir.names(), ["out"]);
        let whole = dir.read("out");
        for (lines, output) in [
            (8, &whole[..]),
            (10, &whole),
            (9, &whole[..whole.len() - 1]),
        ] {
            dir.write("out", output);
            run(lines).fails("out: already exists, and does not agree with source");
            assert_eq!((dir.names().len(), &dir.read("out")[..]), (2, output));
        }
    }
}

#[test]
fn a_pack_of_the_same_bytes_does_not_stand_in_for_an_archive() {
    let dir = Sandbox::with("log", b"only copy\n");
    dir.sh("huffar pack -o log.hfa log; huffar --rm log")
        .fails("does not agree");
    dir.sh("huffar -d --rm log.hfa").fails("does not agree");
    assert_eq!(dir.names(), ["log", "log.hfa"]);
}

#[test]
fn checking_a_folder_takes_rotated_and_renamed_archives() {
    let dir = Sandbox::with("d/a.hfa.sha256", b"not an archive\n");
    for flags in ["-t", "-l", "verify"] {
        dir.sh(&format!("huffar {flags} -r d"))
            .exits(0, "found no archive");
    }
    dir.sh("seq 9 | huffar | tee d/a.hfa.1 d/a.hfa-20240229 > d/renamed")
        .ok();
    assert_eq!(dir.sh("huffar list --json -r d | wc -l").text(), "3\n");
    assert_eq!(
        dir.sh("huffar list --json -r -S med d | wc -l").text(),
        "1\n"
    );
    dir.sh("echo overwritten > d/a.hfa.2; huffar verify -r d")
        .fails("a.hfa.2: not a huffar archive");
}

#[test]
fn pack_notices_a_file_that_is_truncated_under_it() {
    let log = sample::log(1, 3_000_000);
    let dir = Sandbox::with("log", &log);
    let mut child = dir.spawn("pack --method stored --block-size 64K -o - log");
    let (mut stdout, mut archive) = (child.stdout.take().unwrap(), vec![0; 100]);
    stdout.read_exact(&mut archive).unwrap();
    File::create(dir.path("log")).unwrap();
    stdout.read_to_end(&mut archive).unwrap();
    Run::wait(child).exits(2, "log: was truncated while being read");
    dir.write("p.hfa", archive);
    let held = dir.sh("huffar cat --entry log p.hfa").ok();
    assert!(!held.is_empty() && log.starts_with(&held));
}
