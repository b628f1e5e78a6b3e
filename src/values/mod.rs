//! Sets of strings: datatypes, facets and patterns.
//!
//! A [`Datatype`] is an XSD simple type as written. A [`ValueSet`] is a Boolean combination of datatypes, and holds raw
//! strings, before white-space processing. Membership needs nothing else; the [`Solver`] answers what takes automata:
//! emptiness, inclusion, examples, and the way back from a set to a datatype.

mod automata;
mod builtin;
mod datatype;
mod describe;
mod facet;
mod flat;
mod identity;
mod literal;
mod pattern;
mod restrict;
mod rules;
mod set;
mod solver;
mod space;
mod span;

pub(crate) use datatype::{Datatype, Definition};
pub(crate) use describe::describe_change;
pub(crate) use facet::{Facet, FacetKind};
pub(crate) use flat::{Flat, Variety};
pub(crate) use identity::{KeyValue, Roles};
pub(crate) use literal::Literal;
pub(crate) use set::{Shape, ValueSet};
pub(crate) use solver::Solver;

#[cfg(test)]
mod tests;
