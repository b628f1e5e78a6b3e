//! From a set to its formula.

use std::cmp::Ordering;

use super::atoms::rules_of;
use super::formula::{Formula, Leaf, Side};
use super::spellings;
use crate::diagnostic::Result;
use crate::values::automata::{Measure, Term, Terms};
use crate::values::pattern::Expression;
use crate::values::rules::{Kind, Rules};
use crate::values::space::{Primitive, Value, WhiteSpace};
use crate::values::span::Span;
use crate::values::{Shape, ValueSet};

/// A count in a pattern that is above this becomes a length where it can.
const MAX_UNFOLDED_COUNT: u64 = 256;

/// The strings on which a formula is to be right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    /// Those that no processing of white space changes, so that it can be left out.
    Collapsed,
    All,
}

impl Domain {
    /// The strings of the domain that `mode` turns into members of `term`.
    pub fn before(self, mode: WhiteSpace, term: Term, terms: &mut Terms) -> Term {
        if self == Domain::All { terms.before(mode, term) } else { term }
    }
}

pub(super) fn formula(set: &ValueSet, domain: Domain, terms: &mut Terms) -> Result<Formula> {
    if let Some(rules) = rules_of(set) {
        return Translator { terms, domain }.rules(&rules, WhiteSpace::Preserve);
    }
    let mut all =
        |parts: &[ValueSet]| parts.iter().map(|part| formula(part, domain, terms)).collect::<Result<Vec<_>>>();
    Ok(match set.shape() {
        Shape::Intersection(parts) => Formula::and(all(parts)?, terms),
        Shape::Difference(kept, removed) => {
            Formula::and([formula(kept, domain, terms)?, formula(removed, domain, terms)?.negated(terms)], terms)
        }
        _ => Formula::or(all(set.alternatives())?, terms),
    })
}

struct Translator<'a> {
    terms: &'a mut Terms,
    domain: Domain,
}

