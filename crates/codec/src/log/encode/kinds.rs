//! Sorts slots into *kinds*: those that hold the same sort of value, whatever their template.
//!
//! Slots with the same text before them start as one kind: every timestamp, every `"port":`. Kinds
//! that turn out to pass values to each other, as `from 10.0.0.7` and `rhost=10.0.0.7` do, are then
//! joined, so that each can predict from what the other has seen.

use super::{
    effort::Effort,
    infer::Style,
    scan::{FETCHED_AHEAD, Scan, Template},
    tokens::ID_MARK,
};
use crate::log::{span::Span, value::digest};
use hashbrown::HashMap;

/// Bytes of template text that name a kind.
const NAME_LEN: usize = 12;
/// Slots that would make more kinds than this are lumped together, to bound memory.
const MOST_KINDS: usize = 1 << 16;
/// Kinds with fewer values are pooled: a field of their own would cost more than it saves.
pub const LEAST_VALUES: u32 = 24;

#[derive(Clone, Default)]
pub struct Kind {
    pub values: u32,
    /// Values in slots that vary.
    pub varying: u32,
    pub slots: u32,
    /// Slots whose first value differs from that of the slot before.
    pub changes: u32,
    pub style: Style,
    last_first: Span,
    /// A bit for each of the commonest templates that has a slot of this kind.
    templates: u128,
    /// If only punctuation names it: the kind before it, and a digest of that punctuation.
    follows: Option<(u32, u64)>,
}

pub struct Kinds {
    pub all: Vec<Kind>,
    /// The kind of each scanned slot.
    pub of_slot: Vec<u32>,
}

impl Kinds {
    pub fn find(text: &[u8], scan: &Scan, effort: Effort) -> Self {
        let mut kinds = Self::by_name(text, scan);
        kinds.join_related(text, scan, effort);
        kinds.choose_styles(text, scan, effort.style_sample);
        kinds
    }

    fn by_name(text: &[u8], scan: &Scan) -> Self {
        let (mut all, mut of_slot) = (Vec::<Kind>::new(), vec![0; scan.slots.len()]);
        let mut ids = HashMap::with_capacity(scan.slots.len().min(2048));
        for (template, bit) in scan.templates.iter().zip(template_bits(scan)) {
            let mut previous = None;
            for (name, index) in slot_names(scan, template).zip(template.slots()) {
                scan.prefetch_beyond(index, text);
                let slot = scan.slots[index];
                let follows = previous
                    .filter(|_| !name.has_words)
                    .map(|previous| (previous, name.lead));
                let mut key = name
                    .lead
                    .wrapping_add(follows.map_or(0, |(kind, _)| u64::from(kind) + 1));
                if all.len() >= MOST_KINDS && !ids.contains_key(&key) {
                    key = 0;
                }
                let id = *ids.entry(key).or_insert(all.len() as u32);
                if id as usize == all.len() {
                    all.push(Kind {
                        follows,
                        style: if name.is_id { Style::Id } else { Style::Text },
                        ..Kind::default()
                    });
                }
                of_slot[index] = id;
                previous = Some(id);
                let kind = &mut all[id as usize];
                kind.values += template.records;
                kind.varying += template.records * u32::from(slot.varies());
                kind.slots += 1;
                kind.changes += u32::from(!slot.first.same_as(kind.last_first, text));
                kind.last_first = slot.first;
                kind.templates |= bit;
            }
        }
        Self { all, of_slot }
    }

    fn join_related(&mut self, text: &[u8], scan: &Scan, effort: Effort) {
        // A short section cannot pay for long runs, unless it has many kinds to tell apart.
        let run = (scan.values / 64 + 8 * self.all.len())
            .clamp(effort.kinship_run / 4, effort.kinship_run);
        let mut leaders: Vec<u32> = (0..self.all.len() as u32).collect();
        for [a, b] in self.sharing_values(text, scan, run) {
            self.join(&mut leaders, a, b);
        }
        // What follows two joined kinds after the same punctuation is alike too.
        let mut followers = HashMap::new();
        for id in 0..self.all.len() as u32 {
            if let Some((before, lead)) = self.all[id as usize].follows {
                let first = *followers
                    .entry((leader(&mut leaders, before), lead))
                    .or_insert(id);
                self.join(&mut leaders, first, id);
            }
        }
        self.of_slot
            .iter_mut()
            .for_each(|kind| *kind = leader(&mut leaders, *kind));
    }

