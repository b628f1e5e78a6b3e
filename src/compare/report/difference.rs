//! One entry of a report.

use std::path::{Path, PathBuf};

use super::extent::Extent;
use super::identity::{Identity, Place};
use super::ways::{Detours, Ways};
use super::{Declaration, DifferenceKind, Side};
use crate::compare::Witness;
use crate::diagnostic::Location;

/// One cause for which a version accepts documents that the other rejects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// What an [accept file](crate::AcceptFile) calls it. It survives moved lines and unrelated edits, and changes when
    /// the difference grows.
    pub id: String,
    /// The side that accepts the witness. [`Side::Old`] means that the change breaks documents.
    pub accepted_by: Side,
    /// What it is about.
    pub kind: DifferenceKind,
    /// A shortest path to it, as in `/order/line/@unit`.
    pub path: String,
    /// A plain sentence on what changed from old to new.
    pub message: String,
    /// The global declaration that was edited.
    pub declaration: Option<Declaration>,
    /// The nearest declaration in the old version.
    pub old: Option<Location>,
    /// The nearest declaration in the new version.
    pub new: Option<Location>,
    /// How many element declarations it affects.
    pub places: usize,
    /// Whether documents can get there only through a wildcard.
    pub is_through_wildcard: bool,
    /// Whether documents can get there only with `xsi:type`.
    pub is_through_xsi_type: bool,
    /// A document that fails for this reason, and where possible for no other.
    pub witness: Witness,
    /// The XSDs that a validator must load beside either version to judge the witness: one that declares what a strict
    /// wildcard matches, or an element that holds a group. A comment at the end of the witness repeats them.
    pub extra_schemas: Vec<String>,
    /// In a comparison of folders, the schemas that it affects, by their paths from there.
    pub schemas: Vec<PathBuf>,
    /// In a comparison of services, the operations that it affects.
    pub operations: Vec<String>,
    pub(super) identity: Identity,
    /// Whether it is about a strict attribute wildcard. No validator accepts such a witness without its extra schema.
    pub(super) is_attribute_extension: bool,
}

impl Difference {
    /// One that is about a whole `subject`, such as a schema or an operation. Its id follows from the side, the kind,
    /// `subject` and `extent`, which must say all that would make it larger, in words that never change.
    pub(super) fn about(
        (subject, extent): (&str, &str),
        accepted_by: Side,
        kind: DifferenceKind,
        message: String,
        witness: Witness,
    ) -> Difference {
        let facts = [(Place { name: subject.into(), location: None }, Extent::of(extent))].into();
        let identity = Identity { facts, ways: Ways::DIRECT, cause: ([None, None], message.clone()) };
        Difference::of(accepted_by, kind, message, witness, identity)
    }

    pub(super) fn of(
        accepted_by: Side,
        kind: DifferenceKind,
        message: String,
        witness: Witness,
        identity: Identity,
    ) -> Self {
        let mut difference = Difference {
            id: String::new(),
            accepted_by,
            kind,
            path: witness.path.clone(),
            message,
            declaration: None,
            old: None,
            new: None,
            places: 1,
            is_through_wildcard: false,
            is_through_xsi_type: false,
            witness,
            extra_schemas: Vec::new(),
            schemas: Vec::new(),
            operations: Vec::new(),
            identity,
            is_attribute_extension: false,
        };
        difference.identify(&|_| String::new());
        difference
    }

    /// Sets the fields that follow from its identity. `file_name` is as for [`Identity::id`].
    pub(super) fn identify(&mut self, file_name: &dyn Fn(&Path) -> String) {
        self.id = self.identity.id(self.accepted_by, self.kind, file_name);
        self.is_through_wildcard = self.identity.ways.needs(Detours::WILDCARD);
        self.is_through_xsi_type = self.identity.ways.needs(Detours::XSI_TYPE);
    }

    /// Whether every document that gets there uses a wildcard or `xsi:type`.
    pub fn is_indirect(&self) -> bool {
        self.identity.ways.needs(Detours::all())
    }
}
