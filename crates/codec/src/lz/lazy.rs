//! The middle parser: the best of several candidates, put off while the next byte has a better.

use super::codes::Recent;
use super::finder::Buckets;
use super::matching::{Match, cleared, common_len, table_bits};
use super::writer::Writer;

pub fn parse<const WAYS: usize>(input: &[u8], tables: &mut Vec<u32>, writer: &mut Writer) {
    let slots = 1 << table_bits(input.len(), 17 + WAYS.ilog2());
    let (short, long) = cleared(tables, 2 * slots).split_at_mut(slots);
    let (mut short, mut long) = (
        Buckets::<4, WAYS>::new(short),
        Buckets::<8, WAYS>::new(long),
    );
    let (mut anchor, mut at, mut recent) = (0, 4, Recent::START);
    let mut held: Option<(Match, i32)> = None;
    while at + 8 <= input.len() {
        let (mut best, mut best_gain) = (Match::default(), 0);
        let mut consider = |offset: usize, cost: i32| {
            let len = common_len(input, at - offset, at);
            if 5 * len as i32 - cost > best_gain {
                (best, best_gain) = (Match::new(at, len, offset), 5 * len as i32 - cost);
            }
        };
        for offset in recent.0 {
            consider(offset as usize, 10);
        }
        for earlier in long
            .insert(input, at)
            .into_iter()
            .chain(short.insert(input, at))
        {
            let offset = at - earlier as usize;
            consider(offset, 10 + offset.ilog2() as i32);
        }
        match held {
            Some((found, gain)) if gain + 3 >= best_gain => {
                writer.push(found.grown_back(input, anchor));
                recent = recent.after(recent.source_of(found.offset), found.offset);
                anchor = found.end();
                for inside in (at + 1).max(anchor.saturating_sub(64))..anchor.min(input.len() - 8) {
                    short.insert(input, inside);
                    long.insert(input, inside);
                }
                (at, held) = (anchor, None);
            }
            _ if best_gain > 0 => (at, held) = (at + 1, Some((best, best_gain))),
            _ => at += 1 + ((at - anchor) >> 8),
        }
    }
    if let Some((found, _)) = held {
        writer.push(found);
    }
}
