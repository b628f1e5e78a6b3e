//! Factoring: `ac | ad | bc | bd` becomes `(a | b)(c | d)`.
//!
//! Sets of candidates that share beginnings or endings, and cover different words, are divided as in logic synthesis.
//! The paper's rating favours long literal words, which then shut out their own generalizations; so one more set is
//! made here, of the candidates that cover the most words.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;

use super::choose::Candidate;
use crate::infer::Tuning;
use crate::infer::learners::{Expr, Spent, Work};

pub(super) fn candidates(known: &[Candidate], tuning: &Tuning, work: &mut Work) -> Result<Vec<Expr>, Spent> {
    let overlap = tuning.overlap;
    let mut ratings = Ratings::new(known);
    (0..known.len()).for_each(|index| ratings.add(index));
    let seeds = apart(known, overlap, None, tuning.factor_sets, work, |_, left| {
        left.iter().copied().min_by_key(|&index| Reverse(ratings.of(index)))
    })?;
    let widest = |&index: &usize| (Reverse(known[index].covered.iter().count()), known[index].expr.size());
    let ranks = (0..known.len()).map(|index| widest(&index)).collect_vec();
    let mut sets = vec![apart(known, overlap, None, usize::MAX, work, |_, left| {
        left.iter().copied().min_by_key(|&index| ranks[index])
    })?];
    for seed in seeds {
        ratings.support.fill(0);
        sets.push(apart(known, overlap, Some(seed), usize::MAX, work, |last, left| {
            last.into_iter().for_each(|last| ratings.add(last));
            left.iter().copied().min_by_key(|&index| Reverse(ratings.of(index)))
        })?);
    }
    let mut found = Vec::new();
    for set in sets {
        let whole = factor(set.iter().map(|&index| known[index].expr.as_factors()).collect(), work)?;
        found.push(Expr::choice(whole.clone()));
        found.extend(whole);
    }
    Ok(found)
}

/// Up to `most` candidates that hardly overlap. `next` picks among those left, and is told the one picked last.
fn apart(
    known: &[Candidate],
    overlap: f64,
    seed: Option<usize>,
    most: usize,
    work: &mut Work,
    mut next: impl FnMut(Option<usize>, &[usize]) -> Option<usize>,
) -> Result<Vec<usize>, Spent> {
    let mut left = (0..known.len()).filter(|&index| !known[index].covered.is_empty()).collect_vec();
    let mut set = Vec::new();
    while set.len() < most
        && let Some(picked) = seed.filter(|_| set.is_empty()).or_else(|| next(set.last().copied(), &left))
    {
        work.spend(16 * left.len())?;
        let (words, overlaps) =
            (&known[picked].covered, |shared: usize, all: usize| shared as f64 >= overlap * all as f64);
        left.retain(|&index| {
            let other = &known[index].covered;
            words.is_disjoint(other) || !overlaps(words.intersection(other).count(), words.union(other).count())
        });
        set.push(picked);
    }
    Ok(set)
}

/// Rates a candidate against a set: the greatest length of a beginning or an ending, times the members that have it.
struct Ratings {
    /// For each candidate, its beginnings and endings, as a length and a number.
    affixes: Vec<Vec<(usize, usize)>>,
    support: Vec<usize>,
}

impl Ratings {
    fn new(known: &[Candidate]) -> Self {
        // A trie: an affix is known by its side, the affix that is one shorter, and its last item.
        let mut numbers: IndexSet<(bool, Option<usize>, &Expr)> = IndexSet::new();
        let mut affixes = Vec::new();
        for items in known.iter().map(|candidate| candidate.expr.as_factors()) {
            let mut own = Vec::new();
            for last in [false, true] {
                let mut shorter = None;
                for length in 1..=items.len() {
                    let number = numbers
                        .insert_full((last, shorter, &items[if last { items.len() - length } else { length - 1 }]))
                        .0;
                    own.push((length, number));
                    shorter = Some(number);
                }
            }
            affixes.push(own);
        }
        Ratings { affixes, support: vec![0; numbers.len()] }
    }

