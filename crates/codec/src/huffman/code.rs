//! Canonical codes: the lengths alone decide every codeword.

use std::fmt;

use super::{Arity, Histogram, Ties, Tree, kernels::GROUP};

/// The longest codeword, in bits.
pub const MAX_CODE_LEN: u8 = 32;

/// The deepest subtree that is stored as one packed array.
pub(crate) const MAX_FLAT_WIDTH: u8 = 6;

/// A symbol and the length of its codeword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Entry {
    pub symbol: u8,
    pub len: u8,
}

/// The bits that stand for one symbol. It displays as `0`s and `1`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Codeword {
    /// The bits, with the first of them highest.
    pub bits: u32,
    /// How many there are.
    pub len: u8,
}

impl fmt::Display for Codeword {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:01$b}", self.bits, usize::from(self.len))
    }
}

/// A complete prefix code. A symbol's *rank* is its place in order of length, then of value;
/// codewords rise with rank, so every subtree covers a range of ranks.
#[derive(Clone, Debug)]
pub struct Code {
    size: usize,
    /// By rank, with room to load a vector from any of them.
    symbols: [u8; 256 + GROUP],
    lens: [u8; 256],
    /// By rank: the codeword, shifted up to the top bit.
    paths: [u32; 256],
    /// By symbol. Those outside the code have rank 0.
    ranks: [u8; 256],
}

/// The ranks below a node of the tree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subtree {
    pub first: u8,
    last: u8,
    depth: u8,
}

/// What a subtree is stored as.
pub(crate) enum Shape {
    /// One symbol: nothing.
    Leaf,
    /// Leaves all this many levels down: a packed array.
    Flat(u8),
    /// A bitmap, then the left and the right subtree.
    Fork(Subtree, Subtree),
}

impl Subtree {
    pub fn is_leaf(self) -> bool {
        self.first == self.last
    }
}

impl Default for Code {
    fn default() -> Self {
        Self {
            size: 0,
            symbols: [0; _],
            lens: [0; _],
            paths: [0; _],
            ranks: [0; _],
        }
    }
}

impl Code {
    /// Becomes the code of `entries`, which are in order of symbol and make a complete code.
    pub(crate) fn assign(&mut self, entries: &[Entry]) {
        let mut next_rank = [0_u16; MAX_CODE_LEN as usize + 1];
        let mut longest = 0;
        for entry in entries {
            next_rank[usize::from(entry.len)] += 1;
            longest = longest.max(entry.len);
        }
        let mut rank = 0;
        for slot in &mut next_rank[..=usize::from(longest)] {
            rank += std::mem::replace(slot, rank);
        }
        self.size = entries.len();
        self.ranks.fill(0);
        for entry in entries {
            let slot = &mut next_rank[usize::from(entry.len)];
            let rank = *slot as u8;
            *slot += 1;
            self.symbols[usize::from(rank)] = entry.symbol;
            self.lens[usize::from(rank)] = entry.len;
            self.ranks[usize::from(entry.symbol)] = rank;
        }
        let mut next_path = 0_u32;
        for (path, len) in self.paths.iter_mut().zip(&self.lens[..self.size]) {
            *path = next_path;
            next_path = next_path.wrapping_add(1 << (MAX_CODE_LEN - len));
        }
        debug_assert_eq!(next_path, 0, "the code is incomplete");
    }

    /// Each symbol with its codeword, shortest first.
    pub fn codewords(&self) -> impl Iterator<Item = (u8, Codeword)> {
        (0..self.size).map(|rank| {
            let len = self.lens[rank];
            let bits = self.paths[rank] >> (MAX_CODE_LEN - len);
            (self.symbols[rank], Codeword { bits, len })
        })
    }

    pub(crate) fn ranks(&self) -> &[u8; 256] {
        &self.ranks
    }

    /// The symbols from `rank` on.
    #[inline(always)]
    pub(crate) fn symbols_from(&self, rank: u8) -> &[u8; GROUP] {
        super::kernels::window(&self.symbols, usize::from(rank))
    }

    pub(crate) fn longest(&self) -> usize {
        usize::from(self.lens[self.size - 1])
    }

    pub(crate) fn root(&self) -> Subtree {
        Subtree {
            first: 0,
            last: (self.size - 1) as u8,
            depth: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn shape(&self, tree: Subtree) -> Shape {
        if tree.is_leaf() {
            return Shape::Leaf;
        }
        let (first, last) = (usize::from(tree.first), usize::from(tree.last));
        let width = self.lens[last] - tree.depth;
        if self.lens[first] == self.lens[last] && width <= MAX_FLAT_WIDTH {
            return Shape::Flat(width);
        }
        let depth = tree.depth + 1;
        let right_path = self.paths[first] | 1 << (MAX_CODE_LEN - depth);
        let middle = first + self.paths[first..last].partition_point(|&path| path < right_path);
        let child = |first, last| Subtree { first, last, depth };
        Shape::Fork(
            child(tree.first, middle as u8 - 1),
            child(middle as u8, tree.last),
        )
    }
}

/// Finds optimal code lengths, keeping its scratch memory between calls.
#[derive(Default)]
pub struct CodeBuilder {
    /// A count above its index in `entries`, so that one sort orders both.
    keys: Vec<u64>,
    entries: Vec<Entry>,
    tree: Tree,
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
        self.entries.clear();
        histogram.for_each(|symbol, _| self.entries.push(Entry { symbol, len: 0 }));
        if self.entries.len() < 2 {
            return &self.entries;
        }
        let count = |symbol: u8| u64::from(histogram.0[usize::from(symbol)]);
        let vacancies = arity.vacancies(self.entries.len());
        if vacancies > 0 {
            let first = self.entries[0].symbol;
            let absent = (first..=u8::MAX).chain(0..first).filter(|&s| count(s) == 0);
            let fillers = absent
                .take(vacancies)
                .map(|symbol| Entry { symbol, len: 0 });
            self.entries.extend(fillers);
            self.entries.sort_unstable_by_key(|entry| entry.symbol);
        }
        self.keys.clear();
        let indexed = self.entries.iter().zip(0..);
        self.keys
            .extend(indexed.map(|(entry, index)| count(entry.symbol) << 8 | index));
        self.keys.sort_unstable();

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
}
