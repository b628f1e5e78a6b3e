//! Streams documents through the tree automaton of a grammar.
//!
//! Any number of rules may match an element, so a run keeps a set of candidates for each open element, and a fault is
//! reported only when it leaves none. [`machine`] turns those sets into states as they are met. In the usual case of one
//! candidate, an element then costs one look-up in a hash table, and no allocation.

mod attributes;
mod explain;
mod field;
mod ids;
mod keys;
mod machine;
mod plan;
mod report;
mod run;
mod scope;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{Error, ErrorKind, Result};
use crate::grammar::{ElementId, Grammar, Naming};
use crate::limits::Limits;
use crate::xml::{Entities, Input, Parser};
use machine::Machine;
pub(crate) use plan::is_for_validator;
pub use report::Validation;
pub(crate) use run::{Run, label};

/// Checks any number of documents against one grammar, and keeps what it has compiled from one to the next.
pub(crate) struct Validator<'g> {
    machine: Machine<'g>,
    entities: Option<&'g Entities>,
    checks: Checks,
    /// The [layers](Grammar::root_layers) of the roots, once they are needed.
    layers: Option<Vec<Vec<ElementId>>>,
}

/// Which of the constraints beyond the automaton are enforced.
#[derive(Clone, Copy)]
struct Checks {
    keys: bool,
    defaulted_references: bool,
}

impl<'g> Validator<'g> {
    pub fn new(grammar: &'g Grammar, limits: Limits) -> Self {
        Validator {
            machine: Machine::new(grammar, limits),
            entities: None,
            checks: Checks { keys: true, defaulted_references: true },
            layers: None,
        }
    }

    /// Lets documents use the entities of the DTD that the grammar was read from.
    pub fn entities(self, entities: Option<&'g Entities>) -> Self {
        Validator { entities, ..self }
    }

    /// Leaves out `unique`, `key`, `keyref`, ID and IDREF.
    pub fn ignore_keys(self, ignore: bool) -> Self {
        Validator { checks: Checks { keys: !ignore, ..self.checks }, ..self }
    }

    /// Leaves out what the standard asks and other validators do not: in XSD, that an attribute's default refers to an ID.
    pub fn undisputed(self) -> Self {
        let defaulted_references = self.machine.grammar.naming == Naming::AsWritten;
        Validator { checks: Checks { defaulted_references, ..self.checks }, ..self }
    }

    /// The parser that reads documents as this grammar needs them.
    pub fn parser(&self) -> Parser<'g> {
        let namespaces = self.machine.grammar.naming == Naming::Expanded;
        Parser::new(self.machine.limits).namespaces(namespaces).entities(self.entities)
    }

    /// An ill-formed document is invalid. It is an error if the document cannot be read to a verdict.
    pub fn validate(&mut self, input: Input<'_>) -> Result<Validation> {
        let parser = self.parser();
        let feed = |run: &mut Run<'_, 'g>| parser.parse(input, run);
        if !input.is_repeatable() {
            return self.validate_events(input.name().into(), feed);
        }
        let (result, is_doubtful) = self.run(input.name().into(), feed);
        if !is_doubtful {
            return result;
        }
        // Where both find it invalid, the run of the whole union knows better what was expected.
        let alone = self.by_operands(input)?;
        Ok(result.ok().filter(|together| !together.is_valid() && !alone.is_valid()).unwrap_or(alone))
    }

    /// Validates the one document whose events `feed` sends, in one pass. It is undecided where that is too few.
    pub fn validate_events(
        &mut self,
        file: Arc<Path>,
        feed: impl FnOnce(&mut Run<'_, 'g>) -> Result<()>,
    ) -> Result<Validation> {
        let (result, is_doubtful) = self.run(file, feed);
        if !is_doubtful {
            return result;
        }
        let error = Error::undecided("the keys of a union are checked for each operand, which takes several passes");
        Err(error.note("give the document as a file of its own, or pass --ignore-keys"))
    }

    /// The operands of a union may disagree on what is an ID or a key, and in one run the key of one would see the types
    /// and tables of another. The document is valid if it is for one of them.
    fn by_operands(&mut self, input: Input<'_>) -> Result<Validation> {
        let (mut verdict, parser) = (Ok(Validation::VALID), self.parser());
        for roots in self.layers.iter().flatten() {
            let mut run = Run::new(&mut self.machine, Some(roots), input.name().into(), self.checks);
            let parsed = parser.parse(input, &mut run);
            match run.finish(parsed) {
                Ok(validation) if validation.is_valid() => return Ok(validation),
                // A doubt outweighs a fault, and the first fault a later one.
                Ok(_) if !verdict.as_ref().is_ok_and(Validation::is_valid) => {}
                other => verdict = other,
            }
        }
        verdict
    }

    /// Also tells whether the verdict is in doubt, because the keys or IDs of several operands were in play.
    fn run(
        &mut self,
        file: Arc<Path>,
        feed: impl FnOnce(&mut Run<'_, 'g>) -> Result<()>,
    ) -> (Result<Validation>, bool) {
        let mut run = Run::new(&mut self.machine, None, file, self.checks);
        let parsed = feed(&mut run);
        let met_keys = run.has_met_keys();
        let result = run.finish(parsed);
        let is_doubtful = result.as_ref().map_or_else(|error| error.kind() == ErrorKind::Undecided, |_| met_keys);
        let grammar = self.machine.grammar;
        (result, is_doubtful && self.layers.get_or_insert_with(|| grammar.root_layers()).len() > 1)
    }
}
