//! Brainerd's partition refinement: two states are one if either can stand for the other among any children.
//!
//! Blocks start from which states are final and under which names they can occur. Then a block is split until putting
//! one of its states for another never changes the block of the parent. That test is a question about profiles: every
//! wide model is read twice, once as it is and once with the exchange. So counts and `All` stay symbolic here too.
//! Within one model, states that occur in the same choices are not told apart, which keeps large choices cheap.

use std::collections::BTreeSet;
use std::rc::Rc;

use bit_set::BitSet;
use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::determinize::{StateId, Subsets};
use super::{ModelId, Pairing, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches};
use crate::regular::{Expr, Goal, Letter, Question};

/// For each state, the first of its block.
pub(super) fn representatives(subsets: &Subsets, space: &mut Workspace) -> Result<IndexVec<StateId, StateId>> {
    let mut refinement = Refinement::new(subsets, space);
    let mut blocks = refinement.first_blocks();
    loop {
        let before = blocks.len();
        blocks.iter().for_each(|block| block.iter().for_each(|&state| refinement.representative[state] = block[0]));
        let mut split: Vec<Vec<StateId>> = Vec::new();
        for block in blocks {
            let first = split.len();
            for state in block {
                let mut home = first;
                while home < split.len() && !refinement.are_alike(split[home][0], state, space)? {
                    home += 1;
                }
                match split.get_mut(home) {
                    Some(block) => block.push(state),
                    None => split.push(vec![state]),
                }
            }
        }
        blocks = split;
        if blocks.len() == before {
            return Ok(refinement.representative);
        }
    }
}

/// What an exchange does to the profile of the children: `None` if some word is then accepted by nothing.
type Changes = Option<Rc<[(BitSet, BitSet)]>>;

struct Refinement<'a, 'g> {
    subsets: &'a Subsets<'g>,
    representative: IndexVec<StateId, StateId>,
    /// For each model, the kinds of state that it can tell apart, each as the model's symbols in one such state.
    kinds: IndexVec<ModelId, Vec<Matches<ElementId>>>,
    /// For each model, its narrow expression and then its wide ones, twice, over just the symbols in `kinds`. The second
    /// reading has its symbols shifted past those of the grammar.
    readings: IndexVec<ModelId, Option<Rc<[Expr]>>>,
    /// For each state, its kind in each model that mentions it, sorted.
    occurrences: IndexVec<StateId, Vec<(ModelId, usize)>>,
    changes: FxHashMap<(ModelId, usize, Option<usize>), Changes>,
}

impl<'a, 'g> Refinement<'a, 'g> {
    fn new(subsets: &'a Subsets<'g>, space: &mut Workspace) -> Self {
        let representative: IndexVec<StateId, StateId> = subsets.ids().collect();
        let mut occurrences = index_vec![Vec::new(); representative.len()];
        let mut kinds = IndexVec::new();
        for (id, model) in subsets.pairing.models.iter_enumerated() {
            let mut symbols_of: IndexMap<StateId, BTreeSet<ElementId>, FxBuildHasher> = IndexMap::default();
            let together = space.arena.side_by_side(&model.wides);
            for &(symbol, stands_for) in space.arena.interchangeable(together).iter().filter(|_| id != Pairing::START) {
                subsets.containing[symbol]
                    .iter()
                    .for_each(|&state| _ = symbols_of.entry(state).or_default().insert(stands_for));
            }
            let mut distinct: IndexSet<Matches<ElementId>, FxBuildHasher> = IndexSet::default();
            for (state, symbols) in symbols_of {
                occurrences[state].push((id, distinct.insert_full(symbols.into_iter().collect()).0));
            }
            kinds.push(distinct.into_iter().collect());
        }
        Refinement {
            subsets,
            representative,
            readings: index_vec![None; kinds.len()],
            kinds,
            occurrences,
            changes: FxHashMap::default(),
        }
    }

    fn first_blocks(&self) -> Vec<Vec<StateId>> {
        let pairing = &self.subsets.pairing;
        let mut parents: IndexVec<StateId, Vec<usize>> = index_vec![Vec::new(); self.representative.len()];
        for (label, pairs) in self.subsets.labels().values().enumerate() {
            let models: BTreeSet<ModelId> =
                pairs.iter().flat_map(|&pair| &pairing.pairs[pair].cases).map(|case| case.model).collect();
            let symbols: BTreeSet<ElementId> =
                models.into_iter().flat_map(|model| &pairing.models[model].slots).map(|slot| slot.symbol).collect();
            for &state in symbols.into_iter().flat_map(|symbol| &self.subsets.containing[symbol]) {
                if parents[state].last() != Some(&label) {
                    parents[state].push(label);
                }
            }
        }
        let finals = self.subsets.finals();
        let mut blocks: IndexMap<_, Vec<StateId>, FxBuildHasher> = IndexMap::default();
        self.subsets.ids().for_each(|state| blocks.entry((finals[state], &parents[state])).or_default().push(state));
        blocks.into_values().collect()
    }

    fn are_alike(&mut self, a: StateId, b: StateId, space: &mut Workspace) -> Result<bool> {
        Ok(self.can_replace(a, b, space)? && self.can_replace(b, a, space)?)
    }

