//! Inputs that grow, shrink, stall or lie about their size.

use std::{
    fs::File,
    io::{Read, Write},
    os::unix::{fs::FileExt, process::ExitStatusExt},
    process::Child,
};

use huffar_tests::sample;
use rustix::process::Signal;

use crate::support::{Run, Sandbox, lines, signal, wait_until};

/// Compresses `log` to a pipe that nobody reads until `meddle` has run, so the program is then
/// certainly part of the way through the file. Returns the archive's content too.
fn compress_while(dir: &Sandbox, flags: &str, meddle: impl FnOnce()) -> (Run, Vec<u8>) {
    let mut child = dir.spawn(&format!("--method stored --block-size 64K {flags} -c log"));
    let (mut stdout, mut archive) = (child.stdout.take().unwrap(), vec![0; 100]);
    stdout.read_exact(&mut archive).unwrap();
    meddle();
    stdout.read_to_end(&mut archive).unwrap();
    (Run::wait(child), huffar::decompress(&archive).unwrap())
}

const READERS: [&str; 3] = ["-T1", "-T2", "-T2 --no-mmap"];

#[test]
fn a_growing_file_is_read_to_its_real_end() {
    let log = sample::log(1, 6_000_000);
    for flags in READERS {
        let dir = Sandbox::with("log", &log[..5_000_000]);
        let (run, content) = compress_while(&dir, flags, || dir.append("log", &log[5_000_000..]));
        run.ok();
        assert!(content == log);
    }
}

#[test]
fn a_file_truncated_under_the_map_gives_only_bytes_really_read() {
    let log = sample::log(1, 6_000_000);
    for flags in READERS {
        for len in [0, 3_000_001, log.len() - 7] {
            let dir = Sandbox::with("log", &log);
            let truncate = || {
                File::options()
                    .write(true)
                    .open(dir.path("log"))
                    .unwrap()
                    .set_len(len as u64)
                    .unwrap()
            };
            let (run, content) = compress_while(&dir, flags, truncate);
            run.exits(2, "was truncated while being read");
            assert!(
                log.starts_with(&content) && (len == 0 || content.len() == len),
                "{flags} {len}"
            );
        }
    }
}

#[test]
fn a_file_rewritten_while_it_is_read_still_gives_a_valid_archive() {
    let versions = [sample::log(1, 3_000_000), sample::noise(1, 3_000_000)];
    let dir = Sandbox::with("log", &versions[0]);
    let file = File::options().write(true).open(dir.path("log")).unwrap();
    let mut child = dir.spawn("-1 --block-size 256K -o out.hfa log");
    for version in versions.iter().cycle() {
        file.write_all_at(version, 0).unwrap();
        if child.try_wait().unwrap().is_some() {
            break;
        }
    }
    Run::wait(child).ok();
    let content = dir.content("out.hfa");
    assert_eq!(content.len(), versions[0].len());
    assert!(
        content
            .iter()
            .enumerate()
            .all(|(at, byte)| versions.iter().any(|version| version.get(at) == Some(byte)))
    );
}

#[test]
fn rm_keeps_a_source_that_changed() {
    for change in [
        "echo more >> log",
        "printf x | dd of=log conv=notrunc status=none",
        "echo new > next; mv next log",
    ] {
        let (dir, child) = Sandbox::held_midway();
        dir.sh(change).ok();
        signal(&child, Signal::CONT);
        Run::wait(child).exits(2, "kept, because it changed");
        dir.sh("huffar -t log.hfa").ok();
        assert_eq!(dir.names(), ["log", "log.hfa"]);
    }
}

#[test]
fn files_without_a_size_and_fifos_are_read() {
    let dir = Sandbox::with("log", &sample::log(1, 200_000));
    dir.sh("huffar -c <(cat log) | huffar -dc <(cat) | cmp - log")
        .ok();
    dir.sh("mkfifo fifo; cat log > fifo & huffar fifo; huffar -dc fifo.hfa | cmp - log")
        .ok();
    if dir.has("test -r /proc/version") {
        dir.sh("huffar -c /proc/version | huffar -d | cmp - /proc/version")
            .ok();
    }
}

