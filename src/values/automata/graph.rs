//! The whole automaton of a term, for turning it into a pattern.

use indexmap::{IndexMap, IndexSet};
use petgraph::Direction::Outgoing;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef, Reversed};
use rustc_hash::FxBuildHasher;

use super::alphabet::Chars;
use super::term::{Term, Terms};

/// A deterministic automaton that starts in state 0. Every edge leads to a state from which it can accept.
pub(super) struct Graph {
    pub accepting: Vec<bool>,
    pub edges: Vec<Vec<(Chars, usize)>>,
}

impl Terms {
    /// `None` if the term has more than `most` states.
    pub(super) fn graph(&mut self, term: Term, most: usize) -> Option<Graph> {
        let mut states: IndexSet<Term, FxBuildHasher> = IndexSet::from_iter([term]);
        let mut graph: DiGraph<(), Chars> = DiGraph::new();
        graph.add_node(());
        let mut from = 0;
        while let Some(&state) = states.get_index(from) {
            for &(chars, target) in self.edges(state).iter() {
                graph.extend_with_edges([(NodeIndex::new(from), NodeIndex::new(states.insert_full(target).0), chars)]);
            }
            if states.len() > most || self.check(states.len()).is_err() {
                return None;
            }
            from += 1;
        }
        let accepting: Vec<bool> = states.iter().map(|&state| self.is_nullable(state)).collect();
        let mut live = Dfs::empty(Reversed(&graph));
        live.stack.extend(graph.node_indices().filter(|node| accepting[node.index()]));
        while live.next(Reversed(&graph)).is_some() {}
        let edges_from = |node| {
            let edges = graph.edges_directed(node, Outgoing).map(|edge| (*edge.weight(), edge.target().index()));
            edges.filter(|&(_, target)| live.discovered.contains(target)).collect()
        };
        Some(Graph { accepting, edges: graph.node_indices().map(edges_from).collect() })
    }

    /// Moore's refinement, which is quadratic, for small automata.
    pub(super) fn minimized(&mut self, graph: &Graph) -> Graph {
        let mut blocks = vec![0; graph.edges.len()];
        let mut count = 1;
        loop {
            let mut signatures: IndexSet<(bool, Vec<(Chars, usize)>), FxBuildHasher> = IndexSet::default();
            let mut refined = Vec::new();
            for (edges, &accepting) in graph.edges.iter().zip(&graph.accepting) {
                let mut by_block: IndexMap<usize, Vec<Chars>, FxBuildHasher> = IndexMap::default();
                for &(chars, target) in edges {
                    by_block.entry(blocks[target]).or_default().push(chars);
                }
                by_block.sort_unstable_keys();
                let edges = by_block.into_iter().map(|(block, sets)| (self.alphabet.union(sets), block)).collect();
                refined.push(signatures.insert_full((accepting, edges)).0);
            }
            if signatures.len() == count {
                let (accepting, edges) = signatures.into_iter().unzip();
                return Graph { accepting, edges };
            }
            (blocks, count) = (refined, signatures.len());
        }
    }
}
