//! Removes from a grammar what has no spelling of its own, because it makes no difference.

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use crate::formats::naming::element_stem;
use crate::formats::tg::implied::{any_type_name, union};
use crate::grammar::{Case, Declaration, Element, Grammar, Link, Model, TypeId, TypeKind, Typing};
use crate::regular::{Count, Regex};
use crate::values::{Shape, ValueSet};

pub(super) fn canonical(grammar: &Grammar) -> Grammar {
    let mut grammar = grammar.clone();
    let mut sets = IndexMap::new();
    for ty in &mut grammar.types {
        unwrap(&mut ty.children);
        for head in ty.unless.iter_mut().chain([&mut ty.head]) {
            let values = head.attributes.iter_mut().map(|attribute| &mut attribute.values);
            values.chain([&mut head.text]).for_each(|set| *set = settled(set, &mut sets));
        }
    }
    grammar.groups.iter_mut().for_each(|group| unwrap(&mut group.model));
    drop_mere_links(&mut grammar);
    drop_idle_names(&mut grammar);
    declare_single_cases(&mut grammar);
    grammar
}

/// The types that an element rule names.
pub(super) fn types_of(element: &Element) -> Vec<TypeId> {
    match &element.typing {
        Typing::Cases(cases) => cases.iter().map(|case| case.ty).collect(),
        _ => Vec::from_iter(element.declared_type()),
    }
}

/// Drops groups of one part, counts of one, and empty parts of sequences.
fn unwrap(model: &mut Model) {
    match model {
        Regex::Symbol(_) => {}
        Regex::Sequence(parts) | Regex::Choice(parts) | Regex::All(parts) => parts.iter_mut().for_each(unwrap),
        Regex::Repeat(body, _) => unwrap(body),
        Regex::Both(a, b) | Regex::Except(a, b) => [a, b].into_iter().for_each(|part| unwrap(part)),
    }
    if let Regex::Sequence(parts) = model {
        parts.retain(|part| !part.is_empty());
    }
    *model = match model {
        Regex::Sequence(parts) | Regex::Choice(parts) | Regex::All(parts) if parts.len() == 1 => parts.swap_remove(0),
        Regex::All(parts) if parts.is_empty() => Model::EMPTY,
        Regex::Repeat(body, Count::ONCE) => std::mem::replace(body, Model::EMPTY),
        _ => return,
    };
}

/// The set in a shape that the reader's constructors leave alone.
fn settled(set: &ValueSet, known: &mut IndexMap<ValueSet, ValueSet>) -> ValueSet {
    if !matches!(set.shape(), Shape::Union(_) | Shape::Intersection(_) | Shape::Difference(..)) {
        return set.clone();
    }
    if let Some(done) = known.get(set) {
        return done.clone();
    }
    // Should rebuilding ever lead back to this set, that ends here.
    known.insert(set.clone(), set.clone());
    let rebuilt = match set.shape() {
        Shape::Union(parts) => union(parts.iter().map(|part| settled(part, known)).collect()),
        Shape::Intersection(parts) => ValueSet::intersection_of(parts.iter().map(|part| settled(part, known))),
        Shape::Difference(kept, removed) => settled(kept, known).difference(&settled(removed, known)),
        _ => set.clone(),
    };
    let done = settled(&rebuilt, known);
    known.insert(set.clone(), done.clone());
    done
}

/// Drops the nameless simple types that no element has. They are steps inside a datatype, or types of attributes.
/// Links to them go on to their bases or members, which leaves `xsi:type` the same choices.
fn drop_mere_links(grammar: &mut Grammar) {
    let types = &grammar.types;
    let mut kept: IndexVec<TypeId, bool> =
        types.iter().map(|ty| ty.kind != TypeKind::Simple || ty.name.is_some() || ty.label.is_some()).collect();
    grammar.elements.iter().flat_map(types_of).for_each(|ty| kept[ty] = true);
    let mut is_member = index_vec![false; types.len()];
    types.iter().flat_map(|ty| &ty.members).for_each(|&member| is_member[member] = true);
    for base in types.iter().filter_map(|ty| ty.base) {
        kept[base.ty] |= is_member[base.ty] || types[base.ty].base.is_none_or(|next| next.method != base.method);
    }
    for id in grammar.types.indices().filter(|&id| kept[id]) {
        let mut bases = std::iter::successors(grammar[id].base, |base| grammar[base.ty].base);
        let base = bases.find(|base| kept[base.ty]);
        let (mut members, mut pending) = (IndexSet::new(), Vec::from_iter(grammar[id].members.iter().rev().copied()));
        while let Some(member) = pending.pop() {
            if members.insert(member) && !kept[member] {
                pending.extend(grammar[member].members.iter().rev());
            }
        }
        let ty = &mut grammar.types[id];
        (ty.base, ty.members) = (base, members.into_iter().filter(|&member| kept[member]).collect());
    }
    let renumber = |next: &mut usize, &kept| Some(TypeId::new(std::mem::replace(next, *next + usize::from(kept))));
    let (new_ids, mut flags): (IndexVec<TypeId, TypeId>, _) = (kept.iter().scan(0, renumber).collect(), kept.iter());
    grammar.types.retain(|_| flags.next() == Some(&true));
    grammar.relink(|link| {
        if let Link::Type(id) = link {
            *id = new_ids[*id];
        }
    });
}

/// The name of a type that only cases use plays no part. Drops `xs:anyType`, and one that the datatype repeats.
fn drop_idle_names(grammar: &mut Grammar) {
    let links = grammar.types.iter().flat_map(|ty| ty.members.iter().copied().chain(ty.base.map(|base| base.ty)));
    let choosable: FxHashSet<TypeId> =
        grammar.elements.iter().filter_map(Element::declared_type).chain(links).collect();
    for id in grammar.elements.iter().flat_map(types_of).filter(|id| !choosable.contains(id)) {
        let ty = &mut grammar.types[id];
        let repeats_name = ty.head.text.as_datatype().is_some_and(|datatype| datatype.name() == ty.name.as_ref());
        if ty.base.is_none() && (ty.kind == TypeKind::Simple && repeats_name || ty.name == Some(any_type_name())) {
            ty.name = None;
        }
    }
}

/// A single plain case says what a declaration says, if `xsi:type` has nothing to choose. The label keeps such a rule,
/// which is a state of an automaton, on a line of its own.
fn declare_single_cases(grammar: &mut Grammar) {
    let derived = grammar.directly_derived();
    for element in &mut grammar.elements {
        let Typing::Cases(cases) = &element.typing else { continue };
        let [case] = &cases[..] else { continue };
        let (id, ty) = (case.ty, &grammar.types[case.ty]);
        let is_alone = ty.name.is_none() && ty.base.is_none() && ty.members.is_empty() && derived[id].is_empty();
        if *case == Case::plain(id) && is_alone && !ty.is_abstract {
            element.typing = Typing::Declared(Declaration::new(id));
            element.label = element.label.take().or_else(|| Some(element_stem(element).into()));
        }
    }
}
