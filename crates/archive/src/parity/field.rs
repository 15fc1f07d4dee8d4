//! Arithmetic in the field of the parity code, GF(2¹⁶), on symbols as shards store them: by their
//! coordinates in a Cantor basis. It is plain and slow, and serves to test the crate's shards
//! against the format's formula.

use reed_solomon_simd::engine::{CANTOR_BASIS, GF_POLYNOMIAL};

/// A symbol, and the polynomial that it stands for.
#[derive(Clone, Copy)]
struct Pair {
    symbol: u16,
    polynomial: u16,
}

/// The basis in echelon form, which leads from a polynomial back to its symbol.
pub(super) struct Field(Vec<Pair>);

impl Field {
    pub fn new() -> Self {
        let mut field = Self(Vec::new());
        for (bit, polynomial) in CANTOR_BASIS.into_iter().enumerate() {
            let symbol = 1 << bit;
            field.0.push(field.reduce(Pair { symbol, polynomial }));
        }
        field
    }

    pub fn product(&self, a: u16, b: u16) -> u16 {
        let (a, b) = (polynomial(a), polynomial(b));
        let polynomial = (0..16).rfold(0u16, |sum, bit| {
            (sum << 1) ^ ((sum >> 15) * GF_POLYNOMIAL as u16) ^ ((b >> bit & 1) * a)
        });
        self.reduce(Pair {
            symbol: 0,
            polynomial,
        })
        .symbol
    }

    /// Adds each row whose leading bit is set in the polynomial.
    fn reduce(&self, mut pair: Pair) -> Pair {
        for row in &self.0 {
            if pair.polynomial ^ row.polynomial < pair.polynomial {
                pair.polynomial ^= row.polynomial;
                pair.symbol ^= row.symbol;
            }
        }
        pair
    }
}

fn polynomial(symbol: u16) -> u16 {
    (0..16).fold(0, |sum, bit| {
        sum ^ ((symbol >> bit & 1) * CANTOR_BASIS[bit])
    })
}
