//! Finding the same place in several grammars, by the names of elements.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{ElementId, Grammar, Model, Role, Term, TypeId};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::xml::Name;

/// The elements that a model names, through its groups, each with the origin of its mention. A substitution group counts
/// as its head, and a wildcard as nothing.
pub(crate) fn mentions<'g>(grammar: &'g Grammar, model: &'g Model) -> Vec<(ElementId, &'g Origin)> {
    let mut found = Vec::new();
    for particle in model.symbols() {
        match particle.term {
            Term::Element(element) => found.push((element, &particle.origin)),
            Term::Group(group) => match grammar[group].role {
                Role::Substitution(head) => found.push((head, &particle.origin)),
                Role::Wildcard(_) => {}
                Role::Named(_) | Role::Labelled(_) => found.extend(mentions(grammar, &grammar[group].model)),
            },
        }
    }
    found
}

/// The names that some content model has twice. Code generators cannot make a property of such a child.
pub(crate) fn repeated_names(grammar: &Grammar) -> FxHashSet<&Name> {
    let names = |model| mentions(grammar, model).into_iter().filter_map(|(child, _)| grammar[child].names.as_single());
    grammar.types.iter().flat_map(|ty| names(&ty.children).duplicates()).collect()
}

type Children<'g> = FxHashMap<&'g Name, Vec<ElementId>>;

/// For each type of a grammar, the rules that its children of each name can have.
pub(crate) struct Offers<'g> {
    grammar: &'g Grammar,
    known: FxHashMap<TypeId, Rc<Children<'g>>>,
}

impl<'g> Offers<'g> {
    pub fn new(grammar: &'g Grammar) -> Self {
        Offers { grammar, known: FxHashMap::default() }
    }

    /// With the heads and the members of substitution groups, and the global elements that wildcards find.
    pub fn of(&mut self, ty: TypeId) -> Rc<Children<'g>> {
        let grammar = self.grammar;
        let find = || {
            let model = &grammar[ty].children;
            let expanded = grammar.expand(model, &mut Regex::Symbol);
            let rules = mentions(grammar, model)
                .into_iter()
                .map(|(rule, _)| rule)
                .chain(expanded.symbols().into_iter().copied());
            let mut children = Children::default();
            for rule in rules.unique() {
                grammar[rule]
                    .names
                    .as_finite()
                    .into_iter()
                    .flatten()
                    .for_each(|name| children.entry(name).or_default().push(rule));
            }
            Rc::new(children)
        };
        self.known.entry(ty).or_insert_with(find).clone()
    }

    /// The types that the last element of `path` can have. Each step is a name, and the value of its `xsi:type`.
    pub fn types_at(&mut self, path: &[(&Name, Option<&Name>)]) -> Vec<TypeId> {
        let (grammar, mut types) = (self.grammar, Vec::new());
        for (depth, &(name, tag)) in path.iter().enumerate() {
            let rules = match depth {
                0 => grammar
                    .roots
                    .iter()
                    .copied()
                    .filter(|&root| grammar[root].names.as_finite().is_some_and(|own| own.contains(name)))
                    .collect_vec(),
                _ => types.iter().flat_map(|&ty| self.of(ty).get(name).cloned().unwrap_or_default()).collect(),
            };
            types = match tag {
                Some(tag) if !rules.is_empty() => {
                    grammar.types.indices().filter(|&ty| grammar[ty].name.as_ref() == Some(tag)).collect()
                }
                _ => rules.into_iter().flat_map(|rule| grammar[rule].types()).unique().collect(),
            };
        }
        types
    }
}
