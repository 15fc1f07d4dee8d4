use super::*;
use crate::{
    Level, Result, lz,
    testing::{bit_flips, noise, repetitive, seeded},
    wire::Cursor,
};
use proptest::{collection::vec, prelude::*};
use std::fmt::Write;

const LEVELS: [Level; 3] = [Level::FAST, Level::DEFAULT, Level::BEST];

pub(super) fn pack(input: &[u8], level: Level) -> Vec<u8> {
    let mut packed = Vec::new();
    assert!(
        Encoder::default().write(input, level, &mut packed),
        "beyond the format's limits"
    );
    packed
}

fn unpack(decoder: &mut Decoder, packed: &[u8], len: usize, fill: u8) -> Result<Vec<u8>> {
    let (mut input, mut out) = (Cursor::new(packed), vec![fill; len]);
    decoder.read(None, &mut input, &mut out, Sink::Keep)?;
    input.finish().map(|()| out)
}

/// The packed length.
fn round_trip(input: impl AsRef<[u8]>, level: Level) -> usize {
    let input = input.as_ref();
    let packed = pack(input, level);
    let out = unpack(&mut Decoder::default(), &packed, input.len(), 0xaa);
    assert!(out.as_deref() == Ok(input), "{level:?}, {:?}", out.err());
    packed.len()
}

/// `count` lines, each made from its index and a source of random numbers below a bound.
pub(super) fn lines(
    count: u64,
    mut line: impl FnMut(u64, &mut dyn FnMut(u64) -> u64) -> String,
) -> String {
    let mut bytes = noise(11);
    let mut below = |bound| {
        bytes
            .by_ref()
            .take(8)
            .fold(0, |word, byte| word << 8 | u64::from(byte))
            % bound
    };
    (0..count)
        .map(|index| line(index, &mut below) + "\n")
        .collect()
}

/// The bits for each line of a log that [`lines`] makes.
fn bits_per_line(line: impl FnMut(u64, &mut dyn FnMut(u64) -> u64) -> String) -> f64 {
    const COUNT: u64 = 8000;
    8.0 * round_trip(lines(COUNT, line), Level::DEFAULT) as f64 / COUNT as f64
}

/// A log that uses every feature of the format.
pub(super) fn varied_log(count: u64) -> String {
    let mut totals = [0; 5];
    lines(count, |index, below| {
        let (client, size, second) = (below(5), 8 * below(300), index / 3);
        let mut line = format!(
            "May {:2} 10:{:02}:{:02}.{:03} ",
            9 + index / 200,
            second / 60 % 60,
            second % 60,
            below(1000)
        );
        totals[client as usize] += size;
        match below(4) {
            0 => write!(
                line,
                "10.0.0.{client} sent {size}, total {}",
                totals[client as usize]
            ),
            1 => write!(
                line,
                "request {:016x}{:016x} at 0x{:x}",
                below(u64::MAX),
                below(u64::MAX),
                4096 + 16 * index
            ),
            2 => write!(
                line,
                "agent \"fetcher {}\" took {}.{}ms",
                char::from(b'a' + below(26) as u8),
                below(30),
                below(99)
            ),
            _ => write!(line, "copy {size} of {size} by w{client}x{}y", client % 2),
        }
        .expect("a string takes any text");
        line
    })
}

