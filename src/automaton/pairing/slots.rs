//! Building the graph from the roots down: the slots of a model, which lead to pairs.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::automaton::context::word_through;
use crate::automaton::{Child, Filler, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches, NameClass, NameIndex};
use crate::regular::{CROWD, Expr, Letter};
use crate::xml::Name;

use super::flow::is_subset;
use super::strangers::Children;
use super::{Mode, ModelId, ModelPair, Node, Outcome, Pair, PairId, Pairing, Slot};

/// More than a model has that names its children.
pub(super) const MANY_SLOTS: usize = 300;

/// A slot before its pair is made: the narrow symbol, its names, and the wide states.
pub(crate) type SlotPlan = (ElementId, NameClass, Matches<ElementId>);

/// The wide states beside a model, by name. Under a wildcard they are thousands and come back often, so all that
/// follows from them is remembered.
struct Beside<'g> {
    /// Sorted. The empty list stands for all, if the walk pairs everywhere.
    states: Rc<[ElementId]>,
    index: NameIndex<'g, ElementId>,
    splits: FxHashMap<&'g NameClass, Vec<(NameClass, Matches<ElementId>)>>,
    /// For long lists of narrow symbols.
    slots: FxHashMap<Arc<[ElementId]>, Rc<[Slot]>>,
}

/// Those that are worth keeping: of many states, or of many models.
#[derive(Default)]
pub(super) struct Besides<'g> {
    by_models: FxHashMap<Rc<[Expr]>, Rc<RefCell<Beside<'g>>>>,
    by_states: FxHashMap<Rc<[ElementId]>, Rc<RefCell<Beside<'g>>>>,
}

impl<'g> Beside<'g> {
    fn plans(&mut self, symbol: ElementId, names: &'g NameClass) -> impl Iterator<Item = SlotPlan> + use<> {
        let parts = match names.as_finite() {
            Some(_) => self.index.split(names),
            None => self.splits.entry(names).or_insert_with(|| self.index.split(names)).clone(),
        };
        parts.into_iter().map(move |(names, wides)| (symbol, names, wides))
    }
}

impl<'g> Pairing<'g> {
    pub(super) fn model(&mut self, narrow: Expr, wides: Rc<[Expr]>, space: &mut Workspace) -> ModelId {
        let id = *self
            .model_ids
            .entry((narrow, wides.clone()))
            .or_insert_with(|| self.models.push(ModelPair::new(self.smallest.trim(narrow, space), wides)));
        self.discover(Node::Model(id));
        id
    }

    /// The narrow roots that have a tree, split by the wide states beside them.
    pub fn root_plans(&mut self, space: &mut Workspace) -> Vec<SlotPlan> {
        let (narrow, wide) = (self.narrow.start(&mut space.arena), self.wide.start(&mut space.arena));
        let narrow = self.smallest.trim(narrow, space);
        let mut beside = self.beside(space.arena.symbols(wide)[..].into());
        let symbols = space.arena.symbols(narrow);
        symbols.iter().flat_map(|&own| beside.plans(own, &self.narrow.grammar[own].names)).collect()
    }

    /// Makes the first model, which is that of a document.
    pub(super) fn open_start(&mut self, roots: Vec<SlotPlan>, space: &mut Workspace) -> Result<()> {
        let (narrow, wide) = (space.arena.one_of(roots.iter().map(|plan| plan.0)), self.wide.start(&mut space.arena));
        let id = self.models.push(ModelPair::new(narrow, [wide].into()));
        let slots = self.slots(id, roots.into_iter().sorted_by_key(|plan| plan.0).collect(), space)?;
        self.attach(id, slots);
        Ok(())
    }

    pub(super) fn open_model(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
        let beside = self.beside_model(id, space);
        let mut beside = beside.borrow_mut();
        if matches!(self.mode, Mode::Inclusion | Mode::Failures) && beside.states.len() <= CROWD {
            self.models[id].narrow = self.with_few_strangers(self.models[id].narrow, &beside.states, space);
        }
        let symbols = space.arena.symbols(self.models[id].narrow);
        let slots = match beside.slots.get(&symbols) {
            Some(slots) => {
                slots.iter().for_each(|slot| self.discover(Node::Pair(slot.pair)));
                slots.clone()
            }
            None => {
                let narrow = self.narrow.grammar;
                let plans = symbols.iter().flat_map(|&own| beside.plans(own, &narrow[own].names)).collect_vec();
                let is_long = plans.len() > MANY_SLOTS;
                let slots = self.slots(id, plans, space)?;
                beside.slots.extend(is_long.then(|| (symbols, slots.clone())));
                slots
            }
        };
        self.attach(id, slots);
        Ok(())
    }

    fn with_few_strangers(&mut self, model: Expr, wides: &[ElementId], space: &mut Workspace) -> Expr {
        if space.arena.symbols(model).len() <= MANY_SLOTS {
            return model;
        }
        let (narrow, wide) = (self.narrow.grammar, self.wide.grammar);
        let children =
            self.large_models.entry(model).or_insert_with(|| Children::of(model, narrow, &self.smallest, space));
        children.with_few_strangers(wides.iter().map(|&state| &wide[state].names), &mut space.arena)
    }

