//! RELAX NG in XML syntax: a writer, and a reader for what it writes, so that the output can be checked.

mod read_back;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read_back::read_back;
pub(crate) use write::write;

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
