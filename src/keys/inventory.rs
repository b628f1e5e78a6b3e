//! Which constraints a grammar has, and which a rule gets when it is made from others.

use rustc_hash::FxHashSet;

use crate::grammar::{Element, ElementId, Grammar, Key, KeyKind};
use crate::values::{Roles, ValueSet};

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

/// Adds the keys that are not there yet.
pub(crate) fn add_keys<'a>(keys: &mut Vec<Key>, more: impl IntoIterator<Item = &'a Key>) {
    let mut more = more.into_iter().peekable();
    if more.peek().is_some() {
        let mut known: FxHashSet<_> = keys.iter().map(Key::meaning).collect();
        let new: Vec<Key> = more.filter(|key| known.insert(key.meaning())).cloned().collect();
        keys.extend(new);
    }
}

/// The keys that each of `rules` has.
pub(crate) fn shared_keys<'g>(grammar: &'g Grammar, rules: &[ElementId]) -> Vec<&'g Key> {
    let Some((&first, others)) = rules.split_first() else { return Vec::new() };
    let mut shared = Vec::from_iter(&grammar[first].keys);
    for &other in others {
        let theirs: FxHashSet<_> = grammar[other].keys.iter().map(Key::meaning).collect();
        shared.retain(|key| theirs.contains(&key.meaning()));
    }
    shared
}
