//! Restriction: checking one step's facets against their base, and adding them to its rules.

use std::cmp::Ordering;
use std::sync::Arc;

use itertools::Itertools;

use super::describe::quote;
use super::pattern::{Expression, Pattern};
use super::rules::{Bound, Enumeration, Kind, PatternStep, Rules};
use super::space::{Calendar, Decimal, Form, Primitive, Value, WhiteSpace};
use super::span::Span;
use super::{Datatype, Definition, Facet, FacetKind, Literal};
use crate::diagnostic::{Diagnostic, Error, Result};

const BOTH: &str = "both facets hold";

impl Datatype {
    /// An anonymous restriction. It fails on a facet that does not fit the type, a malformed value or pattern, and
    /// contradictory facets. What is merely an illegal restriction goes into [`Datatype::warnings`], and then the
    /// facets of all steps hold together.
    pub fn restrict(&self, mut facets: Vec<Facet>) -> Result<Datatype> {
        for facet in &mut facets {
            if !(facet.kind == FacetKind::Enumeration && self.rules().reads_prefixes) {
                facet.value = facet.value.without_bindings();
            }
        }
        let mut step = Step {
            base: self,
            rules: self.rules().clone(),
            single: Vec::new(),
            patterns: Vec::new(),
            enumeration: None,
            warnings: Vec::new(),
        };
        for facet in &facets {
            step.add(facet).map_err(|error| error.at(facet.origin.location.clone()))?;
        }
        let (rules, warnings) = step.finish();
        Datatype::new(Definition::Restriction { base: self.clone(), facets }, Some(self.clone()), rules, warnings)
            .within_limits()
    }

    /// Whether a restriction of it may have a facet of this kind.
    pub(super) fn takes(&self, kind: FacetKind) -> bool {
        use FacetKind::*;
        match (kind, &self.rules().kind) {
            _ if self.base().is_none() => false,
            (Pattern, _) => true,
            (Enumeration, Kind::Atomic(Primitive::Boolean, _)) => false,
            (Enumeration, _) => true,
            (_, Kind::Union(_)) => false,
            (WhiteSpace, _) | (Length | MinLength | MaxLength, Kind::List(_)) => true,
            (_, Kind::List(_)) => false,
            (Length | MinLength | MaxLength, Kind::Atomic(primitive, _)) => {
                !primitive.is_ordered() && *primitive != Primitive::Boolean
            }
            (TotalDigits | FractionDigits, Kind::Atomic(primitive, _)) => *primitive == Primitive::Decimal,
            (_, Kind::Atomic(primitive, _)) => primitive.is_ordered(),
        }
    }
}

impl Rules {
    pub(super) fn add_bound(&mut self, bound: Bound) {
        if !self.bounds.iter().any(|old| old.implies(&bound)) {
            self.bounds.retain(|old| !bound.implies(old));
            self.bounds.push(bound);
        }
    }
}

/// The value of a length or of a number of digits.
pub(super) fn count(facet: &Facet) -> Option<u64> {
    let text = facet.value.text().trim_ascii();
    let number = Decimal::parse(text).filter(|number| !number.negative && Form::Integer.admits(text))?;
    // A quarter of the range leaves room to count digits instead of octets.
    let most = Span::ENDLESS / 4;
    Some(if number.is_zero() { 0 } else { number.whole.parse().map_or(most, |count: u64| count.min(most)) })
}

fn show(facet: &Facet) -> String {
    format!("{} {}", facet.kind, quote(facet.value.text()))
}

