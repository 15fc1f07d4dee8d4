//! The manual's examples are true.

use crate::support::Sandbox;

#[test]
fn the_annotated_archive_is_what_the_program_writes() {
    let page = include_str!("../../docs/format.md");
    let listing = page
        .split("```hex\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    // Two spaces end the bytes of a line and begin its comment.
    let digits = listing
        .lines()
        .flat_map(|line| line.split("  ").next().unwrap().split_whitespace());
    let bytes: Vec<_> = digits
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect();
    assert_eq!(Sandbox::new().sh(r"printf 'hi\nyo' | huffar").ok(), bytes);
}
