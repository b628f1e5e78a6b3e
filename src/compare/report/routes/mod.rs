//! Documents around a difference that are, as far as can be, valid on both sides everywhere else.

mod document;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use rustc_hash::FxHashMap;

use super::additions::{Added, Additions};
use super::heads;
use super::ways::{Detours, Reach};
use crate::automaton::{
    Assignment, Automaton, COST_OF_A_TAG, Child, ContentId, Filler, Frame, ModelId, Pair, PairCase, PairId, Pairing,
    Tree, TreeId, Workspace,
};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, NameClass, NilSet, TypeKind};
use crate::regular::{Goal, Question, Word};

/// Added to the cost of a tree for each place at which the wide side rejects it.
const FAULT: u64 = 10_000;
/// Added to the cost of a tree that needs a partner's schema.
const EXTENSION: u64 = 500;
/// The bits of a route's length from here up are its [`Rank`].
const RANK_SHIFT: u32 = 40;

/// How far a route is from an ordinary document. The worst is a wildcard, then `xsi:type`, then a root that we added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rank(u64);

impl Rank {
    const ADDED_ROOT: Rank = Rank(1);

    pub fn through(self, detours: Detours) -> Rank {
        Rank(self.0 | u64::from(detours.bits()) << 1)
    }

    fn as_length(self) -> u64 {
        self.0 << RANK_SHIFT
    }
}

/// The last step of the best route to a pair.
#[derive(Clone, Copy)]
struct Step {
    length: u64,
    parent: Option<(PairId, usize)>,
    model: ModelId,
    slot: usize,
}

type PricedHead = (u64, Arc<Assignment>);

pub(super) struct Routes<'a> {
    reach: &'a Reach<'a>,
    additions: &'a Additions,
    heads: FxHashMap<(ContentId, Option<ContentId>), Option<PricedHead>>,
    words: IndexVec<ModelId, Option<(u64, Word<Child>)>>,
    plainest: IndexVec<PairId, Option<(u64, TreeId)>>,
    steps: IndexVec<PairId, Option<Step>>,
    /// The pairs that have a route, the nearest first.
    pub order: Vec<PairId>,
    around: FxHashMap<(ModelId, usize), Option<Frame>>,
}

/// Whether a narrow content takes anything, and the wide one does not. That is one difference, not one for each name.
pub(super) fn closes_up(pairing: &Pairing, pair: PairId, case: &PairCase) -> bool {
    let is_open = |automaton: &Automaton, element: ElementId, content: ContentId| {
        automaton.grammar[automaton[content].ty].kind == TypeKind::Any
            || automaton.grammar[element].skipped_type().is_some()
    };
    is_open(&pairing.narrow, pairing.pairs[pair].narrow, case.content)
        && case.wides.iter().any(|wide| !is_open(&pairing.wide, wide.owners[0], wide.content))
}

impl<'a> Routes<'a> {
    pub fn new(pairing: &Pairing, reach: &'a Reach, additions: &'a Additions, space: &mut Workspace) -> Result<Self> {
        let smallest = |pair: &Pair| {
            pairing.smallest.tree(pair.narrow).map(|tree| (space.trees[tree].cost.saturating_add(100 * FAULT), tree))
        };
        let mut routes = Routes {
            reach,
            additions,
            heads: FxHashMap::default(),
            words: index_vec![None; pairing.models.len()],
            plainest: pairing.pairs.iter().map(smallest).collect(),
            steps: index_vec![None; pairing.pairs.len()],
            order: Vec::new(),
            around: FxHashMap::default(),
        };
        routes.find_plainest(pairing, space)?;
        routes.find_steps(pairing);
        Ok(routes)
    }

    /// A least fixed point, as for [`Smallest`](crate::automaton::Smallest), in which a fault is expensive.
    fn find_plainest(&mut self, pairing: &Pairing, space: &mut Workspace) -> Result<()> {
        let mut queue: VecDeque<ModelId> = pairing.models.indices().rev().collect();
        let mut queued: IndexVec<ModelId, bool> = index_vec![true; pairing.models.len()];
        while let Some(id) = queue.pop_front() {
            queued[id] = false;
            if self.words[id].as_ref().is_some_and(|(cost, _)| *cost == 0) {
                continue;
            }
            let Some((cost, word)) = self
                .plainest_word(pairing, id, space)?
                .filter(|(cost, _)| self.words[id].as_ref().is_none_or(|(known, _)| cost < known))
            else {
                continue;
            };
            for &(pair, case) in &pairing.models[id].users {
                let case = &pairing.pairs[pair].cases[case];
                let Some((own, head)) = self.head(pairing, case, space) else { continue };
                let tree = Tree::new(case.opening(pairing.pairs[pair].narrow), head, word.clone(), &space.trees);
                let added = self.additions.get(&pairing.narrow.grammar[tree.element].names);
                let cost = cost.saturating_add(
                    own + 2
                        + if matches!(added, Some(Added::Extension)) { EXTENSION } else { 0 }
                        + COST_OF_A_TAG
                            * (u64::from(tree.tag.is_some()) + u64::from(!case.nil.contains(NilSet::ABSENT))),
                );
                if self.plainest[pair].is_none_or(|(known, _)| cost < known) {
                    self.plainest[pair] = Some((cost, space.trees.push(tree)));
                    queue.extend(
                        pairing.pairs[pair]
                            .parents
                            .iter()
                            .map(|parent| parent.0)
                            .filter(|&parent| !std::mem::replace(&mut queued[parent], true)),
                    );
                }
            }
            self.words[id] = Some((cost, word));
        }
        Ok(())
    }

