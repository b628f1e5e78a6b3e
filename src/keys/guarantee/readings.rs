//! Whether what a constraint finds on the narrow side settles what it finds on the wide.

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::meeting::Sides;
use crate::grammar::{Key, KeyKind};
use crate::keys::view::{Sight, Typed};
use crate::values::{Solver, ValueSet};

/// Whether a node that is seen in these two ways gives the wide `key` no row or fault that it does not give a narrow
/// counterpart, which is `of_kind`.
pub(super) fn finds_no_more(sights: Sides<Sight>, key: &Key, of_kind: &KeyKind) -> bool {
    let needs_value = key.kind == KeyKind::Key;
    match (sights.narrow, sights.wide) {
        // The counterpart rejects every document that has such a node.
        (Sight::Complex, _) => true,
        (Sight::Nil, _) if *of_kind == KeyKind::Key => true,
        (Sight::Value(narrow), Sight::Value(wide)) => {
            let fills_less = wide.is_attribute && wide.filler.is_none() && !needs_value;
            let gains_nillable = wide.is_nillable && !narrow.is_nillable;
            (narrow.filler == wide.filler || fills_less) && !(needs_value && gains_nillable)
        }
        // It can complete a row whose other field is nil.
        (Sight::Nothing, Sight::Untyped) => key.fields.len() == 1 || !matches!(key.kind, KeyKind::Reference(_)),
        (narrow, wide) => narrow == wide || (!needs_value && is_valueless(wide)),
    }
}

/// Whether the wide side has the row that such a node gives the narrow side, so that references still find it.
pub(super) fn finds_no_less(sights: Sides<Sight>) -> bool {
    match (sights.narrow, sights.wide) {
        (Sight::Value(narrow), Sight::Value(wide)) => {
            narrow.filler == wide.filler || (narrow.is_attribute && narrow.filler.is_none())
        }
        (Sight::Value(_), _) => false,
        _ => true,
    }
}

pub(super) fn is_valueless(sight: Sight) -> bool {
    matches!(sight, Sight::Nothing | Sight::Untyped)
}

/// The types by which the two sides read one field.
#[derive(Default)]
pub(super) struct Readings<'g>(IndexSet<(&'g ValueSet, &'g ValueSet)>);

impl<'g> FromIterator<Sides<Sight<'g>>> for Readings<'g> {
    fn from_iter<I: IntoIterator<Item = Sides<Sight<'g>>>>(sights: I) -> Self {
        let types = |sights: Sides<Sight<'g>>| match (sights.narrow, sights.wide) {
            (Sight::Value(Typed { values: narrow, .. }), Sight::Value(Typed { values: wide, .. })) => {
                Some((narrow, wide))
            }
            _ => None,
        };
        Readings(sights.into_iter().filter_map(types).collect())
    }
}

impl Readings<'_> {
    fn are_alike(&self) -> bool {
        self.0.iter().all(|(narrow, wide)| narrow.reads_like(wide))
    }

    /// Whether values that differ on the narrow side differ on the wide one, within each type and between them.
    pub fn keep_distinct(&self, solver: &mut Solver) -> bool {
        let reversed = self.0.iter().map(|&(narrow, wide)| (wide, narrow));
        self.are_alike()
            || (self.0.iter().all(|(narrow, wide)| solver.keeps_distinct(narrow, wide))
                && reversed.array_combinations().all(|[a, b]| solver.keeps_equal(a, b)))
    }

    /// Whether one of these values and one of `references` that are equal on the narrow side are equal on the wide one.
    pub fn keep_equal(&self, references: &Readings, solver: &mut Solver) -> bool {
        (self.are_alike() && references.are_alike())
            || iproduct!(&self.0, &references.0).all(|(&key, &reference)| solver.keeps_equal(key, reference))
    }
}
