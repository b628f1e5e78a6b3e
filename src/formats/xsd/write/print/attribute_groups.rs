//! The sources' attribute groups, as far as types still have them whole.
//!
//! A grammar spells out each type's attributes, so the groups are found again: the sources' markup tells which ones a
//! type or a group referred to, and a reference stays if the type still has just what the group has.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::annotations::{children_named, with_derivation};
use super::attributes::{Use, Uses};
use crate::grammar::{AttributeGroup, Grammar, Head, TypeKind};
use crate::origin::Origin;
use crate::xml::{self, Name, Prefixes};

pub(super) struct SourceGroup {
    pub origin: Origin,
    /// All that it holds, through its parts too.
    pub uses: Uses,
    parts: Vec<Name>,
}

/// By name, each after the groups that it refers to.
pub(super) struct SourceGroups<'g> {
    grammar: &'g Grammar,
    pub groups: IndexMap<Name, SourceGroup, FxBuildHasher>,
}

impl<'g> SourceGroups<'g> {
    /// Groups of one name are one group. Where the algebra has changed it in some types, it gets the form that most have.
    pub fn of(grammar: &'g Grammar) -> Self {
        let mut versions: IndexMap<Name, Vec<&(Arc<AttributeGroup>, Head)>> = IndexMap::new();
        for version in &grammar.attribute_groups {
            versions.entry(grammar.mapped_name(&version.0.name)).or_default().push(version);
        }
        let groups = versions.into_iter().map(|(name, versions)| {
            let all = versions.iter().rev().flat_map(|(_, head)| Uses::declared(head).attributes);
            let attributes = all.unique_by(|own| own.0.name.clone()).collect();
            let wildcard = versions.iter().rev().find_map(|(_, head)| head.wildcard.clone());
            let origin = Origin::merged(versions.iter().map(|(group, _)| &group.origin));
            (name, SourceGroup { origin, uses: Uses { attributes, wildcard }, parts: Vec::new() })
        });
        let mut found = SourceGroups { grammar, groups: groups.collect() };
        for position in 0..found.groups.len() {
            found.groups[position].parts = found.referenced(&found.groups[position].origin);
        }
        for (name, form) in found.commonest_forms() {
            found.groups[&name].uses = form;
        }
        found
    }

    fn commonest_forms(&self) -> FxHashMap<Name, Uses> {
        let mut forms: IndexMap<(Name, Uses), usize, FxBuildHasher> = IndexMap::default();
        for (id, ty) in self.grammar.types.iter_enumerated().filter(|(_, ty)| ty.kind == TypeKind::Complex) {
            let mut reached: IndexSet<Name> = self.referenced(&ty.origin).into_iter().collect();
            let own = if reached.is_empty() { continue } else { Uses::not_inherited(self.grammar, id) };
            let by_name: FxHashMap<&Name, &Use> = own.attributes.iter().map(|own| (&own.0.name, own)).collect();
            let mut next = 0;
            while let Some(name) = reached.get_index(next).cloned() {
                let SourceGroup { uses, parts, .. } = &self.groups[&name];
                let attributes = uses.attributes.iter().filter_map(|listed| by_name.get(&listed.0.name));
                let wildcard = own.wildcard.clone().filter(|_| uses.wildcard.is_some());
                let form = Uses { attributes: attributes.map(|&own| own.clone()).collect(), wildcard };
                if form != Uses::default() {
                    *forms.entry((name, form)).or_default() += 1;
                }
                reached.extend(parts.iter().cloned());
                next += 1;
            }
        }
        let rarest_first = forms.into_iter().sorted_by_key(|((_, form), count)| (*count, form.attributes.len()));
        rarest_first.map(|(named_form, _)| named_form).collect()
    }

    /// The groups that the sources of a type or of a group refer to directly.
    pub fn referenced(&self, origin: &Origin) -> Vec<Name> {
        let owners = origin.markup().iter().flat_map(|markup| with_derivation(markup.node()));
        let names = owners.flat_map(|owner| children_named(owner, &["attributeGroup"])).filter_map(|reference| {
            let (prefix, local) = xml::split_qname(xml::trim(reference.attribute("ref")?))?;
            let namespace = reference.namespace_of(prefix).unwrap_or_default();
            let name = self.grammar.mapped_name(&Name::new(namespace, local));
            // In a chameleon, no namespace means that of the file which includes it.
            let adopted = || self.groups.keys().find(|own| namespace.is_empty() && own.local() == local).cloned();
            if self.groups.contains_key(&name) { Some(name) } else { adopted() }
        });
        names.unique().collect()
    }

    /// Those of `wanted`, or else of their parts, that `uses` has whole. No two share an attribute.
    ///
    /// Inside a group, only smaller or earlier ones count, so that merged groups cannot refer to each other in a circle.
    pub fn whole(&self, wanted: Vec<Name>, uses: &Uses, inside: Option<&Name>) -> Vec<(&Name, &Uses)> {
        if wanted.is_empty() {
            return Vec::new();
        }
        let rank = |name: &Name| (self.groups[name].uses.attributes.len(), self.groups.get_index_of(name));
        let mut left: IndexSet<&Use, FxBuildHasher> = uses.attributes.iter().collect();
        let (mut candidates, mut whole, mut next) = (IndexSet::<Name>::from_iter(wanted), Vec::new(), 0);
        while let Some((name, group)) = candidates.get_index(next).and_then(|name| self.groups.get_key_value(name)) {
            next += 1;
            let is_whole = inside.is_none_or(|outer| rank(name) < rank(outer))
                && group.uses.attributes.iter().all(|own| left.contains(own))
                && (group.uses.wildcard.is_none() || group.uses.wildcard == uses.wildcard);
            if is_whole {
                group.uses.attributes.iter().for_each(|own| _ = left.swap_remove(own));
                whole.push((name, &group.uses));
            } else {
                candidates.extend(group.parts.iter().cloned());
            }
        }
        whole
    }
}
