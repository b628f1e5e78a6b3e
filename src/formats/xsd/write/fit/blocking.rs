//! Blocks: letting `xsi:type` choose what it could in the sources, and no more.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Draft;
use crate::grammar::{ElementId, Grammar, Methods, Type, TypeId, TypeKind, Typing};
use crate::values::{Datatype, ValueSet};

/// Lifts the blocks that keep an element from one of its choices. A type may derive by other methods than in its source.
pub(super) fn unblock(grammar: &mut Grammar, element: ElementId, choices: &[TypeId]) {
    let Some(declared) = grammar[element].declaration().map(|declaration| declaration.ty) else { return };
    let methods: Methods = choices.iter().filter_map(|&choice| grammar.derivation(choice, declared)).collect();
    grammar.types[declared].blocked -= methods;
    if let Typing::Declared(declaration) = &mut grammar.elements[element].typing {
        declaration.blocked -= methods;
    }
}

/// Lets each element choose what it must, and marks those at which `xsi:type` had no choice, although their type now
/// has derived ones.
pub(super) fn settle(draft: &mut Draft) {
    let grammar = &mut draft.grammar;
    draft.choices.iter_enumerated().for_each(|(element, choices)| unblock(grammar, element, choices));
    let is_selectable = |ty: &Type| ty.kind == TypeKind::Complex && ty.name.is_some() && !ty.is_abstract;
    let derived = grammar.types.indices().filter(|&ty| is_selectable(&grammar[ty]));
    let mut offered: FxHashMap<_, Vec<_>> = FxHashMap::default();
    derived
        .for_each(|ty| grammar.ancestry(ty).skip(1).for_each(|ancestor| offered.entry(ancestor).or_default().push(ty)));
    let heads: FxHashSet<ElementId> = grammar.elements.iter().filter_map(|element| element.substitutes).collect();
    for id in grammar.elements.indices().filter(|id| draft.choices[*id].is_empty() && !heads.contains(id)) {
        let Some(declaration) = grammar[id].declaration().filter(|own| grammar[own.ty].kind != TypeKind::Any) else {
            continue;
        };
        if offered.get(&declaration.ty).is_some_and(|types| types.iter().any(|&ty| grammar.may_choose(declaration, ty)))
        {
            let methods =
                if grammar[declaration.ty].kind == TypeKind::Simple { Methods::EXTENSION } else { Methods::all() };
            if let Typing::Declared(declaration) = &mut grammar.elements[id].typing {
                declaration.blocked |= methods;
            }
        }
    }
}

/// A type with simple content extends its datatype, so naming it offers it to every element of that datatype.
pub(super) fn block_new_names(grammar: &mut Grammar, written: &BTreeSet<TypeId>, needed: &FxHashSet<TypeId>) {
    let mut unwanted = FxHashSet::default();
    let mut wanted = FxHashSet::default();
    for (id, ty) in grammar.types.iter_enumerated().filter(|(id, ty)| written.contains(id) && !ty.is_abstract) {
        let ancestors = std::iter::successors(ty.head.text.as_datatype(), |datatype| datatype.base());
        let top = grammar.ancestry(id).take_while(|&own| grammar[own].kind == TypeKind::Complex).last().unwrap_or(id);
        if needed.contains(&top) { &mut wanted } else { &mut unwanted }.extend(ancestors.cloned());
    }
    let heads: FxHashSet<_> = grammar.elements.iter().filter_map(|element| element.substitutes).collect();
    for (_, element) in grammar.elements.iter_mut_enumerated().filter(|(id, _)| !heads.contains(id)) {
        if let Typing::Declared(declaration) = &mut element.typing
            && grammar.types[declaration.ty].kind == TypeKind::Simple
            && let Some(datatype) = grammar.types[declaration.ty].head.text.as_datatype()
            && std::iter::once(datatype).chain(datatype.members()).any(|datatype| unwanted.contains(datatype))
            && !std::iter::once(datatype).chain(datatype.members()).any(|datatype| wanted.contains(datatype))
        {
            declaration.blocked |= Methods::EXTENSION;
        }
    }
}

/// What it costs to name a type with simple content: the elements that [`block_new_names`] would have to mark.
pub(super) struct Exposure {
    by_datatype: FxHashMap<Datatype, usize>,
    /// The types of the elements with a default or fixed value.
    with_preset: FxHashSet<TypeId>,
    has_keys_on_text: bool,
}

impl Exposure {
    pub fn of(grammar: &Grammar) -> Self {
        let declarations = || grammar.elements.iter().filter_map(|element| element.declaration());
        let exposed = declarations()
            .filter(|own| grammar[own.ty].kind == TypeKind::Simple && !own.blocked.contains(Methods::EXTENSION));
        let mut by_datatype = FxHashMap::default();
        for datatype in exposed.filter_map(|own| grammar[own.ty].head.text.as_datatype()) {
            std::iter::once(datatype)
                .chain(datatype.members())
                .for_each(|own| *by_datatype.entry(own.clone()).or_default() += 1);
        }
        let mut fields =
            grammar.elements.iter().flat_map(|element| &element.keys).flat_map(|key| key.fields.iter().flatten());
        Exposure {
            by_datatype,
            with_preset: declarations().filter(|own| own.preset.is_some()).map(|own| own.ty).collect(),
            has_keys_on_text: fields.any(|path| path.attribute.is_none()),
        }
    }

    pub fn count(&self, ty: &Type) -> usize {
        let ancestors = std::iter::successors(ty.head.text.as_datatype(), |datatype| datatype.base());
        ancestors.filter_map(|datatype| self.by_datatype.get(datatype)).sum()
    }

    /// Mixed content without children is any string too, and derives from no datatype. This turns a type that extends
    /// `xs:string` into that, where it spares a `block`.
    pub fn avoid(&self, grammar: &mut Grammar, id: TypeId) {
        let ty = &grammar[id];
        if self.count(ty) > 0
            && ty.head.text.as_datatype() == Datatype::builtin("string").as_ref()
            && ty.base.is_none_or(|base| grammar[base.ty].kind == TypeKind::Simple)
            && !(self.has_keys_on_text || self.with_preset.contains(&id))
        {
            (grammar.types[id].head.text, grammar.types[id].base) = (ValueSet::any(), None);
        }
    }
}
