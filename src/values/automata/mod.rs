//! Regular sets of strings, as lazy deterministic automata over ranges of characters.
//!
//! A state is an interned expression with intersection, complement and counts, and its edges are its derivatives,
//! computed when first asked for. So `.{0,1000000}` costs nothing until someone walks it, and a search that ends early
//! never sees the rest of a product.

mod alphabet;
mod edges;
mod graph;
mod matcher;
mod measure;
mod search;
mod term;
mod to_pattern;

pub(super) use alphabet::{has_known_category, stable_chars};
pub(super) use matcher::Matcher;
pub(super) use measure::{Lengths, Measure};
pub(super) use term::{Term, Terms};
