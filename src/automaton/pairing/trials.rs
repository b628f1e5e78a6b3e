//! Settling each narrow root by a single wide one, before anything is asked about them all.
//!
//! The wide side is most often ambiguous because it is a union, and then each narrow root usually lies within one
//! operand. That is a downward simulation at the roots. A *trial* tests one such pair as if there were no other root, so
//! it meets the rules of one operand only, and needs no profiles. Trials share their graph: what one has proved, no other
//! walks again. With `k` operands on each side, that takes `k` deterministic walks where the profiles can take `2^k`.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::{Node, PairId, Pairing, Task};
use crate::automaton::Workspace;
use crate::grammar::ElementId;

/// A trial that meets more rules than this at one place shows that the ambiguity lies deeper than the roots.
pub(super) const MOST_RIVALS: usize = 8;

/// A walk for [inclusion](super::Mode::Inclusion) that has not begun, and which wide roots are left to try.
pub(crate) struct Trials<'g> {
    pub pairing: Pairing<'g>,
    /// The place of each wide root in its grammar's list.
    positions: FxHashMap<ElementId, usize>,
    /// Operands list their roots one after another, so the partner of a root is likely to follow that of the last.
    latest: usize,
    is_over: bool,
}

impl<'g> Trials<'g> {
    pub fn new(pairing: Pairing<'g>) -> Self {
        let positions = pairing.wide.grammar.roots.iter().copied().zip(0..).collect();
        Trials { is_over: !pairing.doubts.is_empty(), pairing, positions, latest: 0 }
    }

    /// One of the wide roots `untried` that accepts all the trees of `narrow`. It is taken out, with those that were found
    /// not to. `None` proves nothing.
    pub fn partner(
        &mut self,
        narrow: ElementId,
        untried: &mut Vec<ElementId>,
        space: &mut Workspace,
    ) -> Option<ElementId> {
        let count = self.positions.len();
        let distance = |wide: &ElementId| (self.positions.get(wide).unwrap_or(&0) + count - self.latest) % count;
        untried.sort_by_cached_key(|wide| Reverse((!self.pairing.has_proved(narrow, *wide), distance(wide))));
        while let Some(wide) = untried.pop().filter(|_| !self.is_over) {
            match self.pairing.trial(narrow, wide, space) {
                Some(true) => {
                    self.latest = self.positions.get(&wide).copied().unwrap_or(0);
                    return Some(wide);
                }
                Some(false) => {}
                None => self.is_over = true,
            }
        }
        None
    }
}

impl Pairing<'_> {
    fn has_proved(&self, narrow: ElementId, wide: ElementId) -> bool {
        let pair = self.pair_ids.get(&(narrow, [wide][..].into()));
        pair.is_some_and(|&pair| {
            self.finished_trials.contains(self.pairs[pair].progress.trial) && !self.has_failed(pair)
        })
    }

    fn has_failed(&self, pair: PairId) -> bool {
        self.pairs[pair].outcomes.iter().any(|outcome| outcome.accepted_by.is_empty())
    }

    /// Whether `wide` accepts every tree of `narrow`. After `None`, the graph is unfit for further trials.
    fn trial(&mut self, narrow: ElementId, wide: ElementId, space: &mut Workspace) -> Option<bool> {
        self.trial += 1;
        let pair = self.pair(narrow, [wide][..].into());
        self.run(space, |walk| walk.has_failed(pair) || walk.most_rivals > MOST_RIVALS).ok()?;
        if !self.doubts.is_empty() || self.most_rivals > MOST_RIVALS {
            return None;
        }
        if self.has_failed(pair) {
            // What it has not looked at yet is found again by any trial that needs it.
            self.tasks.retain(|Reverse(task)| !matches!(task, Task::Discover(..)));
            return Some(false);
        }
        self.finished_trials.insert(self.trial);
        Some(true)
    }

    /// Goes on below a node that an abandoned trial has opened.
    pub(super) fn rediscover(&mut self, node: Node) {
        let below: Vec<Node> = match node {
            Node::Pair(pair) => self.pairs[pair].cases.iter().map(|case| Node::Model(case.model)).collect(),
            Node::Model(model) => self.models[model].slots.iter().map(|slot| Node::Pair(slot.pair)).collect(),
        };
        below.into_iter().for_each(|node| self.discover(node));
    }
}
