//! Interned expressions. Constructors simplify and then intern, so equality is an integer comparison, and an
//! expression can serve as a state of the automaton that its derivatives span. Counts and `All` stay symbolic.

use std::hash::Hash;
use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::crowd::Crowd;
use super::{Count, Regex};

/// What an [`Arena`] needs of its symbols.
pub(crate) trait Symbol: Copy + Ord + Hash {}

impl<S: Copy + Ord + Hash> Symbol for S {}

index_vec::define_index_type! {
    /// An expression of some [`Arena`].
    pub(crate) struct Expr = u32;
}

impl Expr {
    pub const NOTHING: Expr = Expr::from_raw_unchecked(0);
    pub const EMPTY: Expr = Expr::from_raw_unchecked(1);
}

/// Invariants: no part is `Nothing`; the parts of `Choice` and `All` are sorted, and at least two. A long sequence
/// nests to the right, so algorithms loop along that spine and recurse only into the left.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node<S> {
    Nothing,
    Empty,
    Symbol(S),
    Then(Expr, Expr),
    Choice(Arc<[Expr]>),
    All(Arc<[Expr]>),
    Repeat(Expr, Count),
    Both(Expr, Expr),
    Except(Expr, Expr),
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug)]
    pub(super) struct Traits: u8 {
        const NULLABLE = 1;
        /// Every word has at most one symbol.
        const SHORT = 2;
        /// Every permutation of a word is a word.
        const COMMUTATIVE = 4;
        /// Has an `All` of more than two parts, whose subsets would be many states.
        const UNORDERED = 8;
        /// Has a count other than `?`, `*` and `+`.
        const COUNTED = 16;
        /// Has a `Both` or an `Except`. Without one, only `Nothing` has no word.
        const BOOLEAN = 32;
        const OF_ANY_PART = Self::UNORDERED.bits() | Self::COUNTED.bits() | Self::BOOLEAN.bits();
    }
}

#[derive(Clone)]
pub(super) struct Entry<S> {
    node: Node<S>,
    traits: Traits,
    pub steps: Option<Arc<[(S, Expr)]>>,
    pub symbols: Option<Arc<[S]>>,
}

/// A store of expressions over `S`, with their derivatives cached.
#[derive(Clone)]
pub(crate) struct Arena<S> {
    pub(super) entries: IndexVec<Expr, Entry<S>>,
    ids: FxHashMap<Node<S>, Expr>,
    pub(super) kinds: FxHashMap<Expr, Arc<[(S, S)]>>,
    /// `None` where there can be none.
    pub(super) crowds: FxHashMap<Arc<[Expr]>, Option<Crowd<S>>>,
    pub(super) weight: usize,
    /// The steps that walks have taken. It only grows.
    pub work: usize,
}

impl<S: Symbol> Default for Arena<S> {
    fn default() -> Self {
        let (entries, ids, kinds, crowds) = Default::default();
        let mut arena = Arena { entries, ids, kinds, crowds, weight: 0, work: 0 };
        arena.intern(Node::Nothing);
        arena.intern(Node::Empty);
        arena
    }
}

impl<S: Symbol> Arena<S> {
    /// Roughly the memory in use, in units of eight bytes. It only grows.
    pub fn weight(&self) -> usize {
        self.weight
    }

    pub(super) fn node(&self, expr: Expr) -> &Node<S> {
        &self.entries[expr].node
    }

    pub(super) fn is(&self, expr: Expr, traits: Traits) -> bool {
        self.entries[expr].traits.contains(traits)
    }

    pub fn is_nullable(&self, expr: Expr) -> bool {
        self.is(expr, Traits::NULLABLE)
    }

    /// Whether it has an intersection or a difference, and so may have no word without being `Expr::NOTHING`.
    pub fn is_boolean(&self, expr: Expr) -> bool {
        self.is(expr, Traits::BOOLEAN)
    }

    /// Whether it has an `All` whose subsets would be many states.
    pub fn is_unordered(&self, expr: Expr) -> bool {
        self.is(expr, Traits::UNORDERED)
    }

    /// Whether it has a count other than `?`, `*` and `+`.
    pub fn has_counts(&self, expr: Expr) -> bool {
        self.is(expr, Traits::COUNTED)
    }

    /// Any one of `symbols`.
    pub fn one_of(&mut self, symbols: impl IntoIterator<Item = S>) -> Expr {
        let symbols: Vec<Expr> = symbols.into_iter().map(|symbol| self.symbol(symbol)).collect();
        self.choice(&symbols)
    }

    /// Any number of any of `symbols`.
    pub fn any_of(&mut self, symbols: impl IntoIterator<Item = S>) -> Expr {
        let choice = self.one_of(symbols);
        self.repeat(choice, Count::STAR)
    }

