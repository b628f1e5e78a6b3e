//! The prefix tree of a sample, with frequencies, and the merging of its states.
//!
//! Merging only ever adds words, so every automaton that is made from the tree accepts the sample. The learners that
//! use it differ in which states they merge.

use smallvec::SmallVec;

use super::{Expr, LARGEST_MODEL, Sample, Spent, Symbol, Work};
use crate::infer::summary::LONG_RUN;
use crate::regular::{Dfa, Notation};

pub(super) type StateId = usize;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub symbol: Symbol,
    pub target: StateId,
    /// How often the sample takes it.
    pub uses: u64,
}

#[derive(Clone, Debug, Default)]
struct State {
    /// Sorted by symbol. A target may since have been merged into another state.
    edges: SmallVec<[Edge; 2]>,
    /// How many words end here.
    ends: u64,
}

/// A deterministic automaton. States are numbered by their shortest word, and a merged state keeps the lowest number.
#[derive(Clone, Debug)]
pub(super) struct Automaton {
    states: Vec<State>,
    /// What each state was merged into, or the state itself.
    merged: Vec<StateId>,
}

pub(super) const START: StateId = 0;

impl Automaton {
    /// The tree accepts just the sample. A long run ends in a loop, because it stands for all longer ones.
    pub fn prefix_tree(sample: &Sample) -> Self {
        let mut tree = Automaton { states: vec![State::default()], merged: vec![START] };
        let mut words: Vec<_> = sample.words.iter().map(|word| (word, START)).collect();
        words.sort_by_key(|(word, _)| &word.symbols);
        let mut depth = 0;
        while !words.is_empty() {
            words.retain_mut(|(word, state)| {
                let uses = word.seen.times;
                let Some(&symbol) = word.symbols.get(depth) else {
                    tree.states[*state].ends += uses;
                    return false;
                };
                let target = tree.edge(*state, symbol).map_or_else(|| tree.add_state(), |edge| edge.target);
                tree.add_edge(*state, Edge { symbol, target, uses });
                if word.symbols[..=depth].ends_with(&[symbol; LONG_RUN])
                    && tree.step(target, symbol).is_none_or(|next| next == target)
                {
                    tree.add_edge(target, Edge { symbol, target, uses });
                }
                *state = target;
                true
            });
            depth += 1;
        }
        tree
    }

    fn add_state(&mut self) -> StateId {
        self.merged.push(self.states.len());
        self.states.push(State::default());
        self.states.len() - 1
    }

    /// If the symbol has an edge already, adds to its uses and returns its target.
    fn add_edge(&mut self, from: StateId, edge: Edge) -> Option<StateId> {
        let edges = &mut self.states[from].edges;
        match edges.binary_search_by_key(&edge.symbol, |known| known.symbol) {
            Ok(index) => {
                edges[index].uses += edge.uses;
                Some(edges[index].target)
            }
            Err(index) => {
                edges.insert(index, edge);
                None
            }
        }
    }

    /// One more than the highest number of a state.
    pub fn bound(&self) -> usize {
        self.states.len()
    }

    /// The state that `state` has become.
    pub fn find(&self, mut state: StateId) -> StateId {
        while self.merged[state] != state {
            state = self.merged[state];
        }
        state
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> {
        (0..self.bound()).filter(|&state| self.merged[state] == state)
    }

    pub fn edges(&self, state: StateId) -> impl ExactSizeIterator<Item = Edge> {
        self.states[state].edges.iter().map(|edge| Edge { target: self.find(edge.target), ..*edge })
    }

    pub fn edge(&self, state: StateId, symbol: Symbol) -> Option<Edge> {
        let edges = &self.states[state].edges;
        let edge = edges[edges.binary_search_by_key(&symbol, |edge| edge.symbol).ok()?];
        Some(Edge { target: self.find(edge.target), ..edge })
    }

    pub fn step(&self, state: StateId, symbol: Symbol) -> Option<StateId> {
        self.edge(state, symbol).map(|edge| edge.target)
    }

    /// How many words end in `state`.
    pub fn ends(&self, state: StateId) -> u64 {
        self.states[state].ends
    }

    /// How often the sample passes through `state` or ends there.
    pub fn visits(&self, state: StateId) -> u64 {
        self.ends(state) + self.states[state].edges.iter().map(|edge| edge.uses).sum::<u64>()
    }

    /// Merges two states, and then whatever must follow to stay deterministic. Returns whether they were distinct.
    pub fn merge(&mut self, a: StateId, b: StateId) -> bool {
        let distinct = self.find(a) != self.find(b);
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let (kept, gone) = (self.find(a).min(self.find(b)), self.find(a).max(self.find(b)));
            if kept != gone {
                (self.merged[a], self.merged[b], self.merged[gone]) = (kept, kept, kept);
                let state = std::mem::take(&mut self.states[gone]);
                self.states[kept].ends += state.ends;
                for edge in state.edges {
                    pending.extend(self.add_edge(kept, edge).map(|target| (target, edge.target)));
                }
            }
        }
        distinct
    }

    /// Gives `state` this one edge in place of all that it had.
    pub fn cut_edges(&mut self, state: StateId, edge: Edge) {
        self.states[state].edges = SmallVec::from_slice(&[edge]);
    }

    pub fn drop_unreachable(&mut self) {
        let mut reached = vec![false; self.bound()];
        let mut pending = vec![START];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state], true) {
                pending.extend(self.edges(state).map(|edge| edge.target));
            }
        }
        for lost in self.states().filter(|&state| !reached[state]).collect::<Vec<_>>() {
            (self.states[lost], self.merged[lost]) = (State::default(), START);
        }
    }

    /// A deterministic expression for its words or, if there is none, for a few more.
    pub fn expression(&self, work: &mut Work) -> Result<Expr, Spent> {
        let states: Vec<StateId> = self.states().collect();
        let mut dfa = Dfa { states: vec![Default::default(); states.len()] };
        let number = |state| states.partition_point(|&earlier| earlier < state);
        for (copy, &state) in dfa.states.iter_mut().zip(&states) {
            copy.accepting = self.ends(state) > 0;
            copy.edges = self.edges(state).map(|edge| (edge.symbol, number(edge.target))).collect();
        }
        let dfa = dfa.minimized();
        work.allow(dfa.states.len().pow(2))?;
        let (raw, _) = dfa.deterministic_regex(LARGEST_MODEL).ok_or(Spent)?;
        Ok(Some(raw.simplified()).filter(|simple| simple.fits(Notation::Dtd)).unwrap_or(raw))
    }

    /// Every path of `length` edges from `state`.
    pub fn paths(&self, state: StateId, length: usize, work: &mut Work) -> Result<Vec<Path>, Spent> {
        let mut paths = vec![Path::new()];
        for _ in 0..length {
            let mut longer = Vec::new();
            for path in paths {
                let edges = self.edges(path.last().map_or(state, |edge| edge.target));
                work.spend(1 + 4 * edges.len())?;
                longer.extend(edges.map(|edge| path.iter().copied().chain([edge]).collect()));
            }
            paths = longer;
        }
        Ok(paths)
    }
}

pub(super) type Path = SmallVec<[Edge; 4]>;
