//! Intersection, difference and complement: a rule for each pair and profile, and as roots those that are wanted.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::region::{Images, Regions};
use super::{Automaton, Mode, ModelId, PairId, Pairing, Reading, Workspace, XsiType};
use crate::diagnostic::Result;
use crate::grammar::{
    Case, Element, ElementId, Grammar, Head, Model, NameClass, Naming, NilSet, Tags, Term, Type, TypeKind, Typing,
};
use crate::keys::{add_keys, shared_keys};
use crate::values::ValueSet;

/// Which documents of the first operand are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    /// Those that the second accepts. The keys of both apply.
    Accepted,
    /// Those whose structure the second rejects.
    Rejected,
}

/// The rules of a product, each a pair, one of its outcomes and its names.
#[derive(Default)]
struct Rules {
    rules: IndexSet<(PairId, usize, NameClass), FxBuildHasher>,
    narrow: FxHashMap<(ModelId, ElementId), Vec<Term>>,
    wide: FxHashMap<(ModelId, ElementId), Vec<Term>>,
}

impl Images for Rules {
    fn of_narrow(&self, model: ModelId, symbol: ElementId) -> &[Term] {
        self.narrow.get(&(model, symbol)).map_or(&[], Vec::as_slice)
    }

    fn of_wide(&self, model: ModelId, symbol: ElementId) -> &[Term] {
        self.wide.get(&(model, symbol)).map_or(&[], Vec::as_slice)
    }
}

/// The documents drawn from `first` that `second`, read in full, accepts or rejects. Those that it accepts may be drawn
/// from either.
///
/// The result has a rule for each reachable profile: if `second` is deterministic, one for each pair of rules in an
/// intersection, and at most two in a difference.
pub(crate) fn select(
    first: &Grammar,
    second: &Grammar,
    selection: Selection,
    xsi_type: XsiType,
    space: &mut Workspace,
) -> Result<Grammar> {
    let (mut narrow, wide) = (Automaton::new(first, Reading::Kept(xsi_type)), Automaton::new(second, Reading::FULL));
    if selection == Selection::Accepted {
        narrow.draw_as_well(&mut Automaton::new(second, Reading::Drawn(xsi_type)), &mut space.arena);
    }
    let mode = if selection == Selection::Accepted { Mode::Common } else { Mode::Exact };
    let pairing = Pairing::new(narrow, wide, mode, space)?;
    let mut result = first.without_rules();
    result.adopt_prefixes(first);
    result.adopt_prefixes(second);
    let mut rules = Rules::default();
    for (id, model) in pairing.models.iter_enumerated() {
        for slot in model.slots.iter() {
            for (i, outcome) in pairing.pairs[slot.pair].outcomes.iter().enumerate() {
                let rule = ElementId::from_usize(rules.rules.insert_full((slot.pair, i, slot.names.clone())).0);
                rules.narrow.entry((id, slot.symbol)).or_default().push(Term::Element(rule));
                outcome
                    .accepted_by
                    .iter()
                    .for_each(|&wide| rules.wide.entry((id, wide)).or_default().push(Term::Element(rule)));
                if id == Pairing::START && outcome.accepted_by.is_empty() == (selection == Selection::Rejected) {
                    result.roots.push(rule);
                }
            }
        }
    }
    for (pair, outcome, names) in &rules.rules {
        let pair = &pairing.pairs[*pair];
        let mut element = Element {
            names: names.clone(),
            typing: Typing::Cases(Vec::new()),
            substitutes: None,
            ..first[pair.narrow].clone()
        };
        if selection == Selection::Accepted {
            add_keys(&mut element.keys, shared_keys(second, &pair.outcomes[*outcome].accepted_by));
        }
        result.elements.push(element);
    }

    let mut regions = Regions::new(&pairing, &rules, selection == Selection::Accepted);
    let mut needed: IndexSet<ElementId, FxBuildHasher> = result.roots.iter().copied().collect();
    let (mut next, mut types_seen, mut groups_seen) = (0, 0, 0);
    while let Some(&rule) = needed.get_index(next) {
        next += 1;
        let (pair, outcome, _) = rules.rules[rule.index()];
        let profile = &pairing.pairs[pair].outcomes[outcome].accepted_by;
        result.elements[rule].typing = regions.typing(&[pair], |accepted_by| accepted_by == &profile[..], space)?;
        let new_models = regions.types.raw[types_seen..]
            .iter()
            .map(|ty| &ty.children)
            .chain(regions.groups.raw[groups_seen..].iter().map(|group| &group.model));
        needed.extend(new_models.flat_map(Model::symbols).filter_map(|particle| particle.term.as_element()));
        (types_seen, groups_seen) = (regions.types.len(), regions.groups.len());
    }
    (result.types, result.groups) = (regions.types, regions.groups);
    Ok(result.pruned(|_| false))
}

/// The documents that `grammar` rejects, but for those whose `xsi:type` names a type that is never drawn from it.
pub(crate) fn complement(grammar: &Grammar, xsi_type: XsiType, space: &mut Workspace) -> Result<Grammar> {
    let mut automaton = Automaton::new(grammar, Reading::Drawn(xsi_type));
    let mut drawn = Vec::new();
    for element in grammar.elements.indices() {
        let branches = automaton.branches(&mut space.arena, element);
        drawn.extend(branches.iter().filter_map(|branch| branch.tags.names.as_finite()).flatten().cloned());
    }
    let selectable =
        grammar.types.iter().filter(|ty| xsi_type != XsiType::All && (ty.base.is_some() || ty.kind == TypeKind::Any));
    let left_out = NameClass::names(selectable.filter_map(|ty| ty.name.clone())).difference(&NameClass::names(drawn));
    let (names, tags, nil) = match grammar.naming {
        Naming::Expanded => (NameClass::any(), Tags { absent: true, names: left_out.complement() }, NilSet::ANY),
        Naming::AsWritten => (NameClass::namespaces(["".into()]), Tags::absent(), NilSet::ABSENT),
    };
    let mut everything = Grammar { naming: grammar.naming, ..Grammar::default() };
    let anything = everything.elements.next_idx();
    let head = Head { others: names.clone(), ..Head::with_text(ValueSet::any()) };
    let ty = everything.types.push(Type::new(head, Model::from(anything).star()));
    everything.elements.push(Element::new(names, Typing::Cases(vec![Case { tags, nil, ty }])));
    everything.roots.push(anything);
    select(&everything, grammar, Selection::Rejected, xsi_type, space)
}
