//! Ruling blocks out never changes an answer. Each property panics if it does.

use fastrand::Rng;
use huffar::{
    Method, Pool,
    grep::{Input, Pattern, Search, Syntax},
};
use huffar_codec::{BlockCoding, ByteClass, Decoder, Required};
use huffar_format::checksum;

use crate::{forge, sample, transcript::Transcript};

/// No bytes upset the screen of a log block, and if they decode, it passes any stretch of their
/// content. The input is the block's length in two bytes, then its stored bytes.
pub fn block(input: &[u8]) {
    let Some((&len, stored)) = input.split_first_chunk() else {
        return;
    };
    let (mut decoder, mut content) = (Decoder::new(), vec![0; u16::from_le_bytes(len).into()]);
    let is_intact = decoder
        .decode(BlockCoding::Log, stored, &mut content)
        .is_ok();
    let mut seek = |text: &[u8]| {
        let required = Required::all_of([vec![ByteClass::each_of(text)]])?;
        let mut block = vec![0; content.len()];
        let is_filled = decoder.decode_for(
            Some(&required),
            BlockCoding::Log,
            stored,
            &mut block,
            |_| {},
        ) == Ok(true);
        assert!(
            !is_filled || (is_intact && block == content),
            "a search decodes otherwise"
        );
        Some(is_filled)
    };
    for text in [
        "192.0.2.9 ",
        "\n2025-03-01T08:00:01",
        "took=1ms\n",
        "absent",
    ] {
        seek(text.as_bytes());
    }
    if is_intact {
        let (mut rng, text) = (
            Rng::with_seed(checksum(input).into()),
            [b"\n", &content[..], b"\n"].concat(),
        );
        let numbers = content.split(|byte| !byte.is_ascii_digit());
        let number = numbers
            .max_by_key(|number| number.len())
            .unwrap_or_default();
        assert_ne!(
            seek(number),
            Some(false),
            "missed {}",
            number.escape_ascii()
        );
        for longest in [4, 8, 8, 16, 16, 32, 80] {
            let rest = &text[rng.usize(..text.len())..];
            let there = &rest[..rng.usize(1..=longest).min(rest.len())];
            assert_ne!(seek(there), Some(false), "missed {}", there.escape_ascii());
        }
    }
}

/// A search finds and counts the same lines in log blocks as in stored ones, which are never ruled out. The
/// input is a byte of options, patterns with a zero byte after each but the last, a line feed and
/// the content. Returns how many lines it finds.
pub fn search(input: &[u8]) -> usize {
    let Some((&options, rest)) = input.split_first() else {
        return 0;
    };
    let patterns_len = rest.iter().take_while(|&&byte| byte != b'\n').count();
    let patterns: Vec<_> = rest[..patterns_len].split(|&byte| byte == 0).collect();
    let content = rest.get(patterns_len + 1..).unwrap_or_default();
    let has = |bit: u8| options >> bit & 1 == 1;
    let mut syntax = Syntax::default();
    (syntax.fixed, syntax.ignore_case) = (has(0), has(1));
    (syntax.whole_words, syntax.unicode) = (has(2), has(3));
    syntax.whole_lines = has(0) && has(5);
    let Ok(pattern) = Pattern::new(&patterns, syntax) else {
        return 0;
    };
    let mut search = Search::new(pattern);
    (search.before, search.after) = (has(4).into(), has(5).into());
    let block_size = 256 << (2 * (options >> 6));
    let [screened, read] = [Method::Log, Method::Stored]
        .map(|method| huffar::compress(content, &forge::options(method, block_size)));
    let (expected, patterns) = (run(&search, &read), rest[..patterns_len].escape_ascii());
    assert!(run(&search, &screened) == expected, "{syntax:?} {patterns}");
    search.count_only = true;
    assert_eq!(
        run(&search, &screened).counts,
        expected.counts,
        "{syntax:?} {patterns}"
    );
    expected.lines.len()
}

fn run(search: &Search, archive: &[u8]) -> Transcript {
    Transcript::of(search, Input::archive(archive), &Pool::new(1))
}

/// An input for [`search`] whose patterns are made from a rare line of its log, so most find it.
pub fn search_seed(seed: u64) -> Vec<u8> {
    const WORDS: [&str; 12] = [
        "\u{212a}elvin",
        "ſtraße",
        "ÉTÉ",
        "Привет",
        "ΣΊΣΥΦΟΣ",
        "10.9.8.7:443",
        "0x7ffe12",
        "-3.50",
        "a_b",
        "x\ty",
        "日本",
        "q7z-9",
    ];
    let mut rng = Rng::with_seed(seed);
    let words: Vec<_> = (0..rng.usize(1..4))
        .map(|_| WORDS[rng.usize(..WORDS.len())])
        .collect();
    let rare = words.join([" ", "", "=", "é"][rng.usize(..4)]);
    let (before, after) = (
        sample::log(seed, rng.usize(..2500)),
        sample::log(!seed, rng.usize(..1500)),
    );
    let content = [&before[..], rare.as_bytes(), b"\n", &after].concat();
    let text = String::from_utf8_lossy(&content);
    let line = if rng.bool() {
        &rare
    } else {
        text.lines()
            .nth(rng.usize(..text.lines().count()))
            .unwrap_or_default()
    };
    let options = rng.u8(..) & !1;
    let mut patterns = pattern_for(line, options & 2 != 0, &mut rng);
    if rng.bool() {
        patterns += "\0never [0-9]+ seen";
    }
    [&[options], patterns.as_bytes(), b"\n", &content].concat()
}

/// A regular expression for some stretch of `line`.
fn pattern_for(line: &str, ignores_case: bool, rng: &mut Rng) -> String {
    let chars: Vec<char> = line.chars().collect();
    let start = if rng.u8(..3) == 0 {
        0
    } else {
        rng.usize(..chars.len())
    };
    let end = (start + rng.usize(1..30)).min(chars.len());
    let mut pattern = String::from(if start == 0 {
        ["", "^"][rng.usize(..2)]
    } else {
        ""
    });
    for &char in &chars[start..end] {
        let plain = match char {
            '.' | '[' | '(' | ')' => format!("\\{char}"),
            'ſ' if ignores_case => "S".into(),
            _ if ignores_case => char.to_lowercase().collect(),
            _ => char.into(),
        };
        pattern += &match rng.u8(..40) {
            0 | 1 => ".".into(),
            2 => format!("({plain})+"),
            3 => format!("({plain})?"),
            4 => format!("({plain}|zz+y)"),
            5 => format!("(#|{plain}|é){{1,2}}"),
            6 => format!("{plain}y*"),
            7 => format!("(\\b|\\B){plain}"),
            8 => "[^#]".into(),
            9..20 if char.is_ascii_digit() => "[0-9]".into(),
            _ => plain,
        };
    }
    pattern
        + if end == chars.len() {
            ["", "$", r"\>"][rng.usize(..3)]
        } else {
            ""
        }
}
