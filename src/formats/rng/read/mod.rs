//! Reads RELAX NG, in a row of passes:
//!
//! | Pass | Gives |
//! | --- | --- |
//! | [`xml`] or [`compact`], with [`files`] | The [`syntax`] of all files as one tree |
//! | [`link`] | One table of definitions |
//! | [`simplify`] | The [`pattern`]s that the start leads to |
//! | [`restrictions`], [`ids`] | Whether the schema is correct, and whether its IDs can be checked |
//! | [`lower`] | The grammar |
//!
//! It shares no code with the writer, so comparing what it reads with what was written checks both.

mod compact;
mod datatypes;
mod files;
mod ids;
mod link;
mod lower;
mod pattern;
mod restrictions;
mod simplify;
mod syntax;
mod xml;

use self::files::Files;
use super::Syntax;
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::Grammar;
use crate::limits::MAX_SCHEMA_NESTING;
use crate::values::Roles;
use crate::xml::{ReadContext, Source, is_blank};

/// One level of a content model can take a reference, a repetition and a group.
const MOST_NESTING: usize = 8 * MAX_SCHEMA_NESTING;
/// A level takes several frames, more than the caller's stack may have room for.
const STACK: usize = MOST_NESTING * 48 * 1024;

/// Whether a text that is neither markup nor a T-grammar is meant as the compact syntax.
pub(crate) fn looks_compact(source: &Source) -> bool {
    let is_named_so = source.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rnc"));
    (is_named_so && !is_blank(&source.text)) || compact::begins_like_a_schema(&source.text)
}

pub(crate) fn read(source: &Source, syntax: Syntax, context: &mut ReadContext) -> Result<Grammar> {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || passes(source, syntax, context));
        let thread = thread.map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start a thread: {cause}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn passes(source: &Source, syntax: Syntax, context: &mut ReadContext) -> Result<Grammar> {
    let mut files = Files::new(context);
    let mut top = files.parse(source, syntax, "")?;
    let prefixes = files.prefixes;
    let definitions = link::link(&mut top)?;
    let (mut patterns, start) = simplify::simplify(&top, &definitions)?;
    let elements = restrictions::check(&patterns, start).map_err(|error| error.at(top.origin.location.clone()))?;
    if let Some(warning) = ids::obstacle(&patterns, &elements) {
        context.warn(warning);
        patterns.data.iter_mut().for_each(|set| *set = set.without_roles(Roles::ID | Roles::IDREF));
    }
    let mut grammar = lower::grammar(patterns, start, &elements, &definitions, context.limits)?;
    grammar.prefixes.extend(prefixes);
    grammar.documentation = top.origin.documentation.filter(|_| !definitions.is_empty());
    Ok(grammar)
}

fn too_deep() -> Error {
    Error::schema("the patterns nest too deeply").note("flatten them: elements may nest freely through references")
}
