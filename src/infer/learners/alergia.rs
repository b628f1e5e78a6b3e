//! Alergia (Carrasco and Oncina): states are merged unless their frequencies differ by more than chance explains.
//!
//! The test is Hoeffding's bound, on ending and on each symbol, and again on the states that follow. With few examples
//! nothing differs significantly, so the result is then very general.

use rustc_hash::FxHashSet;

use super::prefix_tree::{Automaton, StateId};
use super::{Expr, Learner, Sample, Spent, Work};

pub(super) struct Alergia {
    /// The chance that the test tells apart two states that are the same.
    pub alpha: f64,
}

impl Learner for Alergia {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut automaton = Automaton::prefix_tree(sample);
        let mut settled: Vec<StateId> = Vec::new();
        'states: for state in 0..automaton.bound() {
            if automaton.find(state) != state {
                continue;
            }
            for &earlier in &settled {
                if self.compatible(&automaton, automaton.find(earlier), state, work)? {
                    automaton.merge(earlier, state);
                    continue 'states;
                }
            }
            settled.push(state);
        }
        automaton.expression(work)
    }
}

impl Alergia {
    fn compatible(&self, automaton: &Automaton, a: StateId, b: StateId, work: &mut Work) -> Result<bool, Spent> {
        let (mut pending, mut met) = (vec![(a, b)], FxHashSet::default());
        while let Some((a, b)) = pending.pop() {
            work.spend(4 + automaton.edges(a).len() + automaton.edges(b).len())?;
            let differ = |x, y| self.differ((x, automaton.visits(a)), (y, automaton.visits(b)));
            let uses = |state, symbol| automaton.edge(state, symbol).map_or(0, |edge| edge.uses);
            let mut symbols = automaton.edges(a).chain(automaton.edges(b)).map(|edge| edge.symbol);
            if differ(automaton.ends(a), automaton.ends(b)) || symbols.any(|s| differ(uses(a, s), uses(b, s))) {
                return Ok(false);
            }
            let next = automaton.edges(b).filter_map(|edge| Some((automaton.step(a, edge.symbol)?, edge.target)));
            pending.extend(next.filter(|&pair| met.insert(pair)));
        }
        Ok(true)
    }

    /// Whether two frequencies, each given as hits and trials, differ significantly.
    fn differ(&self, a: (u64, u64), b: (u64, u64)) -> bool {
        let rate = |(hits, trials): (u64, u64)| hits as f64 / trials as f64;
        let spread = |(_, trials): (u64, u64)| (trials as f64).sqrt().recip();
        (rate(a) - rate(b)).abs() > (0.5 * (2.0 / self.alpha).ln()).sqrt() * (spread(a) + spread(b))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_learns;
    use super::*;

    #[test]
    fn the_bound_narrows_as_trials_grow() {
        let alergia = Alergia { alpha: 0.05 };
        assert!(!alergia.differ((5, 10), (9, 10)));
        assert!(alergia.differ((500, 1000), (900, 1000)));
    }

    #[test]
    fn finds_a_loop_from_geometric_frequencies() {
        let words: String = (0..4).map(|laps| format!("{}c ", "ab".repeat(laps)).repeat(64 >> laps)).collect();
        assert_learns(&Alergia { alpha: 0.05 }, &words, "(ab)*c");
    }

    #[test]
    fn few_examples_tell_nothing_apart() {
        assert_learns(&Alergia { alpha: 0.05 }, "ab", "(a|b)*");
        assert_learns(&Alergia { alpha: 0.05 }, &"ab ".repeat(20), "ab");
    }
}
