//! The latest blocks that were ruled out, as long as a later match could need their lines.

use std::collections::VecDeque;

use huffar_format::Extent;

use super::events::Skipped;

#[derive(Default)]
pub(super) struct Backlog {
    blocks: VecDeque<Skipped>,
    newlines: u64,
}

impl Backlog {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Whether the last block's last line goes on in whatever follows.
    pub fn ends_mid_line(&self) -> bool {
        self.blocks.back().is_some_and(|last| size(last).mid_line)
    }

    pub fn push(&mut self, skipped: Skipped) {
        self.newlines += size(&skipped).newlines;
        self.blocks.push_back(skipped);
    }

    /// Lets go of the blocks that lie more than `reach` lines back, and returns the subject up to
    /// their end, if there are any. A block whose last line may go on is kept.
    pub fn trim(&mut self, reach: u64) -> Option<Extent> {
        let mut beyond_reach = None;
        while let Some(first) = self.blocks.pop_front_if(|first| {
            !size(first).mid_line && self.newlines - size(first).newlines >= reach
        }) {
            self.newlines -= size(&first).newlines;
            beyond_reach = Some(first.after);
        }
        beyond_reach
    }

    /// Empties it, from the last block to the first.
    pub fn take(&mut self) -> impl Iterator<Item = Skipped> + use<> {
        std::mem::take(self).blocks.into_iter().rev()
    }
}

fn size(skipped: &Skipped) -> Extent {
    skipped.undecoded.block.size
}
