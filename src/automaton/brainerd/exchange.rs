//! What putting one state for another does in a model that is too large to unfold.
//!
//! That is a question about profiles: every wide model is read twice, once as it is and once with the exchange.

use std::collections::BTreeSet;
use std::rc::Rc;

use bit_set::BitSet;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::members::lone_members;
use super::{Blocks, Kinds};
use crate::automaton::determinize::{StateId, Subsets};
use crate::automaton::{ModelId, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches};
use crate::regular::{Expr, Goal, Letter, Question};

/// What an exchange does to the profile of the children: `None` if some word is then accepted by nothing.
type Changes = Option<Rc<[(BitSet, BitSet)]>>;

struct Symbolic {
    id: ModelId,
    kinds: Vec<Matches<ElementId>>,
    /// By kind, or empty. Kinds in different [members](super::members) are plainly apart.
    members: Vec<Option<usize>>,
    /// Its narrow expression and then its wide ones, twice, over just the symbols in `kinds`. The second reading has its
    /// symbols shifted past those of the grammar.
    readings: Option<Vec<Expr>>,
}

pub(super) struct Exchanges<'a, 'g> {
    subsets: &'a Subsets<'g>,
    models: Vec<Symbolic>,
    /// For each state, the position of each model that mentions it and its kind there, sorted.
    occurrences: IndexVec<StateId, Vec<(usize, usize)>>,
    changes: FxHashMap<(usize, usize, Option<usize>), Changes>,
    /// Roughly the edges that the walks have followed, in thousands.
    work: usize,
}

impl<'a, 'g> Exchanges<'a, 'g> {
    pub fn new(subsets: &'a Subsets<'g>) -> Self {
        let occurrences = subsets.ids().map(|_| Vec::new()).collect();
        Exchanges { subsets, models: Vec::new(), occurrences, changes: FxHashMap::default(), work: 0 }
    }

    pub fn add(&mut self, id: ModelId, kinds: &Kinds, space: &mut Workspace) {
        kinds.states.iter().for_each(|&(state, kind)| self.occurrences[state].push((self.models.len(), kind)));
        let members = lone_members(&self.subsets.pairing.models[id], &kinds.symbols, space);
        self.models.push(Symbolic { id, kinds: kinds.symbols.clone(), members, readings: None });
    }

    /// Compares each state with the first of each part that its block has so far.
    pub fn split(&mut self, blocks: &Blocks, space: &mut Workspace) -> Result<Blocks> {
        let (mut split, mut firsts) = (Blocks::new(), FxHashMap::<StateId, Vec<StateId>>::default());
        for (state, &block) in blocks.iter_enumerated() {
            let firsts = firsts.entry(block).or_default();
            let mut home = state;
            let lone = self.occurrences[state].iter().find_map(|&(model, _)| Some((model, self.member(state, model)?)));
            for &first in firsts.iter() {
                if lone.is_some_and(|(model, own)| self.member(first, model).is_some_and(|other| other != own)) {
                    continue;
                }
                if self.can_replace(first, state, blocks, space)? && self.can_replace(state, first, blocks, space)? {
                    home = first;
                    break;
                }
            }
            firsts.extend((home == state).then_some(state));
            split.push(home);
        }
        Ok(split)
    }

    fn kind(&self, state: StateId, model: usize) -> Option<usize> {
        let occurrences = &self.occurrences[state];
        occurrences.binary_search_by_key(&model, |occurrence| occurrence.0).ok().map(|i| occurrences[i].1)
    }

    fn member(&self, state: StateId, model: usize) -> Option<usize> {
        *self.models[model].members.get(self.kind(state, model)?)?
    }

