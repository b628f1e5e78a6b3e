//! Bytes to events and back: encodings, namespaces, entities, DTD markup, catalogs and positions.

mod name;

pub use name::Name;
pub(crate) use name::{NoPrefixes, Prefixes, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
