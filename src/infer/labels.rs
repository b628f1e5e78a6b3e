//! Names for inferred types, from the elements that have them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use crate::grammar::{Grammar, Term, TypeId};
use crate::values::Datatype;
use crate::xml::Name;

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
    let stems: BTreeMap<TypeId, String> =
        users.iter().map(|(&ty, names)| (ty, stem(names).unwrap_or_else(|| by_content(grammar, ty)))).collect();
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

/// What the names have in common: the longest run of words that more than half of them end in, or else begin with, or
/// else have anywhere. Two names that share nothing are both given.
fn stem(names: &[&str]) -> Option<String> {
    let all = names.iter().map(|name| words(name)).unique().collect_vec();
    let endings = |words: &[String]| (0..words.len()).map(|start| words[start..].concat()).collect_vec();
    let beginnings = |words: &[String]| (1..=words.len()).map(|end| words[..end].concat()).collect_vec();
    let commonest = |parts_of: &dyn Fn(&[String]) -> Vec<String>| {
        let counts = all.iter().flat_map(|words| parts_of(words).into_iter().unique()).counts().into_iter();
        let usable =
            counts.filter(|(part, count)| 2 * count > all.len() && !part.starts_with(|c: char| c.is_ascii_digit()));
        usable.max_by_key(|(part, count)| (*count, part.len(), Reverse(part.clone()))).map(|(part, _)| part)
    };
    let shared = commonest(&endings).or_else(|| commonest(&beginnings)).or_else(|| commonest(&<[String]>::to_vec));
    shared.or_else(|| (all.len() <= 2).then(|| all.iter().map(|words| words.concat()).join("Or")))
}

/// For a type whose elements have only their content in common: `DecimalWithCurrency`, or `StreetAndCity`.
fn by_content(grammar: &Grammar, ty: TypeId) -> String {
    let (head, children) = (&grammar[ty].head, grammar[ty].children.symbols());
    let first_two =
        |names: Vec<&Name>| names.iter().unique().take(2).map(|name| words(name.local()).concat()).join("And");
    let attributes = first_two(head.attributes.iter().map(|attribute| &attribute.name).collect());
    let children = children.iter().filter_map(|particle| grammar[particle.term.as_element()?].names.as_single());
    let content = match (head.text.as_datatype().map(Datatype::name), first_two(children.collect())) {
        (Some(Some(name)), _) if name.local() != "string" => words(name.local()).concat(),
        (Some(_), _) => "Text".to_owned(),
        (None, _) if head.text.is_any() => return "MixedText".to_owned(),
        (None, children) if !children.is_empty() => return children,
        (None, _) if attributes.is_empty() => "Empty".to_owned(),
        (None, _) => return attributes,
    };
    if attributes.is_empty() { content } else { format!("{content}With{attributes}") }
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
            (&["manager", "employee"], "ManagerOrEmployee"),
            (&["PrepaidPaymentAmount", "TaxAmount", "Amount", "RoundingDifference"], "Amount"),
            (&["netPriceEur", "oldPriceUsd", "price"], "Price"),
            (&["STAGE_DIR"], "StageDir"),
            (&["ID"], "ID"),
            (&["_1st"], "_1st"),
        ] {
            assert_eq!(stem(names).as_deref(), Some(expected));
        }
        assert_eq!(stem(&["width", "height", "depth"]), None);
    }
}
