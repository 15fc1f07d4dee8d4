//! Cuts input into grams, always taking the longest that fits.

use super::Gram;

/// A node's place in the table. The first 256 are the single bytes.
type Node = usize;
const NO_GRAM: u16 = u16::MAX;
const FREE: u32 = u32::MAX;
/// The edge of a single byte's node, which no search looks for.
const FROM_ROOT: u32 = FREE - 1;

/// A trie whose edges live in one open-addressed hash table.
pub struct Trie {
    /// For each node, its parent and the byte that leads here.
    edges: Vec<u32>,
    /// For each node, the gram that ends there.
    grams: Vec<u16>,
    shift: u32,
}

fn edge(parent: Node, byte: u8) -> u32 {
    (parent as u32) << 8 | u32::from(byte)
}

impl Trie {
    /// `grams` must start with the 256 single bytes, in order.
    pub fn new(grams: &[Gram]) -> Self {
        let bytes: usize = grams.iter().map(|gram| gram.bytes().len()).sum();
        let len = (2 * bytes).next_power_of_two();
        let mut trie = Self {
            edges: vec![FREE; len],
            grams: vec![NO_GRAM; len],
            shift: 32 - len.ilog2(),
        };
        trie.edges[..256].fill(FROM_ROOT);
        for (id, gram) in (0..).zip(grams) {
            let mut node = Node::from(gram.bytes()[0]);
            for &byte in &gram.bytes()[1..] {
                let edge = edge(node, byte);
                node = trie.find(edge).unwrap_or_else(|free| free);
                trie.edges[node] = edge;
            }
            trie.grams[node] = id;
        }
        trie
    }

    /// The node that `edge` leads to, or else the free place where it belongs.
    #[inline(always)]
    fn find(&self, edge: u32) -> Result<Node, Node> {
        let mut node = (edge.wrapping_mul(0x9e37_79b1) >> self.shift) as Node;
        loop {
            match self.edges[node] {
                found if found == edge => return Ok(node),
                FREE => return Err(node),
                // A long stride leaves the single bytes' solid row at once.
                _ => node = (node + 257) & (self.edges.len() - 1),
            }
        }
    }

    /// Appends the ids of the grams that make up `input`.
    #[inline(never)]
    pub fn parse(&self, mut input: &[u8], ids: &mut Vec<u16>) {
        while let Some(&first) = input.first() {
            let (mut node, mut longest) = (Node::from(first), (u16::from(first), 1));
            for (len, &byte) in (2..).zip(&input[1..]) {
                let Ok(child) = self.find(edge(node, byte)) else {
                    break;
                };
                node = child;
                let gram = self.grams[node];
                longest = std::hint::select_unpredictable(gram == NO_GRAM, longest, (gram, len));
            }
            ids.push(longest.0);
            input = &input[longest.1..];
        }
    }
}