impl Translator<'_> {
    /// `least` is the processing of white space that an enclosing list has done already.
    fn rules(&mut self, rules: &Rules, least: WhiteSpace) -> Result<Formula> {
        let mode = rules.white_space.max(least);
        let (mut processed, mut raw) = (Vec::new(), Vec::new());
        match &rules.kind {
            Kind::Atomic(primitive, form) => processed.push(spellings::syntax(self.terms, *primitive, *form)),
            Kind::List(item) => {
                let words = self.of_items().rules(item.rules(), WhiteSpace::Preserve)?;
                let list = self.regular(|terms, side| {
                    let word = words.approximate(side, terms);
                    terms.list(word, Span::ALL)
                });
                raw.push(self.exact_on_one_item(list, |this| this.rules(item.rules(), WhiteSpace::Collapse))?);
            }
            Kind::Union(members) if rules.enumeration.is_none() => {
                let members =
                    members.iter().map(|member| self.rules(member.rules(), least)).collect::<Result<Vec<_>>>()?;
                raw.push(Formula::or(members, self.terms));
            }
            Kind::Union(_) => {}
        }
        // The live values of an enumeration are within the bounds.
        for bound in rules.bounds.iter().filter(|_| rules.enumeration.is_none()) {
            self.afford(bound.facet.value.text())?;
            let orders = [bound.side()].into_iter().chain(bound.is_inclusive().then_some(Ordering::Equal));
            let sides: Vec<_> = orders.map(|order| spellings::compared(self.terms, order, &bound.value)).collect();
            processed.push(Formula::or(sides, self.terms));
        }
        processed.extend(rules.total_digits.map(|most| Formula::Term(self.terms.total_digits(most))));
        if let Some(most) = rules.fraction_digits {
            let (whole, fraction) = (self.terms.pattern("[^.]*"), self.terms.fraction(most));
            let parts = [whole, self.terms.optional(fraction)];
            processed.push(Formula::Term(self.terms.sequence(&parts)));
        }
        for step in &rules.patterns {
            let (expression, length) = without_large_count(&step.pattern.expression);
            processed
                .push(Formula::Term(self.terms.expression(expression.as_ref().unwrap_or(&step.pattern.expression))));
            raw.push(self.length(self.characters(mode), length));
        }
        raw.push(match rules.primitive() {
            None => self.length(Measure::Items, rules.length),
            Some(Primitive::HexBinary) => self.length(self.characters(mode), rules.length.map(|octets| octets * 2)),
            Some(Primitive::Base64Binary) => {
                self.length(Measure::Data, rules.length.map(|octets| (octets * 4).div_ceil(3)))
            }
            Some(primitive) if primitive.is_name() => true.into(),
            Some(_) => self.length(self.characters(mode), rules.length),
        });
        if let Some(live) = rules.live_enumeration() {
            let values = live
                .map(|(value, facet)| self.afford(facet.value.text()).map(|()| value))
                .collect::<Result<Vec<_>>>()?;
            raw.push(self.having_values(rules, &values, least)?);
        }
        let processed = Formula::and(processed, self.terms);
        raw.push(self.before(mode, &processed));
        self.terms.check(0)?;
        Ok(Formula::and(raw, self.terms))
    }

    /// Fails if a constant is so long that its automaton would pass the limit.
    fn afford(&self, constant: &str) -> Result<()> {
        self.terms.check(constant.len())
    }

    /// Agrees, on the members of `rules`, with "has one of `values`". For a union it also tests the members.
    fn having_values(&mut self, rules: &Rules, values: &[&Value<'_>], least: WhiteSpace) -> Result<Formula> {
        let mode = rules.white_space.max(least);
        let mut options = Vec::new();
        if let Kind::Union(members) = &rules.kind {
            // A string has the value that the first member to accept it gives it.
            let mut earlier = Formula::from(false);
            for member in members.iter().map(|member| member.rules()) {
                let own = self.rules(member, least)?;
                let parts =
                    [earlier.clone().negated(self.terms), own.clone(), self.having_values(member, values, least)?];
                options.push(Formula::and(parts, self.terms));
                let before = if let Formula::Or(parts) = &earlier { parts.to_vec() } else { vec![earlier] };
                self.terms.spend(before.len());
                earlier = Formula::or(before.into_iter().chain([own]), self.terms);
            }
            return Ok(Formula::or(options, self.terms));
        }
        for value in values.iter().filter(|value| value.primitive() == rules.primitive()) {
            options.push(match (value, &rules.kind) {
                (Value::List(items), Kind::List(item)) => {
                    let list = self.list_having_values(item.rules(), items)?;
                    self.exact_on_one_item(list, |this| match &items[..] {
                        [only] => this.having_values(item.rules(), &[only], WhiteSpace::Collapse),
                        _ => Ok(false.into()),
                    })?
                }
                _ => spellings::compared(self.terms, Ordering::Equal, value),
            });
            self.terms.check(0)?;
        }
        let options = Formula::or(options, self.terms);
        Ok(if rules.primitive().is_some() { self.before(mode, &options) } else { options })
    }

    fn list_having_values(&mut self, item: &Rules, values: &[Value<'_>]) -> Result<Formula> {
        let items = values.iter().map(|value| self.of_items().having_values(item, &[value], WhiteSpace::Preserve));
        let items = items.collect::<Result<Vec<_>>>()?;
        Ok(self.regular(|terms, side| {
            let mut parts = Vec::new();
            for item in &items {
                parts.extend((!parts.is_empty()).then(|| terms.literal(" ")));
                let item = item.approximate(side, terms);
                parts.push(terms.word(item));
            }
            terms.sequence(&parts)
        }))
    }

    /// The raw strings that collapse to a member of `list`. If that is an approximation, `alone` takes its place for
    /// strings of one word.
    fn exact_on_one_item(
        &mut self,
        list: Formula,
        alone: impl FnOnce(&mut Self) -> Result<Formula>,
    ) -> Result<Formula> {
        let list = self.before(WhiteSpace::Collapse, &list);
        if matches!(list, Formula::Term(_)) {
            return Ok(list);
        }
        let word = self.terms.word(Term::ANY);
        let word = self.domain.before(WhiteSpace::Collapse, word, self.terms);
        let others = self.terms.not(word);
        let parts = [alone(self)?.within(word, self.terms), list.within(others, self.terms)];
        Ok(Formula::or(parts, self.terms))
    }

    fn of_items(&mut self) -> Translator<'_> {
        Translator { terms: self.terms, domain: Domain::Collapsed }
    }

    fn regular(&mut self, approximate: impl Fn(&mut Terms, Side) -> Term) -> Formula {
        Formula::between(approximate(self.terms, Side::Subset), approximate(self.terms, Side::Superset))
    }

    /// The raw strings that `mode` turns into members of `processed`.
    fn before(&mut self, mode: WhiteSpace, processed: &Formula) -> Formula {
        let mut term = |term| self.domain.before(mode, term, self.terms);
        match processed {
            Formula::Term(inner) => Formula::Term(term(*inner)),
            Formula::Leaf(Leaf::Between(subset, superset)) => Formula::between(term(*subset), term(*superset)),
            Formula::Leaf(_) => processed.clone(),
            Formula::Not(inner) => self.before(mode, inner).negated(self.terms),
            Formula::And(parts) => Formula::And(parts.iter().map(|part| self.before(mode, part)).collect()),
            Formula::Or(parts) => Formula::Or(parts.iter().map(|part| self.before(mode, part)).collect()),
        }
    }

    fn characters(&self, mode: WhiteSpace) -> Measure {
        if mode == WhiteSpace::Collapse && self.domain == Domain::All { Measure::Collapsed } else { Measure::Raw }
    }

    fn length(&self, measure: Measure, span: Span) -> Formula {
        if span == Span::ALL { true.into() } else { Formula::Leaf(Leaf::Length(measure, span)) }
    }
}