    /// The states that the wide models mention.
    fn beside_model(&mut self, id: ModelId, space: &mut Workspace) -> Rc<RefCell<Beside<'g>>> {
        let models = if self.pairs_everywhere { Rc::default() } else { self.models[id].wides.clone() };
        if let Some(known) = self.besides.by_models.get(&models) {
            return known.clone();
        }
        let symbols = models.iter().map(|&model| space.arena.symbols(model)).collect_vec();
        let states: Rc<[ElementId]> = symbols.iter().map(|symbols| symbols.iter().copied()).kmerge().dedup().collect();
        let known = self.besides.by_states.get(&states).cloned();
        let beside = known.unwrap_or_else(|| Rc::new(RefCell::new(self.beside(states.clone()))));
        if self.pairs_everywhere || states.len() > MANY_SLOTS || models.len() > CROWD {
            self.besides.by_models.insert(models, beside.clone());
            self.besides.by_states.insert(states, beside.clone());
        }
        beside
    }

    fn beside(&self, states: Rc<[ElementId]>) -> Beside<'g> {
        let wide = self.wide.grammar;
        let alive = wide.elements.indices().filter(|&id| self.smallest.tree(id).is_some());
        let indexed = if self.pairs_everywhere { alive.collect() } else { states.to_vec() };
        let index = NameIndex::new(indexed.into_iter().map(|state| (&wide[state].names, state)));
        Beside { states, index, splits: FxHashMap::default(), slots: FxHashMap::default() }
    }

    fn slots(&mut self, id: ModelId, mut plans: Vec<SlotPlan>, space: &mut Workspace) -> Result<Rc<[Slot]>> {
        self.work += plans.iter().map(|(.., wides)| 4 + wides.len() / 4).sum::<usize>();
        self.weight += 6 * plans.len();
        if self.mode == Mode::Aligned && plans.iter().any(|(.., wides)| wides.len() > 1) {
            plans = self.one_wide_each(id, plans, space)?;
        }
        Ok(plans
            .into_iter()
            .map(|(symbol, names, wides)| Slot { symbol, names, pair: self.pair(symbol, wides) })
            .collect())
    }

    fn attach(&mut self, id: ModelId, slots: Rc<[Slot]>) {
        self.weight += 2 * slots.len();
        for (position, slot) in slots.iter().enumerate() {
            self.pairs[slot.pair].parents.push((id, position));
        }
        self.models[id].slots = slots;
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
        let is_worth_testing =
            slots.len() <= MANY_SLOTS && !model.wides.iter().any(|&wide| space.arena.is_boolean(wide));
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

    pub(super) fn pair(&mut self, narrow: ElementId, wides: Matches<ElementId>) -> PairId {
        self.most_rivals = self.most_rivals.max(wides.len());
        let name = self.narrow.grammar[narrow].names.as_single();
        let id = match name.filter(|_| self.mode == Mode::Inclusion && wides.len() > 1) {
            Some(name) => self.pair_with_at_least(narrow, name, wides),
            None => self.pair_with(narrow, wides),
        };
        self.discover(Node::Pair(id));
        id
    }

    /// Inclusion can do with more wide states than a model mentions, since it ignores the others. In a very ambiguous
    /// grammar nearly every place has another set of them, so a narrow state soon gets one pair with all of its name.
    fn pair_with_at_least(&mut self, narrow: ElementId, name: &Name, mut wides: Matches<ElementId>) -> PairId {
        const MOST_CONTEXTS: usize = 2;
        let known = self.contexts.get(&narrow).map_or(&[][..], Vec::as_slice);
        if let Some(&pair) = known.iter().find(|&&pair| is_subset(&wides, &self.pairs[pair].wides)) {
            return pair;
        }
        // A trial must stay within its operand.
        if self.trial == 1 && (known.len() >= MOST_CONTEXTS || wides.len() > CROWD) {
            let rules = self.wide.grammar.elements.iter_enumerated().map(|(id, rule)| (&rule.names, id));
            let all = self.wides_by_name.get_or_insert_with(|| NameIndex::new(rules)).matching(name);
            // A few operands of a union may have hundreds of unrelated local elements of one name.
            if all.len() <= wides.len() << known.len().min(8) << 2 {
                wides = all;
            }
        }
        let pair = self.pair_with(narrow, wides);
        self.contexts.entry(narrow).or_default().push(pair);
        pair
    }

    fn pair_with(&mut self, narrow: ElementId, wides: Matches<ElementId>) -> PairId {
        *self.pair_ids.entry((narrow, wides)).or_insert_with_key(|(_, wides)| {
            // Beside a crowd, a first guess would only start profiles that the real ones replace.
            let is_guessed = !self.mode.is_exact() && (self.mode != Mode::Inclusion || wides.len() <= CROWD);
            let bound = self.smallest.tree(narrow).filter(|_| is_guessed);
            let outcomes = Vec::from_iter(bound.map(|tree| Outcome { accepted_by: wides.clone(), tree }));
            let (cases, parents, progress) = Default::default();
            self.weight += 30 + wides.len();
            self.pairs.push(Pair { narrow, wides: wides.clone(), cases, outcomes, failure: None, parents, progress })
        })
    }
}
