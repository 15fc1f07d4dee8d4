//! The content of the golden archives. What a function here returns must never change, so it draws
//! on no other generator.

use std::fmt::Write;

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) % bound
    }

    /// Below `bound`, and the smaller the likelier.
    fn skewed(&mut self, bound: u64) -> u64 {
        self.below(bound) * self.below(bound) / bound
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.skewed(choices.len() as u64) as usize]
    }
}

fn lines(count: u64, mut line: impl FnMut(u64, &mut Dice) -> String) -> Vec<u8> {
    let mut dice = Dice(count);
    (0..count)
        .flat_map(|index| (line(index, &mut dice) + "\n").into_bytes())
        .collect()
}

/// A word without digits that differs for each `number`.
fn word(number: u64) -> String {
    let letter = |digit: u8| char::from(b'a' + (digit - b'0'));
    number.to_string().bytes().map(letter).collect()
}

/// A service's log, with numbers in every notation, ids, and strings that come back.
pub fn service(count: u64) -> Vec<u8> {
    let mut millis = 36_000_000;
    lines(count, |index, dice| {
        millis += dice.skewed(900);
        let [hour, minute, second] = [3_600_000, 60_000, 1000].map(|unit| millis / unit % 60);
        let client = dice.skewed(40);
        let event = match dice.below(8) {
            0 => format!(
                "request {:016x}{:016x} queued",
                dice.below(u64::MAX),
                dice.below(u64::MAX)
            ),
            1 => format!(
                "mapped 0x{:x} flags 0X{:04X}",
                4096 * index,
                dice.below(1 << 12)
            ),
            2 => format!(
                "load {:6.2} drift {}ms",
                dice.skewed(20_000) as f64 / 100.0,
                dice.below(99) as i64 - 49
            ),
            3 => format!(
                "session s{}x{}y closed",
                index / 30 + dice.below(9),
                word(client % 3)
            ),
            4 => format!(
                "retry {:05} of job {}",
                dice.below(300),
                dice.below(1 << 50) as i64 - (1 << 49)
            ),
            _ => format!(
                "10.1.{}.{client} \"{} /{}\" {}",
                client % 3,
                dice.pick(&["GET", "PUT", "POST"]),
                word(dice.skewed(200)),
                1000 + client * client
            ),
        };
        format!(
            "{hour:02}:{minute:02}:{second:02}.{:03} {event}",
            millis % 1000
        )
    })
}

/// Numbers that follow from others: sums, differences, copies and multiples.
pub fn accounts() -> Vec<u8> {
    let (mut start, mut totals, mut is_busy) = (1_700_000_000, [0; 6], false);
    lines(3000, |index, dice| {
        start += dice.below(20);
        is_busy ^= dice.below(40) == 0;
        let (account, took) = (dice.below(6), dice.below(if is_busy { 4000 } else { 3 }));
        totals[account as usize] += took;
        format!(
            "account={account} start={start} end={} took={took} total={} for={account} \
             pages={} at={}.{} round={} state={}",
            start + took,
            totals[account as usize],
            7_000_001 + 4096 * dice.below(16),
            start - 3600,
            dice.below(10),
            [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9][index as usize % 15],
            u64::from(index % 500 == 499) * dice.below(9),
        )
    })
}

/// More fields than a byte can name.
pub fn wide() -> Vec<u8> {
    lines(30, |_, dice| {
        (0..300).fold(String::new(), |mut line, key| {
            write!(line, " k{}={}", word(key), dice.below(2)).expect("a String takes any write");
            line
        })
    })
}

/// More values than one section takes, nearly all as predicted.
pub fn dense() -> Vec<u8> {
    lines(140_000, |index, dice| {
        let rare = u64::from(dice.below(3000) == 0) * dice.below(5);
        format!("{} {} {} {rare}", index % 7, index % 3, index / 40 % 10)
    })
}

/// Bytes whose statistics keep changing: even, skewed, constant, random, and nearly constant.
pub fn stretches() -> Vec<u8> {
    let (mut dice, mut bytes) = (Dice(1), Vec::new());
    let mut add = |len, byte: fn(&mut Dice) -> u64| {
        bytes.extend((0..len).map(|_| byte(&mut dice) as u8));
    };
    add(8192, |dice| 64 + dice.below(64));
    add(40_960, |dice| dice.below(u64::MAX).trailing_zeros().into());
    add(16_384, |_| 7);
    add(8192, |dice| dice.below(256));
    add(50_001, |dice| u64::from(dice.below(2000) == 0) * 255);
    bytes
}

/// Enough short phrases for several LZ segments, around a long run of literals and a long match.
pub fn phrases() -> Vec<u8> {
    let mut bytes = lines(26_000, |_, dice| {
        dice.pick(&[
            "tide gauge",
            "low water",
            "harbour",
            "spring",
            "ebbing",
            "flood warning",
        ])
        .into()
    });
    let mut dice = Dice(2);
    bytes.extend((0..700).map(|_| dice.below(256) as u8));
    bytes.extend_from_within(..20_000);
    bytes.extend([0; 5000]);
    bytes.extend(lines(9000, |_, dice| {
        format!("depth {} fathoms", dice.below(4))
    }));
    bytes
}

/// Enough bytes for two parity groups, which shrink to little even with their recovery shards.
pub fn plateaus() -> Vec<u8> {
    Vec::from_iter((0..49).map(|level| vec![level; 1 << 20])).concat()
}

/// Logs whose stamps are spelled and placed in different ways. An empty line ends each.
pub fn stamped() -> Vec<u8> {
    let log = |line: fn(u64) -> String| {
        let record = |index, dice: &mut Dice| {
            let trace = "\n  at step".repeat(if index == 20 { 150 } else { 0 });
            format!("{} {}{trace}", line(index), word(dice.below(999)))
        };
        [lines(40, record), b"\n".to_vec()].concat()
    };
    [
        log(|index| format!("2024-03-01T10:14:{:02}.{index:03}+01:00", index * 7 % 60)),
        log(|index| {
            format!(
                "{} 10:{index:02}:00 gate",
                ["Dec 31", "Jan  1"][index as usize / 25]
            )
        }),
        log(|index| format!("03/{}/2024 10:{index:02}:00", 11 + index / 10)),
        log(|index| format!("gate,{index},2024-03-01 10:{index:02}:00,")),
        log(|index| format!("{{\"job\":{index},\"began_at\":17092880{index:02}}}")),
    ]
    .concat()
}

/// Records that give their time as a clock, and as counts since 1970 in three units.
pub fn instants() -> Vec<u8> {
    let mut nanos = 0;
    lines(900, |_, dice| {
        nanos += dice.skewed(4_000_000_000);
        let (seconds, since_1970) = (nanos / 1_000_000_000, 1_699_920_000_000_000_000 + nanos);
        let (minute, second, fraction) = (seconds / 60, seconds % 60, nanos % 1_000_000_000);
        let [millis, micros] = [1_000_000, 1000].map(|unit| since_1970 / unit);
        format!(
            "millis={millis} at 00:{minute:02}:{second:02}.{fraction:09} nanos={since_1970} micros={micros}"
        )
    })
}
