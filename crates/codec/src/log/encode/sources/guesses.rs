//! Picks the sources whose guesses save the most bits.

use super::{Candidate, Search, Source, prices::Price};
use crate::log::{
    encode::cost::weight,
    op::{MAX_MEMOS, MAX_PEERS},
    plan::{Memo, Register},
    value::Value,
};

impl Search<'_> {
    pub(super) fn choose_guesses(
        &mut self,
        prices: &[Price],
        registers: &[(Register, Vec<Value>)],
    ) {
        let mut open: Vec<usize> = (0..self.candidates.len()).collect();
        let mut paired = !self.context.effort.key_pairs;
        loop {
            let mut gains: Vec<(usize, f32)> = open
                .iter()
                .map(|&at| (at, self.gain(&self.candidates[at], prices)))
                .collect();
            gains.retain(|&(at, gain)| {
                gain > self.hurdle() || self.candidates[at].source == Source::Own
            });
            gains.sort_by(|a, b| b.1.total_cmp(&a.1));
            open = gains.iter().map(|&(at, _)| at).collect();
            if !paired {
                paired = true;
                let first_new = self.candidates.len();
                self.add_pairs(&open, registers);
                open.extend(first_new..self.candidates.len());
                continue;
            }
            // The field's own cell is free, so it is taken first if it is nearly as good.
            let Some(&(best, most)) = gains.first().filter(|&&(_, gain)| gain > 0.0) else {
                break;
            };
            let is_own = |at: usize| self.candidates[at].source == Source::Own;
            let own = gains
                .iter()
                .find(|&&(at, gain)| is_own(at) && gain + self.hurdle() > most);
            let best = own.map_or(best, |&(at, _)| at);
            let candidate = &self.candidates[best];
            match candidate.source {
                Source::Own => {}
                Source::Memo(memo) => self.chosen.memos.push(memo),
                Source::Peer(peer) => self.chosen.peers.push(peer),
            }
            self.missed.retain(|&at| candidate.hits[at as usize] == 0);
            let memos = MAX_MEMOS - usize::from(self.subject.has_numbers);
            open.retain(|&at| {
                at != best
                    && match self.candidates[at].source {
                        Source::Own => true,
                        Source::Memo(_) => self.chosen.memos.len() < memos,
                        Source::Peer(_) => self.chosen.peers.len() < MAX_PEERS,
                    }
            });
        }
    }

    /// Adds memos that pair the best single keys with each other register.
    fn add_pairs(&mut self, ranked: &[usize], registers: &[(Register, Vec<Value>)]) {
        const BEST_KEYS: usize = 2;
        let single_key = |&at: &usize| match self.candidates[at].source {
            Source::Memo(Memo {
                key: [key, Register::ZERO],
                ..
            }) if key != Register::SLOT => registers.iter().position(|entry| entry.0 == key),
            _ => None,
        };
        let best: Vec<usize> = ranked
            .iter()
            .filter_map(single_key)
            .take(BEST_KEYS)
            .collect();
        for (rank, &first) in best.iter().enumerate() {
            for (second, (register, values)) in registers.iter().enumerate() {
                if *register != Register::SLOT && !best[..=rank].contains(&second) {
                    self.add_memo(
                        [registers[first].0, *register],
                        [&registers[first].1, values],
                    );
                }
            }
        }
    }

    /// The bits that `candidate` would save on the values still missed, in the parts where it helps.
    fn gain(&self, candidate: &Candidate, prices: &[Price]) -> f32 {
        // For each part and outcome: how often it happens, and the price of those values.
        let mut outcomes = vec![[(0u32, 0f32); 4]; self.subject.part_count];
        for &at in &self.missed {
            let at = at as usize;
            let outcome =
                &mut outcomes[usize::from(self.parts[at])][usize::from(candidate.hits[at] % 4)];
            *outcome = (outcome.0 + 1, outcome.1 + prices[at].bits);
        }
        let gain = |&[(misses, _), first, second, both]: &[(u32, f32); 4]| {
            let first = (first.0 + both.0, first.1 + both.1);
            let (rest, entry) = (misses + second.0, 1.0);
            let one = first.1 - (weight(rest + first.0) - weight(rest) - weight(first.0)) - entry;
            let two = second.1 - (weight(rest) - weight(misses) - weight(second.0)) - entry;
            (one + two.max(0.0)).max(0.0)
        };
        outcomes.iter().map(gain).sum()
    }
}
