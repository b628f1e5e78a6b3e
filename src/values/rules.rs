//! What a datatype asks of a string, with the facets of all its steps gathered. This is the validator's hot path.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::pattern::Pattern;
use super::space::{Form, Primitive, Value, WhiteSpace};
use super::span::Span;
use super::{Datatype, Facet, FacetKind, Roles};
use crate::xml::Prefixes;

#[derive(Clone)]
pub(super) struct Rules {
    pub kind: Kind,
    /// A union leaves white space to its members. Only its patterns see the text collapsed, as in Xerces.
    pub white_space: WhiteSpace,
    pub length: Span,
    /// None implies another. Values that do not compare can make more than one on a side.
    pub bounds: Vec<Bound>,
    pub total_digits: Option<u64>,
    pub fraction_digits: Option<u64>,
    pub patterns: Vec<Arc<PatternStep>>,
    pub enumeration: Option<Arc<Enumeration>>,
    /// Its own role, or those of its items or members.
    pub roles: Roles,
    pub reads_prefixes: bool,
}

#[derive(Clone)]
pub(super) enum Kind {
    Atomic(Primitive, Form),
    List(Datatype),
    /// No member is a union.
    Union(Arc<[Datatype]>),
}

/// The allowed values, each with the facet that first named it.
pub(super) type Enumeration = IndexMap<Value<'static>, Facet, FxBuildHasher>;

pub(super) struct PatternStep {
    pub facets: Vec<Facet>,
    pub pattern: Pattern,
}

#[derive(Clone)]
pub(super) struct Bound {
    pub facet: Facet,
    pub value: Value<'static>,
}

impl Bound {
    /// How the values well within the bound compare to it.
    pub fn side(&self) -> Ordering {
        if matches!(self.facet.kind, FacetKind::MinInclusive | FacetKind::MinExclusive) {
            Ordering::Greater
        } else {
            Ordering::Less
        }
    }

    pub fn is_inclusive(&self) -> bool {
        matches!(self.facet.kind, FacetKind::MinInclusive | FacetKind::MaxInclusive)
    }

    #[inline]
    pub fn admits(&self, value: &Value<'_>) -> bool {
        self.admits_order(value.compare(&self.value))
    }

    /// Whether it admits a value that compares to it in this way.
    #[inline]
    pub fn admits_order(&self, order: Option<Ordering>) -> bool {
        order.is_some_and(|order| order == self.side() || (order.is_eq() && self.is_inclusive()))
    }

    /// Whether no value is within both.
    pub fn excludes(&self, other: &Bound) -> bool {
        let order = self.value.compare(&other.value);
        let both_inclusive = self.is_inclusive() && other.is_inclusive();
        // A value between the two would make them comparable.
        self.side() != other.side()
            && order != Some(other.side())
            && !(order == Some(Ordering::Equal) && both_inclusive)
    }

    pub fn implies(&self, other: &Bound) -> bool {
        self.side() == other.side()
            && (other.admits(&self.value) || (!self.is_inclusive() && self.value == other.value))
    }
}