    /// Joins two kinds, unless they stand in one template, where one is better predicted from the other.
    fn join(&mut self, leaders: &mut [u32], a: u32, b: u32) {
        let (a, b) = (leader(leaders, a) as usize, leader(leaders, b) as usize);
        if a == b
            || self.all[a].style != self.all[b].style
            || self.all[a].templates & self.all[b].templates != 0
        {
            return;
        }
        leaders[b] = a as u32;
        let emptied = Kind {
            follows: self.all[b].follows,
            ..Kind::default()
        };
        let joined = std::mem::replace(&mut self.all[b], emptied);
        let kind = &mut self.all[a];
        kind.values += joined.values;
        kind.varying += joined.varying;
        kind.slots += joined.slots;
        kind.changes += joined.changes;
        kind.templates |= joined.templates;
    }

    /// Pairs of kinds where the values of one were often last seen in the other, strongest first.
    /// It looks at a few runs of about `run` tokens.
    fn sharing_values(&self, text: &[u8], scan: &Scan, run: usize) -> Vec<[u32; 2]> {
        const RUNS: usize = 8;
        const TABLE_BITS: u32 = 12;
        let stride = scan.records.len().div_ceil(RUNS);
        let varies = |kind: &Kind| kind.varying > 0 || kind.changes > 2;
        let varies: Vec<bool> = self.all.iter().map(varies).collect();
        let mut last_seen = vec![(0, 0); 1 << TABLE_BITS];
        let (mut tested, mut passed) =
            (vec![0u32; self.all.len()], HashMap::<[u32; 2], u32>::new());
        for start in (0..scan.records.len()).step_by(stride) {
            let mut left = run;
            let mut later = scan.variables_from(start).skip(FETCHED_AHEAD);
            for record in start..scan.records.len().min(start + stride) {
                let template = &scan.templates[scan.records[record] as usize];
                if left == 0 {
                    break;
                }
                left = left.saturating_sub(template.slots.len().max(1));
                for (slot, variable) in scan.tokens(template, record) {
                    if scan.slots[slot].varies()
                        && let Some(later) = later.next()
                    {
                        later.prefetch(text);
                    }
                    let kind = self.of_slot[slot];
                    if variable.len < 4 || !varies[kind as usize] {
                        continue;
                    }
                    // Short tokens match by chance. Clocks seldom match whole, but share their minute.
                    let hash = match variable.of(text) {
                        clock @ [_, _, b':', _, _, b':', ..] => {
                            digest(clock.len() as u64, &clock[..5])
                        }
                        token if token.trim_ascii_start().len() >= 4 => digest(0, token),
                        _ => continue,
                    };
                    let (old_hash, old_kind) = std::mem::replace(
                        &mut last_seen[(hash >> (64 - TABLE_BITS)) as usize],
                        (hash as u32, kind),
                    );
                    let is_known = old_hash == hash as u32;
                    tested[kind as usize] += u32::from(!is_known || old_kind != kind);
                    if is_known && old_kind != kind {
                        *passed.entry([old_kind, kind]).or_default() += 1;
                    }
                }
            }
        }
        let is_strong = |&([from, to], count): &([u32; 2], u32)| {
            count >= 2 && 4 * count >= tested[from as usize].min(tested[to as usize])
        };
        let mut pairs: Vec<_> = passed.into_iter().filter(is_strong).collect();
        pairs.sort_unstable_by_key(|&(pair, count)| (std::cmp::Reverse(count), pair));
        pairs.into_iter().map(|(pair, _)| pair).collect()
    }

