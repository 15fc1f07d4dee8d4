use super::*;

/// The clauses of `pattern`, with `|` between needles, `[…]` for a small class and `_` for a large one.
fn clauses(pattern: &str, unicode: bool) -> Vec<String> {
    let class = |class: &ByteClass| {
        let members = class.bytes().collect::<Vec<_>>().escape_ascii().to_string();
        match class.count() {
            1 => members,
            2..=10 => format!("[{members}]"),
            _ => "_".into(),
        }
    };
    let clause = |needles: Vec<Needle>| {
        let mut needles: Vec<String> = needles
            .iter()
            .map(|needle| needle.iter().map(class).collect())
            .collect();
        needles.sort();
        needles.join("|")
    };
    let hir = parse(pattern, unicode, false).expect("a valid pattern");
    best_clauses(&hir).into_iter().map(clause).collect()
}

#[test]
fn runs_go_on_until_a_length_is_unknown() {
    for (pattern, expected) in [
        ("timeout", &["timeout"][..]),
        ("(?i)ok", &["[Oo][Kk]"]),
        ("ERROR.*timeout", &["timeout", "ERROR"]),
        ("(GET|PUT) /[a-z]+", &["GET /_|PUT /_"]),
        ("colou?r", &["color|colour"]),
        ("x[01]{2,}ms", &["[01][01]ms", "x[01][01]"]),
        (
            "Out of [a-z]+ at|Core dump",
            &["Core dump|Out of _", "Core dump|_ at"],
        ),
        ("10.0.0.1", &["10_0_0_1"]),
    ] {
        assert_eq!(clauses(pattern, false), expected, "{pattern}");
    }
}

#[test]
fn assertions_at_the_ends_become_bytes() {
    for (pattern, expected) in [
        (r"^(?:up|down)$", r"\ndown\n|\nup\n"),
        (r"\b{start-half}(?:17)\b{end-half}", "_17_"),
        (r"\bid\b", "_id_"),
        (r"\b-id-\b", "-id-"),
        (r"a\Bb", "ab"),
    ] {
        assert_eq!(clauses(pattern, false), [expected], "{pattern}");
    }
}

#[test]
fn longer_encodings_are_needles_of_their_own() {
    for (pattern, expected) in [
        ("(?i)ask", r"[Aa][Ss][Kk]|\xc5\xbf|\xe2\x84\xaa"),
        ("(?i)é", r"\xc3[\x89\xa9]"),
        ("ab.c", "ab_|ab_c"),
    ] {
        assert_eq!(clauses(pattern, true), [expected], "{pattern}");
    }
}

#[test]
fn a_pattern_that_can_match_almost_anything_requires_nothing() {
    for pattern in [
        "", "a*", "^$", "word|", "word|.", "[0-9]+", r"\w+", "(word)?",
    ] {
        assert!(required(pattern, true, false).is_none(), "{pattern}");
    }
}

#[test]
fn both_ends_of_a_long_text_are_required() {
    let text = format!("start{}end", "-".repeat(70));
    let found = clauses(&text, false);
    assert!(
        found[0].starts_with("start") && found[1].ends_with("-end"),
        "{found:?}"
    );
}

#[test]
fn nested_repetitions_take_bounded_time() {
    let pattern = format!("{}ab{}", "(".repeat(60), "c)+".repeat(60));
    assert!(clauses(&pattern, false)[0].starts_with("abc"));
}
