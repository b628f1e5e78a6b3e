//! Sets of strings: datatypes, facets and patterns.
//!
//! A [`Datatype`] is an XSD simple type as written. A [`ValueSet`] is a Boolean combination of datatypes, and holds raw
//! strings, before white-space processing. Membership needs nothing else; the [`Solver`] answers what takes automata:
//! emptiness, inclusion, examples, and the way back from a set to a datatype.

mod datatype;
mod facet;
mod literal;
mod provisional;
mod set;

pub(crate) use datatype::{Datatype, Definition};
pub(crate) use facet::{Facet, FacetKind};
pub(crate) use literal::Literal;
pub(crate) use provisional::{Flat, KeyValue, Roles, Solver, Variety, describe_change};
pub(crate) use set::{Shape, ValueSet};
