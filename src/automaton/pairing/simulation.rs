//! Downward simulation, as the same flow of profiles with each pair's antichain collapsed into its intersection.
//!
//! A wide state is *certain* for a pair if it is in every profile. Assume that of all, and take a state away wherever the
//! models show otherwise, given only what is certain of the children. What remains at the fixed point does hold, by
//! induction on the height of a tree. That costs one letter for each slot, where the antichains can be exponential. It can
//! only say yes, so it is tried once, when the antichains have begun to grow and no witness has turned up.

use std::collections::BTreeSet;

use index_vec::IndexVec;

use super::{ModelId, PairId, Pairing};
use crate::automaton::Workspace;
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches};
use crate::regular::{Goal, Letter, Profile, Question};

type Certain = IndexVec<PairId, Matches<ElementId>>;

impl Pairing<'_> {
    /// Whether the wide roots are certain to accept every document. The whole graph must have been discovered.
    pub(super) fn is_simulated(&self, space: &mut Workspace) -> Result<bool> {
        let mut certain: Certain = self.pairs.iter().map(|pair| pair.wides.clone()).collect();
        let mut waiting: BTreeSet<ModelId> = self.models.indices().collect();
        let (mut latest, work) = (self.models.next_idx(), space.arena.work);
        // In rounds, from the leaves up.
        while let Some(&model) = waiting.range(..latest).next_back().or(waiting.last()) {
            space.limits.check_effort("comparing the schemas", space.arena.work - work, 0)?;
            waiting.remove(&model);
            latest = model;
            let profiles = self.profiles_of_certain(model, &certain, space)?;
            if model == Self::START && profiles.iter().any(|profile| profile.accepted_by.is_empty()) {
                return Ok(false);
            }
            for &(pair, case) in &self.models[model].users {
                let (case, before) = (&self.pairs[pair].cases[case], certain[pair].len());
                for (head, children) in itertools::iproduct!(case.heads.iter(), &profiles) {
                    let accepting = case.outcome(&head.accepted_by, &children.accepted_by);
                    certain[pair].retain(|wide| accepting.binary_search(wide).is_ok());
                }
                if certain[pair].len() < before {
                    waiting.extend(self.pairs[pair].parents.iter().map(|&(parent, _)| parent));
                }
            }
        }
        Ok(true)
    }

    fn profiles_of_certain(&self, model: ModelId, certain: &Certain, space: &mut Workspace) -> Result<Vec<Profile>> {
        let model = &self.models[model];
        let letters = model.slots.iter().map(|slot| Letter {
            narrow: slot.symbol,
            wide: Matches::from_slice(&certain[slot.pair]),
            cost: 1,
        });
        let letters = Vec::from_iter(letters);
        let question = Question { narrow: model.narrow, wides: &model.wides, letters: &letters, goal: Goal::Minimal };
        space.arena.profiles(&question, &space.limits)
    }
}
