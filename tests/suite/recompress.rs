//! Taking over other compressors' files, and rewriting archives.

use std::io::Write;

use huffar::{Entry, Method};
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped, json, wait_until};

fn with_log() -> Sandbox {
    Sandbox::with("log", &sample::log(1, 100_000))
}

#[test]
fn each_format_becomes_the_archive_of_its_content_with_its_attributes() {
    let dir = with_log();
    let archive = dir.sh("huffar -3 --parity 5 -c log").ok();
    for (tool, source, output) in [
        ("gzip", "a.log.gz", "a.log.hfa"),
        ("gzip", "a.tgz", "a.tar.hfa"),
        ("gzip", "syslog.2", "syslog.2.hfa"),
        ("zstd", "b.ZST", "b.hfa"),
        ("xz", "c.txz", "c.tar.hfa"),
        ("bzip2", "d.bz2", "d.hfa"),
        ("lz4", "e.lz4", "e.hfa"),
        ("cat", "plain", "plain.hfa"),
    ] {
        if dir.has(&format!("command -v {tool}")) {
            dir.sh(&format!(
                "{tool} < log > {source}; chmod 640 {source}; touch -d 2020-02-03 {source}; chown 12:34 {source} 2> /dev/null || true
                 show='stat -c %a,%u,%g,%Y'; before=$($show {source}); huffar recompress -3 --parity 5 --rm {source}
                 test ! -e {source}; test $before = $($show {output})"
            )).ok();
            assert!(dir.read(output) == archive, "{source}");
        }
    }
    assert!(dir.sh("gzip < log | huffar recompress -3 --parity 5").ok() == archive);
}

#[test]
fn a_damaged_or_cut_source_gives_an_error_and_no_output() {
    let dir = with_log();
    let whole = dir.sh("gzip < log; rm log").ok();
    let bad = [
        whole[..whole.len() - 1].to_vec(),
        flipped(&whole, whole.len() / 2),
        flipped(&whole, whole.len() - 6),
        flipped(&whole, 0),
        [&whole[..], b"more"].concat(),
        Vec::new(),
    ];
    for bytes in bad {
        dir.write("a.gz", bytes);
        for arguments in ["--rm a.gz", "-f -r --rm ."] {
            dir.sh(&format!("huffar recompress {arguments}"))
                .fails("a.gz: ");
            assert_eq!(dir.names(), ["a.gz"]);
        }
    }
}

