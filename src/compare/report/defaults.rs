//! Default and fixed values that changed. A document that relies on one stays valid, and means something else.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::heads::{shown, side_by_side};
use super::inquiry::Inquiry;
use super::ways::Reach;
use super::{Declaration, Side};
use crate::automaton::{ModelId, PairCase, PairId, Pairing};
use crate::diagnostic::Location;
use crate::grammar::{Attribute, ElementId, Grammar, Preset, Scope};
use crate::values::{Literal, ValueSet};
use crate::wording::listed;
use crate::xml::{Name, NoPrefixes};

/// A default or fixed value that changed, so that a document which both versions accept gets another value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DefaultChange {
    /// A shortest path to it, as in `/order/line/@unit`.
    pub path: String,
    /// A plain sentence on what changed.
    pub message: String,
    /// What the old version supplies, if anything.
    pub old_value: Option<String>,
    /// What the new version supplies, if anything.
    pub new_value: Option<String>,
    /// Its declaration in the old version.
    pub old: Option<Location>,
    /// Its declaration in the new version.
    pub new: Option<Location>,
    /// The global declaration that was edited.
    pub declaration: Option<Declaration>,
    /// How many element declarations it affects.
    pub places: usize,
}

/// An attribute or an element as one version declares it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Supplier<'g> {
    preset: Option<&'g Preset>,
    values: &'g ValueSet,
    location: Option<&'g Location>,
}

struct Change<'g> {
    first: PairId,
    suppliers: [Supplier<'g>; 2],
    elements: IndexSet<ElementId, FxBuildHasher>,
}

/// A cheap test that spares most equivalent versions a second walk.
pub(super) fn may_differ(inquiry: &Inquiry) -> bool {
    let has_presets = |grammar: &Grammar| {
        grammar.elements.iter().filter_map(|rule| rule.declaration()).any(|own| own.preset.is_some())
            || grammar.types.iter().flat_map(|ty| &ty.head.attributes).any(|own| own.preset.is_some())
    };
    (has_presets(inquiry.narrow.grammar) || has_presets(inquiry.wide.grammar))
        && !inquiry.narrow_outline().agrees_with(inquiry.wide_outline())
}

/// `pairing` must be aligned, with the old version as its narrow side.
pub(super) fn changes(inquiry: &Inquiry, pairing: &Pairing, reach: &Reach) -> Vec<DefaultChange> {
    debug_assert_eq!(inquiry.accepted_by, Side::Old);
    let cases = pairing.pairs.iter_enumerated().flat_map(|(id, pair)| pair.cases.iter().map(move |case| (id, case)));
    let cases = cases.filter(|(_, case)| !case.wides.is_empty());
    let (mut changes, mut unchanged) = (IndexMap::<_, Change, FxBuildHasher>::default(), FxHashSet::default());
    for (id, case) in cases.sorted_by_cached_key(|&(id, case)| reach.of_case(pairing, id, case).plainest()) {
        let contents = (case.content, case.wides[0].content);
        let attributes = if unchanged.contains(&contents) { Vec::new() } else { of_attributes(pairing, case) };
        unchanged.extend(attributes.is_empty().then_some(contents));
        let text = of_text(pairing, id, case).map(|suppliers| (None, suppliers));
        for (attribute, suppliers) in attributes.into_iter().chain(text) {
            let cause = (attribute, suppliers.map(|own| (own.location, own.preset)));
            let change =
                changes.entry(cause).or_insert_with(|| Change { first: id, suppliers, elements: IndexSet::default() });
            change.elements.insert(pairing.pairs[id].narrow);
        }
    }
    changes.into_iter().map(|((attribute, _), change)| described(inquiry, pairing, attribute, change)).collect()
}

