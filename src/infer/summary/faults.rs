//! What is amiss with documents that are well-formed: uses of the `xsi:` attributes that no XSD can accept, and schemas
//! that were given as documents.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Location};
use crate::xml::{TagName, XSD_NAMESPACE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fault {
    Schema,
    UnknownAttribute,
    NilNotBoolean,
    NilWithContent,
    UnknownType,
    UnfitForType,
}

impl Fault {
    pub const ALL: [Fault; 6] = [
        Fault::Schema,
        Fault::UnknownAttribute,
        Fault::NilNotBoolean,
        Fault::NilWithContent,
        Fault::UnknownType,
        Fault::UnfitForType,
    ];

    /// What a stored summary calls it.
    pub fn name(self) -> &'static str {
        match self {
            Fault::Schema => "schema",
            Fault::UnknownAttribute => "unknown-attribute",
            Fault::NilNotBoolean => "nil-not-boolean",
            Fault::NilWithContent => "nil-with-content",
            Fault::UnknownType => "unknown-type",
            Fault::UnfitForType => "unfit-for-type",
        }
    }

    fn warning(self) -> Diagnostic {
        let invalid =
            |message| Diagnostic::new(message).note("no XSD accepts this document, the inferred one included");
        match self {
            Fault::Schema => Diagnostic::new("this is a schema, and it was read as one more document")
                .note("leave it out; to start from it, use `hedgerow extend SCHEMA DOC...` or `hedgerow convert`"),
            Fault::UnknownAttribute => invalid("the `xsi` namespace has no attribute of this name"),
            Fault::NilNotBoolean => invalid("`xsi:nil` is neither true nor false"),
            Fault::NilWithContent => invalid("an element that is nil has content"),
            Fault::UnknownType => invalid("`xsi:type` names no type that a schema could have"),
            Fault::UnfitForType => invalid("an element does not fit the built-in type that its `xsi:type` names"),
        }
    }
}

/// Whether a document with this root is an XSD, RELAX NG or WSDL.
pub(super) fn is_schema_root(name: TagName<'_>) -> bool {
    matches!(
        (name.namespace, name.local),
        (XSD_NAMESPACE, "schema")
            | ("http://relaxng.org/ns/structure/1.0", "grammar" | "element")
            | ("http://schemas.xmlsoap.org/wsdl/", "definitions")
            | ("http://www.w3.org/ns/wsdl", "description")
    )
}

/// The first place of each kind of fault.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Faults(pub(super) BTreeMap<Fault, Location>);

impl Faults {
    pub(super) fn add(&mut self, fault: Fault, location: Location) {
        self.0.entry(fault).and_modify(|first| *first = location.clone().min(first.clone())).or_insert(location);
    }

    pub(super) fn absorb(&mut self, other: &Faults) {
        other.0.iter().for_each(|(&fault, location)| self.add(fault, location.clone()));
    }

    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(|(fault, location)| fault.warning().at(location.clone()))
    }
}
