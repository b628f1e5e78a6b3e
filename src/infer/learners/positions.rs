//! The position automaton of an expression: a state for each mention of a symbol.

use bit_set::BitSet;

use super::{Expr, Symbol};
use crate::regular::Regex;

/// For expressions of sequences, choices and the counts `?`, `*` and `+`. Takes O(n²) bits for n mentions.
pub(super) struct Positions {
    pub symbols: Vec<Symbol>,
    /// The positions that may follow each. The one after the last stands for the start here, and for the end there.
    pub follow: Vec<BitSet>,
}

#[derive(Default)]
struct Ends {
    first: BitSet,
    last: BitSet,
}

impl Positions {
    pub fn new(expr: &Expr) -> Self {
        let mut positions = Positions { symbols: Vec::new(), follow: Vec::new() };
        let Ends { mut first, last } = positions.visit(expr);
        let edge = positions.edge();
        for position in &last {
            positions.follow[position].insert(edge);
        }
        if expr.is_nullable() {
            first.insert(edge);
        }
        positions.follow.push(first);
        positions
    }

    /// The start and the end.
    pub fn edge(&self) -> usize {
        self.symbols.len()
    }

    /// The first position that `symbol` leads to from `from`, where `None` is the end of the word.
    pub fn step(&self, from: usize, symbol: Option<Symbol>) -> Option<usize> {
        self.follow[from].iter().find(|&next| self.symbols.get(next).copied() == symbol)
    }

    fn visit(&mut self, expr: &Expr) -> Ends {
        let mut ends = Ends::default();
        match expr {
            Regex::Symbol(symbol) => {
                ends.first.insert(self.symbols.len());
                ends.last.insert(self.symbols.len());
                self.symbols.push(*symbol);
                self.follow.push(BitSet::new());
            }
            Regex::Sequence(parts) => {
                let mut at_start = true;
                for part in parts {
                    let next = self.visit(part);
                    self.link(&ends.last, &next.first);
                    if at_start {
                        ends.first.union_with(&next.first);
                    }
                    if part.is_nullable() {
                        ends.last.union_with(&next.last);
                    } else {
                        (at_start, ends.last) = (false, next.last);
                    }
                }
            }
            _ => {
                for part in expr.parts() {
                    let next = self.visit(part);
                    ends.first.union_with(&next.first);
                    ends.last.union_with(&next.last);
                }
                if matches!(expr, Regex::Repeat(_, count) if count.max != Some(1)) {
                    self.link(&ends.last, &ends.first);
                }
            }
        }
        ends
    }

    fn link(&mut self, from: &BitSet, to: &BitSet) {
        from.iter().for_each(|position| self.follow[position].union_with(to));
    }
}
