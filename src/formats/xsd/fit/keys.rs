//! Keys, whose names are global in XSD.

use rustc_hash::FxHashMap;

use crate::formats::naming::UniqueNames;
use crate::grammar::{Grammar, KeyKind};
use crate::xml::Name;

/// Gives each key a name of its own. A reference goes to the key on its own element if there is one.
pub(super) fn name_keys(grammar: &mut Grammar) {
    let (mut taken, mut first) = (UniqueNames::default(), FxHashMap::default());
    let mut renamed: Vec<FxHashMap<Name, Name>> = Vec::new();
    for element in &mut grammar.elements {
        let mut own = FxHashMap::default();
        for key in &mut element.keys {
            let name = Name::new(key.name.namespace.clone(), taken.claim(key.name.local()));
            own.entry(key.name.clone()).or_insert_with(|| name.clone());
            first.entry(std::mem::replace(&mut key.name, name.clone())).or_insert(name);
        }
        renamed.push(own);
    }
    for (element, own) in grammar.elements.iter_mut().zip(renamed) {
        for key in &mut element.keys {
            if let KeyKind::Reference(target) = &mut key.kind {
                *target = own.get(target).or(first.get(target)).unwrap_or(target).clone();
            }
        }
    }
}

pub(super) fn drop_dangling_references(grammar: &mut Grammar) {
    let keys = grammar
        .elements
        .iter()
        .flat_map(|element| &element.keys)
        .filter(|key| !matches!(key.kind, KeyKind::Reference(_)));
    let widths: FxHashMap<Name, usize> = keys.map(|key| (key.name.clone(), key.fields.len())).collect();
    for element in &mut grammar.elements {
        element.keys.retain(
            |key| !matches!(&key.kind, KeyKind::Reference(target) if widths.get(target) != Some(&key.fields.len())),
        );
    }
}
