//! Schema languages, a folder each: reading them into a T-grammar, and writing one out.

mod dot;
mod dtd;
mod dtd_output;
mod export;
mod format;
mod naming;
mod rng;
mod tg;
mod xsd;

pub use export::{Export, Widening};
pub(crate) use export::{Request, export};
pub use format::Format;
pub(crate) use format::read;
