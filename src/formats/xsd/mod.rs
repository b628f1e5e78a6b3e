//! W3C XML Schema 1.0.

pub(crate) mod read;
mod rules;
