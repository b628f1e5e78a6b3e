//! k,h-contextual languages (Ahonen): what may come next depends only on the last `k` children.
//!
//! Where two paths spell the same `k` symbols, their states are merged from the `h`th symbol on. Vošta's thesis counts
//! `h` from the start in its survey and from the end in its own method; this follows the survey.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::prefix_tree::{Automaton, Path};
use super::{Expr, Learner, Merge, Sample, Spent, Symbol, Work};

pub(super) struct KhContext {
    pub k: usize,
    pub h: usize,
}

impl Learner for KhContext {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut automaton = Automaton::prefix_tree(sample);
        loop {
            let merges = self.merges(&automaton, work)?;
            if merges.is_empty() {
                return automaton.expression(work);
            }
            for (a, b) in merges.into_iter().flatten() {
                automaton.merge(a, b);
            }
        }
    }
}

impl KhContext {
    /// For each path that spells the same as an earlier one, the pairs of their states that are still to be merged.
    pub fn merges(&self, automaton: &Automaton, work: &mut Work) -> Result<Vec<Merge>, Spent> {
        let mut earliest: FxHashMap<SmallVec<[Symbol; 4]>, Path> = FxHashMap::default();
        let mut merges = Vec::new();
        for state in automaton.states() {
            for path in automaton.paths(state, self.k, work)? {
                let first =
                    earliest.entry(path.iter().map(|edge| edge.symbol).collect()).or_insert_with(|| path.clone());
                let pairs = first.iter().zip(&path).skip(self.h - 1).map(|(a, b)| (a.target, b.target));
                let merge: Merge = pairs.filter(|(a, b)| a != b).collect();
                merges.extend((!merge.is_empty()).then_some(merge));
            }
        }
        Ok(merges)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::assert_learns;
    use super::*;

    #[test]
    fn forgets_all_but_the_last_children() {
        assert_learns(&KhContext { k: 1, h: 1 }, "abc dbe", "(a|d)b(c|e)");
        assert_learns(&KhContext { k: 2, h: 2 }, "abc dbe", "abc|dbe");
        assert_learns(&KhContext { k: 2, h: 2 }, "abcd ebcf", "(a|e)bc(d|f)");
        assert_learns(&KhContext { k: 2, h: 1 }, "ab abab", "(ab)+");
    }

    #[test]
    fn a_lower_h_merges_the_tail_of_the_context_too() {
        assert_learns(&KhContext { k: 2, h: 2 }, "abc dbc abe", "abc|dbc|abe");
        assert_learns(&KhContext { k: 2, h: 1 }, "abc dbc abe", "(a|d)b(c|e)");
    }
}
