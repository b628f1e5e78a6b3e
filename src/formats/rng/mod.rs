//! RELAX NG in XML syntax: a writer, and a reader for what it writes, so that the output can be checked.

mod read_back;
#[cfg(test)]
mod tests;
mod write;

#[allow(unused_imports)]
pub(crate) use read_back::read_back;
pub(crate) use write::write;

use crate::automaton::XsiType;
use crate::diagnostic::{Error, Result};
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::xml::{ReadContext, Source};

/// The two ways to write RELAX NG.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code)]
pub(crate) enum Syntax {
    Xml,
    Compact,
}

/// Whether a text that is neither markup nor a T-grammar is meant as the compact syntax.
#[allow(dead_code)]
pub(crate) fn looks_compact(source: &Source) -> bool {
    source.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rnc"))
}

#[allow(dead_code)]
pub(crate) fn read(source: &Source, syntax: Syntax, context: &mut ReadContext) -> Result<Grammar> {
    match syntax {
        Syntax::Xml => read_back(&source.text, &context.limits),
        Syntax::Compact => Err(Error::schema("hedgerow does not read the compact syntax of RELAX NG")),
    }
}

#[allow(dead_code)]
pub(crate) fn write_in(_: Syntax, grammar: &Grammar, xsi_type: XsiType, limits: &Limits) -> write::Written {
    write(grammar, xsi_type, limits)
}

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
const ANNOTATIONS: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";
const XSD_DATATYPES: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
