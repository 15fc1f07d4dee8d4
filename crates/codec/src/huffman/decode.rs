//! Reading bits: bitmaps are counted on the way down the tree, and symbols merged on the way up.

use super::{
    Code, RUN_LEN,
    bits::BitReader,
    code::{Shape, Subtree},
    kernels::{self, GROUP, Kernels, Left, Scratch, padded, with_kernels},
};
use crate::{Corrupt, cpu::Cpu};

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
    ) -> Result<(), Corrupt> {
        let run_len = symbols.len().min(RUN_LEN);
        // A level holds a bitmap and two children, whose lengths add up to at most a run's.
        let level_space = padded(run_len.div_ceil(8)) + padded(run_len) + padded(GROUP);
        let stack = self.stack.get(level_space * (code.longest() + 1));
        with_kernels!(cpu, |kernels| {
            let mut walk = Walk {
                kernels,
                code,
                bits,
            };
            for run in symbols.chunks_mut(RUN_LEN) {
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
}

impl<K: Kernels> Walk<'_, '_, K> {
    /// Decodes the `len` symbols that reach `tree` into `out`, which has room for whole groups.
    /// A leaf's symbols are left to its parent.
    #[inline(always)]
    fn subtree(
        &mut self,
        tree: Subtree,
        out: &mut [u8],
        len: usize,
        stack: &mut [u8],
    ) -> Result<(), Corrupt> {
        if len == 0 || tree.is_leaf() {
            return Ok(());
        }
        let out = &mut out.as_chunks_mut().0[..len.div_ceil(GROUP)];
        self.kernels.run(
            #[inline(always)]
            || match self.code.shape(tree) {
                Shape::Leaf => Ok(()),
                Shape::Flat(width) => {
                    self.bits
                        .copy_to(stack.as_chunks_mut().0, len * usize::from(width))?;
                    let symbols = self.code.symbols_from(tree.first);
                    kernels::unpack(self.kernels, stack, width, symbols, out);
                    Ok(())
                }
                Shape::Fork(left, right) => {
                    let (bitmap, stack) =
                        stack.split_at_mut(len.div_ceil(8).next_multiple_of(GROUP));
                    let bitmap = &mut bitmap.as_chunks_mut().0[..out.len()];
                    self.bits.copy_to(bitmap, len)?;
                    let right_len = kernels::count_ones(bitmap);
                    let left_len = len - right_len;

                    let left_space = if left.is_leaf() { 0 } else { padded(left_len) };
                    let (lefts, stack) = stack.split_at_mut(left_space);
                    self.subtree(left, lefts, left_len, stack)?;
                    let (rights, stack) = stack.split_at_mut(padded(right_len));
                    self.subtree(right, rights, right_len, stack)?;

                    let lefts = match left.is_leaf() {
                        true => Left::Leaf(self.code.symbols_from(left.first)[0]),
                        false => Left::Symbols(&*lefts),
                    };
                    kernels::merge(self.kernels, bitmap, lefts, rights, out);
                    Ok(())
                }
            },
        )
    }
}
