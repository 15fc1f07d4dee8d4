//! `cat --follow`, and the library's follower.

use std::{
    cell::RefCell,
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom},
    os::unix::process::ExitStatusExt,
    process::Child,
};

use huffar::{Follower, Part, Pool};
use huffar_tests::{
    forge::{self, flushed, killed},
    sample,
};
use rustix::process::Signal;

use crate::support::{Sandbox, flipped, wait_until};

/// A run of `cat --follow a.hfa`, into the files `out` and `err`.
struct Following<'a> {
    dir: &'a Sandbox,
    child: Child,
    expected: String,
}

impl<'a> Following<'a> {
    fn start(dir: &'a Sandbox, flags: &str) -> Self {
        let child = dir
            .command("huffar")
            .args(format!("cat -T2 --follow {flags} a.hfa").split_whitespace())
            .stdout(File::create(dir.path("out")).unwrap())
            .stderr(File::create(dir.path("err")).unwrap())
            .spawn();
        Self {
            dir,
            child: child.unwrap(),
            expected: String::new(),
        }
    }

    #[track_caller]
    fn prints(&mut self, more: &str) {
        self.expected += more;
        wait_until(|| self.dir.read("out").len() >= self.expected.len());
        assert_eq!(
            String::from_utf8(self.dir.read("out")).unwrap(),
            self.expected
        );
    }

    #[track_caller]
    fn says(&self, words: &str) {
        wait_until(|| String::from_utf8_lossy(&self.dir.read("err")).contains(words));
    }
}

impl Drop for Following<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// What a writer leaves that is killed in the middle of a long second block.
fn torn(first: &str) -> Vec<u8> {
    let archive = flushed(&[first.as_bytes(), &sample::noise(1, 50_000)]);
    archive[..forge::blocks(&archive)[1].0.start + 100].to_vec()
}

#[test]
fn it_goes_on_across_writers_that_stop_or_are_killed() {
    let dir = Sandbox::with("a.hfa", &flushed(&["one\n"]));
    let mut following = Following::start(&dir, "");
    following.prints("one\n");
    for (appended, printed) in [
        (flushed(&["two\n", "three\n"]), "two\nthree\n"),
        (killed(&["half a li"]), "half a li"),
        (torn("four\n"), "\nfour\n"),
        (killed(&["five\n"]), "five\n"),
        (flipped(&flushed(&["lost\n", "six\n"]), 50), "six\n"),
    ] {
        dir.append("a.hfa", &appended);
        following.prints(printed);
    }
    following.says("another archive follows");
    following.says("checksum");
}

#[test]
fn a_tail_is_followed_by_the_rest_of_a_record_that_was_half_written() {
    let live = flushed(&["two\nthree\n", "four\n"]);
    let (front, back) = live.split_at(forge::blocks(&live)[1].0.end - 2);
    for (flags, printed) in [("--tail 1", "three\n"), ("--tail +2", "two\nthree\n")] {
        let dir = Sandbox::with("a.hfa", &[&killed(&["one"]), front].concat());
        let mut following = Following::start(&dir, flags);
        following.prints(printed);
        dir.append("a.hfa", back);
        following.prints("four\n");
    }
}

#[test]
fn it_waits_for_the_file_and_follows_its_name_through_rotation_and_truncation() {
    let dir = Sandbox::new();
    let mut following = Following::start(&dir, "");
    following.says("waiting for it");
    dir.write("a.hfa", killed(&["on"]));
    following.prints("on");

    fs::rename(dir.path("a.hfa"), dir.path("a.hfa.1")).unwrap();
    dir.append("a.hfa.1", &killed(&["late"]));
    dir.write("a.hfa", flushed(&["two\n"]));
    following.prints("\nlate\ntwo\n");
    following.says("was replaced");

    // It is longer than before by the time that it is looked at.
    dir.write("a.hfa", flushed(&["three, and longer\n"]));
    following.prints("three, and longer\n");
    following.says("was truncated");

    // `copytruncate` leaves a live writer's archive without its start.
    let live = flushed(&["copied away\n", "four\n"]);
    dir.write("a.hfa", &live[forge::blocks(&live)[1].0.start..]);
    following.prints("four\n");
}

