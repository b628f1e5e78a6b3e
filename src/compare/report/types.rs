//! The report as values.

use std::fmt;

use crate::compare::Witness;
use crate::diagnostic::{Diagnostic, Location};

/// One of the two versions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The earlier version.
    Old,
    /// The later version.
    New,
}

/// How the new version's documents relate to the old one's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// The same documents.
    Equivalent,
    /// All of the old ones, and more.
    Wider,
    /// Only some of the old ones.
    Narrower,
    /// Each has documents that the other rejects.
    Incomparable,
    /// At least one direction could not be decided.
    Undecided,
}

/// What a [`Difference`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DifferenceKind {
    /// A name is a document element on one side only.
    Root,
    /// A child is allowed on one side only.
    Element,
    /// A child must occur more often, or may occur less often.
    Occurrence,
    /// Children may come in an order on one side only.
    Order,
    /// Any other difference in the content.
    Content,
    /// An attribute is allowed on one side only.
    Attribute,
    /// An attribute is required on one side only.
    RequiredAttribute,
    /// An attribute or an element has other values.
    Value,
    /// Text is allowed on one side only.
    Text,
    /// `xsi:nil` is allowed on one side only.
    Nil,
    /// `xsi:type` can choose a type on one side only.
    XsiType,
    /// A wildcard or an untyped element lets in more on one side.
    Wildcard,
    /// A `unique`, `key`, `keyref`, ID or IDREF binds on one side only.
    Key,
}

/// Prints as in JSON.
impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Side::Old { "old" } else { "new" })
    }
}

/// Prints as in JSON.
impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Relation::Equivalent => "equivalent",
            Relation::Wider => "wider",
            Relation::Narrower => "narrower",
            Relation::Incomparable => "incomparable",
            Relation::Undecided => "undecided",
        })
    }
}

/// Prints as in JSON.
impl fmt::Display for DifferenceKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            DifferenceKind::Root => "root",
            DifferenceKind::Element => "element",
            DifferenceKind::Occurrence => "occurrence",
            DifferenceKind::Order => "order",
            DifferenceKind::Content => "content",
            DifferenceKind::Attribute => "attribute",
            DifferenceKind::RequiredAttribute => "required-attribute",
            DifferenceKind::Value => "value",
            DifferenceKind::Text => "text",
            DifferenceKind::Nil => "nil",
            DifferenceKind::XsiType => "xsi-type",
            DifferenceKind::Wildcard => "wildcard",
            DifferenceKind::Key => "key",
        })
    }
}

/// One cause for which a version accepts documents that the other rejects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The side that accepts the witness. [`Side::Old`] means that the change breaks documents.
    pub accepted_by: Side,
    /// What it is about.
    pub kind: DifferenceKind,
    /// A shortest path to it, as in `/order/line/@unit`.
    pub path: String,
    /// A plain sentence on what changed from old to new.
    pub message: String,
    /// The nearest declaration in the old version.
    pub old: Option<Location>,
    /// The nearest declaration in the new version.
    pub new: Option<Location>,
    /// How many element declarations it affects.
    pub places: usize,
    /// Whether documents can get there only through a wildcard.
    pub is_through_wildcard: bool,
    /// A document that fails for this reason, and where possible for no other.
    pub witness: Witness,
}

/// All that differs between two versions.
#[derive(Clone, Debug)]
pub struct Report {
    pub(super) new_accepts_old: Option<bool>,
    pub(super) old_accepts_new: Option<bool>,
    pub(super) differences: Vec<Difference>,
    pub(super) undecided: Vec<Diagnostic>,
}

impl Report {
    /// How the new version relates to the old.
    pub fn relation(&self) -> Relation {
        match (self.new_accepts_old, self.old_accepts_new) {
            (Some(true), Some(true)) => Relation::Equivalent,
            (Some(true), Some(false)) => Relation::Wider,
            (Some(false), Some(true)) => Relation::Narrower,
            (Some(false), Some(false)) => Relation::Incomparable,
            (None, _) | (_, None) => Relation::Undecided,
        }
    }

    /// Whether the new version accepts all old documents, unless that is undecided.
    pub fn is_backward_compatible(&self) -> Option<bool> {
        self.new_accepts_old
    }

    /// Whether the old version accepts all new documents, unless that is undecided.
    pub fn is_forward_compatible(&self) -> Option<bool> {
        self.old_accepts_new
    }

    /// Those that break old documents first, and those that arise only through a wildcard last.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// Places that may differ too, but where that could not be decided or no witness could be built.
    pub fn undecided(&self) -> &[Diagnostic] {
        &self.undecided
    }
}
