//! Facets, as a schema writes them.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::Literal;
use crate::origin::Origin;

/// The twelve facets of XSD 1.0, in the order in which people usually write them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum FacetKind {
    WhiteSpace,
    Length,
    MinLength,
    MaxLength,
    MinInclusive,
    MinExclusive,
    MaxInclusive,
    MaxExclusive,
    TotalDigits,
    FractionDigits,
    Pattern,
    Enumeration,
}

impl FacetKind {
    pub const ALL: [FacetKind; 12] = [
        FacetKind::WhiteSpace,
        FacetKind::Length,
        FacetKind::MinLength,
        FacetKind::MaxLength,
        FacetKind::MinInclusive,
        FacetKind::MinExclusive,
        FacetKind::MaxInclusive,
        FacetKind::MaxExclusive,
        FacetKind::TotalDigits,
        FacetKind::FractionDigits,
        FacetKind::Pattern,
        FacetKind::Enumeration,
    ];

    /// The local name of its XSD element.
    pub fn name(self) -> &'static str {
        match self {
            FacetKind::WhiteSpace => "whiteSpace",
            FacetKind::Length => "length",
            FacetKind::MinLength => "minLength",
            FacetKind::MaxLength => "maxLength",
            FacetKind::MinInclusive => "minInclusive",
            FacetKind::MinExclusive => "minExclusive",
            FacetKind::MaxInclusive => "maxInclusive",
            FacetKind::MaxExclusive => "maxExclusive",
            FacetKind::TotalDigits => "totalDigits",
            FacetKind::FractionDigits => "fractionDigits",
            FacetKind::Pattern => "pattern",
            FacetKind::Enumeration => "enumeration",
        }
    }

    pub(super) fn is_length(self) -> bool {
        (FacetKind::Length..=FacetKind::MaxLength).contains(&self)
    }

    pub(super) fn is_bound(self) -> bool {
        (FacetKind::MinInclusive..=FacetKind::MaxExclusive).contains(&self)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        FacetKind::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

impl fmt::Display for FacetKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One facet of a restriction. Equality ignores the origin.
#[derive(Clone)]
pub(crate) struct Facet {
    pub kind: FacetKind,
    /// As written. [`Datatype::restrict`](super::Datatype::restrict) drops bindings that the type has no use for.
    pub value: Literal,
    pub fixed: bool,
    pub origin: Origin,
}

impl Facet {
    /// A facet that is not fixed, and has no bindings and no origin.
    pub fn new(kind: FacetKind, value: &str) -> Self {
        Facet::of(kind, Literal::plain(value))
    }

    /// A facet that is not fixed, and has no origin.
    pub fn of(kind: FacetKind, value: Literal) -> Self {
        Facet { kind, value, fixed: false, origin: Origin::default() }
    }
}

impl PartialEq for Facet {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, &self.value, self.fixed) == (other.kind, &other.value, other.fixed)
    }
}

impl Eq for Facet {}

impl Hash for Facet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.kind, &self.value, self.fixed).hash(state);
    }
}

impl fmt::Debug for Facet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.kind, self.value)
    }
}
