//! One round: a grammar with one declaration for each name of the operands, as far as the demands so far allow.

mod elements;
mod generators;
mod models;
mod substitution;
mod types;

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use index_vec::IndexVec;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::heads::HeadMerger;
use super::super::simple_types::SimpleTypes;
use super::super::wildcards::Wildcards;
use super::demands::{Demands, Family};
use super::operands::Operands;
use crate::automaton::{Automaton, Workspace};
use crate::compare::Settings;
use crate::diagnostic::Result;
use crate::grammar::{Element, ElementId, Grammar, GroupId, NameClass, Process, TypeId, Typing, Wildcard};
use crate::xml::Name;
use substitution::Substitutions;

/// A merged grammar, and what each of its rules was made from.
pub(super) struct Built {
    /// Its roots are all the global elements.
    pub grammar: Grammar,
    pub any_type: TypeId,
    pub families: IndexMap<Family, TypeId, FxBuildHasher>,
    /// For the declared elements, which come first.
    pub elements: IndexVec<ElementId, Merged>,
}

pub(super) struct Merged {
    pub rules: BTreeSet<ElementId>,
    /// What `xsi:type` can choose at each of the rules. Rules that are declared alike share a list.
    pub tags: Vec<Rc<[Name]>>,
}

/// Makes each rule when it is first asked for.
struct Builder<'a, 'g> {
    operands: &'g Operands,
    substitutions: &'a Substitutions<'g>,
    demands: &'a mut Demands,
    automaton: &'a mut Automaton<'g>,
    space: &'a mut Workspace,
    settings: Settings,
    built: Built,
    known: Known,
    /// The elements that have an id, and no declaration yet.
    pending: VecDeque<ElementId>,
}

struct Known {
    elements: FxHashMap<BTreeSet<ElementId>, ElementId>,
    /// By the [peer](Automaton::peer) of a source rule.
    tags: FxHashMap<ElementId, Rc<[Name]>>,
    /// `None` while it is being made.
    groups: FxHashMap<Name, Option<GroupId>>,
    /// By head.
    substitution_groups: IndexMap<ElementId, GroupId>,
    /// The named types that are being made, each the base of the one before.
    unfinished: Vec<Name>,
    open_type: Option<TypeId>,
    simple_types: SimpleTypes,
    wildcards: Wildcards,
}

pub(super) fn build<'g>(
    operands: &'g Operands,
    demands: &mut Demands,
    automaton: &mut Automaton<'g>,
    settings: Settings,
    space: &mut Workspace,
) -> Result<Built> {
    let mut grammar = operands.grammar.without_rules();
    grammar.adopt_prefixes(&operands.grammar);
    grammar.global_attributes = operands.attributes.values().cloned().collect();
    let wildcards = Wildcards::new(&mut grammar);
    let any_type = wildcards.any_type;
    let (elements, tags, groups, substitution_groups, unfinished, open_type) = Default::default();
    let known = Known {
        elements,
        tags,
        groups,
        substitution_groups,
        unfinished,
        open_type,
        simple_types: SimpleTypes::below(any_type),
        wildcards,
    };
    let built = Built { grammar, any_type, families: IndexMap::default(), elements: IndexVec::new() };
    let substitutions = &Substitutions::of(operands, demands);
    let mut builder = Builder {
        operands,
        substitutions,
        demands,
        automaton,
        space,
        settings,
        built,
        known,
        pending: VecDeque::new(),
    };
    builder.top_level();
    while let Some(element) = builder.pending.pop_front() {
        builder.space.limits.check_states("merging the types of one element", builder.built.grammar.types.len())?;
        builder.declare(element);
    }
    Ok(builder.finish())
}

impl Builder<'_, '_> {
    fn top_level(&mut self) {
        let operands = self.operands;
        self.built.grammar.roots = operands.elements.values().map(|rules| self.element(rules)).collect();
        operands.types.keys().for_each(|name| _ = self.complex_type(Family::Named(name.clone())));
        operands.groups.keys().for_each(|name| _ = self.group(name));
        let simple =
            operands.grammar.types.iter().filter(|ty| ty.name.is_some()).filter_map(|ty| ty.head.text.as_datatype());
        for datatype in simple.filter(|datatype| datatype.name().is_some()) {
            self.known.simple_types.of(&mut self.built.grammar, datatype);
        }
        let any_type = self.built.any_type;
        self.built.grammar.types[any_type].head =
            self.heads().open_head(Wildcard { names: NameClass::any(), process: Process::Lax });
    }

    fn finish(mut self) -> Built {
        self.fill_substitution_groups();
        let Built { grammar, any_type, .. } = &mut self.built;
        self.known.wildcards.fill(grammar);
        let names = NameClass::names(self.operands.elements.keys().cloned()).complement();
        grammar
            .roots
            .push(grammar.elements.push(Element::new(names, Typing::Undeclared { any_type: *any_type, strict: true })));
        self.built
    }

    fn heads(&mut self) -> HeadMerger<'_> {
        HeadMerger { solver: &mut self.space.solver, global_attributes: &self.operands.attributes, keeps_names: false }
    }
}
