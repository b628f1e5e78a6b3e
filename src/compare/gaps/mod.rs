//! Identity constraints of a wide schema that the narrow one is not known to guarantee.
//!
//! Keys are beyond tree automata, so this is a sufficient test. A constraint is guaranteed if the narrow schema has its
//! counterpart on the same nodes and compares their values alike, or if it applies to no node of a narrow document.

mod field;
mod keys;

use indexmap::{IndexMap, IndexSet};
use itertools::{Either, Itertools};

use crate::automaton::{PairId, Pairing, Workspace};
use crate::diagnostic::Location;
use crate::grammar::{Element, ElementId, Grammar, Head, Key, KeyKind, Scope, TypeId};
use crate::values::{Roles, ValueSet};
use crate::xml::Name;
use field::Field;
use keys::is_guaranteed;

#[derive(Clone)]
pub(crate) struct Gap<'g> {
    pub pair: PairId,
    pub case: usize,
    /// The wide rule at this place.
    pub element: ElementId,
    pub kind: GapKind<'g>,
    pub location: Option<Location>,
}

#[derive(Clone)]
pub(crate) enum GapKind<'g> {
    Key(&'g Key),
    /// An attribute of this wide type, or its text, has a role there that it lacks in the narrow schema.
    Role(Roles, TypeId, Option<Name>),
    /// It is an ID only in the narrow schema, and the wide one has references that could point to it.
    LostId(Option<Name>),
}

impl Gap<'_> {
    /// The constraint, as a noun phrase.
    pub fn subject(&self, wide: &Grammar) -> String {
        match &self.kind {
            GapKind::Key(key) => format!("the {} `{}` on {}", key.kind.describe(), key.name.local(), self.place(wide)),
            GapKind::Role(role, ..) => format!("the rule that {} is an {}", self.place(wide), role_name(*role)),
            GapKind::LostId(_) => format!("the rule that no IDREF points to {}", self.place(wide)),
        }
    }

    pub fn place(&self, wide: &Grammar) -> String {
        let element = &wide[self.element].names;
        match &self.kind {
            GapKind::Role(_, _, Some(name)) | GapKind::LostId(Some(name)) => {
                format!("`@{}` of {element}", name.local())
            }
            _ => element.to_string(),
        }
    }
}

/// The gaps of each key, and those of each role and attribute name.
pub(crate) fn by_cause<'a, 'g>(gaps: &'a [Gap<'g>]) -> Vec<Vec<&'a Gap<'g>>> {
    let mut groups: IndexMap<_, Vec<&Gap>> = IndexMap::new();
    for gap in gaps {
        let cause = match &gap.kind {
            GapKind::Key(key) => (Some(Roles::empty()), Some(&key.name)),
            GapKind::Role(role, _, attribute) => (Some(*role), attribute.as_ref()),
            GapKind::LostId(attribute) => (None, attribute.as_ref()),
        };
        groups.entry(cause).or_default().push(gap);
    }
    groups.into_values().collect()
}

pub(crate) fn role_name(role: Roles) -> &'static str {
    role.iter_names().next().map_or("ID", |(name, _)| name)
}

/// Whether the grammar has any identity constraint.
pub(crate) fn has_constraints(grammar: &Grammar) -> bool {
    grammar.has_keys() || !roles_in(grammar).is_empty()
}

/// Whether the grammar has a constraint that depends on another.
pub(crate) fn has_references(grammar: &Grammar) -> bool {
    let mut keys = grammar.elements.iter().flat_map(|element| &element.keys);
    keys.any(|key| matches!(key.kind, KeyKind::Reference(_))) || roles_in(grammar).contains(Roles::IDREF)
}

fn roles_in(grammar: &Grammar) -> Roles {
    let heads = grammar.types.iter().filter(|ty| !ty.is_builtin()).map(|ty| &ty.head);
    let values = heads.flat_map(|head| head.attributes.iter().map(|attribute| &attribute.values).chain([&head.text]));
    let declared = grammar.elements.iter().flat_map(Element::types).map(|ty| &grammar[ty].head.text);
    values.chain(declared).map(ValueSet::roles).collect()
}

/// `pairing` must be [aligned](crate::automaton::Mode::Aligned).
pub(crate) fn find<'g>(pairing: &Pairing<'g>, space: &mut Workspace) -> Vec<Gap<'g>> {
    let (mut gaps, mut lost_ids, mut has_references) = (Vec::new(), Vec::new(), false);
    for (pair, element) in pairing.pairs.iter_enumerated().filter_map(|(id, pair)| Some((id, *pair.wides.first()?))) {
        for key in &pairing.wide.grammar[element].keys {
            if !is_guaranteed(pairing, pair, key, space) {
                gaps.push(Gap {
                    pair,
                    case: 0,
                    element,
                    kind: GapKind::Key(key),
                    location: key.origin.location.clone(),
                });
            }
        }
        for (case, own) in pairing.pairs[pair].cases.iter().enumerate() {
            let Some(wide) = own.wides.first().map(|wide| pairing.wide[wide.content].ty) else { continue };
            let heads = [pairing.narrow.head(own.content).head, &pairing.wide.grammar[wide].head];
            let with_roles = heads
                .into_iter()
                .flat_map(|head| &head.attributes)
                .filter(|attribute| !attribute.values.roles().is_empty());
            let names: IndexSet<&Name> = with_roles.map(|attribute| &attribute.name).collect();
            for attribute in names.into_iter().cloned().map(Some).chain([None]) {
                let Some(field) = Field::of(pairing, pair, own, attribute.as_ref()) else { continue };
                let gap = |kind| Gap { pair, case, element, kind, location: field.location.clone() };
                has_references |= field.wide.roles().contains(Roles::IDREF);
                let is_second_id = attribute.as_ref().is_some_and(|name| meets_second_id(heads, name));
                let unmatched =
                    field.wide.roles().iter().filter(|&role| is_second_id || !field.always_has(&field.narrow, role));
                gaps.extend(unmatched.map(|role| gap(GapKind::Role(role, wide, attribute.clone()))));
                if field.narrow.roles().contains(Roles::ID) && !field.always_has(&field.wide, Roles::ID) {
                    lost_ids.push(gap(GapKind::LostId(attribute)));
                }
            }
        }
    }
    gaps.extend(lost_ids.into_iter().filter(|_| has_references));
    gaps
}

/// XSD lets a wildcard supply an ID only to a type that has no other. Whether that forbids more for the attribute `name`
/// in the wide head than in the narrow.
fn meets_second_id([narrow, wide]: [&Head; 2], name: &Name) -> bool {
    let ids = |head: &'_ Head| {
        let ids = head.attributes.iter().filter(|own| own.values.roles() == Roles::ID && head.wildcard.is_some());
        ids.partition_map::<Vec<Name>, Vec<Name>, _, _, _>(|own| match own.scope {
            Scope::Wildcard => Either::Left(own.name.clone()),
            Scope::Local | Scope::Global => Either::Right(own.name.clone()),
        })
    };
    let ((own_supplied, own_declared), (supplied, declared)) = (ids(narrow), ids(wide));
    let can_occur = |name: &&Name| !narrow.use_of(name).values.is_nothing();
    let mut rivals = supplied.iter().filter(|other| *other != name).filter(can_occur);
    let is_limited = own_supplied.contains(name);
    let never_occurs = is_limited && !own_declared.is_empty();
    supplied.contains(name)
        && !never_occurs
        && (!declared.is_empty() || rivals.any(|other| !is_limited || !own_supplied.contains(other)))
}
