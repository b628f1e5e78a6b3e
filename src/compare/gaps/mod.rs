//! Identity constraints of a wide schema that the narrow one is not known to guarantee.
//!
//! Keys are beyond tree automata, so this is a sufficient test. A constraint is guaranteed if the narrow schema has its
//! counterpart on the same nodes and compares their values alike, or if it applies to no node of a narrow document.

use indexmap::{IndexMap, IndexSet};

use crate::automaton::{Pair, PairCase, PairId, Pairing, Workspace, use_of};
use crate::diagnostic::Location;
use crate::grammar::{Element, ElementId, Grammar, Key, KeyKind, KeyPath, Preset, Type, TypeId};
use crate::values::{Roles, Shape, ValueSet, Variety};
use crate::xml::{Name, XSD_NAMESPACE};

#[derive(Clone)]
pub(crate) struct Gap<'g> {
    pub pair: PairId,
    pub case: usize,
    /// The wide rule at this place.
    pub element: ElementId,
    pub kind: GapKind<'g>,
    pub location: Option<Location>,
}

#[derive(Clone)]
pub(crate) enum GapKind<'g> {
    Key(&'g Key),
    /// An attribute of this wide type, or its text, has a role there that it lacks in the narrow schema.
    Role(Roles, TypeId, Option<Name>),
    /// It is an ID only in the narrow schema, and the wide one has references that could point to it.
    LostId(Option<Name>),
}

impl Gap<'_> {
    /// The constraint, as a noun phrase.
    pub fn subject(&self, wide: &Grammar) -> String {
        match &self.kind {
            GapKind::Key(key) => format!("the {} `{}` on {}", key.kind.describe(), key.name.local(), self.place(wide)),
            GapKind::Role(role, ..) => format!("the rule that {} is an {}", self.place(wide), role_name(*role)),
            GapKind::LostId(_) => format!("the rule that no IDREF points to {}", self.place(wide)),
        }
    }

    pub fn place(&self, wide: &Grammar) -> String {
        let element = &wide[self.element].names;
        match &self.kind {
            GapKind::Role(_, _, Some(name)) | GapKind::LostId(Some(name)) => {
                format!("`@{}` of {element}", name.local())
            }
            _ => element.to_string(),
        }
    }
}

/// The gaps of each key, and those of each role and attribute name.
pub(crate) fn by_cause<'a, 'g>(gaps: &'a [Gap<'g>]) -> Vec<Vec<&'a Gap<'g>>> {
    let mut groups: IndexMap<_, Vec<&Gap>> = IndexMap::new();
    for gap in gaps {
        let cause = match &gap.kind {
            GapKind::Key(key) => (Some(Roles::empty()), Some(&key.name)),
            GapKind::Role(role, _, attribute) => (Some(*role), attribute.as_ref()),
            GapKind::LostId(attribute) => (None, attribute.as_ref()),
        };
        groups.entry(cause).or_default().push(gap);
    }
    groups.into_values().collect()
}

pub(crate) fn role_name(role: Roles) -> &'static str {
    role.iter_names().next().map_or("ID", |(name, _)| name)
}

/// Whether the grammar has any identity constraint.
pub(crate) fn has_constraints(grammar: &Grammar) -> bool {
    grammar.elements.iter().any(|element| !element.keys.is_empty()) || !roles_in(grammar).is_empty()
}

/// Whether the grammar has a constraint that depends on another.
pub(crate) fn has_references(grammar: &Grammar) -> bool {
    let mut keys = grammar.elements.iter().flat_map(|element| &element.keys);
    keys.any(|key| matches!(key.kind, KeyKind::Reference(_))) || roles_in(grammar).contains(Roles::IDREF)
}

fn roles_in(grammar: &Grammar) -> Roles {
    let is_own = |ty: &&Type| ty.name.as_ref().is_none_or(|name| name.namespace() != XSD_NAMESPACE);
    let heads = grammar.types.iter().filter(is_own).map(|ty| &ty.head);
    let values = heads.flat_map(|head| head.attributes.iter().map(|attribute| &attribute.values).chain([&head.text]));
    let declared = grammar.elements.iter().flat_map(Element::types).map(|ty| &grammar[ty].head.text);
    values.chain(declared).map(ValueSet::roles).collect()
}

