//! The symbols of an interned expression: listing, comparing and replacing them.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{Arena, Expr, Node, Symbol, Traits};
use super::{Count, Regex};

impl<S: Symbol> Arena<S> {
    /// The symbols that occur in `expr`, sorted.
    pub fn symbols(&mut self, expr: Expr) -> Arc<[S]> {
        if let Some(symbols) = &self.entries[expr].symbols {
            return symbols.clone();
        }
        let (mut symbols, mut pending, mut seen) = (Vec::new(), vec![expr], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            match (self.node(expr), &self.entries[expr].symbols) {
                (Node::Symbol(symbol), _) => symbols.push(*symbol),
                (_, Some(known)) => symbols.extend_from_slice(known),
                _ if seen.insert(expr) => pending.extend(self.parts(expr)),
                _ => {}
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        self.weight += symbols.len() / 2;
        self.entries[expr].symbols.insert(symbols.into()).clone()
    }

    /// Each symbol of `whole`, sorted, with the least symbol that occurs in just the same choices and nowhere else.
    pub fn interchangeable(&mut self, whole: Expr) -> Arc<[(S, S)]> {
        if let Some(known) = self.kinds.get(&whole) {
            return known.clone();
        }
        let mut places: BTreeMap<S, Vec<Expr>> = BTreeMap::new();
        let (mut pending, mut seen) = (vec![whole], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            if !seen.insert(expr) {
                continue;
            }
            let is_choice = matches!(self.node(expr), Node::Choice(_));
            let parts = if matches!(self.node(expr), Node::Symbol(_)) { vec![expr] } else { self.parts(expr) };
            for part in parts {
                match self.node(part) {
                    Node::Symbol(symbol) if is_choice || part == expr => places.entry(*symbol).or_default().push(expr),
                    _ => pending.push(part),
                }
            }
        }
        let mut first: FxHashMap<Vec<Expr>, S> = FxHashMap::default();
        let kinds: Arc<[(S, S)]> =
            places.into_iter().map(|(symbol, places)| (symbol, *first.entry(places).or_insert(symbol))).collect();
        self.weight += kinds.len();
        self.kinds.entry(whole).or_insert(kinds).clone()
    }

    /// For an `All`, perhaps optional: the symbols that only one member has, and that at most once, each with its position.
    pub fn lone_members(&mut self, expr: Expr) -> FxHashMap<S, usize> {
        let whole = if let Node::Repeat(body, Count::OPTIONAL) = *self.node(expr) { body } else { expr };
        let mut members = FxHashMap::default();
        if matches!(self.node(whole), Node::All(_)) && !self.is_boolean(whole) {
            for (position, member) in self.parts(whole).into_iter().enumerate() {
                let position = self.is(member, Traits::SHORT).then_some(position);
                for &symbol in self.symbols(member).iter() {
                    members.entry(symbol).and_modify(|known| *known = None).or_insert(position);
                }
            }
        }
        members.into_iter().filter_map(|(symbol, position)| Some((symbol, position?))).collect()
    }

    /// Replaces each symbol by an expression. The caveat of [`Regex::substitute`] applies.
    pub fn substitute(&mut self, expr: Expr, image: &mut impl FnMut(&mut Self, S) -> Expr) -> Expr {
        let old = self.parts(expr);
        let new: Vec<Expr> = old.iter().map(|&part| self.substitute(part, image)).collect();
        match *self.node(expr) {
            Node::Symbol(symbol) => image(self, symbol),
            _ if new == old => expr,
            Node::Nothing | Node::Empty => expr,
            Node::Then(..) => self.sequence(&new),
            Node::Choice(_) => self.choice(&new),
            Node::All(_) => self.all(&new),
            Node::Repeat(_, count) => self.repeat(new[0], count),
            Node::Both(..) => self.both(new[0], new[1]),
            Node::Except(..) => self.except(new[0], new[1]),
        }
    }

    /// The words of `expr` that use only symbols for which `keep` holds.
    pub fn restrict(&mut self, expr: Expr, keep: impl Fn(S) -> bool) -> Expr {
        if self.symbols(expr).iter().all(|&symbol| keep(symbol)) {
            return expr;
        }
        self.substitute(expr, &mut |arena, symbol| if keep(symbol) { arena.symbol(symbol) } else { Expr::NOTHING })
    }

    /// The expression as a tree. Choices come in the order in which their parts were interned.
    pub fn to_regex(&self, expr: Expr) -> Regex<S> {
        let parts = self.parts(expr).into_iter().map(|part| self.to_regex(part));
        match *self.node(expr) {
            Node::Symbol(symbol) => Regex::Symbol(symbol),
            Node::Empty | Node::Then(..) => Regex::sequence(parts),
            Node::Nothing | Node::Choice(_) => Regex::choice(parts),
            Node::All(_) => Regex::all(parts),
            Node::Repeat(_, count) => Regex::sequence(parts).repeat(count),
            Node::Both(..) => parts.reduce(Regex::both).unwrap_or(Regex::NOTHING),
            Node::Except(..) => parts.reduce(Regex::except).unwrap_or(Regex::NOTHING),
        }
    }
}
