//! What to look for in a log, made from the log itself so that any will do.

use std::{cmp::Reverse, collections::BTreeMap};

use memchr::memmem;

/// Tokens are taken from this many bytes in the middle of a log.
const SAMPLE_LEN: usize = 2 << 20;

/// How many tokens of a kind are tried, each of which costs a pass over the log.
const TRIES: usize = 32;

/// A kind of search.
pub struct Kind {
    pub title: &'static str,
    /// What goes before the pattern, for huffar and ripgrep alike.
    pub flags: &'static str,
    /// The pattern for a log, unless it has nothing of the kind.
    pub pattern: fn(&[u8]) -> Option<String>,
}

pub const KINDS: [Kind; 7] = [
    Kind {
        title: "absent word, -i",
        flags: "-i -e",
        pattern: |_| Some("flywheeloverspeed".into()),
    },
    Kind {
        title: "absent regex",
        flags: "-e",
        pattern: |_| Some("Lost [0-9]+ packets on [a-z]+|Disk on fire".into()),
    },
    Kind {
        title: "three absent words, -w",
        flags: "-w -e Overheated -e brownout -e",
        pattern: |_| Some("UNPLUGGED".into()),
    },
    Kind {
        title: "absent id",
        flags: "-F -e",
        pattern: |log| ids(log).take(TRIES).find_map(|id| near_miss(id, log)),
    },
    Kind {
        title: "absent address",
        flags: "-F -e",
        pattern: |log| {
            addresses(log)
                .take(TRIES)
                .find_map(|address| near_miss(address, log))
        },
    },
    Kind {
        title: "rare id",
        flags: "-F -e",
        pattern: |log| rarest(ids(log).take(TRIES), log).map(String::from),
    },
    Kind {
        title: "common word",
        flags: "-F -e",
        pattern: |log| common_word(log).map(String::from),
    },
];

/// The rarest of some strings taken from all over `log`.
pub fn rare_literal(log: &[u8]) -> Option<&str> {
    const LEN: usize = 20;
    let printable = |window: &&[u8]| window.iter().all(|byte| (b' '..=b'~').contains(byte));
    let candidates =
        (0..64).filter_map(|step| log[log.len() / 64 * step..].windows(LEN).find(printable));
    rarest(candidates.flat_map(str::from_utf8), log)
}

fn rarest<'a>(candidates: impl Iterator<Item = &'a str>, log: &[u8]) -> Option<&'a str> {
    candidates.min_by_key(|text| memmem::find_iter(log, text).take(1000).count())
}

/// The longest runs of bytes that `is_part` accepts.
fn tokens(log: &[u8], is_part: fn(&u8) -> bool) -> impl Iterator<Item = &str> {
    let sample = &log[log.len() / 2..];
    let runs = sample[..SAMPLE_LEN.min(sample.len())].split(move |byte| !is_part(byte));
    runs.flat_map(str::from_utf8)
}

/// UUIDs, hashes and the like.
fn ids(log: &[u8]) -> impl Iterator<Item = &str> {
    let runs = tokens(log, |byte| byte.is_ascii_hexdigit() || *byte == b'-');
    runs.map(|run| run.trim_matches('-'))
        .filter(|run| (16..=64).contains(&run.len()))
}

fn addresses(log: &[u8]) -> impl Iterator<Item = &str> {
    let runs = tokens(log, |byte| byte.is_ascii_digit() || *byte == b'.');
    runs.filter(|run| run.parse::<std::net::Ipv4Addr>().is_ok())
}

/// `token` with its last digit changed so that it is not in `log`.
fn near_miss(token: &str, log: &[u8]) -> Option<String> {
    let last = token.rfind(|char: char| char.is_ascii_digit())?;
    let changed = |digit| format!("{}{digit}{}", &token[..last], &token[last + 1..]);
    (0..10)
        .map(changed)
        .find(|changed| memmem::find(log, changed.as_bytes()).is_none())
}

/// The twentieth commonest word of five letters or more: frequent, but not on every line.
fn common_word(log: &[u8]) -> Option<&str> {
    let mut counts = BTreeMap::<_, usize>::new();
    for word in tokens(log, u8::is_ascii_alphabetic).filter(|word| word.len() >= 5) {
        *counts.entry(word).or_default() += 1;
    }
    let mut words = Vec::from_iter(counts);
    words.sort_by_key(|&(_, count)| Reverse(count));
    words.iter().take(20).next_back().map(|&(word, _)| word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_literal_is_rare_and_within_one_line() {
        let common = "the same line, again and again\n".repeat(50);
        let content = format!(
            "{common}{}\n{common}",
            "0123456789 once only 9876543210 and never seen after that"
        );
        let literal = rare_literal(content.as_bytes()).unwrap();
        assert!(content.matches(literal).count() == 1 && !literal.contains('\n'));
    }

    #[test]
    fn near_misses_are_one_digit_from_what_is_there() {
        let log = "from 10.0.0.0 or 10.0.0.1, req-00ff00ff-00ff-00f0a served\n".repeat(4);
        let patterns = KINDS.map(|kind| (kind.pattern)(log.as_bytes()).unwrap());
        assert_eq!(
            patterns[3..],
            [
                "00ff00ff-00ff-00f1a",
                "10.0.0.2",
                "00ff00ff-00ff-00f0a",
                "served"
            ]
        );
    }
}