#[test]
fn it_ends_with_its_reader_or_its_pipe_and_refuses_what_it_cannot_follow() {
    let dir = Sandbox::with("a.hfa", &flushed(&["one\n"]));
    let mut child = dir.spawn("cat --follow a.hfa");
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 4])
        .unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(Signal::PIPE.as_raw()));
    assert_eq!(dir.sh("cat a.hfa | huffar cat --follow").text(), "one\n");

    dir.sh("seq 99 > log; huffar cat --follow log")
        .fails("tail -F");
    dir.sh("huffar cat --follow a.hfa a.hfa")
        .fails("one archive");
    dir.sh("huffar cat --follow --head 1 a.hfa")
        .exits(1, "--head");
}

#[test]
fn a_window_is_followed_record_by_record() {
    let present = "Mar  1 10:13:00 a\n  at a\nMar  1 10:15:00 b\n  at b\n";
    for (flags, printed) in [
        ("", "Mar  1 10:15:00 b\n  at b\n"),
        ("--tail 1", "  at b\n"),
        ("--tail +2", "  at b\n"),
    ] {
        let dir = Sandbox::with("a.hfa", &flushed(&[present]));
        let flags = format!("--year 2024 --since 2024-03-01T10:14 {flags}");
        let mut following = Following::start(&dir, &flags);
        following.prints(printed);
        dir.append(
            "a.hfa",
            &killed(&["  more\nMar  1 10:", "12:00 c\n  at c\n"]),
        );
        dir.append("a.hfa", &flushed(&["Mar  1 10:16:00 d\n"]));
        following.prints("  more\nMar  1 10:16:00 d\n");

        fs::rename(dir.path("a.hfa"), dir.path("a.hfa.1")).unwrap();
        dir.write("a.hfa", killed(&["banner\n", "2024-03-01 10:17:00 e\n"]));
        following.prints("2024-03-01 10:17:00 e\n");
    }
}

#[test]
fn following_ends_with_its_window_or_at_what_cannot_be_told() {
    let dir = Sandbox::with("a.hfa", &killed(&["1709288040.000 a\n1709288050.000 b\n"]));
    let ended = dir.sh("huffar cat --follow --until @1709288050 a.hfa");
    assert_eq!(ended.stderr(), "");
    assert_eq!(ended.text(), "1709288040.000 a\n");
    dir.sh("echo prose | huffar > b.hfa; huffar cat --follow --since today b.hfa")
        .fails("no time stamps");

    dir.write("a.hfa", flushed(&["2024-03-01 10:14:07 a\n"]));
    let mut following = Following::start(&dir, "--since 2024-01-01");
    following.prints("2024-03-01 10:14:07 a\n");
    dir.append("a.hfa", &flushed(&["03/04/2024 10:14:07 b\n"]));
    following.says("--time-format");
}

/// A file of which only the first `len` bytes are there yet.
struct Growing<'a> {
    bytes: &'a [u8],
    len: &'a RefCell<usize>,
    position: u64,
}

impl Growing<'_> {
    fn cursor(&self) -> io::Cursor<&[u8]> {
        let mut cursor = io::Cursor::new(&self.bytes[..*self.len.borrow()]);
        cursor.set_position(self.position);
        cursor
    }
}

impl Read for Growing<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.cursor().read(into)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Growing<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.cursor().seek(to)?;
        Ok(self.position)
    }
}

#[test]
fn no_line_is_lost_or_doubled_wherever_following_begins_and_however_the_file_grows() {
    let cut = flushed(&["three\nfo", "never whole"]);
    let cut = &cut[..forge::blocks(&cut)[1].0.end - 3];
    let file = [
        &flushed(&["one\n", "two\n"]),
        cut,
        &killed(&["five\n"]),
        &flushed(&["six\n"]),
    ]
    .concat();
    let (pool, mut random) = (Pool::new(2), fastrand::Rng::with_seed(1));
    for present in 0..file.len() {
        for part in [Part::All, Part::Tail(99)] {
            let len = RefCell::new(present);
            let wait = || {
                let before = len.replace_with(|len| file.len().min(*len + random.usize(..40)));
                Ok(before < file.len())
            };
            let growing = Growing {
                bytes: &file,
                len: &len,
                position: 0,
            };
            let mut out = Vec::new();
            Follower::new(&mut out, &pool)
                .follow(growing, part, wait, |_| ())
                .unwrap();
            assert_eq!(
                String::from_utf8(out).unwrap(),
                "one\ntwo\nthree\nfo\nfive\nsix\n",
                "{present}"
            );
        }
    }
}
