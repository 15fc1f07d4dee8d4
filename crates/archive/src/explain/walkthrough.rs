//! The four phases of Huffman coding, done by the codec's own counting and tree building.

use std::io::{self, Read, Write};

use huffar_codec::huffman::{Arity, CodeBuilder, Histogram, Ties, Tree};

use crate::{Error, Method, Options, Pool, Progress, Result, Writer, input::read_fully};

/// The input is read in pieces of this size. The first is kept, and packed.
const PIECE_LEN: usize = 1 << 20;

/// One Huffman code for the whole of some content, step by step.
///
/// Symbols are sorted by count and then by first appearance. A merged node goes before others of
/// its weight, and a node's children are numbered from 0, lightest first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Walkthrough {
    /// How many children a node has.
    pub arity: Arity,
    /// The content's length.
    pub len: u64,
    /// The bytes that occur, rarest first.
    pub symbols: Vec<Symbol>,
    /// The tree: a leaf for each of `symbols`, then the merged nodes as they were made.
    pub nodes: Vec<Node>,
    /// The length of the coded content, without a table.
    pub total_bits: u64,
    /// The least that any code for single bytes could take.
    pub entropy_bits: f64,
    /// The content, up to its first MiB.
    pub head: Vec<u8>,
    /// The codewords of `head`, first bit highest, with zeros to fill the last byte.
    pub packed: Vec<u8>,
    /// The archive that each method makes at the default level.
    pub archives: Vec<Trial>,
}

/// What one method makes of the content.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// The method.
    pub method: Method,
    /// The length of its archive.
    pub stored: u64,
}

/// A byte that occurs, and its codewords as `0`s and `1`s.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Symbol {
    /// Its value.
    pub byte: u8,
    /// How often it occurs.
    pub count: u64,
    /// Its path in the tree. A lone symbol, which has none, gets a level of zeros.
    pub code: String,
    /// Its codeword as an archive assigns it, from lengths alone. A lone symbol's is empty.
    pub canonical: String,
}

/// A node of the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Node {
    /// The sum of the counts below it.
    pub weight: u64,
    /// Its children's indices. A leaf has none.
    pub children: Vec<usize>,
}

impl Walkthrough {
    /// Reads all of `input` once, in bounded memory, compressing it by every method on the way.
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn of(
        mut input: impl Read,
        arity: Arity,
        pool: &Pool,
        mut on_progress: impl FnMut(Progress),
    ) -> Result<Self> {
        let writer = |&method| Writer::new(Length(0), &Options::new().method(method).pool(pool));
        let mut writers: Vec<_> = Method::ALL.iter().map(writer).collect();
        let (mut census, mut head, mut buffer) =
            (Census::default(), Vec::new(), vec![0; PIECE_LEN]);
        while let len @ 1.. = read_fully(&mut input, &mut buffer).map_err(Error::reading)? {
            let piece = &buffer[..len];
            if head.is_empty() {
                head = piece.to_vec();
            }
            census.count(piece);
            for writer in &mut writers {
                writer.copy_from(piece)?;
            }
            on_progress(writers[0].progress());
        }
        let finished = Method::ALL.iter().zip(writers);
        let archives = finished.map(|(&method, writer)| {
            let stored = writer.finish()?.0;
            Ok(Trial { method, stored })
        });
        Ok(Self::from_census(
            &census,
            arity,
            head,
            archives.collect::<Result<_>>()?,
        ))
    }

    fn from_census(census: &Census, arity: Arity, head: Vec<u8>, archives: Vec<Trial>) -> Self {
        let mut counts = census.0.clone();
        counts.sort_by_key(|&(_, count)| count);
        let len = counts.iter().map(|&(_, count)| count).sum();

        let mut tree = Tree::default();
        tree.build(
            counts.iter().map(|&(_, count)| count),
            arity,
            Ties::MergedFirst,
        );
        let node = |(index, &weight)| Node {
            weight,
            children: tree.children(index).collect(),
        };
        let nodes: Vec<_> = tree.weights().iter().enumerate().map(node).collect();

        let mut canonical = canonical_codes(&counts, arity);
        let symbols = counts
            .iter()
            .zip(paths(&nodes, arity))
            .map(|(&(byte, count), code)| {
                let canonical = std::mem::take(&mut canonical[usize::from(byte)]);
                Symbol {
                    byte,
                    count,
                    code,
                    canonical,
                }
            });
        let symbols: Vec<_> = symbols.collect();
        let information = |count: u64| count as f64 * (len as f64 / count as f64).log2();
        let mut steps = Self {
            arity,
            len,
            total_bits: symbols.iter().map(|s| s.count * s.code.len() as u64).sum(),
            entropy_bits: symbols
                .iter()
                .fold(0.0, |bits, s| bits + information(s.count)),
            symbols,
            nodes,
            head,
            packed: Vec::new(),
            archives,
        };
        steps.packed = pack(steps.head_codes().flat_map(str::bytes));
        steps
    }

