//! The keys of the outer grammar that would see its holes replaced.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use crate::automaton::{Automaton, Reading};
use crate::diagnostic::Diagnostic;
use crate::grammar::{ElementId, Grammar, Key, KeyKind, KeyPath};
use crate::regular::Arena;

/// Drops them, and the references to them, with a notice of each.
pub(super) fn drop_keys_at_holes(
    outer: &mut Grammar,
    holes: &IndexVec<ElementId, bool>,
    inner: &Grammar,
) -> Vec<Diagnostic> {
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