#[test]
fn a_folder_is_converted_and_can_be_run_through_again() {
    let dir = with_log();
    dir.sh("mkdir -p d/old; cp log d/live; for n in 1 2 3; do gzip < log > d/old/$n.gz; done
            huffar -9 -o d/best.hfa log; huffar --block-size 2K -o d/flushed.hfa log; huffar recompress d/old/1.gz").ok();
    let best = dir.read("d/best.hfa");
    let summary = dir
        .sh("huffar recompress -v -r --rm d 2>&1 | tail -1")
        .text();
    assert!(
        summary.starts_with("3 files: ") && summary.contains("iB saved"),
        "{summary}"
    );
    let script = "huffar recompress -r --rm d; cd d; find * -type f | sort | xargs; huffar -c live | cmp - flushed.hfa";
    assert_eq!(
        dir.sh(script).text(),
        "best.hfa flushed.hfa live old/1.hfa old/2.hfa old/3.hfa\n"
    );
    assert!(dir.read("d/best.hfa") == best);
    dir.sh(
        "huffar recompress -r --parity 5 d; ! huffar list --json -r d | grep '\"parity\":false'",
    )
    .ok();
}

#[test]
fn an_archive_is_rewritten_in_place_and_keeps_its_entries_and_parity() {
    let dir = with_log();
    dir.sh("mkdir -p d/empty; cp log d/a; echo b > d/b; ln -s a d/link; huffar pack --block-size 1K -o p.hfa d
            chmod 604 p.hfa; touch -d 2020-02-03 p.hfa; ln -s p.hfa link.hfa; huffar recompress --rm --parity 5 link.hfa
            test -L link.hfa; test $(stat -c %a p.hfa)$(date -r p.hfa +%F) = 6042020-02-03
            huffar pack --parity 5 -o - d | cmp - p.hfa; huffar recompress -1 p.hfa").ok();
    assert_eq!(
        json(&dir.sh("huffar list --json p.hfa").ok())["parity"],
        true
    );
    dir.sh("huffar recompress --parity 0 --rm --output-dir out p.hfa; test ! -e p.hfa; huffar pack -o - d | cmp - out/p.hfa").ok();
}

#[test]
fn an_archive_is_not_taken_for_the_output_of_another() {
    let dir = with_log();
    dir.sh(
        "huffar -1 -o a.hfa log; cp a.hfa a.hfa.hfa; huffar recompress a.hfa a.hfa.hfa
            huffar -c log | cmp - a.hfa; cmp a.hfa a.hfa.hfa",
    )
    .ok();
}

#[test]
fn a_damaged_or_unfinished_archive_is_replaced_only_with_force() {
    let (log, dir) = (sample::log(1, 9000), Sandbox::new());
    let options = forge::options(Method::Stored, 2048);
    let whole = huffar::compress(&log, &options);
    let (stored, held) = forge::blocks(&whole).remove(1);
    for (archive, saved) in [
        (whole[..stored.end].to_vec(), log[..held.end].to_vec()),
        (
            flipped(&whole, stored.end - 1),
            [&log[..held.start], &log[held.end..]].concat(),
        ),
    ] {
        dir.write("a.hfa", &archive);
        dir.sh("huffar recompress a.hfa").fails("use -f");
        assert!(dir.read("a.hfa") == archive);
        dir.sh("huffar recompress -f a.hfa").exits(2, "lost");
        assert!(dir.content("a.hfa") == saved && dir.names() == ["a.hfa"]);
    }

    let protected = huffar::compress(&log, &options.parity(20).unwrap());
    dir.write("a.hfa", flipped(&protected, 3000));
    dir.sh("huffar recompress -f a.hfa").ok();
    assert!(dir.content("a.hfa") == log);
}

#[test]
fn a_damaged_pack_keeps_its_entries_or_is_left_alone() {
    let log = sample::log(1, 9000);
    let entries = [
        (Entry::file("hit"), &log[..]),
        (Entry::file("last"), b"spared\n"),
    ];
    let whole = forge::pack(&entries, &forge::options(Method::Stored, 2048));
    let dir = Sandbox::with(
        "p.hfa",
        &flipped(&whole, forge::blocks(&whole)[1].0.end - 1),
    );
    dir.sh("huffar recompress -f p.hfa").exits(2, "in hit");
    assert_eq!(
        dir.sh("huffar -t p.hfa; huffar cat --entry last p.hfa")
            .text(),
        "spared\n"
    );

    let headless = flipped(&whole, 9);
    dir.write("p.hfa", &headless);
    dir.sh("huffar recompress -f p.hfa")
        .fails("use `huffar extract`");
    assert!(dir.read("p.hfa") == headless);
}

#[test]
fn an_archive_is_never_replaced_while_its_writer_runs() {
    let dir = Sandbox::new();
    let mut writer = dir.spawn("--flush-every 20ms -o a.hfa");
    writer.stdin.as_mut().unwrap().write_all(b"one\n").unwrap();
    wait_until(|| dir.sh("huffar -dc a.hfa").output.stdout == b"one\n");
    dir.sh("huffar recompress -f a.hfa")
        .fails("is still open for writing");
    // Only a file's owner is given a lease.
    if dir.has("chown 65534 a.hfa; setpriv --bounding-set=-lease true") {
        dir.sh("setpriv --bounding-set=-lease huffar recompress -f a.hfa")
            .fails("is still open for writing");
    }
    writer.stdin.take().unwrap().write_all(b"two\n").unwrap();
    assert!(writer.wait().unwrap().success());
    assert_eq!(dir.content("a.hfa"), b"one\ntwo\n");
}

#[test]
fn compressing_a_gz_still_works_and_mentions_recompress() {
    let dir = with_log();
    dir.sh("gzip log; huffar log.gz")
        .exits(0, "`huffar recompress` converts it");
    assert!(dir.content("log.gz.hfa") == dir.read("log.gz"));
    dir.sh("huffar -qf log.gz; huffar < log.gz > /dev/null")
        .ok();
}
