//! The automaton of a grammar, determinized along the documents that run through it.
//!
//! A state stands for the inside of an open element: the types that it may still have, each with what remains of its
//! content model. Counts and wildcards can make states and edges without end, so the tables are only a cache. When they
//! grow too large they are dropped, and the states of the open elements move to new ones.

use std::hash::BuildHasher;
use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::explain::Expected;
use super::plan::{Plan, PlanId, TextMode, same};
use crate::automaton::{Automaton, Reading};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Grammar, Matches, NameIndex, NilSet, Preset, TypeId};
use crate::keys::Constraints;
use crate::limits::Limits;
use crate::regular::{Arena, Expr};
use crate::values::ValueSet;
use crate::xml::Name;

/// The size of the tables at which they are dropped, in the units of [`Arena::weight`]: about 12 MB.
const CAPACITY: usize = if cfg!(test) { 1_000 } else { 1_500_000 };
/// What a state or an edge adds to that size.
const ENTRY_WEIGHT: usize = 24;

index_vec::define_index_type! { pub(super) struct StateId = u32; }
index_vec::define_index_type! { pub(super) struct EdgeId = u32; }

/// A type that an element may still have.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Thread {
    /// `None` for the document, which is the parent of its element.
    pub plan: Option<PlanId>,
    /// What may follow the children read so far.
    pub rest: Expr,
    pub may_end: bool,
}

pub(super) type Threads = SmallVec<[Thread; 1]>;
pub(super) type Rules = SmallVec<[ElementId; 4]>;

/// What a start tag shows before its attributes are tested.
#[derive(Clone, Copy)]
pub(crate) struct Label<'a> {
    pub namespace: &'a str,
    pub local: &'a str,
    /// The namespace and the local name that `xsi:type` gives.
    pub tag: Option<(&'a str, &'a str)>,
    pub nil: NilSet,
}

/// What a label leads to from one state.
#[derive(Clone)]
pub(super) struct Edge {
    from: StateId,
    pub name: Name,
    pub tag: Option<Name>,
    pub nil: NilSet,
    /// The rules that may match, in order, each with a type that it offers. None if the child is out of place.
    pub candidates: SmallVec<[(ElementId, PlanId); 1]>,
    /// The state inside the child.
    pub inside: StateId,
    /// The parent's state after the child, if every candidate fits.
    pub next: StateId,
    pub mode: TextMode,
    pub has_keys: bool,
    /// The type, if there is one candidate, and it has no keys, roles or exceptions.
    pub plain: Option<PlanId>,
}

impl Edge {
    #[inline(always)]
    fn is(&self, from: StateId, label: &Label<'_>) -> bool {
        self.from == from
            && self.nil == label.nil
            && self.name.local() == label.local
            && same(self.name.namespace(), label.namespace)
            && self.tag.as_ref().map(|tag| (tag.namespace(), tag.local())) == label.tag
    }
}

pub(super) struct Machine<'g> {
    pub grammar: &'g Grammar,
    pub limits: Limits,
    pub places_text: bool,
    pub plans: IndexVec<PlanId, Plan<'g>>,
    plan_ids: FxHashMap<(TypeId, bool, Option<&'g Preset>, ValueSet), PlanId>,
    pub by_name: NameIndex<'g, ElementId>,
    tables: Tables<'g>,
    capacity: usize,
}

struct Tables<'g> {
    automaton: Automaton<'g>,
    arena: Arena<ElementId>,
    states: IndexVec<StateId, Threads>,
    /// The edge that left each state last. Documents repeat themselves, so it is tried first.
    latest: IndexVec<StateId, EdgeId>,
    state_ids: FxHashMap<Threads, StateId>,
    edges: IndexVec<EdgeId, Edge>,
    /// By a hash of state and label. Of two edges with one hash, only the later is found.
    edge_ids: FxHashMap<u64, EdgeId>,
    start: Option<StateId>,
    /// For the states at which a document has failed.
    expected: FxHashMap<StateId, Arc<Expected>>,
    lenient: FxHashMap<StateId, StateId>,
    weight: usize,
}

impl<'g> Tables<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        Tables {
            automaton: Automaton::new(grammar, Reading::FULL),
            arena: Arena::default(),
            states: IndexVec::new(),
            latest: IndexVec::new(),
            state_ids: FxHashMap::default(),
            edges: IndexVec::new(),
            edge_ids: FxHashMap::default(),
            start: None,
            expected: FxHashMap::default(),
            lenient: FxHashMap::default(),
            weight: 0,
        }
    }

    fn weight(&self) -> usize {
        self.weight + self.arena.weight()
    }
}

impl std::ops::Index<StateId> for Machine<'_> {
    type Output = [Thread];

    #[inline]
    fn index(&self, id: StateId) -> &[Thread] {
        &self.tables.states[id]
    }
}

