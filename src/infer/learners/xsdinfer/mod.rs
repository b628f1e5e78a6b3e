//! XSDInfer: each word becomes a list of terms, which is merged into a graph of terms with disjoint symbols.
//!
//! The paper merges while it parses, so its result depends on the order of the input. Here the same rules run over the
//! distinct words of the summary, in a fixed order. It takes the terms of a word from XStruct without saying how; see
//! [`instance`]. Its reduction of the graph has no rule for a node that may be skipped, so here loops become repeated
//! choices as it says, and [`single_occurrence`] reduces the rest. Counts within a loop become `?`, `*` and `+`, which
//! validators agree on. As in the paper's results, a long run counts as unbounded.

mod term;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::chain::with_flat_loops;
use super::graph::{Graph, Node, SINK, SOURCE};
use super::{Expr, Learner, Sample, Spent, Symbol, Work, single_occurrence};
use crate::infer::summary::LONG_RUN;
use crate::regular::{Count, Notation};
use term::Term;

pub(super) struct XsdInfer;

impl Learner for XsdInfer {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let (mut graph, mut laps) = (TermGraph::default(), None::<Count>);
        for word in &sample.words {
            work.spend((word.symbols.len() + 1) * (sample.size() + graph.edges.len()))?;
            let (terms, count) = instance(&word.symbols);
            graph.add(terms);
            laps = Some(laps.map_or(count, |laps| laps.hull(count)));
        }
        work.spend(graph.terms.len().pow(2) * graph.edges.len())?;
        let model = plain_in_loops(&graph.expression().repeat(laps.unwrap_or(Count::ONCE)), false);
        // The counts of an incomplete sample are not those of all words.
        Ok(if sample.complete && model.fits(Notation::Xsd) { model } else { plain_in_loops(&model, true).simplified() })
    }
}

/// The terms of a word, and how often they repeat as a whole.
///
/// The word is cut wherever no symbol occurs on both sides. Single symbols in a row make one sequence, a stretch that
/// is some laps of one sequence makes a repeated sequence, and any other makes a repeated choice.
fn instance(word: &[Symbol]) -> (Vec<Term>, Count) {
    let period = |word: &[Symbol]| {
        (1..word.len()).find(|&n| word.len().is_multiple_of(n) && word[n..] == word[..word.len() - n])
    };
    let lap = period(word)
        .map(|n| &word[..n])
        .filter(|lap| !lap.iter().all_unique() && lap.first() != lap.last())
        .unwrap_or(word);
    let last: BTreeMap<Symbol, usize> = lap.iter().copied().zip(0..).collect();
    let (mut terms, mut start, mut end) = (Vec::<Term>::new(), 0, 0);
    for (index, symbol) in lap.iter().enumerate() {
        end = end.max(last[symbol]);
        if end > index {
            continue;
        }
        let stretch = &lap[std::mem::replace(&mut start, index + 1)..=index];
        let symbols = stretch.iter().copied().unique().collect_vec();
        let is_sequence = stretch.chunks(symbols.len()).all(|chunk| chunk == symbols);
        let times = (stretch.len() / if is_sequence { symbols.len() } else { 1 }) as u64;
        let is_long = stretch.chunk_by(PartialEq::eq).any(|run| run.len() == LONG_RUN);
        let term =
            Term::new(!is_sequence, symbols, if is_long { Count::PLUS } else { Count { min: 1, max: Some(times) } });
        match terms.last_mut() {
            Some(open) if open.count == Count::ONCE && term.count == Count::ONCE => open.members.extend(term.members),
            _ => terms.push(term),
        }
    }
    (terms, Count { min: 1, max: Some((word.len().max(1) / lap.len().max(1)) as u64) })
}

/// The content-model graph. Invariant: every word so far is spelled by a path that takes no self-loop more often than
/// `passes` allows.
#[derive(Default)]
struct TermGraph {
    terms: BTreeMap<Node, Term>,
    edges: BTreeSet<(Node, Node)>,
    /// How often a path passes a node in a row, where that is more than once: the weight of its self-loop.
    passes: BTreeMap<Node, u64>,
    nodes: usize,
}