    fn intern(&mut self, node: Node<S>) -> Expr {
        if let Some(&expr) = self.ids.get(&node) {
            return expr;
        }
        self.weight += 16;
        if let Node::Choice(parts) | Node::All(parts) = &node {
            self.weight += parts.len() / 2;
        }
        let traits = self.traits_of(&node);
        let expr = self.entries.push(Entry { node: node.clone(), traits, steps: None, symbols: None });
        self.ids.insert(node, expr);
        expr
    }

    fn traits_of(&self, node: &Node<S>) -> Traits {
        let of = |expr: &Expr| self.entries[*expr].traits;
        let some = |parts: &[Expr]| parts.iter().map(of).fold(Traits::empty(), Traits::union);
        let every = |parts: &[Expr]| parts.iter().map(of).fold(Traits::all(), Traits::intersection);
        let joined = |parts: &[Expr]| some(parts) & Traits::OF_ANY_PART | every(parts);
        let letters = Traits::SHORT | Traits::COMMUTATIVE;
        match *node {
            Node::Nothing | Node::Symbol(_) => letters,
            Node::Empty => letters | Traits::NULLABLE,
            Node::Then(a, b) => joined(&[a, b]) - letters,
            Node::Choice(ref parts) => joined(parts) | some(parts) & Traits::NULLABLE,
            Node::All(ref parts) if parts.len() > 2 => (joined(parts) - Traits::SHORT) | Traits::UNORDERED,
            Node::All(ref parts) => joined(parts) - Traits::SHORT,
            Node::Both(a, b) => joined(&[a, b]) | Traits::BOOLEAN,
            Node::Except(a, b) => {
                let mut traits = joined(&[a, b]) | Traits::BOOLEAN;
                traits.set(Traits::NULLABLE, self.is_nullable(a) && !self.is_nullable(b));
                traits
            }
            Node::Repeat(body, count) => {
                let mut traits = of(&body);
                if count != Count::OPTIONAL {
                    traits.set(Traits::COMMUTATIVE, traits.contains(Traits::SHORT));
                    traits.remove(Traits::SHORT);
                }
                traits.set(Traits::NULLABLE, count.min == 0);
                if count.is_plain() { traits } else { traits | Traits::COUNTED }
            }
        }
    }

    pub fn symbol(&mut self, symbol: S) -> Expr {
        self.intern(Node::Symbol(symbol))
    }

    pub(super) fn then(&mut self, first: Expr, second: Expr) -> Expr {
        match (first, second) {
            (Expr::NOTHING, _) | (_, Expr::NOTHING) => Expr::NOTHING,
            (Expr::EMPTY, only) | (only, Expr::EMPTY) => only,
            _ => self.intern(Node::Then(first, second)),
        }
    }

    /// An expression that has each of `parts` as it is, so that they can be looked at together.
    pub fn side_by_side(&mut self, parts: &[Expr]) -> Expr {
        parts.iter().filter(|&&part| part != Expr::NOTHING).fold(Expr::EMPTY, |rest, &part| self.then(part, rest))
    }

    pub fn sequence(&mut self, parts: &[Expr]) -> Expr {
        let flat: Vec<Expr> = parts.iter().flat_map(|&part| self.factors(part)).collect();
        flat.into_iter().rev().fold(Expr::EMPTY, |rest, part| self.then(part, rest))
    }

    /// The parts along the spine of a sequence, or else the expression alone.
    pub(super) fn factors(&self, expr: Expr) -> impl Iterator<Item = Expr> {
        let mut rest = Some(expr);
        std::iter::from_fn(move || {
            let (first, next) = self.split_first(rest?);
            rest = next;
            Some(first)
        })
    }

    pub(super) fn split_first(&self, expr: Expr) -> (Expr, Option<Expr>) {
        match *self.node(expr) {
            Node::Then(first, rest) => (first, Some(rest)),
            _ => (expr, None),
        }
    }

