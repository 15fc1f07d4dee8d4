//! The positions in a line where a stamp needs no vouching for.

use memchr::{memchr, memchr_iter, memmem};

use super::{
    FIELD_REACH,
    layout::Usual,
    precedents::{Anchor, Lead},
};
use crate::time::stamp::{Scanner, Spelling, Stamp, could_start_stamp, is_level, tai64n};

/// The stamp in a usual position, with its offset.
pub(super) fn find(line: &[u8], scanner: &mut Scanner) -> Option<(Usual, usize, Stamp)> {
    if matches!(line, [] | [b' ' | b'\t', ..] | [b'{', b'"', ..]) {
        return None;
    }
    let at = |place| move |(offset, stamp)| (place, offset, stamp);
    // A level such as `WARN` starts no date, and is quicker to tell.
    let is_capitals = matches!(line, [b'A'..=b'Z', b'A'..=b'Z', ..]);
    let levelled = |scanner: &mut Scanner| after_level(line, scanner).map(at(Usual::AfterLevel));
    past_dashes(line)
        .and_then(|offset| stamp_at(line, offset, scanner))
        .map(at(Usual::AfterClient))
        .or_else(|| is_capitals.then(|| levelled(scanner))?)
        .or_else(|| at_start(line, scanner).map(at(Usual::Start)))
        .or_else(|| (!is_capitals).then(|| levelled(scanner))?)
        .or_else(|| after_client(line, scanner).map(at(Usual::AfterClient)))
        .or_else(|| in_audit(line, scanner).map(at(Usual::Audit)))
}

/// What leads up to the stamp at `offset`, which is at the start or after a level.
pub(super) fn lead(place: Usual, line: &[u8], offset: usize) -> Lead {
    // A thread's name often has a number, which is no date's if the name starts as none does.
    let name = || {
        let start = 2 + line.get(1..offset)?.iter().position(|&byte| byte == b'[')?;
        let len = line[start..offset].iter().position(|&byte| byte == b']')?;
        let is_word = line[start].is_ascii_alphabetic() && !could_start_stamp(&line[start..]);
        let is_alone = !line[..start].contains(&b'(');
        (is_word && is_alone).then_some(start..start + len)
    };
    Lead {
        varying: (place == Usual::AfterLevel)
            .then(name)
            .flatten()
            .unwrap_or(0..0),
        ..Lead::exact(Anchor::Start, 0..offset)
    }
}

#[inline(always)]
fn stamp_at(line: &[u8], offset: usize, scanner: &mut Scanner) -> Option<(usize, Stamp)> {
    let (stamp, _) = scanner.stamp(&line[offset..])?;
    Some((offset, stamp))
}

fn at_start(line: &[u8], scanner: &mut Scanner) -> Option<(usize, Stamp)> {
    // A format may spell out the bracket.
    if scanner.has_format()
        && let Some(found) = stamp_at(line, 0, scanner)
    {
        return Some(found);
    }
    let start = priority_len(line) + heading_len(line);
    let offset = match line[start..] {
        [b'[', b' ', ..] => start + 2,
        [b'[' | b'(' | b'{' | b'<' | b'"', ..] => start + 1,
        _ => start,
    };
    stamp_at(line, offset, scanner).or_else(|| {
        let text = line.get(offset..).filter(|_| !scanner.has_format())?;
        let stamp = match text {
            [b'@', ..] => tai64n(text)?,
            // Only a fraction of a second tells a count from any other number.
            [b'1'..=b'4', b'.', ..] | [_, _, _, _, _, _, _, _, _, _, b'.', ..] => {
                scanner.count(text).filter(|&(_, len)| len >= 14)?.0
            }
            _ => return None,
        };
        Some((offset, stamp))
    })
}

/// The length of what starts a record of MySQL's binary or slow log, or one of Erlang's reports.
fn heading_len(line: &[u8]) -> usize {
    const SLOW_QUERY: &[u8] = b"# Time: ";
    const REPORT: &[u8] = b" REPORT==== ";
    match line {
        [b'#', b'0'..=b'9', ..] => 1,
        [b'#', ..] if line.starts_with(SLOW_QUERY) => SLOW_QUERY.len(),
        [b'=', b'A'..=b'Z', ..] => {
            memmem::find(&line[..line.len().min(32)], REPORT).map_or(0, |at| at + REPORT.len())
        }
        _ => 0,
    }
}

