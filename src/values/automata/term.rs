//! Extended regular expressions. Constructors simplify and then intern, so equal terms are equal numbers.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use regex_syntax::hir::ClassUnicode;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::alphabet::{Alphabet, Chars};
use crate::diagnostic::Result;
use crate::limits::{Limit, Limits};
use crate::values::pattern::{Class, Expression};
use crate::values::space::WhiteSpace;
use crate::values::span::Span;

index_vec::define_index_type! {
    /// A regular set of strings, which is also a state of its automaton.
    pub(crate) struct Term = u32;
}

impl Term {
    pub const NOTHING: Term = Term::from_raw_unchecked(0);
    /// The empty string.
    pub const EMPTY: Term = Term::from_raw_unchecked(1);
    /// Any one character.
    pub const CHAR: Term = Term::from_raw_unchecked(2);
    pub const ANY: Term = Term::from_raw_unchecked(3);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Nothing,
    Empty,
    Chars(Chars),
    Concat(Term, Term),
    Repeat(Term, Span),
    /// Sorted, and none of the same kind. So is `And`.
    Or(Arc<[Term]>),
    And(Arc<[Term]>),
    Not(Term),
    /// The strings that are in the term once their white space is replaced.
    Replace(Term),
    /// The strings that are in the term once their white space is collapsed.
    Collapse(Place, Term),
    /// The rest of a decimal numeral, before its point, that has at most so many more significant digits.
    Figures(u64),
}

/// Where a reader stands with regard to white space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Place {
    Start,
    Word,
    Gap,
}

/// Disjoint sets of characters, each with the state that it leads to. What is missing leads to [`Term::NOTHING`].
pub(super) type Edges = Arc<[(Chars, Term)]>;

/// What a state may cost on average in terms, operands and edges, before that counts as passing the limit.
const WEIGHT_PER_STATE: usize = 40;

/// The arena of terms.
pub(crate) struct Terms {
    pub(super) alphabet: Alphabet,
    pub(super) limits: Limits,
    nodes: IndexSet<Node, FxBuildHasher>,
    nullable: IndexVec<Term, bool>,
    pub(super) edges: IndexVec<Term, Option<Edges>>,
    classes: FxHashMap<Class, Term>,
    patterns: FxHashMap<Box<str>, Term>,
    pub(super) weight: usize,
}

impl Terms {
    pub fn new(limits: Limits) -> Self {
        let (nodes, nullable, edges, classes, patterns) = Default::default();
        let mut terms =
            Terms { alphabet: Alphabet::new(), limits, nodes, nullable, edges, classes, patterns, weight: 0 };
        for node in [Node::Nothing, Node::Empty, Node::Chars(Chars::ALL), Node::Repeat(Term::CHAR, Span::ALL)] {
            terms.intern(node);
        }
        terms
    }

    /// A measure of the memory held, and of the work done.
    pub fn weight(&self) -> usize {
        self.weight + self.alphabet.weight
    }

    /// Counts work that leaves no term behind.
    pub fn spend(&mut self, work: usize) {
        self.weight += work;
    }

    /// Fails if a construction that has reached `states` states should stop.
    pub fn check(&self, states: usize) -> Result<()> {
        if states.max(self.weight() / WEIGHT_PER_STATE) > self.limits.states {
            return Err(Limit::States.passed("a set of values", self.limits.states));
        }
        Ok(())
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.nodes[term.index()]
    }

    /// Whether the empty string is a member.
    pub fn is_nullable(&self, term: Term) -> bool {
        self.nullable[term]
    }

