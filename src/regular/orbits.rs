//! A deterministic expression for a minimal automaton, after Brüggemann-Klein and Wood.
//!
//! An *orbit* is a strongly connected component, and its *gates* are the states from which it can be left. An
//! expression exists exactly if all gates of an orbit leave it alike, and the orbit itself, once the edges that all its
//! gates share are cut, passes the same test. Where it fails, adding the missing edges (Ahonen's repair) widens the
//! language a little and the test is run again.
//!
//! Taken literally, the construction copies what follows each branch, which is exponential for a sequence of optional
//! parts. So a state whose edges include another's gets an empty move there, and branches rejoin at post-dominators.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::algo::{dominators, kosaraju_scc};
use petgraph::graphmap::DiGraphMap;

use super::dfa::DfaState;
use super::{Dfa, Regex, Symbol};
use crate::limits::MAX_SCHEMA_NESTING;

const MOST_REPAIRS: usize = 200;

/// Some states of the automaton under their own numbers, with the edges and accepting states of the current level.
type Part<S> = BTreeMap<usize, DfaState<S>>;

enum Obstacle<S> {
    /// These states lack edges, given as (from, symbol, to), or acceptance.
    Missing {
        edges: Vec<(usize, S, usize)>,
        accepting: Vec<usize>,
    },
    TooLarge,
}

impl<S: Symbol> Dfa<S> {
    /// A deterministic expression for these words or, if there is none, for a few more, and whether it is exact.
    /// `None` if it would have more than `most_nodes` nodes. The automaton must be minimal.
    pub fn deterministic_regex(&self, most_nodes: usize) -> Option<(Regex<S>, bool)> {
        let mut dfa = self.clone();
        for repairs in 0..MOST_REPAIRS {
            let whole: Part<S> = dfa.states.iter().cloned().enumerate().collect();
            let mut builder = Builder { dfa: &dfa, nodes_left: most_nodes };
            match builder.plan(&whole, &[0], 0).and_then(|plan| builder.between(&plan, Place::State(0), Place::End, 0))
            {
                Ok(regex) => return Some((regex, repairs == 0)),
                Err(Obstacle::TooLarge) => return None,
                Err(Obstacle::Missing { edges, accepting }) => {
                    accepting.into_iter().for_each(|state| dfa.states[state].accepting = true);
                    dfa = dfa.with_edges(edges);
                }
            }
        }
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Place {
    State(usize),
    /// Just past the orbit that has this state as its least.
    Exit(usize),
    End,
}

/// An acyclic graph with expressions on its edges, and for each place the next that all its paths pass.
struct Plan<S> {
    edges: BTreeMap<Place, Vec<(Regex<S>, Place)>>,
    rejoins: dominators::Dominators<Place>,
}

struct Builder<'a, S> {
    dfa: &'a Dfa<S>,
    nodes_left: usize,
}

impl<S: Symbol> Builder<'_, S> {
    fn plan(&mut self, part: &Part<S>, starts: &[usize], depth: usize) -> Result<Plan<S>, Obstacle<S>> {
        if depth > MAX_SCHEMA_NESTING / 4 {
            return Err(Obstacle::TooLarge);
        }
        let mut graph = DiGraphMap::<usize, ()>::new();
        for (&from, state) in part {
            graph.add_node(from);
            graph.extend(state.edges.values().map(|&to| (from, to)));
        }
        let mut edges = BTreeMap::new();
        // Orbits come last first, so these are all the places that the current one can lead to.
        let mut later: Vec<(Place, DfaState<S>)> = Vec::new();
        for mut orbit in kosaraju_scc(&graph) {
            orbit.sort_unstable();
            let inside = |state: &usize| orbit.binary_search(state).is_ok();
            let (inner, exit) = self.split_orbit(part, &orbit)?;
            let cyclic = inner.values().any(|state| !state.edges.is_empty());
            let exit_place = if cyclic { Place::Exit(orbit[0]) } else { Place::State(orbit[0]) };
            edges.insert(exit_place, Self::moves(&exit, &later));
            later.push((exit_place, exit));
            if cyclic {
                let entered = |state: usize| {
                    starts.contains(&state)
                        || graph.neighbors_directed(state, petgraph::Incoming).any(|from| !inside(&from))
                };
                let entries: Vec<usize> = orbit.iter().copied().filter(|&state| entered(state)).collect();
                for (entry, regex) in entries.iter().zip(self.orbit_regexes(inner, &entries, depth)?) {
                    edges.insert(Place::State(*entry), vec![(regex, exit_place)]);
                    later.push((Place::State(*entry), part[entry].clone()));
                }
            }
        }
        let mut reversed = DiGraphMap::<Place, ()>::new();
        reversed.add_node(Place::End);
        reversed.extend(edges.iter().flat_map(|(&from, moves)| moves.iter().map(move |&(_, to)| (to, from))));
        Ok(Plan { rejoins: dominators::simple_fast(&reversed, Place::End), edges })
    }

