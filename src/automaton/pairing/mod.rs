//! The walk of a narrow automaton beside a wide one.
//!
//! A [`Pair`] is a narrow state with all the wide states that could match the same element. A [`ModelPair`] is a narrow
//! content model with the wide ones beside it; its [`Slot`]s lead to pairs again. Only what the roots lead to is built,
//! and equal models are built once. Profiles then flow upwards to a fixed point.
//!
//! Where the wide side is deterministic a pair has one wide state, and the cost is that of the reachable pairs. Where it
//! is ambiguous, inclusion keeps only the minimal profiles (an antichain), since a larger one can only do better.
//! [`trials`] and [`simulation`] settle most true inclusions before those grow.

mod cases;
mod flow;
mod graph;
mod reach;
mod simulation;
mod slots;
mod strangers;
mod trials;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::sync::Arc;

use bit_set::BitSet;
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::graph::Progress;
use super::heads::HeadProfile;
use super::{Automaton, Branch, Child, ContentId, Frame, Smallest, Workspace};
use crate::diagnostic::{Error, Result};
use crate::grammar::{ElementId, Matches, NameIndex};
use crate::regular::{CROWD, Expr, Goal};

pub(crate) use graph::{ModelPair, Outcome, Pair, PairCase, Slot, WideContent};
pub(crate) use slots::SlotPlan;
pub(crate) use trials::Trials;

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
    /// Every profile but the empty one. A tree that has it is part of no document of both.
    Common,
    /// No profiles. A pair has at most one wide state and a case at most one wide content, so a narrow state has a slot
    /// for each wide one that can stand at its place.
    Aligned,
}

impl Mode {
    /// Whether a construction is built from the profiles, so that none may be a guess or missing.
    fn is_exact(self) -> bool {
        matches!(self, Mode::Exact | Mode::Common)
    }
}

/// In the order of urgency.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    /// A child has failed. Models are numbered from the roots down, so this takes the shortest way up.
    Failure(ModelId),
    /// Numbered, for breadth first.
    Discover(usize, Node),
    /// In rounds, from the leaves up. Models of a higher [rank](ModelPair::rank) wait until the others have settled.
    Revisit(u32, usize, Reverse<ModelId>),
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
    /// What long lists of wide states offer.
    offers: FxHashMap<cases::Request, cases::Offer>,
    /// In [`Mode::Inclusion`], the pairs of each narrow state that have several wide ones.
    contexts: FxHashMap<ElementId, Vec<PairId>>,
    wides_by_name: Option<NameIndex<'g, ElementId>>,
    besides: slots::Besides<'g>,
    large_models: FxHashMap<Expr, strangers::Children<'g>>,
    telling: FxHashMap<(ElementId, Matches<ElementId>), Arc<[Branch]>>,
    /// In [`Mode::Failures`], the narrow wildcards that are known to let in too much. One place tells that.
    failed_wildcards: FxHashSet<ElementId>,
    pair_ids: FxHashMap<(ElementId, Matches<ElementId>), PairId>,
    model_ids: FxHashMap<(Expr, Rc<[Expr]>), ModelId>,
    heads: FxHashMap<Contents, Rc<[HeadProfile]>>,
    tasks: BinaryHeap<Reverse<Task>>,
    round: (usize, ModelId),
    outcomes: usize,
    trial: usize,
    /// Those that ran to their end, so that all that they reached is final.
    finished_trials: BitSet,
    /// The most wide states or contents that have stood at one place.
    most_rivals: usize,
    discovered: usize,
    /// The steps taken outside the arena, and the words that the graph holds.
    work: usize,
    weight: usize,
}

impl<'g> Pairing<'g> {
    /// The pair of the two automata's start models.
    pub const START: ModelId = ModelId::from_raw_unchecked(0);

    pub fn new(narrow: Automaton<'g>, wide: Automaton<'g>, mode: Mode, space: &mut Workspace) -> Result<Self> {
        Self::prepare(narrow, wide, mode, space)?.walk_from_all_roots(space)
    }

    /// An automaton beside itself, with each state paired with all that share a name with it: the subset construction.
    pub fn subsets(automaton: Automaton<'g>, space: &mut Workspace) -> Result<Self> {
        let prepared = Self::prepare(automaton.clone(), automaton, Mode::Exact, space)?;
        Pairing { pairs_everywhere: true, ..prepared }.walk_from_all_roots(space)
    }

    /// A walk that has not begun.
    pub fn prepare(mut narrow: Automaton<'g>, wide: Automaton<'g>, mode: Mode, space: &mut Workspace) -> Result<Self> {
        let smallest = Smallest::find(&mut narrow, space)?;
        Ok(Self::blank(narrow, wide, smallest, mode))
    }

    /// Another walk of the same automata that has not begun. They stay compiled.
    pub fn anew(self, mode: Mode) -> Self {
        Self::blank(self.narrow, self.wide, self.smallest, mode)
    }

    /// The same beside this one.
    pub fn another(&self, mode: Mode) -> Self {
        Self::blank(self.narrow.clone(), self.wide.clone(), self.smallest.clone(), mode)
    }

