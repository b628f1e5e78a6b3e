//! Wildcards that check declarations which are about to go.
//!
//! Under `processContents="lax"`, an element whose declaration is dropped would pass with any content. If the documents
//! put only declared elements there, the wildcard becomes strict. Otherwise the dropped names stay excepted from it,
//! which XSD writes as abstract declarations.

use std::collections::BTreeMap;

use super::{Kept, Usage};
use crate::diagnostic::Diagnostic;
use crate::grammar::{
    Base, Element, ElementId, Grammar, Group, GroupId, Link, Method, Model, NameClass, Process, Role, Term, Type,
    TypeId, TypeKind, Typing, Wildcard,
};
use crate::regular::Regex;

/// Gives the elements that are declared as `xs:anyType` a type of their own, which can then be pruned like any other.
/// It does nothing if the documents need the real one, with its lax wildcard.
pub(super) fn spell_out_any_type(grammar: &mut Grammar, usage: &mut Usage) {
    for any in grammar.types.indices().filter(|&ty| grammar[ty].kind == TypeKind::Any).collect::<Vec<_>>() {
        let is_user = |&rule: &ElementId| grammar[rule].declared_type() == Some(any) && !usage.rules[rule].is_empty();
        let users: Vec<ElementId> = grammar.elements.indices().filter(is_user).collect();
        let is_plain = |&rule: &ElementId| {
            grammar[rule].declaration().is_some()
                && usage.rules[rule].iter().all(|&ty| ty == any)
                && grammar.elements.iter().all(|member| member.substitutes != Some(rule))
        };
        if users.is_empty() || !users.iter().all(is_plain) {
            continue;
        }
        let own = Type::new(grammar[any].head.clone(), grammar[any].children.clone());
        let base = Some(Base { ty: any, method: Method::Restriction });
        let own = grammar.types.push(Type { base, label: Some("Content".into()), ..own });
        let used = std::mem::take(&mut usage.types[any]);
        usage.types.push(used);
        for rule in users {
            usage.rules[rule] = [own].into();
            if let Typing::Declared(declaration) = &mut grammar.elements[rule].typing {
                declaration.ty = own;
            }
        }
    }
}

/// Makes the wildcards that remain strict where it can, and says what it did.
pub(super) fn settle(grammar: &mut Grammar, usage: &Usage, kept: &Kept) -> Vec<Diagnostic> {
    let dropped = |(id, rule): (ElementId, &Element)| {
        let is_dropped = rule.global && !kept.rules.contains(&id);
        rule.names.as_single().filter(|_| is_dropped).cloned()
    };
    let dropped = NameClass::names(grammar.elements.iter_enumerated().filter_map(dropped));
    let is_undeclared = |rule: ElementId| matches!(grammar[rule].typing, Typing::Undeclared { .. });
    let needs_any_type = kept.rules.iter().any(|&rule| {
        grammar[rule].declared_type().is_some_and(|ty| grammar[ty].kind == TypeKind::Any && !dropped.is_empty())
            && (!is_undeclared(rule) || usage.rules[rule].iter().any(|&ty| grammar[ty].kind == TypeKind::Any))
    });
    if needs_any_type {
        let message =
            "the documents have content that is checked laxly, so dropped global elements stay as abstract ones";
        return vec![
            Diagnostic::new(message).note("without a declaration, such an element could have any content there"),
        ];
    }
    let mut strict: BTreeMap<GroupId, GroupId> = BTreeMap::new();
    let mut notices = Vec::new();
    for group in grammar.groups.indices().collect::<Vec<_>>() {
        if let Role::Wildcard(Wildcard { names, process }) = grammar[group].role.clone()
            && process != Process::Skip
            && names.overlaps(&dropped)
        {
            let is_mentioned =
                |&ty: &TypeId| grammar[ty].kind == TypeKind::Complex && mentions(grammar, &grammar[ty].children, group);
            if process == Process::Lax && kept.types.iter().any(is_mentioned) {
                let notice = Diagnostic::new("a lax wildcard is now strict").at(grammar[group].origin.location.clone());
                notices.push(notice.note("otherwise the elements that were dropped could have any content there"));
            }
            strict.insert(group, strict_copy(grammar, group, names, &dropped));
        }
    }
    // `xs:anyType` is built in, and keeps the wildcard that it has.
    let built_in: Vec<_> = grammar.types.iter_enumerated().filter(|(_, ty)| ty.kind == TypeKind::Any).collect();
    let built_in: Vec<_> = built_in.into_iter().map(|(id, ty)| (id, ty.children.clone())).collect();
    grammar.relink(|link| {
        if let Link::Group(group) = link {
            *group = strict.get(group).copied().unwrap_or(*group);
        }
    });
    built_in.into_iter().for_each(|(id, children)| grammar.types[id].children = children);
    notices
}

fn mentions(grammar: &Grammar, model: &Model, wanted: GroupId) -> bool {
    model.symbols().into_iter().any(|particle| match particle.term {
        Term::Group(group) => group == wanted || mentions(grammar, &grammar[group].model, wanted),
        _ => false,
    })
}

fn strict_copy(grammar: &mut Grammar, group: GroupId, names: NameClass, dropped: &NameClass) -> GroupId {
    let Group { model, origin, .. } = grammar[group].clone();
    let choices = model.symbols().into_iter().filter_map(|particle| particle.term.as_element());
    let choices = choices.map(|rule| match grammar[rule].typing {
        Typing::Undeclared { any_type, .. } => {
            let names = grammar[rule].names.union(&dropped.intersection(&names));
            let typing = Typing::Undeclared { any_type, strict: true };
            grammar.elements.push(Element { names, typing, ..grammar[rule].clone() }).into()
        }
        _ => rule.into(),
    });
    let model = Regex::Choice(choices.collect());
    grammar.groups.push(Group { role: Role::Wildcard(Wildcard { names, process: Process::Strict }), model, origin })
}
