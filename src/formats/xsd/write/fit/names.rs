//! Names for the output's complex types. A source's name is kept; a new one comes from the element.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::super::shared_types::name_for_users;
use super::blocking::Exposure;
use crate::formats::naming::{UniqueNames, capitalized, identifier, is_separator, words};
use crate::grammar::{ElementId, Grammar, Method, Role, Term, TypeId, TypeKind};
use crate::regular::Regex;
use crate::xml::Name;

/// The label of the abstract types that stand between a base and what cannot derive from it. No source has it, since it
/// is no name.
pub(super) const BRIDGE: &str = "(bridge)";

/// Anonymous types nest no deeper than this.
const DEEPEST_INLINE: usize = 9;
/// One that has a good name waiting, as an inferred type has, need not nest as deep.
const DEEPEST_INLINE_WITH_LABEL: usize = 2;

/// Where a type is written.
#[derive(Clone, Default)]
struct Uses {
    /// Each element that has it, and the element whose type has that one as a child.
    places: Vec<(ElementId, Option<ElementId>)>,
    needs_name: bool,
}

impl Uses {
    /// The commonest name among its elements, and the name of that one's parent.
    fn typical<'g>(&self, grammar: &'g Grammar) -> (Option<&'g Name>, Option<&'g Name>) {
        let name_of = |element: ElementId| grammar[element].names.as_single();
        let counts = self.places.iter().counts_by(|&(element, _)| name_of(element));
        let typical = self.places.iter().min_by_key(|&&(element, _)| Reverse(counts[&name_of(element)]));
        typical.map_or((None, None), |&(element, parent)| (name_of(element), parent.and_then(name_of)))
    }
}

