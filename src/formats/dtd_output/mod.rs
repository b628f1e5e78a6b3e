//! Writes a grammar as a DTD.
//!
//! A DTD has one declaration for each name, so all rules of a name are merged into the tightest declaration that holds
//! them. It cannot let in a name that it does not declare. A wildcard therefore admits only the declared names, each
//! with its declared content, and that is the one way in which the output can be narrower than the grammar.

mod attributes;
mod content;
mod declarations;
mod print;
mod spelling;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use self::declarations::Declarations;
use crate::automaton::XsiType;
use crate::diagnostic::Diagnostic;
use crate::formats::naming::dropped_keys;
use crate::grammar::Grammar;
use crate::limits::Limits;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    pub xsi_type: XsiType,
    /// Whether a name is declared under each prefix that the grammar has for its namespace, and not only the preferred
    /// one, and every element may declare them all. That is for an inferred grammar, whose documents must stay valid.
    pub every_prefix: bool,
}

pub(crate) struct Written {
    pub text: String,
    /// The elements whose declarations may accept more than their rules, with the reasons as notes.
    pub widenings: Vec<Diagnostic>,
    /// The wildcards, at which it accepts less. Without any, it accepts every document that uses its prefixes.
    pub narrowings: Vec<Diagnostic>,
    /// The keys and IDs that it does not check.
    pub dropped_keys: Vec<Diagnostic>,
    /// What it assumes of the prefixes in documents.
    pub notices: Vec<Diagnostic>,
}

pub(crate) fn write(grammar: &Grammar, options: Options, limits: &Limits) -> Written {
    let mut declarations = Declarations::of(grammar, options, limits);
    let mut dropped_keys = dropped_keys(declarations.rules.iter().map(|&rule| &grammar[rule]), "a DTD");
    let attribute_lists = declarations.attribute_lists(&mut dropped_keys);
    let contents = (0..declarations.list.len()).map(|number| declarations.content(number)).collect_vec();
    let widened = declarations.list.iter().filter(|(_, declaration)| !declaration.losses.is_empty());
    let widenings = widened.map(|(name, declaration)| {
        let notice =
            Diagnostic::new(format!("a DTD cannot hold `{name}` exactly")).at(declaration.origin.location.clone());
        declaration.losses.iter().fold(notice, Diagnostic::note)
    });
    Written {
        text: print::dtd(grammar, &declarations.list, &contents, &attribute_lists),
        widenings: widenings.collect(),
        narrowings: declarations.narrowings(),
        dropped_keys,
        notices: Vec::from_iter(declarations.speller.assumption()),
    }
}