    pub(super) fn intern(&mut self, node: Node) -> Term {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let (nullable, operands) = match &self.nodes[index] {
                Node::Nothing | Node::Chars(_) => (false, 0),
                Node::Empty | Node::Figures(_) => (true, 0),
                Node::Concat(a, b) => (self.nullable[*a] && self.nullable[*b], 0),
                Node::Repeat(_, count) => (count.min == 0, 0),
                Node::Or(parts) => (parts.iter().any(|&part| self.nullable[part]), parts.len()),
                Node::And(parts) => (parts.iter().all(|&part| self.nullable[part]), parts.len()),
                Node::Not(inner) => (!self.nullable[*inner], 0),
                Node::Replace(inner) | Node::Collapse(_, inner) => (self.nullable[*inner], 0),
            };
            self.nullable.push(nullable);
            self.edges.push(None);
            self.weight += 4 + operands;
        }
        Term::new(index)
    }

    pub(super) fn chars(&mut self, chars: Chars) -> Term {
        if chars == Chars::NONE { Term::NOTHING } else { self.intern(Node::Chars(chars)) }
    }

    pub fn class(&mut self, class: &ClassUnicode) -> Term {
        let chars = self.alphabet.intern(class);
        self.chars(chars)
    }

    /// One character from `first` to `last`, if `first` is not above `last`.
    pub fn range(&mut self, first: char, last: char) -> Term {
        if first > last { Term::NOTHING } else { self.expression(&Expression::Class(Class::Range(first, last))) }
    }

    pub fn literal(&mut self, text: &str) -> Term {
        self.prefixed(text, Term::EMPTY)
    }

    /// `text`, then `rest`.
    pub fn prefixed(&mut self, text: &str, rest: Term) -> Term {
        text.chars().rev().fold(rest, |rest, c| {
            let chars = self.alphabet.single(c);
            let first = self.chars(chars);
            self.concat(first, rest)
        })
    }

    pub fn expression(&mut self, expression: &Expression) -> Term {
        match expression {
            Expression::Class(class) => self.classes.get(class).copied().unwrap_or_else(|| {
                let term = self.class(&class.chars());
                self.classes.insert(class.clone(), term);
                term
            }),
            Expression::Sequence(parts) | Expression::Choice(parts) => {
                let mut terms = Vec::with_capacity(parts.len());
                for part in parts {
                    terms.push(self.expression(part));
                }
                if matches!(expression, Expression::Choice(_)) { self.or(terms) } else { self.sequence(&terms) }
            }
            Expression::Repeat(inner, count) => {
                let inner = self.expression(inner);
                self.repeat(inner, *count)
            }
        }
    }

    /// A pattern that this crate wrote.
    pub fn pattern(&mut self, source: &str) -> Term {
        self.patterns.get(source).copied().unwrap_or_else(|| {
            let term = self.expression(&Expression::own(source));
            self.patterns.insert(source.into(), term);
            term
        })
    }

    pub fn concat(&mut self, first: Term, rest: Term) -> Term {
        match (first, rest) {
            (Term::NOTHING, _) | (_, Term::NOTHING) => Term::NOTHING,
            (Term::EMPTY, other) | (other, Term::EMPTY) => other,
            _ => self.intern(Node::Concat(first, rest)),
        }
    }

    pub fn sequence(&mut self, parts: &[Term]) -> Term {
        parts.iter().rev().fold(Term::EMPTY, |rest, &first| self.concat(first, rest))
    }

    pub fn optional(&mut self, term: Term) -> Term {
        self.or([Term::EMPTY, term])
    }

    pub fn repeat(&mut self, term: Term, mut count: Span) -> Term {
        if self.is_nullable(term) {
            count.min = 0;
        }
        match *self.node(term) {
            _ if count.max == 0 => Term::EMPTY,
            _ if count.max == 1 && (count.min == 1 || self.is_nullable(term)) => term,
            Node::Empty => Term::EMPTY,
            Node::Nothing if count.min == 0 => Term::EMPTY,
            Node::Nothing => Term::NOTHING,
            // Counts multiply if no total is left out between the two least numbers of rounds.
            Node::Repeat(inner, each)
                if count.min == count.max
                    || each.min.saturating_mul(count.min.saturating_add(1))
                        <= each.max.saturating_mul(count.min).saturating_add(1) =>
            {
                self.repeat(inner, Span::new(each.min.saturating_mul(count.min), each.max.saturating_mul(count.max)))
            }
            _ => self.intern(Node::Repeat(term, count)),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut flat = Vec::new();
        for part in parts {
            match self.node(part) {
                _ if part == Term::ANY => return Term::ANY,
                Node::Nothing => {}
                Node::Or(inner) => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        if flat.len() > 1 {
            self.join_counts(&mut flat);
        }
        self.connect(flat, Term::NOTHING, Node::Or)
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut flat = Vec::new();
        for part in parts {
            match self.node(part) {
                _ if part == Term::ANY => {}
                Node::Nothing => return Term::NOTHING,
                Node::And(inner) => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        if flat.contains(&Term::EMPTY) {
            return if flat.iter().all(|&part| self.is_nullable(part)) { Term::EMPTY } else { Term::NOTHING };
        }
        self.connect(flat, Term::ANY, Node::And)
    }

    fn connect(&mut self, mut parts: Vec<Term>, neutral: Term, node: fn(Arc<[Term]>) -> Node) -> Term {
        parts.sort_unstable();
        parts.dedup();
        let is_opposed =
            |&part: &Term| matches!(self.node(part), Node::Not(inner) if parts.binary_search(inner).is_ok());
        match parts[..] {
            [] => neutral,
            [only] => only,
            _ if parts.iter().any(is_opposed) => self.not(neutral),
            _ => self.intern(node(parts.into())),
        }
    }

    /// Turns `h r{1,2} | h r{3,4}` into `h r{1,4}`, which keeps the derivatives of `(\w+ ?){1,5000}` small.
    fn join_counts(&mut self, parts: &mut Vec<Term>) {
        let counted = |part: Term| {
            let (head, tail) =
                if let Node::Concat(head, tail) = *self.node(part) { (head, tail) } else { (Term::EMPTY, part) };
            if let Node::Repeat(inner, count) = *self.node(tail) { Some((head, inner, count)) } else { None }
        };
        if parts.iter().filter_map(|&part| counted(part)).nth(1).is_none() {
            return;
        }
        let mut counts: Vec<_> = parts.iter().filter_map(|&part| counted(part)).collect();
        counts.sort_unstable_by_key(|&(head, inner, count)| (head, inner, count.min));
        let before = counts.len();
        counts.dedup_by(|next, kept| {
            let touches = (next.0, next.1) == (kept.0, kept.1) && next.2.min <= kept.2.max.saturating_add(1);
            if touches {
                kept.2 = kept.2.hull(next.2);
            }
            touches
        });
        if counts.len() < before {
            parts.retain(|&part| counted(part).is_none());
            for (head, inner, count) in counts {
                let tail = self.intern(Node::Repeat(inner, count));
                parts.push(self.concat(head, tail));
            }
        }
    }

    pub fn not(&mut self, term: Term) -> Term {
        match *self.node(term) {
            _ if term == Term::ANY => Term::NOTHING,
            Node::Nothing => Term::ANY,
            Node::Not(inner) => inner,
            _ => self.intern(Node::Not(term)),
        }
    }

    pub fn minus(&mut self, kept: Term, removed: Term) -> Term {
        let others = self.not(removed);
        self.and([kept, others])
    }

    /// The raw strings that `mode` turns into members of `term`.
    pub fn before(&mut self, mode: WhiteSpace, term: Term) -> Term {
        match mode {
            WhiteSpace::Collapse => self.collapse(Place::Start, term),
            WhiteSpace::Replace if term != Term::NOTHING && term != Term::ANY => self.intern(Node::Replace(term)),
            _ => term,
        }
    }

    pub(super) fn collapse(&mut self, place: Place, term: Term) -> Term {
        if term == Term::NOTHING || term == Term::ANY { term } else { self.intern(Node::Collapse(place, term)) }
    }

    /// The strings that `mode` leaves as they are.
    pub fn unchanged_by(&mut self, mode: WhiteSpace) -> Term {
        match mode {
            WhiteSpace::Preserve => Term::ANY,
            WhiteSpace::Replace => self.pattern(r"[^\t\n\r]*"),
            WhiteSpace::Collapse => self.list(Term::ANY, Span::ALL),
        }
    }

    /// The members of `term` that can be items of a list.
    pub fn word(&mut self, term: Term) -> Term {
        let letter = self.chars(Chars::NOT_SPACE);
        let word = self.repeat(letter, Span::at_least(1));
        self.and([term, word])
    }

    /// `count` words of `item`, with single spaces between them.
    pub fn list(&mut self, item: Term, count: Span) -> Term {
        if count.max == 0 {
            return Term::EMPTY;
        }
        let item = self.word(item);
        let next = self.prefixed(" ", item);
        let rest = self.repeat(next, count.map(|n| n.saturating_sub(1)));
        let items = self.concat(item, rest);
        if count.min == 0 { self.optional(items) } else { items }
    }

    /// Agrees on decimal numerals with `totalDigits`.
    pub fn total_digits(&mut self, most: u64) -> Term {
        let (start, figures) = (self.pattern(r"[+\-]?0*"), self.intern(Node::Figures(most)));
        let with_zero = self.prefixed("0", Term::ANY);
        let significant = self.minus(figures, with_zero);
        self.concat(start, significant)
    }

    /// A point and digits, all but the first `most` of them zeros.
    pub fn fraction(&mut self, most: u64) -> Term {
        let (digit, zeros) = (self.range('0', '9'), self.pattern("0*"));
        let digits = self.repeat(digit, Span::new(0, most));
        let digits = self.concat(digits, zeros);
        self.prefixed(".", digits)
    }
}
