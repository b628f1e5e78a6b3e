//! Chains: sequences of choices, each once, optional or repeated, as in `a (b | c)* d?`.
//!
//! Most real content models are chains, and a chain is found from few examples, because it takes each optional part to
//! be independent of the others. Like [`single_occurrence`](super::single_occurrence) it needs only the pairs.

use std::collections::{BTreeMap, BTreeSet};

use super::Expr;
use super::graph::{Graph, Node, Nodes, SINK, SOURCE};
use crate::regular::{Count, Regex};

/// Invariant: the links partition the nodes, and no edge leads to an earlier link.
#[derive(Clone, Debug)]
pub(super) struct Chain<'a> {
    graph: &'a Graph,
    links: Vec<Nodes>,
}

impl<'a> Chain<'a> {
    /// A link for each node of an acyclic graph. Where the edges leave the order open, the lower node comes first.
    pub fn of_nodes(graph: &'a Graph) -> Self {
        let mut waiting: BTreeMap<Node, usize> = BTreeMap::new();
        graph.edges.iter().for_each(|edge| *waiting.entry(edge.1).or_default() += 1);
        let (mut ready, mut links) = (BTreeSet::from([SOURCE]), Vec::new());
        while let Some(node) = ready.pop_first() {
            if graph.labels.contains_key(&node) {
                links.push(Nodes::from([node]));
            }
            for next in graph.successors(node) {
                if *waiting.entry(next).and_modify(|edges| *edges -= 1).or_default() == 0 {
                    ready.insert(next);
                }
            }
        }
        Chain { graph, links }
    }

    /// A link for the nodes at each distance from the source, along the longest path.
    pub fn of_levels(graph: &'a Graph) -> Self {
        let mut levels: BTreeMap<Node, usize> = BTreeMap::new();
        let mut links: Vec<Nodes> = Vec::new();
        for node in Chain::of_nodes(graph).links.into_iter().flatten() {
            let level = levels.get(&node).copied().unwrap_or(0);
            links.resize(links.len().max(level + 1), Nodes::new());
            links[level].insert(node);
            for next in graph.successors(node) {
                let known = levels.entry(next).or_default();
                *known = (level + 1).max(*known);
            }
        }
        Chain { graph, links }
    }

    /// The chain in which the link at `place` is joined with the next, if there is one.
    pub fn joined_at(&self, place: usize) -> Option<Self> {
        let mut links = self.links.clone();
        let next = (place + 1 < links.len()).then(|| links.remove(place + 1))?;
        links[place].extend(next);
        Some(Chain { graph: self.graph, links })
    }

    /// A link is optional if an edge jumps over it, and repeats if one stays within it.
    pub fn expression(&self) -> Expr {
        let numbered = self.links.iter().zip(1..).flat_map(|(link, place)| link.iter().map(move |&node| (node, place)));
        let places: BTreeMap<Node, usize> = numbered.chain([(SOURCE, 0), (SINK, self.links.len() + 1)]).collect();
        let mut farthest = vec![0; self.links.len() + 1];
        let mut repeats = vec![false; self.links.len() + 1];
        for (from, to) in self.graph.edges.iter().map(|(from, to)| (places[from], places[to])) {
            farthest[from] = farthest[from].max(to);
            repeats[from] |= from == to;
        }
        let mut reached = 0;
        Expr::sequence(self.links.iter().zip(1..).map(|(link, place)| {
            reached = farthest[place - 1].max(reached);
            let choice = self.graph.choice(link);
            let choice = if repeats[place] { lap(choice).repeat(Count::PLUS) } else { choice };
            if reached > place { choice.optional() } else { choice }
        }))
    }
}

/// `expr` without the repeats that a repeat around it makes needless.
fn lap(expr: Expr) -> Expr {
    match expr {
        Regex::Repeat(body, Count::PLUS) => lap(*body),
        Regex::Choice(parts) => Expr::choice(parts.into_iter().map(lap)),
        expr => expr,
    }
}

/// Contracts each loop to a repeated choice.
pub(super) fn with_flat_loops(mut graph: Graph) -> Graph {
    graph.contract_loops(|cycle| Expr::choice(cycle.labels.into_values()));
    graph
}

/// Contracts each loop to a repeated chain, as in `(a b? c*)+`.
pub(super) fn with_ordered_loops(mut graph: Graph) -> Graph {
    graph.contract_loops(|cycle| Chain::of_nodes(&with_ordered_loops(cycle.one_lap())).expression());
    graph
}

#[cfg(test)]
mod tests {
    use super::super::testing::{sample, text};
    use super::*;

    #[test]
    fn builds_chains() {
        let graph = |words| Graph::of_pairs(&sample(words));
        assert_eq!(text(&Chain::of_nodes(&with_flat_loops(graph("abd acd"))).expression()), "ab?c?d");
        assert_eq!(text(&Chain::of_levels(&with_flat_loops(graph("abd acd"))).expression()), "a(b|c)d");
        assert_eq!(text(&Chain::of_nodes(&with_flat_loops(graph("a abcbd"))).expression()), "a(b|c)*d?");
        assert_eq!(text(&Chain::of_nodes(&with_ordered_loops(graph("abcca aba"))).expression()), "(ab?c*)+");
    }
}
