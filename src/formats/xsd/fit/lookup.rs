//! What lax and strict wildcards look up: the output's top-level declarations, and which wildcards can stay lax.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::closure::Closure;
use crate::automaton::{Smallest, includes};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, Model, NameClass, Process, Role, TypeKind};
use crate::regular::Regex;
use crate::xml::Name;

impl Closure<'_, '_> {
    pub fn find_globals(&mut self) -> Result<()> {
        let source = self.source;
        let smallest = Smallest::find(&mut self.automaton, self.space)?;
        let alive = || source.elements.iter_enumerated().filter(|&(id, _)| smallest.tree(id).is_some());
        let undeclared = alive().filter(|(_, element)| {
            element.names.as_finite().is_none() && element.types().any(|ty| source[ty].kind == TypeKind::Any)
        });
        let undeclared = undeclared.map(|(id, _)| id).collect_vec();
        let in_use = |model: &Model| self.members(model).into_iter().any(|member| smallest.tree(member).is_some());
        let strict = source.groups.iter().filter_map(|group| match &group.role {
            Role::Wildcard(wildcard) if wildcard.process == Process::Strict && in_use(&group.model) => {
                Some(wildcard.names.clone())
            }
            _ => None,
        });
        let lax = undeclared.iter().map(|&rule| source[rule].names.whole_namespaces());
        self.checked = strict.chain(lax).fold(NameClass::none(), |all, names| all.union(&names));
        let looked_up = alive().filter(|(_, element)| element.global && element.names.overlaps(&self.checked));
        for rule in source.roots.iter().copied().chain(looked_up.map(|(id, _)| id)) {
            for name in source[rule].names.as_finite().unwrap_or_default() {
                self.globals.entry(name.clone()).or_default().insert(rule);
            }
        }
        let excepted = undeclared
            .iter()
            .flat_map(|&rule| source[rule].names.mentioned_names())
            .filter(|name| !self.globals.contains_key(*name));
        let mut refused: BTreeSet<Name> = excepted
            .filter(|name| undeclared.iter().all(|&rule| !source[rule].names.contains(name)))
            .cloned()
            .collect();
        // The algebra also excepts a name when it gives it a rule of its own beside the wildcard.
        for ty in &source.types {
            let members = if refused.is_empty() { break } else { self.members(&ty.children) };
            if members.iter().any(|member| undeclared.contains(member)) {
                refused.retain(|name| {
                    !members
                        .iter()
                        .any(|&member| source[member].names.contains(name) && smallest.tree(member).is_some())
                });
            }
        }
        self.refused = refused;
        self.find_lax(undeclared);
        Ok(())
    }

    fn members(&self, model: &Model) -> Vec<ElementId> {
        self.source.expand(model, &mut Regex::Symbol).symbols().into_iter().copied().collect()
    }

    /// A wildcard must skip if the output declares an element or an attribute that it let pass unchecked, at any depth.
    fn find_lax(&mut self, mut rules: Vec<ElementId>) {
        let (source, solver) = (self.source, &mut self.space.solver);
        rules.retain(|&rule| {
            let heads = source[rule].types().map(|ty| &source[ty].head);
            let mut attributes = heads.cartesian_product(self.global_attributes.values());
            !self.globals.keys().any(|name| source[rule].names.contains(name))
                && attributes
                    .all(|(head, global)| includes(&global.allowed(), &head.use_of(&global.name).allowed(), solver))
        });
        let undeclared_children = |&rule: &ElementId| {
            let children = source[rule].types().flat_map(|ty| self.members(&source[ty].children));
            (rule, children.filter(|&child| source[child].names.as_finite().is_none()).collect_vec())
        };
        let mut rules = rules.iter().map(undeclared_children).collect_vec();
        loop {
            self.lax = rules.iter().map(|&(rule, _)| rule).collect();
            rules.retain(|(_, children)| children.iter().all(|child| self.lax.contains(child)));
            if rules.len() == self.lax.len() {
                break;
            }
        }
    }
}
