//! What lies above and below some pairs in the finished graph.

use rustc_hash::FxHashSet;

use super::{PairId, Pairing};
use crate::grammar::ElementId;

impl Pairing<'_> {
    /// The pairs that documents with one of these narrow roots can have.
    pub fn below(&self, roots: impl IntoIterator<Item = ElementId>) -> FxHashSet<PairId> {
        let roots = FxHashSet::from_iter(roots);
        let starts = self.models[Self::START].slots.iter().filter(|slot| roots.contains(&slot.symbol));
        let mut pending = Vec::from_iter(starts.map(|slot| slot.pair));
        let (mut pairs, mut models) = (FxHashSet::default(), FxHashSet::default());
        while let Some(pair) = pending.pop() {
            if pairs.insert(pair) {
                let new = self.pairs[pair].cases.iter().map(|case| case.model).filter(|&model| models.insert(model));
                pending.extend(new.flat_map(|model| self.models[model].slots.iter().map(|slot| slot.pair)));
            }
        }
        pairs
    }

    /// The narrow roots of the documents that can have one of `pairs`.
    pub fn roots_above(&self, pairs: impl IntoIterator<Item = PairId>) -> impl Iterator<Item = ElementId> {
        let mut pending = Vec::from_iter(pairs);
        let (mut above, mut models) = (FxHashSet::default(), FxHashSet::default());
        while let Some(pair) = pending.pop() {
            if above.insert(pair) {
                let new =
                    self.pairs[pair].parents.iter().map(|&(model, _)| model).filter(|&model| models.insert(model));
                pending.extend(new.flat_map(|model| self.models[model].users.iter().map(|&(pair, _)| pair)));
            }
        }
        self.models[Self::START].slots.iter().filter(move |slot| above.contains(&slot.pair)).map(|slot| slot.symbol)
    }
}