    fn plainest_word(
        &self,
        pairing: &Pairing,
        id: ModelId,
        space: &mut Workspace,
    ) -> Result<Option<(u64, Word<Child>)>> {
        let model = &pairing.models[id];
        if model.wides.iter().chain([&model.narrow]).all(|&expr| space.arena.is_nullable(expr)) {
            return Ok(Some((0, Word::default())));
        }
        let fillers = self.fillers(pairing, id, space);
        let letters: Vec<_> = fillers.iter().map(|filler| filler.letter.clone()).collect();
        for (wides, fault) in [(&model.wides[..], 0), (&[], FAULT)] {
            let question = Question { narrow: model.narrow, wides, letters: &letters, goal: Goal::Full };
            if let Some(found) = space.arena.profiles(&question, &space.limits).unwrap_or_default().pop() {
                let cost = found.word.cost(&|&letter| letters[letter].cost).saturating_add(fault);
                return Ok(Some((cost, found.word.map(&mut |&letter| fillers[letter].child.clone()))));
            }
        }
        Ok(None)
    }

    fn fillers(&self, pairing: &Pairing, model: ModelId, space: &Workspace) -> Vec<Filler> {
        let filler = |slot: usize| {
            let (cost, tree) = self.plainest_at(pairing, model, slot)?;
            let mut filler = pairing.filler(model, slot, tree, space);
            filler.letter.cost = cost;
            Some(filler)
        };
        (0..pairing.models[model].slots.len()).filter_map(filler).collect()
    }

    pub fn plainest_at(&self, pairing: &Pairing, model: ModelId, slot: usize) -> Option<(u64, TreeId)> {
        self.plainest[pairing.models[model].slots[slot].pair]
    }

    /// The plainest attributes and text of a case, and their cost.
    pub fn head(&mut self, pairing: &Pairing, case: &PairCase, space: &mut Workspace) -> Option<PricedHead> {
        let wide = case.wides.first().map(|wide| wide.content);
        let head = self.heads.entry((case.content, wide)).or_insert_with(|| {
            let narrow = pairing.narrow.head(case.content);
            match wide
                .filter(|_| narrow.unless.is_empty())
                .and_then(|wide| heads::common(narrow, pairing.wide.head(wide), &mut space.solver))
            {
                Some((head, is_common)) => Some((head.cost + if is_common { 0 } else { FAULT }, Arc::new(head))),
                None => pairing.smallest.head(case.content).map(|head| (head.cost + FAULT, head)),
            }
        });
        head.clone()
    }

    pub fn children(&self, model: ModelId) -> Option<Word<Child>> {
        self.words[model].as_ref().map(|(_, word)| word.clone())
    }

    /// Dijkstra's algorithm, in which a level costs little, a parent with a fault more, and a worse rank most.
    fn find_steps(&mut self, pairing: &Pairing) {
        let mut queue = BinaryHeap::new();
        let mut visited: IndexVec<ModelId, Option<u64>> = index_vec![None; pairing.models.len()];
        self.leave(pairing, None, 0, &mut queue);
        while let Some(Reverse((length, pair))) = queue.pop() {
            if self.steps[pair].is_some_and(|step| step.length < length) {
                continue;
            }
            self.order.push(pair);
            for (position, case) in pairing.pairs[pair]
                .cases
                .iter()
                .enumerate()
                .filter(|(_, case)| !case.wides.is_empty() && !closes_up(pairing, pair, case))
            {
                let head =
                    self.heads.get(&(case.content, case.wides.first().map(|wide| wide.content))).cloned().flatten();
                let has_fault = head.is_none_or(|(cost, _)| cost >= FAULT)
                    || self.words[case.model].as_ref().is_none_or(|(cost, _)| *cost >= FAULT);
                let rank = Rank::default().through(self.reach.case_detours(pairing, pair, case));
                let length =
                    (length | rank.as_length()) + 2 + u64::from(!case.tags.absent) + if has_fault { 40 } else { 0 };
                if visited[case.model].is_none_or(|known| length < known) {
                    visited[case.model] = Some(length);
                    self.leave(pairing, Some((pair, position)), length, &mut queue);
                }
            }
        }
    }

    fn leave(
        &mut self,
        pairing: &Pairing,
        parent: Option<(PairId, usize)>,
        length: u64,
        queue: &mut BinaryHeap<Reverse<(u64, PairId)>>,
    ) {
        let case = parent.map(|(pair, case)| &pairing.pairs[pair].cases[case]);
        let model = case.map_or(Pairing::START, |case| case.model);
        for (position, slot) in pairing.models[model].slots.iter().enumerate() {
            let rank = match parent {
                None if self.additions.has(&slot.names) => Rank::ADDED_ROOT,
                _ if self.reach.is_wildcard(model, position) => Rank::default().through(Detours::WILDCARD),
                _ => Rank::default(),
            };
            let length = length | rank.as_length();
            if self.steps[slot.pair].is_none_or(|step| length < step.length) {
                self.steps[slot.pair] = Some(Step { length, parent, model, slot: position });
                queue.push(Reverse((length, slot.pair)));
            }
        }
    }

    pub fn rank(&self, pair: PairId) -> Rank {
        Rank(self.steps[pair].map_or(0, |step| step.length >> RANK_SHIFT))
    }

    /// The names that the pair has on its best route.
    pub fn names<'p>(&self, pairing: &'p Pairing, pair: PairId) -> Option<&'p NameClass> {
        self.steps[pair].map(|step| &pairing.models[step.model].slots[step.slot].names)
    }
}