/// The rule that a string breaks.
#[derive(Clone, Copy)]
pub(super) enum Fault<'a> {
    /// It spells no value of the built-in type, or of any member of a union.
    Syntax,
    /// The item at this index is invalid.
    Item(usize),
    Length(u64),
    Bound(&'a Bound),
    TotalDigits(u64),
    FractionDigits(u64),
    Pattern(&'a PatternStep),
    Enumeration,
}

impl Rules {
    pub fn new(kind: Kind) -> Self {
        let (white_space, parts) = match &kind {
            Kind::Atomic(Primitive::String, _) => (WhiteSpace::Preserve, &[][..]),
            Kind::Atomic(..) => (WhiteSpace::Collapse, &[][..]),
            Kind::List(item) => (WhiteSpace::Collapse, std::slice::from_ref(item)),
            Kind::Union(members) => (WhiteSpace::Preserve, &members[..]),
        };
        Rules {
            white_space,
            length: Span::ALL,
            bounds: Vec::new(),
            total_digits: None,
            fraction_digits: None,
            patterns: Vec::new(),
            enumeration: None,
            roles: parts.iter().map(|part| part.rules().roles).collect(),
            reads_prefixes: matches!(kind, Kind::Atomic(primitive, _) if primitive.is_name())
                || parts.iter().any(|part| part.rules().reads_prefixes),
            kind,
        }
    }

    pub fn primitive(&self) -> Option<Primitive> {
        if let Kind::Atomic(primitive, _) = self.kind { Some(primitive) } else { None }
    }

    /// The item type of a list, or the members of a union.
    pub fn parts(&self) -> &[Datatype] {
        match &self.kind {
            Kind::Atomic(..) => &[],
            Kind::List(item) => std::slice::from_ref(item),
            Kind::Union(members) => members,
        }
    }

    /// Whether every string is valid.
    pub fn is_any(&self) -> bool {
        matches!(self.kind, Kind::Atomic(Primitive::String, Form::Free))
            && self.length == Span::ALL
            && self.patterns.is_empty()
            && self.enumeration.is_none()
    }

    pub fn check(&self, text: &str, prefixes: &dyn Prefixes) -> Result<(), Fault<'_>> {
        match &self.kind {
            Kind::Atomic(primitive, form) => return self.check_atom(*primitive, *form, text, prefixes),
            Kind::List(item) => {
                let mut count = 0;
                for word in text.split_ascii_whitespace() {
                    item.rules().check(word, prefixes).map_err(|_| Fault::Item(count))?;
                    count += 1;
                }
                self.check_length(count as u64)?;
            }
            Kind::Union(_) => _ = self.member_for(text, prefixes).ok_or(Fault::Syntax)?,
        }
        if !self.patterns.is_empty() {
            self.check_patterns(&self.white_space.apply(text))?;
        }
        match &self.enumeration {
            Some(values) if !self.value(text, prefixes).is_some_and(|value| lists(values, &value)) => {
                Err(Fault::Enumeration)
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn check_atom(
        &self,
        primitive: Primitive,
        form: Form,
        text: &str,
        prefixes: &dyn Prefixes,
    ) -> Result<(), Fault<'_>> {
        if self.is_any() {
            return Ok(());
        }
        let text = self.white_space.apply(text);
        let value = primitive.parse(&text, prefixes).filter(|_| form.admits(&text)).ok_or(Fault::Syntax)?;
        self.check_value(&value)?;
        self.check_patterns(&text)
    }

    /// Checks the facets that do not depend on how an atomic value is spelled.
    #[inline]
    pub fn check_value(&self, value: &Value<'_>) -> Result<(), Fault<'_>> {
        if self.enumeration.as_ref().is_some_and(|values| !lists(values, value)) {
            return Err(Fault::Enumeration);
        }
        if self.length != Span::ALL {
            value.length().map_or(Ok(()), |length| self.check_length(length))?;
        }
        if let Some(bound) = self.bounds.iter().find(|bound| !bound.admits(value)) {
            return Err(Fault::Bound(bound));
        }
        match (value, self.total_digits, self.fraction_digits) {
            (Value::Decimal(number), _, Some(most)) if number.fraction.len() as u64 > most => {
                Err(Fault::FractionDigits(most))
            }
            (Value::Decimal(number), Some(most), _) if number.digits() as u64 > most => Err(Fault::TotalDigits(most)),
            _ => Ok(()),
        }
    }

    fn check_length(&self, length: u64) -> Result<(), Fault<'_>> {
        if self.length.contains(length) { Ok(()) } else { Err(Fault::Length(length)) }
    }

    #[inline]
    fn check_patterns(&self, text: &str) -> Result<(), Fault<'_>> {
        self.patterns.iter().find(|step| !step.pattern.matches(text)).map_or(Ok(()), |step| Err(Fault::Pattern(step)))
    }

    /// The member of a union that gives `text` its value: the first that accepts it.
    pub fn member_for(&self, text: &str, prefixes: &dyn Prefixes) -> Option<&Datatype> {
        self.parts().iter().find(|member| member.rules().check(text, prefixes).is_ok())
    }

    /// The value that `text` spells, whether or not the facets allow it.
    pub fn value<'a>(&self, text: &'a str, prefixes: &'a dyn Prefixes) -> Option<Value<'a>> {
        let mode = if matches!(self.kind, Kind::Union(_)) { WhiteSpace::Preserve } else { self.white_space };
        match mode.apply(text) {
            Cow::Borrowed(text) => self.value_of_processed(text, prefixes),
            Cow::Owned(text) => Some(self.value_of_processed(&text, prefixes)?.into_owned()),
        }
    }

    fn value_of_processed<'a>(&self, text: &'a str, prefixes: &'a dyn Prefixes) -> Option<Value<'a>> {
        match &self.kind {
            Kind::Atomic(_, Form::Integer) if !Form::Integer.admits(text) => None,
            Kind::Atomic(primitive, _) => primitive.parse(text, prefixes),
            Kind::List(item) => {
                let items = text.split_ascii_whitespace().map(|word| item.rules().value(word, prefixes));
                items.collect::<Option<_>>().map(Value::List)
            }
            Kind::Union(_) => self.member_for(text, prefixes)?.rules().value(text, prefixes),
        }
    }

    /// Whether each facet of `other` follows from one of the same kind here. Both types read strings alike.
    pub fn implies_facets(&self, other: &Rules) -> bool {
        let within = |own: Option<u64>, most: Option<u64>| most.is_none_or(|most| own.is_some_and(|own| own <= most));
        other.length.includes(self.length)
            && other.bounds.iter().all(|bound| self.bounds.iter().any(|own| own.implies(bound)))
            && within(self.total_digits, other.total_digits)
            && within(self.fraction_digits, other.fraction_digits)
            && self.implies_patterns(other)
            && other.enumeration.as_ref().is_none_or(|values| {
                self.enumeration.as_ref().is_some_and(|own| own.keys().all(|value| values.contains_key(value)))
            })
    }

    pub fn implies_patterns(&self, other: &Rules) -> bool {
        let implies =
            |own: &PatternStep, step: &PatternStep| own.facets.iter().all(|facet| step.facets.contains(facet));
        other.patterns.iter().all(|step| self.patterns.iter().any(|own| implies(own, step)))
    }

    /// The enumerated values that the type really has, since facets of later steps may rule some out.
    pub fn live_enumeration(&self) -> Option<impl Iterator<Item = (&Value<'static>, &Facet)>> {
        let is_literal = self.primitive().is_some_and(Primitive::is_literal);
        Some(self.enumeration.as_ref()?.iter().filter(move |(value, _)| match value {
            Value::Text(_, text) if is_literal => {
                self.white_space.apply(text) == *text && self.check(text, &crate::xml::NoPrefixes).is_ok()
            }
            _ => self.check_value(value).is_ok(),
        }))
    }
}

/// The lifetime lets a borrowed value be looked up among owned ones.
#[inline]
fn lists<'a>(values: &IndexMap<Value<'a>, Facet, FxBuildHasher>, value: &Value<'a>) -> bool {
    values.contains_key(value)
}
