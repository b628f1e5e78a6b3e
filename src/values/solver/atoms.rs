//! The datatypes that a set is made of.

use std::borrow::Cow;
use std::sync::Arc;

use crate::diagnostic::Location;
use crate::values::rules::{Enumeration, Kind, Rules};
use crate::values::space::WhiteSpace;
use crate::values::{Datatype, Facet, FacetKind, Shape, ValueSet};

/// The rules of a set that is no Boolean combination. A single value is an enumeration.
pub(super) fn rules_of(set: &ValueSet) -> Option<Cow<'_, Rules>> {
    let pinned = |datatype: &Datatype, facet: Facet| {
        let mut rules = datatype.rules().clone();
        let value = rules.value(facet.value.text(), &facet.value).map(|value| value.into_owned());
        rules.enumeration = Some(Arc::new(Enumeration::from_iter(value.map(|value| (value, facet)))));
        Cow::Owned(rules)
    };
    Some(match set.shape() {
        Shape::Datatype(datatype) => Cow::Borrowed(datatype.rules()),
        Shape::Any => Cow::Borrowed(Datatype::builtins()[0].rules()),
        Shape::Blank => pinned(&Datatype::xs("token"), Facet::new(FacetKind::Enumeration, "")),
        Shape::Exactly(only) => pinned(&Datatype::any_simple_type(), Facet::new(FacetKind::Enumeration, only)),
        Shape::EqualTo(datatype, literal) => pinned(datatype, Facet::of(FacetKind::Enumeration, literal.clone())),
        Shape::Nothing | Shape::Union(_) | Shape::Intersection(_) | Shape::Difference(..) => return None,
    })
}

/// Calls `visit` with each leaf of the set, and whether its members count for the set rather than against it.
fn for_each_leaf(set: &ValueSet, positive: bool, visit: &mut dyn FnMut(&ValueSet, bool)) {
    match set.shape() {
        Shape::Union(parts) | Shape::Intersection(parts) => {
            parts.iter().for_each(|part| for_each_leaf(part, positive, visit))
        }
        Shape::Difference(kept, removed) => {
            for_each_leaf(kept, positive, visit);
            for_each_leaf(removed, !positive, visit);
        }
        _ => visit(set, positive),
    }
}

/// Calls `visit` with the rules of each leaf and of its items and members, and whether they count for the set.
pub(super) fn for_each_rules(set: &ValueSet, visit: &mut dyn FnMut(&Rules, bool)) {
    fn descend(rules: &Rules, positive: bool, visit: &mut dyn FnMut(&Rules, bool)) {
        visit(rules, positive);
        rules.parts().iter().for_each(|part| descend(part.rules(), positive, visit));
    }
    for_each_leaf(set, true, &mut |leaf, positive| {
        if let Some(rules) = rules_of(leaf) {
            descend(&rules, positive, visit);
        }
    });
}

/// The strongest processing of white space that changes no string's membership.
pub(super) fn blind_to(set: &ValueSet) -> WhiteSpace {
    fn of_rules(rules: &Rules) -> WhiteSpace {
        match &rules.kind {
            _ if rules.is_any() => WhiteSpace::Collapse,
            Kind::Union(members) => {
                // An enumeration of the union tells apart what a member of all strings keeps apart.
                let of_member = |member: &Datatype| match rules.enumeration {
                    Some(_) => member.rules().white_space,
                    None => of_rules(member.rules()),
                };
                members.iter().map(of_member).min().unwrap_or(WhiteSpace::Collapse)
            }
            _ => rules.white_space,
        }
    }
    let mut mode = WhiteSpace::Collapse;
    for_each_leaf(set, true, &mut |leaf, _| mode = rules_of(leaf).map_or(mode, |rules| of_rules(&rules).min(mode)));
    mode
}

/// Where one of the set's datatypes is defined.
pub(super) fn location(set: &ValueSet) -> Option<Location> {
    let mut location = None;
    for_each_leaf(set, true, &mut |leaf, _| {
        if let (None, Shape::Datatype(datatype) | Shape::EqualTo(datatype, _)) = (&location, leaf.shape()) {
            let origins = datatype
                .steps()
                .flat_map(|step| step.facets().iter().map(|facet| &facet.origin).chain([step.origin()]));
            location = origins.into_iter().find_map(|origin| origin.location.clone());
        }
    });
    location
}

/// The members of a union type that adds no facet to them.
pub(super) fn plain_members(rules: &Rules) -> Option<&[Datatype]> {
    matches!(rules.kind, Kind::Union(_) if rules.patterns.is_empty() && rules.enumeration.is_none())
        .then(|| rules.parts())
}

/// The sets of which `set` is the union, with union types taken apart.
pub(super) fn alternatives(set: &ValueSet) -> Vec<ValueSet> {
    let split = |part: &ValueSet| match part.as_datatype().and_then(|datatype| plain_members(datatype.rules())) {
        Some(members) => members.iter().cloned().map(ValueSet::from).collect(),
        None => vec![part.clone()],
    };
    set.alternatives().iter().flat_map(split).collect()
}

/// The strings that match a pattern of our own.
pub(super) fn matching(pattern: &str) -> ValueSet {
    Datatype::xs("string")
        .restrict(vec![Facet::new(FacetKind::Pattern, pattern)])
        .expect("a well-formed pattern")
        .into()
}

/// The members of a list's item type that can stand in a list.
pub(super) fn words_of(item: &Datatype) -> ValueSet {
    ValueSet::from(item.clone()).intersection(&matching(r"\S+"))
}
