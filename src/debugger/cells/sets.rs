//! Disjoint sets of indices.

pub(super) struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The least member of an index's set.
    pub fn find(&mut self, mut index: u32) -> u32 {
        while self.0[index as usize] != index {
            let grandparent = self.0[self.0[index as usize] as usize];
            self.0[index as usize] = grandparent;
            index = grandparent;
        }
        index
    }

    pub fn unite(&mut self, members: impl IntoIterator<Item = u32>) {
        members.into_iter().reduce(|one, other| {
            let (one, other) = (self.find(one), self.find(other));
            self.0[one.max(other) as usize] = one.min(other);
            one.min(other)
        });
    }

    /// For each index, the least member of its set.
    pub fn into_roots(mut self) -> Vec<u32> {
        (0..self.0.len() as u32)
            .map(|index| self.find(index))
            .collect()
    }
}
