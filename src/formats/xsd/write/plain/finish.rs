//! From a sound merged grammar to one that can be written as it stands: its roots, its names and its keys.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::as_written::Xsd;
use super::super::keys;
use super::super::minimal::name_anonymous;
use super::super::reach::{Reach, Step};
use super::super::shared_types::name_for_users;
use super::build::Built;
use super::demands::Family;
use super::operands::Operands;
use crate::diagnostic::Result;
use crate::formats::naming::{UniqueNames, capitalized, shared_name};
use crate::formats::write::Job;
use crate::formats::write::lineup::mentions;
use crate::grammar::{ElementId, Grammar, Method, Role, Scope, TypeId, TypeKind};
use crate::xml::Name;

/// Of a name such as `ReferenceOrCanonical`.
const LONGEST_JOINED_NAME: usize = 40;

pub(super) fn finish(mut built: Built, chosen: BTreeSet<TypeId>, operands: &Operands, job: &Job) -> Result<Xsd> {
    let written = retire_superseded(&mut built, &chosen, operands, job);
    name_mixed_types(&mut built, operands, &written);
    let mut grammar = built.grammar;
    name_types_used_twice(&mut grammar, &written);
    if job.is_narrowed() {
        grammar.narrow_roots(job.root_patterns);
    }
    keys::settle(&mut grammar, job.given, job.settings)?;
    inherit_alike(&mut grammar);
    declare_alike(&mut grammar);
    Ok(Xsd { grammar, chosen })
}

/// The rules that will be written, if no roots are named.
struct Written {
    elements: Vec<ElementId>,
    types: Vec<TypeId>,
}

/// A type or group that its users have left for a merged one is not written. One that never had users is.
fn retire_superseded(built: &mut Built, chosen: &BTreeSet<TypeId>, operands: &Operands, job: &Job) -> Written {
    let grammar = &mut built.grammar;
    let mut reach = Reach::from_roots(grammar, job.settings.xsi_type);
    reach.extend(chosen.iter().copied().map(Step::Type));
    let types = grammar.types.iter_enumerated().filter(|(_, ty)| ty.kind == TypeKind::Complex);
    let spare_types = types.filter(|(_, ty)| ty.name.as_ref().is_some_and(|name| !operands.used_types.contains(name)));
    let spare_groups = grammar
        .groups
        .iter_enumerated()
        .filter(|(_, group)| matches!(&group.role, Role::Named(name) if !operands.used_groups.contains(name)));
    reach.extend(spare_types.map(|(id, _)| Step::Type(id)).chain(spare_groups.map(|(id, _)| Step::Group(id))));
    let Reach { elements, types, groups, .. } = reach;
    for (_, ty) in
        grammar.types.iter_mut_enumerated().filter(|(id, ty)| ty.kind == TypeKind::Complex && !types.contains(id))
    {
        (ty.name, ty.base, ty.origin) = Default::default();
    }
    for (_, group) in grammar.groups.iter_mut_enumerated().filter(|(id, _)| !groups.contains(id)) {
        if let Role::Named(name) = &group.role {
            group.role = Role::Labelled(name.local.clone());
        }
    }
    grammar
        .elements
        .iter_mut_enumerated()
        .filter(|(id, _)| !elements.contains(id))
        .for_each(|(_, element)| element.keys.clear());
    Written { elements: elements.into_iter().collect(), types: types.into_iter().collect() }
}

/// A type that is merged from named ones takes a name of theirs that is free, or else one that is true of all.
fn name_mixed_types(built: &mut Built, operands: &Operands, written: &Written) {
    let (grammar, source) = (&mut built.grammar, &operands.grammar);
    let mut taken = UniqueNames::default();
    grammar.types.iter().filter_map(|ty| ty.name.as_ref()).for_each(|name| _ = taken.claim(name.local()));
    let users = written.elements.iter().filter_map(|&id| Some((grammar[id].declaration()?.ty, id))).into_group_map();
    let mixed = built.families.iter().filter_map(|(family, id)| match family {
        Family::Mixed(types) => Some((*id, types, users.get(id)?)),
        Family::Named(_) => None,
    });
    for (id, types, users) in mixed.sorted_by_key(|(.., users)| std::cmp::Reverse(users.len())) {
        let by_size = types.iter().rev().sorted_by_key(|&&ty| {
            std::cmp::Reverse(mentions(source, &source[ty].children).len() + source[ty].head.attributes.len())
        });
        let names: Vec<&Name> = by_size.filter_map(|&ty| operands.family(ty)).unique().collect();
        let Some(first) = names.first() else { continue };
        let locals = names.iter().map(|name| name.local()).collect_vec();
        let suffix = if first.local().ends_with("Type") { "Type" } else { "" };
        let shared = shared_name(&locals).map(|stem| stem + suffix);
        let joined =
            locals.iter().map(|local| capitalized(local.strip_suffix(suffix).unwrap_or(local))).join("Or") + suffix;
        let joined = Some(joined).filter(|joined| locals.len() > 1 && joined.len() <= LONGEST_JOINED_NAME);
        let mut candidates = locals.iter().map(|&local| local.to_owned()).chain(joined).chain(shared);
        let wanted = candidates
            .find(|local| taken.is_free(local))
            .unwrap_or_else(|| name_for_users(grammar, id, users.iter().copied()));
        grammar.types[id].name = Some(Name::new(first.namespace.clone(), taken.claim(&wanted)));
    }
}

