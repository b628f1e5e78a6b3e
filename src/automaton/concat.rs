//! Concatenation of tree languages: the documents of one grammar take the place of another's leaves.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Automaton, Reading, Workspace, XsiType};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::grammar::{ElementId, Grammar, Group, Key, KeyKind, KeyPath, Model, NameClass, Role, Term, TypeKind};
use crate::regular::{Arena, Expr, Regex};

/// Replaces each element of `outer` that has one of `names` by any document of `inner`.
///
/// Such an element must be a leaf: its attributes and text go with it, but it may not allow children. A wildcard that
/// also matches the name is left as it is. Keys of `outer` that would see the change are dropped, with a notice of each.
pub(crate) fn concat(
    outer: &Grammar,
    inner: &Grammar,
    names: &NameClass,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<(Grammar, Vec<Diagnostic>)> {
    let mut result = super::trimmed(outer, xsi_type, space)?;
    let is_hole = |names_here: &NameClass| names_here.as_finite().is_some() && names_here.overlaps(names);
    let holes: IndexVec<ElementId, bool> = result.elements.iter().map(|element| is_hole(&element.names)).collect();
    let mut automaton = Automaton::new(&result, Reading::Drawn(xsi_type));
    for hole in holes.indices().filter(|&element| holes[element]) {
        let branches = automaton.branches(&mut space.arena, hole);
        let is_open = result[hole].declared_type().is_some_and(|ty| result[ty].kind == TypeKind::Any);
        if !is_open
            && branches.iter().any(|branch| !matches!(automaton[branch.content].children, Expr::EMPTY | Expr::NOTHING))
        {
            let message = format!("{} is not a leaf: it may have child elements", result[hole].names);
            let error = Error::new(ErrorKind::Usage, message).at(result[hole].origin.location.clone());
            return Err(
                error.note("give --at the name of a placeholder that is empty, holds only text, or has no type")
            );
        }
    }

    let dropped = drop_keys_at_holes(&mut result, &holes, &super::trimmed(inner, xsi_type, space)?);
    let own_types = result.types.len();
    let own_groups = result.groups.len();
    let mut inner = inner.clone();
    inner.rename_keys_apart_from(outer, |_, _| false);
    let documents = result.append(inner);
    let model = Regex::choice(documents.iter().copied().map(Model::from));
    let replacement =
        result.groups.push(Group { role: Role::Labelled("inserted".into()), model, origin: Default::default() });
    for hole in holes.indices().filter(|&element| holes[element]) {
        result.elements[hole].names = result[hole].names.difference(names);
    }
    let remains: IndexVec<ElementId, bool> = result.elements.iter().map(|element| !element.names.is_empty()).collect();
    let fill = |model: &mut Model| {
        if model.symbols().iter().any(|particle| particle.term.as_element().is_some_and(|element| holes[element])) {
            *model = model.substitute(&mut |particle| match particle.term {
                Term::Element(hole) if holes[hole] => {
                    Regex::choice(remains[hole].then(|| hole.into()).into_iter().chain([replacement.into()]))
                }
                _ => Regex::Symbol(particle.clone()),
            });
        }
    };
    unfold_shared_holes(&mut result, own_types, &holes, space)?;
    result.types.raw[..own_types].iter_mut().for_each(|ty| fill(&mut ty.children));
    for group in &mut result.groups.raw[..own_groups] {
        let had_hole = group
            .model
            .symbols()
            .iter()
            .any(|particle| particle.term.as_element().is_some_and(|element| holes[element]));
        fill(&mut group.model);
        if had_hole && !matches!(group.role, Role::Named(_) | Role::Labelled(_)) {
            group.role = Role::Labelled("choice".into());
        }
    }
    if result.roots.iter().any(|&root| holes[root]) {
        result.roots.retain(|&root| remains[root]);
        result.roots.extend(documents);
    }
    Ok((result.pruned(|_| true), dropped))
}

fn drop_keys_at_holes(outer: &mut Grammar, holes: &IndexVec<ElementId, bool>, inner: &Grammar) -> Vec<Diagnostic> {
    let exchanged = outer.elements.iter().zip(holes).filter(|(_, is_hole)| **is_hole).map(|(rule, _)| rule);
    let exchanged = exchanged.chain(&inner.elements).map(|rule| &rule.names).collect_vec();
    let (mut reach, mut notices, mut dropped) = (Reach::new(outer), Vec::new(), Vec::new());
    for (scope, key) in
        outer.elements.iter_enumerated().flat_map(|(id, rule)| rule.keys.iter().map(move |key| (id, key)))
    {
        // A path sees the change if it passes over a hole with a step that fits something taken out or put in.
        let mut sees_change = false;
        let mut follow = |from: &BTreeSet<ElementId>, path: &KeyPath| {
            let mut at = if path.descendants { reach.descendants(from) } else { from.clone() };
            let mut is_inside = path.descendants && at.iter().any(|&rule| holes[rule]);
            sees_change |= is_inside && path.steps.is_empty();
            for step in &path.steps {
                at = reach.children(&at);
                is_inside |= at.iter().any(|&rule| holes[rule]);
                sees_change |= is_inside && exchanged.iter().any(|names| names.overlaps(step));
                at.retain(|&rule| outer[rule].names.overlaps(step));
            }
            at
        };
        let selected = key.selector.iter().flat_map(|path| follow(&[scope].into(), path)).collect();
        key.fields.iter().flatten().for_each(|path| _ = follow(&selected, path));
        dropped.extend((sees_change || holes[scope]).then(|| key.name.clone()));
    }
    let goes = |key: &mut Key| {
        dropped.contains(&key.name) || matches!(&key.kind, KeyKind::Reference(target) if dropped.contains(target))
    };
    for key in outer.elements.iter_mut().flat_map(|rule| rule.keys.extract_if(.., goes)) {
        let notice = Diagnostic::new(format!("the {} `{}` is dropped", key.kind.describe(), key.name.local()));
        notices.push(notice.at(key.origin.location).note("it depends on the elements that are replaced"));
    }
    notices
}

/// The rules that can stand below others.
struct Reach<'g> {
    automaton: Automaton<'g>,
    arena: Arena<ElementId>,
}

