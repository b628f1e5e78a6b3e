//! Sets of strings: datatypes, facets and patterns.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueSet;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal;