/// `pairing` must be [aligned](crate::automaton::Mode::Aligned).
pub(crate) fn find<'g>(pairing: &Pairing<'g>, space: &mut Workspace) -> Vec<Gap<'g>> {
    let (mut gaps, mut lost_ids, mut has_references) = (Vec::new(), Vec::new(), false);
    for (pair, element) in pairing.pairs.iter_enumerated().filter_map(|(id, pair)| Some((id, *pair.wides.first()?))) {
        for key in &pairing.wide.grammar[element].keys {
            if !is_guaranteed(pairing, pair, key, space) {
                gaps.push(Gap {
                    pair,
                    case: 0,
                    element,
                    kind: GapKind::Key(key),
                    location: key.origin.location.clone(),
                });
            }
        }
        for (case, own) in pairing.pairs[pair].cases.iter().enumerate() {
            let Some(wide) = own.wides.first().map(|wide| pairing.wide[wide.content].ty) else { continue };
            let heads = [pairing.narrow.head(own.content).head, &pairing.wide.grammar[wide].head];
            let with_roles = heads
                .into_iter()
                .flat_map(|head| &head.attributes)
                .filter(|attribute| !attribute.values.roles().is_empty());
            let names: IndexSet<&Name> = with_roles.map(|attribute| &attribute.name).collect();
            for attribute in names.into_iter().cloned().map(Some).chain([None]) {
                let Some(field) = Field::of(pairing, pair, own, attribute.as_ref()) else { continue };
                let gap = |kind| Gap { pair, case, element, kind, location: field.location.clone() };
                has_references |= field.wide.roles().contains(Roles::IDREF);
                let unmatched = field.wide.roles().iter().filter(|&role| !field.always_has(&field.narrow, role));
                gaps.extend(unmatched.map(|role| gap(GapKind::Role(role, wide, attribute.clone()))));
                if field.narrow.roles().contains(Roles::ID) && !field.always_has(&field.wide, Roles::ID) {
                    lost_ids.push(gap(GapKind::LostId(attribute)));
                }
            }
        }
    }
    gaps.extend(lost_ids.into_iter().filter(|_| has_references));
    gaps
}

/// A value that can occur at one place, as both schemas read it.
#[derive(PartialEq, Eq, Hash)]
struct Field {
    narrow: ValueSet,
    wide: ValueSet,
    /// Whether both fill in the same value, or none, where the document has none.
    same_preset: bool,
    location: Option<Location>,
}

impl Field {
    fn of(pairing: &Pairing, pair: PairId, case: &PairCase, attribute: Option<&Name>) -> Option<Field> {
        let wide = case.wides.first()?;
        let (own, other) = (pairing.narrow.head(case.content), pairing.wide.head(wide.content));
        let same =
            |a: Option<&Preset>, b: Option<&Preset>| a.map(|preset| &preset.value) == b.map(|preset| &preset.value);
        let Some(name) = attribute else {
            let elements =
                (&pairing.narrow.grammar[pairing.pairs[pair].narrow], &pairing.wide.grammar[*wide.owners.first()?]);
            let [a, b] = [elements.0, elements.1]
                .map(|element| element.declaration().and_then(|declaration| declaration.preset.as_ref()));
            let (narrow, wide, location) =
                (own.head.text.clone(), other.head.text.clone(), elements.1.origin.location.clone());
            return (!pairing.narrow[case.content].is_nil).then_some(Field {
                narrow,
                wide,
                same_preset: same(a, b),
                location,
            });
        };
        let (own, other) = (use_of(own.head, name), use_of(other.head, name));
        let same_preset = own.required || same(own.preset.as_ref(), other.preset.as_ref());
        let can_occur = !own.values.is_nothing() || other.preset.is_some();
        can_occur.then_some(Field {
            narrow: own.values,
            wide: other.values,
            same_preset,
            location: other.origin.location,
        })
    }

