//! Whether the IDs of the wide grammar are distinct, and its references resolve, in all documents of the narrow one.
//!
//! They do if each wide ID is a narrow ID and each wide reference a narrow reference, and, where there are references,
//! each narrow ID is a wide ID.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::meeting::{Meeting, Sides};
use super::{Gap, GapKind};
use crate::grammar::Head;
use crate::keys::view::{IdSources, Typed, View};
use crate::values::{Roles, Shape, ValueSet, Variety};
use crate::xml::Name;

pub(super) fn gaps<'g, M: Meeting<'g>>(meeting: &M) -> Vec<Gap<'g, M::Place>> {
    let (mut gaps, mut lost_ids, mut has_references) = (Vec::new(), Vec::new(), false);
    // Thousands of elements can have the same two types, and most types have nothing to report.
    let mut without_gaps = FxHashSet::default();
    for (pair, rules) in meeting.places().filter_map(|place| Some((place, meeting.rules(place)?))) {
        let wide_rule = &meeting.grammars().wide[rules.wide];
        for ((case, views), (_, types, _)) in meeting.views(pair).zip(meeting.cases(pair)) {
            let before = gaps.len() + lost_ids.len();
            let attributes = if without_gaps.contains(&types) { IndexSet::new() } else { names_with_roles(views) };
            for attribute in attributes.into_iter().map(Some).chain([None]) {
                let Some(typed) = read(views, attribute) else { continue };
                let roles = typed.map(|typed| typed.map_or(Roles::empty(), |typed| typed.values.roles()));
                let listed = attribute.and_then(|name| views.wide.head().attribute(name));
                let origin = listed.map_or(&wide_rule.origin, |listed| &listed.origin);
                let gap = |kind| Gap {
                    pair,
                    case,
                    element: rules.wide,
                    kind,
                    location: origin.location.clone(),
                    leads: Vec::new(),
                };
                has_references |= roles.wide.contains(Roles::IDREF);
                let is_second_id = attribute.is_some_and(|name| meets_second_id(views.map(|view| view.head()), name));
                let unmatched =
                    roles.wide.iter().filter(|&role| is_second_id || !has_too(typed.narrow, typed.wide, role));
                gaps.extend(unmatched.map(|role| gap(GapKind::Role(role, types.wide.0, attribute.cloned()))));
                if roles.narrow.contains(Roles::ID) && !has_too(typed.wide, typed.narrow, Roles::ID) {
                    lost_ids.push(gap(GapKind::LostId(attribute.cloned())));
                }
            }
            without_gaps.extend((gaps.len() + lost_ids.len() == before).then_some(types));
        }
    }
    gaps.extend(lost_ids.into_iter().filter(|_| has_references));
    gaps
}

fn names_with_roles<'g>(views: Sides<View<'g>>) -> IndexSet<&'g Name> {
    let attributes = views.narrow.head().attributes.iter().chain(&views.wide.head().attributes);
    attributes.filter(|attribute| !attribute.values.roles().is_empty()).map(|attribute| &attribute.name).collect()
}

/// How each side reads an attribute or the text, unless no document has it and no default fills it.
fn read<'g>(views: Sides<View<'g>>, attribute: Option<&Name>) -> Option<Sides<Option<Typed<'g>>>> {
    let Some(name) = attribute else { return Some(views.map(|view| view.text())) };
    let typed = views.map(|view| view.attribute(name));
    let is_filled = typed.map(|typed| typed.is_some_and(|typed| typed.filler.is_some()));
    (can_stand(views.narrow.head(), name) || is_filled.wide).then_some(typed)
}

fn can_stand(head: &Head, name: &Name) -> bool {
    head.attribute(name).map_or_else(|| head.others.contains(name), |attribute| !attribute.values.is_nothing())
}

/// Whether `own` gives `role` to every name that `other` gives it to. A union gives it to some values only.
fn has_too(own: Option<Typed>, other: Option<Typed>, role: Roles) -> bool {
    let (Some(own), Some(other)) = (own, other) else { return other.is_none() };
    let fills_as_much = own.filler == other.filler || (other.is_attribute && other.filler.is_none());
    let is_uniform = !is_union(own.values) || own.values == other.values;
    fills_as_much && own.values.roles().contains(role) && is_uniform
}

fn is_union(values: &ValueSet) -> bool {
    match values.shape() {
        Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => match datatype.flatten().variety {
            Variety::Union(_) => true,
            Variety::List(item) => is_union(&item.into()),
            Variety::Builtin(_) => false,
        },
        Shape::Union(_) => true,
        Shape::Intersection(parts) => parts.iter().any(is_union),
        Shape::Difference(kept, _) => is_union(kept),
        Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => false,
    }
}

/// Whether the wide head forbids `name` as a second ID, alone or beside another attribute, where the narrow one does not.
fn meets_second_id(heads: Sides<&Head>, name: &Name) -> bool {
    let sources = heads.map(IdSources::of);
    let mut companions = sources.wide.supplied.iter().filter(|other| can_stand(heads.narrow, other));
    sources.wide.supplied.contains(&name)
        && companions.any(|&companion| {
            let is_present = |own: &Name| own == name || own == companion;
            sources.wide.forbid(is_present) && !sources.narrow.forbid(is_present)
        })
}
