//! The walk of a narrow automaton beside a wide one.
//!
//! A [`Pair`] is a narrow state with all the wide states that could match the same element. A [`ModelPair`] is a narrow
//! content model with the wide ones beside it; its [`Slot`]s lead to pairs again. Only what the roots lead to is built,
//! and equal models are built once. Profiles then flow upwards to a fixed point.
//!
//! Where the wide side is deterministic a pair has one wide state, and the cost is that of the reachable pairs. Where it
//! is ambiguous, inclusion keeps only the minimal profiles (an antichain), since a larger one can only do better.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use bit_set::BitSet;
use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::heads::{HeadProfile, head_profiles};
use super::tree::Opening;
use super::{Automaton, Child, ContentId, Filler, Smallest, Tree, TreeId, Workspace, word_through};
use crate::diagnostic::{Error, ErrorKind, Location, Result};
use crate::grammar::{ElementId, Matches, NameClass, NameIndex, NilSet, Tags};
use crate::regular::{Expr, Goal, Letter, Profile, Question, Word};
use crate::xml::Name;

index_vec::define_index_type! { pub(crate) struct PairId = u32; }
index_vec::define_index_type! { pub(crate) struct ModelId = u32; }

/// More than a model has that names its children.
const MANY_SLOTS: usize = 300;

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
}

/// Values of `xsi:type` and `xsi:nil` for which each side has the same contents to choose from.
pub(crate) struct PairCase {
    pub tags: Tags,
    pub nil: NilSet,
    pub content: ContentId,
    pub wides: Vec<WideContent>,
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
    pub slots: Vec<Slot>,
    /// Over positions in `wides`.
    pub profiles: Vec<(BitSet, Word<Child>)>,
    /// The pairs and cases that have these models. The first is on a shortest path; the start has none.
    pub users: Vec<(PairId, usize)>,

    is_queued: bool,
}

/// Names of one narrow symbol that the same wide symbols match.
pub(crate) struct Slot {
    pub symbol: ElementId,
    pub names: NameClass,
    pub pair: PairId,
}

/// A slot before its pair is made: the narrow symbol, its names, and the wide states.
type SlotPlan = (ElementId, NameClass, Matches<ElementId>);

/// In the order of urgency.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    /// A child has failed. Models are numbered from the roots down, so this takes the shortest way up.
    Failure(ModelId),
    /// Numbered, for breadth first.
    Discover(usize, Node),
    /// In rounds, from the leaves up.
    Revisit(usize, Reverse<ModelId>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Pair(PairId),
    Model(ModelId),
}

pub(crate) struct Pairing<'g> {
    pub narrow: Automaton<'g>,
    pub wide: Automaton<'g>,
    pub smallest: Smallest,
    pub pairs: IndexVec<PairId, Pair>,
    pub models: IndexVec<ModelId, ModelPair>,
    /// Why some profile may be missing.
    pub doubts: Vec<Error>,
    mode: Mode,
    /// If set, a pair has all of these that match its names, whether or not the models beside it mention them.
    everywhere: Option<Rc<NameIndex<'g, ElementId>>>,
    /// Under a wildcard these are costly, and the same wide models come back often. `None` stands for `everywhere`.
