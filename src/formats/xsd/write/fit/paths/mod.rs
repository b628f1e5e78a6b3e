//! The subset construction from the roots down: an element of the output is a set of source rules with one name, and a
//! type is a set of their contents.
//!
//! Two things in XSD are global, and so merge more than paths do: a name has one top-level declaration, which roots and
//! lax wildcards share, and `xsi:type` finds one type for each name. Earlier stages have found both.

mod elements;
mod particles;
mod types;

use std::cell::OnceCell;
use std::collections::{BTreeSet, VecDeque};

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::super::heads::HeadMerger;
use super::super::simple_types::SimpleTypes;
use super::super::wildcards::Wildcards;
use super::draft::Draft;
use super::models::Models;
use super::pinned::Pinned;
use crate::automaton::{Automaton, Workspace, XsiType};
use crate::compare::Settings;
use crate::diagnostic::Result;
use crate::grammar::{Declaration, ElementId, GroupId, NameClass, Process, Term, TypeId, Wildcard};
use crate::regular::Regex;
use crate::xml::Name;
pub(super) use types::TypeKey;

/// Makes output rules from sets of source rules, each once. Later stages ask it for the further ones that they need.
pub(super) struct Paths<'a, 'g> {
    pub models: Models<'g>,
    pub pinned: &'g Pinned,
    pub automaton: Automaton<'g>,
    pub space: &'a mut Workspace,
    pub draft: Draft,
    settings: Settings,
    known: Known,
    /// The types that have an id, and no content yet.
    pending: VecDeque<TypeId>,
}

struct Known {
    elements: FxHashMap<(Name, BTreeSet<ElementId>), ElementId>,
    /// With its choices, for the [peers](Automaton::peer) of some source rules.
    declarations: FxHashMap<Vec<ElementId>, (Declaration, Vec<TypeId>)>,
    types: FxHashMap<TypeKey, TypeId>,
    simple_types: SimpleTypes,
    groups: FxHashMap<(Name, Regex<Term>), GroupId>,
    wildcards: Wildcards,
    /// Those of the source's types.
    sizes: OnceCell<IndexVec<TypeId, usize>>,
}

impl<'a, 'g> Paths<'a, 'g> {
    /// Follows every path from the global elements and the pinned types.
    pub fn follow(
        models: Models<'g>,
        pinned: &'g Pinned,
        automaton: Automaton<'g>,
        settings: Settings,
        space: &'a mut Workspace,
    ) -> Result<Self> {
        let Models { source, lookup } = models;
        let mut grammar = source.without_rules();
        grammar.adopt_prefixes(source);
        let wildcards = Wildcards::new(&mut grammar);
        let any_type = wildcards.any_type;
        let (elements, declarations, types, groups, sizes) = Default::default();
        let known = Known {
            elements,
            declarations,
            types,
            simple_types: SimpleTypes::below(any_type),
            groups,
            wildcards,
            sizes,
        };
        let draft = Draft { grammar, any_type, merged: FxHashMap::default(), choices: IndexVec::new() };
        let mut paths = Paths { models, pinned, automaton, space, draft, settings, known, pending: VecDeque::new() };

        for (name, rules) in &lookup.globals {
            let root = paths.element(name, rules);
            paths.draft.grammar.elements[root].global = true;
            paths.draft.grammar.roots.push(root);
        }
        paths.draft.grammar.types[any_type].head =
            paths.heads().open_head(Wildcard { names: NameClass::any(), process: Process::Lax });
        for name in pinned.keys() {
            paths.type_of(TypeKey::Pinned(name.clone()));
        }
        // An undeclared element may name any simple type as well.
        if settings.xsi_type == XsiType::All {
            paths.choices_for(&source.types.iter().filter_map(|ty| ty.name.clone()).collect());
        }
        paths.build_pending()?;
        Ok(paths)
    }

    /// Builds the types that were asked for, and those that they lead to.
    pub fn build_pending(&mut self) -> Result<()> {
        while let Some(id) = self.pending.pop_front() {
            self.space.limits.check_states("merging the types that share a path", self.draft.grammar.types.len())?;
            self.build(id);
        }
        Ok(())
    }

    pub fn into_draft(mut self) -> Result<Draft> {
        self.build_pending()?;
        self.known.wildcards.fill(&mut self.draft.grammar);
        self.draft.choices.resize(self.draft.grammar.elements.len(), Vec::new());
        Ok(self.draft)
    }

    fn heads(&mut self) -> HeadMerger<'_> {
        HeadMerger {
            solver: &mut self.space.solver,
            global_attributes: &self.models.lookup.global_attributes,
            keeps_names: true,
        }
    }
}
