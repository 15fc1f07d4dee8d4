//! Many files in one archive.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use huffar::{Entry, EntryKind, Method};
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped, json};

fn tree() -> Sandbox {
    let dir = Sandbox::with("d/logs/big.log", &sample::log(1, 60_000));
    dir.write(OsStr::from_bytes(b"d/odd\xff\x1b[2J"), "no final newline");
    dir.sh("cd d; mkdir empty locked; : > nothing; echo hello > locked/a; ln -s logs/big.log link; ln -s /nowhere dangling
            chmod 751 nothing; touch -hd '2001-02-03 04:05:06.7' link locked logs/big.log; touch -d 1960-01-01 empty; chmod 500 locked")
        .ok();
    dir
}

fn describe(dir: &Sandbox, folder: &str) -> Vec<u8> {
    dir.sh(&format!(
        "cd {folder}; find d -printf '%p %y %m %T@ %l\\n' | sort; chmod 700 d/locked"
    ))
    .ok()
}

#[test]
fn a_tree_comes_back_with_its_modes_and_times() {
    let dir = tree();
    dir.sh("huffar pack --block-size 16K -o a.hfa d; huffar -t a.hfa; huffar extract -C file a.hfa; cat a.hfa | huffar extract -C pipe -").ok();
    dir.sh("huffar pack --block-size 16K -T1 -o - ./d/ | cmp - a.hfa; diff -r --no-dereference d file/d").ok();
    let original = describe(&dir, ".");
    assert!(describe(&dir, "file") == original && describe(&dir, "pipe") == original);
}

#[test]
fn entries_are_listed_in_order_and_read_alone() {
    let dir = tree();
    let listing = json(
        &dir.sh("huffar pack -o a.hfa d; chmod 700 d/locked; huffar list --json a.hfa")
            .ok(),
    );
    let names: Vec<_> = listing["entries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["name"].as_str().unwrap())
        .collect();
    assert_eq!(
        names[..8],
        [
            "d",
            "d/dangling",
            "d/empty",
            "d/link",
            "d/locked",
            "d/locked/a",
            "d/logs",
            "d/logs/big.log"
        ]
    );
    let table = dir.sh("huffar list a.hfa").text();
    assert!(
        table.contains("d/link -> logs/big.log") && table.contains(r"d/odd\xff\x1b[2J"),
        "{table}"
    );

    assert_eq!(
        dir.sh("huffar cat --entry d/locked/a a.hfa").text(),
        "hello\n"
    );
    assert_eq!(
        dir.sh("huffar extract -C some a.hfa d/logs/ ./d/nothing; find some -type f | sort")
            .text(),
        "some/d/logs/big.log\nsome/d/nothing\n"
    );
    dir.sh("huffar extract -C some a.hfa d/log")
        .fails("no such entry: d/log");
    dir.sh("huffar cat --entry d/log a.hfa")
        .fails("no such entry");
    dir.sh("huffar -d a.hfa").fails("use `huffar extract`");
    dir.sh("huffar -c d/nothing | huffar extract -")
        .fails("use `huffar -d`");
}

#[test]
fn damage_spares_the_entries_of_other_blocks_and_leaves_no_partial_file() {
    let log = sample::log(1, 9000);
    let entries = [
        (Entry::file("first"), &log[..1000]),
        (Entry::file("hit"), &log[..]),
        (Entry::file("last"), &log[..1000]),
    ];
    let archive = forge::pack(&entries, &forge::options(Method::Auto, 2048));
    let dir = Sandbox::with(
        "a.hfa",
        &flipped(&archive, forge::blocks(&archive)[2].0.end - 1),
    );
    dir.sh("huffar extract - < <(cat a.hfa)").fails("checksum");
    assert_eq!(dir.names(), ["a.hfa", "first"]);
    dir.sh("huffar extract -f a.hfa")
        .exits(1, "hit: is in a damaged block");
    assert_eq!(dir.names(), ["a.hfa", "first", "last"]);
    assert!(
        dir.sh("huffar extract -f a.hfa last; huffar cat --entry last a.hfa; cmp first last")
            .ok()
            == log[..1000]
    );
}

#[test]
fn small_files_share_blocks_and_beat_tar_with_xz() {
    let dir = Sandbox::new();
    (0..2000).for_each(|number| {
        dir.write(
            format!("logs/host-{number:04}.log"),
            sample::log(number, 2000),
        )
    });
    assert!(
        json(
            &dir.sh("huffar pack -o a.hfa logs; huffar list --json a.hfa")
                .ok()
        )["block_count"]
            == 1
    );
    if dir.has("command -v xz") {
        let peer = dir.sh("tar --sort=name -c logs | xz -6").ok();
        assert!(
            dir.read("a.hfa").len() <= peer.len(),
            "{} and {}",
            dir.read("a.hfa").len(),
            peer.len()
        );
    }
}

#[test]
fn pack_leaves_out_its_own_output_and_special_files() {
    let dir = Sandbox::with("log", b"text\n");
    for command in [
        "-o a.hfa .",
        "-f -o a.hfa .",
        "-f -o a.hfa *",
        "-o - . > a.hfa",
    ] {
        let listing = json(
            &dir.sh(&format!("huffar pack {command}; huffar list --json a.hfa"))
                .ok(),
        );
        assert_eq!(
            (
                listing["entries"].as_array().unwrap().len(),
                &listing["entries"][0]["name"]
            ),
            (1, &"log".into())
        );
    }
    dir.sh("mkfifo fifo; huffar pack -f -o a.hfa .")
        .exits(2, "fifo: not a file, folder or link");
    dir.sh("huffar pack -o b.hfa log missing")
        .fails("missing: No such file");
    assert_eq!(dir.names(), ["a.hfa", "fifo", "log"]);
}

#[test]
fn extract_writes_nothing_outside_its_target() {
    let dir = Sandbox::with("outside/kept", b"kept");
    let outside = dir.path("outside").into_os_string().into_encoded_bytes();
    let link = |name: &str, target: &[u8]| {
        (
            Entry::new(name, EntryKind::Symlink(target.into())),
            &b""[..],
        )
    };
    let folder = |name: &str| {
        (
            Entry::new(name, EntryKind::Directory).with_mode(0o777),
            &b""[..],
        )
    };
    let file = |name: &[u8]| (Entry::file(name), &b"intruder"[..]);
    let attempts = [
        vec![file(&[&outside[..], b"/new"].concat())],
        vec![file(b"../outside/new")],
        vec![file(b"a/../../outside/kept")],
        vec![file(b"")],
        vec![link("out", &outside), file(b"out/new")],
        vec![link("up", b".."), link("up/outside/new", b"x")],
        vec![file(b"there/new")],
        vec![folder("there")],
        vec![folder("..")],
    ];
    let survey = || {
        dir.sh("find outside -printf '%p %m %s %T@\\n'; stat -c %a .")
            .text()
    };
    dir.sh("mkdir in; ln -s ../outside in/there; ln -s ../outside/kept in/kept")
        .ok();
    let before = survey();
    for mut entries in attempts {
        entries.push(file(b"kept"));
        dir.write(
            "a.hfa",
            forge::pack(&entries, &forge::options(Method::Stored, 100)),
        );
        dir.sh("huffar extract -f -C in a.hfa").fails("refused");
        assert_eq!(
            (survey(), dir.read("in/kept")),
            (before.clone(), b"intruder".into())
        );
    }
}

#[test]
fn extract_keeps_every_file_before_a_plain_archive_that_is_joined_on() {
    let dir = Sandbox::with("a", b"packed\n");
    dir.sh("huffar pack -o both.hfa a; echo plain | huffar >> both.hfa")
        .ok();
    dir.sh("huffar extract -C sought both.hfa")
        .fails("one stream");
    dir.sh("cat both.hfa | huffar extract -C piped -")
        .fails("one stream");
    assert_eq!(
        [dir.read("sought/a"), dir.read("piped/a")],
        [b"packed\n"; 2]
    );
}

#[test]
fn extract_restores_no_setuid_bit_and_replaces_nothing_unasked() {
    let entries = [
        (Entry::file("tool").with_mode(0o6755), &b"new"[..]),
        (Entry::file("other"), b""),
    ];
    let dir = Sandbox::with(
        "a.hfa",
        &forge::pack(&entries, &forge::options(Method::Stored, 100)),
    );
    dir.write("tool", "old");
    dir.sh("huffar extract a.hfa")
        .fails("tool: already exists; use -f");
    assert_eq!((dir.read("tool"), dir.names().len()), (b"old".into(), 3));
    assert_eq!(
        dir.sh("huffar extract -f a.hfa; stat -c %a tool; cat tool")
            .text(),
        "755\nnew"
    );
}
