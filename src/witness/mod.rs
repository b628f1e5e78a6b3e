//! Whole documents from example trees: witnesses and samples.
//!
//! The automaton knows nothing of keys, prefixes or entities. A [`Draft`] is a tree spelled out so that it can be
//! edited until its keys hold, and then written as XML. No document leaves this module's callers unvalidated.

mod draft;
mod grow;
mod identities;
mod keys;
mod sample;
mod write;

pub(crate) use draft::{Draft, NodeId, Place};
pub(crate) use grow::{Editor, Step};
pub use sample::Fill;
pub(crate) use sample::Sampler;
pub(crate) use write::{Spelling, Written};
