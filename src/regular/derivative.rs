//! Brzozowski derivatives, computed when asked and once.

use std::sync::Arc;

use itertools::Itertools;
use smallvec::SmallVec;

use super::Count;
use super::arena::{Arena, Expr, Node, Symbol};

impl<S: Symbol> Arena<S> {
    /// Each symbol that may come first, with what may follow it. Sorted by symbol; no `Expr::NOTHING`.
    ///
    /// The first call costs about the size of the answer, times the number of members for an `All`.
    pub fn steps(&mut self, expr: Expr) -> Arc<[(S, Expr)]> {
        if let Some(steps) = &self.entries[expr].steps {
            return steps.clone();
        }
        let mut found = Vec::new();
        self.collect_steps(expr, &mut found);
        found.retain(|&(_, next)| next != Expr::NOTHING);
        found.sort_unstable();
        let mut steps = Vec::with_capacity(found.len());
        for same_symbol in found.chunk_by(|a, b| a.0 == b.0) {
            let nexts: SmallVec<[Expr; 4]> = same_symbol.iter().map(|&(_, next)| next).collect();
            steps.push((same_symbol[0].0, self.choice(&nexts)));
        }
        self.weight += steps.len() + 2;
        self.entries[expr].steps.insert(steps.into()).clone()
    }

    /// The symbols of [`Arena::steps`], perhaps repeated: those of a sequence from its beginning on. It builds no
    /// derivative of an `All`, and so takes linear time.
    pub fn first_symbols(&mut self, expr: Expr) -> Vec<S> {
        let members = match self.node(expr).clone() {
            Node::Repeat(body, Count::OPTIONAL) => return self.first_symbols(body),
            Node::All(members) => members.to_vec(),
            Node::Then(..) => {
                self.parts(expr).into_iter().take_while_inclusive(|&part| self.is_nullable(part)).collect()
            }
            _ => vec![expr],
        };
        members.into_iter().flat_map(|member| self.steps(member).to_vec()).map(|(symbol, _)| symbol).collect()
    }

    /// What may follow `symbol`.
    pub fn step(&mut self, expr: Expr, symbol: S) -> Expr {
        match &self.entries[expr].steps {
            Some(steps) => lookup(steps, symbol),
            None => match self.node(expr).clone() {
                // A document takes one way through the subsets of a large `All`, so the other ways are not worth building.
                Node::All(parts) if parts.len() > 8 => self.step_in_all(&parts, symbol),
                Node::Repeat(body, Count::OPTIONAL) if self.is_unordered(body) => self.step(body, symbol),
                _ => lookup(&self.steps(expr), symbol),
            },
        }
    }

    fn step_in_all(&mut self, parts: &[Expr], symbol: S) -> Expr {
        let mut nexts: SmallVec<[Expr; 1]> = SmallVec::new();
        for (i, &part) in parts.iter().enumerate() {
            let next = self.step(part, symbol);
            if next != Expr::NOTHING {
                nexts.push(self.all(&[&parts[..i], &[next], &parts[i + 1..]].concat()));
            }
        }
        self.choice(&nexts)
    }

    /// What may follow a letter that can be read as any of `symbols`, which are sorted.
    pub fn step_any(&mut self, expr: Expr, symbols: &[S]) -> Expr {
        if expr == Expr::NOTHING {
            return expr;
        } else if let [only] = *symbols {
            return self.step(expr, only);
        }
        if symbols.is_empty() {
            return Expr::NOTHING;
        }
        let steps = self.steps(expr);
        let nexts: SmallVec<[Expr; 4]> = if symbols.len() <= steps.len() {
            symbols.iter().map(|&symbol| lookup(&steps, symbol)).filter(|&next| next != Expr::NOTHING).collect()
        } else {
            steps.iter().filter(|(symbol, _)| symbols.binary_search(symbol).is_ok()).map(|&(_, next)| next).collect()
        };
        self.choice(&nexts)
    }

    /// The words of `expr` but the empty one.
    pub fn without_empty(&mut self, expr: Expr) -> Expr {
        let begun = |&(symbol, rest): &(S, Expr), arena: &mut Self| {
            let first = arena.symbol(symbol);
            arena.then(first, rest)
        };
        let words: Vec<Expr> = self.steps(expr).iter().map(|step| begun(step, self)).collect();
        self.choice(&words)
    }

    #[cfg(test)]
    pub fn accepts(&mut self, expr: Expr, word: impl IntoIterator<Item = S>) -> bool {
        let end = word.into_iter().fold(expr, |expr, symbol| self.step(expr, symbol));
        self.is_nullable(end)
    }

    fn collect_steps(&mut self, expr: Expr, found: &mut Vec<(S, Expr)>) {
        match self.node(expr).clone() {
            Node::Nothing | Node::Empty => {}
            Node::Symbol(symbol) => found.push((symbol, Expr::EMPTY)),
            Node::Then(..) => {
                let mut spine = Some(expr);
                while let Some((first, rest)) = spine.map(|expr| self.split_first(expr)) {
                    self.collect_followed(first, rest.unwrap_or(Expr::EMPTY), found);
                    spine = rest.filter(|_| self.is_nullable(first));
                }
            }
            Node::Choice(parts) => parts.iter().for_each(|&part| self.collect_steps(part, found)),
            Node::Repeat(body, count) => {
                let again = self.repeat(body, count.after(1));
                self.collect_followed(body, again, found);
            }
            Node::All(parts) => {
                for (i, &part) in parts.iter().enumerate() {
                    for &(symbol, next) in self.steps(part).iter() {
                        let mut rest = parts.to_vec();
                        rest[i] = next;
                        found.push((symbol, self.all(&rest)));
                    }
                }
            }
            Node::Both(a, b) => self.collect_combined(a, b, Self::both, found),
            Node::Except(a, b) => self.collect_combined(a, b, Self::except, found),
        }
    }

    fn collect_followed(&mut self, first: Expr, rest: Expr, found: &mut Vec<(S, Expr)>) {
        // Most symbols of a choice leave the same remainder, so the last result is worth remembering.
        let mut last = (Expr::EMPTY, rest);
        for &(symbol, next) in self.steps(first).iter() {
            if next != last.0 {
                last = (next, self.then(next, rest));
            }
            found.push((symbol, last.1));
        }
    }

    fn collect_combined(
        &mut self,
        a: Expr,
        b: Expr,
        op: fn(&mut Self, Expr, Expr) -> Expr,
        found: &mut Vec<(S, Expr)>,
    ) {
        for &(symbol, next) in self.steps(a).iter() {
            let other = self.step(b, symbol);
            found.push((symbol, op(self, next, other)));
        }
    }
}

fn lookup<S: Symbol>(steps: &[(S, Expr)], symbol: S) -> Expr {
    steps.binary_search_by_key(&symbol, |&(symbol, _)| symbol).map_or(Expr::NOTHING, |i| steps[i].1)
}
