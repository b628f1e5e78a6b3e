//! Names for inferred types, from the elements that have them.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::grammar::{Grammar, Term, TypeId};

/// Labels each type that has no name: `AddressType` for that of `BillingAddress` and `ShippingAddress`, and
/// `PersonNameType` for that of the `name` in a `person`, where other elements called `name` have another.
pub(crate) fn label_types(grammar: &mut Grammar) {
    let mut users: BTreeMap<TypeId, Vec<&str>> = BTreeMap::new();
    for element in &grammar.elements {
        if let (Some(name), Some(ty)) = (element.names.as_single(), element.declared_type()) {
            users.entry(ty).or_default().push(name.local());
        }
    }
    let mut parents: BTreeMap<TypeId, TypeId> = BTreeMap::new();
    for (parent, ty) in grammar.types.iter_enumerated().filter(|(parent, _)| users.contains_key(parent)) {
        for particle in ty.children.symbols() {
            if let Term::Element(child) = particle.term
                && let Some(child) = grammar[child].declared_type().filter(|&child| child != parent)
            {
                parents.entry(child).or_insert(parent);
            }
        }
    }
    let stems: BTreeMap<TypeId, String> = users.iter().map(|(&ty, names)| (ty, stem(names))).collect();
    let unnamed = stems.iter().filter(|&(&ty, _)| grammar[ty].name.is_none()).collect_vec();
    let namesakes = unnamed.iter().map(|(_, stem)| stem).counts();
    for &(&ty, stem) in &unnamed {
        let parent = parents.get(&ty).filter(|_| namesakes[&stem] > 1).map(|parent| stems[parent].as_str());
        let parent = parent.filter(|&parent| !stem.starts_with(parent)).unwrap_or("");
        grammar.types[ty].label = Some(type_name(&format!("{parent}{stem}")).into());
    }
}

/// `line-item` gives `LineItemType`.
pub(super) fn type_name(element: &str) -> String {
    words(element).concat() + "Type"
}

/// The words that all names end in, or else begin with, or else those of the first name.
fn stem(names: &[&str]) -> String {
    let all = names.iter().map(|name| words(name)).collect_vec();
    let Some(first) = all.first() else { return String::new() };
    let endings =
        (0..first.len()).map(|start| &first[start..]).find(|end| all.iter().all(|words| words.ends_with(end)));
    let beginning = || {
        (1..first.len()).rev().map(|end| &first[..end]).find(|start| all.iter().all(|words| words.starts_with(start)))
    };
    endings.filter(|end| end[0].starts_with(char::is_alphabetic)).or_else(beginning).unwrap_or(first).concat()
}

/// Splits at punctuation and where a capital follows a small letter, and begins each word with a capital.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), '-');
    let is_shouted = name.len() > 3 && !name.contains(char::is_lowercase);
    for next in name.chars().map(|c| if is_shouted { c.to_ascii_lowercase() } else { c }) {
        let is_gap = |c| matches!(c, '-' | '_' | '.');
        match words.last_mut() {
            _ if is_gap(next) => {}
            Some(word) if !(is_gap(previous) || (previous.is_lowercase() && next.is_uppercase())) => word.push(next),
            // A name cannot begin with a digit or a mark.
            None if !crate::xml::is_name_start(next) => words.push(format!("_{next}")),
            _ => words.push(next.to_ascii_uppercase().into()),
        }
        previous = next;
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stems_are_what_names_share() {
        for (names, expected) in [
            (&["line-item"][..], "LineItem"),
            (&["BillingAddress", "shipping_address"], "Address"),
            (&["dateFrom", "dateTo"], "Date"),
            (&["manager", "employee"], "Manager"),
            (&["STAGE_DIR"], "StageDir"),
            (&["ID"], "ID"),
            (&["_1st"], "_1st"),
        ] {
            assert_eq!(stem(names), expected);
        }
    }
}
