use crate::{
    ByteClass, Level, Needle, Required,
    log::Sink,
    log::{
        Decoder,
        shape::Notation,
        tests::{awkward_log, lines, pack, varied_log},
    },
    testing::{bit_flips, noise, seeded},
    wire::Cursor,
};
use proptest::{collection::vec, prelude::*};

/// Some content and its sections.
struct Block {
    content: Vec<u8>,
    packed: Vec<u8>,
    decoder: Decoder,
}

impl Block {
    fn of(content: impl AsRef<[u8]>) -> Self {
        Self::of_sections(&[content.as_ref()])
    }

    fn of_sections(sections: &[&[u8]]) -> Self {
        let packed = sections
            .iter()
            .flat_map(|section| pack(section, Level::DEFAULT));
        Self {
            content: sections.concat(),
            packed: packed.collect(),
            decoder: Decoder::default(),
        }
    }

    /// Whether a search decodes it, which it must then do rightly.
    fn passes(&mut self, required: &Required) -> bool {
        let mut out = vec![0; self.content.len()];
        let passes = self
            .decoder
            .read(
                Some(required),
                &mut Cursor::new(&self.packed),
                &mut out,
                Sink::Keep,
            )
            .expect("it is intact");
        assert!(!passes || out == self.content);
        passes
    }

    fn passes_any(&mut self, needles: Vec<Needle>) -> bool {
        Required::all_of([needles]).is_none_or(|required| self.passes(&required))
    }

    fn passes_text(&mut self, text: impl AsRef<[u8]>) -> bool {
        self.passes_any(vec![ByteClass::each_of(text.as_ref())])
    }

    fn with_margins(&self) -> Vec<u8> {
        [b"\n", &self.content[..], b"\n"].concat()
    }

    /// Checks that it passes for each of `present`, and for none of `absent`.
    fn sorts(&mut self, present: &[&str], absent: &[&str]) {
        for (texts, expected) in [(present, true), (absent, false)] {
            for text in texts {
                let is_there =
                    memchr::memmem::find(&self.with_margins(), text.as_bytes()).is_some();
                assert_eq!(
                    (is_there, self.passes_text(text)),
                    (expected, expected),
                    "{text}"
                );
            }
        }
    }
}

/// A needle that `text` is one case of.
fn widened(text: &[u8], seed: u64) -> Needle {
    let class = |(&byte, dice): (&u8, u8)| match dice % 16 {
        0 => (0..=u8::MAX).collect(),
        1 => (b'0'..=b'9').chain([byte]).collect(),
        2 => ByteClass::from_iter([byte, byte ^ 0x20]),
        _ => ByteClass::from_iter([byte]),
    };
    text.iter().zip(noise(seed)).map(class).collect()
}

fn stretch(text: &[u8], start: usize, len: usize) -> &[u8] {
    let rest = &text[start % text.len()..];
    &rest[..len.min(rest.len())]
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn what_is_there_is_never_ruled_out(
        input in awkward_log(),
        cut in prop::option::of(any::<usize>()),
        picks in vec((any::<usize>(), prop_oneof![1..14usize, 1..90usize], any::<u64>()), 30),
    ) {
        let (first, second) = input.split_at(cut.map_or(0, |cut| cut % (input.len() + 1)));
        let mut block = Block::of_sections(&[first, second]);
        let text = block.with_margins();
        for (start, len, seed) in picks {
            // Some lie across the cut, if there is one.
            let start = if seed % 4 == 0 { first.len().saturating_sub(start % len) } else { start };
            let found = stretch(&text, start, len);
            prop_assert!(block.passes_text(found), "{}", found.escape_ascii());
            let others = (0..seed % 12).map(|index| ByteClass::each_of(format!("absent {index} of these").as_bytes()));
            prop_assert!(block.passes_any(others.chain([widened(found, seed)]).collect()), "{}", found.escape_ascii());
        }
    }

    #[test]
    fn a_wanted_start_is_never_ruled_out(input in awkward_log(), len in 1..20usize) {
        prop_assume!(!input.is_empty());
        let absent = Required::all_of([vec![ByteClass::each_of(b"NOT THERE")]]).expect("a usable needle");
        let required = absent.or_start(&[ByteClass::each_of(stretch(&input, 0, len))]);
        prop_assert!(Block::of(input).passes(&required));
    }
}

