//! The operands in one grammar, with their top-level declarations lined up by name.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::super::as_written::name_redefined_types;
use super::super::heads::HeadMerger;
use super::super::reach::Reach;
use super::datatypes;
use crate::automaton::XsiType;
use crate::grammar::{Attribute, ElementId, Grammar, GroupId, Process, Role, Scope, TypeId, TypeKind};
use crate::origin::Origin;
use crate::values::Solver;
use crate::xml::Name;

type ByName<T> = IndexMap<Name, T, FxBuildHasher>;

pub(super) struct Operands {
    /// Datatypes of one name are equal, and so are the values of a global attribute. A wildcard that is still lax lets
    /// pass no name that any operand declares.
    pub grammar: Grammar,
    /// For the name of each complex type, all the types that have it.
    pub types: ByName<Vec<TypeId>>,
    pub groups: ByName<Vec<GroupId>>,
    pub elements: ByName<BTreeSet<ElementId>>,
    pub attributes: IndexMap<Name, Attribute>,
    /// The names that some content model of an operand has twice.
    pub repeated: FxHashSet<Name>,
    /// The names of the types and groups that the documents of some operand depend on.
    pub used_types: FxHashSet<Name>,
    pub used_groups: FxHashSet<Name>,
}

impl Operands {
    pub fn line_up(
        mut parts: Vec<Grammar>,
        repeated: FxHashSet<Name>,
        xsi_type: XsiType,
        solver: &mut Solver,
    ) -> Operands {
        open_lax_wildcards(&mut parts);
        let mut grammar = Grammar::default();
        for mut part in parts {
            name_redefined_types(&mut part);
            let roots = grammar.append(part);
            grammar.roots.extend(roots);
        }
        datatypes::merge_by_name(&mut grammar, solver);
        let attributes = merge_global_attributes(&mut grammar, solver);

        let mut types = ByName::<Vec<TypeId>>::default();
        for (id, ty) in grammar.types.iter_enumerated().filter(|(_, ty)| !ty.is_builtin()) {
            ty.name.iter().for_each(|name| types.entry(name.clone()).or_default().push(id));
        }
        types.retain(|_, types| types.iter().any(|&ty| grammar[ty].kind == TypeKind::Complex));
        let group_name =
            |id: GroupId| if let Role::Named(name) = &grammar[id].role { Some(name.clone()) } else { None };
        let mut groups = ByName::<Vec<GroupId>>::default();
        for id in grammar.groups.indices() {
            group_name(id).into_iter().for_each(|name| groups.entry(name).or_default().push(id));
        }
        let mut elements = ByName::<BTreeSet<ElementId>>::default();
        for (id, name) in global_elements(&grammar) {
            elements.entry(name.clone()).or_default().insert(id);
        }
        let reach = Reach::from_roots(&grammar, xsi_type);
        let used_types = reach.types.iter().filter_map(|&ty| grammar[ty].name.clone()).collect();
        let used_groups = reach.groups.iter().copied().filter_map(group_name).collect();
        Operands { grammar, types, groups, elements, attributes, repeated, used_types, used_groups }
    }

    /// The name under which a type is merged with its namesakes, if it is.
    pub fn family(&self, ty: TypeId) -> Option<&Name> {
        self.grammar[ty].name.as_ref().filter(|name| self.types.contains_key(*name))
    }

    /// The families of the bases of a type, the nearest first.
    pub fn forebears(&self, ty: TypeId) -> impl Iterator<Item = &Name> {
        self.grammar
            .ancestry(ty)
            .skip(1)
            .filter(|&base| self.grammar[base].kind == TypeKind::Complex)
            .filter_map(|base| self.family(base))
    }

    /// Whether some operand derives a type of the first name from one of the second.
    pub fn descends(&self, heir: &Name, forebear: &Name) -> bool {
        self.types[heir].iter().any(|&ty| self.forebears(ty).contains(forebear))
    }
}

fn global_elements(grammar: &Grammar) -> impl Iterator<Item = (ElementId, &Name)> {
    grammar
        .elements
        .iter_enumerated()
        .filter(|(_, own)| own.global)
        .filter_map(|(id, own)| Some((id, own.names.as_single()?)))
}

/// A lax wildcard would check, against another operand's declaration, what its own operand let pass. It must skip then.
/// One for elements looks at all that is inside them too, so there every namespace counts.
fn open_lax_wildcards(parts: &mut [Grammar]) {
    let elements = |part: &Grammar| global_elements(part).map(|(_, name)| name.clone()).collect::<FxHashSet<_>>();
    let attributes =
        |part: &Grammar| part.global_attributes.iter().map(|own| own.name.clone()).collect::<FxHashSet<_>>();
    let all_elements: FxHashSet<Name> = parts.iter().flat_map(elements).collect();
    let all_attributes: FxHashSet<Name> = parts.iter().flat_map(attributes).collect();
    for part in parts {
        let new_attributes = all_attributes.difference(&attributes(part)).cloned().collect_vec();
        let knows_all = new_attributes.is_empty() && elements(part).len() == all_elements.len();
        for group in &mut part.groups {
            if let Role::Wildcard(wildcard) = &mut group.role
                && wildcard.process == Process::Lax
                && !knows_all
            {
                wildcard.process = Process::Skip;
            }
        }
        for head in part.types.iter_mut().map(|ty| &mut ty.head) {
            if let Some(wildcard) = &mut head.wildcard
                && wildcard.process == Process::Lax
                && new_attributes.iter().any(|name| wildcard.names.contains(name))
            {
                wildcard.process = Process::Skip;
                head.attributes.retain(|attribute| attribute.scope != Scope::Wildcard);
            }
        }
    }
}

/// Also gives every reference the values of the merged declaration.
fn merge_global_attributes(grammar: &mut Grammar, solver: &mut Solver) -> IndexMap<Name, Attribute> {
    let mut versions: IndexMap<&Name, Vec<&Attribute>> = IndexMap::new();
    grammar.global_attributes.iter().for_each(|own| versions.entry(&own.name).or_default().push(own));
    let mut merger = HeadMerger { solver, global_attributes: &IndexMap::new(), keeps_names: false };
    let mut merged = IndexMap::new();
    for (name, versions) in versions {
        let preset =
            merger.common_preset(versions.iter().map(|own| (own.preset.as_ref(), &own.values))).flatten().cloned();
        let values = merger.datatype(versions.iter().map(|own| own.values.clone()).collect()).into();
        let origin = Origin::merged(versions.iter().map(|own| &own.origin));
        merged.insert(name.clone(), Attribute { preset, origin, ..Attribute::new(name.clone(), values, false) });
    }
    for attribute in
        grammar.types.iter_mut().flat_map(|ty| &mut ty.head.attributes).filter(|own| own.scope != Scope::Local)
    {
        let Some(global) = merged.get(&attribute.name) else { continue };
        attribute.values = global.values.clone();
        if attribute.scope == Scope::Wildcard {
            attribute.preset = global.preset.clone().filter(|preset| preset.fixed);
        }
    }
    merged
}
