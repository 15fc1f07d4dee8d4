//! Most of the encoder's choices turn on counts that only a long log reaches. Here the thresholds
//! are drawn at random, so that short logs take every path, and every mix of them.

use super::{Effort, Encoder};
use crate::{
    Level,
    log::{Decoder, Sink, tests::lines},
    testing::seeded,
    wire::Cursor,
};
use proptest::{collection::vec, prelude::*, sample::select};

/// How a column's number follows from what came before.
#[derive(Clone, Copy, Debug)]
enum Habit {
    Cycle(u64),
    Random(u64),
    Climb(u64),
    /// The number to its left.
    Copy,
    /// A function of that.
    Lookup,
    /// Its last number plus that.
    Total,
}

#[derive(Clone, Debug)]
struct Column {
    habit: Habit,
    /// Lines for which it keeps each number.
    run: u64,
    /// Which of the ways in [`written`] it takes, and which on one line in 50.
    forms: [u8; 2],
}

const FORMS: u8 = 9;

fn written(number: u64, form: u8) -> String {
    let hash = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let letter = |shift: u32| char::from(b'g' + (hash >> shift) as u8 % 16);
    match form {
        0 => format!("{number}"),
        1 => format!("{}ms", number as f64 / 1000.0),
        2 => format!(
            "10:{:02}:{:02}.{:03}",
            number / 60_000 % 60,
            number / 1000 % 60,
            number % 1000
        ),
        3 => format!("{}", 1_699_956_000_000 + number),
        4 => format!("0x{:x}", hash >> 40),
        5 => format!("{}{}{}", letter(60), letter(56), letter(52)),
        6 => format!("\"{} {}\"", letter(60), letter(50)),
        7 => format!("{hash:016x}{:016x}", !hash),
        _ => "-".into(),
    }
}

fn log() -> impl Strategy<Value = String> {
    let size = || select(vec![2, 7, 60, 400, 100_000]);
    let habit = prop_oneof![
        size().prop_map(Habit::Cycle),
        size().prop_map(Habit::Random),
        size().prop_map(Habit::Climb),
        select(vec![Habit::Copy, Habit::Lookup, Habit::Total]),
    ];
    let column = (habit, select(vec![1, 1, 4, 700]), 0..FORMS, 0..2 * FORMS).prop_map(
        |(habit, run, usual, rare)| Column {
            habit,
            run,
            forms: [usual, if rare < FORMS { rare } else { usual }],
        },
    );
    (vec(column, 1..6), 500..3000u64).prop_map(|(columns, count)| {
        let mut numbers = vec![0; columns.len()];
        lines(count, |index, below| {
            let (mut line, mut left) = (String::new(), 0u64);
            for (column, number) in columns.iter().zip(&mut numbers) {
                *number = match column.habit {
                    _ if index % column.run > 0 => *number,
                    Habit::Cycle(len) => index / column.run % len * 7919 % 10_007,
                    Habit::Random(bound) => below(bound),
                    Habit::Climb(bound) => *number + below(bound),
                    Habit::Copy => left,
                    Habit::Lookup => left.wrapping_mul(48_271) % 65_521,
                    Habit::Total => (*number + left) % (1 << 40),
                };
                left = *number;
                line += &written(left, column.forms[usize::from(below(50) == 0)]);
                line += " ";
            }
            line
        })
    })
}

fn effort() -> impl Strategy<Value = Effort> {
    let limits = (
        select(vec![8, 64, u32::MAX]),
        select(vec![0, 32, 4000]),
        select(vec![0.0, 0.06, 3.0]),
        select(vec![[24, 48], [256, 2048]]),
        select(vec![2, 14]),
    );
    (3..=9u8, limits, any::<[bool; 4]>()).prop_map(|(level, limits, flags)| Effort {
        busy_slot: limits.0,
        least_searched: limits.1,
        toll: limits.2,
        sample_bounds: limits.3,
        max_memo_bits: limits.4,
        merges_families: flags[0],
        slot_pairs: flags[1],
        key_pairs: flags[2],
        distant_repeats: flags[3],
        ..Effort::of(Level::new(level).expect("a level"))
    })
}

fn round_trips(log: &str, effort: Effort) -> bool {
    let (mut packed, mut restored) = (Vec::new(), vec![0; log.len()]);
    assert!(Encoder::default().write_with(log.as_bytes(), effort, &mut packed));
    let outcome =
        Decoder::default().read(None, &mut Cursor::new(&packed), &mut restored, Sink::Keep);
    outcome == Ok(true) && restored == log.as_bytes()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn logs_round_trip_at_any_effort(log in log(), effort in effort()) {
        prop_assert!(round_trips(&log, effort));
    }
}

#[test]
fn a_field_that_seldom_changes_and_goes_in_a_cycle_round_trips() {
    let log = lines(300_000, |index, _| written(index / 200 % 300, 7));
    assert!(round_trips(&log, Effort::of(Level::DEFAULT)));
}

/// The scan's searches give up at a limit, or each of these records would cost a pass over its line.
#[test]
fn a_long_line_of_short_records_round_trips_among_folded_cells() {
    for (row, record) in [
        ("@\t1\t2\t3", "{@},"),
        (r#"\n\"@""#, r#"\n\"@"#),
        ("1 @", r"\n/@"),
    ] {
        let filled = |form: &str| {
            lines(3000, |index, below| {
                form.replace('@', &(written(index, 5) + &written(below(9), 5)))
            })
        };
        let (rows, line) = (filled(row), filled(record).replace('\n', ""));
        let log = format!("{rows}\"{line}\n{rows}{line}");
        assert!(round_trips(&log, Effort::of(Level::DEFAULT)), "{record}");
    }
}
