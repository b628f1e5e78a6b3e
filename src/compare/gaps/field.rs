//! The values that keys and IDs read, as both sides of a walk see them.

use crate::automaton::{PairCase, PairId, Pairing};
use crate::diagnostic::Location;
use crate::grammar::{FieldKind, Preset};
use crate::values::{Roles, Shape, ValueSet, Variety};
use crate::xml::Name;

/// A value that can occur at one place, as both schemas read it.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Field {
    pub narrow: ValueSet,
    pub wide: ValueSet,
    /// Whether both fill in the same value, or none, where the document has none.
    same_preset: bool,
    /// Whether the wide schema has a value just where the narrow one does.
    same_kind: bool,
    /// Whether a key finds it on the narrow side and on the wide. It finds no attribute that lacks a declaration.
    pub is_found: [bool; 2],
    pub location: Option<Location>,
}

impl Field {
    /// `None` if neither finds a value there.
    pub fn of(pairing: &Pairing, pair: PairId, case: &PairCase, attribute: Option<&Name>) -> Option<Field> {
        let wide = case.wides.first()?;
        let (own, other) = (pairing.narrow.head(case.content).head, pairing.wide.head(wide.content).head);
        let same =
            |a: Option<&Preset>, b: Option<&Preset>| a.map(|preset| &preset.value) == b.map(|preset| &preset.value);
        let Some(name) = attribute else {
            let wide_rule = *wide.owners.first()?;
            let sides =
                [(&pairing.narrow, pairing.pairs[pair].narrow, case.content), (&pairing.wide, wide_rule, wide.content)];
            let [a, b] = sides.map(|(side, rule, _)| side.grammar[rule].declaration()?.preset.as_ref());
            let kinds = sides.map(|(side, rule, id)| side.grammar.field_kind(rule, side[id].ty, side[id].is_nil));
            return (kinds != [FieldKind::Nil; 2]).then(|| Field {
                narrow: own.text.clone(),
                wide: other.text.clone(),
                same_preset: same(a, b),
                // A key of the narrow schema rejects a field without simple content, whatever the wide one would do.
                same_kind: kinds[0] == kinds[1] || kinds[0] == FieldKind::Complex,
                is_found: [true; 2],
                location: pairing.wide.grammar[wide_rule].origin.location.clone(),
            });
        };
        let is_found = [own, other].map(|head| head.attribute(name).is_some());
        let (own, other) = (own.use_of(name), other.use_of(name));
        let same_preset = own.required || same(own.preset.as_ref(), other.preset.as_ref());
        let can_occur = !own.values.is_nothing() || other.preset.is_some();
        let (narrow, wide, location) = (own.values, other.values, other.origin.location);
        can_occur.then_some(Field { narrow, wide, same_preset, same_kind: true, is_found, location })
    }

    /// Whether a key finds the same text on both sides.
    pub fn is_found_alike(&self) -> bool {
        self.same_preset && self.same_kind && self.is_found[0] == self.is_found[1]
    }

    /// Whether one of the two readings gives `role` to all that the other does. A union gives it to some values only.
    pub fn always_has(&self, reading: &ValueSet, role: Roles) -> bool {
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
