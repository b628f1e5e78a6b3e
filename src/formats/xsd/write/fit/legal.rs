//! Making every derivation and every model one that validators accept.
//!
//! A type that is neither a legal extension nor a legal restriction of its base loses that base, unless `xsi:type` needs
//! it. Then an abstract type goes between them, which restricts the base to nothing and which any content can extend.
//! That is exact if the base can be empty; otherwise the base is widened until it can.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::blocking::{block_new_names, unblock};
use super::models::without_named_groups;
use super::names::{self, BRIDGE};
use crate::automaton::{Automaton, Reading, Workspace, XsiType, needed_links};
use crate::formats::xsd::rules::Rules;
use crate::grammar::{Attribute, Base, ElementId, Grammar, Head, Method, Scope, Type, TypeId, TypeKind};
use crate::regular::{Count, Notation, Regex};
use crate::values::ValueSet;

/// Each round legalizes a level of the forest or widens a base for good, so real schemas need two or three.
const MOST_ROUNDS: usize = 400;

/// Also names the types, and returns those that stand at the top level.
pub(super) fn legalize(grammar: &mut Grammar, xsi_type: XsiType, space: &mut Workspace) -> BTreeSet<TypeId> {
    drop_counts_that_xerces_refuses(grammar);
    let mut automaton = Automaton::new(grammar, Reading::Kept(xsi_type));
    let mut needed = needed_links(&mut automaton, space);
    let mut guarded: Vec<(ElementId, Vec<TypeId>)> = Vec::new();
    for (id, element) in grammar.elements.iter_enumerated() {
        if element.declaration().is_some_and(|own| !(own.blocked | grammar[own.ty].blocked).is_empty()) {
            let branches = automaton.branches(&mut space.arena, id);
            guarded.push((id, branches.iter().map(|branch| automaton[branch.content].ty).collect()));
        }
    }
    for _ in 0..MOST_ROUNDS {
        let rules = Rules::new(grammar);
        let verdict = |(id, ty): (TypeId, &Type)| {
            let base =
                ty.base.filter(|base| ty.kind == TypeKind::Complex && grammar[base.ty].kind == TypeKind::Complex)?;
            let is_legal = |method: &Method| match method {
                Method::Extension => rules.extension(ty, &grammar[base.ty]).is_ok(),
                Method::Restriction => rules.restriction(ty, &grammar[base.ty]).is_ok(),
            };
            let others = [Method::Restriction, Method::Extension]
                .into_iter()
                .filter(|&method| method != base.method && needed.contains(&id));
            (!is_legal(&base.method)).then(|| (id, base.ty, others.into_iter().find(is_legal)))
        };
        let illegal: Vec<_> = grammar.types.iter_enumerated().filter_map(verdict).collect();
        if illegal.is_empty() {
            break;
        }
        for (id, base, method) in illegal {
            match method {
                Some(method) => grammar.types[id].base = Some(Base { ty: base, method }),
                None if !needed.contains(&id) => grammar.types[id].base = None,
                None => bridge(grammar, id, base, &mut needed),
            }
        }
    }
    guarded.iter().for_each(|(element, choices)| unblock(grammar, *element, choices));
    let mut written = names::name_types(grammar, &needed);
    block_new_names(grammar, &written, &needed);
    written.extend(
        needed.iter().filter(|&&ty| {
            xsi_type == XsiType::All && grammar[ty].kind == TypeKind::Simple && grammar[ty].name.is_some()
        }),
    );
    written
}

/// Xerces tests determinism on a looser reading of counts than the standard's.
fn drop_counts_that_xerces_refuses(grammar: &mut Grammar) {
    let rules = Rules::new(grammar);
    let is_refused = |ty: &Type| {
        ty.kind == TypeKind::Complex
            && !rules.has_distinct_names(&ty.children)
            && rules.unique_attribution(&ty.children).is_err()
    };
    let refused: Vec<TypeId> = grammar.types.indices().filter(|&ty| is_refused(&grammar[ty])).collect();
    for ty in refused {
        let terms = without_named_groups(grammar, &grammar[ty].children);
        grammar.types[ty].children = terms.rewritten_for(Notation::Dtd).regex.substitute(&mut |&term| term.into());
    }
}

fn bridge(grammar: &mut Grammar, id: TypeId, base: TypeId, needed: &mut FxHashSet<TypeId>) {
    // What hangs below a bridge is always a legal extension, so an illegal bridge only lacks room in its base.
    let is_bridge = grammar[id].is_abstract && grammar[id].label.as_deref() == Some(BRIDGE);
    let value = grammar[id].head.text.as_datatype().map(|_| grammar[id].head.text.clone());
    let head = Head::with_text(value.clone().unwrap_or_else(ValueSet::empty_string));
    // Some validators refuse an extension that declares again what its base has prohibited.
    let is_inherited = |attribute: &&Attribute| {
        let is_same = |own: &Attribute| {
            (own.required, &own.values, &own.preset) == (attribute.required, &attribute.values, &attribute.preset)
        };
        let own = grammar[id].head.attribute(&attribute.name).filter(|own| own.scope != Scope::Wildcard);
        attribute.scope != Scope::Wildcard && own.is_some_and(is_same)
    };
    let attributes = grammar[base].head.attributes.iter().filter(is_inherited).cloned().collect();
    let link = Some(Base { ty: base, method: Method::Restriction });
    let between = Type {
        is_abstract: true,
        base: link,
        label: Some(BRIDGE.into()),
        origin: grammar[id].origin.location.clone().map(Into::into).unwrap_or_default(),
        ..Type::new(Head { attributes, ..head }, Regex::EMPTY)
    };

    if Rules::new(grammar).restriction(&between, &grammar[base]).is_err() {
        let is_emptiable = grammar.expand(&grammar[base].children, &mut Regex::Symbol).is_nullable();
        let wider = &mut grammar.types[base];
        wider
            .head
            .attributes
            .iter_mut()
            .filter(|attribute| attribute.scope != Scope::Wildcard)
            .for_each(|attribute| attribute.required &= between.head.attribute(&attribute.name).is_some());
        if !is_emptiable {
            wider.children =
                Regex::Repeat(Box::new(std::mem::replace(&mut wider.children, Regex::EMPTY)), Count::OPTIONAL);
        }
        if Rules::new(grammar).restriction(&between, &grammar[base]).is_err() {
            grammar.types[base].head.text = ValueSet::any();
            if grammar[base].base.is_some_and(|link| grammar[link.ty].kind == TypeKind::Simple) {
                grammar.types[base].base = None;
            }
        }
    }
    if !is_bridge {
        let is_same = |ty: &Type| {
            ty.label == between.label
                && ty.base == link
                && ty.head.text == between.head.text
                && ty.head.attributes.iter().map(|own| &own.name).eq(between
                    .head
                    .attributes
                    .iter()
                    .map(|own| &own.name))
        };
        let shared = grammar.types.position(is_same).unwrap_or_else(|| grammar.types.push(between));
        needed.insert(shared);
        grammar.types[id].base = Some(Base { ty: shared, method: Method::Extension });
    }
}
