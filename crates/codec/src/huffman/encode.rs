//! Emitting bits: symbols are partitioned down the tree, leaving a bitmap at each fork.

use super::{
    Code, RUN_LEN,
    bits::BitWriter,
    code::{MAX_FLAT_WIDTH, Shape, Subtree},
    kernels::{self, Kernels, Scratch, Word, padded, with_kernels},
};
use crate::cpu::Cpu;

/// Codes symbols, keeping its scratch memory between calls.
#[derive(Default)]
pub(crate) struct Emitter {
    ranks: Scratch,
    field: Scratch,
}

impl Emitter {
    /// Appends the coded `symbols` to `bits`, which is flushed to `out` as it fills.
    ///
    /// Each symbol is read once and every size follows from what was read, so symbols that changed
    /// since they were counted give a well-formed stream of other content.
    pub fn emit(
        &mut self,
        cpu: Cpu,
        code: &Code,
        symbols: &[u8],
        bits: &mut BitWriter,
        out: &mut Vec<u8>,
    ) {
        let run_space = padded(symbols.len().min(RUN_LEN));
        let stack = self.ranks.get(run_space * (code.longest() + 1));
        let (ranks, stack) = stack.split_at_mut(run_space);
        let field = self
            .field
            .get(padded(run_space / 8 * MAX_FLAT_WIDTH as usize));
        let field = field.as_chunks_mut().0;
        with_kernels!(cpu, |kernels| {
            let mut walk = Walk {
                kernels,
                code,
                bits,
                field,
            };
            for run in symbols.chunks(RUN_LEN) {
                kernels::translate(kernels, code.ranks(), run, ranks);
                walk.subtree(code.root(), ranks, run.len(), stack);
                walk.bits.flush(out);
            }
        });
    }
}

struct Walk<'a, K> {
    kernels: K,
    code: &'a Code,
    bits: &'a mut BitWriter,
    field: &'a mut [Word],
}

impl<K: Kernels> Walk<'_, K> {
    /// Writes the fields of `tree` for the first `len` of `ranks`. Those that turn left stay in
    /// `ranks`, and those that turn right move to `stack`.
    fn subtree(&mut self, tree: Subtree, ranks: &mut [u8], len: usize, stack: &mut [u8]) {
        if len == 0 || tree.is_leaf() {
            return;
        }
        let kernels = self.kernels;
        kernels.run(
            #[inline(always)]
            || match self.code.shape(tree) {
                Shape::Leaf => {}
                Shape::Flat(width) => {
                    kernels::pack(kernels, ranks, len, tree.first, width, self.field);
                    self.bits.append(self.field, len * usize::from(width));
                }
                Shape::Fork(left, right) => {
                    let split = if left.is_leaf() {
                        kernels::split::<K, false>(
                            kernels,
                            ranks,
                            len,
                            right.first,
                            stack,
                            self.field,
                        )
                    } else {
                        kernels::split::<K, true>(
                            kernels,
                            ranks,
                            len,
                            right.first,
                            stack,
                            self.field,
                        )
                    };
                    self.bits.append(self.field, len);
                    let (right_ranks, stack) = stack.split_at_mut(padded(split));
                    self.subtree(left, ranks, len - split, stack);
                    self.subtree(right, right_ranks, split, stack);
                }
            },
        );
    }
}
