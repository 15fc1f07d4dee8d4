//! Outputs appear whole or not at all, and a source goes only when it is safe.

use std::{
    fs::{self, File},
    os::unix::{
        fs::{FileExt, MetadataExt},
        process::ExitStatusExt,
    },
};

use huffar_tests::sample;
use rustix::process::Signal;

use crate::support::{Run, Sandbox, signal};

#[test]
fn rm_removes_only_after_a_named_output() {
    let dir = Sandbox::with("log", b"only copy\n");
    dir.sh("huffar --rm -c log > a.hfa; huffar --rm -o /dev/null log; huffar --rm -dc a.hfa")
        .exits(0, "kept");
    dir.sh("huffar --rm -t a.hfa; huffar --rm -l a.hfa; huffar --rm -o b.hfa < log")
        .ok();
    assert_eq!(dir.names(), ["a.hfa", "b.hfa", "log"]);
    dir.sh("huffar --rm log; huffar -d --rm a.hfa").ok();
    assert_eq!(dir.names(), ["a", "b.hfa", "log.hfa"]);
    assert_eq!([dir.read("a"), dir.content("log.hfa")], [b"only copy\n"; 2]);
}

#[test]
fn rm_reads_the_archive_back_first() {
    let (dir, child) = Sandbox::held_midway();
    let temporary = File::options()
        .write(true)
        .open(dir.await_temporary_file(&child));
    temporary.unwrap().write_all_at(b"bad disk", 50).unwrap();
    signal(&child, Signal::CONT);
    Run::wait(child).fails("does not read back the same");
    assert_eq!(dir.names(), ["log"]);
}

#[test]
fn rm_syncs_the_file_and_its_folder_before_the_unlink() {
    let dir = Sandbox::with("log", b"only copy\n");
    if dir.has("strace -o /dev/null true") {
        let trace = dir.sh("strace -f -y -o /dev/stdout -e trace=/sync,/rename,/link huffar --rm log | grep -v +++").text();
        let first = |words: [&str; 2]| {
            let is_it = |call: &str| words.iter().all(|word| call.contains(word));
            trace.lines().position(is_it).expect(&trace)
        };
        let order = [
            ["fsync(", "work/"],
            ["at", "\"log.hfa\""],
            ["fsync(", "work>"],
            ["unlink", "\"log\""],
        ];
        assert!(order.map(first).is_sorted(), "{trace}");
    }
}

#[test]
fn the_output_is_never_the_input() {
    let dir = Sandbox::with("log", b"only copy\n");
    dir.sh("huffar -o a.hfa log; ln log hard; ln -s log log.hfa")
        .ok();
    let archive = dir.read("a.hfa");
    for command in [
        "-f -o log log",
        "-f --rm -o hard log",
        "-f log",
        "-c log >> log",
        "-f -o log < log",
        "-df -o a.hfa a.hfa",
        "cat a.hfa >> a.hfa",
        "repair -f a.hfa -o a.hfa",
        "salvage -f a.hfa -o ./a.hfa",
    ] {
        dir.sh(&format!("huffar {command}"))
            .fails("is the input itself");
    }
    dir.sh("huffar pack -f -o log log")
        .fails("is one of the inputs");
    assert_eq!(
        (dir.read("log"), dir.read("a.hfa")),
        (b"only copy\n".into(), archive)
    );
}

#[test]
fn an_existing_output_is_replaced_only_with_force() {
    let dir = Sandbox::with("log", b"new\n");
    dir.write("log.hfa", "old");
    dir.sh("huffar --rm log")
        .fails("log.hfa: already exists, and does not agree with log; use -f");
    assert_eq!(dir.read("log.hfa"), b"old");
    dir.sh("huffar -f log").ok();
    assert_eq!(dir.content("log.hfa"), b"new\n");

    // Nor is one that appears while the work is under way.
    let child = dir.spawn("-o late.hfa");
    dir.await_temporary_file(&child);
    dir.write("late.hfa", "somebody else's");
    Run::wait(child).fails("already exists");
    assert_eq!(
        (dir.read("late.hfa"), dir.names().len()),
        (b"somebody else's".into(), 3)
    );
}

