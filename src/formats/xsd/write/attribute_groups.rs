//! The sources' attribute groups, as far as types still have them whole.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::attributes::Use;
use crate::grammar::{Attribute, AttributeGroup, Grammar, Scope, TypeKind};
use crate::xml::Name;

pub(super) struct SourceGroup {
    pub source: Arc<AttributeGroup>,
    pub uses: Vec<Use>,
}

/// By name. Where the algebra has changed a group in some types, the form that most types have keeps the name.
pub(super) fn surviving(grammar: &Grammar) -> FxHashMap<Name, SourceGroup> {
    let mut forms = IndexMap::new();
    for ty in grammar.types.iter().filter(|ty| ty.kind == TypeKind::Complex) {
        let declared = ty.head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard);
        for (name, (source, uses)) in by_group(declared) {
            forms.entry((name, uses)).or_insert((source, 0_usize)).1 += 1;
        }
    }
    let rarest_first = forms.into_iter().sorted_by_key(|((_, uses), (_, count))| (*count, uses.len()));
    rarest_first
        .map(|((name, uses), (source, _))| (name.clone(), SourceGroup { source: source.clone(), uses }))
        .collect()
}

/// The attributes that came through a group, under its name.
pub(super) fn by_group<'a>(
    attributes: impl Iterator<Item = &'a Attribute>,
) -> IndexMap<&'a Name, (&'a Arc<AttributeGroup>, Vec<Use>)> {
    let mut groups = IndexMap::<_, (_, Vec<Use>)>::new();
    for (group, attribute) in attributes.filter_map(|attribute| Some((attribute.group.as_ref()?, attribute))) {
        groups.entry(&group.name).or_insert((group, Vec::new())).1.push(attribute.into());
    }
    groups
}
