//! What is said of one difference, whatever the format.

use std::path::Path;

use itertools::Itertools;

use crate::compare::report::gate::Standing;
use crate::compare::report::{Difference, DifferenceKind, Direction};
use crate::diagnostic::Location;
use crate::wording::listed;
use crate::xml::split_revision;

pub(super) struct Entry<'a> {
    pub difference: &'a Difference,
    pub standing: Standing<'a>,
    pub direction: Option<Direction>,
    /// Where its witness was saved.
    pub file: Option<&'a Path>,
}

impl Entry<'_> {
    /// Its path, and how many places it has.
    pub fn at(&self) -> String {
        at(&self.difference.path, self.difference.places)
    }

    /// The operations or schemas that it affects, if it is one of several.
    pub fn scope(&self) -> Option<String> {
        let Difference { operations, schemas, kind, .. } = self.difference;
        let operations = listed(operations.iter().map(|name| format!("`{name}`")), 3);
        let messages = self.direction.map_or("messages".to_owned(), |direction| direction.to_string());
        let is_untold = !operations.is_empty() && *kind != DifferenceKind::Operation;
        let operations = is_untold.then(|| format!("the {messages} of {operations}"));
        let schemas = listed(schemas.iter().map(|path| path.display().to_string()), 3);
        let schemas = Some(schemas).filter(|schemas| !schemas.is_empty() && *kind != DifferenceKind::Schema);
        Some([operations, schemas].iter().flatten().join(", in ")).filter(|scope| !scope.is_empty())
    }

    /// Why a break passes.
    pub fn reason(&self) -> Option<&str> {
        match self.standing {
            Standing::Accepted("") => Some("no reason is given"),
            Standing::Accepted(reason) => Some(reason),
            Standing::Tolerated if self.difference.is_through_wildcard => Some("it needs a wildcard"),
            Standing::Tolerated if self.difference.is_through_xsi_type => Some("it needs xsi:type"),
            Standing::Tolerated => Some("it needs a wildcard or xsi:type"),
            Standing::Compatible | Standing::Failing => None,
        }
    }

    /// Its facts after the message, each with a label.
    pub fn details(&self) -> Vec<(&'static str, String)> {
        let Difference { kind, old, new, id, .. } = self.difference;
        let details = [
            ("at", (*kind != DifferenceKind::Schema).then(|| self.at())),
            ("in", self.scope()),
            ("old", old.as_ref().map(place)),
            ("new", new.as_ref().map(place)),
            ("id", (self.standing != Standing::Compatible).then(|| id.clone())),
            ("why", self.reason().map(str::to_owned)),
            ("see", self.file.map(|file| file.display().to_string())),
        ];
        details.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
    }

    /// Where to annotate it: in the edited declaration of the new version, as closely as is known.
    pub fn annotated(&self) -> Option<&Location> {
        let Difference { declaration, old, new, .. } = self.difference;
        let edited = declaration.as_ref().and_then(|own| own.location.as_ref());
        let is_elsewhere = |new: &&Location| {
            edited.is_some_and(|at| at.file() != new.file() && old.as_ref().is_none_or(|old| old.file() != at.file()))
        };
        new.as_ref().filter(|new| !is_elsewhere(new)).or(edited).or(old.as_ref())
    }

    /// About `most` lines of the witness around the offending element, with their numbers, and how many it has.
    pub fn excerpt(&self, most: usize) -> (Vec<(usize, &str)>, usize) {
        let (marked, lines) = (self.difference.witness.lines(), self.difference.witness.document().as_str().lines());
        let total = lines.clone().count();
        let first = marked.start().saturating_sub(most / 2).min(total.saturating_sub(most));
        // The mark for lines that are left out takes a line too.
        let end = if first + most + 1 == total { total } else { first + most };
        let first = if first == 1 { 0 } else { first };
        ((1..).zip(lines).take(end).skip(first).collect(), total)
    }
}

pub(super) fn at(path: &str, places: usize) -> String {
    if places > 1 { format!("{path}, the first of {places} places") } else { path.to_owned() }
}

/// File and line.
pub(super) fn place(at: &Location) -> String {
    [at.file().display().to_string()].into_iter().chain(at.line().map(|line| line.to_string())).join(":")
}

/// The file as a CI system knows it: without a revision, with slashes, and from the current folder if it lies below.
pub(super) fn file_in_checkout(at: &Location) -> String {
    let file = split_revision(at.file()).map_or(at.file(), |(_, path)| path);
    let below = std::env::current_dir().ok().and_then(|here| file.strip_prefix(here).ok());
    let file = below.unwrap_or(file);
    file.strip_prefix(".").unwrap_or(file).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
