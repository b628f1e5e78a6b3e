//! Terms, and the rules that merge and split them. Each rule's result accepts all that its operands did.

use itertools::Itertools;

use crate::infer::learners::{Expr, Symbol};
use crate::regular::Count;

/// A repeated sequence or choice of distinct symbols.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Term {
    pub is_choice: bool,
    pub members: Vec<Member>,
    pub count: Count,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Member {
    pub symbol: Symbol,
    /// Means nothing in a choice.
    pub optional: bool,
}

impl Term {
    pub fn new(is_choice: bool, symbols: impl IntoIterator<Item = Symbol>, count: Count) -> Self {
        Term {
            is_choice,
            members: symbols.into_iter().map(|symbol| Member { symbol, optional: false }).collect(),
            count,
        }
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone {
        self.members.iter().map(|member| member.symbol)
    }

    pub fn place(&self, symbol: Symbol) -> Option<usize> {
        self.symbols().position(|own| own == symbol)
    }

    pub fn expression(&self) -> Expr {
        let member = |member: &Member| match member.optional && !self.is_choice {
            true => Expr::Symbol(member.symbol).optional(),
            false => Expr::Symbol(member.symbol),
        };
        let members = self.members.iter().map(member);
        (if self.is_choice { Expr::choice(members) } else { Expr::sequence(members) }).repeat(self.count)
    }

    /// Rules 1 to 4: two sequences in one order give a sequence, and anything else gives a choice.
    pub fn merged(&self, other: &Term) -> Term {
        let shared = |a: &Term, b: &Term| a.symbols().filter(|&symbol| b.place(symbol).is_some()).collect_vec();
        if self.is_choice || other.is_choice || shared(self, other) != shared(other, self) {
            return Term::new(true, self.symbols().chain(other.symbols()).unique(), self.length().hull(other.length()));
        }
        let optional = |member: &Member| Member { optional: true, ..*member };
        let (mut members, mut done) = (Vec::new(), 0);
        for member in &self.members {
            let Some(place) = other.place(member.symbol) else {
                members.push(optional(member));
                continue;
            };
            members.extend(other.members[done..place].iter().map(optional));
            members.push(Member { optional: member.optional || other.members[place].optional, ..*member });
            done = place + 1;
        }
        members.extend(other.members[done..].iter().map(optional));
        Term { is_choice: false, members, count: self.count.hull(other.count) }
    }

    /// The number of symbols in its words.
    fn length(&self) -> Count {
        let required = self.members.iter().filter(|member| !member.optional).count() as u64;
        let lap =
            if self.is_choice { Count::ONCE } else { Count { min: required, max: Some(self.members.len() as u64) } };
        lap.times(self.count)
    }

    /// Whether it is a sequence that does not repeat, and so may be cut into pieces.
    pub fn is_divisible(&self) -> bool {
        !self.is_choice && self.count.max == Some(1)
    }

    /// The first step of rules 5 to 7: the pieces before, within and after the stretch from the first to the last symbol
    /// that it shares with `other`. The paper makes the outer pieces optional; here an edge that skips them does.
    pub fn around(&self, other: &Term) -> [Option<Term>; 3] {
        let shared = self.symbols().positions(|symbol| other.place(symbol).is_some()).collect_vec();
        let (start, end) = (shared.first().map_or(0, |&first| first), shared.last().map_or(0, |last| last + 1));
        [&self.members[..start], &self.members[start..end], &self.members[end..]]
            .map(|members| (!members.is_empty()).then(|| Term { members: members.to_vec(), ..*self }))
    }

    /// Whether its symbols are a stretch of those of `other`.
    pub fn is_stretch_of(&self, other: &Term) -> bool {
        other
            .members
            .windows(self.members.len())
            .any(|stretch| stretch.iter().map(|member| member.symbol).eq(self.symbols()))
    }
}
