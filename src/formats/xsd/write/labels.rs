//! What a particle matches, as far as determinism cares: a name, or a wildcard.

use crate::grammar::{Process, Wildcard};
use crate::regular::Regex;
use crate::xml::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Name(Name),
    Any(Wildcard),
}

impl Label {
    pub fn is_lax(&self) -> bool {
        matches!(self, Label::Any(wildcard) if wildcard.process == Process::Lax)
    }

    pub fn as_name(&self) -> Option<&Name> {
        if let Label::Name(name) = self { Some(name) } else { None }
    }

    pub fn overlaps(&self, other: &Label) -> bool {
        match (self, other) {
            (Label::Name(a), Label::Name(b)) => a == b,
            (Label::Name(name), Label::Any(wildcard)) | (Label::Any(wildcard), Label::Name(name)) => {
                wildcard.names.contains(name)
            }
            (Label::Any(a), Label::Any(b)) => a.names.overlaps(&b.names),
        }
    }
}

/// Two labels that could match one child at one place.
pub(super) fn clash(labels: &Regex<Label>) -> Option<(&Label, &Label)> {
    labels.ambiguity_by(Label::as_name, Label::overlaps)
}

/// The top-level parts of a model, through nested sequences.
pub(super) fn factors<S>(model: &Regex<S>) -> Vec<&Regex<S>> {
    match model {
        Regex::Sequence(parts) => parts.iter().flat_map(factors).collect(),
        _ => vec![model],
    }
}