    pub fn choice(&mut self, parts: &[Expr]) -> Expr {
        match *parts {
            [] => return Expr::NOTHING,
            [only] | [only, Expr::NOTHING] | [Expr::NOTHING, only] => return only,
            _ => {}
        }
        let mut flat = Vec::with_capacity(parts.len());
        for &part in parts {
            match self.node(part) {
                Node::Nothing => {}
                Node::Choice(inner) => flat.extend_from_slice(inner),
                _ => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        self.join_counts(&mut flat);
        if flat.first() == Some(&Expr::EMPTY) && flat[1..].iter().any(|&part| self.is_nullable(part)) {
            flat.remove(0);
        }
        match flat[..] {
            [] => Expr::NOTHING,
            [only] => only,
            _ => self.intern(Node::Choice(flat.into())),
        }
    }

    /// Merges alternatives that differ in one count. Without this, the derivatives of `(a+ | b){1,1000}` would grow
    /// by a term with each symbol read.
    fn join_counts(&mut self, parts: &mut Vec<Expr>) {
        const MOST_COMPARED: usize = 64;
        if parts.iter().filter(|&&part| self.has_counts(part)).count() < 2 {
            return;
        }
        let (counted, plain): (Vec<Expr>, Vec<Expr>) = parts.iter().partition(|&&part| self.has_counts(part));
        let mut kept: Vec<Expr> = Vec::new();
        for part in counted {
            let mut recent = (0..kept.len()).rev().take(MOST_COMPARED);
            match recent.find_map(|i| Some((i, self.joined(kept[i], part, 0)?))) {
                Some((i, joined)) => kept[i] = joined,
                None => kept.push(part),
            }
        }
        *parts = plain;
        parts.extend(kept);
        parts.sort_unstable();
        parts.dedup();
    }

    fn joined(&mut self, a: Expr, b: Expr, depth: usize) -> Option<Expr> {
        match (self.node(a).clone(), self.node(b).clone()) {
            _ if depth > 16 => None,
            (Node::Repeat(x, m), Node::Repeat(y, n)) if x == y => Some(self.repeat(x, m.join(n)?)),
            (Node::Then(x, p), Node::Then(y, q)) if x == y => {
                self.joined(p, q, depth + 1).map(|rest| self.then(x, rest))
            }
            (Node::Then(x, p), Node::Then(y, q)) if p == q => {
                self.joined(x, y, depth + 1).map(|head| self.then(head, p))
            }
            _ => None,
        }
    }

    pub fn all(&mut self, parts: &[Expr]) -> Expr {
        let mut parts: Vec<Expr> = parts.iter().copied().filter(|&part| part != Expr::EMPTY).collect();
        parts.sort_unstable();
        match parts[..] {
            [] => Expr::EMPTY,
            [only] => only,
            [Expr::NOTHING, ..] => Expr::NOTHING,
            _ => self.intern(Node::All(parts.into())),
        }
    }

    pub fn repeat(&mut self, body: Expr, mut count: Count) -> Expr {
        if self.is_nullable(body) && count != Count::ONCE {
            count.min = 0;
        }
        if count == Count::NEVER || (body == Expr::NOTHING && count.min == 0) {
            return Expr::EMPTY;
        }
        let adds_nothing = count == Count::ONCE || (count == Count::OPTIONAL && self.is_nullable(body));
        if adds_nothing || body == Expr::NOTHING || body == Expr::EMPTY {
            return body;
        }
        if let Node::Repeat(inner, inner_count) = *self.node(body)
            && let Some(whole) = inner_count.nested_in(count)
        {
            return self.repeat(inner, whole);
        }
        self.intern(Node::Repeat(body, count))
    }

    pub fn both(&mut self, a: Expr, b: Expr) -> Expr {
        match (a.min(b), a.max(b)) {
            (a, b) if a == b || a == Expr::NOTHING => a,
            (Expr::EMPTY, b) if self.is_nullable(b) => Expr::EMPTY,
            (Expr::EMPTY, _) => Expr::NOTHING,
            (a, b) => self.intern(Node::Both(a, b)),
        }
    }

    pub fn except(&mut self, a: Expr, b: Expr) -> Expr {
        match (a, b) {
            _ if a == b => Expr::NOTHING,
            (Expr::NOTHING, _) | (_, Expr::NOTHING) => a,
            (Expr::EMPTY, _) if self.is_nullable(b) => Expr::NOTHING,
            (Expr::EMPTY, _) => Expr::EMPTY,
            _ => self.intern(Node::Except(a, b)),
        }
    }

    /// Interns `regex`, with `leaf` giving the expression for each of its symbols.
    pub fn add<T>(&mut self, regex: &Regex<T>, leaf: &mut impl FnMut(&mut Self, &T) -> Expr) -> Expr {
        if let Regex::Symbol(symbol) = regex {
            return leaf(self, symbol);
        }
        let parts: Vec<Expr> = regex.parts().map(|part| self.add(part, leaf)).collect();
        match regex {
            Regex::Symbol(_) | Regex::Sequence(_) => self.sequence(&parts),
            Regex::Choice(_) => self.choice(&parts),
            Regex::All(_) => self.all(&parts),
            Regex::Repeat(_, count) => self.repeat(parts[0], *count),
            Regex::Both(..) => self.both(parts[0], parts[1]),
            Regex::Except(..) => self.except(parts[0], parts[1]),
        }
    }

    /// Interns an expression over the arena's own symbols.
    pub fn add_plain(&mut self, regex: &Regex<S>) -> Expr {
        self.add(regex, &mut |arena, &symbol| arena.symbol(symbol))
    }

    /// The direct subexpressions, with a sequence taken apart along its spine.
    pub(super) fn parts(&self, expr: Expr) -> Vec<Expr> {
        match *self.node(expr) {
            Node::Nothing | Node::Empty | Node::Symbol(_) => Vec::new(),
            Node::Then(..) => self.factors(expr).collect(),
            Node::Choice(ref parts) | Node::All(ref parts) => parts.to_vec(),
            Node::Repeat(body, _) => vec![body],
            Node::Both(a, b) | Node::Except(a, b) => vec![a, b],
        }
    }
}
