//! The cheapest ways through one window of input, given the matches offered so far.
//!
//! Each match is a `Step` that hangs from the path before it, and offers to reach every position
//! that it covers. Positions are settled in order, each by its best offer or by one more literal.

use super::codes::{MIN_MATCH, NEW_OFFSET, Recent};
use super::matching::Match;
use super::prices::{BIT, PRICED_LENGTHS, Price, Prices, Progress};
use std::ops::Range;

const UNREACHED: Price = Price::MAX / 2;

/// A step's place in its window's list.
pub type StepId = u32;
/// The step that stands for everything before the window. It also ends a list of siblings.
const ROOT: StepId = 0;

/// A match, and the path that leads to it.
#[derive(Clone, Copy)]
struct Step {
    from: Path,
    found: Match,
    /// The price of the path to the match's end.
    price: Price,
    recent: Recent,
    /// An earlier step with the same end.
    sibling: StepId,
}

/// A way to reach a position: a step, perhaps cut short, and then `run` literals.
#[derive(Clone, Copy, Default)]
pub struct Path {
    pub step: StepId,
    pub run: u32,
    /// Without the token that the run will need.
    pub price: Price,
}

/// Positions are the input's. The vectors from `offer_prices` on start at `base`.
#[derive(Default)]
pub struct Window {
    base: usize,
    /// The furthest end of any step.
    frontier: usize,
    /// The best step that is too long to price.
    long_step: Option<StepId>,
    /// How much dearer than the best a step may be at its end, and still be kept.
    slack: Price,
    steps: Vec<Step>,
    /// The cheapest offer to end a match here, and the step that made it.
    offer_prices: Vec<Price>,
    offer_steps: Vec<StepId>,
    /// The latest of the steps whose whole match ends here.
    endings: Vec<StepId>,
    /// The cheapest path, once settled, and its price with the token of a new offset.
    paths: Vec<Path>,
    openings: Vec<Price>,
}

impl Window {
    /// Starts afresh, for matches within `span`, and returns the path to its start.
    pub fn open(
        &mut self,
        span: Range<usize>,
        before: Progress,
        slack: Price,
        prices: &Prices,
    ) -> Path {
        (self.base, self.frontier, self.long_step, self.slack) =
            (span.start, span.start, None, slack);
        let len = span.len() + 1;
        self.offer_prices.clear();
        self.offer_prices.resize(len, UNREACHED);
        self.endings.clear();
        self.endings.resize(len, ROOT);
        self.offer_steps.resize(len, ROOT);
        self.paths.resize(len, Path::default());
        self.openings.resize(len, UNREACHED);

        let path = Path {
            step: ROOT,
            run: (span.start - before.anchor) as u32,
            price: 0,
        };
        (self.paths[0], self.openings[0]) = (path, prices.token(NEW_OFFSET, path.run));
        self.steps.clear();
        self.steps.push(Step {
            from: path,
            found: Match::default(),
            price: 0,
            recent: before.recent,
            sibling: ROOT,
        });
        path
    }

    pub fn base(&self) -> usize {
        self.base
    }

    pub fn frontier(&self) -> usize {
        self.frontier
    }

    /// A step so long that no other need be weighed against it. The window should end with it.
    pub fn long_step(&self) -> Option<StepId> {
        self.long_step
    }

    #[inline(always)]
    pub fn recent(&self, path: Path) -> Recent {
        self.steps[path.step as usize].recent
    }

    /// The path through the latest step whose whole match ends at `at`.
    #[inline(always)]
    pub fn ending(&self, at: usize) -> Option<Path> {
        self.path_through(self.endings[at - self.base])
    }

    /// The path through the next step that ends where the step of `ending` does.
    #[inline(always)]
    pub fn sibling(&self, ending: Path) -> Option<Path> {
        self.path_through(self.steps[ending.step as usize].sibling)
    }

    #[inline(always)]
    fn path_through(&self, step: StepId) -> Option<Path> {
        (step != ROOT).then(|| Path {
            step,
            run: 0,
            price: self.steps[step as usize].price,
        })
    }

