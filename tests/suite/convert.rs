//! Compressing and decompressing.

use std::{ffi::OsStr, io::Read, os::unix::ffi::OsStrExt};

use huffar::{Method, Options, Pool, Reader};
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped};

#[test]
fn the_shipped_sample_is_the_generators_and_round_trips() {
    let log = sample::shipped();
    assert!(
        log == include_bytes!("../../docs/samples/app.log"),
        "run the generator; see docs/testing.md"
    );
    let dir = Sandbox::with("app.log", &log);
    dir.sh("huffar app.log; huffar -t app.log.hfa; mv app.log original; huffar -d app.log.hfa; cmp app.log original").ok();
    assert_eq!(dir.names(), ["app.log", "app.log.hfa", "original"]);
    assert!(dir.read("app.log.hfa").len() < log.len() / 5);
    dir.sh("huffar compress -c original | huffar decompress | cmp - original")
        .ok();
}

#[test]
fn awkward_content_is_byte_exact_with_every_method() {
    let log = sample::log(2, 30_000);
    let text = String::from_utf8(log.clone()).unwrap();
    let contents = [
        Vec::new(),
        text.replace('\n', "\r\n").into_bytes(),
        [b"\xef\xbb\xbf", &log[..log.len() - 1]].concat(),
        [0xfeff]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect(),
        log.iter()
            .map(|&byte| {
                if byte == b'e' {
                    0xff
                } else if byte == b' ' {
                    0
                } else {
                    byte
                }
            })
            .collect(),
        text.replace('\n', "").into_bytes(),
        vec![b'\n'; 30_000],
        sample::noise(1, 30_000),
    ];
    let dir = Sandbox::new();
    for content in contents {
        dir.write("in", content);
        for method in Method::ALL {
            dir.sh(&format!(
                "huffar --method {} --block-size 20K -c in | huffar -d | cmp - in",
                method.name()
            ))
            .ok();
        }
    }
}

#[test]
fn every_short_length_round_trips() {
    let (log, dir) = (sample::log(3, 3000), Sandbox::new());
    for &method in Method::ALL {
        let options = forge::options(method, 1 << 16);
        for len in 0..=3000 {
            assert!(
                huffar::decompress(&huffar::compress(&log[..len], &options)).unwrap() == log[..len],
                "{method:?} {len}"
            );
        }
    }
    (0..=3000).for_each(|len| dir.write(format!("logs/{len}"), &log[..len]));
    dir.sh("huffar -r logs; find logs ! -name '*.hfa' -type f -delete; huffar -dr logs")
        .ok();
    assert!((0..=3000).all(|len| dir.read(format!("logs/{len}")) == log[..len]));
}

