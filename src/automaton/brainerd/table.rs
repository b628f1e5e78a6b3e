//! Content models side by side, unfolded into one word automaton over kinds of state.

use std::hash::Hash;

use bit_set::BitSet;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Blocks, Kinds};
use crate::automaton::determinize::{StateId, Subsets};
use crate::automaton::{ModelId, Workspace};
use crate::regular::Expr;

const MOST_ROWS: usize = 10_000;
const MOST_CELLS: usize = 40_000_000;
/// Telling the laps of a count apart takes a pass over the table for each.
const MOST_ROWS_WITH_COUNTS: usize = 200;
/// The row in which every model has failed.
const FAILED: usize = 0;

pub(super) struct Table {
    /// For each row, the row that each kind leads to.
    next: Vec<Vec<u32>>,
    /// For each row, the position of its profile.
    profiles: Vec<usize>,
    /// For each name and head that a parent can have, its state under each profile.
    parents: Vec<Vec<Option<StateId>>>,
    /// Which profiles were alike at the last call of [`Table::effects`], and its answer.
    known: (Vec<usize>, Vec<Option<usize>>),
}

impl Table {
    /// `None` if it would be large. `models` are those that have these `wides`.
    pub fn unfold(
        wides: &[Expr],
        models: &[ModelId],
        kinds: &Kinds,
        subsets: &Subsets,
        space: &mut Workspace,
    ) -> Option<Table> {
        let arena = &mut space.arena;
        if wides.iter().any(|&wide| arena.is_unordered(wide)) {
            return None;
        }
        let most = if wides.iter().any(|&wide| arena.has_counts(wide)) { MOST_ROWS_WITH_COUNTS } else { MOST_ROWS };
        let mut rows: IndexSet<Vec<Expr>, FxBuildHasher> =
            [vec![Expr::NOTHING; wides.len()], wides.to_vec()].into_iter().collect();
        let (mut next, mut after) = (Vec::new(), Vec::new());
        // Rows combine few expressions in many ways, so each is stepped once for each kind.
        let mut steps: FxHashMap<Expr, Vec<Expr>> = FxHashMap::default();
        while let Some(row) = rows.get_index(next.len()).cloned() {
            if rows.len() > most || rows.len().max(steps.len()) > MOST_CELLS / kinds.symbols.len() {
                return None;
            }
            for &expr in &row {
                steps
                    .entry(expr)
                    .or_insert_with(|| kinds.symbols.iter().map(|own| arena.step_any(expr, own)).collect());
            }
            let of_each_model = row.iter().map(|expr| &steps[expr]).collect_vec();
            let step = |kind: usize| {
                after.clear();
                after.extend(of_each_model.iter().map(|steps| steps[kind]));
                rows.get_index_of(&after).unwrap_or_else(|| rows.insert_full(after.clone()).0) as u32
            };
            next.push((0..kinds.symbols.len()).map(step).collect());
        }

        let mut distinct: IndexSet<BitSet, FxBuildHasher> = IndexSet::default();
        let profile = |row: &Vec<Expr>| row.iter().positions(|&expr| arena.is_nullable(expr)).collect();
        let profiles = rows.iter().map(|row| distinct.insert_full(profile(row)).0).collect();
        let pairing = &subsets.pairing;
        let mut parents: IndexSet<Vec<_>, FxBuildHasher> = IndexSet::default();
        for &(pair, case) in models.iter().flat_map(|&model| &pairing.models[model].users) {
            let case = &pairing.pairs[pair].cases[case];
            for head in case.heads.iter() {
                let state = |children| subsets.state(&case.outcome(&head.accepted_by, children));
                parents.insert(distinct.iter().map(state).collect());
            }
        }
        Some(Table { next, profiles, parents: parents.into_iter().collect(), known: Default::default() })
    }

    pub fn cells(&self) -> usize {
        self.next.len() * self.next[FAILED].len()
    }

    /// A number for each kind, the same for two if exchanging them never changes the block of a parent. It is `None` for
    /// a kind that leaves every parent dead, as a state does that the models do not mention.
    ///
    /// Moore's refinement of the rows: the size of the table, times the longest word needed to tell two rows apart.
    pub fn effects(&mut self, blocks: &Blocks) -> &[Option<usize>] {
        let block_under =
            |profile: usize| self.parents.iter().map(move |states| states[profile].map(|own| blocks[own]));
        let alike = numbered((0..self.parents.first().map_or(0, Vec::len)).map(|own| block_under(own).collect_vec()));
        if alike != self.known.0 || self.known.1.is_empty() {
            let mut classes = numbered(self.profiles.iter().map(|&profile| alike.get(profile)));
            loop {
                let successors = |next: &[u32]| next.iter().map(|&row| classes[row as usize]).collect_vec();
                let split = numbered(classes.iter().zip(&self.next).map(|(&own, next)| (own, successors(next))));
                if split == classes {
                    break;
                }
                classes = split;
            }
            let column = |kind: usize| self.next.iter().map(|next| classes[next[kind] as usize]).collect_vec();
            let unmentioned = vec![classes[FAILED]; classes.len()];
            let effects = numbered(std::iter::once(unmentioned).chain((0..self.next[FAILED].len()).map(column)));
            self.known = (alike, effects[1..].iter().map(|effect| effect.checked_sub(1)).collect());
        }
        &self.known.1
    }
}

/// Equal items get one number, counted from 0 in the order of their first occurrence.
fn numbered(items: impl Iterator<Item = impl Eq + Hash>) -> Vec<usize> {
    let mut distinct: IndexSet<_, FxBuildHasher> = IndexSet::default();
    items.map(|item| distinct.insert_full(item).0).collect()
}
