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
mod pass;
mod plan;
mod report;
mod run;
mod scope;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::{ErrorKind, Result};
use crate::grammar::{ElementId, Grammar, Naming};
use crate::keys::{Dialect, has_constraints};
use crate::limits::Limits;
use crate::xml::{Entities, Input, Parser};
use machine::Machine;
pub(crate) use pass::Pass;
pub(crate) use plan::is_for_validator;
pub use report::Validation;
use run::Run;
pub(crate) use run::label;

/// Checks any number of documents against one grammar, and keeps what it has compiled from one to the next.
pub(crate) struct Validator<'g> {
    machine: Machine<'g>,
    entities: Option<&'g Entities>,
    checks: Checks,
    has_keys: bool,
    /// For a union with keys or IDs, a machine for each [layer](Grammar::root_layers) of the roots, once they are needed.
    operands: Option<Vec<(Machine<'g>, Vec<ElementId>)>>,
}

/// Which of the constraints beyond the automaton are enforced.
#[derive(Clone, Copy)]
struct Checks {
    keys: bool,
    dialect: Dialect,
}

impl<'g> Validator<'g> {
    pub fn new(grammar: &'g Grammar, limits: Limits) -> Self {
        Validator {
            machine: Machine::new(grammar, limits),
            entities: None,
            checks: Checks { keys: true, dialect: Dialect::Own },
            has_keys: grammar.has_keys(),
            operands: None,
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

    /// The parser that reads documents as this grammar needs them.
    pub fn parser(&self) -> Parser<'g> {
        let namespaces = self.machine.grammar.naming == Naming::Expanded;
        Parser::new(self.machine.limits).namespaces(namespaces).entities(self.entities)
    }

    /// An ill-formed document is invalid. It is an error if the document cannot be read to a verdict.
    pub fn validate(&mut self, input: Input<'_>) -> Result<Validation> {
        let parser = self.parser();
        let feed = |pass: &mut Pass<'_, 'g>| parser.parse(input, pass);
        // Operands seldom disagree on an ID, so a run for each can wait until the whole is in doubt.
        if !self.has_keys && input.is_repeatable() {
            let mut pass = Pass::new(Run::new(&mut self.machine, None, input.name().into(), self.checks), []);
            let parsed = feed(&mut pass);
            match pass.finish(parsed) {
                Err(error) if error.kind() == ErrorKind::Undecided => {}
                verdict => return verdict,
            }
        }
        self.validate_events(input.name().into(), feed)
    }

    /// The verdict that another validator gives, as far as its departures from our reading are known.
    pub fn validate_as(&mut self, dialect: Dialect, input: Input<'_>) -> Result<Validation> {
        let own = std::mem::replace(&mut self.checks.dialect, dialect);
        let verdict = self.validate(input);
        self.checks.dialect = own;
        verdict
    }

    /// Validates the one document whose events `feed` sends.
    pub fn validate_events(
        &mut self,
        file: Arc<Path>,
        feed: impl FnOnce(&mut Pass<'_, 'g>) -> Result<()>,
    ) -> Result<Validation> {
        if self.operands.is_none() {
            self.operands = Some(self.operand_machines()?);
        }
        let operands = self.operands.iter_mut().flatten();
        let operands =
            Vec::from_iter(operands.map(|(own, roots)| Run::new(own, Some(roots), file.clone(), self.checks)));
        let checks = Checks { keys: self.checks.keys && operands.is_empty(), ..self.checks };
        let mut pass = Pass::new(Run::new(&mut self.machine, None, file, checks), operands);
        let parsed = feed(&mut pass);
        pass.finish(parsed)
    }

    fn operand_machines(&self) -> Result<Vec<(Machine<'g>, Vec<ElementId>)>> {
        let Machine { grammar, limits, .. } = self.machine;
        let layers = grammar.root_layers();
        if layers.len() < 2 || !self.checks.keys || !has_constraints(grammar) {
            return Ok(Vec::new());
        }
        limits
            .check_states("checking the keys of each operand of a union", layers.len() * grammar.elements.len() / 16)?;
        Ok(layers.into_iter().map(|roots| (Machine::new(grammar, limits), roots)).collect())
    }
}