/// The length of syslog's `<34>` or `<34>1 `.
fn priority_len(line: &[u8]) -> usize {
    let Some(rest) = line.strip_prefix(b"<") else {
        return 0;
    };
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    match (digits, &rest[digits..]) {
        (1..=3, [b'>', b'1', b' ', b'0'..=b'9', ..]) => digits + 4,
        (1..=3, [b'>', b' ', ..]) => digits + 3,
        (1..=3, [b'>', ..]) => digits + 2,
        _ => 0,
    }
}

/// `INFO 2024-…`, `[warn] [2024-…`, `ERROR [main] 2024-…`: no word of a message comes before it.
fn after_level(line: &[u8], scanner: &mut Scanner) -> Option<(usize, Stamp)> {
    let line_start = usize::from(matches!(line[0], b'[' | b'{' | b'<' | b'('));
    let head = &line[..line.len().min(FIELD_REACH)];
    let run = |from: usize, is_part: fn(&u8) -> bool| {
        from + head[from..].iter().take_while(|byte| is_part(byte)).count()
    };
    let mut offset = run(line_start, u8::is_ascii_alphabetic);
    if !is_level(&head[line_start..offset]) {
        return None;
    }
    offset = run(offset, u8::is_ascii_digit);
    loop {
        offset = run(offset, |byte| b" \t:,|-])}>".contains(byte));
        let closer = match head.get(offset)? {
            b'[' => b']',
            b'(' => b')',
            _ => return stamp_at(line, offset, scanner),
        };
        if let Some(found) = stamp_at(line, offset + 1, scanner) {
            return Some(found);
        }
        offset += memchr(closer, &head[offset..])?;
    }
}

/// The length of `10.0.0.1 - - [`, which starts most lines of most web logs.
#[inline(always)]
fn past_dashes(line: &[u8]) -> Option<usize> {
    const DASHES: &[u8; 6] = b" - - [";
    // Each digit has one of the bits 0x18, and so has a dot. A space has neither.
    const LOW_BITS: u128 = u128::MAX / 0xff;
    let start = line.first_chunk::<16>()?;
    let has_dot = (start[1] == b'.') | (start[2] == b'.') | (start[3] == b'.');
    let bytes = has_dot.then_some(u128::from_le_bytes(*start))?;
    let len = (!(bytes >> 3 | bytes >> 4) & LOW_BITS).trailing_zeros() as usize / 8;
    (line[len..].first_chunk() == Some(DASHES)).then_some(len + DASHES.len())
}

/// The same, in a line that starts with a digit, and so with nothing that is trimmed.
#[inline(always)]
pub(super) fn past_numeric_client(line: &[u8]) -> Option<usize> {
    line.first()?.is_ascii_digit().then(|| past_dashes(line))?
}

/// `10.0.0.1 - alice [01/Mar/2024:…`, perhaps with a virtual host or a proxy's address first.
fn after_client(line: &[u8], scanner: &mut Scanner) -> Option<(usize, Stamp)> {
    if !(line[0].is_ascii_alphanumeric() || matches!(line[0], b':' | b'-')) {
        return None;
    }
    let bracket = memchr(b'[', &line[..line.len().min(FIELD_REACH)])?;
    let before = line[..bracket].strip_suffix(b" ")?;
    let (offset, stamp) = stamp_at(line, bracket + 1, scanner)?;
    let mut words = before.split(|&byte| byte == b' ');
    let is_address = |word: &[u8]| {
        let inside = word.get(..word.len().saturating_sub(1)).unwrap_or_default();
        word == b"localhost" || inside.iter().any(|byte| matches!(byte, b'.' | b':'))
    };
    let is_client = match words.next() {
        // A line of logfmt may quote a request.
        Some(first) if first.contains(&b'=') => false,
        Some(first) if is_address(first) => {
            stamp.spelling == Spelling::CommonLog || words.next() == Some(b"-")
        }
        _ => words.next() == Some(b"-") && words.count() == 1,
    };
    is_client.then_some((offset, stamp))
}

pub(super) fn may_be_audit(line: &[u8]) -> bool {
    line.starts_with(b"type=") || line.starts_with(b"node=")
}

/// `type=SYSCALL msg=audit(1709288040.000:1):`, or with the date that `ausearch -i` puts there.
fn in_audit(line: &[u8], scanner: &mut Scanner) -> Option<(usize, Stamp)> {
    if !may_be_audit(line) {
        return None;
    }
    let mut brackets = memchr_iter(b'(', &line[..line.len().min(FIELD_REACH)]);
    let offset = brackets.find(|&at| line[..at].ends_with(b"audit"))? + 1;
    stamp_at(line, offset, scanner).or_else(|| {
        let (stamp, _) = scanner.count(&line[offset..])?;
        let spelling = Spelling::Auditd;
        Some((offset, Stamp { spelling, ..stamp }))
    })
}
