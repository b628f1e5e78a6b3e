//! Regular expressions with counts and unordered groups, and word automata, over any symbol type.
//!
//! [`Regex`] is the form that people read and write. [`Arena`] is the form that algorithms walk: its expressions are
//! the states of a lazy automaton. [`Dfa`] is the explicit form, built only to find a new expression for a language.

mod ambiguity;
mod arena;
mod cheapest;
mod count;
mod covers;
mod crowd;
mod derivative;
mod deterministic;
mod dfa;
mod laps;
mod orbits;
mod product;
mod profiles;
mod reduce;
mod regex;
mod simplify;
mod symbols;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod totals;
mod word;

pub(crate) use arena::{Arena, Expr, Symbol};
pub(crate) use cheapest::Cheapest;
pub(crate) use count::Count;
pub(crate) use crowd::CROWD;
pub(crate) use deterministic::Notation;
pub(crate) use dfa::Dfa;
pub(crate) use profiles::{Goal, Letter, Profile, Question};
pub(crate) use regex::Regex;
pub(crate) use totals::Totals;
pub(crate) use word::Word;