/// Pieces that lie at the edges of what the tokenizer and the shapes accept.
fn token() -> impl Strategy<Value = Vec<u8>> {
    let pattern = |regex| proptest::string::bytes_regex(regex).expect("a valid pattern");
    prop_oneof![
        4 => pattern(r" {0,4}[-+]?0{0,3}[0-9]{1,5}(\.[0-9]{0,4})?(ms)?"),
        1 => pattern(r"-?[0-9]{12,30}(\.[0-9]{1,20})?"),
        1 => pattern(r"(0x)?[0-9a-fA-F]{1,18}|[0-9a-f]{28,40}|[0-9A-F]{7,13}"),
        1 => pattern(r"(req-|7)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(\.1)?"),
        2 => pattern(r"(2024-01-0[12]T)?[0-9]{1,3}[:.][0-6][0-9][:.][0-6][0-9]([.,:][0-9]{1,12})?Z?"),
        1 => pattern(r"([0-2]?[0-9]{1,2}\.){2,4}[0-9]{1,3}"),
        2 => pattern(r#""[a-c1 \\]{0,6}"?:?|Mar |Sun |\},\{|\\n|[a-z]{1,40}"#),
        1 => pattern(r"\r\n|\r|\n|\x00|\u{feff}|(?-u:[\xfc-\xff]{1,3})"),
        1 => vec(any::<u8>(), 0..4),
    ]
}

/// Lines of the same few columns, each drawing on a handful of awkward tokens.
pub(super) fn awkward_log() -> impl Strategy<Value = Vec<u8>> {
    let separators = vec![" ", ",", "\t", "", "\",\"", " key=", ",\n  \"key\": "];
    let separator = prop::sample::select(separators);
    (
        vec(vec(token(), 1..12), 1..10),
        separator,
        0..150usize,
        any::<u64>(),
    )
        .prop_map(|(columns, separator, count, seed)| {
            let mut dice = noise(seed).map(usize::from);
            let mut line = |_| {
                let cells = columns
                    .iter()
                    .zip(&mut dice)
                    .map(|(tokens, dice)| &tokens[dice % tokens.len()][..]);
                cells.collect::<Vec<_>>().join(separator.as_bytes())
            };
            (0..count).map(&mut line).collect::<Vec<_>>().join(&b'\n')
        })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn awkward_logs_round_trip(input in awkward_log(), level in prop::sample::select(&LEVELS[..])) {
        round_trip(input, level);
    }

    #[test]
    fn any_bytes_round_trip(input in repetitive()) {
        round_trip(input, Level::DEFAULT);
    }

    #[test]
    fn earlier_input_leaves_no_trace(earlier in awkward_log(), input in awkward_log()) {
        let (mut encoder, mut packed) = (Encoder::default(), Vec::new());
        encoder.write(&earlier, Level::DEFAULT, &mut Vec::new());
        encoder.write(&input, Level::DEFAULT, &mut packed);
        prop_assert_eq!(packed, pack(&input, Level::DEFAULT));
    }

    #[test]
    fn a_shape_reads_only_what_it_writes(tokens in vec(token(), 1..30)) {
        let styles = [encode::Style::Decimal, encode::Style::InnerDecimal, encode::Style::Epoch, encode::Style::Hex];
        let shapes = tokens.iter().flat_map(|token| styles.map(|style| style.infer(token))).flatten();
        for (shape, _) in shapes {
            for (token, number) in tokens.iter().filter_map(|token| Some((token, shape.parse(token)?))) {
                let mut window = [0; render::WINDOW];
                let len = render::render(&shape, number, &mut window);
                prop_assert_eq!(&window[..len], &token[..], "{:?}", shape);
            }
        }
    }
}

#[test]
fn a_drain_gets_everything_in_whole_lines_from_little_room() {
    let long_line = "1 2 3 x ".repeat(20_000);
    let sections = [
        varied_log(4000) + &long_line,
        format!("\n{}no end", varied_log(9000)),
    ];
    let packed = sections
        .iter()
        .flat_map(|section| pack(section.as_bytes(), Level::FAST));
    let (packed, content): (Vec<u8>, _) = (packed.collect(), sections.concat().into_bytes());
    let (mut room, mut batches) = (vec![0; content.len()], Vec::new());
    let mut drain = |lines: &[u8]| batches.push(lines.to_vec());
    let outcome = Decoder::default().read(
        None,
        &mut Cursor::new(&packed),
        &mut room,
        Sink::Drain(&mut drain),
    );
    assert_eq!(outcome, Ok(true));
    assert!(batches.concat() == content);
    assert!(
        batches
            .iter()
            .rev()
            .skip(1)
            .all(|lines| lines.ends_with(b"\n"))
    );
    assert!(room[content.len() / 2..].iter().all(|&byte| byte == 0));
}

#[test]
fn every_length_round_trips() {
    let log = varied_log(40);
    for len in 0..log.len() {
        round_trip(&log[..len], Level::DEFAULT);
    }
}

#[test]
fn every_level_round_trips_and_beats_lz() {
    let (log, mut packed) = (varied_log(6000), Vec::new());
    lz::Encoder::default().write(log.as_bytes(), lz::Effort::Optimal, &mut packed);
    for level in (1..=9).filter_map(Level::new) {
        assert!(round_trip(&log, level) < packed.len() * 3 / 4);
    }
}

#[test]
fn other_encodings_and_line_ends_round_trip() {
    let log = varied_log(300);
    round_trip(log.replace('\n', "\r\n"), Level::DEFAULT);
    round_trip(log.replace('\n', "\r"), Level::DEFAULT);
    let utf16: Vec<u8> = format!("\u{feff}{log}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    round_trip(utf16, Level::DEFAULT);
    round_trip(
        (0..=u8::MAX).cycle().take(5000).collect::<Vec<_>>(),
        Level::DEFAULT,
    );
}

#[test]
fn more_of_anything_than_a_section_holds_round_trips() {
    let word = |number: u64| {
        format!("{number:x}")
            .bytes()
            .map(|digit| char::from(b'g' + digit % 20))
            .collect::<String>()
    };
    let templates = lines(150_000, |index, _| word(index));
    let fields = lines(160_000, |index, below| {
        format!("{}x {}", word(index % 5000), below(9))
    });
    let shapes = lines(30_000, |index, _| {
        format!("{}x {}{}", word(index % 50), word(index / 150), index)
    });
    let one_line = lines(1_100_000, |_, below| below(10).to_string()).replace('\n', " ");
    for input in [templates, fields, shapes, one_line] {
        round_trip(input, Level::FAST);
    }
}

#[test]
fn damage_gives_an_error_or_bytes_that_owe_nothing_to_stale_memory() {
    let log = varied_log(250);
    let packed = pack(log.as_bytes(), Level::BEST);
    let (other, mut used) = (varied_log(900).replace('e', "E"), Decoder::default());
    unpack(
        &mut used,
        &pack(other.as_bytes(), Level::DEFAULT),
        other.len(),
        0,
    )
    .expect("it is intact");
    let mut refused = 0;
    for damaged in bit_flips(&packed).step_by(3) {
        let outcome = unpack(&mut used, &damaged, log.len(), 0x55);
        assert!(outcome == unpack(&mut Decoder::default(), &damaged, log.len(), 0xaa));
        refused += usize::from(outcome.is_err());
    }
    assert!(refused > packed.len() / 2);
    for len in 0..packed.len() {
        assert!(unpack(&mut used, &packed[..len], log.len(), 0).is_err());
    }
}

#[test]
fn a_clock_costs_only_its_steps() {
    let mut millis = 0;
    let bits = bits_per_line(|_, below| {
        millis += below(16) * 1000;
        format!(
            "[{:02}:{:02}:{:02},{:03}] tick",
            millis / 3_600_000,
            millis / 60_000 % 60,
            millis / 1000 % 60,
            millis % 1000
        )
    });
    assert!(bits < 4.2, "{bits}");
}

#[test]
fn a_time_is_paid_for_once_as_a_clock_and_as_a_count() {
    for (zeros, count_is_first) in [("", true), ("000", false), ("000000", true)] {
        let mut millis = 0;
        let bits = bits_per_line(|_, below| {
            millis += below(1024);
            let [hour, minute, second] = [3_600_000, 60_000, 1000].map(|unit| millis / unit % 60);
            let clock = format!("at {hour:02}:{minute:02}:{second:02}.{:03}", millis % 1000);
            let count = format!("epoch={}{zeros}", 1_699_920_000_000 + millis);
            match count_is_first {
                true => format!("{count} {clock}"),
                false => format!("{clock} {count}"),
            }
        });
        assert!(bits < 10.5, "{zeros}: {bits}");
    }
}

#[test]
fn a_value_that_follows_from_another_is_free() {
    let bits = bits_per_line(|_, below| {
        let user = below(64);
        format!("user={user} home={} again={user}", user * 7919 % 1000)
    });
    assert!(bits < 6.5, "{bits}");
}

#[test]
fn a_running_total_is_free() {
    let mut totals = [0; 4];
    let bits = bits_per_line(|_, below| {
        let (account, amount) = (below(4) as usize, below(1024));
        totals[account] += amount;
        format!(
            "account={account} amount={amount} total={}",
            totals[account]
        )
    });
    assert!(bits < 12.5, "{bits}");
}

#[test]
fn a_value_passed_between_messages_is_paid_for_once() {
    let mut port = 0;
    let bits = bits_per_line(|index, below| match index % 2 {
        0 => {
            port = 32768 + below(1 << 14);
            format!("opened port {port}")
        }
        _ => format!("closing connection {port}"),
    });
    assert!(bits < 7.4, "{bits}");
}

#[test]
fn a_difference_is_free_whatever_word_comes_before_its_key() {
    let mut start = 1_700_000_000;
    let bits = bits_per_line(|_, below| {
        start += below(32);
        let (user, took) = (["ann", "bo", "cy", "dee"][below(4) as usize], below(4096));
        format!("user={user} start={start} end={} took={took}", start + took)
    });
    assert!(bits < 20.0, "{bits}");
}

#[test]
fn a_counter_before_a_steady_number_is_free() {
    let bits = bits_per_line(|index, _| format!("[pool-{index}-thread-1] idle"));
    assert!(bits < 0.2, "{bits}");
}

#[test]
fn a_field_that_seldom_changes_costs_only_its_changes() {
    let bits = bits_per_line(|index, _| {
        // Numbers, strings and earlier values, which change at every place of a compared run.
        let state = ["7", "up9x", "1200", "0.5"][(index / 331 % 4) as usize];
        format!("day {} is {state}", index / 993)
    });
    assert!(bits < 0.25, "{bits}");
}

#[test]
fn the_members_of_an_indented_object_are_one_record() {
    const OBJECTS: u64 = 4000;
    let log = lines(OBJECTS, |index, below| {
        // Some objects end early, so that patterns stop fitting at the edges of windows too.
        let tail = [
            "",
            ",\n  \"ok\": true",
            ",\n  \"ok\": true,\n  \"size\":   7",
        ][below(3) as usize];
        format!("{{\n  \"kind\": \"read\",\n  \"seq\": {index}{tail}\n  }}")
    });
    let (packed, mut content) = (pack(log.as_bytes(), Level::DEFAULT), vec![0; log.len()]);
    let anatomy = Decoder::default().dissect(&mut Cursor::new(&packed), &mut content);
    let records = anatomy.map(|anatomy| anatomy.fields[0].values);
    assert_eq!(records, Ok(2 * OBJECTS as usize));
    assert!(content == log.as_bytes());
}

#[test]
fn json_members_in_a_new_order_cost_little_more_than_the_order() {
    let mut names: Vec<char> = ('a'..='h').collect();
    let bits = bits_per_line(|index, below| {
        names.rotate_left(below(8) as usize);
        names.swap(below(8) as usize, 0);
        let member = |name| format!(r#""{name}{name}":"the value of {name}","#);
        format!(
            r#"{{{}"seq":{index}}}"#,
            names.iter().map(member).collect::<String>()
        )
    });
    assert!(bits < 28.0, "{bits}");
}

#[test]
fn a_uuid_costs_only_its_random_bits() {
    let bits = bits_per_line(|_, below| {
        let parts = [32, 16, 12, 16, 48].map(|bits| below(1 << bits));
        format!(
            "req-{:08x}-{:04x}-4{:03x}-{:04x}-{:012x}.done",
            parts[0], parts[1], parts[2], parts[3], parts[4]
        )
    });
    assert!(bits < 125.0, "{bits}");
}

#[test]
fn anatomy_names_the_templates_and_the_costly_field() {
    let log = lines(1000, |index, below| {
        if index % 4 == 0 {
            "idle".into()
        } else {
            format!("sent {} bytes", below(1 << 16))
        }
    });
    let packed = pack(log.as_bytes(), Level::DEFAULT);
    let anatomy = Decoder::default()
        .dissect(&mut Cursor::new(&packed), &mut vec![0; log.len()])
        .expect("it is intact");
    let uses: Vec<_> = anatomy
        .templates
        .iter()
        .map(|template| (&template.text[..], template.records))
        .collect();
    assert_eq!(uses, [(&b"idle\n"[..], 250), (b"sent {} bytes\n", 750)]);
    let sizes = &anatomy.fields[1];
    assert_eq!(
        (sizes.label.as_deref(), sizes.values),
        (Some(&b"sent {}"[..]), 750)
    );
    assert!((1500..1600).contains(&sizes.bytes), "{}", sizes.bytes);
}

#[test]
fn a_step_that_only_the_common_values_share_is_not_trusted() {
    let bits = bits_per_line(|index, below| {
        let host = if index % 2000 == 1999 {
            77
        } else {
            3 + 200 * below(2)
        };
        format!("from 10.{host}.0.{host} to {}", below(2))
    });
    assert!(bits < 2.3, "{bits}");
}
