//! A set as a Boolean formula over regular terms and the few conditions that are not regular, or too large to unfold.

use std::cmp::Ordering;
use std::rc::Rc;

use super::numerals::{above, with_exponent};
use crate::values::automata::{Measure, Term, Terms};
use crate::values::space::Duration;
use crate::values::space::float::Cut;
use crate::values::span::Span;

#[derive(Clone)]
pub(super) enum Formula {
    Term(Term),
    Leaf(Leaf),
    Not(Rc<Formula>),
    /// Two or more parts, at most one of them a term. So is `Or`.
    And(Rc<[Formula]>),
    Or(Rc<[Formula]>),
}

/// A condition on a value stands beside a term for its syntax, so what it says of other strings does not matter.
#[derive(Clone)]
pub(super) enum Leaf {
    Length(Measure, Span),
    /// The numeral, with or without an exponent, is above the cut.
    Above(Rc<Cut>),
    /// The duration compares to this one in this way.
    Lasts(Ordering, Rc<Duration>),
    /// The QName's prefix is bound to this namespace, or to none if it is empty.
    Namespace(Rc<str>),
    /// It holds for all of the first term, and for nothing outside the second.
    Between(Term, Term),
}

/// Which way an approximation may err.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Subset,
    Superset,
}

impl From<bool> for Formula {
    fn from(truth: bool) -> Self {
        Formula::Term(if truth { Term::ANY } else { Term::NOTHING })
    }
}

impl Formula {
    pub fn between(subset: Term, superset: Term) -> Formula {
        if subset == superset { Formula::Term(subset) } else { Formula::Leaf(Leaf::Between(subset, superset)) }
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Formula::Term(Term::NOTHING))
    }

    pub fn negated(self, terms: &mut Terms) -> Formula {
        match self {
            Formula::Term(term) => Formula::Term(terms.not(term)),
            Formula::Not(inner) => (*inner).clone(),
            other => Formula::Not(Rc::new(other)),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = Formula>, terms: &mut Terms) -> Formula {
        Formula::connect(parts, true, terms)
    }

    pub fn or(parts: impl IntoIterator<Item = Formula>, terms: &mut Terms) -> Formula {
        Formula::connect(parts, false, terms)
    }

    /// The formula for the members of `term` only.
    pub fn within(self, term: Term, terms: &mut Terms) -> Formula {
        Formula::and([self, Formula::Term(term)], terms)
    }

    fn connect(parts: impl IntoIterator<Item = Formula>, is_and: bool, terms: &mut Terms) -> Formula {
        let (mut regular, mut others) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Formula::Term(term) => regular.push(term),
                other => others.push(other),
            }
        }
        let (term, neutral) = if is_and { (terms.and(regular), Term::ANY) } else { (terms.or(regular), Term::NOTHING) };
        if others.is_empty() || term == terms.not(neutral) {
            return Formula::Term(term);
        }
        others.extend((term != neutral).then_some(Formula::Term(term)));
        match others.len() {
            1 => others.remove(0),
            _ if is_and => Formula::And(others.into()),
            _ => Formula::Or(others.into()),
        }
    }

    /// What `pick` makes of each leaf.
    pub fn leaves<T>(&self, pick: impl Fn(&Leaf) -> Option<T>) -> Vec<T> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            match formula {
                Formula::Term(_) => {}
                Formula::Leaf(leaf) => found.extend(pick(leaf)),
                Formula::Not(inner) => pending.push(inner),
                Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter().rev()),
            }
        }
        found
    }

    /// Replaces the leaves for which `value` has a formula, and simplifies.
    pub fn assign(&self, terms: &mut Terms, value: &dyn Fn(&Leaf, &mut Terms) -> Option<Formula>) -> Formula {
        terms.spend(1);
        match self {
            Formula::Term(_) => self.clone(),
            Formula::Leaf(leaf) => value(leaf, terms).unwrap_or_else(|| self.clone()),
            Formula::Not(inner) => inner.assign(terms, value).negated(terms),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| part.assign(terms, value)).collect();
                Formula::connect(parts, matches!(self, Formula::And(_)), terms)
            }
        }
    }

    /// A term on the given side of the formula. Lengths unfold, and numerals without an exponent are exact.
    pub fn approximate(&self, side: Side, terms: &mut Terms) -> Term {
        let unknown = if side == Side::Superset { Term::ANY } else { Term::NOTHING };
        match self {
            Formula::Term(term) => *term,
            Formula::Leaf(Leaf::Length(measure, span)) => terms.measured(*measure, *span),
            Formula::Leaf(Leaf::Above(cut)) => {
                let (plain, scientific) = (above(terms, cut), with_exponent(terms));
                // The sign alone settles a numeral whose sign is not that of the cut.
                let by_sign = match (side, cut.at.negative) {
                    (Side::Subset, false) => Term::NOTHING,
                    (Side::Subset, true) => terms.pattern(r"[^\-].*|-[0.]*[eE].*"),
                    (Side::Superset, false) => terms.pattern(r"\+?[0.]*[1-9].*"),
                    (Side::Superset, true) => Term::ANY,
                };
                let parts = [plain, terms.and([scientific, by_sign])];
                let term = terms.or(parts);
                terms.before(crate::values::space::WhiteSpace::Collapse, term)
            }
            Formula::Leaf(Leaf::Lasts(..) | Leaf::Namespace(_)) => unknown,
            Formula::Leaf(Leaf::Between(subset, superset)) => *if side == Side::Subset { subset } else { superset },
            Formula::Not(inner) => {
                let inner = inner.approximate(if side == Side::Subset { Side::Superset } else { Side::Subset }, terms);
                terms.not(inner)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| part.approximate(side, terms)).collect();
                if matches!(self, Formula::And(_)) { terms.and(parts) } else { terms.or(parts) }
            }
        }
    }
}