    /// Whether every parent that has `old` among its children keeps its block when `new` takes that place.
    fn can_replace(&mut self, old: StateId, new: StateId, space: &mut Workspace) -> Result<bool> {
        let pairing = &self.subsets.pairing;
        // A small model is quick to ask, and the most likely to tell them apart.
        let mut occurrences = self.occurrences[old].clone();
        occurrences.sort_by_key(|&(model, _)| pairing.models[model].slots.len());
        for (model, kind) in occurrences {
            let others = &self.occurrences[new];
            let other = others.binary_search_by_key(&model, |occurrence| occurrence.0).ok().map(|i| others[i].1);
            if other == Some(kind) {
                continue;
            }
            if !self.keeps_blocks(model, &self.quick_changes(model, kind, other, space)) {
                return Ok(false);
            }
            let Some(changes) = self.changes(model, kind, other, space)? else { return Ok(false) };
            if !self.keeps_blocks(model, &changes) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn keeps_blocks(&self, model: ModelId, changes: &[(BitSet, BitSet)]) -> bool {
        let (subsets, pairing) = (self.subsets, &self.subsets.pairing);
        pairing.models[model].users.iter().filter(|_| !changes.is_empty()).all(|&(pair, case)| {
            let case = &pairing.pairs[pair].cases[case];
            let block = |head: &BitSet, children: &BitSet| {
                subsets.state(&case.outcome(head, children)).map(|state| self.representative[state])
            };
            case.heads
                .iter()
                .map(|head| &head.accepted_by)
                .all(|head| changes.iter().all(|(before, after)| block(head, before) == block(head, after)))
        })
    }

    /// What the exchange does in the two shortest words that have `old` twice or beside `new`. In a sequence that nearly
    /// always tells two states apart, and spares the walk.
    fn quick_changes(
        &self,
        model: ModelId,
        old: usize,
        new: Option<usize>,
        space: &mut Workspace,
    ) -> Vec<(BitSet, BitSet)> {
        let (kinds, pair) = (&self.kinds[model], &self.subsets.pairing.models[model]);
        let Some(new) = new.filter(|_| !space.arena.is_boolean(pair.narrow)) else { return Vec::new() };
        let mut changes = Vec::new();
        for wanted in [[old, old, new], [new, old, old]] {
            let Some((word, position)) = self.word_with(model, wanted, old, space) else { continue };
            let mut profile = |word: &[usize]| -> BitSet {
                let accepts = |&(_, &wide): &(usize, &Expr)| {
                    let end = word.iter().fold(wide, |expr, &kind| space.arena.step_any(expr, &kinds[kind]));
                    space.arena.is_nullable(end)
                };
                pair.wides.iter().enumerate().filter(accepts).map(|(i, _)| i).collect()
            };
            let exchanged = [&word[..position], &[new], &word[position + 1..]].concat();
            changes.push((profile(&word), profile(&exchanged)));
        }
        changes
    }

    /// A word of the narrow model, as kinds, with as many of `wanted` as fit in this order, and the position of the `old` in
    /// it that is furthest from the other kind. It is found greedily, so `None` proves nothing.
    fn word_with(
        &self,
        model: ModelId,
        wanted: [usize; 3],
        old: usize,
        space: &mut Workspace,
    ) -> Option<(Vec<usize>, usize)> {
        const LONGEST: usize = 40;
        let (kinds, arena) = (&self.kinds[model], &mut space.arena);
        let (mut expr, mut word, mut olds) = (self.subsets.pairing.models[model].narrow, Vec::new(), Vec::new());
        let mut pending = &wanted[..];
        while !(pending.is_empty() && arena.is_nullable(expr)) {
            if word.len() > LONGEST {
                return None;
            }
            let steps = arena.steps(expr);
            let symbols = arena.symbols(expr);
            let mut kind = pending.first().copied();
            if let Some(own) =
                kind.filter(|&own| kinds[own].iter().all(|symbol| symbols.binary_search(symbol).is_err()))
            {
                pending = &pending[pending.iter().take_while(|&&other| other == own).count()..];
                continue;
            }
            if kind.is_some_and(|own| arena.step_any(expr, &kinds[own]) != Expr::NOTHING) {
                pending = &pending[1..];
            } else {
                // The step that leaves the fewest symbols is the required child that stands in the way.
                let next = steps.iter().min_by_key(|&&(_, next)| arena.symbols(next).len()).map(|&(symbol, _)| symbol);
                kind = next.and_then(|symbol| kinds.iter().position(|own| own.binary_search(&symbol).is_ok()));
            }
            let kind = kind?;
            olds.extend((kind == old).then_some(word.len()));
            expr = arena.step_any(expr, &kinds[kind]);
            word.push(kind);
        }
        let position = if wanted[0] == old { olds.first() } else { olds.last() };
        position.map(|&position| (word, position))
    }

    fn changes(&mut self, model: ModelId, old: usize, new: Option<usize>, space: &mut Workspace) -> Result<Changes> {
        if let Some(known) = self.changes.get(&(model, old, new)) {
            return Ok(known.clone());
        }
        let (kinds, pair) = (&self.kinds[model], &self.subsets.pairing.models[model]);
        let shifted = |symbol: ElementId| symbol + self.subsets.containing.len();
        let readings = self.readings[model].get_or_insert_with(|| {
            let used: BTreeSet<ElementId> = kinds.iter().flatten().copied().collect();
            let exprs = [pair.narrow].into_iter().chain(pair.wides.iter().copied());
            let mut exprs: Vec<Expr> =
                exprs.map(|expr| space.arena.restrict(expr, |symbol| used.contains(&symbol))).collect();
            let again = exprs[1..]
                .iter()
                .map(|&wide| space.arena.substitute(wide, &mut |arena, symbol| arena.symbol(shifted(symbol))));
            exprs.extend(again.collect::<Vec<_>>());
            exprs.into()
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
        self.changes.insert((model, old, new), changes.clone());
        Ok(changes)
    }
}
