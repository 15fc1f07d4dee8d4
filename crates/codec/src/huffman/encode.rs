//! Emitting bits: symbols are partitioned down the tree, leaving a bitmap at each fork.

use super::{
    Code, RUN_LEN,
    bits::{BitWriter, Word},
    code::{MAX_BUNDLE_WIDTH, Node, Shape},
    kernels::{self, Kernels, Lookahead, Scratch, padded, with_kernels},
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
    pub fn emit(
        &mut self,
        cpu: Cpu,
        code: &Code,
        symbols: &[u8],
        bits: &mut BitWriter,
        out: &mut Vec<u8>,
    ) {
        let run_space = padded(symbols.len().min(RUN_LEN));
        let stack = self.ranks.get(run_space * (code.height() + 1));
        let (ranks, stack) = stack.split_at_mut(run_space);
        let field = self
            .field
            .get(padded(run_space / 8 * MAX_BUNDLE_WIDTH as usize));
        let field = field.as_chunks_mut().0;
        let rank_of = code.ranks();
        with_kernels!(cpu, |kernels| {
            let mut walk = Walk {
                kernels,
                code,
                bits,
                field,
                lookahead: Lookahead::from(symbols),
            };
            for run in symbols.chunks(RUN_LEN) {
                kernels::translate(kernels, &rank_of, run, ranks);
                walk.lookahead = Lookahead::from(&run[run.len()..]);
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
    lookahead: Lookahead,
}

impl<K: Kernels> Walk<'_, K> {
    /// Writes the fields of `node` and those below it, for the first `len` of `ranks`.
    #[inline(always)]
    fn subtree(&mut self, node: Node, ranks: &mut [u8], len: usize, stack: &mut [u8]) {
        match node.shape {
            _ if len == 0 => {}
            Shape::Leaf(_) => {}
            Shape::Bundle(bundle) => self.bundle(node.first_rank, bundle.width, ranks, len),
            Shape::Fork(left, right) => self.fork([left, right], ranks, len, stack),
        }
    }

    #[inline(always)]
    fn bundle(&mut self, first_rank: u8, width: u8, ranks: &[u8], len: usize) {
        self.kernels.run(
            #[inline(always)]
            move || {
                kernels::pack(self.kernels, ranks, len, first_rank, width, self.field);
                self.bits.append(self.field, len * usize::from(width));
            },
        );
    }

    /// Ranks that turn left stay in `ranks`, and those that turn right move to `stack`.
    #[inline(always)]
    fn fork(&mut self, children: [u8; 2], ranks: &mut [u8], len: usize, stack: &mut [u8]) {
        self.kernels.run(
            #[inline(always)]
            move || {
                let (left, right) = (self.code.node(children[0]), self.code.node(children[1]));
                let (kernels, threshold, bitmap) =
                    (self.kernels, right.first_rank, &mut *self.field);
                let right_len = match left.shape {
                    Shape::Leaf(_) => kernels::split::<K, false>(
                        kernels,
                        ranks,
                        len,
                        threshold,
                        stack,
                        bitmap,
                        &mut self.lookahead,
                    ),
                    _ => kernels::split::<K, true>(
                        kernels,
                        ranks,
                        len,
                        threshold,
                        stack,
                        bitmap,
                        &mut self.lookahead,
                    ),
                };
                self.bits.append(bitmap, len);
                let (right_ranks, stack) = stack.split_at_mut(padded(right_len));
                self.subtree(left, ranks, len - right_len, stack);
                self.subtree(right, right_ranks, right_len, stack);
            },
        );
    }
}
