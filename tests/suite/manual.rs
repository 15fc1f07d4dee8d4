//! The manual's examples are true.

use huffar_codec::{BlockCoding, Decoder, Error};
use huffar_tests::timeline::time_index;

use crate::support::Sandbox;

const LOG_PAGE: &str = include_str!("../../docs/format/log.md");

/// The first listing of this `language` on `page`.
fn listing<'a>(page: &'a str, language: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

fn annotated_bytes(page: &str) -> Vec<u8> {
    // Two spaces end the bytes of a line and begin its comment.
    let lines = listing(page, "hex").lines();
    let pairs = lines.flat_map(|line| line.split("  ").next().unwrap().split_whitespace());
    pairs
        .map(|pair| u8::from_str_radix(pair, 16).unwrap())
        .collect()
}

fn decode(coding: BlockCoding, stored: &[u8], len: usize) -> Result<String, Error> {
    let mut block = vec![0; len];
    Decoder::new().decode(coding, stored, &mut block)?;
    Ok(String::from_utf8(block).unwrap())
}

#[test]
fn the_annotated_archive_is_what_the_program_writes() {
    let bytes = annotated_bytes(include_str!("../../docs/format.md"));
    assert_eq!(Sandbox::new().sh(r"printf 'hi\nyo' | huffar").ok(), bytes);
}

#[test]
fn the_annotated_time_index_is_what_the_program_writes() {
    const PAGE: &str = include_str!("../../docs/format/time.md");
    let command = PAGE
        .split('`')
        .find(|span| span.starts_with("printf"))
        .unwrap();
    let archive = Sandbox::new().sh(command).ok();
    assert_eq!(time_index(&archive), Some(&annotated_bytes(PAGE)[..]));
}

#[test]
fn each_annotated_block_decodes_to_what_its_page_says() {
    let examples = [
        (
            BlockCoding::Huffman,
            include_str!("../../docs/format/huffman.md"),
            "LIKA-LIKU LAKI-LAKI TAK LAKU-LAKU",
        ),
        (
            BlockCoding::Lz,
            include_str!("../../docs/format/lz.md"),
            "POST /a 200\nPOST /b 200\nPOST /c 200\n",
        ),
        (
            BlockCoding::Mgram,
            include_str!("../../docs/format/mgram.md"),
            "to be or not to be",
        ),
        (BlockCoding::Log, LOG_PAGE, listing(LOG_PAGE, "text")),
    ];
    for (coding, page, content) in examples {
        assert!(page.contains(content) || page.contains(&content.replace('\n', "\\n")));
        let decoded = decode(coding, &annotated_bytes(page), content.len());
        assert_eq!(decoded.as_deref(), Ok(content));
    }
}

#[test]
fn each_id_that_the_log_page_reserves_is_told_from_damage() {
    let reserved = [
        (2, 3, "stream packing"),
        (3, 8, "stream coding"),
        (5, 7, "number notation"),
        (17, 5, "field coding"),
        (17, 3 << 3, "field coding"),
        (17, 2 << 6, "field coding"),
        (22, 3, "column coding"),
        (22, 3 << 2, "column coding"),
    ];
    for (at, id, kind) in reserved {
        let mut stored = annotated_bytes(LOG_PAGE);
        stored[at] = id;
        let error = decode(BlockCoding::Log, &stored, listing(LOG_PAGE, "text").len());
        assert!(matches!(error, Err(Error::Reserved { what, .. }) if what == kind));
    }
}

#[test]
fn the_recipes_for_less_and_file_work() {
    const RECIPES: &str = include_str!("../../docs/recipes.md");
    let dir = Sandbox::with("magic", listing(RECIPES, "magic").as_bytes());
    dir.sh("echo text > log; huffar log").ok();
    if dir.has("command -v file") {
        assert_eq!(
            dir.sh("file -b -m magic log.hfa").text(),
            "huffar archive\n"
        );
    }
    if dir.has("command -v less") {
        let setting = RECIPES
            .lines()
            .find(|line| line.starts_with("export LESSOPEN"))
            .unwrap();
        assert_eq!(
            dir.sh(&format!("{setting}; less log.hfa log")).text(),
            "text\ntext\n"
        );
    }
}