#[test]
fn every_stretch_of_a_log_passes_and_other_words_do_not() {
    let mut block = Block::of(varied_log(200));
    let text = block.with_margins();
    for len in [1, 2, 5, 13, 70] {
        let mut stretches = text[..700]
            .windows(len)
            .chain(text[text.len() - 300..].windows(len));
        assert!(stretches.all(|stretch| block.passes_text(stretch)));
    }
    block.sorts(
        &[],
        &[
            "ERROR",
            "timeout",
            "sent nothing",
            "fetcher!",
            "took copy",
            "\ntotal",
        ],
    );
}

/// Changed ops and plans copy between fields, name others' strings and write shapes as no encoder does.
#[test]
fn what_a_changed_section_gives_is_never_ruled_out() {
    let mut block = Block::of(varied_log(120));
    let (original, mut changed) = (block.content.clone(), 0);
    let absent =
        Required::all_of([vec![ByteClass::each_of(b"10.0.0.9")]]).expect("a usable needle");
    for packed in bit_flips(&block.packed.clone()).step_by(3) {
        let (mut input, mut out) = (Cursor::new(&packed), original.clone());
        let sought = block.decoder.read(
            Some(&absent),
            &mut Cursor::new(&packed),
            &mut out,
            Sink::Keep,
        );
        if block
            .decoder
            .read(None, &mut input, &mut out, Sink::Keep)
            .is_err()
        {
            assert_ne!(sought, Ok(true));
        } else if let Some(at) = out.iter().zip(&original).position(|(a, b)| a != b) {
            (block.content, block.packed, changed) = (out.clone(), packed, changed + 1);
            for (back, len) in [(0, 7), (3, 6), (9, 11), (12, 30)] {
                assert!(block.passes_text(stretch(&out, at.saturating_sub(back), len)));
            }
        }
    }
    assert!(changed > 500, "{changed}");
}

fn requests() -> String {
    lines(3000, |index, below| {
        let (host, user, took) = (
            2 * below(100),
            ["ann", "bob"][below(2) as usize],
            below(900),
        );
        let (id, status) = (0x5eed_0000_0000 + 16 * index, [200, 404][below(2) as usize]);
        format!(
            "10:{:02}:{:02} 10.1.2.{host}:{} {user} id={id:x} trace={:032x} status={status} took={took}ms size={}",
            index / 60,
            index % 60,
            4000 + host,
            u128::from(index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835),
            below(5000),
        )
    })
}

#[test]
fn ids_and_addresses_one_digit_from_real_ones_are_ruled_out() {
    Block::of(requests()).sorts(
        &[
            "10.1.2.198",
            "10.1.2.44:4044",
            "5eed00000120",
            "9e3779b97f4a7c15f39cc0605cedc835",
            "status=404",
            "10:49:59",
        ],
        &[
            "10.1.2.197",
            "10.1.2.44:4046",
            "5eed00000121",
            "9e3779b97f4a7c15f39cc0605cedc836",
            "status=405",
            "10:50:00",
            "took=900ms",
        ],
    );
}

/// Lines of nothing but numbers, so that a sketch of them all would save nothing.
fn readings(has_total: bool) -> String {
    let (mut counter, mut total) = (99_000, 0);
    lines(400, |_, below| {
        let (size, level) = (below(900), below(5000));
        (counter, total) = (counter + below(9), total + size);
        let total = if has_total { total } else { below(7) };
        let others = [70, 71, 72, 73, 74, 75]
            .map(|bound| below(bound).to_string())
            .join(" ");
        format!(
            "{counter} {size} {total} {counter} {}.{:02} {others}",
            level / 100,
            level % 100
        )
    })
}

