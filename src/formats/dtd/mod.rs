//! Document type definitions. Their markup is scanned in `xml/dtd/`, which documents share.

mod read;
pub(super) mod write;

pub(super) use read::read;
