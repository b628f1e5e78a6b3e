//! The default learner: of the candidates that the quick learners give, the one with the shortest description.
//!
//! A description is the model, and then each child given the one before it. That part uses an adaptive code, so it pays
//! for nothing that frequencies explain, and only for what the model allows but the sample never does: about half the
//! logarithm of the evidence for each such way. A rule must therefore be kept often enough to pay for writing it down.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::chain::{Chain, with_flat_loops, with_ordered_loops};
use super::graph::Graph;
use super::positions::Positions;
use super::{DEEPEST_MODEL, Expr, Sample, Symbol, log2_gamma, single_occurrence, unordered};
use crate::infer::summary::Seen;
use crate::regular::{Count, Notation, Regex};

/// Candidates are compared for up to this many names. More get the plainest chain.
const MOST_COMPARED: usize = 80;
/// More names than this are data, not structure, and may come in any order.
const MOST_ORDERED: usize = 2_000;

/// The prior of the adaptive code: each way starts as if taken this often.
const PRIOR: f64 = 0.5;

const COUNT_BITS: f64 = 1.0;
const GROUP_BITS: f64 = 8.0;
/// For each member of an optional choice, whose claim that they never occur together is often an accident.
const EXCLUSION_BITS: f64 = 3.0;
/// For each mention of a name after the first.
const MENTION_BITS: f64 = 24.0;

/// For each child that every sequence has, and that the model does not require.
const FORGOTTEN_BITS: f64 = 32.0;
/// How many children may be set apart from their later namesakes, one after another.
const MOST_ANCHORS: usize = 3;

/// Covers the sample, complete or not, and is deterministic.
pub(super) fn learn(sample: &Sample) -> Expr {
    if sample.size() > MOST_ORDERED {
        return any_order(sample);
    }
    if let Some(all) = unordered::learn(sample) {
        return all;
    }
    if sample.size() > MOST_COMPARED {
        return Chain::of_nodes(&with_flat_loops(Graph::of_pairs(sample))).expression();
    }
    shortest(candidates(sample, MOST_ANCHORS), sample).unwrap_or_else(|| any_order(sample))
}

fn any_order(sample: &Sample) -> Expr {
    Expr::choice((0..sample.size()).map(Expr::Symbol)).star()
}

/// The first of the shortest.
fn shortest(candidates: Vec<Expr>, sample: &Sample) -> Option<Expr> {
    let usable = candidates.into_iter().unique().filter(|model| model.depth() <= DEEPEST_MODEL);
    usable
        .map(|model| (bits(&model, sample) + forgotten_bits(&model, sample), model))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, model)| model)
}

fn candidates(sample: &Sample, anchors: usize) -> Vec<Expr> {
    let mut candidates = from_pairs(sample);
    if anchors > 0 && sample.complete {
        candidates.extend([false, true].into_iter().filter_map(|last| with_anchor(sample, last, anchors - 1)));
    }
    candidates
}

/// Candidates in which each symbol occurs once.
fn from_pairs(sample: &Sample) -> Vec<Expr> {
    let graph = Graph::of_pairs(sample);
    let mut candidates = Vec::new();
    for acyclic in [with_flat_loops(graph.clone()), with_ordered_loops(graph.clone())].iter().dedup() {
        candidates.extend([Chain::of_nodes(acyclic), Chain::of_levels(acyclic)].map(|chain| joined(chain, sample)));
    }
    candidates.push(single_occurrence::learn(graph));
    let tidy = |model: Expr| Some(model.simplified()).filter(|simple| simple.fits(Notation::Dtd)).unwrap_or(model);
    candidates.into_iter().map(tidy).collect()
}

/// Joins neighbouring links wherever that shortens the description. It tries at most three times as many as there are.
fn joined(mut chain: Chain<'_>, sample: &Sample) -> Expr {
    let (mut length, mut place) = (bits(&chain.expression(), sample), 0);
    while let Some(next) = chain.joined_at(place) {
        match bits(&next.expression(), sample) {
            shorter if shorter < length => (length, chain, place) = (shorter, next, place.saturating_sub(1)),
            _ => place += 1,
        }
    }
    chain.expression()
}

/// If the first child that comes again is the same in all words, the model that mentions it twice: `a, b, (b | c)*`.
/// With `last`, the same from the end.
fn with_anchor(sample: &Sample, last: bool, anchors: usize) -> Option<Expr> {
    let comes_again =
        |symbol: &Symbol| sample.words.iter().any(|word| word.runs().filter(|(own, _)| own == symbol).nth(1).is_some());
    let recurring: BTreeSet<Symbol> = (0..sample.size()).filter(comes_again).collect();
    let place = |word: &[Symbol]| {
        let mut places = word.iter().positions(|symbol| recurring.contains(symbol));
        if last { places.next_back() } else { places.next() }
    };
    let places: Vec<usize> = sample.words.iter().map(|word| place(&word.symbols)).collect::<Option<_>>()?;
    let anchored = || sample.words.iter().zip(places.iter().copied());
    let anchor = anchored().map(|(word, place)| word.symbols[place]).all_equal_value().ok()?;
    if sample.usage[anchor].run != Count::ONCE {
        return None;
    }
    let before = sample.of_words(anchored().map(|(word, place)| (&word.symbols[..place], word.seen)));
    let after = sample.of_words(anchored().map(|(word, place)| (&word.symbols[place + 1..], word.seen)));
    let side = |side: &Sample, is_rest: bool| shortest(candidates(side, if is_rest { anchors } else { 0 }), side);
    let model = Expr::sequence([side(&before, last)?, Expr::Symbol(anchor), side(&after, !last)?]);
    model.fits(Notation::Dtd).then_some(model)
}

