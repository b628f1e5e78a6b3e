//! The subset construction over reachable subsets, and the deterministic automaton as a grammar again.

use index_vec::{IndexVec, index_vec};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::region::{Images, Regions};
use super::{Automaton, ModelId, PairId, Pairing, Reading, Workspace, XsiType, brainerd, trimmed};
use crate::diagnostic::Result;
use crate::grammar::{Element, ElementId, Grammar, Group, Link, Matches, Model, NameClass, Role, Term, Typing};
use crate::keys::add_keys;
use crate::regular::Regex;

index_vec::define_index_type! { pub(super) struct StateId = u32; }

/// A bottom-up deterministic automaton. Its dead state, the empty subset, is implicit.
pub(super) struct Subsets<'g> {
    pub pairing: Pairing<'g>,
    /// Each is the set of all rules that match some element.
    states: IndexSet<Matches<ElementId>, FxBuildHasher>,
    pub containing: IndexVec<ElementId, Vec<StateId>>,
}

impl<'g> Subsets<'g> {
    /// `grammar` must be trimmed.
    fn of(grammar: &'g Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Self> {
        let pairing = Pairing::subsets(Automaton::new(grammar, Reading::Kept(xsi_type)), space)?;
        let states: IndexSet<_, _> =
            pairing.pairs.iter().flat_map(|pair| &pair.outcomes).map(|outcome| outcome.accepted_by.clone()).collect();
        let mut containing = index_vec![Vec::new(); grammar.elements.len()];
        for (state, members) in states.iter().enumerate() {
            members.iter().for_each(|&member| containing[member].push(StateId::from_usize(state)));
        }
        Ok(Subsets { pairing, states, containing })
    }

    pub fn ids(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.states.len()).map(StateId::from_usize)
    }

    pub fn members(&self, state: StateId) -> &[ElementId] {
        &self.states[state.index()]
    }

    /// `None` is the dead state.
    pub fn state(&self, members: &[ElementId]) -> Option<StateId> {
        self.states.get_index_of(members).map(StateId::from_usize)
    }

    pub fn finals(&self) -> IndexVec<StateId, bool> {
        let mut finals = index_vec![false; self.states.len()];
        let roots = &self.pairing.narrow.grammar.roots;
        roots.iter().flat_map(|&root| &self.containing[root]).for_each(|&state| finals[state] = true);
        finals
    }

    /// The pairs for each class of names, under the rules that match those names.
    pub fn labels(&self) -> IndexMap<&[ElementId], Vec<PairId>, FxBuildHasher> {
        let mut labels: IndexMap<_, Vec<_>, _> = IndexMap::default();
        self.pairing.pairs.iter_enumerated().for_each(|(id, pair)| labels.entry(&pair.wides[..]).or_default().push(id));
        labels
    }
}

/// A deterministic automaton as a grammar: no element matches rules of two states.
pub(crate) struct Deterministic {
    /// It has the keys of all the rules that were merged, whether or not they still hold.
    pub grammar: Grammar,
    /// Element states, without the dead one. A state with several names is a group of rules.
    pub states: usize,
}

