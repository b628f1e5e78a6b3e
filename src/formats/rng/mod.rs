//! RELAX NG in XML syntax: a writer, and a reader for what it writes, so that the output can be checked.

mod read_back;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read_back::read_back;
pub(crate) use write::write;

use crate::xml::{Name, XSI_NAMESPACE};

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

/// The attributes that say where a schema is. They are no part of a document, but RELAX NG must be told to let them in.
const HINTS: [&str; 2] = ["schemaLocation", "noNamespaceSchemaLocation"];

fn xsi(local: &str) -> Name {
    Name::new(XSI_NAMESPACE, local)
}
