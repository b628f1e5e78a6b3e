//! Set algebra on XML schemas.
#![allow(dead_code, unused_imports)]

mod diagnostic;
mod limits;

mod xml;

mod regular;

mod values;

mod grammar;

mod automaton;

mod validate;

mod formats;

mod infer;

pub use automaton::XsiType;
pub use diagnostic::{Diagnostic, Error, ErrorKind, Location, Result};
pub use limits::{Limit, Limits};
pub use xml::Name;
