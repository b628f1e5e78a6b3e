//! Arranging the bases so that `xsi:type` can choose at each element all that it could in the sources.
//!
//! The forest starts as the sources have it. Where an element's type is no ancestor of one of its choices, the branch
//! with that choice is hung below it; that only ever adds ancestors, so earlier needs stay met. Where that would derive
//! one type of the sources from an unrelated one, the element gets `xs:anyType` instead.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Merged};
use super::lookup::Lookup;
use crate::automaton::XsiType;
use crate::grammar::{Element, ElementId, Grammar, Method, NameClass, Type, TypeId, TypeKind, Typing};

/// The local names of the ancestors that each named type has in any of the schemas that the user gave.
pub(super) struct Kinship<'g>(FxHashMap<&'g str, FxHashSet<&'g str>>);

impl<'g> Kinship<'g> {
    pub fn of(schemas: impl Iterator<Item = &'g Grammar>) -> Self {
        let mut ancestors: FxHashMap<_, FxHashSet<_>> = FxHashMap::default();
        for schema in schemas.filter(|schema| schema.types.iter().any(|ty| ty.base.is_some())) {
            let name = |ty: TypeId| Some(schema[ty].name.as_ref()?.local());
            for (ty, own) in schema.types.indices().filter_map(|ty| Some((ty, name(ty)?))) {
                ancestors.entry(own).or_default().extend(schema.ancestry(ty).filter_map(name));
            }
        }
        Kinship(ancestors)
    }

    /// Whether both come from named types, and no schema derives the first from the second.
    fn are_strangers(&self, heir: &Type, base: &Type) -> bool {
        let source_name = |ty: &'_ Type| ty.name.as_ref().map(|name| name.local.clone()).or_else(|| ty.label.clone());
        let Some((heir, base)) = source_name(heir).zip(source_name(base)) else { return false };
        self.0.contains_key(&*base) && self.0.get(&*heir).is_some_and(|ancestors| !ancestors.contains(&*base))
    }
}

pub(super) fn arrange(draft: &mut Draft, kinship: &Kinship) {
    for element in draft.grammar.elements.indices() {
        // A simple choice may change the declared type, which spares the complex ones a new base.
        let choices =
            draft.choices[element].iter().copied().sorted_by_key(|&ty| draft.grammar[ty].kind != TypeKind::Simple);
        choices.for_each(|choice| make_choosable(draft, kinship, element, choice));
    }
}

fn make_choosable(draft: &mut Draft, kinship: &Kinship, element: ElementId, choice: TypeId) {
    let Some(declared) = draft.grammar[element].declared_type().filter(|&declared| declared != draft.any_type) else {
        return;
    };
    if draft.grammar.derivation(choice, declared).is_some() {
        return;
    }
    let above_choice = draft.grammar.ancestry(choice).collect_vec();
    if draft.grammar[declared].kind == TypeKind::Simple || draft.grammar[choice].kind == TypeKind::Simple {
        // Simple types derive as they are defined, so the declared one must give way to an ancestor of both.
        let serves = |&ancestor: &TypeId| {
            draft.grammar[ancestor].kind == TypeKind::Simple && draft.grammar.derivation(declared, ancestor).is_some()
        };
        let is_plain = draft.grammar[declared].kind == TypeKind::Simple;
        let common = above_choice.iter().copied().find(serves).filter(|_| is_plain).unwrap_or(draft.any_type);
        return draft.redeclare(element, common);
    }
    let mut declared = declared;
    if draft.grammar.ancestry(declared).any(|ancestor| ancestor == choice) {
        // The sources disagree on which derives from which. A copy without the name can stand above both.
        declared = draft.grammar.types.push(Type { name: None, base: None, ..draft.grammar[declared].clone() });
        let original = draft.merged_mut(draft.grammar[element].declared_type().unwrap_or(declared)).clone();
        draft.merged.insert(declared, Merged { is_pinned: false, ..original });
        draft.redeclare(element, declared);
        draft.choices[element].clone().into_iter().for_each(|choice| hang(draft, kinship, choice, declared, element));
    }
    hang(draft, kinship, choice, declared, element);
}

/// Makes `declared` an ancestor of `choice`, which is not one of its own.
fn hang(draft: &mut Draft, kinship: &Kinship, choice: TypeId, declared: TypeId, element: ElementId) {
    let above: BTreeSet<TypeId> = draft.grammar.ancestry(declared).collect();
    let branch = draft
        .grammar
        .ancestry(choice)
        .take_while(|ty| !above.contains(ty) && draft.grammar[*ty].kind == TypeKind::Complex)
        .last();
    let Some(top) = branch.filter(|_| draft.grammar.derivation(choice, declared).is_none()) else { return };
    let simple_base = draft.grammar[top]
        .base
        .map(|base| base.ty)
        .filter(|base| !above.contains(base) && draft.grammar[*base].kind == TypeKind::Simple);
    let is_declared = |ty: TypeId| {
        draft
            .grammar
            .elements
            .iter_enumerated()
            .any(|(id, own)| own.declared_type() == Some(ty) && !draft.choices[id].is_empty())
    };
    if simple_base.is_some_and(|base| {
        draft.grammar.ancestry(base).any(|ty| ty != draft.any_type && !above.contains(&ty) && is_declared(ty))
    }) || kinship.are_strangers(&draft.grammar[top], &draft.grammar[declared])
    {
        return draft.redeclare(element, draft.any_type);
    }
    draft.set_base(top, declared, Method::Extension);
}

/// An element of `xs:anyType` can choose every named type, but only under [`XsiType::All`] do later steps see that
/// and keep them. The same goes for simple types anywhere. Gives the reading that those steps need.
pub(super) fn offer_at_any_type(
    draft: &mut Draft,
    source: &Grammar,
    lookup: &Lookup,
    mut xsi_type: XsiType,
) -> XsiType {
    let mut has_any_type = !lookup.checked.is_empty();
    for (element, choices) in draft.grammar.elements.iter().zip(&draft.choices) {
        let is_any = element.declaration().is_some_and(|declaration| declaration.ty == draft.any_type);
        has_any_type |= is_any;
        if choices.iter().any(|&choice| is_any || draft.grammar[choice].kind == TypeKind::Simple) {
            xsi_type = XsiType::All;
        }
    }
    // So can a document element without a declaration. Nothing is written for it, but it keeps the types reachable.
    if source
        .roots
        .iter()
        .any(|&root| source[root].declaration().is_none() && source[root].cases().iter().all(|case| !case.tags.absent))
    {
        has_any_type = true;
        let names = NameClass::names(lookup.globals.keys().cloned()).complement();
        let typing = Typing::Undeclared { any_type: draft.any_type, strict: true };
        draft.grammar.roots.push(draft.grammar.elements.push(Element::new(names, typing)));
        draft.choices.push(Vec::new());
    }
    if has_any_type && xsi_type == XsiType::All {
        let named = draft.grammar.types.indices().filter(|&ty| draft.grammar[ty].name.is_some());
        let tops: BTreeSet<TypeId> = named.filter_map(|ty| draft.grammar.ancestry(ty).last()).collect();
        tops.into_iter().for_each(|top| draft.set_base(top, draft.any_type, Method::Restriction));
    }
    xsi_type
}
