//! W3C XML Schema 1.0.

pub(crate) mod read;
mod rules;
pub(super) mod write;

use crate::diagnostic::Diagnostic;
use crate::grammar::Grammar;

/// Why a validator with full checking would refuse the XSD that was read as `grammar` with these `warnings`.
pub(super) fn illegality<'a>(grammar: &'a Grammar, warnings: &'a [Diagnostic]) -> Option<&'a Diagnostic> {
    let of_facets =
        grammar.types.iter().filter_map(|ty| ty.head.text.as_datatype()).flat_map(|datatype| datatype.warnings());
    let is_refusal = |warning: &&Diagnostic| warning.notes().iter().any(|note| note.starts_with(rules::MAY_BE_REFUSED));
    warnings.iter().filter(is_refusal).chain(of_facets).next()
}
