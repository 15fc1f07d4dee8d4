//! The hot loops, each written once over [`Kernels`], which does one group of 64 symbols.
//!
//! Loops have no tails: buffers are [`padded`], and the last group is worked whole. What lies past
//! a buffer's length is stale, and stays past the length of whatever it is copied to. The loops
//! check bounds once a group and hand the kernels arrays, so no data can lead a kernel astray.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod shuffles;
#[cfg(test)]
mod tests;

pub(crate) use portable::Portable;

use super::bits::{Word, low_mask};

/// The symbols that a kernel takes at once.
pub(crate) const GROUP: usize = 64;
pub(crate) type Group = [u8; GROUP];

/// A group, and room for a word that starts at any symbol of it.
pub(crate) type Window = [u8; GROUP + 8];

/// One CPU's way of working on a group. A `width` is from 1 to 6.
pub(crate) trait Kernels: Copy {
    /// Calls `work` with this CPU's instructions enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// Hints that the cache line at `address`, which may be anything, will soon be read.
    fn prefetch(self, address: *const u8);

    /// Looks each symbol up in `table`.
    fn translate(self, table: &[u8; 256], symbols: &Group, out: &mut Group);

    /// Moves the ranks from `threshold` up to the front of `right`, and the others to the front of
    /// `left` if there is one. Returns a bit for each rank, set if it went right.
    fn split(
        self,
        ranks: Group,
        threshold: u8,
        left: Option<&mut Window>,
        right: &mut Window,
    ) -> u64;

    /// Takes the next of `right` for each set bit of `turns`, and of `left` for each clear one.
    fn merge(self, turns: u64, left: Left<&Window>, right: &Window, out: &mut Group);

    /// Packs the low `width` bits of each rank less `first` into the first `8 * width` of `out`.
    fn pack(self, ranks: &Group, first: u8, width: u8, out: &mut Group);

    /// Looks up in `symbols` each field of `width` bits in the first `8 * width` bytes of `packed`.
    fn unpack(self, packed: &Group, width: u8, symbols: &Group, out: &mut Group);
}

/// A fork's left child. Only the left can be a single symbol.
#[derive(Clone, Copy)]
pub(crate) enum Left<T> {
    Leaf(u8),
    Symbols(T),
}