/// Stands for the end of the path that is being added, so that merging and splitting keep that up to date too.
const CURSOR: Node = SOURCE - 1;

impl TermGraph {
    fn add(&mut self, terms: Vec<Term>) {
        self.edges.insert((SOURCE, CURSOR));
        let mut pending = terms.into_iter().rev().collect_vec();
        let mut in_a_row = 1;
        while let Some(term) = pending.pop() {
            let related =
                self.terms.iter().filter(|(_, known)| term.symbols().any(|symbol| known.place(symbol).is_some()));
            let related = related.map(|(&node, _)| node).collect_vec();
            let node = match related[..] {
                [] => self.insert(term),
                [node] if !term.is_choice && self.is_divisible(node) && term.is_stretch_of(&self.terms[&node]) => {
                    self.split(node, &term);
                    self.merge(&[node], term)
                }
                _ => {
                    // Rules 6 and 7: what lies outside the first known term goes on as terms of its own.
                    let known = related.iter().map(|node| &self.terms[node]);
                    let first =
                        term.symbols().find_map(|symbol| known.clone().find(|known| known.place(symbol).is_some()));
                    let pieces = first.filter(|_| term.is_divisible() && known.clone().all(|known| !known.is_choice));
                    let pieces = pieces.into_iter().flat_map(|first| term.around(first)).flatten().collect_vec();
                    if pieces.len() > 1 {
                        pending.extend(pieces.into_iter().rev());
                        continue;
                    }
                    self.merge(&related, term)
                }
            };
            in_a_row = self.advance(node, in_a_row);
        }
        self.advance(SINK, 1);
        self.edges.remove(&(SINK, CURSOR));
    }

    /// Extends the path to `node`, and returns how often it has now passed that in a row.
    fn advance(&mut self, node: Node, in_a_row: u64) -> u64 {
        let last = self.edges.iter().find(|edge| edge.1 == CURSOR).map_or(SOURCE, |edge| edge.0);
        self.edges.remove(&(last, CURSOR));
        self.edges.insert((node, CURSOR));
        if last != node {
            self.edges.insert((last, node));
            return 1;
        }
        let passes = self.passes.entry(node).or_default();
        *passes = (in_a_row + 1).max(*passes);
        in_a_row + 1
    }

    fn insert(&mut self, term: Term) -> Node {
        self.nodes += 1;
        self.terms.insert(self.nodes, term);
        self.nodes
    }

    fn is_divisible(&self, node: Node) -> bool {
        self.terms[&node].is_divisible() && !self.passes.contains_key(&node)
    }

    /// Rule 5: leaves at `node` only the stretch that it shares with `term`.
    fn split(&mut self, node: Node, term: &Term) {
        let [before, within, after] = self.terms[&node].around(term);
        self.terms.extend(within.map(|within| (node, within)));
        if let Some(before) = before.map(|piece| self.insert(piece)) {
            self.redirect(|(from, to)| (from, if to == node { before } else { to }));
            self.edges.insert((before, node));
        }
        if let Some(after) = after.map(|piece| self.insert(piece)) {
            self.redirect(|(from, to)| (if from == node { after } else { from }, to));
            self.edges.insert((node, after));
        }
    }

    /// Rules 1 to 4: one node for `term` and all the `related` ones.
    fn merge(&mut self, related: &[Node], term: Term) -> Node {
        let kept = related[0];
        let (first, rest) = (self.terms[&kept].merged(&term), &related[1..]);
        let merged =
            rest.iter().filter_map(|node| self.terms.remove(node)).fold(first, |merged, next| merged.merged(&next));
        if !rest.is_empty() {
            // The terms of a word have disjoint symbols, so no path passes a node more often than it has members.
            let image = |node| if related.contains(&node) { kept } else { node };
            self.redirect(|(from, to)| (image(from), image(to)));
            let linked = self.edges.remove(&(kept, kept));
            if related.iter().filter_map(|node| self.passes.remove(node)).count() > 0 || linked {
                self.passes.insert(kept, merged.members.len() as u64);
            }
        }
        self.terms.insert(kept, merged);
        kept
    }

