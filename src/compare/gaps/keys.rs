//! Whether a `unique`, `key` or `keyref` of the wide schema holds in all documents of the narrow one.

use indexmap::IndexSet;
use itertools::Itertools;

use super::field::Field;
use crate::automaton::{Pair, PairId, Pairing, Workspace};
use crate::grammar::{ElementId, Grammar, Key, KeyKind, KeyPath};
use crate::values::Solver;
use crate::xml::Name;

/// The pairs that the element steps of `path` can lead to.
fn select(pairing: &Pairing, from: &IndexSet<PairId>, path: &KeyPath) -> IndexSet<PairId> {
    let slots =
        |pair: PairId| pairing.pairs[pair].cases.iter().flat_map(|case| pairing.models[case.model].slots.iter());
    let (mut reached, mut next) = (from.clone(), 0);
    while let Some(&pair) = reached.get_index(next).filter(|_| path.descendants) {
        reached.extend(slots(pair).map(|slot| slot.pair));
        next += 1;
    }
    path.steps.iter().fold(reached, |pairs, step| {
        pairs.into_iter().flat_map(slots).filter(|slot| slot.names.overlaps(step)).map(|slot| slot.pair).collect()
    })
}

fn selected(pairing: &Pairing, scope: PairId, key: &Key) -> IndexSet<PairId> {
    key.selector.iter().flat_map(|path| select(pairing, &[scope].into(), path)).collect()
}

/// The nodes that `key` reads: those it has `selected`, and those that their fields end at.
fn read_by(pairing: &Pairing, selected: &IndexSet<PairId>, key: &Key) -> impl Iterator<Item = PairId> {
    selected.iter().copied().chain(key.fields.iter().flatten().flat_map(|path| select(pairing, selected, path)))
}

/// Whether the wide schema's keys see it. They see nothing that a wildcard skips.
fn is_seen(pairing: &Pairing, pair: PairId) -> bool {
    pairing.pairs[pair].wides.iter().any(|&wide| pairing.wide.grammar[wide].skipped_type().is_none())
}

/// Whether only the wide schema skips one of `selected`, or a node that a field of theirs ends at.
fn loses_sight(pairing: &Pairing, selected: &IndexSet<PairId>, key: &Key) -> bool {
    read_by(pairing, selected, key).any(|id| {
        let pair = &pairing.pairs[id];
        !pair.wides.is_empty() && !is_seen(pairing, id) && pairing.narrow.grammar[pair.narrow].skipped_type().is_none()
    })
}

fn fields(pairing: &Pairing, selected: &IndexSet<PairId>, paths: &[KeyPath]) -> IndexSet<Field> {
    let mut fields = IndexSet::new();
    for (path, pair) in
        paths.iter().flat_map(|path| select(pairing, selected, path).into_iter().map(move |pair| (path, pair)))
    {
        for case in pairing.pairs[pair].cases.iter().filter(|_| is_seen(pairing, pair)) {
            let Some(names) = &path.attribute else {
                fields.extend(Field::of(pairing, pair, case, None));
                continue;
            };
            let heads = case
                .wides
                .iter()
                .map(|wide| pairing.wide.head(wide.content))
                .chain([pairing.narrow.head(case.content)]);
            let listed = heads.flat_map(|view| &view.head.attributes).map(|attribute| attribute.name.clone());
            let unlisted = pairing.narrow.head(case.content).head.others.intersection(names).example("other");
            let candidates = listed.filter(|name| names.contains(name)).chain(unlisted);
            fields.extend(candidates.filter_map(|name| Field::of(pairing, pair, case, Some(&name))));
        }
    }
    fields
}

