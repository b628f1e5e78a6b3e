//! Writes a grammar as a DTD.
//!
//! A DTD has one declaration for each name, so all rules of a name are merged into the tightest declaration that holds
//! them. The output is never narrower than the grammar: one with [`wildcards`] is refused.

mod attributes;
mod content;
mod declarations;
mod entities;
mod print;
mod spelling;
#[cfg(test)]
mod tests;
mod wildcards;

use itertools::Itertools;

use self::content::Content;
use self::declarations::Declarations;
pub(crate) use self::entities::entities_left_out;
pub(crate) use self::wildcards::without_wildcards;
use crate::automaton::{Workspace, XsiType};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::naming::dropped_keys;
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::xml::Entities;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options<'a> {
    pub xsi_type: XsiType,
    /// Whether a name is declared under each prefix that the grammar has for its namespace, and not only the preferred
    /// one, and every element may declare them all. That is for an inferred grammar, whose documents must stay valid.
    pub every_prefix: bool,
    /// Those of the source DTDs, which are declared again.
    pub entities: Option<&'a Entities>,
}

pub(crate) struct Written {
    pub text: String,
    /// The elements whose declarations may accept more than their rules, with the reasons as notes.
    pub widenings: Vec<Diagnostic>,
    /// The keys and IDs that it does not check.
    pub dropped_keys: Vec<Diagnostic>,
    /// What it assumes of the prefixes in documents, and of entities.
    pub notices: Vec<Diagnostic>,
}

pub(crate) fn write(grammar: &Grammar, options: Options, limits: &Limits) -> Result<Written> {
    wildcards::refuse(grammar, options.xsi_type, &mut Workspace::new(*limits))?;
    let mut declarations = Declarations::of(grammar, options, limits);
    let mut dropped_keys = dropped_keys(declarations.rules.iter().map(|&rule| &grammar[rule]), "a DTD");
    let mut attribute_lists = declarations.attribute_lists(&mut dropped_keys);
    let contents = (0..declarations.list.len()).map(|number| declarations.content(number)).collect_vec();
    if let Some(entities) = options.entities {
        for ((name, list), content) in declarations.list.keys().zip(&mut attribute_lists).zip(&contents) {
            if !matches!(content, Content::Empty) {
                entities::restore_notation(entities, name, list);
            }
        }
    }
    let widened = declarations.list.iter().filter(|(_, declaration)| !declaration.losses.is_empty());
    let widenings = widened.map(|(name, declaration)| {
        let notice =
            Diagnostic::new(format!("a DTD cannot hold `{name}` exactly")).at(declaration.origin.location.clone());
        declaration.losses.iter().fold(notice, Diagnostic::note)
    });
    let caveats = options.entities.into_iter().flat_map(entities::caveats);
    Ok(Written {
        text: print::dtd(grammar, &declarations.list, &contents, &attribute_lists, options.entities),
        widenings: widenings.collect(),
        dropped_keys,
        notices: declarations.speller.assumption().into_iter().chain(caveats).collect(),
    })
}
