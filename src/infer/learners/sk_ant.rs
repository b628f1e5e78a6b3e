//! sk-ANT (Wong and Sankey): an ant colony over the merges of sk-strings, scored by minimum message length.
//!
//! Where the criterion allows no merge it is weakened. The survey does not say how: here continuations get shorter.

use fastrand::Rng;

use super::colony::{CHOICES, Colony, Terrain, Trail, merged};
use super::prefix_tree::Automaton;
use super::sk_strings::SkStrings;
use super::{Expr, Learner, Sample, Spent, Work, log2_gamma};

pub(super) struct SkAnt {
    pub criterion: SkStrings,
    pub colony: Colony,
}

impl Learner for SkAnt {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut terrain = Messages { criterion: self.criterion, symbols: sample.size() };
        self.colony.search(&Automaton::prefix_tree(sample), &mut terrain, work)?.expression(work)
    }
}

struct Messages {
    criterion: SkStrings,
    symbols: usize,
}

impl Terrain for Messages {
    const CROWDING: f64 = 1.0;

    /// The bits of the automaton and of the sample in it, by the survey's formula. Γ(n) is (n − 1)!.
    fn cost(&self, automaton: &Automaton) -> f64 {
        let (mut bits, mut states, mut exits, mut edges) = (0.0, 0.0, 0.0, 0.0);
        for state in automaton.states() {
            let uses = automaton.edges(state).map(|edge| edge.uses).chain([automaton.ends(state)]).filter(|&n| n > 0);
            let (ways, orders) = uses.fold((0.0, 0.0), |(ways, orders), n| (ways + 1.0, orders + log2_gamma(n as f64)));
            if ways > 1.0 {
                bits += log2_gamma(automaton.visits(state) as f64) - log2_gamma(ways) - orders;
            }
            (states, exits, edges) = (states + 1.0, exits + ways, edges + automaton.edges(state).len() as f64);
        }
        bits + exits * ((self.symbols as f64 + 1.0).log2() + 1.0) + edges * f64::log2(states) - log2_gamma(states)
    }

    fn moves(&mut self, from: &Automaton, random: &mut Rng, work: &mut Work) -> Result<Vec<(Trail, Automaton)>, Spent> {
        for k in (0..=self.criterion.k).rev() {
            let merges = SkStrings { k, ..self.criterion }.merges(from, 2 * CHOICES, random, work)?;
            if !merges.is_empty() {
                return Ok(merges.iter().map(|pairs| merged(from, pairs)).collect());
            }
        }
        Ok(Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_learns, sample};
    use super::*;

    const CRITERION: SkStrings = SkStrings { k: 2, share: 0.5 };

    #[test]
    fn message_length_follows_the_formula() {
        // Three states, of which the first is left by `a` twice and by `b` once: 2!/(1!·1!·0!) for the data, four exits,
        // two edges, and 2! for the numbering.
        let bits = Messages { criterion: CRITERION, symbols: 2 }.cost(&Automaton::prefix_tree(&sample("a a b")));
        let expected = 1.0 + 4.0 * (3f64.log2() + 1.0) + 2.0 * 3f64.log2() - 1.0;
        assert!((bits - expected).abs() < 1e-6, "{bits}");
    }

    #[test]
    fn finds_the_shortest_message() {
        let learner = SkAnt { criterion: CRITERION, colony: Colony { ants: 5, seed: 0 } };
        assert_learns(&learner, &"abc ababc abababc c ".repeat(4), "(ab)*c");
        assert_learns(&learner, &"ac ad bc bd ".repeat(8), "(a|b)(c|d)");
    }
}
