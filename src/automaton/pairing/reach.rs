//! What lies above some pairs in the finished graph.

use rustc_hash::FxHashSet;

use super::{PairId, Pairing};

impl Pairing<'_> {
    /// The pairs of the documents that can have one of `pairs`, from those up to their roots.
    pub fn above(&self, pairs: impl IntoIterator<Item = PairId>) -> FxHashSet<PairId> {
        let mut pending = Vec::from_iter(pairs);
        let (mut above, mut models) = (FxHashSet::default(), FxHashSet::default());
        while let Some(pair) = pending.pop() {
            if above.insert(pair) {
                let new =
                    self.pairs[pair].parents.iter().map(|&(model, _)| model).filter(|&model| models.insert(model));
                pending.extend(new.flat_map(|model| self.models[model].users.iter().map(|&(pair, _)| pair)));
            }
        }
        above
    }
}