impl std::ops::Index<EdgeId> for Machine<'_> {
    type Output = Edge;

    #[inline]
    fn index(&self, id: EdgeId) -> &Edge {
        &self.tables.edges[id]
    }
}

impl<'g> Machine<'g> {
    pub fn new(grammar: &'g Grammar, limits: Limits) -> Self {
        let (plans, plan_ids) = Default::default();
        let by_name = NameIndex::new(grammar.elements.iter_enumerated().map(|(id, element)| (&element.names, id)));
        Machine {
            grammar,
            limits,
            places_text: grammar.places_text(),
            plans,
            plan_ids,
            by_name,
            tables: Tables::new(grammar),
            capacity: CAPACITY,
        }
    }

    /// The state before the document element, which has one of `roots` or else of the grammar's.
    pub fn start(&mut self, roots: Option<&[ElementId]>) -> StateId {
        if let (Some(start), None) = (self.tables.start, roots) {
            return start;
        }
        let document = self.tables.arena.one_of(roots.unwrap_or(&self.grammar.roots).iter().copied());
        let start = self.state([(None, document)]);
        self.tables.start = self.tables.start.or(roots.is_none().then_some(start));
        start
    }

    /// The rules of an edge that have keys, each with those.
    pub fn constraints(&mut self, edge: EdgeId) -> SmallVec<[(ElementId, Arc<Constraints<'g>>); 1]> {
        let Tables { automaton, edges, .. } = &mut self.tables;
        let rules = edges[edge].candidates.iter().filter(|_| edges[edge].has_keys).map(|&(rule, _)| rule).dedup();
        rules.filter_map(|rule| Some((rule, automaton.constraints(rule)?))).collect()
    }

    /// The types that an element in `state` may still have.
    #[inline]
    pub fn plans_of(&self, state: StateId) -> impl Iterator<Item = (PlanId, &Plan<'g>)> + Clone {
        self[state].iter().filter_map(|thread| thread.plan).map(|id| (id, &self.plans[id]))
    }

    fn state(&mut self, threads: impl IntoIterator<Item = (Option<PlanId>, Expr)>) -> StateId {
        let Tables { arena, states, latest, state_ids, weight, .. } = &mut self.tables;
        let thread = |(plan, rest)| Thread { plan, rest, may_end: arena.is_nullable(rest) };
        let mut threads: Threads = threads.into_iter().map(thread).collect();
        threads.sort_unstable();
        threads.dedup();
        *state_ids.entry(threads).or_insert_with_key(|threads| {
            *weight += ENTRY_WEIGHT + 3 * threads.len();
            latest.push(EdgeId::new(0));
            states.push(threads.clone())
        })
    }

    /// `state` with only the types in `kept`.
    pub fn narrow(&mut self, state: StateId, kept: &[PlanId]) -> StateId {
        let threads = self[state].iter().filter(|thread| thread.plan.is_some_and(|plan| kept.contains(&plan)));
        self.state(threads.map(|thread| (thread.plan, thread.rest)).collect::<SmallVec<[_; 4]>>())
    }

    /// The state after a child that fits `rules`, which are sorted.
    pub fn step(&mut self, state: StateId, rules: &[ElementId]) -> StateId {
        let Tables { arena, states, .. } = &mut self.tables;
        let threads = states[state].iter().map(|thread| (thread.plan, arena.step_any(thread.rest, rules)));
        let threads: SmallVec<[_; 4]> = threads.filter(|&(_, rest)| rest != Expr::NOTHING).collect();
        self.state(threads)
    }

    pub fn expected(&mut self, state: StateId) -> Arc<Expected> {
        let Tables { arena, states, expected, weight, .. } = &mut self.tables;
        let known = expected.entry(state).or_insert_with(|| {
            let rules = states[state].iter().flat_map(|thread| arena.first_symbols(thread.rest));
            let expected = Expected::new(self.grammar, rules.sorted_unstable().dedup().collect());
            *weight += expected.weight();
            Arc::new(expected)
        });
        known.clone()
    }

    /// The state to go on in after a child that is out of place. It takes the children of the type in any order, so
    /// what it still rejects is a fault of its own, and no echo of the first.
    pub fn lenient(&mut self, state: StateId) -> StateId {
        if let Some(&known) = self.tables.lenient.get(&state) {
            return known;
        }
        let Tables { automaton, arena, states, .. } = &mut self.tables;
        let thread = |thread: &Thread| {
            let model = match thread.plan.map(|plan| &self.plans[plan]) {
                Some(plan) if !plan.is_nil => automaton.model(arena, &self.grammar[plan.ty].children),
                _ => Expr::EMPTY,
            };
            let symbols = arena.symbols(model);
            (thread.plan, arena.any_of(symbols.iter().copied()))
        };
        let threads: Vec<_> = states[state].iter().map(thread).collect();
        let lenient = self.state(threads);
        self.tables.lenient.insert(state, lenient);
        lenient
    }

    #[inline]
    pub fn find_edge(&mut self, from: StateId, label: &Label<'_>) -> Option<EdgeId> {
        let Tables { latest, edges, edge_ids, .. } = &mut self.tables;
        let latest = &mut latest[from];
        if !edges.get(*latest).is_some_and(|edge| edge.is(from, label)) {
            *latest = edge_ids.get(&hash(from, label)).copied().filter(|&id| edges[id].is(from, label))?;
        }
        Some(*latest)
    }

    /// The rules of this name that may come next, sorted.
    fn rules_for(&mut self, state: StateId, name: &Name) -> Matches<ElementId> {
        let (mut rules, Tables { arena, states, .. }) = (self.by_name.matching(name), &mut self.tables);
        rules.retain(|&mut rule| states[state].iter().any(|thread| arena.step(thread.rest, rule) != Expr::NOTHING));
        rules
    }

    pub fn add_edge(&mut self, from: StateId, label: &Label<'_>) -> EdgeId {
        let grammar = self.grammar;
        let tag = label.tag.map(|(namespace, local)| Name::new(namespace, local));
        let (mut candidates, mut threads, mut rules) = (SmallVec::<[_; 1]>::new(), Vec::new(), Rules::new());
        let name = Name::new(label.namespace, label.local);
        for rule in self.rules_for(from, &name) {
            let Tables { automaton, arena, .. } = &mut self.tables;
            for content in automaton.contents(arena, rule, tag.as_ref(), label.nil) {
                let content = &automaton[content];
                let preset = grammar[rule].declaration().and_then(|it| it.preset.as_ref()).filter(|_| !content.is_nil);
                let plan = *(self.plan_ids.entry((content.ty, content.is_nil, preset, content.text.clone())))
                    .or_insert_with(|| self.plans.push(Plan::new(grammar, rule, content)));
                candidates.push((rule, plan));
                threads.push((Some(plan), content.children));
                rules.extend((rules.last() != Some(&rule)).then_some(rule));
            }
        }
        let modes = candidates.iter().map(|&(_, plan)| self.plans[plan].mode);
        let has_keys = rules.iter().any(|&rule| !grammar[rule].keys.is_empty());
        let plain = match candidates[..] {
            [(_, only)] if !has_keys && self.plans[only].is_plain() => Some(only),
            _ => None,
        };
        let edge = Edge {
            from,
            name,
            tag,
            nil: label.nil,
            mode: modes.reduce(TextMode::join).unwrap_or(TextMode::Ignore),
            has_keys,
            plain,
            inside: self.state(threads),
            next: self.step(from, &rules),
            candidates,
        };
        let tag_len = label.tag.map_or(0, |(namespace, local)| namespace.len() + local.len());
        self.tables.weight +=
            ENTRY_WEIGHT + edge.candidates.len() + (label.namespace.len() + label.local.len() + tag_len) / 8;
        let id = self.tables.edges.push(edge);
        self.tables.edge_ids.insert(hash(from, label), id);
        id
    }

    pub fn is_full(&self) -> bool {
        self.tables.weight() > self.capacity
    }

    /// Drops the tables, and renumbers the states and edges that are `in_use`.
    pub fn collect<'a>(
        &mut self,
        in_use: impl Iterator<Item = (&'a mut StateId, Option<&'a mut EdgeId>)>,
    ) -> Result<()> {
        let old = std::mem::replace(&mut self.tables, Tables::new(self.grammar));
        let mut moved: FxHashMap<StateId, StateId> = FxHashMap::default();
        let mut move_state = |machine: &mut Self, id: StateId| {
            *moved.entry(id).or_insert_with(|| {
                let thread = |it: &Thread| (it.plan, machine.tables.arena.add_plain(&old.arena.to_regex(it.rest)));
                let threads: Vec<_> = old.states[id].iter().map(thread).collect();
                machine.state(threads)
            })
        };
        for (state, edge) in in_use {
            *state = move_state(self, *state);
            if let Some(id) = edge {
                let mut edge = old.edges[*id].clone();
                for state in [&mut edge.from, &mut edge.inside, &mut edge.next] {
                    *state = move_state(self, *state);
                }
                self.tables.weight += ENTRY_WEIGHT;
                *id = self.tables.edges.push(edge);
            }
        }
        self.capacity = CAPACITY + 2 * self.tables.weight();
        self.limits.check_states("validating the document", self.tables.arena.weight() / ENTRY_WEIGHT)
    }
}

/// Namespaces are long and few, so only their ends are hashed.
#[inline]
fn hash(from: StateId, label: &Label<'_>) -> u64 {
    let namespace = label.namespace.as_bytes();
    let end = namespace.last_chunk().map_or(0, |&end| u64::from_le_bytes(end));
    FxBuildHasher.hash_one((from, end, namespace.len(), label.local, label.tag, label.nil))
}
