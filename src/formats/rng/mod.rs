//! RELAX NG, in XML and in compact syntax.

mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::{looks_compact, read};
pub(crate) use write::write_in;

/// The two ways to write RELAX NG.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Xml,
    Compact,
}

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";

/// The words of the compact syntax that name a definition only after a backslash.
const KEYWORDS: [&str; 19] = [
    "attribute",
    "default",
    "datatypes",
    "div",
    "element",
    "empty",
    "external",
    "grammar",
    "include",
    "inherit",
    "list",
    "mixed",
    "namespace",
    "notAllowed",
    "parent",
    "start",
    "string",
    "text",
    "token",
];
