//! The words in which a report sorts its findings.

use std::fmt;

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
    /// A named type or group exists on one side only.
    Declaration,
    /// A schema of a folder exists on one side only.
    Schema,
    /// An operation of a service exists on one side only, or is called in another way.
    Operation,
}

/// Which messages of a service a report is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    /// Those that clients send.
    Request,
    /// Those that clients receive, faults included.
    Response,
}

/// Prints as in JSON.
impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Direction::Request { "request" } else { "response" })
    }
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
            DifferenceKind::Declaration => "declaration",
            DifferenceKind::Schema => "schema",
            DifferenceKind::Operation => "operation",
        })
    }
}

impl Relation {
    /// The relation of two parts together.
    pub(super) fn and(self, other: Relation) -> Relation {
        match (self, other) {
            (Relation::Incomparable, _) | (_, Relation::Incomparable) => Relation::Incomparable,
            (Relation::Undecided, _) | (_, Relation::Undecided) => Relation::Undecided,
            (Relation::Equivalent, other) | (other, Relation::Equivalent) => other,
            _ if self == other => self,
            _ => Relation::Incomparable,
        }
    }
}
