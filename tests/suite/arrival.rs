//! Status 0 means that the bytes arrived, on file systems and streams that are awkward about it.

use std::{
    io::{Read, Write},
    os::{fd::OwnedFd, unix::net::UnixStream},
    process::Stdio,
    thread,
    time::Duration,
};

use huffar_tests::sample;

use crate::support::{Run, Sandbox};

const HAS_STRACE: &str = "strace -o /dev/null true";

fn with_archives() -> Sandbox {
    let dir = Sandbox::with("log", &sample::log(1, 300_000));
    dir.sh("huffar --parity 5 -o a.hfa log; huffar pack -o p.hfa log; gzip -c log > z.gz")
        .ok();
    dir
}

/// The program, with the system failing as `faults` say.
fn failing(faults: &str) -> String {
    format!("strace -f -o /dev/null {faults} huffar")
}

const PRINTERS: [&str; 12] = [
    "-c log",
    "-dc a.hfa",
    "cat a.hfa",
    "list a.hfa",
    "verify --json a.hfa",
    "pack -o - log",
    "salvage -o - a.hfa",
    "repair -o - a.hfa",
    "recompress -c z.gz",
    "explain log",
    "man",
    "--help",
];

#[test]
fn an_error_at_the_close_of_standard_output_is_an_error() {
    let dir = with_archives();
    if dir.has(HAS_STRACE) {
        let huffar = failing("-P $PWD/out -e inject=close:error=EDQUOT:when=1");
        for arguments in PRINTERS {
            dir.sh(&format!("{huffar} {arguments} > out"))
                .fails("(standard output): Disk quota exceeded");
        }
        dir.sh(&format!("{huffar} grep GET a.hfa > out"))
            .exits(2, "Disk quota exceeded");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_standard_stream_is_an_error() {
    let dir = with_archives();
    for arguments in PRINTERS {
        dir.sh(&format!("huffar {arguments} >&-"))
            .fails("Bad file descriptor");
    }
    dir.sh("huffar -f -o a.hfa <&-")
        .fails("Bad file descriptor");
    assert!(dir.content("a.hfa") == dir.read("log"));
}

/// Each replaces `old`.
const REPLACERS: [&str; 8] = [
    "-f -o old log",
    "-f -o old < log",
    "-df -o old a.hfa",
    "pack -f -o old log",
    "salvage -f -o old a.hfa",
    "repair -f -o old a.hfa",
    "recompress -f -o old z.gz",
    "extract -f old.hfa",
];

fn with_old_file() -> Sandbox {
    let dir = with_archives();
    dir.sh("cp log old; huffar pack -o old.hfa old; echo old > old")
        .ok();
    dir
}

#[test]
fn an_error_at_the_close_of_a_named_output_keeps_the_old_file() {
    let dir = with_old_file();
    if !dir.has(HAS_STRACE) {
        return;
    }
    for arguments in REPLACERS {
        // The output has no path to go by, so a first run finds which close is its first.
        let script = format!(
            "strace -y -o trace -e trace=close,write,writev huffar {arguments}; echo old > old
             output=$(grep -m1 -oE '^writev?\\([0-9]+<[^>]*' trace | cut -d'<' -f2)
             nth=$(awk -v o=\"$output\" '/^write/ {{ written = 1 }} /^close/ {{ n++; if (written && index($0, o)) {{ print n; exit }} }}' trace)
             strace -o trace -e inject=close:error=EDQUOT:when=$nth huffar {arguments}"
        );
        dir.sh(&script).fails("Disk quota exceeded");
        assert_eq!(dir.read("old"), b"old\n", "{arguments}");
    }
}

#[test]
fn a_file_is_replaced_only_by_one_that_is_synced() {
    let dir = with_old_file();
    if dir.has(HAS_STRACE) {
        let (huffar, names) = (failing("-e inject=fsync,fdatasync:error=EIO"), dir.names());
        for arguments in REPLACERS {
            dir.sh(&format!("{huffar} {arguments}"))
                .fails("Input/output error");
            assert_eq!(
                (dir.read("old"), &dir.names()),
                (b"old\n".into(), &names),
                "{arguments}"
            );
        }
    }
}

#[test]
fn outputs_are_named_where_renameat2_or_links_are_refused() {
    for faults in [
        "-e inject=linkat:error=EPERM",
        "-e inject=linkat,renameat2:error=EPERM",
        "-e inject=linkat,renameat2:error=EOPNOTSUPP",
    ] {
        let dir = Sandbox::with("log", b"only copy\n");
        if dir.has(HAS_STRACE) {
            let script = format!(
                "h='{}'; chmod 640 log; touch -d 2020-01-01 log; $h log; $h -f --rm log; stat -c '%a %y' log.hfa
                 echo live | $h --flush-every 1s -o live.hfa; huffar cat log.hfa live.hfa",
                failing(faults)
            );
            assert!(dir.sh(&script).text().starts_with("640 2020-01-01"));
            assert_eq!(
                [dir.content("log.hfa"), dir.content("live.hfa")].concat(),
                b"only copy\nlive\n"
            );
            assert_eq!(dir.names(), ["live.hfa", "log.hfa"]);
        }
    }
}

#[test]
fn a_mode_or_time_that_is_refused_is_a_warning_and_the_file_is_kept() {
    for call in ["fchmod", "utimensat"] {
        let dir = with_archives();
        if dir.has(HAS_STRACE) {
            let huffar = failing(&format!("-e inject={call}:error=EPERM"));
            for arguments in ["extract -C out p.hfa", "-d a.hfa", "log"] {
                dir.sh(&format!("{huffar} {arguments}"))
                    .exits(2, "is whole, but its mode, ACL or times");
            }
            dir.sh("cmp log out/log; cmp log a; huffar verify --against log log.hfa")
                .ok();
        }
    }
}

#[test]
fn a_folder_that_cannot_be_read_is_written_to() {
    let dir = Sandbox::with("d/log", b"only copy\n");
    // In a user namespace of its own, even root is bound by a file's mode.
    if dir.has("unshare -U true") {
        let script = "chmod 300 d; unshare -U huffar --rm d/log; unshare -U huffar -d --rm d/log.hfa; chmod 700 d; ls -A d";
        assert_eq!(dir.sh(script).text(), "log\n");
    }
}

#[test]
fn an_append_only_folder_gets_the_archive_and_no_litter() {
    let dir = Sandbox::with("d/log", b"only copy\n");
    if dir.has("chattr +a d; chattr -a d") {
        let script =
            "trap 'chattr -a d' EXIT; chattr +a d; huffar d/log; huffar -f d/log || ls -A d";
        assert_eq!(
            dir.sh(script).exits(0, "its folder is append-only"),
            b"log\nlog.hfa\n"
        );
    }
}

#[test]
fn a_stream_that_does_not_block_is_waited_for() {
    let dir = Sandbox::with("log", &sample::noise(1, 2_000_000));
    let (log, archive) = (dir.read("log"), dir.sh("huffar -c log").ok());
    for (arguments, input, expected) in [
        ("-z", &log, &archive),
        ("-d", &archive, &log),
        ("cat", &archive, &log),
    ] {
        let impatient = || {
            let (ours, theirs) = UnixStream::pair().unwrap();
            theirs.set_nonblocking(true).unwrap();
            (ours, OwnedFd::from(theirs))
        };
        let ((mut feed, stdin), (mut drain, stdout)) = (impatient(), impatient());
        let child = dir
            .command("huffar")
            .arg(arguments)
            .stdin(stdin)
            .stdout(stdout)
            .stderr(Stdio::piped())
            .spawn();
        let mut output = Vec::new();
        thread::scope(|scope| {
            scope.spawn(move || {
                thread::sleep(Duration::from_millis(100));
                feed.write_all(input).unwrap();
            });
            thread::sleep(Duration::from_millis(300));
            drain.read_to_end(&mut output).unwrap();
        });
        Run::wait(child.unwrap()).ok();
        assert!(&output == expected, "{arguments}");
    }
}

#[test]
fn holes_come_back_as_holes() {
    let dir = Sandbox::new();
    if !dir.has("truncate -s 1M probe; test $(du -k probe | cut -f1) = 0") {
        return;
    }
    dir.sh("echo start > log; truncate -s 9M log; echo middle >> log; truncate -s 20M log
            huffar -1 -o a.hfa log; huffar pack -1 -o p.hfa log
            huffar -d a.hfa; huffar -dc a.hfa > b; huffar cat a.hfa > c; huffar salvage -o d a.hfa; huffar extract -C out p.hfa
            for restored in a b c d out/log; do cmp log $restored; test $(du -k $restored | cut -f1) -lt 1000; done
            huffar -dc a.hfa >> appended; cmp log appended
            yes | head -c 20M > overwritten || true; huffar -dc a.hfa 1<> overwritten; cmp log overwritten").ok();
}

#[test]
fn reading_a_sparse_file_on_tmpfs_fills_no_hole() {
    let dir = Sandbox::new();
    let on_tmpfs =
        |script| format!("mkdir -p m; unshare -rm sh -ec 'mount -t tmpfs none m; {script}'");
    if dir.has(&on_tmpfs("true")) {
        let script = on_tmpfs("truncate -s 20M m/log; huffar -1 -o a.hfa m/log; du -k m/log");
        assert_eq!(dir.sh(&script).text(), "0\tm/log\n");
    }
}
