//! Merging the equal types of a grammar that is an XSD already, and leaving all else as it was written.
//!
//! Only elements change their types, so every derivation and group stays. Types stay apart where merging would change
//! what `xsi:type` can choose, or would make a restriction or a substitution illegal.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::as_written::Xsd;
use super::reach::Reach;
use super::shared_types::{name_for_users, reconcile};
use crate::automaton::{Merging, Workspace, XsiType, find_equal_types};
use crate::compare::Settings;
use crate::formats::naming::UniqueNames;
use crate::grammar::{Grammar, Method, TypeId, TypeKind, Typing};
use crate::regular::Regex;
use crate::xml::Name;

pub(super) fn merge_equal_types(xsd: &mut Xsd, settings: Settings) {
    let replacement = replacements(xsd, settings);
    let grammar = &mut xsd.grammar;
    reconcile(grammar, &replacement);
    for element in &mut grammar.elements {
        if let Typing::Declared(declaration) = &mut element.typing {
            declaration.ty = replacement[declaration.ty];
        }
    }
    for (ty, _) in replacement.iter_enumerated().filter(|&(ty, &kept)| ty != kept) {
        grammar.types[ty].name = None;
    }
    let shared: FxHashSet<TypeId> =
        replacement.iter_enumerated().filter(|&(ty, &kept)| ty != kept).map(|(_, &kept)| kept).collect();
    name_anonymous(grammar, &shared);
}

fn replacements(Xsd { grammar, chosen }: &Xsd, settings: Settings) -> IndexVec<TypeId, TypeId> {
    let mut replacement: IndexVec<TypeId, TypeId> = grammar.types.indices().collect();
    // Where every use of `xsi:type` counts, a name that comes or goes changes the documents.
    if settings.xsi_type == XsiType::All {
        return replacement;
    }
    let equals = find_equal_types(grammar, Merging::All, settings.xsi_type, &mut Workspace::new(settings.limits));
    let reach = Reach::from_roots(grammar, settings.xsi_type);
    let mut fixed = fixed_types(grammar, &reach);
    fixed.extend(chosen);
    let free = reach.types.iter().copied().filter(|ty| grammar[*ty].kind == TypeKind::Complex && !fixed.contains(ty));
    let mut kept: FxHashMap<TypeId, TypeId> = FxHashMap::default();
    for ty in free.sorted_by_key(|&ty| grammar[ty].name.is_none()) {
        replacement[ty] = *kept.entry(equals.types[ty]).or_insert(ty);
    }
    replacement
}

/// The types that neither give way nor take another's place.
fn fixed_types(grammar: &Grammar, reach: &Reach) -> FxHashSet<TypeId> {
    let elements = || reach.elements.iter().map(|&element| &grammar[element]);
    let declared: FxHashSet<TypeId> = elements()
        .filter_map(|element| element.declaration())
        .flat_map(|own| grammar.all_members(own.ty).into_iter().chain([own.ty]))
        .filter(|&ty| grammar[ty].kind != TypeKind::Any)
        .collect();
    let heirs = grammar.directly_derived();
    let is_in_a_family =
        |ty: &TypeId| !heirs[*ty].is_empty() || grammar.ancestry(*ty).skip(1).any(|base| declared.contains(&base));
    let mut fixed: FxHashSet<TypeId> = reach.types.iter().copied().filter(is_in_a_family).collect();
    for element in elements() {
        fixed.extend(element.substitutes.into_iter().flat_map(|head| grammar[head].types().chain(element.types())));
    }
    for &ty in &reach.types {
        let base = grammar[ty]
            .base
            .filter(|base| base.method == Method::Restriction && grammar[base.ty].kind == TypeKind::Complex);
        for compared in base.into_iter().flat_map(|base| [ty, base.ty]) {
            let children = grammar.expand(&grammar[compared].children, &mut Regex::Symbol);
            fixed.extend(children.symbols().into_iter().flat_map(|&child| grammar[child].types()));
        }
    }
    // A default or fixed value needs the very kind of content that it was given for.
    fixed.extend(
        elements().filter_map(|element| element.declaration()).filter(|own| own.preset.is_some()).map(|own| own.ty),
    );
    fixed
}

/// Names those of `types` that have no name, in the namespace of their source.
pub(super) fn name_anonymous(grammar: &mut Grammar, types: &FxHashSet<TypeId>) {
    let mut taken = UniqueNames::default();
    grammar.types.iter().filter_map(|ty| ty.name.as_ref()).for_each(|name| _ = taken.claim(name.local()));
    let users = grammar.elements.iter_enumerated().filter_map(|(id, element)| Some((element.declaration()?.ty, id)));
    let users = users.filter(|(ty, _)| types.contains(ty) && grammar[*ty].name.is_none()).into_group_map();
    for (ty, users) in users.into_iter().sorted() {
        let file = grammar[ty]
            .origin
            .markup()
            .first()
            .and_then(|own| grammar.sources.iter().find(|file| file.root.tree.is_same(&own.tree)));
        let of_user = || grammar[users[0]].names.as_single().map(|name| name.namespace.clone());
        let namespace = file.map(|file| file.namespace.clone()).or_else(of_user).unwrap_or_default();
        let wanted = grammar[ty]
            .label
            .as_deref()
            .map_or_else(|| name_for_users(grammar, ty, users.iter().copied()), str::to_owned);
        grammar.types[ty].name = Some(Name::new(namespace, taken.claim(&wanted)));
    }
}