#[test]
fn a_file_size_limit_leaves_the_old_archive_and_the_source() {
    let dir = Sandbox::with("log", &sample::noise(1, 300_000));
    dir.write("log.hfa", "old");
    dir.sh("ulimit -f 100; huffar -f --rm log")
        .fails("log.hfa: File too large");
    dir.sh("huffar -c log > /dev/full").fails("No space left");
    dir.sh("huffar -c log | (ulimit -f 100; huffar -d -o out; cat > /dev/null) || test $? = 141")
        .exits(0, "out: File too large");
    assert_eq!(
        (dir.names(), dir.read("log.hfa")),
        (vec!["log".into(), "log.hfa".into()], b"old".into())
    );
}

#[test]
fn a_full_disk_leaves_nothing_behind() {
    let dir = Sandbox::with("log", &sample::noise(1, 300_000));
    let on_small_disk = |script: &str| {
        format!(
            "mkdir -p disk; unshare -rm sh -c 'mount -t tmpfs -o size=400k none disk && {script}'"
        )
    };
    if dir.has(&on_small_disk("true")) {
        let script = on_small_disk(
            "cp log disk && ! huffar --rm disk/log && cmp log disk/log && ls -A disk",
        );
        assert_eq!(
            dir.sh(&script).exits(0, "disk/log.hfa: No space left"),
            b"log\n"
        );
    }
}

#[test]
fn signals_remove_only_the_temporary_file() {
    let dir = Sandbox::with("log.hfa", b"old");
    dir.write_zeros("log", 1 << 38);
    for sent in [Signal::INT, Signal::TERM, Signal::HUP] {
        for arguments in ["-f --rm log", "pack -f -o log.hfa log"] {
            let child = dir.spawn(arguments);
            let temporary = dir.await_temporary_file(&child);
            if !arguments.starts_with("pack") {
                assert_eq!(fs::metadata(temporary).unwrap().mode() & 0o777, 0o600);
            }
            signal(&child, sent);
            assert_eq!(Run::wait(child).output.status.signal(), Some(sent.as_raw()));
            assert_eq!(
                (dir.names(), dir.read("log.hfa")),
                (vec!["log".into(), "log.hfa".into()], b"old".into())
            );
        }
    }
}

#[test]
fn outputs_get_the_sources_owner_mode_and_times_or_else_the_umask() {
    let dir = Sandbox::with("log", b"private\n");
    let attributes = |name: &str| dir.sh(&format!("stat -c '%a %u:%g %y' {name}")).text();
    dir.sh("chown 12:34 log 2> /dev/null || true; chmod 640 log; touch -d '2020-02-03 04:05:06.789' log").ok();
    let original = attributes("log");
    dir.sh("umask 077; huffar --rm log").ok();
    assert_eq!(attributes("log.hfa"), original);
    dir.sh("umask 0; huffar -d log.hfa; umask 002; echo piped | huffar -o piped.hfa")
        .ok();
    assert_eq!(attributes("log"), original);
    assert!(attributes("piped.hfa").starts_with("664 "));
}

#[test]
fn devices_fifos_and_links_are_written_through() {
    let dir = Sandbox::with("log", b"content\n");
    let script = "chmod 600 log; mkfifo -m 666 fifo; huffar -o fifo log & huffar -d < fifo; wait; stat -c '%F %a' fifo
                  huffar -o /dev/null log; stat -c '%F %a' /dev/null
                  : > real; ln -s real link; huffar -f -o link log; test -L link; huffar -dc real";
    assert_eq!(
        dir.sh(script).text(),
        "content\nfifo 666\ncharacter special file 666\ncontent\n"
    );
}

#[test]
fn a_closed_pipe_ends_the_program_without_a_word() {
    let dir = Sandbox::with("log", &sample::log(1, 3_000_000));
    dir.sh("huffar -1 log").ok();
    for command in [
        "--method stored -c log",
        "-dc log.hfa",
        "cat --lines 2.. log.hfa",
        "grep GET log.hfa",
    ] {
        assert_eq!(
            dir.sh(&format!(
                "huffar {command} | head -c 1 | wc -c || test $? = 141"
            ))
            .text(),
            "1\n"
        );
    }
}
