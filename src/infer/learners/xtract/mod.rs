//! DTDXtract (Leonov and Khusnutdinov), which improves on XTRACT (Garofalakis and others).
//!
//! Each word is generalized in several ways, groups of the results are factored, and the model is the choice of those
//! candidates that together describe the sample in the fewest bits. Where this departs from the paper, the module of
//! that step says so.

mod choose;
mod code;
mod factor;
mod generalize;

use indexmap::IndexSet;

use super::{Expr, Learner, Sample, Spent, Work};
use crate::infer::Tuning;
use choose::Candidate;

pub(super) struct Xtract(pub Tuning);

impl Learner for Xtract {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut general = IndexSet::new();
        for word in &sample.words {
            general.extend(generalize::candidates(&word.symbols, &self.0, work)?);
        }
        let mut candidates = Vec::new();
        for expr in &general {
            candidates.push(Candidate::new(expr.clone(), sample, &self.0, work)?);
        }
        for expr in factor::candidates(&candidates, &self.0, work)? {
            if general.insert(expr.clone()) {
                candidates.push(Candidate::new(expr, sample, &self.0, work)?);
            }
        }
        let chosen = choose::cheapest_cover(&candidates, sample.words.len(), work)?;
        let choice = Expr::choice(chosen.into_iter().map(|index| candidates[index].expr.clone()));
        Ok(Some(choice.simplified())
            .filter(|simple| !simple.has(&|part| !part.as_repeat().1.is_plain()))
            .unwrap_or(choice))
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_learns, five_models};
    use super::*;

    #[test]
    fn learns_the_examples_of_the_paper() {
        let xtract = Xtract(Tuning::default());
        assert_learns(&xtract, "ab abab ababab", "(ab)+");
        assert_learns(&xtract, "b ba baa baaa baaaa", "ba*");
        for (model, words) in five_models() {
            assert_learns(&xtract, &words, model);
        }
    }

    #[test]
    fn a_free_model_is_the_list_of_words() {
        assert_learns(&Xtract(Tuning { model_weight: 0.0, ..Tuning::default() }), "ab abab ababab", "ab|abab|ababab");
    }
}