/// Those that both versions declare and let a document leave out.
fn of_attributes<'g>(pairing: &Pairing<'g>, case: &PairCase) -> Vec<(Option<&'g Name>, [Supplier<'g>; 2])> {
    let (old, new) = (pairing.narrow.grammar, pairing.wide.grammar);
    let heads = [&old[pairing.narrow[case.content].ty].head, &new[pairing.wide[case.wides[0].content].ty].head];
    let supplier = |own: Option<&'g Attribute>| {
        let own = own.filter(|own| !own.required && own.scope != Scope::Wildcard && !own.values.is_nothing())?;
        Some(Supplier { preset: own.preset.as_ref(), values: &own.values, location: own.origin.location.as_ref() })
    };
    let both = side_by_side(heads)
        .into_iter()
        .filter_map(|(name, [old, new])| Some((Some(name), [supplier(old)?, supplier(new)?])));
    both.filter(|(_, suppliers)| differ(suppliers)).collect()
}

/// If both versions let the element be empty.
fn of_text<'g>(pairing: &Pairing<'g>, id: PairId, case: &PairCase) -> Option<[Supplier<'g>; 2]> {
    let sides = [
        (&pairing.narrow, pairing.pairs[id].narrow, case.content),
        (&pairing.wide, case.wides[0].owners[0], case.wides[0].content),
    ];
    let [old, new] = sides.map(|(automaton, element, content)| {
        let (rule, ty) = (&automaton.grammar[element], &automaton.grammar[automaton[content].ty]);
        Some(Supplier {
            preset: rule.declaration()?.preset.as_ref(),
            values: &ty.head.text,
            location: rule.origin.location.as_ref(),
        })
    });
    let can_be_empty =
        || sides.iter().all(|(own, _, content)| !own[*content].is_nil && own[*content].text.contains("", &NoPrefixes));
    Some([old?, new?]).filter(|suppliers| differ(suppliers) && can_be_empty())
}

/// Another spelling of one value, such as `0` for `false`, is no change.
fn differ([old, new]: &[Supplier; 2]) -> bool {
    let is_same_in =
        |values: &ValueSet, a: &Literal, b: &Literal| values.key_value(a.text(), a) == values.key_value(b.text(), b);
    match (old.preset, new.preset) {
        (Some(a), Some(b)) => ![old.values, new.values].iter().all(|values| is_same_in(values, &a.value, &b.value)),
        (a, b) => a.is_some() != b.is_some(),
    }
}

fn described(inquiry: &Inquiry, pairing: &Pairing, attribute: Option<&Name>, change: Change) -> DefaultChange {
    let owner = |&element: &ElementId| {
        let names = &pairing.narrow.grammar[element].names;
        inquiry.additions.component(names).unwrap_or_else(|| names.to_string())
    };
    let owners = listed(change.elements.iter().map(owner).unique(), 3);
    let subject = match attribute {
        Some(name) => format!("an absent attribute `{}` of {owners}", name.local()),
        None => format!("an empty {owners}"),
    };
    let [old, new] = change.suppliers.map(|own| own.preset.map(|preset| &preset.value));
    let message = match (old.map(shown), new.map(shown)) {
        (Some(old), Some(new)) => format!("{subject} now means {new} (was {old})"),
        (Some(old), None) => format!("{subject} no longer means {old}"),
        (None, new) => format!("{subject} now means {}", new.unwrap_or_default()),
    };
    let locations = change.suppliers.map(|own| own.location);
    DefaultChange {
        path: path_to(pairing, change.first) + &attribute.map(|name| format!("/@{}", name.local())).unwrap_or_default(),
        message,
        old_value: old.map(|value| value.text().to_owned()),
        new_value: new.map(|value| value.text().to_owned()),
        old: locations[0].cloned(),
        new: locations[1].cloned(),
        declaration: inquiry.edited([locations]),
        places: change.elements.len(),
    }
}

fn path_to(pairing: &Pairing, pair: PairId) -> String {
    let step = |pair: PairId| pairing.pairs[pair].parents.first().copied();
    let above = |&(model, _): &(ModelId, usize)| {
        step(pairing.models[model].users.first().filter(|_| model != Pairing::START)?.0)
    };
    let name =
        |(model, slot): (ModelId, usize)| pairing.models[model].slots[slot].names.as_single().map_or("*", Name::local);
    let names = std::iter::successors(step(pair), above).map(name).collect_vec();
    names.iter().rev().flat_map(|name| ["/", name]).collect()
}
