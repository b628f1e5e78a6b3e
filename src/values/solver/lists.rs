//! Lists whose items are not regular, such as floats in a range.
//!
//! If no type looks at how a list of several items is spelled, all that matters about an item is which item types and
//! enumerated values it belongs to. So the items fall into a few classes, each class becomes a letter, and the set
//! becomes one of lists of letters, which is regular.

use indexmap::IndexSet;
use itertools::Itertools;

use super::atoms::{alternatives, for_each_rules, matching, plain_members, rules_of};
use super::{Solver, decide};
use crate::values::automata::{Lengths, Measure};
use crate::values::rules::{Kind, Rules};
use crate::values::span::Span;
use crate::values::{Datatype, Facet, FacetKind, Literal, Shape, ValueSet};
use crate::xml::Prefixes;

const MAX_CLASSES: usize = 200;
const FIRST_LETTER: char = '\u{4E00}';

/// One item of each class, in the order of their letters.
struct Classes(Vec<Literal>);

impl Prefixes for Classes {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        self.0.iter().find_map(|item| item.namespace_of(prefix))
    }
}

impl Classes {
    /// A pattern for the letters of the classes that are in `items`. The `#` keeps it from being empty.
    fn letters(&self, items: &ValueSet) -> String {
        let letters = (FIRST_LETTER..).zip(&self.0).filter(|(_, item)| items.contains(item.text(), *item));
        format!("[{}#]", letters.map(|(letter, _)| letter).collect::<String>())
    }
}

/// For each enumerated list, the items that may stand at each of its places.
fn enumerated_items(list: &Rules) -> Option<Vec<Vec<ValueSet>>> {
    let item = ValueSet::from(list.parts()[0].clone());
    let places = |value: &Literal| {
        value.text().split_ascii_whitespace().map(|word| item.equal_to(&Literal::new(word, value))).collect()
    };
    Some(list.enumeration.as_ref()?.values().map(|facet| places(&facet.value)).collect())
}

impl Solver {
    /// A member of `set` or the certainty that there is none, if this method applies.
    pub(super) fn member_by_classes(&mut self, set: &ValueSet) -> Option<Option<Literal>> {
        let mut tests = IndexSet::new();
        for_each_rules(set, &mut |rules, _| {
            if let Kind::List(item) = &rules.kind {
                tests.insert(ValueSet::from(item.clone()));
                tests.extend(enumerated_items(rules).into_iter().flatten().flatten());
            }
        });
        if tests.is_empty() {
            return None;
        }
        let mut regions = vec![matching(r"\S+")];
        for test in &tests {
            let halves = regions.iter().flat_map(|region| [region.intersection(test), region.difference(test)]);
            regions = halves.filter(|half| !self.is_empty(half)).collect();
            (regions.len() <= MAX_CLASSES).then_some(())?;
        }
        let classes = Classes(regions.iter().map(|region| self.example(region).ok()?).collect::<Option<_>>()?);

        let letter = classes.letters(&ValueSet::any()).replace('#', "");
        let lists = self.in_letters(set, &classes)?.intersection(&matching(&format!("{letter}( {letter})+")));
        if let Some(letters) = decide::member(&lists, self.limits, Lengths::ANY, None).ok()? {
            let items = letters
                .text()
                .chars()
                .step_by(2)
                .map(|letter| classes.0[letter as usize - FIRST_LETTER as usize].text());
            let member = Literal::new(&items.collect_vec().join(" "), &classes);
            return set.contains(member.text(), &member).then_some(Some(member));
        }
        let mut short = Lengths::ANY;
        short[Measure::Items] = Span::new(0, 1);
        decide::member(set, self.limits, short, None).ok()
    }

    /// Agrees with `set` on lists of two or more letters.
    fn in_letters(&mut self, set: &ValueSet, classes: &Classes) -> Option<ValueSet> {
        let mut all =
            |parts: &[ValueSet]| parts.iter().map(|part| self.in_letters(part, classes)).collect::<Option<Vec<_>>>();
        let rules = match (set.shape(), rules_of(set)) {
            (Shape::Intersection(parts), _) => return all(parts).map(ValueSet::intersection_of),
            (Shape::Difference(kept, removed), _) => {
                return Some(self.in_letters(kept, classes)?.difference(&self.in_letters(removed, classes)?));
            }
            (_, Some(rules)) if plain_members(&rules).is_none() => rules,
            _ => return all(&alternatives(set)).map(ValueSet::union_of),
        };
        let Kind::List(item) = &rules.kind else {
            let several = matching(r"\s*\S+(\s+\S+)+\s*");
            let is_settled = set.is_any()
                || decide::member(&set.intersection(&several), self.limits, Lengths::ANY, None).ok()?.is_none();
            return is_settled.then(|| if set.is_any() { ValueSet::any() } else { ValueSet::nothing() });
        };
        rules.patterns.is_empty().then_some(())?;
        let letter = matching(&classes.letters(&item.clone().into()));
        let mut facets = vec![Facet::new(FacetKind::MinLength, &rules.length.min.to_string())];
        facets.extend(
            (!rules.length.is_endless()).then(|| Facet::new(FacetKind::MaxLength, &rules.length.max.to_string())),
        );
        if let Some(values) = enumerated_items(&rules) {
            let patterns = values.iter().map(|places| places.iter().map(|items| classes.letters(items)).join(" "));
            facets.push(Facet::new(FacetKind::Pattern, &patterns.collect_vec().join("|")));
        }
        Some(Datatype::list(letter.as_datatype()?.clone()).ok()?.restrict(facets).ok()?.into())
    }
}
