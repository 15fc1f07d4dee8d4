//! Huffman's algorithm: merge the lightest nodes until one is left.
//!
//! The `huffar` crate exports [`Arity`], so all that is public on it is promised.

/// How many children a node has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arity {
    /// Two: one bit a level.
    #[default]
    Binary,
    /// Four: two bits a level.
    Quaternary,
}

impl Arity {
    /// The bits that choose a child.
    pub fn bits(self) -> u8 {
        match self {
            Self::Binary => 1,
            Self::Quaternary => 2,
        }
    }

    /// The children of a full node.
    pub fn children(self) -> usize {
        1 << self.bits()
    }

    /// How many children the first merge goes without, so that every later one is full.
    pub(crate) fn vacancies(self, leaves: usize) -> usize {
        match self {
            Self::Binary => 0,
            Self::Quaternary => (3 - (leaves + 2) % 3) % 3,
        }
    }
}

/// Where a merged node goes among others of its weight. Either way the code is optimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    /// After them. The tree is as shallow as it can be, so its table is smaller. Archives use this.
    MergedLast,
    /// Before them, as textbooks often have it.
    MergedFirst,
}

/// An optimal code tree. Nodes are numbered with the leaves first, then in order of merging.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    arity: Arity,
    leaves: usize,
    weights: Vec<u64>,
    depths: Vec<u8>,
    /// The nodes in the order that merges took them.
    taken: Vec<u16>,
    /// Merged nodes, lightest first.
    queue: Vec<u16>,
}

impl Tree {
    /// Replaces the tree with one over at most 256 `weights`, which must be in rising order.
    pub fn build(&mut self, weights: impl IntoIterator<Item = u64>, arity: Arity, ties: Ties) {
        self.weights.clear();
        self.weights.extend(weights);
        debug_assert!(self.weights.is_sorted() && self.weights.len() <= 256);
        (self.arity, self.leaves) = (arity, self.weights.len());
        self.merge_all(ties);

        self.depths.clear();
        self.depths.resize(self.weights.len(), 0);
        for node in (self.leaves..self.weights.len()).rev() {
            let depth = self.depths[node] + 1;
            for index in self.span_of_children(node) {
                self.depths[usize::from(self.taken[index])] = depth;
            }
        }
    }

    /// Merged nodes are made in rising order of weight, so the lightest node is always at the head
    /// of one of two queues.
    fn merge_all(&mut self, ties: Ties) {
        self.taken.clear();
        self.queue.clear();
        let (mut next_leaf, mut next_merged) = (0, 0);
        let leaf_penalty = u64::from(ties == Ties::MergedFirst);
        while self.taken.len() + 1 < self.weights.len() {
            let parent = self.weights.len();
            let mut weight = 0;
            for _ in self.span_of_children(parent) {
                let merged = self.queue.get(next_merged).map(|&node| usize::from(node));
                let merged = merged.filter(|&node| {
                    next_leaf == self.leaves
                        || self.weights[node] < self.weights[next_leaf] + leaf_penalty
                });
                let node = merged.unwrap_or(next_leaf);
                next_merged += usize::from(merged.is_some());
                next_leaf += usize::from(merged.is_none());
                weight += self.weights[node];
                self.taken.push(node as u16);
            }
            self.weights.push(weight);
            self.queue.push(parent as u16);
            if ties == Ties::MergedFirst {
                let waiting = &mut self.queue[next_merged..];
                let lighter = waiting.partition_point(|&n| self.weights[usize::from(n)] < weight);
                waiting[lighter..].rotate_right(1);
            }
        }
    }

    #[inline]
    fn span_of_children(&self, node: usize) -> std::ops::Range<usize> {
        let vacancies = self.arity.vacancies(self.leaves);
        let start = |merge: usize| (merge << self.arity.bits()).saturating_sub(vacancies);
        match node.checked_sub(self.leaves) {
            Some(merge) => start(merge)..start(merge + 1),
            None => 0..0,
        }
    }

    /// Each node's weight. The last node is the root.
    pub fn weights(&self) -> &[u64] {
        &self.weights
    }

    /// Each leaf's distance from the root, in levels.
    pub fn leaf_depths(&self) -> &[u8] {
        &self.depths[..self.leaves]
    }

    /// The children of `node`, lightest first. A leaf has none.
    pub fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        let children = &self.taken[self.span_of_children(node)];
        children.iter().map(|&child| usize::from(child))
    }
}
