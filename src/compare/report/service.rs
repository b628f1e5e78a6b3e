//! What a comparison of services adds to a report: its direction, changes to whole operations, and the operations that
//! each difference is in.

use super::{Declaration, DeclarationKind, Difference, DifferenceKind, Direction, Report, Side};
use crate::compare::Witness;
use crate::diagnostic::Location;
use crate::xml::Name;

/// A change to an operation itself, rather than to the content of its messages.
pub(crate) struct OperationChange {
    pub direction: Direction,
    /// The side that has what the other lacks.
    pub accepted_by: Side,
    pub operation: String,
    /// A sentence that tells it from all other changes to the operation.
    pub message: String,
    /// What it is about, in words that never change, for its id.
    pub extent: String,
    /// In the old version and in the new.
    pub locations: [Option<Location>; 2],
}

impl Report {
    /// One report from those on some messages each.
    pub(crate) fn of_direction(direction: Direction, parts: Vec<Report>) -> Report {
        let mut whole = Report { direction: Some(direction), ..Report::blank() };
        for mut part in parts {
            whole.differences.append(&mut part.differences);
            whole.undecided.append(&mut part.undecided);
            whole.unlisted.append(&mut part.unlisted);
            whole.defaults.append(&mut part.defaults);
            whole.is_in_doubt = [0, 1].map(|side| whole.is_in_doubt[side] || part.is_in_doubt[side]);
        }
        whole.sort();
        whole
    }

    /// For naming their operations, and for putting their witnesses into envelopes.
    pub(crate) fn differences_mut(&mut self) -> &mut [Difference] {
        &mut self.differences
    }

    /// Each comes with a message that shows it. They are listed before the differences in content.
    pub(crate) fn add_changes(&mut self, changes: Vec<(OperationChange, Witness)>) {
        let differences = changes.into_iter().map(|(change, witness)| {
            let OperationChange { accepted_by, operation, message, extent, locations: [old, new], .. } = change;
            let about = (operation.as_str(), extent.as_str());
            let mut difference = Difference::about(about, accepted_by, DifferenceKind::Operation, message, witness);
            let (name, location) = (Name::unqualified(operation.as_str()), new.clone().or(old.clone()));
            difference.declaration = Some(Declaration { kind: DeclarationKind::Operation, name, location });
            Difference { old, new, operations: vec![operation], ..difference }
        });
        self.differences.splice(0..0, differences);
        self.sort();
    }
}
