//! The walk of a narrow automaton beside a wide one.
//!
//! A [`Pair`] is a narrow state with all the wide states that could match the same element. A [`ModelPair`] is a narrow
//! content model with the wide ones beside it; its [`Slot`]s lead to pairs again. Only what the roots lead to is built,
//! and equal models are built once. Profiles then flow upwards to a fixed point.
//!
//! Where the wide side is deterministic a pair has one wide state, and the cost is that of the reachable pairs. Where it
//! is ambiguous, inclusion keeps only the minimal profiles (an antichain), since a larger one can only do better.

mod cases;
mod flow;
mod graph;
mod reach;
mod slots;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::heads::HeadProfile;
use super::{Automaton, Branch, Child, ContentId, Frame, Smallest, Workspace};
use crate::diagnostic::{Error, Result};
use crate::grammar::{ElementId, Matches};
use crate::regular::{Expr, Goal};

pub(crate) use graph::{ModelPair, Outcome, Pair, PairCase, Slot, WideContent};

index_vec::define_index_type! { pub(crate) struct PairId = u32; }
index_vec::define_index_type! { pub(crate) struct ModelId = u32; }

/// What the walk is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Minimal profiles, until a root has the empty one. Each starts as "all accept" and shrinks, so a profile is an
    /// upper bound: its tree is accepted by no other wide state.
    Inclusion,
    /// The same, but an empty profile is recorded where it arises and goes no further up.
    Failures,
    /// Every profile, exactly.
    Exact,
    /// No profiles. A pair has at most one wide state and a case at most one wide content, so a narrow state has a slot
    /// for each wide one that can stand at its place.
    Aligned,
}

/// In the order of urgency.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    /// A child has failed. Models are numbered from the roots down, so this takes the shortest way up.
    Failure(ModelId),
    /// Numbered, for breadth first.
    Discover(usize, Node),
    /// In rounds, from the leaves up. Large models wait until the others have settled.
    Revisit(bool, usize, Reverse<ModelId>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Pair(PairId),
    Model(ModelId),
}

/// A narrow content and the wide ones beside it.
type Contents = (ContentId, SmallVec<[ContentId; 2]>);

pub(crate) struct Pairing<'g> {
    pub narrow: Automaton<'g>,
    pub wide: Automaton<'g>,
    pub smallest: Smallest,
    pub pairs: IndexVec<PairId, Pair>,
    pub models: IndexVec<ModelId, ModelPair>,
    /// Why some profile may be missing.
    pub doubts: Vec<Error>,
    /// Those around a slot that documents have gone through.
    pub(super) frames: FxHashMap<(ModelId, usize), Option<Frame>>,
    mode: Mode,
    /// Whether a pair has all the wide states that match its names, even those that the models beside it do not mention.
    pairs_everywhere: bool,
    /// The constructions spell out each case, and a key may compare the values of any.
    needs_every_case: bool,
    /// For long lists of wide symbols. The empty list stands for all, if it pairs everywhere.
    besides: FxHashMap<Vec<ElementId>, slots::Beside<'g>>,
    telling: FxHashMap<(ElementId, Matches<ElementId>), Arc<[Branch]>>,
    /// In [`Mode::Failures`], the narrow wildcards that are known to let in too much. One place tells that.
    failed_wildcards: FxHashSet<ElementId>,
    pair_ids: FxHashMap<(ElementId, Matches<ElementId>), PairId>,
    model_ids: FxHashMap<(Expr, Rc<[Expr]>), ModelId>,
    heads: FxHashMap<Contents, Rc<[HeadProfile]>>,
    tasks: BinaryHeap<Reverse<Task>>,
    round: (usize, ModelId),
    outcomes: usize,
}

impl<'g> Pairing<'g> {
    /// The pair of the two automata's start models.
    pub const START: ModelId = ModelId::from_raw_unchecked(0);

    pub fn new(narrow: Automaton<'g>, wide: Automaton<'g>, mode: Mode, space: &mut Workspace) -> Result<Self> {
        Self::walk(narrow, wide, mode, false, space)
    }