    /// The orbit alone with its gates accepting, and the way out that they share.
    fn split_orbit(&self, part: &Part<S>, orbit: &[usize]) -> Result<(Part<S>, DfaState<S>), Obstacle<S>> {
        let (mut inner, mut exits) = (Part::new(), Vec::new());
        for &state in orbit {
            let (stay, leave): (BTreeMap<S, usize>, _) =
                part[&state].edges.iter().partition(|(_, to)| orbit.binary_search(to).is_ok());
            let exit = DfaState { accepting: part[&state].accepting, edges: leave };
            let is_gate = exit != DfaState::default();
            inner.insert(state, DfaState { accepting: is_gate, edges: stay });
            exits.extend(is_gate.then_some(exit));
        }
        if exits.iter().all_equal() {
            return Ok((inner, exits.pop().unwrap_or_default()));
        }
        let gates = || orbit.iter().copied().filter(|state| inner[state].accepting);
        let own_exits = |gate: usize| {
            let stays = &inner[&gate].edges;
            self.dfa.states[gate].edges.iter().filter(|(symbol, _)| !stays.contains_key(symbol))
        };
        let all_exits: Vec<(&S, &usize)> = gates().flat_map(own_exits).unique().collect();
        let edges = gates().cartesian_product(all_exits).map(|(gate, (&symbol, &to))| (gate, symbol, to)).collect();
        let any_accepts = gates().any(|gate| self.dfa.states[gate].accepting);
        Err(Obstacle::Missing { edges, accepting: gates().filter(|_| any_accepts).collect() })
    }

    /// The edges of `state`, with as many as possible replaced by an empty move to a later place that has them.
    fn moves(state: &DfaState<S>, later: &[(Place, DfaState<S>)]) -> Vec<(Regex<S>, Place)> {
        let is_included = |other: &DfaState<S>| {
            (state.accepting || !other.accepting)
                && other.edges.iter().all(|(symbol, to)| state.edges.get(symbol) == Some(to))
        };
        let included = later.iter().filter(|(_, other)| !other.edges.is_empty() && is_included(other));
        let shortcut = included.max_by_key(|(_, other)| (other.edges.len(), other.accepting));
        let mut by_target: IndexMap<usize, Vec<Regex<S>>> = IndexMap::new();
        for (symbol, &to) in &state.edges {
            if shortcut.is_none_or(|(_, other)| !other.edges.contains_key(symbol)) {
                by_target.entry(to).or_default().push(Regex::Symbol(*symbol));
            }
        }
        let mut moves: Vec<_> =
            by_target.into_iter().map(|(to, symbols)| (Regex::choice(symbols), Place::State(to))).collect();
        moves.extend(shortcut.map(|&(place, _)| (Regex::EMPTY, place)));
        if state.accepting && shortcut.is_none_or(|(_, other)| !other.accepting) {
            moves.push((Regex::EMPTY, Place::End));
        }
        moves
    }

    /// For each entry, the words that lead from it to a gate without leaving the orbit.
    fn orbit_regexes(
        &mut self,
        mut orbit: Part<S>,
        entries: &[usize],
        depth: usize,
    ) -> Result<Vec<Regex<S>>, Obstacle<S>> {
        let gates: Vec<usize> = orbit.iter().filter(|(_, state)| state.accepting).map(|(&gate, _)| gate).collect();
        let mut votes: BTreeMap<(S, usize), usize> = BTreeMap::new();
        for (&symbol, &to) in gates.iter().flat_map(|gate| &orbit[gate].edges) {
            *votes.entry((symbol, to)).or_default() += 1;
        }
        let shared: Vec<(S, usize)> = votes.iter().filter(|&(_, &n)| n == gates.len()).map(|(&edge, _)| edge).collect();
        if shared.is_empty() {
            let (&(symbol, to), _) = votes.iter().rev().max_by_key(|&(_, &n)| n).ok_or(Obstacle::TooLarge)?;
            return Err(Obstacle::Missing {
                edges: gates.iter().map(|&gate| (gate, symbol, to)).collect(),
                accepting: Vec::new(),
            });
        }
        for state in orbit.values_mut().filter(|state| state.accepting) {
            state.edges.retain(|symbol, to| shared.binary_search(&(*symbol, *to)).is_err());
        }
        let mut restarts: IndexMap<usize, Vec<Regex<S>>> = IndexMap::new();
        shared.into_iter().for_each(|(symbol, to)| restarts.entry(to).or_default().push(Regex::Symbol(symbol)));
        let starts: Vec<usize> = entries.iter().chain(restarts.keys()).copied().collect();
        let plan = self.plan(&orbit, &starts, depth + 1)?;
        let mut from = |state: usize| self.between(&plan, Place::State(state), Place::End, depth + 1);
        let laps = restarts.into_iter().map(|(to, symbols)| Ok(Regex::sequence([Regex::choice(symbols), from(to)?])));
        let laps = Regex::choice(laps.collect::<Result<Vec<_>, _>>()?).star();
        entries.iter().map(|&entry| Ok(Regex::sequence([from(entry)?, laps.clone()]))).collect()
    }

    /// The words on the paths from `from` to `to`, which all paths from `from` pass.
    fn between(&mut self, plan: &Plan<S>, mut from: Place, to: Place, depth: usize) -> Result<Regex<S>, Obstacle<S>> {
        let mut stretches = Vec::new();
        while from != to {
            let Some(rejoin) = plan.rejoins.immediate_dominator(from) else { return Ok(Regex::NOTHING) };
            let mut branches = Vec::new();
            for (label, next) in &plan.edges[&from] {
                let nodes_left = self.nodes_left.checked_sub(label.size()).filter(|_| depth < MAX_SCHEMA_NESTING / 4);
                self.nodes_left = nodes_left.ok_or(Obstacle::TooLarge)?;
                branches.push(Regex::sequence([label.clone(), self.between(plan, *next, rejoin, depth + 1)?]));
            }
            stretches.push(Regex::choice(branches));
            from = rejoin;
        }
        Ok(Regex::sequence(stretches))
    }
}
