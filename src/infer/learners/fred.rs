//! Fred (Shafer): the choice of all sequences, with repeats folded, and reduced by rewriting.
//!
//! Two alternatives that differ in one place are joined, which keeps the set; so nothing is generalized but repeats.
//! The survey prints `a+b | ab → a*b`, which would add the word `b`; that pair becomes `a+b` here.

use super::repeats::fold;
use super::{Expr, Learner, Sample, Spent, Work};

pub(super) struct Fred;

impl Learner for Fred {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut alternatives: Vec<Vec<Expr>> = Vec::new();
        for word in sample.words.iter().rev() {
            let mut next = fold(word.symbols.iter().copied().map(Expr::Symbol).collect(), 2, work)?;
            loop {
                work.spend(alternatives.len() * 4)?;
                let found =
                    alternatives.iter().enumerate().find_map(|(index, known)| Some((index, join(known, &next)?)));
                let Some((index, joined)) = found else { break };
                alternatives.remove(index);
                next = joined;
            }
            alternatives.push(next);
        }
        Ok(Expr::choice(alternatives.into_iter().map(Expr::sequence)))
    }
}

/// The union of two sequences, if they differ at most in the count or the presence of one item.
fn join(a: &[Expr], b: &[Expr]) -> Option<Vec<Expr>> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let place = long.iter().zip(short).take_while(|(a, b)| a == b).count();
    let Some(item) = long.get(place) else { return Some(long.to_vec()) };
    let joined = if long[place + 1..] == short[place..] {
        item.clone().optional()
    } else {
        let ((body, count), (other, other_count)) = (item.as_repeat(), short.get(place)?.as_repeat());
        (body == other && long[place + 1..] == short[place + 1..])
            .then(|| body.clone().repeat(count.hull(other_count)))?
    };
    Some([&long[..place], &[joined], &long[place + 1..]].concat())
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_learns, learned, text};
    use super::*;

    #[test]
    fn applies_the_reductions_of_the_survey() {
        for (words, expected) in [("aaa", "a+"), ("a aa", "a+"), ("- aa", "a*"), ("ab ab", "ab"), ("aab ab", "a+b")] {
            assert_eq!(text(&learned(&Fred, words)), expected, "{words}");
        }
    }

    #[test]
    fn does_not_join_what_differs_twice() {
        assert_learns(&Fred, "abc ab ac", "abc?|ac");
    }
}
