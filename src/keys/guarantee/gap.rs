//! A constraint that may not hold, and how to speak of it.

use indexmap::IndexMap;

use super::Waypoint;
use crate::diagnostic::Location;
use crate::grammar::{ElementId, Grammar, Key, TypeId};
use crate::values::Roles;
use crate::xml::Name;

#[derive(Clone)]
pub(crate) struct Gap<'g, P> {
    pub pair: P,
    pub case: usize,
    /// The wide rule at this place.
    pub element: ElementId,
    pub kind: GapKind<'g>,
    pub location: Option<Location>,
    /// For a key, the nodes that the two grammars see differently, if that is the cause. The plainest come first.
    pub leads: Vec<Lead<P>>,
}

#[derive(Clone)]
pub(crate) enum GapKind<'g> {
    Key(&'g Key),
    /// An attribute of this wide type, or its text, has a role there that it lacks in the narrow schema.
    Role(Roles, TypeId, Option<Name>),
    /// It is an ID only in the narrow schema, and the wide one has references that could point to it.
    LostId(Option<Name>),
}

/// The way from a scope to an element that a constraint selects, and on to one of its fields.
#[derive(Clone)]
pub(crate) struct Lead<P> {
    /// Whether the constraint is the key that a keyref refers to, and not the one of the gap.
    pub is_referred_to: bool,
    pub selected: Vec<Waypoint<P>>,
    /// The position of the field, the way to its element, and the name of its attribute.
    pub field: Option<(usize, Vec<Waypoint<P>>, Option<Name>)>,
    /// Whether a wildcard of either grammar is on the way.
    pub is_through_wildcard: bool,
}

impl<P> Gap<'_, P> {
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

    /// Whether a key has its counterpart, but for nodes that a wildcard lets in.
    pub fn needs_wildcard(&self) -> bool {
        self.leads.first().is_some_and(|lead| lead.is_through_wildcard)
    }
}

/// The gaps of each key, and those of each role and attribute name.
pub(crate) fn by_cause<'a, 'g, P>(gaps: &'a [Gap<'g, P>]) -> Vec<Vec<&'a Gap<'g, P>>> {
    let mut groups: IndexMap<_, Vec<_>> = IndexMap::new();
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
