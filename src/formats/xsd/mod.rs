//! W3C XML Schema 1.0.

mod fit;
pub(crate) mod read;
mod rules;
mod write;

use crate::automaton::Merging;
use crate::compare::Settings;
use crate::diagnostic::Result;
use crate::grammar::Grammar;
pub(super) use write::Files;

/// The tightest XSD that we can find around a trimmed grammar, and whether it has global elements beyond the roots.
pub(super) fn write(
    grammar: &Grammar,
    merging: Merging,
    is_narrowed: bool,
    settings: Settings,
) -> Result<(Files, bool)> {
    let fitted = fit::fit(grammar, merging, is_narrowed, settings)?;
    Ok((write::files(&fitted), fitted.has_extra_roots))
}
