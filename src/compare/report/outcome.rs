//! The report as a whole.

use std::fmt;
use std::path::PathBuf;

use super::one_way::OneWay;
use super::{DefaultChange, Difference, Direction, Relation, Side};
use crate::diagnostic::Diagnostic;

/// All that differs between two versions.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) differences: Vec<Difference>,
    pub(super) undecided: Vec<Diagnostic>,
    /// For each side, whether it may have documents that the other rejects for a cause in `undecided`.
    pub(super) is_in_doubt: [bool; 2],
    /// Where a side is known to have more such documents than the differences tell.
    pub(super) unlisted: Vec<(Side, Diagnostic)>,
    pub(super) defaults: Vec<DefaultChange>,
    pub(super) direction: Option<Direction>,
    pub(super) schemas: Vec<(PathBuf, SchemaState)>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// For each side, whether it has no documents, so that the other accepts them all for no good reason.
    pub(super) is_empty: [bool; 2],
    pub(super) is_vacuous: bool,
}

/// What became of one schema in a comparison of folders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SchemaState {
    /// It and all the files that it reads have the same text in both versions.
    Unchanged,
    /// Some text differs, and this is the result.
    Compared(Relation),
    /// Some text differs, but neither version has anything to compare.
    Vacuous,
    /// Only the new version has it.
    Added,
    /// Only the old version has it.
    Removed,
    /// It could not be read. [`Report::undecided`] says why.
    Failed,
}

impl fmt::Display for SchemaState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            SchemaState::Compared(relation) => return relation.fmt(f),
            SchemaState::Unchanged => "unchanged",
            SchemaState::Vacuous => "with nothing to compare",
            SchemaState::Added => "added",
            SchemaState::Removed => "removed",
            SchemaState::Failed => "failed",
        })
    }
}

impl Report {
    /// It says "equivalent" without having looked, so it is no public default.
    pub(super) fn blank() -> Report {
        let (differences, undecided, is_in_doubt, unlisted, defaults) = Default::default();
        let (direction, schemas, warnings, is_empty, is_vacuous) = Default::default();
        Report {
            differences,
            undecided,
            is_in_doubt,
            unlisted,
            defaults,
            direction,
            schemas,
            warnings,
            is_empty,
            is_vacuous,
        }
    }

    pub(super) fn of(lost: OneWay, gained: OneWay) -> Report {
        let mut report = Report::blank();
        for (side, found) in [(Side::Old, lost), (Side::New, gained)] {
            report.is_in_doubt[side as usize] = !found.doubts.is_empty();
            report.differences.extend(found.differences);
            report.undecided.extend(found.doubts);
            report.unlisted.extend(found.unlisted.into_iter().map(|place| (side, place)));
            report.defaults.extend(found.defaults);
        }
        report.sort();
        report
    }

    pub(super) fn sort(&mut self) {
        self.differences.sort_by_key(|difference| (difference.is_indirect(), difference.accepted_by));
    }

    /// Whether the other version accepts all documents of `side`.
    fn is_included(&self, side: Side) -> Option<bool> {
        let differs = self.differences.iter().any(|difference| difference.accepted_by == side);
        (differs || !self.is_in_doubt[side as usize]).then_some(!differs)
    }

    /// How the new version relates to the old.
    pub fn relation(&self) -> Relation {
        match (self.is_backward_compatible(), self.is_forward_compatible()) {
            (Some(true), Some(true)) => Relation::Equivalent,
            (Some(true), Some(false)) => Relation::Wider,
            (Some(false), Some(true)) => Relation::Narrower,
            (Some(false), Some(false)) => Relation::Incomparable,
            (None, _) | (_, None) => Relation::Undecided,
        }
    }

    /// Whether the new version accepts all old documents, unless that is undecided.
    pub fn is_backward_compatible(&self) -> Option<bool> {
        self.is_included(Side::Old)
    }

    /// Whether the old version accepts all new documents, unless that is undecided.
    pub fn is_forward_compatible(&self) -> Option<bool> {
        self.is_included(Side::New)
    }

    /// Those that break old documents first, and those that need a wildcard or `xsi:type` last.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// Places that may differ too, but where that could not be decided or no witness could be built.
    pub fn undecided(&self) -> &[Diagnostic] {
        &self.undecided
    }

    /// Places where the list of differences was cut short, each with the side that accepts the rest.
    pub fn unlisted(&self) -> &[(Side, Diagnostic)] {
        &self.unlisted
    }

    /// The default and fixed values that changed. They break no document, and have no bearing on the relation.
    pub fn defaults(&self) -> &[DefaultChange] {
        &self.defaults
    }

    /// Whether there was nothing to compare: neither version has a root, a named type or a group.
    pub fn is_vacuous(&self) -> bool {
        self.is_vacuous
    }

    /// In a comparison of services, which messages it is about.
    pub fn direction(&self) -> Option<Direction> {
        self.direction
    }

    /// In a comparison of folders, the schemas by their paths from there.
    pub fn schemas(&self) -> &[(PathBuf, SchemaState)] {
        &self.schemas
    }

    /// The [warnings](crate::Schema::warnings) of the schemas, and what was assumed to compare them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
