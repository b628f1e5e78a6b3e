//! The counts on the arrows.

use indexmap::IndexMap;

use super::Picture;
use crate::grammar::{Model, Term};
use crate::regular::{Count, Regex};

/// How often each child may occur, with named groups looked through.
pub(super) type Counts = IndexMap<Term, Count>;

impl Picture<'_> {
    /// Only bounds under `Both` and `Except`.
    pub(super) fn counts(&mut self, model: &Model) -> Counts {
        match model {
            Regex::Symbol(particle) => match particle.term {
                Term::Group(id) if self.is_looked_through(id) => {
                    if !self.counts.contains_key(&id) {
                        let counts = self.counts(&self.grammar[id].model);
                        self.counts.insert(id, counts.into());
                    }
                    (*self.counts[&id]).clone()
                }
                term => Counts::from([(term, Count::ONCE)]),
            },
            Regex::Repeat(body, laps) => {
                self.counts(body).into_iter().map(|(term, count)| (term, count.times(*laps))).collect()
            }
            Regex::Both(first, _) | Regex::Except(first, _) => self.counts(first),
            Regex::Sequence(parts) | Regex::All(parts) | Regex::Choice(parts) => {
                let is_choice = matches!(model, Regex::Choice(_));
                let mut merged: IndexMap<Term, (Count, usize)> = IndexMap::new();
                for part in parts {
                    for (term, count) in self.counts(part) {
                        let join = |own: &mut (Count, usize)| {
                            *own = (if is_choice { own.0.hull(count) } else { own.0.plus(count) }, own.1 + 1)
                        };
                        merged.entry(term).and_modify(join).or_insert((count, 1));
                    }
                }
                let least = |count: Count, uses: usize| if is_choice && uses < parts.len() { 0 } else { count.min };
                merged
                    .into_iter()
                    .map(|(term, (count, uses))| (term, Count { min: least(count, uses), ..count }))
                    .collect()
            }
        }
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
