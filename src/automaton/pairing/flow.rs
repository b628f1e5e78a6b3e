//! Profiles flowing up the graph: from the pairs of a model to its words, and from those to the pairs that have it.

use std::cmp::Reverse;

use bit_set::BitSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::automaton::{Child, Tree, Workspace};
use crate::diagnostic::{ErrorKind, Location, Result};
use crate::grammar::{ElementId, Matches};
use crate::regular::{Expr, Letter, Profile, Question};

use super::graph::Sifted;
use super::{Mode, ModelId, ModelPair, Outcome, PairId, Pairing, Task};

/// Both are sorted.
pub(super) fn is_subset(few: &[ElementId], many: &[ElementId]) -> bool {
    let mut rest = many.iter();
    few.len() <= many.len() && few.iter().all(|own| rest.find(|other| *other >= own) == Some(own))
}

impl Pairing<'_> {
    /// The letters of a model as its slots' outcomes stand now, each with its slot and outcome.
    fn letters(&self, model: ModelId, space: &Workspace) -> (Vec<Letter<ElementId>>, Vec<(usize, usize)>) {
        let ModelPair { slots, sifted, .. } = &self.models[model];
        let unseen = slots.iter().enumerate().flat_map(|(position, slot)| {
            let seen = sifted.seen.get(position).copied().unwrap_or(0);
            (seen..self.pairs[slot.pair].outcomes.len()).map(move |outcome| (position, outcome))
        });
        let sources = sifted.telling.iter().copied().merge(unseen).collect_vec();
        let letter = |&(slot, outcome): &(usize, usize)| {
            let Outcome { accepted_by, tree } = &self.pairs[slots[slot].pair].outcomes[outcome];
            Letter { narrow: slots[slot].symbol, wide: Matches::from_slice(accepted_by), cost: space.trees[*tree].cost }
        };
        (sources.iter().map(letter).collect(), sources)
    }

    pub(super) fn evaluate(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
        if self.mode == Mode::Inclusion
            && self.models[id].profiles.iter().any(|(accepted_by, _)| accepted_by.is_empty())
        {
            return Ok(());
        }
        let (letters, sources) = self.letters(id, space);
        let work_before = space.arena.work;
        let model = &self.models[id];
        let question = Question { narrow: model.narrow, wides: &model.wides, letters: &letters, goal: self.goal() };
        let (profiles, telling) = match space.arena.profiles_and_letters(&question, &space.limits) {
            Ok(answer) => answer,
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) && !self.mode.is_exact() => {
                // A witness elsewhere would still settle the question. Ask no more of this model.
                self.doubts.push(error.at(self.location(id)));
                self.models[id].narrow = Expr::NOTHING;
                return Ok(());
            }
            Err(error) => return Err(error.at(self.location(id))),
        };
        if self.mode.is_exact() {
            if let Some(telling) = telling {
                let seen = model.slots.iter().map(|slot| self.pairs[slot.pair].outcomes.len()).collect();
                self.models[id].sifted = Sifted { seen, telling: telling.iter().map(|&i| sources[i]).collect() };
            }
            self.models[id].most_work = self.models[id].most_work.max(space.arena.work - work_before);
        }
        let model = &self.models[id];
        let mut child = |&letter: &usize| {
            let (slot, outcome) = (&model.slots[sources[letter].0], sources[letter].1);
            Child::of(&slot.names, self.pairs[slot.pair].outcomes[outcome].tree)
        };
        // Inclusion needs a larger profile only while it is cheaper, as it may then give the plainer witness.
        let is_minimal = self.mode == Mode::Inclusion;
        self.work += profiles.len() * (4 + if is_minimal { model.profiles.len() / 4 } else { 0 });
        let mut new: Vec<(BitSet, _)> = Vec::new();
        let exact: FxHashSet<&BitSet> = model.profiles.iter().filter(|_| !is_minimal).map(|(known, _)| known).collect();
        for Profile { accepted_by, word } in profiles {
            let is_covered = || model.profiles.iter().chain(&new).any(|(known, _)| known.is_subset(&accepted_by));
            if !(if is_minimal { is_covered() } else { exact.contains(&accepted_by) }) {
                new.push((accepted_by, word.map(&mut child)));
            }
        }
        if new.is_empty() {
            return Ok(());
        }
        let known = &mut self.models[id].profiles;
        if is_minimal && known.len() > 4 {
            known.retain(|(old, _)| !new.iter().any(|(smaller, _)| smaller.is_subset(old)));
        }
        let first_new = known.len();
        known.extend(new);
        for (pair, case) in self.models[id].users.clone() {
            self.combine(pair, case, first_new, space);
        }
        Ok(())
    }

    fn location(&self, model: ModelId) -> Option<Location> {
        let &(pair, case) = self.models[model].users.first()?;
        self.narrow.head(self.pairs[pair].cases[case].content).location.cloned()
    }

    /// Adds the outcomes that the case's heads and children give together, and wakes the models that use them. Profiles
    /// before the position `first` have been combined already.
    pub(super) fn combine(&mut self, id: PairId, case: usize, first: usize, space: &mut Workspace) {
        let pair = &mut self.pairs[id];
        let case = &pair.cases[case];
        let model = &self.models[case.model];
        let mut candidates = Vec::new();
        for head in case.heads.iter() {
            for (accepted_by, word) in &model.profiles[first..] {
                let cost = word.cost(&|child| space.trees[child.tree].cost).saturating_add(head.assignment.cost);
                candidates.push((cost, case.outcome(&head.accepted_by, accepted_by), head, word));
            }
        }
        self.work += candidates.len() * (4 + case.wides.len() / 8 + pair.outcomes.len() / 4);
        candidates.sort_by_key(|candidate| candidate.0);
        let mut changed = None;
        for (_, accepted_by, head, word) in candidates {
            let is_failure = self.mode == Mode::Failures && accepted_by.is_empty();
            let is_known = match self.mode {
                Mode::Failures if is_failure => pair.failure.is_some(),
                Mode::Inclusion | Mode::Failures => {
                    pair.outcomes.iter().any(|known| is_subset(&known.accepted_by, &accepted_by))
                }
                Mode::Common if accepted_by.is_empty() => true,
                Mode::Exact | Mode::Common | Mode::Aligned => {
                    pair.outcomes.iter().any(|known| known.accepted_by == accepted_by)
                }
            };
            if is_known {
                continue;
            }
            let tree = Tree::new(case.opening(pair.narrow), head.assignment.clone(), word.clone(), &space.trees);
            let is_deepest = || word.mentions().iter().all(|child| !space.trees[child.tree].leads_to_mark);
            let marked = accepted_by.is_empty() && !self.mode.is_exact() && is_deepest();
            let tree = space.trees.push(if marked { tree.marked() } else { tree });
            if is_failure {
                pair.failure = Some(tree);
                continue;
            }
            self.weight += 24 + accepted_by.len() / 2;
            if !self.mode.is_exact() {
                pair.outcomes.retain(|known| !is_subset(&accepted_by, &known.accepted_by));
            }
            changed = Some(self.mode == Mode::Inclusion && accepted_by.is_empty());
            pair.outcomes.push(Outcome { accepted_by, tree });
            self.outcomes += 1;
        }
        let Some(has_failed) = changed else { return };
        for (model, _) in pair.parents.clone() {
            if has_failed { self.tasks.push(Reverse(Task::Failure(model))) } else { self.revisit(model) }
        }
    }
}
