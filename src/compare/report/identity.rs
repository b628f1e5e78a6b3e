//! What makes a difference the one that it is, from one run to the next and from one schema of a folder to the next.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::extent::Extent;
use super::ways::Ways;
use super::{DifferenceKind, Side};
use crate::diagnostic::Location;

/// Hexadecimal digits in an id.
pub(super) const ID_LENGTH: usize = 12;

/// A declaration, named without regard to lines.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Place {
    /// Its global declaration and the local elements below that, as in `complexType Party/address/city`.
    pub name: Arc<str>,
    pub location: Option<Location>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Identity {
    /// What is lost, and where. A break that grows gains a fact or changes one.
    pub facts: BTreeSet<(Place, Extent)>,
    pub ways: Ways,
    /// Equal for one edit, whichever schema of a folder shows it.
    pub cause: ([Option<Location>; 2], String),
}

impl Identity {
    pub fn absorb(&mut self, other: Identity) {
        self.facts.extend(other.facts);
        self.ways = self.ways.or(other.ways);
    }

    /// `file_name` tells apart the files of a folder, whose declarations may have equal names.
    pub fn id(&self, accepted_by: Side, kind: DifferenceKind, file_name: &dyn Fn(&Path) -> String) -> String {
        let file = |place: &Place| place.location.as_ref().map(|at| file_name(at.file())).unwrap_or_default();
        let facts: BTreeSet<_> = self.facts.iter().map(|(place, extent)| (file(place), &place.name, extent)).collect();
        let mut digest = Sha256::new();
        digest.update(format!("{accepted_by}\0{kind}\0"));
        for (file, place, extent) in facts {
            digest.update(format!("{file}\0{place}\0"));
            digest.update(extent.0);
        }
        digest.finalize().iter().take(ID_LENGTH / 2).map(|byte| format!("{byte:02x}")).collect()
    }
}
