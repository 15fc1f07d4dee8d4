//! Picks the sources whose guesses save the most bits.

use super::{Candidate, Search, Source, prices::Price};
use crate::cpu::Cpu;
use crate::log::{
    encode::cost::weight,
    op::{MAX_MEMOS, MAX_PEERS},
    plan::{Memo, Register},
    value::Value,
};

/// Prices are summed as whole numbers, this many to the bit.
const UNITS: f32 = 64.0;

impl Search<'_> {
    pub(super) fn choose_guesses(
        &mut self,
        prices: &[Price],
        registers: &[(Register, Vec<Value>)],
    ) {
        // The price of each value, sorted by part, or zero once it is guessed.
        let in_units = |&at: &u32| ((prices[at as usize].bits * UNITS) as u16).max(1);
        let mut stakes: Vec<u16> = self.members.indexes.iter().map(in_units).collect();
        let mut open: Vec<usize> = (0..self.candidates.len()).collect();
        let mut paired = !self.context.effort.key_pairs;
        loop {
            let mut gains: Vec<(usize, f32)> = open
                .iter()
                .map(|&at| (at, self.gain(&self.candidates[at], &stakes)))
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
            for (stake, &hits) in stakes.iter_mut().zip(&candidate.hits) {
                *stake *= u16::from(hits == 0);
            }
            // One memo is kept for a formula's base.
            let memos = MAX_MEMOS - usize::from(self.field.has_numbers);
            open.retain(|&at| {
                at != best
                    && match self.candidates[at].source {
                        Source::Own => true,
                        Source::Memo(_) => self.chosen.memos.len() < memos,
                        Source::Peer(_) => self.chosen.peers.len() < MAX_PEERS,
                    }
            });
        }
        let staked = self.members.indexes.iter().zip(stakes);
        self.missed = (staked.filter_map(|(&at, stake)| (stake > 0).then_some(at))).collect();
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
    fn gain(&self, candidate: &Candidate, stakes: &[u16]) -> f32 {
        Cpu::detect().run(
            #[inline(always)]
            || {
                let mut gain = 0.0;
                for part in self.members.ranges() {
                    gain += gain_in_part(&candidate.hits[part.clone()], &stakes[part]);
                }
                gain
            },
        )
    }
}

#[inline(always)]
fn gain_in_part(hits: &[u8], stakes: &[u16]) -> f32 {
    // Written with masks so that the loop becomes vector code.
    let [
        mut open,
        mut firsts,
        mut seconds,
        mut first_stakes,
        mut second_stakes,
    ] = [0u32; 5];
    for (&hits, &stake) in hits.iter().zip(stakes) {
        let is_open = u32::from(stake != 0);
        let (is_first, is_second) = (u32::from(hits & 1), u32::from(hits == 2));
        open += is_open;
        firsts += is_open & is_first;
        seconds += is_open & is_second;
        first_stakes += u32::from(stake) & is_first.wrapping_neg();
        second_stakes += u32::from(stake) & is_second.wrapping_neg();
    }
    if firsts + seconds == 0 {
        return 0.0;
    }
    // A guess wins its stakes, and pays for saying which of the `among` values it gets right.
    let net = |stakes: u32, right: u32, among: u32| {
        stakes as f32 / UNITS - (weight(among) - weight(among - right) - weight(right)) - 1.0
    };
    let second = net(second_stakes, seconds, open - firsts).max(0.0);
    (net(first_stakes, firsts, open) + second).max(0.0)
}
