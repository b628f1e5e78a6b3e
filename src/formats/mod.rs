//! Schema languages, a folder each: reading them into a T-grammar, and writing one out.

mod check;
mod dot;
mod dtd;
mod dtd_output;
mod export;
mod format;
mod naming;
mod rng;
mod tg;
mod write;
mod xsd;

pub use export::{Export, Widening};
pub use format::Format;
pub(crate) use format::read;
pub(crate) use write::{Request, export};