pub(super) fn is_guaranteed(pairing: &Pairing, scope: PairId, key: &Key, space: &mut Workspace) -> bool {
    let is_seen = |&pair: &PairId| is_seen(pairing, pair);
    let nodes: IndexSet<PairId> = selected(pairing, scope, key).into_iter().filter(is_seen).collect();
    let mut values: Vec<IndexSet<Field>> = key.fields.iter().map(|paths| fields(pairing, &nodes, paths)).collect();
    // Only a `key` minds a value that it no longer finds.
    let matters = |field: &Field| field.is_found[1] || (field.is_found[0] && key.kind == KeyKind::Key);
    values.iter_mut().for_each(|fields| fields.retain(matters));
    if nodes.is_empty() || (key.kind != KeyKind::Key && values.iter().all(IndexSet::is_empty)) {
        return true;
    }
    let is_declared = |grammar: &Grammar, element: ElementId| grammar[element].names.as_finite().is_some();
    let is_newly_typed = |pair: PairId| {
        let Pair { narrow, wides, .. } = &pairing.pairs[pair];
        pairing.narrow.grammar[*narrow].skipped_type().is_some()
            || (!is_declared(pairing.narrow.grammar, *narrow)
                && wides.iter().any(|&wide| is_declared(pairing.wide.grammar, wide)))
    };
    if read_by(pairing, &nodes, key).filter(is_seen).any(is_newly_typed) {
        return false;
    }
    let mut counterparts =
        pairing.narrow.grammar[pairing.pairs[scope].narrow].keys.iter().filter(|own| own.covers(key));
    values.iter().flatten().all(Field::is_found_alike)
        && counterparts.any(|own| match (&own.kind, &key.kind) {
            (KeyKind::Key, KeyKind::Key) | (KeyKind::Key | KeyKind::Unique, KeyKind::Unique) => {
                let compare_alike = |fields: &IndexSet<Field>| keeps_distinct(fields, &mut space.solver);
                let may_lack_a_value = || gains_nillable(pairing, &nodes, key) || loses_sight(pairing, &nodes, key);
                values.iter().all(compare_alike) && (key.kind != KeyKind::Key || !may_lack_a_value())
            }
            (KeyKind::Reference(own_target), KeyKind::Reference(target)) => {
                own.fields == key.fields && same_targets(pairing, scope, (own_target, target), &values, space)
            }
            _ => false,
        })
}

/// Whether values that differ in the narrow schema differ in the wide one, within each type and between them.
fn keeps_distinct(fields: &IndexSet<Field>, solver: &mut Solver) -> bool {
    let types: IndexSet<_> = fields.iter().map(|field| (&field.wide, &field.narrow)).collect();
    types.iter().all(|(wide, narrow)| solver.keeps_distinct(narrow, wide))
        && types.iter().array_combinations().all(|[&a, &b]| solver.keeps_equal(a, b))
}

/// The field of a key may not be a nillable element, even if it has a value.
fn gains_nillable(pairing: &Pairing, selected: &IndexSet<PairId>, key: &Key) -> bool {
    let is_nillable = |grammar: &Grammar, element: ElementId| {
        grammar[element].declaration().is_some_and(|declaration| declaration.nillable)
    };
    let ends = key
        .fields
        .iter()
        .flatten()
        .filter(|path| path.attribute.is_none())
        .flat_map(|path| select(pairing, selected, path));
    ends.map(|pair| &pairing.pairs[pair]).any(|pair| {
        pair.wides.iter().any(|&wide| is_nillable(pairing.wide.grammar, wide))
            && !is_nillable(pairing.narrow.grammar, pair.narrow)
    })
}

/// Whether the two keys of these names stand on the same elements within `scope`, and equal values stay equal.
fn same_targets(
    pairing: &Pairing,
    scope: PairId,
    names: (&Name, &Name),
    references: &[IndexSet<Field>],
    space: &mut Workspace,
) -> bool {
    let below = select(pairing, &[scope].into(), &KeyPath { descendants: true, steps: Vec::new(), attribute: None });
    below.into_iter().filter_map(|id| Some((id, pairing.pairs[id].narrow, *pairing.pairs[id].wides.first()?))).all(
        |(scope, own, other)| {
            let own = pairing.narrow.grammar[own].keys.iter().find(|key| key.name == *names.0);
            let other = pairing.wide.grammar[other].keys.iter().find(|key| key.name == *names.1);
            let (Some(own), Some(other)) = (own, other) else { return own.is_none() && other.is_none() };
            let nodes = selected(pairing, scope, own);
            let mut columns = own.fields.iter().map(|paths| fields(pairing, &nodes, paths)).zip(references);
            own.fields == other.fields
                && other.covers(own)
                && !loses_sight(pairing, &nodes, own)
                && columns.all(|(keys, references)| {
                    itertools::iproduct!(&keys, references).all(|(key, reference)| {
                        key.is_found_alike()
                            && space.solver.keeps_equal((&key.narrow, &key.wide), (&reference.narrow, &reference.wide))
                    })
                })
        },
    )
}
