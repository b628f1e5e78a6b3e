//! Derivatives: the edges that leave a state. Recursion follows the nesting of a term, never its length.

use super::alphabet::Chars;
use super::term::{Edges, Node, Place, Term, Terms};
use crate::values::space::WhiteSpace;
use crate::values::span::Span;

type EdgeList = Vec<(Chars, Term)>;

impl Terms {
    pub(super) fn edges(&mut self, term: Term) -> Edges {
        if let Some(known) = &self.edges[term] {
            return known.clone();
        }
        let edges = match self.node(term).clone() {
            Node::Nothing | Node::Empty => Vec::new(),
            Node::Chars(chars) => vec![(chars, Term::EMPTY)],
            Node::Concat(..) => self.edges_of_or(&[term]),
            Node::Or(parts) => self.edges_of_or(&parts),
            Node::Repeat(inner, count) => self.edges_of_repeat(inner, count),
            Node::And(parts) => self.edges_of_and(&parts),
            Node::Not(inner) => self.edges_of_not(inner),
            Node::Replace(inner) => self.edges_of_replace(inner),
            Node::Collapse(place, inner) => self.edges_of_collapse(place, inner),
            Node::Figures(most) => self.edges_of_figures(most),
        };
        let edges = self.join_by_target(edges);
        self.weight += 2 + edges.len();
        self.edges[term] = Some(edges.clone());
        edges
    }

    /// The state after `c`.
    pub(super) fn step(&mut self, term: Term, c: char) -> Term {
        if self.edges[term].is_none() {
            self.edges(term);
        }
        let mut edges = self.edges[term].iter().flat_map(|edges| edges.iter());
        edges.find(|&&(chars, _)| self.alphabet.contains(chars, c)).map_or(Term::NOTHING, |&(_, target)| target)
    }

    pub fn accepts(&mut self, term: Term, text: &str) -> bool {
        let end = text.chars().fold(term, |term, c| self.step(term, c));
        self.is_nullable(end)
    }

    fn edges_of_or(&mut self, parts: &[Term]) -> EdgeList {
        let mut edges = Vec::new();
        // Alternatives such as those of `a?a?a?` share their tails, which are walked once.
        let mut seen = rustc_hash::FxHashSet::default();
        for &part in parts {
            let mut rest = part;
            while rest != Term::EMPTY && (parts.len() == 1 || seen.insert(rest)) {
                let (first, after) = if let Node::Concat(first, after) = *self.node(rest) {
                    (first, after)
                } else {
                    (rest, Term::EMPTY)
                };
                self.edges_before(first, after, &mut edges);
                rest = if self.is_nullable(first) { after } else { Term::EMPTY };
            }
        }
        self.determinize(edges, Terms::or_by_tails)
    }

