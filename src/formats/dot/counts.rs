//! The counts on the arrows.

use super::Picture;
use crate::grammar::{Model, Term};
use crate::regular::{Count, Totals};

impl Picture<'_> {
    /// How often each child may occur, with named groups looked through.
    pub(super) fn counts(&mut self, model: &Model) -> Totals<Term> {
        model.totals_through(&mut |particle| match particle.term {
            Term::Group(id) if self.is_looked_through(id) => {
                if !self.counts.contains_key(&id) {
                    let counts = self.counts(&self.grammar[id].model);
                    self.counts.insert(id, counts);
                }
                self.counts[&id].clone()
            }
            term => Totals::from([(term, Count::ONCE)]),
        })
    }
}

/// Nothing for exactly one.
pub(super) fn count_label(count: Count) -> String {
    match count.max {
        _ if count == Count::ONCE => String::new(),
        Some(max) if max == count.min => format!("label=\"{max}\""),
        Some(max) => format!("label=\"{}..{max}\"", count.min),
        None => format!("label=\"{}..*\"", count.min),
    }
}