    /// Whether one of the two readings gives `role` to all that the other does. A union gives it to some values only.
    fn always_has(&self, reading: &ValueSet, role: Roles) -> bool {
        (self.same_preset || role == Roles::ID)
            && reading.roles().contains(role)
            && (self.narrow == self.wide || !is_union(reading))
    }
}

fn is_union(values: &ValueSet) -> bool {
    match values.shape() {
        Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => match datatype.flatten().variety {
            Variety::Union(_) => true,
            Variety::List(item) => is_union(&item.into()),
            Variety::Builtin(_) => false,
        },
        Shape::Union(_) => true,
        Shape::Intersection(parts) => parts.iter().any(is_union),
        Shape::Difference(kept, _) => is_union(kept),
        Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => false,
    }
}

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

fn fields(pairing: &Pairing, selected: &IndexSet<PairId>, paths: &[KeyPath]) -> IndexSet<Field> {
    let mut fields = IndexSet::new();
    for (path, pair) in
        paths.iter().flat_map(|path| select(pairing, selected, path).into_iter().map(move |pair| (path, pair)))
    {
        for case in &pairing.pairs[pair].cases {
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

fn is_guaranteed(pairing: &Pairing, scope: PairId, key: &Key, space: &mut Workspace) -> bool {
    // Keys see nothing below a wildcard that skips.
    let is_seen = |&pair: &PairId| {
        pairing.pairs[pair].wides.iter().any(|&wide| pairing.wide.grammar[wide].skipped_type().is_none())
    };
    let nodes: IndexSet<PairId> = selected(pairing, scope, key).into_iter().filter(is_seen).collect();
    let values: Vec<IndexSet<Field>> = key.fields.iter().map(|paths| fields(pairing, &nodes, paths)).collect();
    if nodes.is_empty() || (key.kind != KeyKind::Key && values.iter().all(IndexSet::is_empty)) {
        return true;
    }
    let ends = key.fields.iter().flatten().flat_map(|path| select(pairing, &nodes, path)).filter(is_seen);
    let is_declared = |grammar: &Grammar, element: ElementId| grammar[element].names.as_finite().is_some();
    let is_newly_typed = |pair: PairId| {
        let Pair { narrow, wides, .. } = &pairing.pairs[pair];
        pairing.narrow.grammar[*narrow].skipped_type().is_some()
            || (!is_declared(pairing.narrow.grammar, *narrow)
                && wides.iter().any(|&wide| is_declared(pairing.wide.grammar, wide)))
    };
    if nodes.iter().copied().chain(ends).any(is_newly_typed) {
        return false;
    }
    let mut counterparts =
        pairing.narrow.grammar[pairing.pairs[scope].narrow].keys.iter().filter(|own| own.covers(key));
    values.iter().flatten().all(|field| field.same_preset)
        && counterparts.any(|own| match (&own.kind, &key.kind) {
            (KeyKind::Key, KeyKind::Key) | (KeyKind::Key | KeyKind::Unique, KeyKind::Unique) => {
                let compare_alike = |field: &IndexSet<Field>| {
                    let is_uniform = field.iter().all(|value| value.narrow == value.wide)
                        || field.iter().all(|value| (&value.narrow, &value.wide) == (&field[0].narrow, &field[0].wide));
                    field.iter().all(|value| {
                        space.solver.keeps_distinct(&value.narrow, &value.wide)
                            && (is_uniform || space.solver.keeps_distinct(&value.wide, &value.narrow))
                    })
                };
                values.iter().all(compare_alike) && (key.kind != KeyKind::Key || !gains_nillable(pairing, &nodes, key))
            }
            (KeyKind::Reference(own_target), KeyKind::Reference(target)) => {
                own.fields == key.fields && same_targets(pairing, scope, (own_target, target), &values, space)
            }
            _ => false,
        })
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
                && columns.all(|(keys, references)| {
                    itertools::iproduct!(&keys, references).all(|(key, reference)| {
                        key.same_preset
                            && space.solver.keeps_equal((&key.narrow, &key.wide), (&reference.narrow, &reference.wide))
                    })
                })
        },
    )
}