    /// An automaton beside itself, with each state paired with all that share a name with it: the subset construction.
    pub fn subsets(automaton: Automaton<'g>, space: &mut Workspace) -> Result<Self> {
        Self::walk(automaton.clone(), automaton, Mode::Exact, true, space)
    }

    fn walk(
        mut narrow: Automaton<'g>,
        wide: Automaton<'g>,
        mode: Mode,
        pairs_everywhere: bool,
        space: &mut Workspace,
    ) -> Result<Self> {
        let mut smallest = Smallest::find(&mut narrow, space)?;
        let needs_every_case = mode == Mode::Exact || (mode == Mode::Aligned && wide.grammar.has_keys());
        let mut pairing = Pairing {
            doubts: std::mem::take(&mut smallest.doubts),
            narrow,
            wide,
            smallest,
            pairs: IndexVec::new(),
            models: IndexVec::new(),
            frames: FxHashMap::default(),
            mode,
            pairs_everywhere,
            needs_every_case,
            besides: FxHashMap::default(),
            telling: FxHashMap::default(),
            failed_wildcards: FxHashSet::default(),
            pair_ids: FxHashMap::default(),
            model_ids: FxHashMap::default(),
            heads: FxHashMap::default(),
            tasks: BinaryHeap::new(),
            round: (0, ModelId::from_raw(u32::MAX - 1)),
            outcomes: 0,
        };
        let starts = (pairing.narrow.start(&mut space.arena), pairing.wide.start(&mut space.arena));
        pairing.model(starts.0, [starts.1].into(), space);
        pairing.run(space)?;
        match pairing.doubts.first() {
            Some(doubt) if mode == Mode::Exact => Err(doubt.clone()),
            _ => Ok(pairing),
        }
    }

    /// A document of the narrow automaton that the wide one rejects, if the walk found one.
    pub fn rejected_document(&self) -> Option<&Child> {
        let (_, word) = self.models[Self::START].profiles.iter().find(|(accepted_by, _)| accepted_by.is_empty())?;
        word.letters().next()
    }

    /// Whether the graph is what [`Mode::Aligned`] would give, as it is beside a deterministic automaton.
    pub fn is_aligned(&self) -> bool {
        self.pairs.iter().all(|pair| pair.wides.len() <= 1 && pair.cases.iter().all(|case| case.wides.len() <= 1))
    }

    fn run(&mut self, space: &mut Workspace) -> Result<()> {
        while let Some(Reverse(task)) = self.tasks.pop() {
            space.limits.check_states("comparing the schemas", self.pairs.len().max(self.outcomes))?;
            match task {
                Task::Discover(_, Node::Pair(pair)) => self.open_pair(pair, space)?,
                Task::Discover(_, Node::Model(model)) => {
                    self.open_model(model, space)?;
                    match self.mode {
                        Mode::Inclusion => self.evaluate(model, space)?,
                        Mode::Failures | Mode::Exact => self.revisit(model),
                        Mode::Aligned => {}
                    }
                }
                Task::Failure(model) => self.evaluate(model, space)?,
                Task::Revisit(_, round, Reverse(model)) => {
                    self.round = (round, model);
                    self.models[model].is_queued = false;
                    self.evaluate(model, space)?;
                }
            }
            if self.mode == Mode::Inclusion && self.rejected_document().is_some() {
                break;
            }
        }
        Ok(())
    }

    fn discover(&mut self, node: Node) {
        self.tasks.push(Reverse(Task::Discover(self.pairs.len() + self.models.len(), node)));
    }

    fn revisit(&mut self, model: ModelId) {
        if !std::mem::replace(&mut self.models[model].is_queued, true) {
            let (round, current) = self.round;
            self.tasks.push(Reverse(Task::Revisit(
                self.models[model].slots.len() > slots::MANY_SLOTS,
                round + usize::from(model >= current),
                Reverse(model),
            )));
        }
    }

    fn goal(&self) -> Goal {
        if self.mode == Mode::Inclusion { Goal::Minimal } else { Goal::Every }
    }
}