#[test]
fn the_container_adds_little() {
    assert!(huffar::compress(b"", &Options::new()).len() < 100);
    for len in [1, 100, 10_000, 3_000_000] {
        for &method in Method::ALL {
            let archive = huffar::compress(&sample::noise(4, len), &Options::new().method(method));
            assert!(archive.len() <= len + len / 1000 + 200, "{method:?} {len}");
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_threads_cpu_or_how_the_input_arrives() {
    let dir = Sandbox::with("log", &sample::log(4, 1_500_000));
    for flags in ["", "-1 --parity 5", "--method huffman"] {
        dir.sh(&format!(
            "h='huffar --block-size 200K {flags}'; $h -T1 -c log > want; touch log
             $h -T2 -c log | cmp - want; $h -T7 --no-mmap -c log | cmp - want; $h < log | cmp - want
             dd if=log bs=4099 status=none | $h | cmp - want
             HUFFAR_CPU=avx2 $h -c log | cmp - want; HUFFAR_CPU=portable $h -c log | cmp - want"
        ))
        .ok();
    }
}

#[test]
fn blocks_end_at_newlines() {
    let log = sample::log(5, 50_000);
    let blocks = forge::blocks(&huffar::compress(
        &log,
        &forge::options(Method::Stored, 4096),
    ));
    assert!(
        blocks.len() > 10
            && blocks
                .iter()
                .all(|(_, held)| log[held.end - 1] == b'\n' && held.len() <= 4096)
    );
}

#[test]
fn joined_archives_all_decode_and_only_zeros_may_trail() {
    let dir = Sandbox::with("a", b"one\ntw");
    dir.sh("echo o > b; : > empty; huffar -c a empty > j.hfa; head -c 999 /dev/zero >> j.hfa; huffar < b >> j.hfa").ok();
    dir.append("j.hfa", &[0; 70_000]);
    assert_eq!(
        dir.sh("huffar -t j.hfa; huffar -dc j.hfa; huffar cat --tail 1 j.hfa")
            .text(),
        "one\ntwo\ntwo\n"
    );
    dir.append("j.hfa", b"x");
    dir.sh("huffar -d j.hfa")
        .fails("other data follows the archive's end");
    dir.sh("huffar -t j.hfa").exits(1, "other data follows");
    assert!(!dir.path("j").exists());
}

#[test]
fn foreign_files_fail_and_are_named() {
    let dir = Sandbox::new();
    let files: [(&[u8], _); 5] = [
        (b"", "the file is empty"),
        (b"some text\n", "not a huffar archive"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "gzip -d"),
        (b"\x28\xb5\x2f\xfd\x24\0", "zstd -d"),
        (b"\xfd7zXZ\0\0", "xz -d"),
    ];
    for (bytes, message) in files {
        for name in ["f.hfa", "f.gz"] {
            dir.write(name, bytes);
            for command in [
                "-d",
                "-t",
                "-l",
                "cat --entry a",
                "salvage -o out",
                "repair -o out",
            ] {
                dir.sh(&format!("huffar {command} {name}")).fails(message);
            }
        }
        // `cat` reads the other formats, and these files stop after their headers.
        let cause = if message.ends_with("-d") {
            "data is truncated"
        } else {
            message
        };
        for part in ["", "--tail 1"] {
            dir.sh(&format!("huffar cat {part} f.hfa")).fails(cause);
        }
    }
    assert_eq!(dir.names(), ["f.gz", "f.hfa"]);
}

#[test]
fn a_damaged_archive_gives_one_line_and_no_file_and_the_others_go_on() {
    let archive = huffar::compress(&sample::log(6, 9000), &forge::options(Method::Lz, 2000));
    let dir = Sandbox::with("bad.hfa", &flipped(&archive, archive.len() / 2));
    dir.write("good.hfa", &archive);
    dir.sh("huffar -d bad.hfa good.hfa")
        .fails("huffar: bad.hfa: damaged at archive byte");
    assert_eq!(dir.names(), ["bad.hfa", "good", "good.hfa"]);
    dir.sh("huffar missing good -f")
        .fails("missing: No such file");
}

#[test]
fn recursion_skips_links_special_files_and_what_is_compressed() {
    let dir = Sandbox::with("d/sub/a.log", b"a\n");
    dir.sh("cd d; ln -s sub/a.log link; ln -s sub folder-link; mkfifo fifo; echo x > c.hfa; echo x | gzip > c.tgz; printf 'PK\\3\\4' > c.jar; echo x | huffar > c.1; echo x > text.gz").ok();
    dir.sh("huffar d").fails("use -r");
    assert_eq!(
        dir.sh("huffar -r --rm d; find d -name '*.log*' -o -name '*.*.hfa' | sort; ls d | wc -l")
            .text(),
        "d/sub/a.log.hfa\nd/text.gz.hfa\n9\n"
    );
}

#[test]
fn names_need_not_be_utf8_or_short_and_are_printed_safely() {
    let (dir, long) = (Sandbox::new(), "n".repeat(251));
    let odd = OsStr::from_bytes(b"d/\xff\x1b[31m\n");
    dir.write(odd, "odd");
    dir.write(format!("d/{long}"), "long");
    dir.sh("huffar -r --rm d").ok();
    assert!(
        dir.sh("huffar -lr d")
            .text()
            .contains(r"d/\xff\x1b[31m\n.hfa")
    );
    dir.sh("huffar -dr --rm d").ok();
    assert_eq!(
        [dir.read(odd), dir.read(format!("d/{long}"))],
        [&b"odd"[..], b"long"]
    );

    dir.write(format!("{long}n"), "no room for the suffix");
    dir.sh("huffar --rm n*").fails("File name too long");
    assert_eq!(dir.names(), ["d".into(), format!("{long}n")]);
}

#[test]
fn a_reader_that_has_failed_never_reports_a_clean_end() {
    let archive = huffar::compress(b"some content", &Options::new());
    let mut reader = Reader::with_pool(&archive[..archive.len() - 1], &Pool::new(2));
    let error = reader.read_to_end(&mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), std::io::ErrorKind::UnexpectedEof);
    assert!(matches!(error.downcast(), Ok(huffar::Error::Damaged(_))));
    assert!(reader.read(&mut [0]).is_err());
}

#[test]
fn plain_decompression_reads_whatever_was_written() {
    let dir = Sandbox::with("log", &sample::log(1, 100_000));
    for flags in [
        "-9 --block-size 64M",
        "--block-size 7 --method lz",
        "--parity 100",
    ] {
        dir.sh(&format!("huffar {flags} < log | huffar -d | cmp - log"))
            .ok();
    }
}
