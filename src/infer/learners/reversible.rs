//! Function-distinguishable languages (Fernau), of which the k-reversible ones are the best known.
//!
//! A function of the word read so far tells states apart. Two states that it does not tell apart are merged if both are
//! final, or if one symbol leads from both to one state. The survey merges only once, by equal suffixes, which leaves
//! an automaton that need not be distinguishable; here merging goes on until it is.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::prefix_tree::Automaton;
use super::{Expr, Learner, Sample, Spent, Symbol, Work};

/// The distinguishing function.
pub(super) enum Reversible {
    /// The last so many symbols. They must be fewer than make a long run.
    Suffix(usize),
    /// The set of all symbols so far.
    Set,
}

impl Learner for Reversible {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut automaton = Automaton::prefix_tree(sample);
        // Merged states have equal values, and so have their successors: the values of the tree stay true.
        let mut values: Vec<Vec<Symbol>> = vec![Vec::new(); automaton.bound()];
        for state in automaton.states() {
            for edge in automaton.edges(state) {
                work.spend(1 + values[state].len())?;
                values[edge.target] = self.after(&values[state], edge.symbol);
            }
        }
        loop {
            work.spend(8 * automaton.bound())?;
            let (mut first, mut merges) = (FxHashMap::default(), Vec::new());
            for state in automaton.states() {
                let exits = automaton.edges(state).map(|edge| Some((edge.symbol, edge.target)));
                for exit in exits.chain((automaton.ends(state) > 0).then_some(None)) {
                    let other = *first.entry((&values[state], exit)).or_insert(state);
                    merges.extend((other != state).then_some((other, state)));
                }
            }
            if merges.is_empty() {
                return automaton.expression(work);
            }
            for (a, b) in merges {
                automaton.merge(a, b);
            }
        }
    }
}

impl Reversible {
    fn after(&self, value: &[Symbol], symbol: Symbol) -> Vec<Symbol> {
        let all = value.iter().copied().chain([symbol]);
        match *self {
            Reversible::Suffix(k) => all.skip((value.len() + 1).saturating_sub(k)).collect(),
            Reversible::Set => all.collect::<BTreeSet<_>>().into_iter().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_learns;
    use super::*;

    #[test]
    fn words_that_share_one_ending_share_all() {
        assert_learns(&Reversible::Suffix(1), "abc dbc abe", "(a|d)b(c|e)");
        assert_learns(&Reversible::Suffix(2), "abc dbc abe", "abc|dbc|abe");
        assert_learns(&Reversible::Suffix(1), "ab abab", "(ab)+");
    }

    #[test]
    fn the_set_of_symbols_can_tell_states_apart() {
        assert_learns(&Reversible::Set, "abc bac abd", "(ab|ba)(c|d)");
        assert_learns(&Reversible::Set, "ab aab", "a+b");
    }
}