    fn redirect(&mut self, image: impl Fn((Node, Node)) -> (Node, Node)) {
        self.edges = self.edges.iter().copied().map(image).collect();
    }

    fn expression(&self) -> Expr {
        let label = |(&node, term): (&Node, &Term)| {
            (node, term.expression().repeat(Count { min: 1, max: Some(self.passes.get(&node).copied().unwrap_or(1)) }))
        };
        let graph = Graph { labels: self.terms.iter().map(label).collect(), edges: self.edges.clone() };
        single_occurrence::learn(with_flat_loops(graph))
    }
}

/// Loosens the counts that lie within a loop to `?`, `*` and `+`.
fn plain_in_loops(expr: &Expr, in_loop: bool) -> Expr {
    match expr {
        Expr::Repeat(body, count) => {
            let loops = !Count::OPTIONAL.includes(*count);
            let count = if in_loop && loops { Count::at_least(count.min.min(1)) } else { *count };
            // libxml2 takes `(a* | b)+` for ambiguous, but not `(a | b)*`.
            let repeated = plain_in_loops(body, in_loop || loops).repeat(count);
            if loops { repeated.simplified() } else { repeated }
        }
        _ => expr.with_parts(expr.parts().map(|part| plain_in_loops(part, in_loop))),
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{learned, symbols, text};
    use super::*;

    /// An upper-case letter is optional.
    fn term(is_choice: bool, letters: &str, min: u64, max: u64) -> Term {
        let mut term = Term::new(is_choice, symbols(&letters.to_lowercase()), Count { min, max: Some(max) });
        term.members
            .iter_mut()
            .zip(letters.chars())
            .for_each(|(member, letter)| member.optional = letter.is_uppercase());
        term
    }

    fn merged(instances: Vec<Vec<Term>>) -> String {
        let mut graph = TermGraph::default();
        instances.into_iter().for_each(|terms| graph.add(terms));
        text(&graph.expression())
    }

    #[test]
    fn the_seven_rules() {
        let (and, or) =
            (|letters, min, max| term(false, letters, min, max), |letters, min, max| term(true, letters, min, max));
        for (rule, known, new, expected) in [
            ("1, same order", vec![and("axbYz", 0, 2)], and("xyz", 1, 3), "(a?xb?y?z){0,3}"),
            ("1, other order", vec![and("yAx", 1, 2)], and("xyz", 1, 3), "(y|a|x|z){2,9}"),
            ("2", vec![or("abc", 1, 2)], or("xa", 1, 3), "(a|b|c|x){1,3}"),
            ("3", vec![or("abc", 1, 2)], and("bx", 1, 3), "(a|b|c|x){1,6}"),
            ("4", vec![and("ab", 1, 2), and("c", 1, 3)], and("bc", 1, 2), "(a?b?c?){1,9}"),
            ("5", vec![and("aBc", 1, 1)], and("bc", 1, 2), "a?(b?c){1,2}"),
            ("6", vec![and("bc", 0, 2)], and("aBcd", 1, 1), "a?(b?c){0,2}d?"),
            ("7", vec![and("bxc", 1, 2), and("d", 1, 3)], and("abycdef", 1, 1), "a?(bx?y?c){1,2}d{1,3}(ef)?"),
        ] {
            assert_eq!(merged(vec![known, vec![new]]), expected, "rule {rule}");
        }
    }

    #[test]
    fn reduces_the_graph_of_figure_3() {
        let mut graph = TermGraph::default();
        graph.add(vec![term(false, "ab", 1, 2), term(true, "de", 1, 3)]);
        graph.add(vec![term(false, "c", 1, 4), term(true, "de", 1, 2)]);
        assert_eq!(text(&graph.expression()), "((ab){1,2}|c{1,4})(d|e){1,3}");
    }

    #[test]
    fn learns_models_like_those_of_table_5() {
        for (words, expected) in [("abce abcde", "abcd?e"), ("abcggggggh abcggh", "abcg+h"), ("abbc abbbc", "ab{1,3}c")]
        {
            assert_eq!(text(&learned(&XsdInfer, words)), expected);
        }
    }
}
