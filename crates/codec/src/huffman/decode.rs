//! Reading bits: bitmaps are counted on the way down the tree, and symbols merged on the way up.

use super::{
    Code, RUN_LEN,
    bits::BitReader,
    code::{Bundle, Node, Shape},
    kernels::{self, GROUP, Group, Kernels, Left, Lookahead, Scratch, padded, with_kernels},
};
use crate::{Result, cpu::Cpu};

/// Decodes symbols, keeping its scratch memory between calls.
#[derive(Default)]
pub(crate) struct Restorer {
    stack: Scratch,
}

impl Restorer {
    /// Fills `symbols` from `bits`.
    pub fn restore(
        &mut self,
        cpu: Cpu,
        code: &Code,
        bits: &mut BitReader,
        symbols: &mut [u8],
    ) -> Result<()> {
        let run_len = symbols.len().min(RUN_LEN);
        // A level holds a bitmap and two children, whose lengths add up to at most a run's.
        let level_space = padded(run_len.div_ceil(8)) + padded(run_len) + padded(GROUP);
        let stack = self.stack.get(level_space * (code.height() + 1));
        with_kernels!(cpu, |kernels| {
            let mut walk = Walk {
                kernels,
                code,
                lookahead: Lookahead::from(bits.unread()),
                bits,
            };
            for run in symbols.chunks_mut(RUN_LEN) {
                // The first forks are merged after some of this run's bits have been read.
                let ahead = walk.bits.unread().get(RUN_LEN / 4..);
                walk.lookahead = Lookahead::from(ahead.unwrap_or(walk.bits.unread()));
                if run.len().is_multiple_of(GROUP) {
                    walk.subtree(code.root(), run, run.len(), stack)?;
                } else {
                    let (whole_groups, stack) = stack.split_at_mut(padded(run.len()));
                    walk.subtree(code.root(), whole_groups, run.len(), stack)?;
                    run.copy_from_slice(&whole_groups[..run.len()]);
                }
            }
        });
        Ok(())
    }
}

struct Walk<'a, 'b, K> {
    kernels: K,
    code: &'a Code,
    bits: &'a mut BitReader<'b>,
    lookahead: Lookahead,
}

impl<K: Kernels> Walk<'_, '_, K> {
    /// Decodes the `len` symbols that reach `node` into `out`, which has room for whole groups.
    /// A leaf's symbols are left to its parent.
    #[inline(always)]
    fn subtree(&mut self, node: Node, out: &mut [u8], len: usize, stack: &mut [u8]) -> Result<()> {
        let out = out.as_chunks_mut().0;
        match node.shape {
            _ if len == 0 => Ok(()),
            Shape::Leaf(_) => Ok(()),
            Shape::Bundle(bundle) => self.bundle(bundle, out, len, stack),
            Shape::Fork(left, right) => self.fork([left, right], out, len, stack),
        }
    }

    #[inline(always)]
    fn bundle(
        &mut self,
        bundle: Bundle,
        out: &mut [Group],
        len: usize,
        stack: &mut [u8],
    ) -> Result<()> {
        self.kernels.run(
            #[inline(always)]
            move || {
                self.bits
                    .copy_to(stack.as_chunks_mut().0, len * usize::from(bundle.width))?;
                let (symbols, out) = (
                    self.code.symbols_of(bundle),
                    &mut out[..len.div_ceil(GROUP)],
                );
                kernels::unpack(self.kernels, stack, bundle.width, symbols, out);
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn fork(
        &mut self,
        children: [u8; 2],
        out: &mut [Group],
        len: usize,
        stack: &mut [u8],
    ) -> Result<()> {
        self.kernels.run(
            #[inline(always)]
            move || {
                let (bitmap, stack) = stack.split_at_mut(len.div_ceil(8).next_multiple_of(GROUP));
                let bitmap = &mut bitmap.as_chunks_mut().0[..len.div_ceil(GROUP)];
                self.bits.copy_to(bitmap, len)?;
                let right_len = kernels::count_ones(bitmap);

                let (left, right) = (self.code.node(children[0]), self.code.node(children[1]));
                let (lefts, stack) = match left.shape {
                    Shape::Leaf(symbol) => (Left::Leaf(symbol), stack),
                    _ => {
                        let (lefts, stack) = stack.split_at_mut(padded(len - right_len));
                        self.subtree(left, lefts, len - right_len, stack)?;
                        (Left::Symbols(&*lefts), stack)
                    }
                };
                let (rights, stack) = stack.split_at_mut(padded(right_len));
                self.subtree(right, rights, right_len, stack)?;
                kernels::merge(
                    self.kernels,
                    bitmap,
                    lefts,
                    rights,
                    out,
                    &mut self.lookahead,
                );
                Ok(())
            },
        )
    }
}