/// XSD can write an anonymous type only once. It compares the types of namesakes in one model by identity, too.
fn name_types_used_twice(grammar: &mut Grammar, written: &Written) {
    let groups = grammar.groups.iter().filter(|group| matches!(group.role, Role::Named(_))).map(|group| &group.model);
    let models = written.types.iter().filter_map(|&ty| grammar.own_model(ty)).chain(groups);
    let locals = models
        .flat_map(|model| model.symbols())
        .filter_map(|particle| particle.term.as_element())
        .filter(|&id| !grammar[id].global);
    let has_own_type = |id: &ElementId| {
        grammar[*id].substitutes.is_none_or(|head| grammar[head].declared_type() != grammar[*id].declared_type())
    };
    let globals = written.elements.iter().copied().filter(|&id| grammar[id].global).filter(has_own_type);
    let places = locals.chain(globals).filter_map(|id| grammar[id].declaration()).map(|own| own.ty);
    let is_complex = |ty: &TypeId| grammar[*ty].kind == TypeKind::Complex;
    let mut complex: FxHashSet<TypeId> = places.filter(is_complex).duplicates().collect();
    complex.extend(written.types.iter().filter(|&&ty| grammar[ty].is_abstract));
    name_anonymous(grammar, &complex);

    let twice_in_a_model = written.types.iter().flat_map(|&ty| {
        mentions(grammar, &grammar[ty].children)
            .into_iter()
            .map(|(child, _)| child)
            .filter(|&child| !grammar[child].global)
            .duplicates_by(|&child| &grammar[child].names)
    });
    let heads = written.elements.iter().filter_map(|&id| {
        grammar[id].substitutes.filter(|&head| grammar[head].declared_type() != grammar[id].declared_type())
    });
    let simple = twice_in_a_model.chain(heads).filter_map(|id| grammar[id].declared_type());
    let simple: FxHashSet<TypeId> =
        simple.filter(|&ty| grammar[ty].kind == TypeKind::Simple && grammar[ty].name.is_none()).collect();
    name_anonymous(grammar, &simple);
    for ty in simple {
        let ty = &mut grammar.types[ty];
        if let Some((name, datatype)) = ty.name.as_ref().zip(ty.head.text.as_datatype()) {
            ty.head.text = datatype.named(name.clone(), datatype.origin().clone()).into();
        }
    }
}

/// Settling the keys may have taken an ID's role from an heir alone. An extension has its attributes and its text from
/// its base, so the base loses the role too, and then all its other heirs.
fn inherit_alike(grammar: &mut Grammar) {
    let extensions = grammar
        .types
        .iter_enumerated()
        .filter_map(|(id, ty)| Some((id, ty.base.filter(|base| base.method == Method::Extension)?.ty)));
    let extensions = extensions.filter(|&(_, base)| grammar[base].kind == TypeKind::Complex).collect_vec();
    // A base is built before its heirs, so it has the lower id.
    let downwards = extensions.iter().map(|&(heir, base)| (base, heir));
    for (from, to) in extensions.iter().rev().copied().chain(downwards) {
        let head = grammar[from].head.clone();
        let theirs: FxHashMap<&Name, _> = head.attributes.iter().map(|own| (&own.name, &own.values)).collect();
        let target = &mut grammar.types[to].head;
        let attributes =
            target.attributes.iter_mut().filter_map(|own| Some((*theirs.get(&own.name)?, &mut own.values)));
        for (source, values) in attributes.chain([(&head.text, &mut target.text)]) {
            if !source.roles().contains(values.roles()) {
                *values = source.clone();
            }
        }
    }
}

/// Likewise, a global attribute loses the roles that it has lost in any type.
fn declare_alike(grammar: &mut Grammar) {
    let uses = grammar.types.iter().flat_map(|ty| &ty.head.attributes).filter(|own| own.scope != Scope::Local);
    let uses = uses.into_group_map_by(|own| &own.name);
    for global in &mut grammar.global_attributes {
        for own in uses.get(&global.name).into_iter().flatten() {
            if !own.values.roles().contains(global.values.roles()) {
                global.values = own.values.clone();
            }
        }
    }
}