struct Step<'a> {
    base: &'a Datatype,
    rules: Rules,
    /// The facets so far of the kinds that a step has once.
    single: Vec<&'a Facet>,
    patterns: Vec<(Facet, Expression)>,
    enumeration: Option<Enumeration>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Step<'a> {
    fn add(&mut self, facet: &'a Facet) -> Result<()> {
        use FacetKind::*;
        if !self.base.takes(facet.kind) {
            let taken = FacetKind::ALL.into_iter().filter(|&kind| self.base.takes(kind)).join(", ");
            let remedy =
                if taken.is_empty() { "restrict `xs:string` instead".into() } else { format!("it takes {taken}") };
            return Err(Error::schema(format!("{} does not apply to {}", facet.kind, self.base.title())).note(remedy));
        }
        match facet.kind {
            Pattern => return self.add_pattern(facet),
            Enumeration => return self.add_enumeration(facet),
            _ => self.check_alone(facet)?,
        }
        match facet.kind {
            WhiteSpace => self.add_white_space(facet)?,
            Length | MinLength | MaxLength => self.add_length(facet)?,
            TotalDigits | FractionDigits => self.add_digits(facet)?,
            _ => self.add_bound(facet)?,
        }
        self.check_fixed(facet);
        self.single.push(facet);
        Ok(())
    }

    fn warn(&mut self, facet: &Facet, problem: String, meaning: &str) {
        let warning = Diagnostic::new(format!("{} {problem}", show(facet)));
        self.warnings.push(warning.at(facet.origin.location.clone()).note(meaning));
    }

    fn warn_loosens(&mut self, facet: &Facet) {
        let problem = format!("allows more than its base, {}", self.base.title());
        self.warn(facet, problem, "a restriction may only narrow its base, so the base's facet still holds");
    }

    fn check_alone(&self, facet: &Facet) -> Result<()> {
        use FacetKind::*;
        let slot = |kind| match kind {
            MinExclusive => MinInclusive,
            MaxExclusive => MaxInclusive,
            other => other,
        };
        match self.single.iter().find(|other| slot(other.kind) == slot(facet.kind)) {
            Some(other) => Err(Error::schema(format!("one restriction has both {} and {}", show(other), show(facet)))
                .note("keep one of them")),
            None => Ok(()),
        }
    }

    /// The facets of this kind in the base, the nearest first.
    fn inherited(&self, kind: FacetKind) -> impl Iterator<Item = &'a Facet> + use<'a> {
        self.base.steps().flat_map(Datatype::facets).filter(move |facet| facet.kind == kind)
    }

    fn check_fixed(&mut self, facet: &Facet) {
        let Some(fixed) = self.inherited(facet.kind).find(|inherited| inherited.fixed) else { return };
        let (old, new) = (fixed.value.text().trim_ascii(), facet.value.text().trim_ascii());
        let is_same = match count(fixed).zip(count(facet)) {
            Some((old, new)) if !facet.kind.is_bound() => old == new,
            _ if !facet.kind.is_bound() => old == new,
            _ => self.rules.value(old, &fixed.value) == self.rules.value(new, &facet.value),
        };
        if !is_same {
            self.warn(facet, format!("changes a facet that its base fixes at {}", quote(old)), BOTH);
        }
    }

    fn add_white_space(&mut self, facet: &Facet) -> Result<()> {
        let mode = WhiteSpace::from_name(facet.value.text().trim_ascii());
        let mode =
            mode.ok_or_else(|| Error::schema(format!("{} is not preserve, replace or collapse", show(facet))))?;
        if mode < self.rules.white_space {
            let problem = format!("undoes the {} of its base, {}", self.rules.white_space.name(), self.base.title());
            self.warn(facet, problem, "the base's facet still holds");
        }
        self.rules.white_space = self.rules.white_space.max(mode);
        Ok(())
    }

    fn add_length(&mut self, facet: &Facet) -> Result<()> {
        let count =
            count(facet).ok_or_else(|| Error::schema(format!("{} is not a whole number from 0 up", show(facet))))?;
        let old = self.base.rules().length;
        let (span, loosens) = match facet.kind {
            FacetKind::MinLength => (Span::at_least(count), count < old.min),
            FacetKind::MaxLength => (Span::new(0, count), count > old.max),
            _ => (Span::exactly(count), false),
        };
        if self.rules.length.intersection(span).is_empty() {
            let Span { min, max } = self.rules.length;
            let other = if count < min { format!("at least {min}") } else { format!("at most {max}") };
            return Err(Error::schema(format!("{} contradicts a length of {other}", show(facet))));
        }
        self.rules.length = self.rules.length.intersection(span);

        let lengths = || self.single.iter().filter(|other| other.kind.is_length());
        let mixes = if facet.kind == FacetKind::Length {
            lengths().next().is_some()
        } else {
            lengths().any(|other| other.kind == FacetKind::Length) || self.inherited(FacetKind::Length).next().is_some()
        };
        // XSD lets a step repeat its base's minLength or maxLength beside a length.
        let repeats =
            self.inherited(facet.kind).next().and_then(self::count) == Some(count) && lengths().next().is_none();
        if mixes && !repeats {
            self.warn(
                facet,
                "combines length with minLength or maxLength".into(),
                "all of them hold; keep only length",
            );
        } else if loosens && !mixes {
            self.warn_loosens(facet);
        }
        Ok(())
    }

    fn add_digits(&mut self, facet: &Facet) -> Result<()> {
        let least = u64::from(facet.kind == FacetKind::TotalDigits);
        let count = count(facet).filter(|&count| count >= least);
        let count =
            count.ok_or_else(|| Error::schema(format!("{} is not a whole number from {least} up", show(facet))))?;
        let most = if least == 1 { &mut self.rules.total_digits } else { &mut self.rules.fraction_digits };
        if most.is_some_and(|most| count > most) {
            self.warn_loosens(facet);
        } else {
            *most = Some(count);
        }
        Ok(())
    }

    fn parse(&self, facet: &Facet) -> Result<Value<'static>> {
        let value = self.base.rules().value(facet.value.text(), &facet.value);
        value.map(Value::into_owned).ok_or_else(|| {
            Error::schema(format!("{} {}", show(facet), self.base.root().why_not(facet.value.text(), &facet.value)))
        })
    }

    fn add_bound(&mut self, facet: &Facet) -> Result<()> {
        let bound = Bound { facet: self.modernized(facet), value: self.parse(facet)? };
        for other in self.rules.bounds.clone().iter().filter(|other| other.side() != bound.side()) {
            let is_own = self.single.iter().any(|own| own.kind == other.facet.kind);
            let contradicts = format!("contradicts {}", show(&other.facet));
            match bound.value.compare(&other.value) {
                None if is_own => self.warn(facet, format!("cannot be compared with {}", show(&other.facet)), BOTH),
                Some(Ordering::Equal) if bound.is_inclusive() == other.is_inclusive() => {}
                Some(Ordering::Equal) if !is_own => self.warn(facet, contradicts, "no value is left"),
                Some(order) if order != other.side() => {
                    return Err(Error::schema(format!("{} {contradicts}", show(facet))));
                }
                _ => {}
            }
        }
        let repeats = |old: &Bound| !old.is_inclusive() && old.facet.kind == facet.kind && old.value == bound.value;
        if !self.base.contains(facet.value.text(), &facet.value) && !self.base.rules().bounds.iter().any(repeats) {
            self.warn_outside(facet, "the facets of both types hold");
        }
        self.rules.add_bound(bound);
        Ok(())
    }

    /// The facet with the month `--05--`, as the first edition of XSD wrote it, turned into `--05`.
    fn modernized(&mut self, facet: &Facet) -> Facet {
        let is_month = self.rules.primitive() == Some(Primitive::Moment(Calendar::Month));
        let parts = facet.value.text().trim_ascii().split_at_checked(4).filter(|_| is_month);
        let Some(text) = parts.and_then(|(month, rest)| Some(format!("{month}{}", rest.strip_prefix("--")?))) else {
            return facet.clone();
        };
        self.warn(facet, "is an obsolete spelling of a month".into(), &format!("write {}", quote(&text)));
        Facet { value: Literal::plain(text), ..facet.clone() }
    }

    fn warn_outside(&mut self, facet: &Facet, meaning: &str) {
        let reason = self.base.why_not(facet.value.text(), &facet.value);
        self.warn(facet, format!("is no value of its base, {}: it {reason}", self.base.title()), meaning);
    }

    fn add_pattern(&mut self, facet: &Facet) -> Result<()> {
        let (expression, repaired) = Expression::parse(facet.value.text())?;
        if repaired.is_some() {
            self.warn(
                facet,
                "has a backslash before a character that takes none".into(),
                "it is read as that character",
            );
        }
        let value = repaired.map_or_else(|| facet.value.clone(), Literal::plain);
        self.patterns.push((Facet { value, ..facet.clone() }, expression));
        Ok(())
    }

    fn add_enumeration(&mut self, facet: &Facet) -> Result<()> {
        let is_valid = self.base.contains(facet.value.text(), &facet.value);
        let value = match self.parse(facet) {
            Err(error) if self.rules.primitive().is_some() => return Err(error),
            value => value.ok(),
        };
        if !is_valid {
            self.warn_outside(facet, "the base's facets still hold");
        }
        // A value that fails only the base's patterns may have another spelling that passes.
        let inherited = self.base.rules().enumeration.as_ref();
        let value = value.filter(|value| inherited.is_none_or(|values| values.contains_key(value)));
        let mut facet = self.modernized(facet);
        // Spelled as its value, it means the same over a base that keeps more white space.
        if let Some(Value::Text(Primitive::String, text)) = &value
            && text != facet.value.text()
            && self.rules.primitive().is_some()
        {
            facet.value = Literal::plain(&**text);
        }
        let values = self.enumeration.get_or_insert_default();
        if let Some(value) = value {
            values.entry(value).or_insert(facet);
        }
        Ok(())
    }

    fn finish(mut self) -> (Rules, Vec<Diagnostic>) {
        let own = |kind| self.single.iter().copied().find(|facet| facet.kind == kind);
        if let (Some(facet), Some(total)) = (own(FacetKind::FractionDigits), self.rules.total_digits)
            && count(facet) > Some(total)
        {
            self.warn(facet, format!("is above totalDigits {total}"), BOTH);
        }
        if !self.patterns.is_empty() {
            let (facets, mut expressions): (Vec<_>, Vec<_>) = self.patterns.into_iter().unzip();
            let expression =
                if expressions.len() == 1 { expressions.remove(0) } else { Expression::Choice(expressions) };
            self.rules.patterns.push(Arc::new(PatternStep { facets, pattern: Pattern::new(expression) }));
            if matches!(self.rules.kind, Kind::Union(_)) {
                self.rules.white_space = WhiteSpace::Collapse;
            }
        }
        self.rules.enumeration = self.enumeration.map(Arc::new).or(self.rules.enumeration);
        (self.rules, self.warnings)
    }
}
