//! Explicit deterministic word automata.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::profiles::WEIGHT_OF_A_STATE;
use super::{Arena, Expr, Regex, Symbol};
use crate::diagnostic::Result;
use crate::limits::Limits;

/// State 0 is the start. A missing edge rejects.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dfa<S> {
    pub states: Vec<DfaState<S>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DfaState<S> {
    pub accepting: bool,
    pub edges: BTreeMap<S, usize>,
}

impl<S> Default for DfaState<S> {
    fn default() -> Self {
        DfaState { accepting: false, edges: BTreeMap::new() }
    }
}

impl<S: Symbol> Dfa<S> {
    /// The minimal automaton of `regex`. Counts and `All` are unfolded, so this may pass the limit on states.
    pub fn of(regex: &Regex<S>, limits: &Limits) -> Result<Self> {
        let mut arena = Arena::default();
        let mut exprs: IndexSet<Expr, FxBuildHasher> = IndexSet::from_iter([arena.add_plain(regex)]);
        let mut states = Vec::new();
        while let Some(&expr) = exprs.get_index(states.len()) {
            limits
                .check_states("unfolding a content model", exprs.len().max(arena.weight() / WEIGHT_OF_A_STATE / 10))?;
            let edges = arena.steps(expr).iter().map(|&(symbol, next)| (symbol, exprs.insert_full(next).0)).collect();
            states.push(DfaState { accepting: arena.is_nullable(expr), edges });
        }
        Ok(Dfa { states }.minimized())
    }

    /// The automaton with the fewest states, numbered breadth first, so that equal languages give equal values.
    ///
    /// Moore's refinement: the number of edges times the length of the longest word needed to tell two states apart.
    pub fn minimized(mut self) -> Self {
        self.drop_dead_edges();
        let (mut blocks, mut count) = (vec![0; self.states.len()], 1);
        loop {
            let mut signatures: IndexSet<_, FxBuildHasher> = IndexSet::default();
            let signature = |state: &DfaState<S>| {
                let edges: Vec<(S, usize)> = state.edges.iter().map(|(&symbol, &to)| (symbol, blocks[to])).collect();
                signatures.insert_full((state.accepting, edges)).0
            };
            blocks = self.states.iter().map(signature).collect();
            if std::mem::replace(&mut count, signatures.len()) == signatures.len() {
                return self.quotient(&blocks);
            }
        }
    }

    fn drop_dead_edges(&mut self) {
        let mut sources = vec![Vec::new(); self.states.len()];
        for (from, state) in self.states.iter().enumerate() {
            state.edges.values().for_each(|&to| sources[to].push(from));
        }
        let mut alive: Vec<bool> = self.states.iter().map(|state| state.accepting).collect();
        let mut pending: Vec<usize> = (0..alive.len()).filter(|&state| alive[state]).collect();
        while let Some(state) = pending.pop() {
            pending.extend(sources[state].iter().filter(|&&from| !std::mem::replace(&mut alive[from], true)));
        }
        self.states.iter_mut().for_each(|state| state.edges.retain(|_, to| alive[*to]));
    }

    /// One state for each reachable block. Edges on one symbol from one block must lead into one block.
    fn quotient(&self, blocks: &[usize]) -> Self {
        let mut members = vec![Vec::new(); self.states.len()];
        self.states.iter().zip(blocks).for_each(|(state, &block)| members[block].push(state));
        let mut order: IndexSet<usize, FxBuildHasher> = blocks.iter().copied().take(1).collect();
        let mut states = Vec::new();
        while let Some(&block) = order.get_index(states.len()) {
            let edges: BTreeMap<&S, &usize> = members[block].iter().flat_map(|state| &state.edges).collect();
            let edges = edges.into_iter().map(|(&symbol, &to)| (symbol, order.insert_full(blocks[to]).0)).collect();
            states.push(DfaState { accepting: members[block].iter().any(|state| state.accepting), edges });
        }
        Dfa { states }
    }

    /// Adds edges, given as (from, symbol, to), and merges states until the automaton is deterministic again.
    pub(super) fn with_edges(mut self, mut pending: Vec<(usize, S, usize)>) -> Self {
        let mut merged = petgraph::unionfind::UnionFind::new(self.states.len());
        while let Some((from, symbol, to)) = pending.pop() {
            let known = *self.states[merged.find_mut(from)].edges.entry(symbol).or_insert(to);
            let (a, b) = (merged.find_mut(known), merged.find_mut(to));
            if merged.union(a, b) {
                let gone = if merged.find_mut(a) == a { b } else { a };
                pending.extend(
                    std::mem::take(&mut self.states[gone].edges).into_iter().map(|(symbol, to)| (a, symbol, to)),
                );
            }
        }
        self.quotient(&merged.into_labeling()).minimized()
    }

    /// Some expression for the same words, by eliminating the cheapest state first. `None` if it would have more
    /// than about `most_nodes` nodes. [`Dfa::deterministic_regex`] gives better ones, where they exist.
    pub fn to_regex(&self, most_nodes: usize) -> Option<Regex<S>> {
        let (source, sink) = (self.states.len(), self.states.len() + 1);
        let mut edges: BTreeMap<(usize, usize), Regex<S>> = BTreeMap::from([((source, 0), Regex::EMPTY)]);
        let connect = |edges: &mut BTreeMap<_, Regex<S>>, ends: (usize, usize), label: Regex<S>| {
            let label = Regex::factored_choice(edges.remove(&ends).into_iter().chain([label]));
            edges.insert(ends, label);
        };
        for (from, state) in self.states.iter().enumerate() {
            let mut by_target: BTreeMap<usize, Vec<Regex<S>>> = BTreeMap::new();
            state.edges.iter().for_each(|(&symbol, &to)| by_target.entry(to).or_default().push(Regex::Symbol(symbol)));
            by_target.into_iter().for_each(|(to, symbols)| connect(&mut edges, (from, to), Regex::choice(symbols)));
            if state.accepting {
                connect(&mut edges, (from, sink), Regex::EMPTY);
            }
        }
        let mut remaining: Vec<usize> = (0..self.states.len()).collect();
        while !remaining.is_empty() {
            let mut degrees = vec![(0, 0); sink + 1];
            for &(from, to) in edges.keys().filter(|(from, to)| from != to) {
                degrees[from].1 += 1;
                degrees[to].0 += 1;
            }
            let cheapest =
                (0..remaining.len()).rev().min_by_key(|&i| degrees[remaining[i]].0 * degrees[remaining[i]].1)?;
            let state = remaining.remove(cheapest);
            let lap = edges.remove(&(state, state)).map_or(Regex::EMPTY, Regex::star);
            let (touching, others): (BTreeMap<_, _>, _) =
                edges.into_iter().partition(|((a, b), _)| *a == state || *b == state);
            edges = others;
            let (entering, leaving): (Vec<_>, Vec<_>) = touching.into_iter().partition(|((_, to), _)| *to == state);
            for ((from, _), before) in &entering {
                for ((_, to), after) in &leaving {
                    connect(
                        &mut edges,
                        (*from, *to),
                        Regex::joined_sequence([before.clone(), lap.clone(), after.clone()]),
                    );
                }
            }
            let too_deep = edges.values().any(|label| label.depth() > crate::limits::MAX_SCHEMA_NESTING);
            if too_deep || edges.values().map(Regex::size).sum::<usize>() > most_nodes.saturating_mul(4) {
                return None;
            }
        }
        Some(edges.remove(&(source, sink)).unwrap_or(Regex::NOTHING).simplified())
    }
}