    /// Whether the term is a repetition that changes as it is read.
    fn is_count(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Repeat(_, count) if count.min > 1 || (count.max > 1 && !count.is_endless()))
    }

    /// The choice of `parts`, with `a t | b t` as `(a|b) t`. So a state of nested stars has one term for each level.
    fn or_by_tails(&mut self, parts: Vec<Term>) -> Term {
        let choice = self.or(parts);
        let Node::Or(parts) = self.node(choice) else { return choice };
        let split = |&part: &Term| match *self.node(part) {
            Node::Concat(head, tail) if !self.is_count(tail) => (tail, head),
            _ => (part, Term::EMPTY),
        };
        let mut parts: Vec<(Term, Term)> = parts.iter().map(split).collect();
        parts.sort_unstable();
        if parts.windows(2).all(|pair| pair[0].0 != pair[1].0) {
            return choice;
        }
        let mut factored = Vec::new();
        for group in parts.chunk_by(|a, b| a.0 == b.0) {
            let heads = self.or_by_tails(group.iter().map(|&(_, head)| head).collect());
            factored.push(self.concat(heads, group[0].0));
        }
        self.or(factored)
    }

    /// Adds the edges of `first`, each followed by `rest`.
    fn edges_before(&mut self, first: Term, rest: Term, edges: &mut EdgeList) {
        for &(chars, target) in self.edges(first).iter() {
            // A count is handed to each alternative, where `or` can join it with its neighbours.
            let target = match self.node(target).clone() {
                Node::Or(parts) if self.is_count(rest) => {
                    let parts: Vec<Term> = parts.iter().map(|&part| self.concat(part, rest)).collect();
                    self.or(parts)
                }
                _ => self.concat(target, rest),
            };
            edges.push((chars, target));
        }
    }

    fn edges_of_repeat(&mut self, inner: Term, count: Span) -> EdgeList {
        let rest = self.repeat(inner, count.map(|n| n.saturating_sub(1)));
        let mut edges = Vec::new();
        self.edges_before(inner, rest, &mut edges);
        edges
    }

    fn edges_of_and(&mut self, parts: &[Term]) -> EdgeList {
        let mut edges = Vec::new();
        for &part in parts {
            edges.extend_from_slice(&self.edges(part));
        }
        self.determinize(
            edges,
            |terms, targets| if targets.len() == parts.len() { terms.and(targets) } else { Term::NOTHING },
        )
    }

    fn edges_of_not(&mut self, inner: Term) -> EdgeList {
        let mut edges = self.edges(inner).to_vec();
        edges.push((Chars::ALL, Term::NOTHING));
        self.determinize(edges, |terms, targets| terms.not(targets.into_iter().max().unwrap_or(Term::NOTHING)))
    }

    fn edges_of_replace(&mut self, inner: Term) -> EdgeList {
        let mut edges = self.edges_without_space(inner);
        edges.push((Chars::SPACE, self.step(inner, ' ')));
        edges.into_iter().map(|(chars, target)| (chars, self.before(WhiteSpace::Replace, target))).collect()
    }

    /// A gap becomes a space only when a word follows it.
    fn edges_of_collapse(&mut self, place: Place, inner: Term) -> EdgeList {
        let at_word = if place == Place::Gap { self.step(inner, ' ') } else { inner };
        let edges = self.edges_without_space(at_word).into_iter();
        let mut edges: EdgeList = edges.map(|(chars, target)| (chars, self.collapse(Place::Word, target))).collect();
        if place == Place::Start {
            edges.push((Chars::SPACE, self.collapse(Place::Start, inner)));
        } else if self.step(inner, ' ') != Term::NOTHING {
            edges.push((Chars::SPACE, self.collapse(Place::Gap, inner)));
        } else if self.is_nullable(inner) {
            edges.push((Chars::SPACE, self.collapse(Place::Gap, Term::EMPTY)));
        }
        edges
    }

    fn edges_without_space(&mut self, term: Term) -> EdgeList {
        let edges = self.edges(term);
        edges.iter().map(|&(chars, target)| (self.alphabet.intersection(chars, Chars::NOT_SPACE), target)).collect()
    }

    fn edges_of_figures(&mut self, most: u64) -> EdgeList {
        let digit = self.range('0', '9');
        let fewer = most.checked_sub(1).map_or(Term::NOTHING, |fewer| self.intern(Node::Figures(fewer)));
        let parts = [self.concat(digit, fewer), self.fraction(most)];
        self.edges_of_or(&parts)
    }

    /// Makes overlapping edges disjoint. `combine` gets the targets of all edges that a block of characters is on.
    fn determinize(&mut self, mut edges: EdgeList, combine: impl Fn(&mut Terms, Vec<Term>) -> Term) -> EdgeList {
        self.weight += edges.len() / 4;
        edges.sort_unstable();
        let groups: Vec<_> = edges.chunk_by(|a, b| a.0 == b.0).collect();
        let sets: Vec<Chars> = groups.iter().map(|group| group[0].0).collect();
        let blocks = self.alphabet.partition(&sets);
        let targets = |owners: &[usize]| owners.iter().flat_map(|&owner| groups[owner]).map(|edge| edge.1).collect();
        blocks.iter().map(|(chars, owners)| (*chars, combine(self, targets(owners)))).collect()
    }

    fn join_by_target(&mut self, mut edges: EdgeList) -> Edges {
        edges.retain(|&(chars, target)| chars != Chars::NONE && target != Term::NOTHING);
        edges.sort_unstable_by_key(|&(chars, target)| (target, chars));
        let groups = edges.chunk_by(|a, b| a.1 == b.1);
        groups.map(|group| (self.alphabet.union(group.iter().map(|edge| edge.0).collect()), group[0].1)).collect()
    }
}
