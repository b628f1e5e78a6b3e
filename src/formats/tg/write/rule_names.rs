//! Gives each rule a name of its own. Where it can, that is the name that the rule is for, so that it is said once.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::canonical::types_of;
use super::outline::{Outline, Rule};
use crate::formats::naming::element_stem;
use crate::formats::tg::implied::{RuleName, is_builtin, is_given};
use crate::grammar::{Role, TypeId};
use crate::xml::{self, Name};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SymbolSpace {
    Elements,
    Types,
    Groups,
}

pub(super) struct RuleNames<'g> {
    /// That of the names without a prefix: the most common one.
    pub default_namespace: Arc<str>,
    names: FxHashMap<Rule<'g>, RuleName>,
    taken: FxHashSet<(SymbolSpace, RuleName)>,
    /// The last suffix that was tried for each name.
    numbers: FxHashMap<(SymbolSpace, Name), usize>,
}

impl<'g> std::ops::Index<Rule<'g>> for RuleNames<'g> {
    type Output = RuleName;

    fn index(&self, rule: Rule<'g>) -> &RuleName {
        &self.names[&rule]
    }
}

impl<'g> RuleNames<'g> {
    pub fn of(outline: &Outline<'g>) -> Self {
        let grammar = outline.grammar;
        let mut names = RuleNames {
            default_namespace: commonest_namespace(outline),
            names: FxHashMap::default(),
            taken: FxHashSet::default(),
            numbers: FxHashMap::default(),
        };
        let mut users: FxHashMap<TypeId, &str> = FxHashMap::default();
        for element in grammar.elements.iter().rev() {
            users.extend(types_of(element).into_iter().map(|ty| (ty, element_stem(element))));
        }
        // A substitution group is called after its head, so elements come first.
        let rules = outline.rules.iter().flatten().copied();
        let (groups, others): (Vec<_>, Vec<_>) = rules.partition(|rule| matches!(rule, Rule::Group(_)));
        for rules in [others, groups] {
            let wishes = rules.into_iter().map(|rule| (rule, names.wish(outline, rule, &users)));
            let mut refused = Vec::new();
            for (rule, (space, wish, _)) in wishes.sorted_by_key(|(_, (.., rank))| *rank) {
                match names.take(space, &wish) {
                    true => _ = names.names.insert(rule, wish),
                    false => refused.push((rule, space, wish.0)),
                }
            }
            for (rule, space, name) in refused {
                let numbered = names.numbered(space, name);
                names.names.insert(rule, numbered);
            }
        }
        names
    }

    /// A name for a `values` rule.
    pub fn for_values(&mut self, stem: &str) -> RuleName {
        let wish = (Name::new(self.default_namespace.clone(), stem), None);
        if self.take(SymbolSpace::Types, &wish) { wish } else { self.numbered(SymbolSpace::Types, wish.0) }
    }

    /// The symbol space of a rule, the name that it would like, and its rank among those that would like the same.
    fn wish(
        &self,
        outline: &Outline<'g>,
        rule: Rule<'g>,
        users: &FxHashMap<TypeId, &str>,
    ) -> (SymbolSpace, RuleName, u8) {
        let grammar = outline.grammar;
        let called = |own: Option<&Name>, label: Option<&str>, stem: &str| match (own, label) {
            (Some(own), None) => (own.clone(), None),
            _ => self.labelled(own, label.unwrap_or(stem)),
        };
        match rule {
            Rule::Element(id) => {
                let element = &grammar[id];
                let name = called(element.names.as_single(), element.label.as_deref(), element_stem(element));
                (SymbolSpace::Elements, name, if element.label.is_some() { 0 } else { 2 - u8::from(element.global) })
            }
            Rule::Type(id) => {
                let ty = &grammar[id];
                let name = called(ty.name.as_ref(), ty.label.as_deref(), users.get(&id).unwrap_or(&"content"));
                (SymbolSpace::Types, name, if ty.name.is_some() { 0 } else { 3 - u8::from(ty.label.is_some()) })
            }
            Rule::Datatype(datatype) => (SymbolSpace::Types, called(datatype.name(), None, ""), 1),
            Rule::Group(id) => match &grammar[id].role {
                Role::Named(name) => (SymbolSpace::Groups, (name.clone(), None), 0),
                Role::Substitution(head) => (SymbolSpace::Groups, self[Rule::Element(*head)].clone(), 1),
                Role::Labelled(label) => (SymbolSpace::Groups, self.labelled(None, label), 3),
                Role::Wildcard(_) => (SymbolSpace::Groups, self.labelled(None, "any"), 2),
            },
        }
    }

    /// The rule name that reads back as `label`.
    fn labelled(&self, own: Option<&Name>, label: &str) -> RuleName {
        let is_suffix = |suffix: &str| xml::is_nmtoken(suffix) && !suffix.contains(':');
        let (stem, suffix) = match label.rsplit_once('~') {
            Some((stem, suffix)) if is_suffix(suffix) && own.is_none_or(|own| own.local() != label) => {
                (stem, Some(suffix.into()))
            }
            _ => (label, None),
        };
        let own = own.filter(|own| own.local() == stem).cloned();
        (own.unwrap_or_else(|| Name::new(self.default_namespace.clone(), stem)), suffix)
    }

    fn take(&mut self, space: SymbolSpace, rule: &RuleName) -> bool {
        !(space == SymbolSpace::Types && is_given(rule)) && self.taken.insert((space, rule.clone()))
    }

    fn numbered(&mut self, space: SymbolSpace, name: Name) -> RuleName {
        // After a built-in name, a mere number means a section.
        let mark = if space == SymbolSpace::Types && is_builtin(&name) { "own" } else { "" };
        loop {
            let number = self.numbers.entry((space, name.clone())).or_insert(1);
            *number += 1;
            let rule = (name.clone(), Some(format!("{mark}{number}").into()));
            if self.take(space, &rule) {
                return rule;
            }
        }
    }
}

fn commonest_namespace(outline: &Outline) -> Arc<str> {
    let grammar = outline.grammar;
    let elements = grammar.elements.iter_enumerated().filter(|(id, _)| !outline.sections.implied_elements.contains(id));
    let elements = elements.filter_map(|(_, element)| element.names.as_finite()?.first());
    let types = grammar.types.iter().filter_map(|ty| ty.name.as_ref()).filter(|name| !is_builtin(name));
    let counts = elements.chain(types).counts_by(|name| &name.namespace);
    let commonest = counts.into_iter().min_by_key(|&(namespace, count)| (std::cmp::Reverse(count), namespace));
    commonest.map(|(namespace, _)| namespace.clone()).unwrap_or_default()
}
