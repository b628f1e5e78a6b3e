//! The verdict on a document, and its problems.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::xml::{Context, Position};

/// After so many problems the rest of a document is not read.
pub(super) const MOST_PROBLEMS: usize = 50;

/// Whether a document is valid, and if not, why.
#[derive(Clone, Debug)]
pub struct Validation {
    problems: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Validation {
    /// Whether the document is well-formed, and the schema accepts it.
    pub fn is_valid(&self) -> bool {
        self.problems.is_empty()
    }

    /// What is wrong, in the order of the document. There is at least one problem unless it is valid, and at most 50.
    pub fn problems(&self) -> &[Diagnostic] {
        &self.problems
    }

    /// What else there is to know: that the rest of a document with many problems was not read, or that its encoding is
    /// not the declared one.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// A validation in the making.
pub(super) struct Report {
    file: Arc<Path>,
    problems: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The first constraint that could not be decided.
    doubt: Option<Diagnostic>,
}

impl Report {
    pub fn new(file: Arc<Path>) -> Self {
        Report { file, problems: Vec::new(), warnings: Vec::new(), doubt: None }
    }

    pub fn place(&self, diagnostic: Diagnostic, position: Position) -> Diagnostic {
        diagnostic.at(position.in_file(&self.file))
    }

    /// Adds the position and the path of the innermost open element.
    pub fn place_in(&self, diagnostic: Diagnostic, position: Position, context: &Context<'_>) -> Diagnostic {
        const SHOWN: usize = 12;
        let hidden = context.path().len().saturating_sub(SHOWN);
        let start = if hidden > 0 { "..." } else { "" };
        self.place(diagnostic, position).note(format!("at {start}/{}", context.path().skip(hidden).join("/")))
    }

    /// Fails once there are enough, to end the parse.
    pub fn add(&mut self, problem: Diagnostic) -> Result<()> {
        if self.problems.len() < MOST_PROBLEMS {
            self.problems.push(problem);
            return Ok(());
        }
        Err(Error::new(ErrorKind::Usage, format!("only the first {MOST_PROBLEMS} problems are shown")))
    }

    /// A problem of the innermost open element, shown at its start tag.
    pub fn element(&mut self, problem: Diagnostic, context: &Context<'_>) -> Result<()> {
        self.add(self.place_in(problem, context.element_position(), context))
    }

    /// A problem at the current event.
    pub fn here(&mut self, problem: Diagnostic, context: &Context<'_>) -> Result<()> {
        self.add(self.place_in(problem, context.position(), context))
    }

    /// Records that `what` was passed over.
    pub fn doubt(&mut self, what: impl FnOnce() -> String, position: Position) {
        if self.doubt.is_none() {
            let message = format!("{} cannot be checked, because several rules match here and disagree", what());
            self.doubt = Some(self.place(Diagnostic::new(message), position));
        }
    }

    /// `parsed` is how the parse ended. A problem that was found before a failure is a verdict all the same.
    pub fn finish(mut self, parsed: Result<()>) -> Result<Validation> {
        let mut warnings = self.warnings;
        match parsed {
            Ok(()) => {
                if let Some(doubt) = self.doubt.filter(|_| self.problems.is_empty()) {
                    let error = Error::undecided(doubt.message()).at(doubt.location().cloned());
                    return Err(error.note("pass --ignore-keys to validate without keys and IDs"));
                }
            }
            Err(error) if error.kind() == ErrorKind::Syntax => {
                self.problems.truncate(MOST_PROBLEMS - 1);
                self.problems.push(error.into());
            }
            Err(error) if self.problems.is_empty() => return Err(error),
            Err(error) => warnings.push(error.into()),
        }
        self.problems.sort_by(|a, b| a.location().cmp(&b.location()));
        Ok(Validation { problems: self.problems, warnings })
    }
}
