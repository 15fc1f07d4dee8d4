//! From counts to code lengths.

use super::{Arity, Code, Entry, Histogram, MAX_CODE_LEN, Ties, Tree, flatten::Flattener};

/// Finds code lengths, keeping its scratch memory between calls.
#[derive(Default)]
pub struct CodeBuilder {
    /// A count above its index in `entries`, so that one sort orders both.
    keys: Vec<u64>,
    entries: Vec<Entry>,
    tree: Tree,
    flattener: Flattener,
}

impl CodeBuilder {
    /// The optimal code for `histogram`, or `None` if it has fewer than two symbols.
    pub fn code(&mut self, histogram: &Histogram, arity: Arity) -> Option<Code> {
        let entries = self.lengths(histogram, arity);
        (entries.len() > 1).then(|| {
            let mut code = Code::default();
            code.assign(entries);
            code
        })
    }

    /// Optimal lengths in order of symbol. Symbols that don't occur fill a four-way tree's
    /// vacancies, which makes it a complete binary code like any other.
    pub(crate) fn lengths(&mut self, histogram: &Histogram, arity: Arity) -> &[Entry] {
        if self.list_symbols(histogram) < 2 {
            return &self.entries;
        }
        let vacancies = arity.vacancies(self.entries.len());
        if vacancies > 0 {
            let first = self.entries[0].symbol;
            let absent = (first..=u8::MAX)
                .chain(0..first)
                .filter(|&symbol| histogram.0[usize::from(symbol)] == 0);
            let fillers = absent
                .take(vacancies)
                .map(|symbol| Entry { symbol, len: 0 });
            self.entries.extend(fillers);
            self.entries.sort_unstable_by_key(|entry| entry.symbol);
        }
        self.sort_by_count(histogram);

        // Only millions of symbols with counts like Fibonacci's can pass the limit. Raising the
        // rarest counts then costs next to nothing.
        let mut floor = 0;
        loop {
            let weights = self.keys.iter().map(|key| (key >> 8).max(floor));
            self.tree.build(weights, arity, Ties::MergedLast);
            if self.tree.leaf_depths()[0] <= MAX_CODE_LEN / arity.bits() {
                break;
            }
            floor = 2 * floor + 2;
        }
        for (key, depth) in self.keys.iter().zip(self.tree.leaf_depths()) {
            self.entries[*key as usize & 0xff].len = depth * arity.bits();
        }
        &self.entries
    }

    /// Lengths within a percent of optimal that are quicker to work with, in order of symbol.
    pub(crate) fn quick_lengths(&mut self, histogram: &Histogram) -> &[Entry] {
        if self.list_symbols(histogram) < 2 {
            return &self.entries;
        }
        self.sort_by_count(histogram);
        let lens = self
            .flattener
            .lengths(self.keys.iter().map(|key| (key >> 8) as u32));
        for (key, len) in self.keys.iter().rev().zip(lens) {
            self.entries[*key as usize & 0xff].len = len;
        }
        &self.entries
    }

    fn list_symbols(&mut self, histogram: &Histogram) -> usize {
        self.entries.clear();
        histogram.for_each(|symbol, _| self.entries.push(Entry { symbol, len: 0 }));
        self.entries.len()
    }

    fn sort_by_count(&mut self, histogram: &Histogram) {
        let count = |entry: &Entry| u64::from(histogram.0[usize::from(entry.symbol)]);
        let indexed = self.entries.iter().zip(0..);
        self.keys.clear();
        self.keys
            .extend(indexed.map(|(entry, index)| count(entry) << 8 | index));
        self.keys.sort_unstable();
    }
}