#[test]
fn standard_input_is_read_from_its_offset() {
    let log = sample::log(1, 2_000_000);
    let dir = Sandbox::with("log", &log);
    let skip = "dd bs=5001 count=1 status=none > /dev/null";
    assert!(
        dir.sh(&format!("{{ {skip}; huffar > rest.hfa; wc -c; }} < log"))
            .text()
            == "0\n"
    );
    assert!(dir.content("rest.hfa") == log[5001..]);
    let tail = dir.sh(&format!("head -c 5001 log | cat - rest.hfa > shifted; {{ {skip}; huffar cat --tail 1; }} < shifted")).ok();
    assert_eq!(tail, *lines(&log).last().unwrap());
}

fn feed(child: &mut Child, bytes: &[u8]) {
    child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
}

#[test]
fn a_signal_finishes_a_pipes_archive_with_what_was_received() {
    // More than a pipe holds, so the program is reading by the time the write returns.
    let log = sample::log(1, 2_000_000);
    for sent in [Signal::TERM, Signal::INT] {
        let dir = Sandbox::new();
        let mut child = dir.spawn("-1 -o app.hfa");
        feed(&mut child, &log);
        let _still_open = child.stdin.take();
        signal(&child, sent);
        assert_eq!(Run::wait(child).output.status.signal(), Some(sent.as_raw()));
        assert!(dir.content("app.hfa") == log && dir.names() == ["app.hfa"]);
    }
}

#[test]
fn a_killed_writer_loses_only_what_came_since_the_last_flush() {
    let dir = Sandbox::new();
    let mut child = dir.spawn("--flush-every 20ms -o app.hfa");
    for (line, so_far) in [("one\n", "one\n"), ("two\n", "one\ntwo\n")] {
        feed(&mut child, line.as_bytes());
        wait_until(|| dir.sh("huffar -dc app.hfa").output.stdout == so_far.as_bytes());
    }
    signal(&child, Signal::KILL);
    child.wait().unwrap();

    for command in ["-dc", "cat", "cat --lines 1..", "cat --tail 5"] {
        assert_eq!(
            dir.sh(&format!("huffar {command} app.hfa"))
                .fails("the archive's end is missing"),
            b"one\ntwo\n"
        );
    }
    assert_eq!(
        dir.sh("huffar grep o app.hfa")
            .exits(2, "the archive's end is missing"),
        b"one\ntwo\n"
    );
    assert_eq!(dir.sh("huffar cat --head 2 app.hfa").text(), "one\ntwo\n");

    dir.sh("echo three | huffar >> app.hfa").ok();
    assert_eq!(
        dir.sh("huffar salvage app.hfa -o -")
            .exits(2, "breaks off at byte 8, line 3"),
        b"one\ntwo\nthree\n"
    );
}

#[test]
fn a_reader_of_a_live_archive_passes_each_flush_on_at_once() {
    let dir = Sandbox::new();
    let mut writer = huffar::Writer::new(Vec::new(), &huffar::Options::new());
    writer
        .write_all(b"first\nsecond\n")
        .and_then(|()| writer.flush())
        .unwrap();
    let (archive, plain) = (&writer.get_ref()[..], &b"first\nsecond\n"[..]);
    for (command, input, status) in [
        ("-d -T2", archive, 1),
        ("grep -T2 s", archive, 2),
        ("grep -T2 s", plain, 0),
    ] {
        let mut child = dir.spawn(command);
        feed(&mut child, input);
        let mut shown = [0; 13];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut shown)
            .unwrap();
        assert_eq!(&shown, b"first\nsecond\n");
        Run::wait(child).exits(status, "");
    }
}