/// The children that every word has and that `model` does not require, at a price.
fn forgotten_bits(model: &Expr, sample: &Sample) -> f64 {
    let is_always = |symbol: &Symbol| sample.complete && sample.words.iter().all(|word| word.symbols.contains(symbol));
    let can_lack = |symbol: &Symbol| {
        !model.substitute(&mut |own| if own == symbol { Expr::NOTHING } else { Expr::Symbol(*own) }).is_nothing()
    };
    (0..sample.size()).filter(is_always).filter(can_lack).count() as f64 * FORGOTTEN_BITS
}

/// The length of the description of `sample` by `model`, which is deterministic and covers it.
fn bits(model: &Expr, sample: &Sample) -> f64 {
    let positions = Positions::new(model);
    let edge = positions.edge();
    let repeated = edge - positions.symbols.iter().unique().count();
    let mut taken: BTreeMap<(usize, usize), Seen> = BTreeMap::new();
    if repeated == 0 {
        let mut places = vec![edge; sample.size()];
        positions.symbols.iter().zip(0..).for_each(|(&symbol, place)| places[symbol] = place);
        let place = |symbol: Option<Symbol>| symbol.map_or(edge, |symbol| places[symbol]);
        taken.extend(sample.pairs.iter().map(|(&(from, to), &seen)| ((place(from), place(to)), seen)));
    } else {
        for word in &sample.words {
            let mut from = edge;
            for symbol in word.symbols.iter().copied().map(Some).chain([None]) {
                let Some(to) = positions.step(from, symbol) else { return f64::INFINITY };
                *taken.entry((from, to)).or_default() += word.seen;
                from = to;
            }
        }
    }
    let mut bits =
        model.as_factors().iter().map(|part| structure_bits(part, 0.0)).sum::<f64>() + repeated as f64 * MENTION_BITS;
    for (from, ways) in &taken.into_iter().chunk_by(|((from, _), _)| *from) {
        let (allowed, mut total) = (positions.follow[from].iter().count() as f64 * PRIOR, 0.0);
        for (_, seen) in ways {
            total += seen.weight();
            bits -= log2_gamma(seen.weight() + PRIOR) - log2_gamma(PRIOR);
        }
        bits += log2_gamma(total + allowed) - log2_gamma(allowed);
    }
    bits
}

/// What the groups and counts cost. All candidates mention the same names, so those are not counted.
///
/// The prices are a prior on what people write: plain sequences, loops over a choice, choices of exactly one,
/// and names that come together or not at all. The deeper any other group lies, the rarer it is.
fn structure_bits(model: &Expr, depth: f64) -> f64 {
    let (body, count) = model.as_repeat();
    let parts = body.parts().count() as f64;
    let own = match body {
        Regex::Symbol(_) => 0.0,
        // The order of its names need not be written down.
        Regex::Choice(_) if count.max.is_none() => {
            let names = body.parts().filter(|part| matches!(part, Regex::Symbol(_))).count();
            GROUP_BITS - log2_gamma(names as f64 + 1.0)
        }
        Regex::Choice(_) if !model.is_nullable() => (parts + 1.0) * COUNT_BITS,
        Regex::Choice(_) => GROUP_BITS + parts * EXCLUSION_BITS,
        Regex::Sequence(_) if count.max == Some(1) && body.parts().all(|part| matches!(part, Regex::Symbol(_))) => {
            GROUP_BITS / 2.0
        }
        _ if count.max.is_none() => GROUP_BITS,
        _ => GROUP_BITS * (2.0 + depth),
    };
    own + if count == Count::ONCE { 0.0 } else { COUNT_BITS }
        + body.parts().map(|part| structure_bits(part, depth + 1.0)).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{assert_same_words, five_models, sample, text};
    use super::*;

    #[test]
    fn recovers_the_models_of_the_dtdxtract_paper() {
        for (model, words) in five_models() {
            assert_same_words(&learn(&sample(&words)), model);
        }
    }

    #[test]
    fn learns_what_a_person_would() {
        for (words, expected) in [
            ("-", ""),
            ("abc", "abc"),
            ("aab", "a+b"),
            ("abab", "(ab)+"),
            ("ab abab ababab", "(ab)+"),
            ("ab ac", "a(b|c)"),
            ("abc cab bac", "a&b&c"),
            ("abc ca", "a&b?&c"),
            ("abcba cab bbca", "(a|b|c)+"),
        ] {
            assert_eq!(text(&learn(&sample(words))), expected, "{words}");
        }
    }

    #[test]
    fn a_rule_needs_evidence() {
        assert_eq!(text(&learn(&sample("a abc"))), "ab?c?");
        assert_eq!(text(&learn(&sample(&"a abc ".repeat(1000)))), "a(bc)?");
    }

    #[test]
    fn a_child_that_every_word_has_stays_required_although_its_name_comes_again() {
        for words in ["aba", "ab aba", "abc abcb", "abcd abdcb abb", "abac abc"] {
            let (sample, model) = (sample(words), learn(&sample(words)));
            assert_eq!(forgotten_bits(&model, &sample), 0.0, "{words}: {}", text(&model));
        }
    }
}