    /// Settles the cheapest path to `at`, given the one that ends in a literal.
    #[inline(always)]
    pub fn settle(&mut self, at: usize, by_literal: Path, prices: &Prices) -> Path {
        let at = at - self.base;
        let by_match = Path {
            step: self.offer_steps[at],
            run: 0,
            price: self.offer_prices[at],
        };
        let opening = |path: Path| path.price + prices.token(NEW_OFFSET, path.run);
        let best = if opening(by_match) <= opening(by_literal) {
            by_match
        } else {
            by_literal
        };
        (self.paths[at], self.openings[at]) = (best, opening(best));
        best
    }

    /// Gives up on `skipped`, which a step must span, and settles the position after it.
    #[inline(always)]
    pub fn skip(&mut self, skipped: Range<usize>, prices: &Prices) -> Path {
        self.openings[skipped.start - self.base..skipped.end - self.base].fill(UNREACHED);
        self.settle(
            skipped.end,
            Path {
                price: UNREACHED,
                ..Path::default()
            },
            prices,
        )
    }

    /// Adds `found`, which covers `at`, from whichever of its settled positions is cheapest.
    #[inline(always)]
    pub fn add_from_best_start(&mut self, at: usize, found: Match, prices: &Prices) {
        let end = found.end();
        let price = |&start: &usize| {
            self.openings[start - self.base]
                + prices.lengths()[(end - start).min(PRICED_LENGTHS - 1)]
        };
        let start = (found.start as usize..at + 1)
            .min_by_key(price)
            .unwrap_or(at);
        let found = Match::new(start, end - start, found.offset as usize);
        self.add(at, self.paths[start - self.base], found, prices);
    }

    /// Adds `found` after `from`, and offers it to the positions beyond `at`.
    #[inline(always)]
    pub fn add(&mut self, at: usize, from: Path, found: Match, prices: &Prices) {
        let recent = self.recent(from);
        let source = recent.source_of(found.offset);
        let offset_price = if source == NEW_OFFSET {
            prices.new_offset(found.offset)
        } else {
            0
        };
        let opening = from.price + prices.token(source, from.run) + offset_price;
        let recent = recent.after(source, found.offset);
        let step = Step {
            from,
            found,
            price: opening,
            recent,
            sibling: ROOT,
        };
        let (start, end) = (found.start as usize - self.base, found.end() - self.base);
        if found.len as usize >= PRICED_LENGTHS || end >= self.endings.len() {
            return self.add_long(step);
        }
        let price = opening + prices.lengths()[found.len as usize];
        let beats_it =
            |rival: Path| rival.price <= price && self.recent(rival).0[0] == found.offset;
        let mut rivals =
            std::iter::successors(self.ending(found.end()), |&rival| self.sibling(rival));
        if price > self.offer_prices[end] + self.slack || rivals.any(beats_it) {
            return;
        }
        let id = self.steps.len() as StepId;
        let sibling = std::mem::replace(&mut self.endings[end], id);
        self.steps.push(Step {
            price,
            sibling,
            ..step
        });
        self.frontier = self.frontier.max(found.end());

        let first = (start + MIN_MATCH).max(at + 1 - self.base);
        let offers = self.offer_prices[first..end + 1]
            .iter_mut()
            .zip(&mut self.offer_steps[first..]);
        for ((price, step), length) in offers.zip(&prices.lengths()[first - start..]) {
            // Written with a mask so that the loop becomes vector code.
            let cheaper = u32::from(opening + length < *price).wrapping_neg();
            *step ^= (*step ^ id) & cheaper;
            *price = (*price).min(opening + length);
        }
    }

    #[cold]
    fn add_long(&mut self, step: Step) {
        let worth = |step: &Step| step.found.end() as i64 * i64::from(BIT) - i64::from(step.price);
        if self
            .long_step
            .is_none_or(|rival| worth(&step) > worth(&self.steps[rival as usize]))
        {
            self.long_step = Some(self.steps.len() as StepId);
            self.steps.push(step);
        }
    }

    /// The matches that lead to step `last`, which is taken whole, last first.
    pub fn trace_back(&self, last: StepId) -> impl Iterator<Item = Match> {
        let (mut id, mut end) = (last, self.steps[last as usize].found.end() as u32);
        std::iter::from_fn(move || {
            let Step { from, found, .. } = (id != ROOT).then(|| self.steps[id as usize])?;
            let len = end - found.start;
            (id, end) = (from.step, found.start - from.run);
            Some(Match { len, ..found })
        })
    }
}
