//! Schema languages, a folder each: reading them into a T-grammar, and writing one out.

mod check;
mod dot;
mod dtd;
mod export;
mod format;
mod links;
mod naming;
mod patterns;
mod rng;
mod tg;
mod write;
mod wsdl;
mod xsd;
mod xsi;

pub(crate) use dtd::write::without_wildcards;
pub use export::{Export, Shape, Widening, WideningCause};
pub use format::Format;
pub(crate) use format::{Loaded, load};
pub(crate) use links::{Links, is_schema};
pub(crate) use write::{Combination, Job, Part, export};
pub(crate) use wsdl::{Extracted, Message, Operation, Role, Service, in_envelope};
