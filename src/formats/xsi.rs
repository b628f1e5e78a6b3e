//! The four `xsi:` attributes. A head may have their names among its `others`, but never sees them: element rules test
//! `xsi:type` and `xsi:nil`, and the hints are no part of a document.

use crate::grammar::NameClass;
use crate::xml::{Name, XSI_NAMESPACE};

/// The attributes that say where a schema is.
pub(super) const HINTS: [&str; 2] = ["schemaLocation", "noNamespaceSchemaLocation"];

pub(super) fn xsi(local: &str) -> Name {
    Name::new(XSI_NAMESPACE, local)
}

fn locals() -> impl Iterator<Item = &'static str> {
    HINTS.into_iter().chain(["type", "nil"])
}

pub(super) fn is_for_validator(name: &Name) -> bool {
    name.namespace() == XSI_NAMESPACE && locals().any(|local| local == name.local())
}

/// The same attributes of documents, in a class that treats the four as it does the rest of their namespace.
pub(super) fn ordinary(names: &NameClass) -> NameClass {
    let four = NameClass::names(locals().map(xsi));
    if names.contains_rest_of(XSI_NAMESPACE) { names.union(&four) } else { names.difference(&four) }
}
