//! The library's decoders, on what the real tools write.

use std::io::{self, Read};

use huffar::{Error, foreign::Decoder};
use huffar_tests::{foreign::Trickle, sample};

use crate::support::{Sandbox, flipped};

pub const TOOLS: [&str; 5] = ["gzip", "zstd -q", "xz", "bzip2", "lz4 -q"];

/// What `tool` makes of `content` from a pipe, if it is installed.
pub fn made_by(tool: &str, content: &[u8]) -> Option<Vec<u8>> {
    let dir = Sandbox::with("log", content);
    let program = tool.split(' ').next().unwrap();
    dir.has(&format!("type {program}"))
        .then(|| dir.sh(&format!("cat log | {tool} -c")).ok())
}

/// What comes before the end or the error, and the error's message.
fn decode(input: impl Read) -> (Vec<u8>, Result<(), String>) {
    let mut content = Vec::new();
    let outcome = Decoder::new(input).read_to_end(&mut content);
    (
        content,
        outcome.map(drop).map_err(|error| error.to_string()),
    )
}

#[track_caller]
fn refuses(file: &[u8], cause: &str) -> Vec<u8> {
    let (content, outcome) = decode(file);
    let message = outcome.expect_err(cause);
    assert!(message.contains(cause), "{message}");
    content
}

#[test]
fn every_way_that_the_tools_write_is_read() {
    let log = sample::log(1, 300_000);
    let ways = [
        "pigz -i",
        "bgzip",
        "zstd -q --no-check",
        "zstd -q --long=31",
        "pzstd -q -p 2",
        "xz -0 -T2 --block-size=50k",
        "xz -C sha256 --delta --lzma2=preset=0",
        "xz -0 -C none",
        "bzip2 -1",
        "lz4 -q -B4 -BD -BX",
        "lz4 -q -B4 --no-frame-crc",
        "lz4 -q -l",
    ];
    for tool in TOOLS.iter().chain(&ways) {
        let Some((whole, empty)) = made_by(tool, &log).zip(made_by(tool, b"")) else {
            continue;
        };
        assert!(
            decode(Trickle(&whole, 1)) == (log.clone(), Ok(())),
            "{tool}"
        );
        let joined = [&empty[..], &whole, &empty, &whole, &[0; 1001]].concat();
        assert!(decode(&joined[..]) == (log.repeat(2), Ok(())), "{tool}");
    }
}

#[test]
fn content_that_does_not_shrink_is_read() {
    let noise = sample::noise(1, 150_000);
    for tool in TOOLS.iter().chain(&["lz4 -q -B4 -BD", "lz4 -q -l"]) {
        if let Some(file) = made_by(tool, &noise) {
            assert!(decode(&file[..]) == (noise.clone(), Ok(())), "{tool}");
        }
    }
}

#[test]
fn skippable_frames_are_passed_over_wherever_they_are() {
    let skippable = b"\x5e\x2a\x4d\x18\x03\0\0\0abc";
    for tool in ["zstd -q", "lz4 -q", "lz4 -q -l"] {
        if let Some(frame) = made_by(tool, b"one\n") {
            let file = [skippable, &frame[..], skippable, &frame, skippable].concat();
            assert_eq!(decode(&file[..]), (b"one\none\n".to_vec(), Ok(())));
            refuses(&file[..file.len() - 1], "truncated");
        }
    }
}

#[test]
fn every_cut_is_a_truncation_and_no_flip_changes_the_content() {
    let log = sample::log(2, 1500);
    for tool in TOOLS {
        let Some(file) = made_by(tool, &log) else {
            continue;
        };
        for at in 5..file.len() {
            let before = refuses(&file[..at], &format!("truncated at byte {at}"));
            assert!(log.starts_with(&before), "{tool} cut at {at}");
        }
        for at in 0..file.len() {
            let (content, outcome) = decode(&flipped(&file, at)[..]);
            assert!(outcome.is_err() || content == log, "{tool} at {at}");
        }
        let garbage = [&file[..], b"\0\0more"].concat();
        let cause = format!("trailing garbage from byte {}", file.len() + 2);
        assert_eq!(refuses(&garbage, &cause), log);
    }
}

#[test]
fn what_comes_before_a_cut_is_given() {
    let log = sample::log(3, 400_000);
    for tool in ["gzip", "zstd -q", "xz -0", "bzip2 -1", "lz4 -q -B4"] {
        if let Some(file) = made_by(tool, &log) {
            let before = refuses(&file[..file.len() * 3 / 4], "truncated");
            assert!(before.len() > 100_000 && log.starts_with(&before), "{tool}");
        }
    }
}

#[test]
fn bgzip_cut_between_two_members_is_truncated() {
    const END_MARKER_LEN: usize = 28;
    if let Some(file) = made_by("bgzip", b"one\n") {
        refuses(&file[..file.len() - END_MARKER_LEN], "truncated");
    }
}

#[test]
fn a_long_window_and_a_dictionary_are_not_damage() {
    refuses(b"\x28\xb5\x2f\xfd\x00\xb0\x01\0\0", "limit of 2 GiB");
    refuses(b"\x28\xb5\x2f\xfd\x01\x00\x07\x01\0\0", "dictionary");
    assert_eq!(huffar::foreign::WINDOW_LIMIT, 2 << 30);
}

#[test]
fn the_inputs_own_error_comes_back_as_it_was() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    for tool in TOOLS {
        if let Some(file) = made_by(tool, &sample::log(4, 2000)) {
            let mut decoder = Decoder::new(file[..100].chain(Broken));
            let mut fail = || io::copy(&mut decoder, &mut io::sink()).unwrap_err();
            assert_eq!(fail().to_string(), "the disk is gone");
            assert!(matches!(fail().downcast(), Ok(Error::Abandoned)));
        }
    }
}