    /// Whether every parent that has `old` among its children keeps its block when `new` takes that place.
    fn can_replace(&mut self, old: StateId, new: StateId, blocks: &Blocks, space: &mut Workspace) -> Result<bool> {
        // A small model is quick to ask, and the most likely to tell them apart.
        let mut occurrences = self.occurrences[old].clone();
        occurrences.sort_by_key(|&(position, _)| self.models[position].kinds.len());
        for (position, kind) in occurrences {
            let other = self.kind(new, position);
            if other != Some(kind) {
                let changes = self.changes(position, kind, other, space)?;
                if !changes.is_some_and(|changes| self.keeps_blocks(self.models[position].id, &changes, blocks)) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn keeps_blocks(&self, model: ModelId, changes: &[(BitSet, BitSet)], blocks: &Blocks) -> bool {
        let (subsets, pairing) = (self.subsets, &self.subsets.pairing);
        pairing.models[model].users.iter().filter(|_| !changes.is_empty()).all(|&(pair, case)| {
            let case = &pairing.pairs[pair].cases[case];
            let block = |head, children| subsets.state(&case.outcome(head, children)).map(|state| blocks[state]);
            let mut heads = case.heads.iter().map(|head| &head.accepted_by);
            heads.all(|head| changes.iter().all(|(before, after)| block(head, before) == block(head, after)))
        })
    }

    fn changes(&mut self, position: usize, old: usize, new: Option<usize>, space: &mut Workspace) -> Result<Changes> {
        if let Some(known) = self.changes.get(&(position, old, new)) {
            return Ok(known.clone());
        }
        let Symbolic { id, kinds, readings, .. } = &mut self.models[position];
        let pair = &self.subsets.pairing.models[*id];
        self.work += 1 + kinds.len().saturating_pow(2) / 1_000;
        space.limits.check_states("telling the children of a content model apart", self.work)?;
        let shifted = |symbol: ElementId| symbol + self.subsets.containing.len();
        let readings = readings.get_or_insert_with(|| {
            let used: BTreeSet<ElementId> = kinds.iter().flatten().copied().collect();
            let exprs = [pair.narrow].into_iter().chain(pair.wides.iter().copied());
            let mut exprs: Vec<Expr> =
                exprs.map(|expr| space.arena.restrict(expr, |symbol| used.contains(&symbol))).collect();
            let again = exprs[1..]
                .iter()
                .map(|&wide| space.arena.substitute(wide, &mut |arena, symbol| arena.symbol(shifted(symbol))));
            exprs.extend(again.collect::<Vec<_>>());
            exprs
        });
        let (narrow, wides) = (readings[0], &readings[1..]);
        let own = space.arena.symbols(narrow);
        let mut letters = Vec::new();
        let exchange = (&kinds[old], new.map_or(&[][..], |new| &kinds[new]));
        for (before, after) in kinds.iter().map(|kind| (kind, &kind[..])).chain([exchange]) {
            let wide: Matches<ElementId> = before.iter().copied().chain(after.iter().copied().map(shifted)).collect();
            let readable = before.iter().filter(|symbol| own.binary_search(symbol).is_ok());
            letters.extend(readable.map(|&narrow| Letter { narrow, wide: wide.clone(), cost: 1 }));
        }
        letters.sort_by_key(|letter| letter.narrow);
        let half = pair.wides.len();

        let exchanged = Question { narrow, wides: &wides[half..], letters: &letters, goal: Goal::Minimal };
        let dies =
            space.arena.profiles(&exchanged, &space.limits)?.iter().any(|profile| profile.accepted_by.is_empty());
        let mut changes = None;
        if !dies {
            let profiles = space.arena.profiles(&Question { wides, goal: Goal::Every, ..exchanged }, &space.limits)?;
            let halves = profiles.iter().map(|profile| {
                let (before, after): (BitSet, BitSet) = profile.accepted_by.iter().partition(|&i| i < half);
                (before, after.iter().map(|i| i - half).collect())
            });
            changes = Some(halves.filter(|(before, after)| before != after).collect());
        }
        self.changes.insert((position, old, new), changes.clone());
        Ok(changes)
    }
}
