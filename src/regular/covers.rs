//! A quick test of inclusion that compares like with like: counts as intervals, and groups member by member.
//!
//! It settles most pairs of content models in linear time, because versions of a schema mostly keep their shape.
//! "Yes" is always right. "No" only means that the shapes differ, and the caller must walk the automata.

use std::collections::VecDeque;

use super::Count;
use super::arena::{Arena, Expr, Node, Symbol};
use super::profiles::{Letter, letters_of};

/// Greedy matching of nested groups is quadratic at worst; this many visits end it.
const MOST_VISITS: usize = 200_000;

pub(super) fn covers<S: Symbol>(arena: &mut Arena<S>, letters: &[Letter<S>], narrow: Expr, wide: Expr) -> bool {
    let mut comparison = Comparison { arena, letters, visits: 0 };
    let is_covered = comparison.covers(narrow, wide);
    comparison.arena.work += comparison.visits;
    is_covered
}

struct Comparison<'a, S> {
    arena: &'a mut Arena<S>,
    letters: &'a [Letter<S>],
    visits: usize,
}

impl<S: Symbol> Comparison<'_, S> {
    fn covers(&mut self, narrow: Expr, wide: Expr) -> bool {
        self.visits += 1;
        if self.visits > MOST_VISITS || (self.arena.is_nullable(narrow) && !self.arena.is_nullable(wide)) {
            return false;
        }
        match (self.arena.node(narrow).clone(), self.arena.node(wide).clone()) {
            (Node::Nothing | Node::Empty, _) => true,
            (Node::Symbol(symbol), _) => self.is_word(symbol, wide),
            (Node::Choice(parts), _) => parts.iter().all(|&part| self.covers(part, wide)),
            (Node::Repeat(body, Count::OPTIONAL), _) => self.covers(body, wide),
            (Node::Both(a, b), _) => self.covers(a, wide) || self.covers(b, wide),
            (Node::Except(a, _), _) => self.covers(a, wide),
            (narrow_node, Node::Repeat(body, count)) => {
                let any_word = count.max.is_none() && count.min <= 1;
                (any_word && self.arena.symbols(narrow).iter().all(|&symbol| self.is_word(symbol, body)))
                    || matches!(narrow_node, Node::Repeat(own, laps) if count.includes(laps) && self.covers(own, body))
                    || (count.contains(1) && self.covers(narrow, body))
            }
            (_, Node::Choice(parts)) => parts.iter().any(|&part| self.covers(narrow, part)),
            (Node::All(_) | Node::Then(..), Node::All(slots)) => {
                self.members_fit(self.arena.parts(narrow), slots.to_vec())
            }
            (_, Node::All(slots)) => self.members_fit(vec![narrow], slots.to_vec()),
            (_, Node::Then(..)) => self.factors_fit(narrow, wide),
            _ => false,
        }
    }

    /// Whether every letter of `symbol` is, alone, a word of `wide`.
    fn is_word(&mut self, symbol: S, wide: Expr) -> bool {
        self.letters[letters_of(self.letters, symbol)].iter().all(|letter| {
            self.arena.work += letter.wide.len();
            let next = self.arena.step_any(wide, &letter.wide);
            self.arena.is_nullable(next)
        })
    }

    fn factors_fit(&mut self, narrow: Expr, wide: Expr) -> bool {
        let mut pending = Some(narrow);
        for slot in self.arena.parts(wide) {
            match pending.map(|pending| self.arena.split_first(pending)) {
                Some((first, rest)) if self.covers(first, slot) => pending = rest,
                _ if self.arena.is_nullable(slot) => {}
                _ => return false,
            }
        }
        pending.is_none()
    }

    fn members_fit(&mut self, members: Vec<Expr>, slots: Vec<Expr>) -> bool {
        // Members mostly come in the same order on both sides, so the search goes on from the last match.
        let mut free = VecDeque::from(slots);
        for member in members {
            let Some(taken) = free.iter().position(|&slot| self.covers(member, slot)) else { return false };
            free.rotate_left(taken);
            free.pop_front();
        }
        free.into_iter().all(|slot| self.arena.is_nullable(slot))
    }
}