    fn add(&mut self, candidate: usize) {
        self.affixes[candidate].iter().for_each(|&(_, affix)| self.support[affix] += 1);
    }

    fn of(&self, candidate: usize) -> usize {
        self.affixes[candidate].iter().map(|&(length, affix)| length * self.support[affix]).max().unwrap_or(0)
    }
}

type Set<'a> = BTreeSet<&'a [Expr]>;

/// Alternatives with the same words as `set`. Both factors of a division are shorter than the set, so this ends.
fn factor(mut set: Set<'_>, work: &mut Work) -> Result<Vec<Expr>, Spent> {
    let mut alternatives = Vec::new();
    while let Some((divisor, quotient)) = best_division(&set, work)? {
        set.retain(|items| {
            !(0..=items.len()).any(|cut| divisor.contains(&items[..cut]) && quotient.contains(&items[cut..]))
        });
        alternatives
            .push(Expr::sequence([Expr::choice(factor(divisor, work)?), Expr::choice(factor(quotient, work)?)]));
    }
    alternatives.extend(set.into_iter().map(|items| Expr::sequence(items.iter().cloned())));
    Ok(alternatives)
}

/// The divisor and quotient that save the most, if any save something.
///
/// A divisor is the set of beginnings that share an ending. The paper has only those, and so never takes out a common
/// beginning by itself; here a single beginning is a divisor too.
fn best_division<'a>(set: &Set<'a>, work: &mut Work) -> Result<Option<(Set<'a>, Set<'a>)>, Spent> {
    let (mut heads, mut tails): (BTreeMap<_, Set<'a>>, BTreeMap<_, Set<'a>>) = Default::default();
    for items in set {
        work.spend(16 * (items.len() + 1))?;
        for (head, tail) in (0..=items.len()).map(|cut| items.split_at(cut)) {
            heads.entry(tail).or_default().insert(head);
            tails.entry(head).or_default().insert(tail);
        }
    }
    let shared = tails.iter().filter(|(_, tails)| tails.len() > 1).map(|(&head, _)| Set::from([head]));
    let divisors: BTreeSet<Set<'a>> = heads.into_values().filter(|heads| heads.len() > 1).chain(shared).collect();
    let size = |set: &Set<'_>| set.iter().map(|items| items.len()).sum::<usize>();
    let mut best = None;
    for divisor in divisors {
        let fewest = divisor.iter().map(|head| &tails[head]).min_by_key(|tails| tails.len()).into_iter().flatten();
        work.spend(4 * divisor.len() * fewest.clone().count())?;
        let quotient: Set<'a> =
            fewest.copied().filter(|tail| divisor.iter().all(|head| tails[head].contains(tail))).collect();
        let saving = size(&divisor) * (quotient.len() - 1) + size(&quotient) * (divisor.len() - 1);
        if saving > best.as_ref().map_or(0, |(most, _)| *most) {
            best = Some((saving, (divisor, quotient)));
        }
    }
    Ok(best.map(|(_, division)| division))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::infer::learners::testing::{parse, text};

    #[test]
    fn factors_the_examples_of_the_paper() {
        for (words, expected) in [
            ("ac ad bc bd", "(a|b)(c|d)"),
            ("b*d b*e", "b*(d|e)"),
            ("b c ab ac df dg ef eg", "(d|e)(f|g)|a?(b|c)"),
            ("ax bx ay by cy", "(a|b)(x|y)|cy"),
        ] {
            let exprs = words.split(' ').map(parse).collect_vec();
            let factored = factor(exprs.iter().map(Expr::as_factors).collect(), &mut Work::new(u64::MAX)).unwrap();
            assert_eq!(text(&Expr::choice(factored)), expected);
        }
    }
}
