//! Where an archive's bytes go.

use std::{cmp::Reverse, collections::HashMap, hash::Hash, io::Read};

use huffar_codec::Anatomy;

use crate::{
    BlockInfo, Pool, Progress, Result,
    pipeline::{Flow, Pipeline},
    read::{Scanner, Segments, Source, Walker},
};

/// Templates are told apart by this many of their first bytes.
const TEMPLATE_LEN: usize = 1024;

/// How many templates, and how many columns, are sure to be remembered.
const KEPT: usize = 10_000;

/// An archive's bytes by method and, within the log model, by column.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Breakdown {
    /// The archive's length. What is in no block is its start, entries, index, parity and end.
    pub stored: u64,
    /// The methods that its blocks use, costliest first.
    pub methods: Vec<MethodUse>,
    /// Up to 10,000 of the log model's templates, commonest first. Where there are more, those
    /// that were rare early on are undercounted.
    pub templates: Vec<Template>,
    /// Up to 10,000 of the log model's columns, costliest first.
    pub columns: Vec<Column>,
    /// The records in all log blocks.
    pub records: u64,
    /// Stored bytes of the log model's text: templates, and the strings that are packed with them.
    pub text_bytes: u64,
}

/// The blocks of one method.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MethodUse {
    /// The method's name.
    pub name: &'static str,
    /// How many there are.
    pub blocks: u64,
    /// Their content's length.
    pub content: u64,
    /// Their length in the archive, headers included.
    pub stored: u64,
}

/// The fixed text of a kind of record.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Template {
    /// Up to 1 KiB of it, with `{}` for each value.
    pub text: Vec<u8>,
    /// How many records have it.
    pub records: u64,
}

/// Values that are coded together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// The template text that leads up to them, or `None` for the sequence of templates.
    pub label: Option<Vec<u8>>,
    /// How many there are.
    pub values: u64,
    /// Their stored bytes.
    pub stored: u64,
}

impl Breakdown {
    /// Decodes and checks all of `input`, in parallel and in bounded memory.
    ///
    /// # Errors
    /// The [errors of reading](crate::Error#reading-an-archive).
    pub fn of(
        input: impl Read,
        pool: &Pool,
        mut on_progress: impl FnMut(Progress),
    ) -> Result<Self> {
        let mut segments = Segments::new(Walker::new(Scanner::new(input, pool)), pool);
        let (mut pipeline, mut ended) = (Pipeline::new(pool), false);
        let mut submit_next = |pipeline: &mut Pipeline<_>| {
            ended = ended || !pipeline.goes_on(|pipeline| submit(&mut segments, pipeline, pool));
            if ended { Flow::Pause } else { Flow::More }
        };
        let mut breakdown = Self::default();
        let (mut templates, mut columns) = (Tally::default(), Tally::default());
        while let Some(dissected) = pipeline.pull(&mut submit_next) {
            let (block, anatomy) = dissected?;
            breakdown.count(block.method()?, &block);
            let anatomy = anatomy.unwrap_or_default();
            breakdown.text_bytes += anatomy.text_bytes as u64;
            for template in anatomy.templates {
                let text = &template.text[..template.text.len().min(TEMPLATE_LEN)];
                breakdown.records += template.records as u64;
                templates.add(text.to_vec(), template.records, 0);
            }
            for field in anatomy.fields {
                columns.add(field.label, field.bytes, field.values);
            }
            on_progress(block.progress());
        }
        breakdown.stored = segments.source.position();
        breakdown
            .methods
            .sort_by_key(|method| Reverse(method.stored));
        let templates = templates
            .take_heaviest()
            .map(|(text, (records, _))| Template { text, records });
        let columns = columns
            .take_heaviest()
            .map(|(label, (stored, values))| Column {
                label,
                values,
                stored,
            });
        Ok(Self {
            templates: templates.collect(),
            columns: columns.collect(),
            ..breakdown
        })
    }

    fn count(&mut self, name: &'static str, block: &BlockInfo) {
        let index = self
            .methods
            .iter()
            .position(|method| method.name == name)
            .unwrap_or_else(|| {
                self.methods.push(MethodUse {
                    name,
                    ..MethodUse::default()
                });
                self.methods.len() - 1
            });
        let method = &mut self.methods[index];
        method.blocks += 1;
        method.content += block.size.bytes;
        method.stored += block.stored_len as u64;
    }
}

type Dissected = Result<(BlockInfo, Option<Anatomy>)>;

/// Queues the next segment's block, if it has one, and returns whether there was a segment.
fn submit(
    segments: &mut Segments<impl Source>,
    pipeline: &mut Pipeline<Dissected>,
    pool: &Pool,
) -> Result<bool> {
    let Some(segment) = segments.next()? else {
        return Ok(false);
    };
    if let Some((location, block)) = segment.location.zip(segment.block()) {
        let (payload, pool) = (segments.source.payload(&location)?, pool.clone());
        pipeline.push(block.len(), move |scratch| {
            Ok((block, block.dissect(&payload, &pool, scratch)?))
        });
    }
    Ok(true)
}

/// A weight and one more sum for each key. It forgets the lightest keys to stay small.
#[derive(Default)]
struct Tally<K>(HashMap<K, (u64, u64)>);

impl<K: Hash + Ord> Tally<K> {
    fn add(&mut self, key: K, weight: usize, other: usize) {
        let sums = self.0.entry(key).or_default();
        *sums = (sums.0 + weight as u64, sums.1 + other as u64);
        if self.0.len() > 2 * KEPT {
            self.0 = self.take_heaviest().collect();
        }
    }

    fn take_heaviest(&mut self) -> impl Iterator<Item = (K, (u64, u64))> + use<K> {
        let mut all: Vec<_> = self.0.drain().collect();
        all.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        all.into_iter().take(KEPT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tally_stays_small_and_keeps_the_heavy() {
        let mut tally = Tally::default();
        for key in 1..5 * KEPT {
            tally.add(key, 1, 0);
            tally.add(0, 1, 2);
            assert!(tally.0.len() <= 2 * KEPT);
        }
        let uses = 5 * KEPT as u64 - 1;
        assert_eq!(tally.take_heaviest().next(), Some((0, (uses, 2 * uses))));
    }
}