large_indexes: FxHashMap<Option<Rc<[Expr]>>, Rc<NameIndex<'g, ElementId>>>,
wildcard_splits: FxHashMap<(ElementId, Option<Rc<[Expr]>>), Vec<(NameClass, Matches<ElementId>)>>,
/// In [`Mode::Failures`], the narrow wildcards that are known to let in too much. One place tells that.
failed_wildcards: FxHashSet<ElementId>,
pair_ids: FxHashMap<(ElementId, Matches<ElementId>), PairId>,
    model_ids: FxHashMap<(Expr, Rc<[Expr]>), ModelId>,
    heads: FxHashMap<(ContentId, SmallVec<[ContentId; 2]>), Rc<[HeadProfile]>>,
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
        everywhere: bool,
        space: &mut Workspace,
    ) -> Result<Self> {
        let mut smallest = Smallest::find(&mut narrow, space)?;
        let alive =
            wide.grammar.elements.iter_enumerated().filter(|&(id, _)| everywhere && smallest.tree(id).is_some());
        let everywhere = everywhere.then(|| Rc::new(NameIndex::new(alive.map(|(id, element)| (&element.names, id)))));
        let mut pairing = Pairing {
            doubts: std::mem::take(&mut smallest.doubts),
            narrow,
            wide,
            smallest,
            pairs: IndexVec::new(),
            models: IndexVec::new(),
            mode,
            everywhere,
            large_indexes: FxHashMap::default(), wildcard_splits: FxHashMap::default(), failed_wildcards: FxHashSet::default(), pair_ids: FxHashMap::default(),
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
                Task::Revisit(round, Reverse(model)) => {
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
            self.tasks.push(Reverse(Task::Revisit(round + usize::from(model >= current), Reverse(model))));
        }
    }

    fn model(&mut self, narrow: Expr, wides: Rc<[Expr]>, space: &mut Workspace) -> ModelId {
        if let Some(&id) = self.model_ids.get(&(narrow, wides.clone())) {
            return id;
        }
        let id = self.models.next_idx();
        self.model_ids.insert((narrow, wides.clone()), id);
        let narrow = self.smallest.trim(narrow, space);
        let (slots, profiles, users) = Default::default();
        self.models.push(ModelPair { narrow, wides, slots, profiles, users, is_queued: false });
        self.discover(Node::Model(id));
        id
    }

    fn open_model(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
let (narrow, wide) = (self.narrow.grammar, self.wide.grammar);
let key = self.everywhere.is_none().then(|| self.models[id].wides.clone());
let index = self.everywhere.clone().or_else(|| self.large_indexes.get(&key).cloned()).unwrap_or_else(|| {
let symbols: Vec<ElementId> = self.models[id].wides.iter().flat_map(|&model| space.arena.symbols(model).to_vec()).collect();
let index = Rc::new(NameIndex::new(symbols.iter().map(|&symbol| (&wide[symbol].names, symbol))));
self.large_indexes.extend((symbols.len() > MANY_SLOTS).then(|| (key.clone(), index.clone())));
index
});
let mut slots = Vec::new();
for &symbol in space.arena.symbols(self.models[id].narrow).iter() {
let parts = match &narrow[symbol].names {
names if names.as_finite().is_some() => index.split(names),
names => self.wildcard_splits.entry((symbol, key.clone())).or_insert_with(|| index.split(names)).clone(),
};
slots.extend(parts.into_iter().map(|(names, wides)| (symbol, names, wides)));
}
if self.mode == Mode::Aligned && slots.iter().any(|(.., wides)| wides.len() > 1) {
slots = self.one_wide_each(id, slots, space)?;
}
        for (symbol, names, wides) in slots {
            let pair = self.pair(symbol, wides);
            self.pairs[pair].parents.push((id, self.models[id].slots.len()));
            self.models[id].slots.push(Slot { symbol, names, pair });
        }
        Ok(())
    }

    /// Splits slots by wide state. Where a few compete, as a declaration does with a later wildcard, a slot keeps only
    /// those that can stand at its place in a word of both models.
    fn one_wide_each(&self, id: ModelId, slots: Vec<SlotPlan>, space: &mut Workspace) -> Result<Vec<SlotPlan>> {
        const MOST_COMPETING: usize = 4;
        let filler = |(symbol, names, wides): &SlotPlan| {
            let child = Child::of(names, self.smallest.tree(*symbol)?);
            Some(Filler { letter: Letter { narrow: *symbol, wide: wides.clone(), cost: 1 }, child })
        };
        let fillers: Vec<Filler> = slots.iter().filter_map(filler).collect();
        let (model, mut split) = (&self.models[id], Vec::new());
let is_worth_testing = slots.len() <= MANY_SLOTS && !model.wides.iter().any(|&wide| space.arena.is_boolean(wide));
        for (symbol, names, wides) in slots {
            let mut plans: Vec<SlotPlan> =
                wides.iter().map(|&wide| (symbol, names.clone(), [wide][..].into())).collect();
            if (2..=MOST_COMPETING).contains(&plans.len()) && id != Self::START && is_worth_testing {
                let mut fitting = Vec::new();
                for (plan, wanted) in plans.iter().filter_map(|plan| Some((plan, filler(plan)?))) {
                    fitting.extend(
                        word_through(model.narrow, &model.wides, &wanted, &fillers, space)?.map(|_| plan.clone()),
                    );
                }
                plans = if fitting.is_empty() { plans } else { fitting };
            }
            split.extend(plans.is_empty().then_some((symbol, names, wides)).into_iter().chain(plans));
        }
        Ok(split)
    }

    fn pair(&mut self, narrow: ElementId, wides: Matches<ElementId>) -> PairId {
        let key = (narrow, wides);
        if let Some(&id) = self.pair_ids.get(&key) {
            return id;
        }
        let bound = self.smallest.tree(narrow).filter(|_| self.mode != Mode::Exact);
        let outcomes = Vec::from_iter(bound.map(|tree| Outcome { accepted_by: key.1.clone(), tree }));
        let id = self.pairs.push(Pair {
            narrow,
            wides: key.1.clone(),
            cases: Vec::new(),
            outcomes,
            failure: None,
            parents: Vec::new(),
        });
        if !key.1.is_empty() || self.mode == Mode::Exact {
            self.discover(Node::Pair(id));
        }
        self.pair_ids.insert(key, id);
        id
    }

    fn open_pair(&mut self, id: PairId, space: &mut Workspace) -> Result<()> {
        let (element, wides) = (self.pairs[id].narrow, self.pairs[id].wides.clone());
        if self.failed_wildcards.contains(&element) { return Ok(()); }
for branch in self.narrow.branches(&mut space.arena, element).iter() {
            if !self.smallest.is_inhabited(&self.narrow, branch.content, space)? {
                continue;
            }
            for (tags, tag) in self.tag_classes(&branch.tags, &wides, space) {
                let mut by_contents: IndexMap<_, NilSet, FxBuildHasher> = IndexMap::default();
                for nil in branch.nil.iter() {
                    let (contents, models) = self.wide_contents(&wides, tag.as_ref(), nil, space);
                    let alone =
                        |wide: &WideContent| (vec![WideContent { model: 0, ..wide.clone() }], vec![models[wide.model]]);
                    let offers = match self.mode == Mode::Aligned && contents.len() > 1 {
                        true => contents.iter().map(alone).collect(),
                        false => vec![(contents, models)],
                    };
                    offers.into_iter().for_each(|offer| *by_contents.entry(offer).or_insert(nil) |= nil);
                }
                for ((contents, models), nil) in by_contents {
                    let heads = self.head_profiles(branch.content, &contents, space);
if self.mode == Mode::Failures && self.narrow.grammar[element].names.as_finite().is_none() && heads.iter().any(|head| head.accepted_by.is_empty()) {
self.failed_wildcards.insert(element);
}
                    let model = self.model(self.narrow[branch.content].children, models.into(), space);
                    let case = self.pairs[id].cases.len();
                    self.pairs[id].cases.push(PairCase {
                        tags: tags.clone(),
                        nil,
                        content: branch.content,
                        wides: contents,
                        heads,
                        model,
                    });
                    self.models[model].users.push((id, case));
                    self.combine(id, case, space);
                }
            }
        }
        Ok(())
    }

    /// The parts of `tags` that the wide states cannot tell apart, each with a member.
    fn tag_classes(&mut self, tags: &Tags, wides: &[ElementId], space: &mut Workspace) -> Vec<(Tags, Option<Name>)> {
        let mut classes = Vec::from_iter(tags.absent.then(|| (Tags::absent(), None)));
        let parts = match tags.names.as_finite() {
            Some(names) => names.iter().cloned().map(NameClass::name).collect(),
            None => {
                let branches: Vec<_> = wides.iter().map(|&wide| self.wide.branches(&mut space.arena, wide)).collect();
                let index = NameIndex::new(
                    branches.iter().flat_map(|all| all.iter()).map(|branch| &branch.tags.names).zip(0usize..),
                );
                index.split(&tags.names).into_iter().map(|(names, _)| names).collect::<Vec<_>>()
            }
        };
        for names in parts {
            let member = names.example("Other");
            classes.push((Tags { absent: false, names }, member));
        }
        classes
    }

    fn wide_contents(
        &mut self,
        wides: &[ElementId],
        tag: Option<&Name>,
        nil: NilSet,
        space: &mut Workspace,
    ) -> (Vec<WideContent>, Vec<Expr>) {
        let mut offers: SmallVec<[(ContentId, ElementId); 2]> = SmallVec::new();
        for &wide in wides {
            offers.extend(
                self.wide.contents(&mut space.arena, wide, tag, nil).into_iter().map(|content| (content, wide)),
            );
        }
        offers.sort_unstable();
        let mut models: Vec<Expr> = offers.iter().map(|&(content, _)| self.wide[content].children).collect();
        models.sort_unstable();
        models.dedup();
        let contents = offers.chunk_by(|a, b| a.0 == b.0).map(|same| WideContent {
            content: same[0].0,
            owners: same.iter().map(|&(_, owner)| owner).collect(),
            model: models.partition_point(|&model| model < self.wide[same[0].0].children),
        });
        (contents.collect(), models)
    }

    fn goal(&self) -> Goal {
        if self.mode == Mode::Inclusion { Goal::Minimal } else { Goal::Every }
    }

    fn head_profiles(&mut self, content: ContentId, wides: &[WideContent], space: &mut Workspace) -> Rc<[HeadProfile]> {
        if self.mode == Mode::Aligned {
            return Rc::default();
        }
        let goal = self.goal();
        let profiles =
            self.heads.entry((content, wides.iter().map(|wide| wide.content).collect())).or_insert_with(|| {
                let views: Vec<_> = wides.iter().map(|wide| self.wide.head(wide.content)).collect();
                head_profiles(self.narrow.head(content), &views, goal, &mut space.solver, &mut self.doubts).into()
            });
        profiles.clone()
    }

    /// The letters of a model as its slots' outcomes stand now, each with its slot and outcome.
    fn letters(&self, model: ModelId, space: &Workspace) -> (Vec<Letter<ElementId>>, Vec<(usize, usize)>) {
        let slots = self.models[model].slots.iter().enumerate();
        let letters = slots.flat_map(|(position, slot)| {
            self.pairs[slot.pair].outcomes.iter().enumerate().map(move |(i, outcome)| {
                let cost = space.trees[outcome.tree].cost;
                (Letter { narrow: slot.symbol, wide: outcome.accepted_by.clone(), cost }, (position, i))
            })
        });
        letters.unzip()
    }

    fn evaluate(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
        if self.mode == Mode::Inclusion
            && self.models[id].profiles.iter().any(|(accepted_by, _)| accepted_by.is_empty())
        {
            return Ok(());
        }
        let (letters, sources) = self.letters(id, space);
        let model = &self.models[id];
        let question = Question { narrow: model.narrow, wides: &model.wides, letters: &letters, goal: self.goal() };
        let profiles = match space.arena.profiles(&question, &space.limits) {
            Ok(profiles) => profiles,
            Err(error) if matches!(error.kind(), ErrorKind::Limit(_)) && self.mode != Mode::Exact => {
                // A witness elsewhere would still settle the question. Ask no more of this model.
                self.doubts.push(error.at(self.location(id)));
                self.models[id].narrow = Expr::NOTHING;
                return Ok(());
            }
            Err(error) => return Err(error.at(self.location(id))),
        };
        let mut child = |&letter: &usize| {
            let (slot, outcome) = (&model.slots[sources[letter].0], sources[letter].1);
            Child::of(&slot.names, self.pairs[slot.pair].outcomes[outcome].tree)
        };
        let is_new = |profile: &Profile| model.profiles.iter().all(|(known, _)| *known != profile.accepted_by);
        let new: Vec<_> =
            profiles.into_iter().filter(is_new).map(|found| (found.accepted_by, found.word.map(&mut child))).collect();
        if !new.is_empty() {
            self.models[id].profiles.extend(new);
            for (pair, case) in self.models[id].users.clone() {
                self.combine(pair, case, space);
            }
        }
        Ok(())
    }

    fn location(&self, model: ModelId) -> Option<Location> {
        let &(pair, case) = self.models[model].users.first()?;
        self.narrow.head(self.pairs[pair].cases[case].content).location.cloned()
    }

    /// Adds the outcomes that the case's heads and children give together, and wakes the models that use them.
    fn combine(&mut self, id: PairId, case: usize, space: &mut Workspace) {
        let pair = &mut self.pairs[id];
        let case = &pair.cases[case];
        let model = &self.models[case.model];
        let mut candidates = Vec::new();
        for head in case.heads.iter() {
            for (accepted_by, word) in &model.profiles {
                let cost = word.cost(&|child| space.trees[child.tree].cost).saturating_add(head.assignment.cost);
                candidates.push((cost, case.outcome(&head.accepted_by, accepted_by), head, word));
            }
        }
        candidates.sort_by_key(|candidate| candidate.0);
        let mut changed = None;
        for (_, accepted_by, head, word) in candidates {
            let within = |a: &[ElementId], b: &[ElementId]| a.iter().all(|state| b.binary_search(state).is_ok());
            let is_failure = self.mode == Mode::Failures && accepted_by.is_empty();
            let is_known = match self.mode {
                Mode::Failures if is_failure => pair.failure.is_some(),
                Mode::Inclusion | Mode::Failures => {
                    pair.outcomes.iter().any(|known| within(&known.accepted_by, &accepted_by))
                }
                Mode::Exact | Mode::Aligned => pair.outcomes.iter().any(|known| known.accepted_by == accepted_by),
            };
            if is_known {
                continue;
            }
            let tree = Tree::new(case.opening(pair.narrow), head.assignment.clone(), word.clone(), &space.trees);
            let is_deepest = || word.mentions().iter().all(|child| !space.trees[child.tree].leads_to_mark);
            let marked = accepted_by.is_empty() && self.mode != Mode::Exact && is_deepest();
            let tree = space.trees.push(if marked { tree.marked() } else { tree });
            if is_failure {
                pair.failure = Some(tree);
                continue;
            }
            if self.mode != Mode::Exact {
                pair.outcomes.retain(|known| !within(&accepted_by, &known.accepted_by));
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
