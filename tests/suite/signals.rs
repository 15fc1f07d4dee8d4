//! A signal loses nothing, replaces nothing and leaves no litter.

use std::{
    fs::File,
    io::Write,
    os::unix::process::ExitStatusExt,
    process::{Child, Stdio},
    thread,
    time::Duration,
};

use huffar_tests::sample;
use rustix::process::Signal;

use crate::support::{Run, Sandbox, signal, wait_until};

/// More than a pipe holds, so the program is reading by the time this returns.
fn feed(child: &mut Child) -> Vec<u8> {
    let log = sample::log(1, 1_500_000);
    child.stdin.as_mut().unwrap().write_all(&log).unwrap();
    log
}

/// Sends the signals, with the input still open.
fn stop(mut child: Child, signals: &[Signal]) -> Run {
    let _still_open = child.stdin.take();
    signals.iter().for_each(|&sent| signal(&child, sent));
    let run = Run::wait(child);
    assert!(
        signals
            .iter()
            .any(|sent| run.output.status.signal() == Some(sent.as_raw()))
    );
    run
}

#[test]
fn an_interrupted_run_keeps_what_it_received_beside_the_old_file() {
    let dir = Sandbox::with("a.hfa", b"old");
    for (flags, sent, spare) in [
        ("-1", Signal::INT, "a.partial.hfa"),
        ("-1", Signal::HUP, "a.partial-2.hfa"),
        ("--flush-every 50ms", Signal::TERM, "a.partial-3.hfa"),
    ] {
        let mut child = dir.spawn(&format!("{flags} -f -o a.hfa"));
        let log = feed(&mut child);
        assert!(
            stop(child, &[sent])
                .stderr()
                .contains(&format!("what was received is in {spare}"))
        );
        assert!(dir.read("a.hfa") == b"old" && dir.content(spare) == log);
    }
    dir.sh("rm a.partial*; echo new | huffar --flush-every 1s -f -o a.hfa")
        .ok();
    assert_eq!(
        (dir.names(), dir.content("a.hfa")),
        (vec!["a.hfa".into()], b"new\n".into())
    );
}

#[test]
fn an_input_that_ends_with_the_signal_replaces_nothing_either() {
    let dir = Sandbox::with("a.hfa", b"old");
    let mut child = dir.spawn("-1 -f -o a.hfa");
    let log = feed(&mut child);
    signal(&child, Signal::INT);
    assert_eq!(
        Run::wait(child).output.status.signal(),
        Some(Signal::INT.as_raw())
    );
    assert!(dir.read("a.hfa") == b"old" && dir.content("a.partial.hfa") == log);
}

#[test]
fn a_hang_up_or_signals_sent_together_finish_a_live_archive() {
    for signals in [
        &[Signal::HUP][..],
        &[Signal::TERM, Signal::INT, Signal::TERM, Signal::HUP],
    ] {
        let dir = Sandbox::new();
        let mut child = dir.spawn("-1 -o a.hfa");
        let log = feed(&mut child);
        stop(child, signals);
        assert!(dir.content("a.hfa") == log);
    }
}

#[test]
fn a_later_request_ends_a_run_that_cannot_finish() {
    let dir = Sandbox::new();
    // Nobody reads its output.
    let mut child = dir.spawn("--method stored");
    feed(&mut child);
    wait_until(|| {
        signal(&child, Signal::TERM);
        thread::sleep(Duration::from_millis(100));
        child.try_wait().unwrap().is_some()
    });
}

#[test]
fn a_stopped_writer_that_appends_ends_its_last_line() {
    let dir = Sandbox::with("a.hfa", b"");
    let archive = File::options()
        .append(true)
        .open(dir.path("a.hfa"))
        .unwrap();
    let mut command = dir.command("env");
    command
        .args(["--default-signal", "huffar", "-1"])
        .stdin(Stdio::piped());
    let mut child = command.stdout(archive).spawn().unwrap();
    feed(&mut child);
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(b"\nhalf a li")
        .unwrap();
    stop(child, &[Signal::TERM]);
    let script = "echo START | huffar >> a.hfa; huffar cat --tail 2 a.hfa";
    assert_eq!(dir.sh(script).text(), "half a li\nSTART\n");
}

#[test]
fn no_signal_that_can_be_caught_leaves_a_temporary_file() {
    let dir = Sandbox::new();
    dir.write_zeros("log", 1 << 38);
    // Without /proc an unnamed file could not be linked, so the program has to use a name.
    let without_proc = |command| format!("ulimit -c 0; mount -t tmpfs none /proc; exec {command}");
    if !dir.has(&format!("unshare -rm sh -ec '{}'", without_proc("true"))) {
        return;
    }
    for name in "INT HUP QUIT ALRM USR1 USR2 XCPU VTALRM PROF IO PWR ABRT SEGV BUS SYS RTMIN RTMAX"
        .split(' ')
    {
        let script = without_proc("env --default-signal huffar -T1 -1 log");
        let child = dir
            .command("unshare")
            .args(["-rm", "sh", "-ec", &script])
            .spawn()
            .unwrap();
        wait_until(|| dir.names().len() > 1);
        let number = dir
            .sh(&format!("kill -{name} {}; kill -l {name}", child.id()))
            .text();
        assert_eq!(
            Run::wait(child).output.status.signal(),
            number.trim().parse().ok()
        );
        assert_eq!(dir.names(), ["log"], "{name}");
    }
}

#[test]
fn not_even_sigkill_leaves_one_where_a_file_needs_no_name() {
    let dir = Sandbox::new();
    dir.write_zeros("log", 1 << 38);
    if dir.has("python3 -c 'import os; os.open(\".\", os.O_TMPFILE | os.O_RDWR)'") {
        let child = dir.spawn("-T1 -1 log");
        dir.await_temporary_file(&child);
        stop(child, &[Signal::KILL]);
        assert_eq!(dir.names(), ["log"]);
    }
}
