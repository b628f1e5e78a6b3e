//! How often each symbol can occur in the words of an expression.

use std::hash::Hash;

use indexmap::IndexMap;

use super::{Count, Regex};

/// The least and the greatest number of each symbol in a word, in the order of their first occurrence.
pub(crate) type Totals<S> = IndexMap<S, Count>;

impl<S> Regex<S> {
    /// Only bounds if the expression is Boolean. Costs size times depth.
    pub fn totals(&self) -> Totals<S>
    where
        S: Clone + Eq + Hash,
    {
        self.totals_through(&mut |symbol| Totals::from([(symbol.clone(), Count::ONCE)]))
    }

    /// The same where each symbol stands for words of others, whose totals `of` gives.
    pub fn totals_through<T: Eq + Hash>(&self, of: &mut impl FnMut(&S) -> Totals<T>) -> Totals<T> {
        match self {
            Regex::Symbol(symbol) => of(symbol),
            Regex::Repeat(body, laps) => {
                body.totals_through(of).into_iter().map(|(symbol, count)| (symbol, count.times(*laps))).collect()
            }
            Regex::Both(first, _) | Regex::Except(first, _) => first.totals_through(of),
            Regex::Sequence(parts) | Regex::All(parts) => {
                let mut sums = Totals::new();
                for (symbol, count) in parts.iter().flat_map(|part| part.totals_through(of)) {
                    sums.entry(symbol).and_modify(|sum| *sum = sum.plus(count)).or_insert(count);
                }
                sums
            }
            Regex::Choice(parts) => {
                let mut hulls: IndexMap<T, (Count, usize)> = IndexMap::new();
                for (symbol, count) in parts.iter().flat_map(|part| part.totals_through(of)) {
                    let (hull, found_in) = hulls.entry(symbol).or_insert((count, 0));
                    (*hull, *found_in) = (hull.hull(count), *found_in + 1);
                }
                let total = |hull: Count, found_in| if found_in < parts.len() { hull.hull(Count::NEVER) } else { hull };
                hulls.into_iter().map(|(symbol, (hull, found_in))| (symbol, total(hull, found_in))).collect()
            }
        }
    }
}