/// Turns `[A-Z][a-z]{0,99999}` into `[A-Z][a-z]*` and a length, if all but one piece have a fixed length.
fn without_large_count(expression: &Expression) -> (Option<Expression>, Span) {
    let pieces = if let Expression::Sequence(pieces) = expression { pieces } else { std::slice::from_ref(expression) };
    let is_large = |count: &Span| if count.is_endless() { count.min } else { count.max } > MAX_UNFOLDED_COUNT;
    let lifted = pieces.iter().enumerate().find_map(|(index, piece)| {
        let Expression::Repeat(inner, count) = piece else { return None };
        let each = fixed_length(inner).filter(|&length| length > 0 && is_large(count))?;
        let mut pieces = pieces.to_vec();
        pieces.remove(index);
        let others = fixed_length(&Expression::Sequence(pieces.clone()))?;
        pieces.insert(index, Expression::Repeat(inner.clone(), Span::ALL));
        Some((
            Expression::Sequence(pieces),
            count.map(|rounds| rounds.saturating_mul(each).saturating_add(others).min(Span::ENDLESS / 2)),
        ))
    });
    lifted.map_or((None, Span::ALL), |(expression, length)| (Some(expression), length))
}

fn fixed_length(expression: &Expression) -> Option<u64> {
    match expression {
        Expression::Class(_) => Some(1),
        Expression::Sequence(pieces) => {
            pieces.iter().try_fold(0u64, |sum, piece| sum.checked_add(fixed_length(piece)?))
        }
        Expression::Choice(branches) => branches.iter().map(fixed_length).reduce(|a, b| a.filter(|_| a == b))?,
        Expression::Repeat(inner, count) => {
            fixed_length(inner).filter(|_| count.min == count.max)?.checked_mul(count.min)
        }
    }
}
