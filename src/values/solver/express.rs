//! From a set back to one XSD simple type.
//!
//! This module and the two that it calls, [`super::unite`] and [`super::narrow`], only propose types, the most readable
//! first. The solver checks each proposal, so none can be wrongly called exact, or lose a string.

use super::Solver;
use crate::values::space::Value;
use crate::values::{Datatype, Facet, FacetKind, Literal, Shape, ValueSet};

impl Solver {
    /// The most readable legal XSD type that holds `set`, and whether it holds nothing else.
    /// A legal datatype comes back unchanged, but for [`ValueSet::with_namespaces`].
    #[expect(clippy::wrong_self_convention, reason = "it converts its argument, not the solver")]
    pub fn to_datatype(&mut self, set: &ValueSet) -> (Datatype, bool) {
        if let Some(known) = self.datatypes.get(set) {
            return known.clone();
        }
        let meant = set.with_namespaces();
        let mut datatype = self.superset(&meant);
        if matches!(self.counterexample(&meant, &datatype.clone().into()), Ok(Some(_))) {
            datatype = Datatype::xs("string");
        }
        let is_exact = self.includes(&meant, &datatype.clone().into());
        self.datatypes.insert(set.clone(), (datatype.clone(), is_exact));
        (datatype, is_exact)
    }

    /// A legal type that holds all of `set`.
    pub(super) fn superset(&mut self, set: &ValueSet) -> Datatype {
        match set.shape() {
            Shape::Any => Datatype::xs("string"),
            Shape::Nothing => Datatype::impossible(),
            Shape::Blank => restricted(&Datatype::xs("token"), Facet::new(FacetKind::Length, "0")),
            Shape::Exactly(only) => pinned(&Datatype::xs("string"), &Literal::plain(only.clone())),
            Shape::Datatype(datatype) => datatype.legalized(),
            Shape::EqualTo(datatype, literal) => pinned(&datatype.legalized(), literal),
            Shape::Union(parts) => {
                let members = parts.iter().map(|part| self.superset(part)).collect();
                self.unite(members)
            }
            Shape::Intersection(parts) => self.narrow(set, parts, &[]),
            Shape::Difference(kept, removed) => self.narrow(set, kept.conditions(), removed.alternatives()),
        }
    }
}

/// `base` itself if the restriction would be illegal.
fn restricted(base: &Datatype, facet: Facet) -> Datatype {
    base.restrict(vec![facet]).ok().filter(Datatype::is_legal).unwrap_or_else(|| base.clone())
}

/// The restriction of `base` to the value of `literal`.
fn pinned(base: &Datatype, literal: &Literal) -> Datatype {
    match base.rules().value(literal.text(), literal) {
        _ if base.base().is_none() => pinned(&Datatype::xs("string"), literal),
        Some(Value::Boolean(truth)) if !base.takes(FacetKind::Enumeration) => {
            restricted(base, Facet::new(FacetKind::Pattern, if truth { "true|1" } else { "false|0" }))
        }
        _ => restricted(base, Facet::of(FacetKind::Enumeration, literal.clone())),
    }
}
