//! Taking the attributes that no document uses out of types.

use std::collections::{BTreeSet, HashSet};

use super::Usage;
use crate::diagnostic::Location;
use crate::grammar::{Attribute, Grammar, Head, NameClass, Naming, Scope, TypeId, TypeKind};
use crate::tailor::lineage::complex_ancestry;
use crate::xml::Name;

/// Where an attribute is written.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Home {
    /// All types that have it from there, by derivation or through a group, share this.
    Declaration(Location),
    Type(TypeId),
}

pub(super) fn cut(grammar: &mut Grammar, usage: &Usage, types: &BTreeSet<TypeId>) {
    let open = open_families(grammar, usage, types);
    let is_open = |ty| complex_ancestry(grammar, ty).any(|own| open.contains(&own));
    let mut used: HashSet<(Home, Name)> = HashSet::new();
    for &ty in types {
        let head = &grammar[ty].head;
        for (place, attribute) in head.attributes.iter().enumerate().filter(|(_, own)| own.scope != Scope::Wildcard) {
            // Without its declaration, a wildcard would let it have any value.
            let is_shadowing = is_open(ty) && head.others.contains(&attribute.name);
            if usage.types[ty].attributes.contains(place) || is_shadowing || matters_if_absent(grammar, attribute) {
                used.extend(homes(grammar, ty, &attribute.name));
            }
        }
    }
    let cut_head = |ty: TypeId| {
        let (mut head, is_open) = (grammar[ty].head.clone(), is_open(ty));
        head.attributes.retain(|attribute| match attribute.scope {
            Scope::Wildcard => is_open,
            _ => homes(grammar, ty, &attribute.name).any(|home| used.contains(&home)),
        });
        (ty, if is_open { head } else { Head { others: NameClass::none(), wildcard: None, ..head } })
    };
    let complex = types.iter().copied().filter(|&ty| grammar[ty].kind == TypeKind::Complex);
    for (ty, head) in complex.map(cut_head).collect::<Vec<_>>() {
        grammar.types[ty].head = head;
    }
    cut_declarations(grammar, &used);
}

/// The types whose wildcard stays, in them and in all that derive from them.
fn open_families(grammar: &Grammar, usage: &Usage, types: &BTreeSet<TypeId>) -> BTreeSet<TypeId> {
    let needs_wildcard = |ty: TypeId, declarer: TypeId| {
        let (own, head) = (&usage.types[ty], &grammar[declarer].head);
        let mut used = own.attributes.iter().map(|place| &grammar[ty].head.attributes[place].name);
        let is_let_in =
            |name| head.attribute(name).map_or(head.others.contains(name), |it| it.scope == Scope::Wildcard);
        (own.has_unlisted_attributes && !head.others.is_empty()) || used.any(is_let_in)
    };
    let needing = |&ty: &TypeId| complex_ancestry(grammar, ty).filter(move |&declarer| needs_wildcard(ty, declarer));
    types.iter().flat_map(needing).collect()
}

/// The places that declare an attribute for `ty`: several, if a restriction declares it anew.
fn homes(grammar: &Grammar, ty: TypeId, name: &Name) -> impl Iterator<Item = (Home, Name)> {
    complex_ancestry(grammar, ty).filter_map(move |own| {
        let attribute = grammar[own].head.attribute(name)?;
        // A DTD's attributes may share a place, in a parameter entity, but each list is a declaration of its own.
        let place = attribute.origin.location.clone().filter(|_| grammar.naming == Naming::Expanded);
        let home = place.map_or(Home::Type(own), Home::Declaration);
        Some((home, name.clone()))
    })
}

/// Whether documents without it would fare differently once it is gone.
fn matters_if_absent(grammar: &Grammar, attribute: &Attribute) -> bool {
    let keys = grammar.elements.iter().flat_map(|element| &element.keys);
    let mut fields = keys.flat_map(|key| key.fields.iter().flatten()).filter_map(|path| path.attribute.as_ref());
    let has_telling_default = attribute.preset.is_some()
        && (attribute.name.local().starts_with("xmlns")
            || !attribute.values.roles().is_empty()
            || fields.any(|names| names.contains(&attribute.name)));
    attribute.required || attribute.values.is_nothing() || has_telling_default
}

/// The attribute groups and global attributes follow the types.
fn cut_declarations(grammar: &mut Grammar, used: &HashSet<(Home, Name)>) {
    for (_, head) in &mut grammar.attribute_groups {
        let home = |attribute: &Attribute| attribute.origin.location.clone().map(Home::Declaration);
        head.attributes.retain(|own| home(own).is_some_and(|home| used.contains(&(home, own.name.clone()))));
    }
    grammar.attribute_groups.retain(|(_, head)| !head.attributes.is_empty());
    let names: HashSet<&Name> = used.iter().map(|(_, name)| name).collect();
    grammar.global_attributes.retain(|attribute| names.contains(&attribute.name));
}
