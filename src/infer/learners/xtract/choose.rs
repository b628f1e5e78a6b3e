//! Choosing candidates as facility location: opening one costs its bits, and serving a word costs the bits of its code.
//!
//! A greedy cover is improved by the local search of Charikar and Guha: open one candidate, let words move to it, and
//! close the candidates that then no longer pay.

use bit_set::BitSet;
use itertools::Itertools;

use super::code::{model_bits, word_bits};
use crate::infer::Tuning;
use crate::infer::learners::{Expr, Sample, Spent, Work, coverage};

pub(super) struct Candidate {
    pub expr: Expr,
    /// The words that it accepts.
    pub covered: BitSet,
    opening: f64,
    /// Each of those words, with its bits.
    serving: Vec<(usize, f64)>,
}

impl Candidate {
    pub fn new(expr: Expr, sample: &Sample, tuning: &Tuning, work: &mut Work) -> Result<Self, Spent> {
        let (mut serving, mut matcher) = (Vec::new(), coverage::Matcher::new(&expr));
        for (index, word) in sample.words.iter().enumerate() {
            if let Some(bits) = word_bits(&expr, &word.symbols, work)?
                && (!word.has_long_run() || matcher.accepts(word))
            {
                serving.push((index, f64::from(bits)));
            }
        }
        let covered = serving.iter().map(|&(word, _)| word).collect();
        Ok(Candidate { opening: model_bits(&expr, sample.size(), tuning), expr, covered, serving })
    }
}

/// For each word, the candidate that serves it, and at what cost.
type Assignment = Vec<Option<(usize, f64)>>;

/// The candidates to open, in order.
pub(super) fn cheapest_cover(candidates: &[Candidate], words: usize, work: &mut Work) -> Result<Vec<usize>, Spent> {
    let round: usize = candidates.iter().map(|candidate| 1 + candidate.serving.len()).sum();
    let mut assignment: Assignment = vec![None; words];
    while let Some(index) = cheapest_per_word(candidates, &assignment) {
        work.spend(round)?;
        for &(word, bits) in &candidates[index].serving {
            assignment[word].get_or_insert((index, bits));
        }
    }
    loop {
        work.spend(round + words)?;
        let loads = assignment.iter().flatten().map(|&(server, _)| server).counts();
        let moves = (0..candidates.len()).map(|index| (index, gain(candidates, index, &assignment, &loads)));
        match moves.min_by(|(_, a), (_, b)| b.0.total_cmp(&a.0)) {
            Some((index, (gain, moving))) if gain > 1e-6 => {
                moving.into_iter().for_each(|(word, bits)| assignment[word] = Some((index, bits)));
            }
            _ => return Ok(loads.into_keys().sorted().collect()),
        }
    }
}

fn cheapest_per_word(candidates: &[Candidate], assignment: &Assignment) -> Option<usize> {
    let prices = candidates.iter().enumerate().filter_map(|(index, candidate)| {
        let unserved = candidate.serving.iter().filter(|&&(word, _)| assignment[word].is_none());
        let (words, bits) =
            unserved.fold((0.0, candidate.opening), |(words, sum), (_, bits)| (words + 1.0, sum + bits));
        (words > 0.0).then_some((index, bits / words))
    });
    prices.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// The bits that opening a candidate saves, and the words that move to it. `loads` counts the words of each open one.
fn gain(
    candidates: &[Candidate],
    index: usize,
    assignment: &Assignment,
    loads: &std::collections::HashMap<usize, usize>,
) -> (f64, Vec<(usize, f64)>) {
    let offers = candidates[index].serving.iter().filter_map(|&(word, bits)| {
        assignment[word].filter(|&(server, _)| server != index).map(|(server, old)| (server, word, bits, old - bits))
    });
    let offers = offers.sorted_by_key(|&(server, ..)| server).collect_vec();
    let mut gain = if loads.contains_key(&index) { 0.0 } else { -candidates[index].opening };
    let mut moving = Vec::new();
    for offers in offers.chunk_by(|a, b| a.0 == b.0) {
        let server = offers[0].0;
        let by_choice: f64 = offers.iter().map(|offer| offer.3.max(0.0)).sum();
        let by_closing = candidates[server].opening + offers.iter().map(|offer| offer.3).sum::<f64>();
        let closes = offers.len() == loads[&server] && by_closing > by_choice;
        gain += if closes { by_closing } else { by_choice };
        moving.extend(offers.iter().filter(|offer| closes || offer.3 > 0.0).map(|&(_, word, bits, _)| (word, bits)));
    }
    (gain, moving)
}
