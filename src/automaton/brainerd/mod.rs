//! Brainerd's partition refinement: two states are one if either can stand for the other among any children.
//!
//! Blocks start from which states are final and under which names they can occur. Then a block is split until putting
//! one of its states for another never changes the block of the parent. Content models that unfold to a small automaton
//! answer that for all states at once, through a [`Table`]. The others keep their counts and `All` symbolic, and are
//! asked about each [exchange](Exchanges) of two states that are still in one block.

mod exchange;
mod members;
mod table;

use std::collections::BTreeSet;
use std::hash::Hash;

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::determinize::{StateId, Subsets};
use super::{ModelId, Pairing, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Matches};
use crate::regular::Expr;
use exchange::Exchanges;
use table::Table;

/// For each state, the first of its block.
pub(super) type Blocks = IndexVec<StateId, StateId>;

pub(super) fn representatives(subsets: &Subsets, space: &mut Workspace) -> Result<Blocks> {
    let mut alike: IndexMap<&[Expr], Vec<ModelId>, FxBuildHasher> = IndexMap::default();
    for (id, model) in subsets.pairing.models.iter_enumerated().filter(|&(id, _)| id != Pairing::START) {
        alike.entry(&model.wides).or_default().push(id);
    }
    let (mut tables, mut exchanges) = (Vec::new(), Exchanges::new(subsets));
    let mut cells = 0;
    for (wides, models) in alike {
        space.limits.check_effort("minimizing", cells * 4, cells / 2)?;
        let kinds = Kinds::of(wides, subsets, space);
        if !kinds.symbols.is_empty() {
            match Table::unfold(wides, &models, &kinds, subsets, space) {
                Some(table) => {
                    cells += table.cells();
                    tables.push((table, kinds));
                }
                None => models.into_iter().for_each(|model| exchanges.add(model, &kinds, space)),
            }
        }
    }
    let mut blocks = first_blocks(subsets);
    loop {
        let mut split = split_by_tables(&blocks, &mut tables);
        if split == blocks {
            split = exchanges.split(&blocks, space)?;
        }
        if split == blocks {
            return Ok(blocks);
        }
        blocks = split;
    }
}

/// The kinds of state that some models can tell apart. States that occur in just the same choices are of one kind,
/// which keeps large choices cheap.
struct Kinds {
    /// For each kind, the models' symbols in one such state.
    symbols: Vec<Matches<ElementId>>,
    /// The states that the models mention, each with its kind.
    states: Vec<(StateId, usize)>,
}

impl Kinds {
    fn of(models: &[Expr], subsets: &Subsets, space: &mut Workspace) -> Kinds {
        let mut symbols_of: IndexMap<StateId, BTreeSet<ElementId>, FxBuildHasher> = IndexMap::default();
        let together = space.arena.side_by_side(models);
        for &(symbol, stands_for) in space.arena.interchangeable(together).iter() {
            for &state in &subsets.containing[symbol] {
                symbols_of.entry(state).or_default().insert(stands_for);
            }
        }
        let mut distinct: IndexSet<Matches<ElementId>, FxBuildHasher> = IndexSet::default();
        let with_kind =
            |(state, symbols): (_, BTreeSet<_>)| (state, distinct.insert_full(symbols.into_iter().collect()).0);
        let states = symbols_of.into_iter().map(with_kind).collect();
        Kinds { symbols: distinct.into_iter().collect(), states }
    }
}

/// One block for each distinct signature. They come in the order of the states.
fn blocks_of(signatures: impl Iterator<Item = impl Eq + Hash>) -> Blocks {
    let mut firsts = FxHashMap::default();
    signatures.enumerate().map(|(state, signature)| *firsts.entry(signature).or_insert(StateId::new(state))).collect()
}

fn first_blocks(subsets: &Subsets) -> Blocks {
    let pairing = &subsets.pairing;
    let mut parents: IndexVec<StateId, Vec<usize>> = subsets.ids().map(|_| Vec::new()).collect();
    for (label, pairs) in subsets.labels().values().enumerate() {
        let models = pairs.iter().flat_map(|&pair| &pairing.pairs[pair].cases).map(|case| case.model).unique();
        let slots = models.flat_map(|model| pairing.models[model].slots.iter());
        for &state in slots.map(|slot| slot.symbol).dedup().flat_map(|symbol| &subsets.containing[symbol]) {
            if parents[state].last() != Some(&label) {
                parents[state].push(label);
            }
        }
    }
    blocks_of(subsets.finals().into_iter().zip(parents))
}

/// Costs the number of times that a table mentions a state, plus the tables in which a parent's block has changed.
fn split_by_tables(blocks: &Blocks, tables: &mut [(Table, Kinds)]) -> Blocks {
    let mut effects: IndexVec<StateId, Vec<(usize, usize)>> = index_vec![Vec::new(); blocks.len()];
    for (position, (table, kinds)) in tables.iter_mut().enumerate() {
        let of_kinds = table.effects(blocks);
        for &(state, kind) in &kinds.states {
            effects[state].extend(of_kinds[kind].map(|effect| (position, effect)));
        }
    }
    blocks_of(blocks.iter().zip(effects))
}
