//! The cheapest word of an expression, read off its structure without unfolding counts.

use rustc_hash::FxHashMap;

use super::Word;
use super::arena::{Arena, Expr, Node, Symbol};

/// Costs of expressions under one price list, which gives `None` for a symbol that cannot be used.
///
/// Exact unless the expression [is Boolean](Arena::is_boolean); then a cost is a lower bound, and a word may be
/// none of its words. Each subexpression is priced once.
pub(crate) struct Cheapest<F> {
    price: F,
    costs: FxHashMap<Expr, Option<u64>>,
}

impl<F> Cheapest<F> {
    pub fn new(price: F) -> Self {
        Cheapest { price, costs: FxHashMap::default() }
    }

    /// `None` if there is no word.
    pub fn cost<S: Symbol>(&mut self, arena: &Arena<S>, expr: Expr) -> Option<u64>
    where
        F: Fn(S) -> Option<u64>,
    {
        if arena.is_nullable(expr) {
            return Some(0);
        }
        if let Node::Symbol(symbol) = *arena.node(expr) {
            return (self.price)(symbol);
        }
        if let Some(&cost) = self.costs.get(&expr) {
            return cost;
        }
        let cost = match *arena.node(expr) {
            Node::Nothing | Node::Empty | Node::Symbol(_) => None,
            Node::Then(..) => self.along_spine(arena, expr),
            Node::All(ref parts) => self.sum(arena, parts.iter().copied()),
            Node::Choice(ref parts) => parts.iter().filter_map(|&part| self.cost(arena, part)).min(),
            Node::Repeat(body, count) => self.cost(arena, body).map(|cost| cost.saturating_mul(count.min)),
            Node::Both(a, b) => self.cost(arena, a).zip(self.cost(arena, b)).map(|(a, b)| a.max(b)),
            Node::Except(a, _) => self.cost(arena, a),
        };
        self.costs.insert(expr, cost);
        cost
    }

    /// Prices every end of a sequence on the way, since a walk asks for each in turn.
    fn along_spine<S: Symbol>(&mut self, arena: &Arena<S>, mut rest: Expr) -> Option<u64>
    where
        F: Fn(S) -> Option<u64>,
    {
        let mut unpriced = Vec::new();
        while let Node::Then(first, next) = *arena.node(rest)
            && !arena.is_nullable(rest)
            && !self.costs.contains_key(&rest)
        {
            unpriced.push((rest, first));
            rest = next;
        }
        let mut cost = self.cost(arena, rest);
        for (end, first) in unpriced.into_iter().rev() {
            cost = cost.and_then(|cost| Some(cost.saturating_add(self.cost(arena, first)?)));
            self.costs.insert(end, cost);
        }
        cost
    }

    fn sum<S: Symbol>(&mut self, arena: &Arena<S>, mut parts: impl Iterator<Item = Expr>) -> Option<u64>
    where
        F: Fn(S) -> Option<u64>,
    {
        parts.try_fold(0, |sum: u64, part| Some(sum.saturating_add(self.cost(arena, part)?)))
    }

    pub fn word<S: Symbol>(&mut self, arena: &Arena<S>, expr: Expr) -> Option<Word<S>>
    where
        F: Fn(S) -> Option<u64>,
    {
        let mut word = Word::default();
        let cost = self.cost(arena, expr)?;
        match *arena.node(expr) {
            _ if arena.is_nullable(expr) => {}
            Node::Symbol(symbol) => word.push(symbol),
            Node::Repeat(body, count) => word.append(self.word(arena, body)?, count.min),
            Node::Choice(ref parts) => {
                let best = parts.iter().find(|&&part| self.cost(arena, part) == Some(cost))?;
                return self.word(arena, *best);
            }
            Node::Both(first, _) | Node::Except(first, _) => return self.word(arena, first),
            Node::Nothing | Node::Empty | Node::Then(..) | Node::All(_) => {
                for part in arena.parts(expr) {
                    word.append(self.word(arena, part)?, 1);
                }
            }
        }
        Some(word)
    }
}
