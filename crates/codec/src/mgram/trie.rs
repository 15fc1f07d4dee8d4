//! Cuts input into grams, always taking the longest that fits.

use super::Gram;

/// A node's place in the table. The first 256 are the single bytes.
type Node = u32;
const NO_GRAM: u16 = u16::MAX;
const EMPTY: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Slot {
    /// The parent node and the byte that leads here, or `EMPTY`.
    edge: u32,
    /// The gram that ends here, or `NO_GRAM`.
    gram: u16,
}

/// A trie whose edges live in one open-addressed hash table.
pub struct Trie {
    slots: Vec<Slot>,
    shift: u32,
}

impl Trie {
    /// `grams` must start with the 256 single bytes, in order.
    pub fn new(grams: &[Gram]) -> Self {
        let bytes: usize = grams.iter().map(|gram| gram.bytes().len()).sum();
        let len = (2 * bytes).next_power_of_two();
        let mut trie = Self {
            slots: vec![
                Slot {
                    edge: EMPTY,
                    gram: NO_GRAM
                };
                len
            ],
            shift: 32 - len.ilog2(),
        };
        // Single bytes take their slots with an edge that no search looks for.
        trie.slots[..256].fill(Slot {
            edge: EMPTY - 1,
            gram: NO_GRAM,
        });
        for (id, gram) in grams.iter().enumerate() {
            let mut node = Node::from(gram.bytes()[0]);
            for &byte in &gram.bytes()[1..] {
                let edge = node << 8 | u32::from(byte);
                node = trie.find(edge).unwrap_or_else(|free| free);
                trie.slots[node as usize].edge = edge;
            }
            trie.slots[node as usize].gram = id as u16;
        }
        trie
    }

    /// The node that `edge` leads to, or else the free slot where it belongs.
    #[inline(always)]
    fn find(&self, edge: u32) -> Result<Node, Node> {
        let mut node = edge.wrapping_mul(0x9e37_79b1) >> self.shift;
        loop {
            match self.slots[node as usize].edge {
                found if found == edge => return Ok(node),
                EMPTY => return Err(node),
                _ => node = (node + 1) & (u32::MAX >> self.shift),
            }
        }
    }

    /// Appends the ids of the grams that make up `input`.
    pub fn parse(&self, mut input: &[u8], ids: &mut Vec<u16>) {
        while let Some(&first) = input.first() {
            let (mut node, mut longest) = (Node::from(first), (u16::from(first), 1));
            for (len, &byte) in (2..).zip(&input[1..]) {
                let Ok(child) = self.find(node << 8 | u32::from(byte)) else {
                    break;
                };
                node = child;
                let gram = self.slots[node as usize].gram;
                longest = std::hint::select_unpredictable(gram == NO_GRAM, longest, (gram, len));
            }
            ids.push(longest.0);
            input = &input[longest.1..];
        }
    }
}