#[test]
fn a_number_longer_than_any_field_can_hold_is_ruled_out() {
    Block::of(readings(false)).sorts(&["1000"], &["123456789", "1234567.25"]);
}

#[test]
fn the_longest_numbers_of_a_changed_section_are_never_ruled_out() {
    assert_longest_numbers_pass_whatever_the_plan(Block::of(readings(true)));
}

/// The count has decimals that it does not show, and the clock that predicts it has more.
#[test]
fn a_count_since_1970_is_never_ruled_out_by_its_size() {
    let (others, mut micros) = (readings(false), 19_145_707_000);
    let mut others = others.lines();
    let log = lines(400, |_, below| {
        micros += below(900_000);
        let seconds = micros / 1_000_000;
        format!(
            "{:02}:{:02}:{:02}.{:06} {} {}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            micros % 1_000_000,
            1_661_126_400_000 + micros / 1000,
            others.next().expect("as many lines")
        )
    });
    let mut block = Block::of(&log);
    for line in log.lines().step_by(19) {
        assert!(line.split(' ').all(|number| block.passes_text(number)));
    }
    let mut shapes = block.decoder.section.plan.shapes.iter();
    assert!(shapes.any(|shape| shape.notation == Notation::Scaled));
    assert_longest_numbers_pass_whatever_the_plan(block);
}

fn assert_longest_numbers_pass_whatever_the_plan(mut block: Block) {
    let (mut out, mut intact) = (block.content.clone(), 0);
    // The plan comes first.
    for packed in bit_flips(&block.packed.clone()).take(2000) {
        if block
            .decoder
            .read(None, &mut Cursor::new(&packed), &mut out, Sink::Keep)
            .is_ok()
        {
            (block.content, block.packed, intact) = (out.clone(), packed, intact + 1);
            let numbers = out.split(|byte| !byte.is_ascii_digit());
            let longest = numbers.clone().map(<[u8]>::len).max();
            let mut longest = numbers.filter(|number| Some(number.len()) == longest);
            assert!(
                [longest.next(), longest.next_back()]
                    .into_iter()
                    .flatten()
                    .all(|number| block.passes_text(number))
            );
        }
    }
    assert!(intact > 50, "{intact}");
}

#[test]
fn every_section_of_a_block_is_screened() {
    let (log, last) = (requests(), "10:59:00 10.1.2.197:1 eve gave up\n");
    let mut block = Block::of_sections(&[log.as_bytes(), last.as_bytes()]);
    block.sorts(
        &["10.1.2.197", "gave up", "10.1.2.198", "\n10:59"],
        &["10.1.2.195", "gave in"],
    );
}

#[test]
fn a_block_must_meet_every_clause() {
    let mut block = Block::of(requests());
    let mut passes = |texts: [&str; 2]| {
        let clauses = texts.map(|text| vec![ByteClass::each_of(text.as_bytes())]);
        block.passes(&Required::all_of(clauses).expect("usable needles"))
    };
    assert!(passes(["status", "10.1.2.198"]));
    assert!(!passes(["status", "10.1.2.197"]) && !passes(["10.1.2.198", "timeout"]));
}

#[test]
fn many_needles_are_ruled_out_together() {
    let mut block = Block::of(requests());
    let id = |id: u128| ByteClass::each_of(format!("{id:032x}").as_bytes());
    let mut ids: Vec<_> = (1..100)
        .map(|index| id((u128::MAX / 101) * index))
        .collect();
    assert!(!block.passes_any(ids.clone()));
    ids.push(id(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835));
    assert!(block.passes_any(ids));
}

#[test]
fn a_start_that_no_line_has_is_ruled_out() {
    let absent = Required::all_of([vec![ByteClass::each_of(b"timeout")]]).expect("a usable needle");
    let marks = [&b"\xff\xfe"[..], b"BZh", b"status"].map(ByteClass::each_of);
    assert!(!Block::of(requests()).passes(&absent.or_start(&marks)));
}