/// The grammar trimmed, with one rule for local elements that are declared alike. Each would be paired with all others.
fn prepared(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Grammar> {
    let mut grammar = trimmed(grammar, xsi_type, space)?;
    // The symbols of a Boolean model must stay apart.
    let mut models = grammar.types.iter().map(|ty| &ty.children).chain(grammar.groups.iter().map(|group| &group.model));
    if models.any(Model::is_boolean) {
        return Ok(grammar);
    }
    let mut firsts = FxHashMap::default();
    let mut first: IndexVec<ElementId, ElementId> = grammar.elements.indices().collect();
    for (id, rule) in grammar.elements.iter_enumerated().filter(|(_, rule)| !rule.global && rule.keys.is_empty()) {
        first[id] = *firsts.entry((&rule.names, &rule.typing)).or_insert(id);
    }
    grammar.relink(|link| {
        if let Link::Element(id) = link {
            *id = first[*id];
        }
    });
    Ok(grammar)
}

pub(crate) fn determinize(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Deterministic> {
    let grammar = prepared(grammar, xsi_type, space)?;
    let subsets = Subsets::of(&grammar, xsi_type, space)?;
    quotient(&subsets, &subsets.ids().collect(), space)
}

/// The deterministic automaton with the fewest states, which is unique.
pub(crate) fn minimize(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Deterministic> {
    let grammar = prepared(grammar, xsi_type, space)?;
    let subsets = Subsets::of(&grammar, xsi_type, space)?;
    quotient(&subsets, &brainerd::representatives(&subsets, space)?, space)
}

/// The element states of the deterministic automaton, or of the `minimal` one, without writing its rules.
pub(crate) fn count_states(
    grammar: &Grammar,
    minimal: bool,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<usize> {
    let grammar = prepared(grammar, xsi_type, space)?;
    let subsets = Subsets::of(&grammar, xsi_type, space)?;
    if !minimal {
        return Ok(subsets.states.len());
    }
    Ok(brainerd::representatives(&subsets, space)?.iter_enumerated().filter(|&(state, &first)| state == first).count())
}

/// The terms of the representatives that contain each source rule.
struct States(IndexVec<ElementId, Vec<Term>>);

impl Images for States {
    fn of_narrow(&self, _: ModelId, symbol: ElementId) -> &[Term] {
        &self.0[symbol]
    }

    fn of_wide(&self, _: ModelId, symbol: ElementId) -> &[Term] {
        &self.0[symbol]
    }
}

/// Writes a rule for each class of names and each representative that it can reach. Since merged states behave alike
/// in every context, it is enough to say what the representatives do.
fn quotient(
    subsets: &Subsets,
    representative: &IndexVec<StateId, StateId>,
    space: &mut Workspace,
) -> Result<Deterministic> {
    let (pairing, source) = (&subsets.pairing, subsets.pairing.narrow.grammar);
    let mut result = source.without_rules();
    result.adopt_prefixes(source);
    let mut rules_of: IndexMap<StateId, Vec<ElementId>, FxBuildHasher> = IndexMap::default();
    let mut pending = Vec::new();
    for pairs in subsets.labels().into_values() {
        let mut reached: IndexMap<StateId, IndexSet<StateId>, FxBuildHasher> = IndexMap::default();
        for outcome in pairs.iter().flat_map(|&pair| &pairing.pairs[pair].outcomes) {
            subsets
                .state(&outcome.accepted_by)
                .into_iter()
                .for_each(|state| _ = reached.entry(representative[state]).or_default().insert(state));
        }
        for (target, states) in reached {
            let spokesmen = spokesmen(subsets, &pairs, states);
            let rule = result.elements.push(rule_for(pairing, &spokesmen));
            rules_of.entry(target).or_default().push(rule);
            pending.push((rule, target, spokesmen));
        }
    }

    let (mut images, finals) = (States(index_vec![Vec::new(); source.elements.len()]), subsets.finals());
    for (number, (&state, rules)) in rules_of.iter().enumerate() {
        let term = match rules[..] {
            [only] => Term::Element(only),
            _ => {
                let (role, model) = (
                    Role::Labelled(format!("q{}", number + 1).into()),
                    Regex::choice(rules.iter().copied().map(Model::from)),
                );
                Term::Group(result.groups.push(Group { role, model, origin: Default::default() }))
            }
        };
        subsets.members(state).iter().for_each(|&member| images.0[member].push(term));
        result.roots.extend(rules.iter().filter(|_| finals[state]));
    }

    let mut regions = Regions::new(pairing, &images, false);
    regions.groups = std::mem::take(&mut result.groups);
    for (rule, target, spokesmen) in pending {
        let leads_there =
            |members: &[ElementId]| subsets.state(members).is_some_and(|state| representative[state] == target);
        result.elements[rule].typing = regions.typing(&spokesmen, leads_there, space)?;
    }
    (result.types, result.groups) = (regions.types, regions.groups);
    Ok(Deterministic { grammar: result, states: rules_of.len() })
}

/// A few of `pairs` such that each of `states` has the narrow rule of one. Rules with fewer names come first.
fn spokesmen(subsets: &Subsets, pairs: &[PairId], mut states: IndexSet<StateId>) -> Vec<PairId> {
    let pairing = &subsets.pairing;
    let speaks_for =
        |pair: PairId, state: StateId| subsets.members(state).binary_search(&pairing.pairs[pair].narrow).is_ok();
    let mut chosen = Vec::new();
    while let Some(&best) = pairs.iter().rev().filter(|_| !states.is_empty()).max_by_key(|&&pair| {
        let is_named = pairing.narrow.grammar[pairing.pairs[pair].narrow].names.as_finite().is_some();
        (states.iter().filter(|&&state| speaks_for(pair, state)).count(), is_named)
    }) {
        states.retain(|&state| !speaks_for(best, state));
        chosen.push(best);
    }
    chosen
}

/// The rule without its cases. `pairs` are of one class of names.
fn rule_for(pairing: &Pairing, pairs: &[PairId]) -> Element {
    let mut rule = Element::new(NameClass::none(), Typing::Cases(Vec::new()));
    for pair in pairs.iter().rev().map(|&pair| &pairing.pairs[pair]) {
        let source = &pairing.narrow.grammar[pair.narrow];
        pair.parents
            .first()
            .into_iter()
            .for_each(|&(model, slot)| rule.names = pairing.models[model].slots[slot].names.clone());
        (rule.global, rule.origin) = (rule.global || source.global, source.origin.clone());
        add_keys(&mut rule.keys, &source.keys);
    }
    rule
}
