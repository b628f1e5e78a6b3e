//! The nodes of the walk.

use std::rc::Rc;

use bit_set::BitSet;

use crate::automaton::heads::HeadProfile;
use crate::automaton::tree::Opening;
use crate::automaton::{Child, ContentId, TreeId};
use crate::grammar::{ElementId, Matches, NameClass, NilSet, Tags};
use crate::regular::{Expr, Word};

use super::{ModelId, PairId};

/// Wide states that accept one tree together.
#[derive(Clone)]
pub(crate) struct Outcome {
    pub accepted_by: Matches<ElementId>,
    pub tree: TreeId,
}

pub(crate) struct Pair {
    pub narrow: ElementId,
    pub wides: Matches<ElementId>,
    pub cases: Vec<PairCase>,
    pub outcomes: Vec<Outcome>,
    /// In [`Mode::Failures`], a tree that no wide state accepts although each of its children might be.
    pub failure: Option<TreeId>,
    /// The models and slots that lead here. The first is on a shortest path from the roots.
    pub parents: Vec<(ModelId, usize)>,
    pub(super) progress: Progress,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// The latest [trial](super::trials) that reached the node, counted from 1. A whole walk is one trial.
    pub trial: usize,
    pub is_open: bool,
}

/// Values of `xsi:type` and `xsi:nil` for which each side has the same contents to choose from.
pub(crate) struct PairCase {
    pub tags: Tags,
    pub nil: NilSet,
    pub content: ContentId,
    pub wides: Rc<[WideContent]>,
    /// Over positions in `wides`.
    pub heads: Rc<[HeadProfile]>,
    pub model: ModelId,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct WideContent {
    pub content: ContentId,
    /// The wide states that offer it.
    pub owners: Matches<ElementId>,
    /// Its position in [`ModelPair::wides`].
    pub model: usize,
}

impl PairCase {
    /// The wide states that accept an element whose head and children have these profiles.
    pub fn outcome(&self, head: &BitSet, children: &BitSet) -> Matches<ElementId> {
        let accepting = head.iter().map(|i| &self.wides[i]).filter(|wide| children.contains(wide.model));
        let mut owners: Matches<ElementId> = accepting.flat_map(|wide| wide.owners.iter().copied()).collect();
        owners.sort_unstable();
        owners.dedup();
        owners
    }

    pub fn opening(&self, element: ElementId) -> Opening<'_> {
        Opening { element, content: self.content, tags: &self.tags, nil: self.nil }
    }
}

pub(crate) struct ModelPair {
    /// Trimmed.
    pub narrow: Expr,
    pub wides: Rc<[Expr]>,
    /// Sorted by symbol.
    pub slots: Rc<[Slot]>,
    /// Over positions in `wides`.
    pub profiles: Vec<(BitSet, Word<Child>)>,
    /// The pairs and cases that have these models. The first is on a shortest path; the start has none.
    pub users: Vec<(PairId, usize)>,
    pub(super) is_queued: bool,
    /// In a construction, the steps that its dearest evaluation took.
    pub(super) most_work: usize,
    pub(super) sifted: Sifted,
    pub(super) progress: Progress,
}

/// In a construction, outcomes are only ever added, and most act like an earlier one. Those need be looked at only once.
#[derive(Default)]
pub(super) struct Sifted {
    /// For each slot, how many of its outcomes have been looked at. Empty until the first time.
    pub seen: Vec<usize>,
    /// Those of them that stand for all, each as a slot and an outcome.
    pub telling: Vec<(usize, usize)>,
}

impl ModelPair {
    pub(super) fn new(narrow: Expr, wides: Rc<[Expr]>) -> Self {
        let (slots, profiles, users, sifted, progress) = Default::default();
        ModelPair { narrow, wides, slots, profiles, users, is_queued: false, most_work: 0, sifted, progress }
    }

    /// How dear it is to evaluate: 0 for most, and one more for each factor of eight in its work.
    pub(super) fn rank(&self) -> u32 {
        const CHEAP: usize = 5_000;
        let by_work = (self.most_work / CHEAP).checked_ilog(8).map_or(0, |log| log + 1);
        by_work.max(u32::from(self.slots.len() > super::slots::MANY_SLOTS))
    }
}

/// Names of one narrow symbol that the same wide symbols match.
pub(crate) struct Slot {
    pub symbol: ElementId,
    pub names: NameClass,
    pub pair: PairId,
}
