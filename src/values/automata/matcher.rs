//! Matching a pattern by derivatives, in bounded memory.

use rustc_hash::FxHashMap;

use super::term::{Node, Term, Terms};
use crate::limits::Limits;
use crate::values::pattern::Expression;

/// By how much the cache of states may grow before it is dropped.
const MAX_GROWTH: usize = 1 << 20;

/// The states of one pattern that have been met so far.
#[derive(Default)]
pub(crate) struct Matcher(Option<Cache>);

struct Cache {
    terms: Terms,
    start: Term,
    max_weight: usize,
}

impl Cache {
    fn new(expression: &Expression) -> Self {
        let mut terms = Terms::new(Limits::default());
        let start = terms.expression(expression);
        Cache { max_weight: terms.weight() * 4 + MAX_GROWTH, terms, start }
    }
}

impl Matcher {
    /// Every call must pass the same expression.
    pub fn matches(&mut self, expression: &Expression, text: &str) -> bool {
        let cache = self.0.get_or_insert_with(|| Cache::new(expression));
        let mut state = cache.start;
        for c in text.chars() {
            state = cache.terms.step(state, c);
            if state == Term::NOTHING {
                return false;
            }
            if cache.terms.weight() > cache.max_weight {
                let old = std::mem::replace(cache, Cache::new(expression));
                state = cache.terms.import(&old.terms, state);
                cache.max_weight += cache.terms.weight() * 4;
            }
        }
        cache.terms.is_nullable(state)
    }
}

impl Terms {
    /// Copies a derivative of a pattern from another arena.
    fn import(&mut self, other: &Terms, term: Term) -> Term {
        let mut copies = FxHashMap::default();
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if copies.insert(term, Term::NOTHING).is_none() {
                match other.node(term) {
                    Node::Concat(first, rest) => pending.extend([first, rest]),
                    Node::Repeat(inner, _) => pending.push(*inner),
                    Node::Or(parts) => pending.extend_from_slice(parts),
                    _ => {}
                }
            }
        }
        // A term is younger than its parts.
        for old in itertools::sorted(copies.keys().copied()) {
            let new = match other.node(old) {
                Node::Chars(chars) => self.class(&other.alphabet.class(*chars)),
                Node::Concat(first, rest) => self.concat(copies[first], copies[rest]),
                Node::Repeat(inner, count) => self.repeat(copies[inner], *count),
                Node::Or(parts) => self.or(parts.iter().map(|part| copies[part])),
                leaf => self.intern(leaf.clone()),
            };
            copies.insert(old, new);
        }
        copies[&term]
    }
}