impl<'g> Reach<'g> {
    fn new(grammar: &'g Grammar) -> Self {
        Reach { automaton: Automaton::new(grammar, Reading::FULL), arena: Arena::default() }
    }

    fn children(&mut self, rules: &BTreeSet<ElementId>) -> BTreeSet<ElementId> {
        let mut models = BTreeSet::new();
        for &rule in rules {
            let branches = self.automaton.branches(&mut self.arena, rule);
            models.extend(branches.iter().map(|branch| self.automaton[branch.content].children));
        }
        models.into_iter().flat_map(|model| self.arena.symbols(model).to_vec()).collect()
    }

    /// With `rules` themselves.
    fn descendants(&mut self, rules: &BTreeSet<ElementId>) -> BTreeSet<ElementId> {
        let (mut all, mut new) = (rules.clone(), rules.clone());
        while !new.is_empty() {
            new = self.children(&new);
            new.retain(|&rule| all.insert(rule));
        }
        all
    }
}

/// Two holes get the same replacement, and `Both` and `Except` do not survive that. Rewrites the models that have two.
fn unfold_shared_holes(
    grammar: &mut Grammar,
    types: usize,
    holes: &IndexVec<ElementId, bool>,
    space: &Workspace,
) -> Result<()> {
    for ty in grammar.types.indices().take(types) {
        let model = grammar.expand(&grammar[ty].children, &mut Regex::Symbol);
        if model.is_boolean() && !model.symbols().into_iter().filter(|&&element| holes[element]).all_equal() {
            grammar.types[ty].children =
                model.without_boolean(&space.limits)?.substitute(&mut |&element| element.into());
        }
    }
    Ok(())
}
