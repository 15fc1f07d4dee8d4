//! Canonical codes: the lengths alone decide every codeword.
//!
//! The symbols of each length are cut into *bundles* whose sizes are powers of two, and the bundles
//! get codewords in the usual canonical way. Within a bundle symbols are simply numbered, so that
//! its whole subtree is one packed array and not a bitmap for each of its nodes.

use std::fmt;

use super::kernels::{GROUP, Group, window};

/// The longest codeword, in bits.
pub const MAX_CODE_LEN: u8 = 32;

/// The bits that number the symbols of the largest bundle.
pub(crate) const MAX_BUNDLE_WIDTH: u8 = 6;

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

/// A complete prefix code, as a tree whose leaves are bundles.
#[derive(Clone, Debug)]
pub struct Code {
    /// In order of length, then of value, with room to load a vector from any of them.
    symbols: [u8; 256 + GROUP],
    /// From left to right.
    bundles: Vec<Bundle>,
    /// Children come before their parent, so the root is last.
    nodes: Vec<Node>,
}

/// `1 << width` symbols whose codewords differ only in their last `width` bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bundle {
    depth: u8,
    /// Where its symbols start in `Code::symbols`.
    start: u8,
    pub width: u8,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    /// The rank of its leftmost symbol. A symbol's rank is its place in the order of codewords.
    pub first_rank: u8,
    pub shape: Shape,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// A bundle of one symbol. It is never a right child.
    Leaf(u8),
    Bundle(Bundle),
    /// The indices of the left and the right child.
    Fork(u8, u8),
}

/// The widths of the bundles that `count` symbols of one length are cut into.
#[inline(always)]
pub(super) fn bundle_widths(mut count: usize) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let width = (count.checked_ilog2()? as u8).min(MAX_BUNDLE_WIDTH);
        count -= 1 << width;
        Some(width)
    })
}

impl Default for Code {
    fn default() -> Self {
        Self {
            symbols: [0; _],
            bundles: Vec::new(),
            nodes: Vec::new(),
        }
    }
}

impl Code {
    /// Becomes the code of `entries`, which are in order of symbol and make a complete code.
    pub(crate) fn assign(&mut self, entries: &[Entry]) {
        let mut places = [0_u16; MAX_CODE_LEN as usize + 1];
        let mut lens = 0_u64;
        for entry in entries {
            places[usize::from(entry.len)] += 1;
            lens |= 1 << entry.len;
        }
        self.bundles.clear();
        let mut start = 0;
        while lens != 0 {
            let len = lens.trailing_zeros() as u8;
            lens &= lens - 1;
            let count = std::mem::replace(&mut places[usize::from(len)], start);
            for width in bundle_widths(count.into()) {
                self.bundles.push(Bundle {
                    depth: len - width,
                    start: start as u8,
                    width,
                });
                start += 1 << width;
            }
        }
        for entry in entries {
            let place = &mut places[usize::from(entry.len)];
            self.symbols[usize::from(*place)] = entry.symbol;
            *place += 1;
        }
        self.bundles
            .sort_unstable_by_key(|bundle| u16::from_be_bytes([bundle.depth, bundle.start]));
        self.link_bundles();
    }

    /// Joins each node to the one waiting at its depth, as a binary counter carries.
    ///
    /// Node indices fit a byte: 256 symbols of 32 lengths make at most 100 bundles.
    fn link_bundles(&mut self) {
        self.nodes.clear();
        let mut waiting = [None::<u8>; MAX_CODE_LEN as usize + 1];
        let mut rank = 0_u8;
        for &bundle in &self.bundles {
            let shape = match bundle.width {
                0 => Shape::Leaf(self.symbols[usize::from(bundle.start)]),
                _ => Shape::Bundle(bundle),
            };
            let mut node = Node {
                first_rank: rank,
                shape,
            };
            rank = rank.wrapping_add(1 << bundle.width);
            for slot in waiting[..=usize::from(bundle.depth)].iter_mut().rev() {
                let index = self.nodes.len() as u8;
                self.nodes.push(node);
                let Some(left) = slot.take() else {
                    *slot = Some(index);
                    break;
                };
                node = Node {
                    first_rank: self.nodes[usize::from(left)].first_rank,
                    shape: Shape::Fork(left, index),
                };
            }
        }
        debug_assert!(waiting[0].is_some(), "the code is incomplete");
    }

    /// Each symbol with its codeword, in the order of the codewords.
    pub fn codewords(&self) -> impl Iterator<Item = (u8, Codeword)> {
        let mut next = 0_u64;
        self.by_rank().map(move |(symbol, len)| {
            let bits = (next >> (MAX_CODE_LEN - len)) as u32;
            next += 1 << (MAX_CODE_LEN - len);
            (symbol, Codeword { bits, len })
        })
    }

    fn by_rank(&self) -> impl Iterator<Item = (u8, u8)> {
        self.bundles.iter().flat_map(|&bundle| {
            let symbols = &self.symbols_of(bundle)[..1 << bundle.width];
            symbols
                .iter()
                .map(move |&symbol| (symbol, bundle.depth + bundle.width))
        })
    }

    /// Each symbol's rank. Those outside the code get 0.
    #[inline]
    pub(crate) fn ranks(&self) -> [u8; 256] {
        let mut ranks = [0; 256];
        self.by_rank()
            .enumerate()
            .for_each(|(rank, (symbol, _))| ranks[usize::from(symbol)] = rank as u8);
        ranks
    }

    /// The symbols of `bundle`, then any bytes.
    #[inline(always)]
    pub(crate) fn symbols_of(&self, bundle: Bundle) -> &Group {
        window(&self.symbols, bundle.start.into())
    }

    /// The most nodes on a path from the root to a bundle.
    pub(crate) fn height(&self) -> usize {
        self.bundles
            .last()
            .map_or(0, |bundle| usize::from(bundle.depth) + 1)
    }

    pub(crate) fn root(&self) -> Node {
        self.nodes[self.nodes.len() - 1]
    }

    #[inline(always)]
    pub(crate) fn node(&self, index: u8) -> Node {
        self.nodes[usize::from(index)]
    }
}