/// Evaluates `$body` with `$kernels` bound to the [`Kernels`] of a [`crate::cpu::Cpu`].
macro_rules! with_kernels {
    ($cpu:expr, |$kernels:ident| $body:expr) => {
        match $cpu {
            $crate::cpu::Cpu::Portable => {
                let $kernels = $crate::huffman::kernels::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::cpu::Cpu::Avx2($kernels) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::cpu::Cpu::Avx512($kernels) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::cpu::Cpu::Neon($kernels) => $body,
        }
    };
}
pub(crate) use with_kernels;

/// Draws the next run's input into the cache while the forks of this one are worked. Input is read
/// in bursts, which the CPU's own prefetcher doesn't keep up with.
#[derive(Clone, Copy)]
pub(crate) struct Lookahead(*const u8);

impl Lookahead {
    /// A group passes about two forks, and took up to 64 bytes of input.
    const STEP: usize = GROUP / 2;

    pub fn from(input: &[u8]) -> Self {
        Self(input.as_ptr())
    }

    #[inline(always)]
    fn advance(&mut self, kernels: impl Kernels) {
        kernels.prefetch(self.0);
        self.0 = self.0.wrapping_add(Self::STEP);
    }
}

/// The space for `len` symbols: whole groups, and a [`Window`] at any offset up to `len`.
#[inline(always)]
pub(crate) fn padded(len: usize) -> usize {
    (len + size_of::<Window>()).next_multiple_of(GROUP)
}

/// Reused bytes that start on a cache line.
#[derive(Default)]
pub(crate) struct Scratch(Vec<u8>);

impl Scratch {
    /// `len` bytes of no particular value.
    #[inline]
    pub fn get(&mut self, len: usize) -> &mut [u8] {
        if self.0.len() < len + GROUP {
            self.0 = vec![0; (len + GROUP).next_power_of_two()];
        }
        let start = self.0.as_ptr().addr().wrapping_neg() % GROUP;
        &mut self.0[start..][..len]
    }
}

#[inline(always)]
pub(crate) fn window<const N: usize>(bytes: &[u8], at: usize) -> &[u8; N] {
    bytes[at..at + N].try_into().expect("N bytes")
}

#[inline(always)]
fn window_mut<const N: usize>(bytes: &mut [u8], at: usize) -> &mut [u8; N] {
    (&mut bytes[at..at + N]).try_into().expect("N bytes")
}

#[inline(always)]
pub(crate) fn count_ones(bitmap: &[Word]) -> usize {
    let ones = |word: &Word| u64::from_le_bytes(*word).count_ones() as usize;
    bitmap.iter().map(ones).sum()
}

/// Looks each of `symbols` up in `table`. `out` is padded.
pub(crate) fn translate(kernels: impl Kernels, table: &[u8; 256], symbols: &[u8], out: &mut [u8]) {
    kernels.run(
        #[inline(always)]
        || {
            let table = *table;
            let (groups, rest) = symbols.as_chunks();
            for (group, out) in groups.iter().zip(out.as_chunks_mut().0) {
                kernels.translate(&table, group, out);
            }
            let mut last = [0; GROUP];
            last[..rest.len()].copy_from_slice(rest);
            kernels.translate(&table, &last, window_mut(out, groups.len() * GROUP));
        },
    );
}

/// Splits the first `len` of `ranks`, keeping the left ones in place if `KEEP_LEFT`. Returns how
/// many went right. `ranks` and `right` are padded, and `len` is not 0.
#[inline(always)]
pub(crate) fn split<K: Kernels, const KEEP_LEFT: bool>(
    kernels: K,
    ranks: &mut [u8],
    len: usize,
    threshold: u8,
    right: &mut [u8],
    bitmap: &mut [Word],
    lookahead: &mut Lookahead,
) -> usize {
    let (mut right_len, mut turns) = (0, 0);
    for (index, word) in bitmap[..len.div_ceil(GROUP)].iter_mut().enumerate() {
        lookahead.advance(kernels);
        let at = index * GROUP;
        let group = *window(ranks, at);
        let left = KEEP_LEFT.then(|| window_mut(ranks, at - right_len));
        turns = kernels.split(group, threshold, left, window_mut(right, right_len));
        *word = turns.to_le_bytes();
        right_len += turns.count_ones() as usize;
    }
    let stale = turns >> 1 & !low_mask((len as u32 - 1) % 64);
    right_len - stale.count_ones() as usize
}

/// Fills `out` from a fork's padded children, as `bitmap` says.
#[inline(always)]
pub(crate) fn merge(
    kernels: impl Kernels,
    bitmap: &[Word],
    left: Left<&[u8]>,
    right: &[u8],
    out: &mut [Group],
    lookahead: &mut Lookahead,
) {
    let groups = bitmap.iter().map(|word| u64::from_le_bytes(*word)).zip(out);
    let mut right_at = 0;
    match left {
        Left::Leaf(symbol) => {
            for (turns, out) in groups {
                lookahead.advance(kernels);
                kernels.merge(turns, Left::Leaf(symbol), window(right, right_at), out);
                right_at += turns.count_ones() as usize;
            }
        }
        Left::Symbols(left) => {
            for (index, (turns, out)) in groups.enumerate() {
                lookahead.advance(kernels);
                let left = Left::Symbols(window(left, index * GROUP - right_at));
                kernels.merge(turns, left, window(right, right_at), out);
                right_at += turns.count_ones() as usize;
            }
        }
    }
}

/// Packs the first `len` of `ranks`, less `first`, at `width` bits each. Both buffers are padded.
#[inline(always)]
pub(crate) fn pack(
    kernels: impl Kernels,
    ranks: &[u8],
    len: usize,
    first: u8,
    width: u8,
    out: &mut [Word],
) {
    let out = out.as_flattened_mut();
    for (index, group) in ranks.as_chunks().0[..len.div_ceil(GROUP)]
        .iter()
        .enumerate()
    {
        kernels.pack(
            group,
            first,
            width,
            window_mut(out, index * 8 * usize::from(width)),
        );
    }
}

/// Fills `out` with the `symbols` that the fields of the padded `packed` pick.
#[inline(always)]
pub(crate) fn unpack(
    kernels: impl Kernels,
    packed: &[u8],
    width: u8,
    symbols: &Group,
    out: &mut [Group],
) {
    let symbols = *symbols;
    for (index, out) in out.iter_mut().enumerate() {
        kernels.unpack(
            window(packed, index * 8 * usize::from(width)),
            width,
            &symbols,
            out,
        );
    }
}
