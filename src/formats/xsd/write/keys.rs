//! Keys, whose names are global in XSD.

use rustc_hash::FxHashMap;

use crate::compare::{Settings, drop_unsupported_keys};
use crate::diagnostic::Result;
use crate::formats::naming::UniqueNames;
use crate::grammar::{Element, Grammar, Key, KeyKind};
use crate::xml::Name;

/// The keys for the one declaration that stands for `rules`. Where keys are ignored, nothing will test them later, so
/// only those stay that all the rules have.
pub(super) fn merged<'g>(rules: impl Iterator<Item = &'g Element> + Clone, settings: Settings) -> Vec<Key> {
    let mut keys = Vec::new();
    rules.clone().for_each(|rule| crate::keys::add_keys(&mut keys, &rule.keys));
    if settings.ignore_keys {
        keys.retain(|key| rules.clone().all(|rule| rule.keys.iter().any(|own| own.is_same_as(key))));
    }
    keys
}

/// Leaves `output` the keys and IDs that hold of all the documents of `source`, under distinct names.
pub(super) fn settle(output: &mut Grammar, source: &Grammar, settings: Settings) -> Result<()> {
    name_keys(output);
    if !settings.ignore_keys {
        drop_unsupported_keys(output, &[source], settings)?;
    }
    drop_dangling_references(output);
    Ok(())
}

/// Gives each key a name of its own. A reference goes to the key on its own element if there is one.
fn name_keys(grammar: &mut Grammar) {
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

fn drop_dangling_references(grammar: &mut Grammar) {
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
