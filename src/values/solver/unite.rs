//! The union of simple types, with as few members as say it exactly.

use std::sync::Arc;

use itertools::Itertools;

use super::Solver;
use super::atoms::plain_members;
use crate::values::pattern::{Expression, Pattern};
use crate::values::rules::{Enumeration, Kind, PatternStep, Rules};
use crate::values::space::Primitive;
use crate::values::{Datatype, ValueSet};

impl Solver {
    /// A legal type with the strings of all the legal `members`.
    pub(super) fn unite(&mut self, members: Vec<Datatype>) -> Datatype {
        let mut kept = self.fewest(members);
        if kept.len() > 1 {
            let members = kept.iter().flat_map(|member| self.basic_members(member)).collect();
            kept = self.fewest(members);
        }
        // The first member that accepts a string decides whether it is an ID, which not every source asks.
        kept.sort_by_key(|member| !member.rules().roles.is_empty());
        match kept.len() {
            0 => Datatype::impossible(),
            1 => kept.remove(0),
            _ => Datatype::union(kept).unwrap_or_else(|_| Datatype::xs("string")),
        }
    }

    /// A union loses its facets inside another, so they are handed down to its members.
    fn basic_members(&mut self, datatype: &Datatype) -> Vec<Datatype> {
        if !datatype.is_union() {
            return vec![datatype.clone()];
        }
        let restricted = ValueSet::from(datatype.clone());
        let mut members = Vec::new();
        for member in datatype.rules().parts() {
            let narrowed = match plain_members(datatype.rules()) {
                Some(_) => member.clone(),
                None => self.superset(&ValueSet::from(member.clone()).intersection(&restricted)),
            };
            members.extend_from_slice(plain_members(narrowed.rules()).unwrap_or(std::slice::from_ref(&narrowed)));
        }
        members
    }

    fn fewest(&mut self, members: Vec<Datatype>) -> Vec<Datatype> {
        let mut kept: Vec<Datatype> = Vec::new();
        for mut member in members.into_iter().unique() {
            if self.is_empty(&member.clone().into()) {
                continue;
            }
            let mut place = kept.len();
            while let Some((index, both)) =
                kept.iter().enumerate().find_map(|(index, old)| Some((index, self.merge(old, &member)?)))
            {
                kept.remove(index);
                (member, place) = (both, place.min(index));
            }
            kept.insert(place, member);
        }
        kept
    }

    /// One type that is no union and has exactly the strings of both.
    fn merge(&mut self, a: &Datatype, b: &Datatype) -> Option<Datatype> {
        for (wide, narrow) in [(a, b), (b, a)] {
            if narrow.rules().roles.contains(wide.rules().roles)
                && self.includes(&wide.clone().into(), &narrow.clone().into())
            {
                return Some(wide.clone());
            }
        }
        let base = common_base(a, b)?;
        let merged = hull(a.rules(), b.rules(), base.rules()).over(&base).ok().filter(Datatype::is_legal)?;
        let (both, one) = (ValueSet::from(a.clone()).union(&b.clone().into()), merged.clone().into());
        (self.includes(&both, &one) && self.includes(&one, &both)).then_some(merged)
    }
}

/// The nearest type that both restrict, and that is not itself an enumeration.
fn common_base(a: &Datatype, b: &Datatype) -> Option<Datatype> {
    let bases =
        |datatype: &Datatype| std::iter::successors(Some(datatype.clone()), |step| step.base().cloned()).collect_vec();
    let of_b = bases(b);
    let is_shared = |base: &Datatype| {
        of_b.iter().any(|other| other == base || (base.rules().primitive().is_none() && other.same_rules(base)))
    };
    bases(a).into_iter().find(|base| base.base().is_some() && base.rules().enumeration.is_none() && is_shared(base))
}

/// Rules over those of `base` that allow what either allows, and perhaps more.
fn hull(a: &Rules, b: &Rules, base: &Rules) -> Rules {
    let mut rules = base.clone();
    rules.white_space = a.white_space.max(b.white_space);
    if let Some((own, other)) = a.live_enumeration().zip(b.live_enumeration()) {
        let mut values = Enumeration::default();
        for (value, facet) in own.chain(other) {
            let known = values.entry(value.clone()).or_insert_with(|| facet.clone());
            known.origin.documentation =
                known.origin.documentation.take().or_else(|| facet.origin.documentation.clone());
        }
        rules.enumeration = Some(Arc::new(values));
        if matches!(rules.kind, Kind::Atomic(primitive, _) if Primitive::is_literal(primitive)) {
            return rules;
        }
    }
    rules.length = a.length.hull(b.length);
    rules.total_digits = a.total_digits.zip(b.total_digits).map(|(a, b)| a.max(b));
    rules.fraction_digits = a.fraction_digits.zip(b.fraction_digits).map(|(a, b)| a.max(b));
    for (own, other) in [(a, b), (b, a)] {
        for bound in own.bounds.iter().filter(|bound| other.bounds.iter().any(|tighter| tighter.implies(bound))) {
            rules.add_bound(bound.clone());
        }
    }
    let split = |own: &Rules, other: &Rules| -> (Vec<_>, Vec<_>) {
        own.patterns.iter().cloned().partition(|step| other.patterns.iter().any(|same| same.facets == step.facets))
    };
    let ((shared, only_a), (_, only_b)) = (split(a, b), split(b, a));
    rules.patterns = shared;
    if let ([a], [b]) = (&only_a[..], &only_b[..]) {
        let facets = a.facets.iter().chain(&b.facets).unique().cloned().collect();
        let pattern =
            Pattern::new(Expression::Choice(vec![a.pattern.expression.clone(), b.pattern.expression.clone()]));
        rules.patterns.push(Arc::new(PatternStep { facets, pattern }));
    }
    rules
}
