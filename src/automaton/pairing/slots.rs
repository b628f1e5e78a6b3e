//! Building the graph from the roots down: the slots of a model, which lead to pairs.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::automaton::context::word_through;
use crate::automaton::{Child, Filler, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches, NameClass, NameIndex};
use crate::regular::{Expr, Letter};

use super::{Mode, ModelId, ModelPair, Node, Outcome, Pair, PairId, Pairing, Slot};

/// More than a model has that names its children.
pub(super) const MANY_SLOTS: usize = 300;

/// A slot before its pair is made: the narrow symbol, its names, and the wide states.
type SlotPlan = (ElementId, NameClass, Matches<ElementId>);

/// The wide states beside a model, by name. Under a wildcard they are thousands and come back often, so all that
/// follows from them is remembered.
pub(super) struct Beside<'g> {
    index: NameIndex<'g, ElementId>,
    splits: FxHashMap<&'g NameClass, Vec<(NameClass, Matches<ElementId>)>>,
    /// For long lists of narrow symbols.
    slots: FxHashMap<Arc<[ElementId]>, Rc<[Slot]>>,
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

impl Pairing<'_> {
    pub(super) fn model(&mut self, narrow: Expr, wides: Rc<[Expr]>, space: &mut Workspace) -> ModelId {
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

    pub(super) fn open_model(&mut self, id: ModelId, space: &mut Workspace) -> Result<()> {
        let wide = self.wide.grammar;
        let mut key = Vec::new();
        if !self.pairs_everywhere {
            let symbols = self.models[id].wides.iter().map(|&model| space.arena.symbols(model)).collect_vec();
            key.extend(symbols.iter().map(|symbols| symbols.iter().copied()).kmerge().dedup());
        }
        let mut beside = self.besides.remove(&key).unwrap_or_else(|| {
            let alive = |&id: &ElementId| self.smallest.tree(id).is_some();
            let states =
                if self.pairs_everywhere { wide.elements.indices().filter(alive).collect() } else { key.clone() };
            let index = NameIndex::new(states.into_iter().map(|state| (&wide[state].names, state)));
            Beside { index, splits: FxHashMap::default(), slots: FxHashMap::default() }
        });
        let symbols = space.arena.symbols(self.models[id].narrow);
        let slots = match beside.slots.get(&symbols) {
            Some(slots) => slots.clone(),
            None => {
                let narrow = self.narrow.grammar;
                let mut plans = symbols.iter().flat_map(|&own| beside.plans(own, &narrow[own].names)).collect_vec();
                let is_long = plans.len() > MANY_SLOTS;
                if self.mode == Mode::Aligned && plans.iter().any(|(.., wides)| wides.len() > 1) {
                    plans = self.one_wide_each(id, plans, space)?;
                }
                let slot = |(symbol, names, wides)| Slot { symbol, names, pair: self.pair(symbol, wides) };
                let slots: Rc<[Slot]> = plans.into_iter().map(slot).collect();
                beside.slots.extend(is_long.then(|| (symbols, slots.clone())));
                slots
            }
        };
        for (position, slot) in slots.iter().enumerate() {
            self.pairs[slot.pair].parents.push((id, position));
        }
        self.models[id].slots = slots;
        if self.pairs_everywhere || key.len() > MANY_SLOTS {
            self.besides.insert(key, beside);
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
}
