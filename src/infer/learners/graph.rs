//! Graphs whose nodes are expressions over disjoint symbols. A path from the source to the sink spells words.
//!
//! Contracting nodes into one whose label covers them never loses a word, so any way of contracting a graph down to
//! one node gives an expression that covers it, in which each symbol occurs once, and which is therefore deterministic.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::DiGraph;

use super::{Expr, Sample};

pub(super) type Node = usize;
pub(super) type Nodes = BTreeSet<Node>;

pub(super) const SOURCE: Node = usize::MAX - 1;
pub(super) const SINK: Node = usize::MAX;

/// Invariant: every node lies on a path from the source to the sink.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Graph {
    pub labels: BTreeMap<Node, Expr>,
    pub edges: BTreeSet<(Node, Node)>,
}

impl Graph {
    /// A node for each symbol and an edge for each pair of neighbours: the single-occurrence automaton.
    pub fn of_pairs(sample: &Sample) -> Graph {
        Graph {
            labels: sample
                .pairs
                .keys()
                .filter_map(|pair| pair.0)
                .map(|symbol| (symbol, Expr::Symbol(symbol)))
                .collect(),
            edges: sample.pairs.keys().map(|&(from, to)| (from.unwrap_or(SOURCE), to.unwrap_or(SINK))).collect(),
        }
    }

    pub fn successors(&self, node: Node) -> impl Iterator<Item = Node> {
        self.edges.range((node, 0)..=(node, SINK)).map(|edge| edge.1)
    }

    /// The nodes that paths from `from` reach, those included, through nodes that are `open`.
    pub fn reach(&self, from: impl IntoIterator<Item = Node>, open: impl Fn(Node) -> bool) -> Nodes {
        let mut reached: Nodes = from.into_iter().collect();
        let mut pending: Vec<Node> = reached.iter().copied().collect();
        while let Some(node) = pending.pop() {
            pending.extend(self.successors(node).filter(|&next| open(next) && reached.insert(next)));
        }
        reached
    }

    /// The strongly connected components that have a cycle.
    pub fn loops(&self) -> Vec<Nodes> {
        let mut graph = DiGraph::<Node, ()>::new();
        let index: BTreeMap<_, _> = self.labels.keys().map(|&node| (node, graph.add_node(node))).collect();
        graph.extend_with_edges(self.edges.iter().filter_map(|(from, to)| Some((*index.get(from)?, *index.get(to)?))));
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let looped = components.filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
        looped.map(|nodes| nodes.into_iter().map(|node| graph[node]).collect()).collect()
    }

    /// The stretches of paths that lie within `nodes`.
    pub fn extract(&self, nodes: &Nodes) -> Graph {
        let inside = |node: &Node| nodes.contains(node);
        let edges = self.edges.iter().filter(|(from, to)| inside(from) || inside(to));
        Graph {
            labels: nodes.iter().map(|&node| (node, self.labels[&node].clone())).collect(),
            edges: edges
                .map(|(a, b)| (if inside(a) { *a } else { SOURCE }, if inside(b) { *b } else { SINK }))
                .collect(),
        }
    }

    /// Replaces `nodes` by the first of them, under `label`, and drops the edges among them.
    pub fn contract(&mut self, nodes: &Nodes, label: Expr) {
        let Some(&kept) = nodes.first() else { return };
        let image = |node| if nodes.contains(&node) { kept } else { node };
        let edges = self.edges.iter().map(|&(from, to)| (image(from), image(to)));
        self.edges = edges.filter(|&edge| edge != (kept, kept)).collect();
        self.labels.retain(|node, _| !nodes.contains(node));
        self.labels.insert(kept, label);
    }

    /// The choice of the labels of `nodes`.
    pub fn choice(&self, nodes: &Nodes) -> Expr {
        Expr::choice(nodes.iter().map(|node| self.labels[node].clone()))
    }

    /// Contracts each loop to `body(loop)+`, where `body` must cover one lap or more. The graph is then acyclic.
    pub fn contract_loops(&mut self, body: impl Fn(Graph) -> Expr) {
        for nodes in self.loops() {
            let label = body(self.extract(&nodes)).repeat(crate::regular::Count::PLUS);
            self.contract(&nodes, label);
        }
    }

    /// Cuts a loop into laps: edges that lead from an exit back to an entry go to the sink instead. What is left is no
    /// longer strongly connected, so recursion on it ends.
    pub fn one_lap(mut self) -> Graph {
        let entries: Nodes = self.successors(SOURCE).collect();
        let exits = self.edges.iter().filter(|edge| edge.1 == SINK).map(|edge| edge.0);
        let late = self.reach(exits, |node| !entries.contains(&node));
        let bend =
            |&(from, to): &(Node, Node)| (from, if late.contains(&from) && entries.contains(&to) { SINK } else { to });
        self.edges = self.edges.iter().map(bend).collect();
        self
    }
}