    fn blank(narrow: Automaton<'g>, wide: Automaton<'g>, smallest: Smallest, mode: Mode) -> Self {
        Pairing {
            doubts: smallest.doubts.clone(),
            needs_every_case: mode.is_exact() || (mode == Mode::Aligned && wide.grammar.has_keys()),
            narrow,
            wide,
            smallest,
            pairs: IndexVec::new(),
            models: IndexVec::new(),
            frames: FxHashMap::default(),
            mode,
            pairs_everywhere: false,
            offers: FxHashMap::default(),
            contexts: FxHashMap::default(),
            wides_by_name: None,
            besides: slots::Besides::default(),
            large_models: FxHashMap::default(),
            telling: FxHashMap::default(),
            failed_wildcards: FxHashSet::default(),
            pair_ids: FxHashMap::default(),
            model_ids: FxHashMap::default(),
            heads: FxHashMap::default(),
            tasks: BinaryHeap::new(),
            round: (0, ModelId::from_raw(u32::MAX - 1)),
            outcomes: 0,
            trial: 1,
            finished_trials: BitSet::new(),
            most_rivals: 0,
            discovered: 0,
            work: 0,
            weight: 0,
        }
    }

    fn walk_from_all_roots(mut self, space: &mut Workspace) -> Result<Self> {
        let roots = self.root_plans(space);
        self.walk(roots, space)
    }

    /// Walks from some of the [roots](Pairing::root_plans), each beside some of its wide ones.
    pub fn walk(mut self, roots: Vec<SlotPlan>, space: &mut Workspace) -> Result<Self> {
        self.open_start(roots, space)?;
        self.begin_model(Self::START, space)?;
        let is_refuted = |walk: &Self| walk.mode == Mode::Inclusion && walk.rejected_document().is_some();
        self.run(space, |walk| is_refuted(walk) || walk.has_growing_antichains())?;
        if is_refuted(&self) || self.tasks.is_empty() || !self.is_simulated(space).unwrap_or(false) {
            self.run(space, is_refuted)?;
        }
        match self.doubts.first() {
            Some(doubt) if self.mode.is_exact() => Err(doubt.clone()),
            _ => Ok(self),
        }
    }

    /// Whether all is discovered, and profiles still come in although the pairs have more than one each.
    fn has_growing_antichains(&self) -> bool {
        self.mode == Mode::Inclusion
            && self.outcomes > self.pairs.len()
            && self.doubts.is_empty()
            && matches!(self.tasks.peek(), Some(Reverse(Task::Revisit(..))))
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

    fn run(&mut self, space: &mut Workspace, is_done: impl Fn(&Self) -> bool) -> Result<()> {
        let (work, weight) = (self.work + space.arena.work, space.arena.weight());
        while let Some(Reverse(task)) = if is_done(self) { None } else { self.tasks.pop() } {
            let what = if self.mode.is_exact() { "building the result" } else { "comparing the schemas" };
            space.limits.check_states(what, self.pairs.len().max(self.outcomes))?;
            let words = self.weight + space.arena.weight() - weight;
            space.limits.check_effort(what, self.work + space.arena.work - work, words)?;
            match task {
                Task::Discover(_, node) if std::mem::replace(&mut self.progress(node).is_open, true) => {
                    self.rediscover(node)
                }
                Task::Discover(_, Node::Pair(pair)) => self.open_pair(pair, space)?,
                Task::Discover(_, Node::Model(model)) => {
                    self.open_model(model, space)?;
                    self.begin_model(model, space)?;
                }
                Task::Failure(model) => self.evaluate(model, space)?,
                Task::Revisit(_, round, Reverse(model)) => {
                    self.round = (round, model);
                    self.models[model].is_queued = false;
                    self.evaluate(model, space)?;
                }
            }
        }
        Ok(())
    }

    fn begin_model(&mut self, model: ModelId, space: &mut Workspace) -> Result<()> {
        match self.mode {
            Mode::Inclusion if self.models[model].wides.len() <= CROWD => self.evaluate(model, space)?,
            Mode::Inclusion | Mode::Failures | Mode::Exact | Mode::Common => self.revisit(model),
            Mode::Aligned => {}
        }
        Ok(())
    }

    fn progress(&mut self, node: Node) -> &mut Progress {
        match node {
            Node::Pair(pair) => &mut self.pairs[pair].progress,
            Node::Model(model) => &mut self.models[model].progress,
        }
    }

    /// Queues a node, unless this trial or a finished one has reached it.
    fn discover(&mut self, node: Node) {
        let (trial, reached_by) = (self.trial, self.progress(node).trial);
        let is_a_dead_end =
            matches!(node, Node::Pair(pair) if self.pairs[pair].wides.is_empty() && self.mode != Mode::Exact);
        if reached_by != trial && !self.finished_trials.contains(reached_by) && !is_a_dead_end {
            self.progress(node).trial = trial;
            self.discovered += 1;
            self.tasks.push(Reverse(Task::Discover(self.discovered, node)));
        }
    }

    fn revisit(&mut self, model: ModelId) {
        if !std::mem::replace(&mut self.models[model].is_queued, true) {
            let (round, current) = self.round;
            self.tasks.push(Reverse(Task::Revisit(
                self.models[model].rank(),
                round + usize::from(model >= current),
                Reverse(model),
            )));
        }
    }

    fn goal(&self) -> Goal {
        if self.mode == Mode::Inclusion { Goal::Minimal } else { Goal::Every }
    }
}
