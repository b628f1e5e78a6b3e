//! What a result was computed from. Exports credit the operands, line them up, and are checked against them.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use super::Schema;
use crate::compare::Verdict;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Combination;
use crate::grammar::{Grammar, NamePattern};
use crate::wording::listed;

pub(super) struct History {
    /// The grammar that it tells of. A copy of the schema that is given another has no history.
    of: Arc<Grammar>,
    step: Step,
}

pub(super) enum Step {
    Minimized(Box<Schema>),
    Combined(Combination, Vec<Schema>),
}

impl Schema {
    pub(super) fn with_history(self, step: Step) -> Schema {
        Schema { history: Some(Arc::new(History { of: self.grammar.clone(), step })), ..self }
    }

    pub(super) fn step(&self) -> Option<&Step> {
        self.history.as_ref().filter(|history| Arc::ptr_eq(&history.of, &self.grammar)).map(|history| &history.step)
    }

    /// The same history under fewer roots.
    pub(super) fn narrowed_step(&self, names: &[NamePattern]) -> Option<Step> {
        let narrowed = |schema: &Schema| schema.clone().with_roots(names);
        Some(match self.step()? {
            Step::Minimized(given) => Step::Minimized(Box::new(narrowed(given))),
            Step::Combined(Combination::Other, operands) => Step::Combined(Combination::Other, operands.clone()),
            Step::Combined(combination, operands) => {
                Step::Combined(*combination, operands.iter().map(narrowed).collect())
            }
        })
    }

    /// The same documents before they were minimized.
    pub(super) fn given(&self) -> &Schema {
        if let Some(Step::Minimized(given)) = self.step() { given } else { self }
    }

    /// A schema that was read is its own operand.
    pub(super) fn operands(&self) -> (Combination, &[Schema]) {
        match self.given().step() {
            Some(Step::Combined(combination, operands)) => (*combination, operands),
            _ => (Combination::Other, std::slice::from_ref(self.given())),
        }
    }

    /// The step that combines `operands`. A union of unions is one union, and likewise for intersections.
    pub(super) fn combining(combination: Combination, operands: &[&Schema]) -> Step {
        let is_associative = matches!(combination, Combination::Union | Combination::Intersection);
        let flat = operands.iter().flat_map(|operand| match operand.operands() {
            (Combination::Union, only @ [_]) => only,
            (own, parts) if own == combination && is_associative => parts,
            _ => std::slice::from_ref(operand.given()),
        });
        // Nothing asks how an operand came about, and a loop of operations would keep every earlier result.
        Step::Combined(combination, flat.map(|operand| Schema { history: None, ..operand.clone() }).collect())
    }

    /// The file that it was read from, or the first of those that it was computed from.
    fn file(&self) -> Option<&Path> {
        let of_rule = || self.grammar.declared_roots().find_map(|root| Some(root.origin.location.as_ref()?.file()));
        let entry = self.grammar.sources.first().map(|entry| &**entry.root.tree.file());
        self.inputs.first().map(|path| &**path).or(entry).or_else(of_rule).filter(|_| !self.is_inferred)
    }

    /// If this is an empty intersection: the fewest operands that exclude each other, and what they disagree on.
    pub(super) fn conflict(&self) -> Result<Option<Diagnostic>> {
        let (Combination::Intersection, operands) = self.operands() else { return Ok(None) };
        let (names, mut culprits) = (names(operands), (0..operands.len()).collect_vec());
        for spared in (0..operands.len()).rev() {
            let rest = culprits.iter().copied().filter(|&own| own != spared).collect_vec();
            let Some((&first, others)) = rest.split_first() else { break };
            let common =
                others.iter().try_fold(operands[first].clone(), |common, &next| common.intersect(&operands[next]))?;
            if common.has_no_documents()? {
                culprits = rest;
            }
        }
        let named = listed(culprits.iter().map(|&own| &names[own]), usize::MAX);
        let [a, b] = culprits[..] else {
            let verb = if culprits.len() == 1 {
                "has no document"
            } else {
                "have no document in common, although any fewer of them do"
            };
            return Ok(Some(Diagnostic::new(format!("{named} {verb}"))));
        };
        let mut conflict = Diagnostic::new(format!("{named} have no document in common"));
        for (sender, receiver) in [(a, b), (b, a)] {
            if let Verdict::No(witness) = operands[receiver].subsumes(&operands[sender])? {
                let (sender, receiver) = (&names[sender], &names[receiver]);
                conflict = conflict.note(format!(
                    "{receiver} rejects the simplest document of {sender} at {}: {}",
                    witness.path(),
                    witness.reason()
                ));
            }
        }
        Ok(Some(conflict))
    }

    fn has_no_documents(&self) -> Result<bool> {
        Ok(crate::automaton::trimmed(&self.grammar, self.settings.xsi_type, &mut self.workspace())?.roots.is_empty())
    }
}

/// What to call each operand: its file, with as many folders as tell it from the others.
pub(super) fn names(operands: &[Schema]) -> Vec<String> {
    let ending = |path: &Path, length: usize| {
        let parts = path.iter().rev().take(length).map(|part| part.to_string_lossy()).collect_vec();
        parts.iter().rev().join("/")
    };
    let files = operands.iter().map(Schema::file).collect_vec();
    let name = |(number, file): (usize, &Option<&Path>)| {
        let Some(file) = file else { return format!("operand {}", number + 1) };
        let is_clear = |&length: &usize| {
            files.iter().flatten().all(|other| other == file || ending(other, length) != ending(file, length))
        };
        let name = ending(file, (1..file.iter().count()).find(is_clear).unwrap_or(usize::MAX));
        if files[..number].contains(&Some(file)) { format!("{name} ({})", number + 1) } else { name }
    };
    files.iter().enumerate().map(name).collect()
}