    /// The codeword of each byte of `head`.
    pub fn head_codes(&self) -> impl Iterator<Item = &str> {
        let mut codes = [""; 256];
        for symbol in &self.symbols {
            codes[usize::from(symbol.byte)] = &symbol.code;
        }
        self.head.iter().map(move |&byte| codes[usize::from(byte)])
    }
}

/// Each byte and its count, in order of first appearance.
#[derive(Default)]
struct Census(Vec<(u8, u64)>);

impl Census {
    fn count(&mut self, piece: &[u8]) {
        let mut unclaimed = Histogram::of(piece);
        let mut claim = |byte: u8| u64::from(std::mem::take(&mut unclaimed.0[usize::from(byte)]));
        for (byte, count) in &mut self.0 {
            *count += claim(*byte);
        }
        let known = self.0.len();
        let newcomers = (0..=u8::MAX).map(|byte| (byte, claim(byte)));
        self.0.extend(newcomers.filter(|&(_, count)| count > 0));
        self.0[known..].sort_by_cached_key(|&(byte, _)| memchr::memchr(byte, piece));
    }
}

/// Each node's path from the root.
fn paths(nodes: &[Node], arity: Arity) -> Vec<String> {
    let turn = |child: usize| format!("{child:0width$b}", width = usize::from(arity.bits()));
    let mut paths = vec![String::new(); nodes.len()];
    if let [lone] = &mut paths[..] {
        *lone = turn(0);
    }
    for (parent, node) in nodes.iter().enumerate().rev() {
        for (place, &child) in node.children.iter().enumerate() {
            paths[child] = paths[parent].clone() + &turn(place);
        }
    }
    paths
}

/// Each byte's codeword from the encoder's own builder. `counts` are in rising order.
fn canonical_codes(counts: &[(u8, u64)], arity: Arity) -> Vec<String> {
    let scale = counts
        .last()
        .map_or(1, |&(_, most)| most.div_ceil(u32::MAX.into()));
    let mut histogram = Histogram::default();
    for &(byte, count) in counts {
        histogram.0[usize::from(byte)] = count.div_ceil(scale) as u32;
    }
    let mut codes = vec![String::new(); 256];
    if let Some(code) = CodeBuilder::default().code(&histogram, arity) {
        for (byte, codeword) in code.codewords() {
            codes[usize::from(byte)] = codeword.to_string();
        }
    }
    codes
}

fn pack(digits: impl Iterator<Item = u8>) -> Vec<u8> {
    let mut packed = Vec::new();
    for (index, digit) in digits.enumerate() {
        packed.resize(index / 8 + 1, 0);
        packed[index / 8] |= (digit - b'0') << (7 - index % 8);
    }
    packed
}

/// Keeps only the length of what is written to it.
struct Length(u64);

impl Write for Length {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_appearance_holds_across_pieces() {
        let mut census = Census::default();
        census.count(b"zaz");
        census.count(b"yab");
        assert_eq!(census.0, [(b'z', 2), (b'a', 2), (b'y', 1), (b'b', 1)]);
    }

    #[test]
    fn counts_beyond_32_bits_get_codes() {
        let census = Census(vec![(b'a', 1 << 40), (b'b', 1), (b'c', 1 << 32)]);
        let steps = Walkthrough::from_census(&census, Arity::Binary, Vec::new(), Vec::new());
        let codes = steps.symbols.iter().map(|s| (&*s.code, &*s.canonical));
        assert!(codes.eq([("00", "10"), ("01", "11"), ("1", "0")]));
        assert_eq!(steps.total_bits, (1 << 40) + (2 << 32) + 2);
    }
}