    fn choose_styles(&mut self, text: &[u8], scan: &Scan, sample_len: u32) {
        // For each kind: values left until the next sample, and values between samples.
        let countdown = |kind: &Kind| {
            let is_inlined = kind.varying == 0 && (kind.changes <= 1 || kind.values < LEAST_VALUES);
            match is_inlined || kind.style == Style::Id {
                true => [i32::MAX; 2],
                false => [0, (kind.values / sample_len) as i32 + 1],
            }
        };
        let mut countdowns: Vec<[i32; 2]> = self.all.iter().map(countdown).collect();
        // The same for each template, whose records are looked at as often as its rarest kind needs.
        let template_countdown = |template: &Template| {
            let strides = self.of_slot[template.slots()].iter();
            let strides = strides.map(|&kind| countdowns[kind as usize][1]);
            [0, strides.fold((template.records / 4 + 1) as i32, i32::min)]
        };
        let mut template_countdowns: Vec<_> =
            scan.templates.iter().map(template_countdown).collect();
        let mut samples = vec![Vec::new(); self.all.len()];
        for (record, &template) in scan.records.iter().enumerate() {
            let [left, passed] = &mut template_countdowns[template as usize];
            if *left == 0 {
                *left = *passed;
                for (slot, variable) in scan.tokens(&scan.templates[template as usize], record) {
                    let kind = self.of_slot[slot] as usize;
                    let [left, stride] = &mut countdowns[kind];
                    if *left <= 0 {
                        *left += *stride;
                        variable.prefetch(text);
                        samples[kind].push(variable.of(text));
                    }
                    *left -= *passed;
                }
            }
            *left -= 1;
        }
        for (kind, tokens) in self
            .all
            .iter_mut()
            .zip(samples)
            .filter(|(_, tokens)| !tokens.is_empty())
        {
            kind.style = Style::of(tokens);
        }
    }
}

/// The kind that `kind` has been joined to, found as in a union-find forest.
fn leader(leaders: &mut [u32], mut kind: u32) -> u32 {
    while leaders[kind as usize] != kind {
        leaders[kind as usize] = leaders[leaders[kind as usize] as usize];
        kind = leaders[kind as usize];
    }
    kind
}

/// A bit of its own for each of the commonest templates, and none for the others.
fn template_bits(scan: &Scan) -> Vec<u128> {
    let mut order: Vec<usize> = (0..scan.templates.len()).collect();
    if order.len() > u128::BITS as usize {
        let rank = |&template: &usize| {
            (
                std::cmp::Reverse(scan.templates[template].records),
                template,
            )
        };
        order.select_nth_unstable_by_key(u128::BITS as usize, rank);
    }
    let mut bits = vec![0; order.len()];
    (0..u128::BITS)
        .zip(order)
        .for_each(|(bit, template)| bits[template] = 1 << bit);
    bits
}

struct Name {
    /// A digest of the text before the slot, and of its place in a table.
    lead: u64,
    /// Whether that says enough alone. Mere punctuation, as in a line's header, does not.
    has_words: bool,
    is_id: bool,
}

/// Just the `key=` that ends `lead`, if one does: before it stands another key's value, which may vary.
fn own_key(lead: &[u8]) -> &[u8] {
    let [rest @ .., b'='] = lead else {
        return lead;
    };
    match rest.iter().rposition(|byte| b" ,;&".contains(byte)) {
        Some(gap) if rest.len() - gap > 2 => &lead[gap..],
        _ => lead,
    }
}

fn slot_names(scan: &Scan, template: &Template) -> impl Iterator<Item = Name> {
    let (outline, separator) = (scan.outline(template), scan.separator);
    let (mut lead_start, mut cell, mut is_quoted) = (0, 0, false);
    scan.marks(template).map(move |mark| {
        let previous_cell = cell;
        if let Some(separator) = separator {
            let start = lead_start;
            for at in
                memchr::memchr2_iter(separator, b'"', &outline[start..mark]).map(|at| start + at)
            {
                is_quoted ^= outline[at] == b'"';
                if outline[at] == separator && !is_quoted {
                    (cell, lead_start) = (cell + 1, at + 1);
                }
            }
        }
        let lead = own_key(&outline[lead_start.max(mark.saturating_sub(NAME_LEN))..mark]);
        lead_start = mark + 1;
        let mut letters = lead.iter().filter(|byte| byte.is_ascii_alphabetic());
        let is_id = outline[mark] == ID_MARK;
        Name {
            lead: digest(2 * cell + u64::from(is_id), lead),
            has_words: letters.nth(1).is_some() || cell != previous_cell,
            is_id,
        }
    })
}
