//! What a search requires of a block, in a form that can be sought without rebuilding the block.

mod automaton;
mod class;
mod probe;

pub(crate) use automaton::{Automaton, Places, Step};
pub use class::ByteClass;

/// Text of a fixed length, as the bytes that may stand at each of its places.
pub type Needle = Vec<ByteClass>;

/// More needles than this in a clause take longer to rule out than a block takes to search.
const MAX_NEEDLES: usize = 160;
/// Needles with more bytes than this between them are cut short, so that more share an automaton...
const MAX_TOTAL_LEN: usize = 8 * Required::MAX_NEEDLE_LEN;
/// ...to this many last bytes, which is where ids and addresses differ.
const SHORT_LEN: usize = 16;

/// Clauses that a block must all meet to be worth decoding. It meets one by holding any of its needles.
///
/// A block counts as having a line feed before it and another after it.
#[derive(Clone, Debug)]
pub struct Required {
    pub(crate) clauses: Vec<Clause>,
    /// A block that starts with one of these is wanted whatever it holds.
    pub(crate) starts: Vec<Automaton>,
}

/// Some needles, as many to an automaton as fit.
pub(crate) type Clause = Vec<Automaton>;

impl Required {
    /// Only this many last bytes of a longer needle are sought.
    pub const MAX_NEEDLE_LEN: usize = Places::BITS as usize;

    /// Requires a needle of each of `clauses`, the most telling of which should come first. Gives
    /// `None` if [`Self::can_take`] none of them.
    pub fn all_of(clauses: impl IntoIterator<Item = Vec<Needle>>) -> Option<Self> {
        let usable = clauses
            .into_iter()
            .filter(|needles| Self::can_take(needles));
        let clauses: Vec<_> = usable.map(|needles| clause(&needles)).collect();
        (!clauses.is_empty()).then_some(Self {
            clauses,
            starts: Vec::new(),
        })
    }

    /// Whether a clause of these needles could rule out a block in good time.
    pub fn can_take(needles: &[Needle]) -> bool {
        let is_in_margins =
            |needle: &Needle| needle.len() <= 2 && needle.iter().all(|class| class.contains(b'\n'));
        needles.len() <= MAX_NEEDLES && !needles.iter().any(is_in_margins)
    }

    /// Also wants a block that starts with any of `marks`, none of which is empty.
    #[must_use]
    pub fn or_start(mut self, marks: &[Needle]) -> Self {
        self.starts = Automaton::enough_for(
            marks
                .iter()
                .map(|mark| &mark[..mark.len().min(Self::MAX_NEEDLE_LEN)]),
        );
        self
    }
}

fn clause(needles: &[Needle]) -> Clause {
    let total_len: usize = needles.iter().map(Vec::len).sum();
    let is_crowded =
        needles.len() > MAX_TOTAL_LEN / Required::MAX_NEEDLE_LEN && total_len > MAX_TOTAL_LEN;
    let len = if is_crowded {
        SHORT_LEN
    } else {
        Required::MAX_NEEDLE_LEN
    };
    Automaton::enough_for(
        needles
            .iter()
            .map(|needle| &needle[needle.len().saturating_sub(len)..]),
    )
}
