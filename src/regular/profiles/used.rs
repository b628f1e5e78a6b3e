//! Which of the symbols of a Boolean expression occur in its words.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::segments::{SHORTEST_SEGMENT, Segment};
use super::{Goal, Letter, Question};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::regular::arena::{Arena, Expr, Node, Symbol};

impl<S: Symbol> Arena<S> {
    /// Costs one question for each kind of [interchangeable](Arena::interchangeable) symbols, about its segment if it has one.
    pub fn used_symbols(&mut self, expr: Expr, limits: &Limits) -> Result<FxHashSet<S>> {
        let symbols = self.symbols(expr);
        if let Node::Except(kept, excluded) = *self.node(expr)
            && !self.is_boolean(kept)
        {
            let letters = self.symbols(kept).iter().copied().map(Letter::same).collect_vec();
            let question = Question { narrow: kept, wides: &[excluded], letters: &letters, goal: Goal::Minimal };
            if let Some(segments) = self.segments(&question, SHORTEST_SEGMENT) {
                return self.used_in_difference(&segments, limits);
            }
        }
        let (kinds, mut used) = (self.interchangeable(expr), FxHashSet::<S>::default());
        for &(symbol, _) in kinds.iter().filter(|(symbol, kind)| symbol == kind) {
            if !used.contains(&symbol) {
                let without = self.any_of(symbols.iter().copied().filter(|&other| other != symbol));
                used.extend(self.counterexample(expr, without, limits)?.iter().flat_map(|word| word.mentions()));
            }
        }
        Ok(kinds.iter().filter(|(_, kind)| used.contains(kind)).map(|&(symbol, _)| symbol).collect())
    }

    /// A word is in a difference as soon as one of its segments is, and the others are then free.
    fn used_in_difference(&mut self, segments: &[Segment], limits: &Limits) -> Result<FxHashSet<S>> {
        let mut differing = Vec::new();
        for (position, segment) in segments.iter().enumerate() {
            differing.extend((!self.includes(segment.wides[0], segment.narrow, limits)?).then_some(position));
        }
        let mut used = FxHashSet::default();
        for (position, segment) in segments.iter().enumerate() {
            if differing.iter().any(|&other| other != position) {
                used.extend(self.symbols(segment.narrow).iter());
            } else if !differing.is_empty() {
                let difference = self.except(segment.narrow, segment.wides[0]);
                used.extend(self.used_symbols(difference, limits)?);
            }
        }
        Ok(used)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::regular::testing::{regexes, seeded};
    use crate::regular::{Dfa, Regex};

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn used_symbols_are_those_on_the_edges_of_the_minimal_automaton(
            first in [regexes(3, 2, true), regexes(3, 2, true)],
            last in [regexes(2, 2, false), regexes(2, 2, false)],
            (padding, ends_alike) in (prop::sample::select(&[0, 2 * SHORTEST_SEGMENT]), any::<bool>()),
        ) {
            let side = |side: usize| {
                let middle = (0..padding).map(|member| Regex::Symbol(10 + member).optional());
                let last = last[if ends_alike { 0 } else { side }].map(&mut |symbol| symbol + 5);
                Regex::sequence([first[side].clone()].into_iter().chain(middle).chain([last]))
            };
            let (regex, mut arena, limits) = (side(0).except(side(1)), Arena::default(), Limits::default());
            let (expr, automaton) = (arena.add_plain(&regex), Dfa::of(&regex, &limits).unwrap());
            let on_edges: FxHashSet<usize> = automaton.states.iter().flat_map(|state| state.edges.keys().copied()).collect();
            prop_assert_eq!(arena.used_symbols(expr, &limits).unwrap(), on_edges);
        }
    }
}
