//! What lax and strict wildcards look up: the output's top-level declarations, and which wildcards can stay lax.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::automaton::{Automaton, Smallest, Workspace, includes};
use crate::diagnostic::Result;
use crate::grammar::{Attribute, ElementId, Grammar, Model, NameClass, Process, Role, Scope, TypeKind};
use crate::regular::Regex;
use crate::values::Solver;
use crate::xml::Name;

/// For each name, the source rules that have it.
pub(super) type RulesByName = IndexMap<Name, BTreeSet<ElementId>, FxBuildHasher>;

pub(super) struct Lookup {
    /// The source rules behind each top-level declaration.
    pub globals: RulesByName,
    pub global_attributes: IndexMap<Name, Attribute>,
    /// The element names that some lax or strict wildcard looks up.
    pub checked: NameClass,
    /// The names that every lax wildcard refuses, although no element has them: those of abstract or dead declarations.
    pub refused: BTreeSet<Name>,
    /// The rules for undeclared elements that a lax wildcard of the output can stand for.
    pub lax: FxHashSet<ElementId>,
}

impl Lookup {
    pub fn find(automaton: &mut Automaton, space: &mut Workspace) -> Result<Lookup> {
        let source = automaton.grammar;
        let smallest = Smallest::find(automaton, space)?;
        let is_alive = |rule: ElementId| smallest.tree(rule).is_some();
        let is_undeclared = |&rule: &ElementId| {
            source[rule].names.as_finite().is_none() && source[rule].types().any(|ty| source[ty].kind == TypeKind::Any)
        };
        let undeclared = source.elements.indices().filter(|&rule| is_alive(rule)).filter(is_undeclared).collect_vec();
        let strict = source.groups.iter().filter_map(|group| match &group.role {
            Role::Wildcard(wildcard)
                if wildcard.process == Process::Strict && members(source, &group.model).into_iter().any(is_alive) =>
            {
                Some(wildcard.names.clone())
            }
            _ => None,
        });
        let lax = undeclared.iter().map(|&rule| source[rule].names.whole_namespaces());
        let checked = strict.chain(lax).fold(NameClass::none(), |all, names| all.union(&names));
        let is_looked_up =
            |&rule: &ElementId| is_alive(rule) && source[rule].global && source[rule].names.overlaps(&checked);
        let mut globals = RulesByName::default();
        for rule in source.roots.iter().copied().chain(source.elements.indices().filter(is_looked_up)) {
            for name in source[rule].names.as_finite().unwrap_or_default() {
                globals.entry(name.clone()).or_default().insert(rule);
            }
        }
        let refused = refused_names(source, &undeclared, &globals, &smallest);
        let mut lookup = Lookup {
            globals,
            global_attributes: global_attributes(source),
            checked,
            refused,
            lax: FxHashSet::default(),
        };
        lookup.find_lax(source, undeclared, &mut space.solver);
        Ok(lookup)
    }

    /// A wildcard must skip if the output declares an element or an attribute that it let pass unchecked, at any depth.
    fn find_lax(&mut self, source: &Grammar, mut rules: Vec<ElementId>, solver: &mut Solver) {
        rules.retain(|&rule| {
            let heads = source[rule].types().map(|ty| &source[ty].head);
            let mut attributes = heads.cartesian_product(self.global_attributes.values());
            !self.globals.keys().any(|name| source[rule].names.contains(name))
                && attributes
                    .all(|(head, global)| includes(&global.allowed(), &head.use_of(&global.name).allowed(), solver))
        });
        let undeclared_children = |&rule: &ElementId| {
            let children = source[rule].types().flat_map(|ty| members(source, &source[ty].children));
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

fn members(source: &Grammar, model: &Model) -> Vec<ElementId> {
    source.expand(model, &mut Regex::Symbol).symbols().into_iter().copied().collect()
}

fn refused_names(
    source: &Grammar,
    undeclared: &[ElementId],
    globals: &RulesByName,
    smallest: &Smallest,
) -> BTreeSet<Name> {
    let excepted = undeclared
        .iter()
        .flat_map(|&rule| source[rule].names.mentioned_names())
        .filter(|name| !globals.contains_key(*name));
    let mut refused: BTreeSet<Name> =
        excepted.filter(|name| undeclared.iter().all(|&rule| !source[rule].names.contains(name))).cloned().collect();
    // The algebra also excepts a name when it gives it a rule of its own beside the wildcard.
    for ty in &source.types {
        let members = if refused.is_empty() { break } else { members(source, &ty.children) };
        if members.iter().any(|member| undeclared.contains(member)) {
            refused.retain(|name| {
                !members.iter().any(|&member| source[member].names.contains(name) && smallest.tree(member).is_some())
            });
        }
    }
    refused
}

/// The top-level attribute declarations: for each name that a source has one for, its last.
fn global_attributes(source: &Grammar) -> IndexMap<Name, Attribute> {
    let uses =
        source.types.iter().flat_map(|ty| &ty.head.attributes).filter(|attribute| attribute.scope != Scope::Local);
    let declaration = |own: &Attribute| Attribute {
        required: false,
        group: None,
        preset: own.preset.clone().filter(|_| own.scope == Scope::Wildcard),
        ..own.clone()
    };
    uses.sorted_by_key(|attribute| attribute.scope == Scope::Wildcard)
        .map(|attribute| (attribute.name.clone(), declaration(attribute)))
        .collect()
}
