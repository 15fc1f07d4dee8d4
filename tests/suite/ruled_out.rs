//! Which searches pass over a block, and what they still check of it.

use huffar::Method;
use huffar_tests::{forge, sample};

use crate::support::{Sandbox, flipped};

const RARE_LINE: &str =
    "login by \u{212a}arl from 192.0.2.77 id=7c9e6679-7425-40de-944b-e07fc1f90ae7\n";

fn archive() -> Vec<u8> {
    let log = [
        sample::log(1, 100_000),
        RARE_LINE.into(),
        sample::log(2, 100_000),
    ];
    huffar::compress(&log.concat(), &forge::options(Method::Log, 64 << 10))
}

#[test]
fn every_kind_of_search_rules_out_blocks_without_a_match() {
    let dir = Sandbox::with("a.hfa", &forge::with_wrong_crcs(&archive(), |_| true));
    for locale in ["C", "C.UTF-8"] {
        for search in [
            "-i overflows",
            "-w paymen",
            "-wF 192.0.2.7",
            "-x 'login by'",
            "-C3 -e refused -e panic",
            "'ERROR.*disk|took=[0-9]+us'",
            r"-P 'worker-\d{2}'",
            "-cF 192.0.2.78",
            "-F 7c9e6679-7425-40de-944b-e07fc1f90ae8",
            "request=39999",
        ] {
            dir.sh(&format!("LC_ALL={locale} huffar grep {search} a.hfa"))
                .exits(1, "");
        }
    }
}

#[test]
fn a_rare_line_is_found_and_its_block_is_checked() {
    let dir = Sandbox::with("a.hfa", &archive());
    dir.write("spoilt.hfa", forge::with_wrong_crcs(&archive(), |_| true));
    for search in [
        "-i karl",
        "-w 192.0.2.77",
        "'^login.*ae7$'",
        "-e refused -e 944b-e07f",
    ] {
        let grep = |rest| dir.sh(&format!("LC_ALL=C.UTF-8 huffar grep {search} {rest}"));
        assert_eq!(grep("a.hfa").text(), RARE_LINE, "{search}");
        assert_eq!(grep("-c a.hfa").text(), "1\n", "{search}");
        for rest in ["spoilt.hfa", "-c spoilt.hfa", "-l spoilt.hfa"] {
            let printed = grep(rest).exits(2, "fail their checksum");
            assert!(matches!(&printed[..], b"" | b"0\n"), "{search} {rest}");
        }
    }
}

#[test]
fn damage_anywhere_in_a_block_without_a_match_is_reported() {
    let (archive, dir) = (archive(), Sandbox::new());
    let (stored, _) = forge::blocks(&archive).swap_remove(2);
    for at in stored
        .clone()
        .step_by(stored.len() / 12)
        .chain([stored.end - 1])
    {
        dir.write("a.hfa", flipped(&archive, at));
        dir.sh("huffar grep -i deadlock a.hfa").exits(2, "damaged");
    }
}
