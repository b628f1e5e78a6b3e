//! Whether a model accepts everything that a sample stands for.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::sample::Word;
use super::{Expr, Sample, Symbol};
use crate::infer::summary::LONG_RUN;
use crate::regular::{self, Arena, Count, Regex};

/// Exact for a complete sample. Otherwise it asks for every path through the pairs, which may be more than was seen.
pub(super) fn covers(model: &Expr, sample: &Sample) -> bool {
    if let Regex::All(members) = model {
        let allows = |symbol, total| {
            members.iter().any(|member| match member.as_repeat() {
                (Regex::Symbol(own), count) => {
                    *own == symbol && Count::OPTIONAL.includes(count) && count.includes(total)
                }
                _ => false,
            })
        };
        return members.len() == sample.size()
            && (0..).zip(&sample.usage).all(|(symbol, usage)| allows(symbol, usage.total));
    }
    let mut matcher = Matcher::new(model);
    if sample.complete {
        return sample.words.iter().all(|word| matcher.accepts(word));
    }
    let Matcher { mut arena, start } = matcher;
    let next = sample.pairs.keys().copied().into_group_map();
    let (mut pending, mut met) = (vec![(None, start)], FxHashSet::default());
    while let Some((last, state)) = pending.pop() {
        for &symbol in next.get(&last).into_iter().flatten() {
            match symbol.map(|symbol| arena.step(state, symbol)) {
                None if !arena.is_nullable(state) => return false,
                Some(after) if met.insert((symbol, after)) => pending.push((symbol, after)),
                _ => {}
            }
        }
    }
    true
}

pub(super) struct Matcher {
    arena: Arena<Symbol>,
    start: regular::Expr,
}

impl Matcher {
    pub fn new(model: &Expr) -> Self {
        let mut arena = Arena::default();
        Matcher { start: arena.add_plain(model), arena }
    }

    /// Whether the model accepts `word`, however long its long runs are.
    pub fn accepts(&mut self, word: &Word) -> bool {
        let mut states = vec![self.start];
        for (symbol, length) in word.runs() {
            let mut after = Vec::new();
            for state in states {
                let mut state = (0..length).fold(state, |state, _| self.arena.step(state, symbol));
                while !after.contains(&state) {
                    after.push(state);
                    if length == LONG_RUN {
                        state = self.arena.step(state, symbol);
                    }
                }
            }
            states = after;
        }
        states.into_iter().all(|state| self.arena.is_nullable(state))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{parse, sample};
    use super::*;

    #[test]
    fn a_long_run_stands_for_all_longer_ones() {
        assert!(covers(&parse("aaaab"), &sample("aaaab")));
        assert!(!covers(&parse("aaaaab"), &sample("aaaaab")));
        assert!(covers(&parse("aaaa+b"), &sample("aaaaab")));
    }

    #[test]
    fn an_incomplete_sample_stands_for_all_paths_through_its_pairs() {
        let sample = Sample { complete: false, ..sample("abab") };
        assert!(!covers(&parse("abab"), &sample));
        assert!(covers(&parse("(ab)+"), &sample));
    }
}
