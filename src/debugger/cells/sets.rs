//! Disjoint sets of indices.

pub struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The least member of an index's set.
    #[inline]
    pub fn find(&mut self, mut index: u32) -> u32 {
        loop {
            let parent = self.0[index as usize];
            let grandparent = self.0[parent as usize];
            if grandparent == parent {
                return parent;
            }
            self.0[index as usize] = grandparent;
            index = grandparent;
        }
    }

    #[inline]
    pub fn unite(&mut self, members: impl IntoIterator<Item = u32>) {
        let mut root = None;
        for member in members {
            let own = self.find(member);
            let least = root.get_or_insert(own);
            if own != *least {
                self.0[own.max(*least) as usize] = own.min(*least);
                *least = own.min(*least);
            }
        }
    }

    /// For each of `count` things, the first of those that `pairs` connect it to, and whether it
    /// must be turned to agree with that one. A pair says whether its two disagree as they are.
    pub fn oriented(
        count: usize,
        pairs: impl Iterator<Item = ([u32; 2], bool)>,
    ) -> (Vec<u32>, Vec<bool>) {
        // Member 2k is thing k as it is, and 2k + 1 is that thing turned.
        let mut sets = Self::new(2 * count);
        for ([one, other], disagree) in pairs {
            let clash = u32::from(disagree);
            sets.unite([2 * one, 2 * other + clash]);
            sets.unite([2 * one + 1, 2 * other + 1 - clash]);
        }
        let roots = sets.into_roots().into_iter().step_by(2);
        roots.map(|root| (root / 2, root % 2 == 1)).unzip()
    }

    /// For each index, the least member of its set.
    pub fn into_roots(mut self) -> Vec<u32> {
        (0..self.0.len() as u32)
            .map(|index| self.find(index))
            .collect()
    }
}
