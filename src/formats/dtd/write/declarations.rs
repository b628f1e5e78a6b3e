//! Gathers, for each name as it will be written, all that the rules for that name allow.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Options;
use super::attributes::AttributeType;
use super::spelling::Speller;
use crate::automaton::{Automaton, Branch, ContentId, Reading, Workspace, includes};
use crate::formats::naming::in_source_order;
use crate::grammar::{ElementId, Grammar, Naming};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::values::ValueSet;
use crate::xml::{Name, NoPrefixes};

/// Most sets differ from a DTD's types in one of these strings, which spares the solver.
const PROBES: [&str; 8] = ["", "x", "-", "+1", "x y", "/", "1%", "2000-01-01T00:00:00+01:00"];

pub(super) struct Declaration<'g> {
    /// The first of the names that are spelled this way.
    pub name: &'g Name,
    pub origin: Origin,
    pub is_root: bool,
    pub rules: Vec<ElementId>,
    pub branches: Vec<Branch>,
    /// Why it may accept more than its rules.
    pub losses: Vec<String>,
}

impl Declaration<'_> {
    pub fn contents(&self) -> Vec<ContentId> {
        self.branches.iter().map(|branch| branch.content).unique().collect()
    }
}

pub(super) type ByName<'g> = IndexMap<String, Declaration<'g>, FxBuildHasher>;

pub(super) struct Declarations<'g> {
    pub grammar: &'g Grammar,
    pub automaton: Automaton<'g>,
    pub space: Workspace,
    pub speller: Speller<'g>,
    /// The rules that documents can reach.
    pub rules: IndexSet<ElementId, FxBuildHasher>,
    pub list: ByName<'g>,
    /// The numbers of the declarations for each name.
    pub numbers: IndexMap<&'g Name, Vec<usize>, FxBuildHasher>,
    pub attribute_types: FxHashMap<ValueSet, AttributeType>,
}

impl<'g> Declarations<'g> {
    pub fn of(grammar: &'g Grammar, options: Options, limits: &Limits) -> Self {
        let (mut automaton, mut space) =
            (Automaton::new(grammar, Reading::Kept(options.xsi_type)), Workspace::new(*limits));
        let rules = reachable(&mut automaton, &mut space);
        let ordered =
            in_source_order(rules.iter().sorted().map(|&rule| (rule, grammar[rule].origin.location.as_ref())));
        let names = ordered.iter().flat_map(|&rule| names_of(grammar, rule)).unique().collect_vec();
        let mut speller = Speller::new(grammar, options.every_prefix, &names);
        let roots: IndexSet<ElementId> = grammar.roots.iter().copied().collect();
        let (mut list, mut numbers) = (ByName::default(), IndexMap::<_, Vec<usize>, _>::default());
        for rule in ordered {
            let (origin, branches) = (&grammar[rule].origin, live_branches(&mut automaton, &mut space, rule));
            for name in names_of(grammar, rule) {
                let own = numbers.entry(name).or_default();
                own.clear();
                for spelling in speller.element(name) {
                    let entry = list.entry(spelling);
                    own.push(entry.index());
                    let declaration = entry.or_insert_with(|| {
                        let (origin, rules, branches, losses) = (origin.clone(), Vec::new(), Vec::new(), Vec::new());
                        Declaration { name, origin, is_root: false, rules, branches, losses }
                    });
                    declaration.is_root |= roots.contains(&rule);
                    declaration.rules.push(rule);
                    declaration.branches.extend(branches.iter().cloned());
                }
            }
        }
        Declarations { grammar, automaton, space, speller, rules, list, numbers, attribute_types: FxHashMap::default() }
    }

    /// False where it cannot be decided.
    pub fn includes(&mut self, wide: &ValueSet, narrow: &ValueSet) -> bool {
        let tells_apart = |text| narrow.contains(text, &NoPrefixes) && !wide.contains(text, &NoPrefixes);
        wide == narrow || !PROBES.into_iter().any(tells_apart) && includes(wide, narrow, &mut self.space.solver)
    }
}

fn names_of(grammar: &Grammar, rule: ElementId) -> &[Name] {
    grammar[rule].names.as_finite().unwrap_or_default()
}

/// Where names are as written, `xsi:type` and `xsi:nil` are ordinary attributes, and pick no branch.
pub(super) fn live_branches(automaton: &mut Automaton, space: &mut Workspace, rule: ElementId) -> Vec<Branch> {
    let has_namespaces = automaton.grammar.naming == Naming::Expanded;
    let branches = automaton.branches(&mut space.arena, rule);
    branches.iter().filter(|branch| has_namespaces || branch.tags.absent).cloned().collect()
}

/// The rules that documents can reach, but for those below a wildcard.
pub(super) fn reachable(automaton: &mut Automaton, space: &mut Workspace) -> IndexSet<ElementId, FxBuildHasher> {
    let grammar = automaton.grammar;
    let (mut met, mut live): (IndexSet<ElementId, FxBuildHasher>, _) =
        (grammar.roots.iter().copied().collect(), IndexSet::default());
    let mut seen_models = IndexSet::<_, FxBuildHasher>::default();
    for number in 0.. {
        let Some(&rule) = met.get_index(number) else { break };
        let branches = live_branches(automaton, space, rule);
        live.extend((!branches.is_empty()).then_some(rule));
        for branch in branches.iter().filter(|_| !names_of(grammar, rule).is_empty()) {
            let children = automaton[branch.content].children;
            if seen_models.insert(children) {
                met.extend(space.arena.symbols(children).iter());
            }
        }
    }
    live
}
