//! Uses of the `xsi:` attributes that are invalid under every XSD, so that no inferred schema can accept them.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    UnknownAttribute,
    NilNotBoolean,
    NilWithContent,
    UnknownType,
    UnfitForType,
}

/// The first place of each kind of fault.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Faults(BTreeMap<Fault, Location>);

impl Faults {
    pub(super) fn add(&mut self, fault: Fault, location: Location) {
        self.0.entry(fault).and_modify(|first| *first = location.clone().min(first.clone())).or_insert(location);
    }

    pub(super) fn absorb(&mut self, other: &Faults) {
        other.0.iter().for_each(|(&fault, location)| self.add(fault, location.clone()));
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(|(fault, location)| {
            let message = match fault {
                Fault::UnknownAttribute => "the `xsi` namespace has no attribute of this name",
                Fault::NilNotBoolean => "`xsi:nil` is neither true nor false",
                Fault::NilWithContent => "an element that is nil has content",
                Fault::UnknownType => "`xsi:type` names no type that a schema could have",
                Fault::UnfitForType => "an element does not fit the built-in type that its `xsi:type` names",
            };
            Diagnostic::new(message)
                .at(location.clone())
                .note("no XSD accepts this document, the inferred one included")
        })
    }
}