/// Walks the grammar as the writer will.
fn uses(grammar: &Grammar, needed: &FxHashSet<TypeId>) -> IndexVec<TypeId, Uses> {
    let mut uses: IndexVec<TypeId, Uses> = index_vec![Uses::default(); grammar.types.len()];
    let (mut seen_types, mut seen_groups) = (FxHashSet::default(), FxHashSet::default());
    let mut elements: std::collections::VecDeque<(ElementId, Option<ElementId>, usize)> =
        grammar.roots.iter().map(|&root| (root, None, 0)).collect();
    let names = grammar.elements.iter().filter_map(|element| element.names.as_single());
    let has_several_namespaces = !names.map(Name::namespace).all_equal();
    let mut unvisited = grammar.types.indices().filter(|ty| needed.contains(ty)).collect_vec();
    loop {
        let (ty, element, depth) = match (elements.pop_front(), unvisited.last().copied()) {
            (Some((element, parent, depth)), _) => {
                let Some(ty) = grammar[element].declaration().map(|own| own.ty) else { continue };
                let own = &mut uses[ty];
                own.places.push((element, parent));
                // A type with `xs:all` must stand in the namespace of its local elements, and only a named one is sure to.
                let is_all = matches!(grammar[ty].children.as_repeat().0, Regex::All(_));
                let is_away = is_all && has_several_namespaces;
                let is_worth_label = grammar[ty].label.is_some() && !grammar[ty].children.is_empty();
                let deepest = if is_worth_label { DEEPEST_INLINE_WITH_LABEL } else { DEEPEST_INLINE };
                own.needs_name |= depth >= deepest || grammar[ty].is_abstract || is_away;
                (ty, Some(element), if own.needs_name || grammar[ty].name.is_some() { 0 } else { depth + 1 })
            }
            (None, Some(ty)) => (unvisited.pop().unwrap_or(ty), None, 0),
            (None, None) => return uses,
        };
        if grammar[ty].kind != TypeKind::Complex || !seen_types.insert(ty) {
            continue;
        }
        if let Some(base) = grammar[ty].base {
            uses[base.ty].needs_name = true;
            unvisited.push(base.ty);
        }
        let mut models = Vec::from_iter(grammar.own_model(ty));
        while let Some(model) = models.pop() {
            for particle in model.symbols() {
                match particle.term {
                    Term::Element(child) if !grammar[child].global => elements.push_back((child, element, depth)),
                    Term::Group(group)
                        if matches!(grammar[group].role, Role::Named(_)) && seen_groups.insert(group) =>
                    {
                        models.push(&grammar[group].model)
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Names the complex types that are shared, recursive, deeply nested or a base, makes all names distinct,
/// and returns the types that have one.
pub(super) fn name_types(grammar: &mut Grammar, needed: &FxHashSet<TypeId>) -> BTreeSet<TypeId> {
    let uses = uses(grammar, needed);
    let mut taken: BTreeMap<Arc<str>, UniqueNames> = BTreeMap::new();
    let bases: FxHashSet<TypeId> = needed.iter().filter_map(|&ty| grammar[ty].base).map(|base| base.ty).collect();
    let is_written = |ty: TypeId| {
        grammar[ty].kind == TypeKind::Complex
            && (!uses[ty].places.is_empty() || uses[ty].needs_name || needed.contains(&ty))
    };
    let rank = |&ty: &TypeId| {
        (!needed.contains(&ty) && !bases.contains(&ty), grammar[ty].name.is_none(), Reverse(uses[ty].places.len()))
    };
    let types = grammar.types.indices().filter(|&ty| is_written(ty)).sorted_by_key(rank).collect_vec();
    // A name would add a type with simple content to the choices at simple elements, which cannot be blocked then.
    let has_simple_choices =
        needed.iter().any(|&ty| grammar[ty].kind == TypeKind::Complex && grammar[ty].head.text.as_datatype().is_some());
    let (must_be_one, exposure) = (compared_by_identity(grammar), Exposure::of(grammar));
    let reserved: FxHashSet<Name> = grammar.types.iter().filter_map(|ty| ty.name.clone()).collect();
    let (mut claimed, mut named) = (FxHashSet::default(), BTreeSet::new());
    for id in types {
        let (own, count) = (&uses[id], uses[id].places.len());
        if grammar[id].name.is_none() && !own.needs_name {
            if count > 1 && !must_be_one.contains(&id) {
                exposure.avoid(grammar, id);
            }
            // A few copies of a type with simple content read better than a `block` on many other elements.
            let is_better_in_place = grammar[id].head.text.as_datatype().is_some()
                && (has_simple_choices || exposure.count(&grammar[id]) >= count);
            if count < 2 || (is_better_in_place && !must_be_one.contains(&id)) {
                continue;
            }
        }
        let (ty, (element, parent)) = (&grammar[id], own.typical(grammar));
        let wanted = ty.name.clone().unwrap_or_else(|| {
            let base =
                ty.base.and_then(|base| grammar[base.ty].name.as_ref()).filter(|_| ty.label.as_deref() == Some(BRIDGE));
            let stem = match (base, ty.label.as_deref(), element) {
                (Some(base), ..) => format!("Empty{}", capitalized(base.local())),
                (None, Some(label), _) if label != BRIDGE => identifier(label),
                (None, _, Some(_)) => name_for_users(grammar, id, own.places.iter().map(|&(element, _)| element)),
                (None, _, None) => "BaseType".to_owned(),
            };
            Name::new(home(grammar, id, base.or(element).or(parent)), stem)
        });
        let names = taken.entry(wanted.namespace.clone()).or_default();
        let is_own = ty.name.is_some() && claimed.insert(wanted.clone());
        // A second type of one name is told apart by where it is used.
        let in_context = element.into_iter().chain(parent).filter_map(|place| in_place(place.local(), wanted.local()));
        let candidates = [wanted.local().to_owned()]
            .into_iter()
            .chain(in_context)
            .chain((2..).map(|n| format!("{}{n}", wanted.local())));
        let is_free = |local: &String| {
            names.is_free(local) && (is_own || !reserved.contains(&Name::new(wanted.namespace.clone(), local.as_str())))
        };
        let local = candidates.into_iter().find(is_free).unwrap_or_default();
        grammar.types[id].name = Some(Name::new(wanted.namespace.clone(), names.claim(&local)));
        named.insert(id);
    }
    named
}

/// The types that XSD compares with themselves: those of an element that a model has twice, or that is in a restriction
/// or a substitution group.
fn compared_by_identity(grammar: &Grammar) -> FxHashSet<TypeId> {
    let children = |ty: TypeId| {
        grammar.expand(&grammar[ty].children, &mut Regex::Symbol).symbols().into_iter().copied().collect_vec()
    };
    let of_type = |ty: TypeId| match grammar[ty].base.filter(|base| base.method == Method::Restriction) {
        Some(base) if grammar[base.ty].kind == TypeKind::Complex => children(ty),
        _ => children(ty).into_iter().duplicates_by(|&child| &grammar[child].names).collect(),
    };
    let substituting = grammar.elements.iter_enumerated().filter_map(|(id, element)| Some([id, element.substitutes?]));
    grammar
        .types
        .indices()
        .flat_map(of_type)
        .chain(substituting.flatten())
        .filter_map(|child| grammar[child].declared_type())
        .collect()
}

/// The namespace for a new type: that of its local elements, which can then be written in place.
fn home(grammar: &Grammar, ty: TypeId, user: Option<&Name>) -> Arc<str> {
    let locals = grammar[ty]
        .children
        .symbols()
        .into_iter()
        .filter_map(|particle| particle.term.as_element())
        .filter(|&child| !grammar[child].global);
    let names = locals
        .filter_map(|child| grammar[child].names.as_single())
        .chain(user)
        .chain(grammar.roots.iter().filter_map(|&root| grammar[root].names.as_single()).take(1));
    names.map(|name| name.namespace.clone()).find(|namespace| !namespace.is_empty()).unwrap_or_default()
}

/// The name of a type as it is at an element, with no word twice: `rerunType` at `rerunError` is `rerunErrorType`.
/// `None` if the name says that already.
fn in_place(element: &str, ty: &str) -> Option<String> {
    let has = |name: &str, word: &str| {
        words(name).any(|own| own.trim_matches(is_separator).eq_ignore_ascii_case(word.trim_matches(is_separator)))
    };
    if words(element).all(|word| has(ty, word)) {
        return None;
    }
    let rest: String = words(ty).skip_while(|word| has(element, word)).collect();
    let start = if ty.starts_with(char::is_uppercase) { capitalized(element) } else { element.to_owned() };
    Some(start + &capitalized(&rest))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_second_type_of_a_name_is_called_after_its_element() {
        let cases = [
            ("rerunError", "rerunType", Some("rerunErrorType")),
            ("CashierContact", "ContactType", Some("CashierContactType")),
            ("valueTiming", "Timing.Repeat", Some("ValueTiming.Repeat")),
            ("Dbtr", "Party32", Some("DbtrParty32")),
            ("home-address", "address-type", Some("home-address-type")),
            ("address", "PostalAddress", None),
        ];
        for (element, ty, expected) in cases {
            assert_eq!(super::in_place(element, ty).as_deref(), expected);
        }
    }
}
