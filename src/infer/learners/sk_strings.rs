//! sk-strings (Raman and Patrick): states are merged if each can spell the likeliest continuations of the other.
//!
//! A continuation is `k` symbols, or fewer and the end of the word. This is the "and" variant, which the survey gives.

use smallvec::SmallVec;

use super::prefix_tree::{Automaton, StateId};
use super::{Expr, Learner, Merge, Sample, Spent, Symbol, Work};

#[derive(Clone, Copy)]
pub(super) struct SkStrings {
    pub k: usize,
    /// The probability that the continuations that are compared add up to.
    pub share: f64,
}

type Continuation = SmallVec<[Symbol; 4]>;

impl Learner for SkStrings {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut automaton = Automaton::prefix_tree(sample);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for later in 0..automaton.bound() {
                if automaton.find(later) == later
                    && let Some(earlier) =
                        self.partner(&automaton, later, automaton.states().take_while(|&state| state < later), work)?
                {
                    changed |= automaton.merge(earlier, later);
                }
            }
        }
        automaton.expression(work)
    }
}

impl SkStrings {
    /// The first of `others` that `state` may be merged with.
    fn partner(
        &self,
        automaton: &Automaton,
        state: StateId,
        others: impl Iterator<Item = StateId>,
        work: &mut Work,
    ) -> Result<Option<StateId>, Spent> {
        let own = self.likeliest(automaton, state, work)?;
        for other in others.filter(|&other| other != state) {
            work.spend(self.k + 1)?;
            if self.spells(automaton, other, &own)
                && self.spells(automaton, state, &self.likeliest(automaton, other, work)?)
            {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// Up to `most` merges that the criterion allows, drawn at random.
    pub fn merges(
        &self,
        automaton: &Automaton,
        most: usize,
        random: &mut fastrand::Rng,
        work: &mut Work,
    ) -> Result<Vec<Merge>, Spent> {
        let mut states: Vec<StateId> = automaton.states().collect();
        random.shuffle(&mut states);
        let mut merges = Vec::new();
        for (index, &state) in states.iter().enumerate() {
            if let Some(other) = self.partner(automaton, state, states[index + 1..].iter().copied(), work)? {
                merges.push(Merge::from_slice(&[(state.min(other), state.max(other))]));
            }
            if merges.len() == most {
                break;
            }
        }
        Ok(merges)
    }

    fn likeliest(&self, automaton: &Automaton, state: StateId, work: &mut Work) -> Result<Vec<Continuation>, Spent> {
        let (mut done, mut open) = (Vec::new(), vec![(Continuation::new(), 1.0, state)]);
        while let Some((symbols, chance, state)) = open.pop() {
            work.spend(4)?;
            if symbols.len() == self.k {
                done.push((symbols, chance));
                continue;
            }
            let each = chance / automaton.visits(state) as f64;
            for edge in automaton.edges(state) {
                open.push((
                    symbols.iter().copied().chain([edge.symbol]).collect(),
                    each * edge.uses as f64,
                    edge.target,
                ));
            }
            if automaton.ends(state) > 0 {
                done.push((symbols, each * automaton.ends(state) as f64));
            }
        }
        done.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        let mut total = 0.0;
        let needed = done.into_iter().take_while(|(_, chance)| {
            let short = total < self.share;
            total += chance;
            short
        });
        Ok(needed.map(|(symbols, _)| symbols).collect())
    }

    fn spells(&self, automaton: &Automaton, state: StateId, continuations: &[Continuation]) -> bool {
        continuations.iter().all(|symbols| {
            let end = symbols.iter().try_fold(state, |state, &symbol| automaton.step(state, symbol));
            end.is_some_and(|end| symbols.len() == self.k || automaton.ends(end) > 0)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_learns;
    use super::*;

    #[test]
    fn merges_states_with_the_same_future() {
        assert_learns(&SkStrings { k: 1, share: 1.0 }, "abc dbe", "(a|d)b(c|e)");
        assert_learns(&SkStrings { k: 2, share: 1.0 }, "abc dbe", "abc|dbe");
        assert_learns(&SkStrings { k: 2, share: 0.5 }, "- ab abab ababab", "(ab)*");
    }

    #[test]
    fn rare_continuations_do_not_keep_states_apart() {
        let words = "ac ac ac ad bc bc bc be";
        assert_learns(&SkStrings { k: 1, share: 0.5 }, words, "(a|b)(c|d|e)");
        assert_learns(&SkStrings { k: 1, share: 1.0 }, words, "a(c|d)|b(c|e)");
    }
}
