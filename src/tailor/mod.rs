//! Documents as a way to edit a schema: [`prune`] keeps what they use, and [`extend`] adds what they need.
//!
//! Both edit a copy of the source's grammar in place, so its names, derivations and annotations stay, and the writers
//! treat the result as they would the source. Neither is trusted: the caller checks each with the algebra.

mod extend;
mod lineage;
mod prune;

pub use extend::Loosening;
pub(crate) use extend::{Editor, Style};
pub(crate) use prune::{Usage, prune};
