//! The tightest expression in which each name occurs once, after Freydenberger and Kötzing's Soa2Sore.
//!
//! It needs only the pairs of neighbours, so it covers all words even of an incomplete sample. With n symbols and m
//! pairs it costs O(n² m).

use itertools::Itertools;

use super::Expr;
use super::graph::{Graph, Node, Nodes, SINK, SOURCE};

pub(super) fn learn(mut graph: Graph) -> Expr {
    graph.contract_loops(|cycle| learn(cycle.one_lap()));
    let mut sequence = Vec::new();
    while !graph.labels.is_empty() {
        let later: Nodes = graph.edges.iter().filter(|edge| edge.0 != SOURCE).map(|edge| edge.1).collect();
        let (skips, first): (Vec<Node>, Vec<Node>) = graph.successors(SOURCE).partition(|node| later.contains(node));
        if !skips.is_empty() {
            add_empty_node(&mut graph, &skips);
        } else if let [only] = first[..] {
            sequence.extend(graph.labels.remove(&only));
            let edges = graph.edges.iter().filter(|edge| edge.0 != SOURCE);
            graph.edges = edges.map(|&(from, to)| (if from == only { SOURCE } else { from }, to)).collect();
        } else if let Some(branch) = first.iter().map(|&node| dominated(&graph, node)).find(|nodes| nodes.len() > 1) {
            let label = learn(graph.extract(&branch));
            graph.contract(&branch, label);
        } else {
            let closest = closest_nodes(&graph, &first);
            graph.contract(&closest, graph.choice(&closest));
        }
    }
    Expr::sequence(sequence)
}

/// Leads the edges from the source to `targets` through a new node for the empty word.
fn add_empty_node(graph: &mut Graph, targets: &[Node]) {
    let empty = graph.labels.last_key_value().map_or(0, |(last, _)| last + 1);
    graph.labels.insert(empty, Expr::EMPTY);
    graph.edges.insert((SOURCE, empty));
    for &target in targets {
        graph.edges.remove(&(SOURCE, target));
        graph.edges.insert((empty, target));
    }
}

/// The nodes that no path reaches without passing `gate`.
fn dominated(graph: &Graph, gate: Node) -> Nodes {
    let free = graph.reach([SOURCE], |node| node != gate);
    graph.labels.keys().copied().filter(|node| !free.contains(node)).collect()
}

/// The two of `first` whose futures have most in common, and all others that have the same successors as one of them.
fn closest_nodes(graph: &Graph, first: &[Node]) -> Nodes {
    let futures: Vec<Nodes> = first.iter().map(|&node| graph.reach([node], |next| next != SINK)).collect();
    let pairs = (0..first.len()).flat_map(|a| (a + 1..first.len()).map(move |b| (a, b)));
    let best = pairs.min_by_key(|&(a, b)| std::cmp::Reverse(futures[a].intersection(&futures[b]).count()));
    let chosen = best.into_iter().flat_map(|(a, b)| [first[a], first[b]]).collect_vec();
    let like = |node: Node, other: Node| graph.successors(node).eq(graph.successors(other));
    first.iter().copied().filter(|&node| chosen.iter().any(|&other| like(node, other))).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{sample, text};
    use super::*;

    #[test]
    fn finds_the_tightest_expression() {
        for (words, expected) in [
            ("abc", "abc"),
            ("a b c", "a|b|c"),
            ("- ab", "(ab)?"),
            ("ab abab", "(ab)+"),
            ("abd acd ad", "a(b|c)?d"),
            ("a ab abc", "a(bc?)?"),
            ("abe cde", "(ab|cd)e"),
            ("- abcd abcbcdabcd", "(a(bc)+d)*"),
        ] {
            assert_eq!(text(&learn(Graph::of_pairs(&sample(words)))), expected, "{words}");
        }
    }
}
