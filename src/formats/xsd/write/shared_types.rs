//! Types that take the place of others, and get a name and documentation that are true of all their users.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::formats::naming::{capitalized, shared_name};
use crate::grammar::{ElementId, Grammar, TypeId, TypeKind};
use crate::origin::{Markup, Origin};
use crate::regular::Regex;
use crate::xml::Name;

/// What to call a type without a name: after what the names of its elements share, or else after its content.
pub(super) fn name_for_users(grammar: &Grammar, ty: TypeId, users: impl Iterator<Item = ElementId>) -> String {
    let names = users.filter_map(|user| grammar[user].names.as_single()).map(Name::local).collect_vec();
    format!("{}Type", shared_name(&names).unwrap_or_else(|| name_for_content(grammar, ty)))
}

fn name_for_content(grammar: &Grammar, ty: TypeId) -> String {
    let children = children(grammar, ty);
    let children = children.iter().filter_map(|&child| grammar[child].names.as_single());
    let parts = children.chain(grammar[ty].head.attributes.iter().map(|attribute| &attribute.name));
    let mut parts = parts.map(Name::local).unique();
    match (parts.next(), parts.next()) {
        (Some(first), Some(second)) => format!("{first}And{}", capitalized(second)),
        (Some(only), None) => format!("with{}", capitalized(only)),
        _ if grammar[ty].head.text.contains("x", &crate::xml::NoPrefixes) => "text".to_owned(),
        _ => if grammar[ty].head.text.as_datatype().is_some() { "value" } else { "empty" }.to_owned(),
    }
}

fn children(grammar: &Grammar, ty: TypeId) -> Vec<ElementId> {
    grammar.expand(&grammar[ty].children, &mut Regex::Symbol).symbols().into_iter().copied().collect()
}

/// Prepares each complex type that `replacement` puts in the place of others.
pub(super) fn reconcile(grammar: &mut Grammar, replacement: &IndexVec<TypeId, TypeId>) {
    let mut classes: IndexMap<TypeId, Vec<TypeId>> = IndexMap::new();
    for (ty, &kept) in replacement.iter_enumerated() {
        if ty != kept && grammar[kept].kind == TypeKind::Complex {
            classes.entry(kept).or_insert_with(|| vec![kept]).push(ty);
        }
    }
    let mut users: IndexVec<TypeId, Option<Arc<str>>> = index_vec![None; grammar.types.len()];
    for element in grammar.elements.iter().rev() {
        if let Some((ty, name)) = element.declared_type().zip(element.names.as_single()) {
            users[ty] = Some(name.local.clone());
        }
    }
    let mut taken: FxHashSet<Name> = grammar.types.iter().filter_map(|ty| ty.name.clone()).collect();
    for (kept, class) in classes {
        let user_of = |ty: TypeId| users[ty].clone().or_else(|| Some(grammar[ty].name.as_ref()?.local.clone()));
        let members = class.iter().filter_map(|&ty| Some((user_of(ty)?, ty))).collect_vec();
        share_documentation(grammar, kept, &members);
        rename(grammar, kept, &class, &mut taken);
    }
}

fn rename(grammar: &mut Grammar, kept: TypeId, class: &[TypeId], taken: &mut FxHashSet<Name>) {
    if !class.iter().map(|&ty| &grammar[ty].label).all_equal() {
        grammar.types[kept].label = None;
    }
    let names = class.iter().filter_map(|&ty| grammar[ty].name.as_ref()).unique().collect_vec();
    let Some(own) = grammar[kept].name.as_ref().filter(|_| names.len() > 1) else { return };
    let locals = names.iter().map(|name| name.local()).collect_vec();
    let stems = shared_name(&locals).into_iter().chain([name_for_content(grammar, kept)]).collect_vec();
    let stems = stems.iter().cloned().chain((2..).map(|number| format!("{}{number}", stems[0])));
    let suffix = if own.local().ends_with("Type") { "Type" } else { "" };
    let in_style = |stem: String| if own.local().starts_with(char::is_uppercase) { capitalized(&stem) } else { stem };
    let mut candidates = stems.map(|stem| Name::new(own.namespace.clone(), in_style(stem) + suffix));
    let name = candidates.find(|name| names.contains(&name) || !taken.contains(name));
    taken.extend(name.clone());
    grammar.types[kept].name = name;
}

/// Gives `kept`, its attributes and its local elements what each of `members` says of them.
fn share_documentation(grammar: &mut Grammar, kept: TypeId, members: &[(Arc<str>, TypeId)]) {
    let of_types = members.iter().map(|(user, ty)| (user, &grammar[*ty].origin)).collect_vec();
    if let Some(origin) = shared_origin(&grammar[kept].origin, &of_types) {
        grammar.types[kept].origin = origin;
    }
    for position in 0..grammar[kept].head.attributes.len() {
        let own = &grammar[kept].head.attributes[position];
        let namesakes =
            members.iter().filter_map(|(user, ty)| Some((user, &grammar[*ty].head.attribute(&own.name)?.origin)));
        if let Some(origin) = shared_origin(&own.origin, &namesakes.collect_vec()) {
            grammar.types[kept].head.attributes[position].origin = origin;
        }
    }
    let of_members =
        members.iter().flat_map(|(user, ty)| children(grammar, *ty).into_iter().map(move |child| (user, child)));
    let by_name = of_members.into_group_map_by(|&(_, child)| grammar[child].names.clone());
    for child in children(grammar, kept).into_iter().unique().filter(|&child| !grammar[child].global).collect_vec() {
        let namesakes =
            by_name.get(&grammar[child].names).into_iter().flatten().map(|&(user, own)| (user, &grammar[own].origin));
        if let Some(origin) = shared_origin(&grammar[child].origin, &namesakes.collect_vec()) {
            grammar.elements[child].origin = origin;
        }
    }
}

/// `own` with the annotations of all `users`. Documentation that they do not all have says whose it is.
fn shared_origin(own: &Origin, users: &[(&Arc<str>, &Origin)]) -> Option<Origin> {
    if users.iter().all(|(_, origin)| origin.location == own.location && origin.documentation == own.documentation) {
        return None;
    }
    let is_common = users.iter().map(|(user, _)| user).all_equal()
        || users.iter().map(|(_, origin)| &origin.documentation).all_equal();
    let labelled = |&(user, origin): &(&Arc<str>, &Origin)| {
        let about = |markup: &Markup| markup.clone().about(user);
        let documentation = origin.documentation.as_ref().map(|text| format!("For {user}: {text}").into());
        Origin { documentation, markup: Some(origin.markup().iter().map(about).collect()), ..origin.clone() }
    };
    let origins = users.iter().map(|user| if is_common { user.1.clone() } else { labelled(user) }).collect_vec();
    let merged = Origin { location: own.location.clone(), ..Origin::merged(&origins) };
    let all = origins.iter().filter_map(|origin| origin.documentation.as_deref()).unique().join("\n");
    Some(if is_common { merged } else { Origin { documentation: Some(all.into()), ..merged } })
}
