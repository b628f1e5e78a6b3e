//! The candidates that one word gives: its sequence patterns, its or patterns and its plus pattern.
//!
//! The paper folds the stretch with the most copies first, and replaces all its repeats. Folding the shortest first
//! gives the same on its examples, and finds `(a(bc)+d)+` where the laps differ in their number of `bc`.

use itertools::Itertools;

use crate::infer::Tuning;
use crate::infer::learners::{Expr, Spent, Symbol, Work, repeats};
use crate::regular::Count;

pub(super) fn candidates(word: &[Symbol], tuning: &Tuning, work: &mut Work) -> Result<Vec<Expr>, Spent> {
    let items = word.iter().copied().map(Expr::Symbol).collect_vec();
    let mut found = vec![Expr::sequence(items.clone())];
    for least in tuning.least_repeats.map_or(2..=4, |only| only..=only) {
        let folded = repeats::fold(items.clone(), least, work)?;
        work.spend(folded.len().pow(2))?;
        let shares =
            if tuning.choice_distance.is_some() { tuning.choice_distance.as_slice() } else { &[0.1, 0.5, 1.0] };
        found.extend(shares.iter().map(|share| or_pattern(&folded, (folded.len() as f64 * share) as usize)));
    }
    found.extend(plus_pattern(word));
    Ok(found)
}

/// Replaces each cluster by `(a | b | …)*`. A cluster goes on while one of its items comes again within `distance`.
fn or_pattern(items: &[Expr], distance: usize) -> Expr {
    let (mut clusters, mut start, mut end) = (Vec::new(), 0, 0);
    for (index, item) in items.iter().enumerate() {
        let again = items[index + 1..].iter().take(distance).position(|later| later == item);
        end = end.max(again.map_or(index, |gap| index + 1 + gap));
        if end == index {
            let cluster = &items[start..=index];
            clusters.push(match cluster.iter().all_equal() {
                true => Expr::sequence(cluster.iter().cloned()),
                false => Expr::choice(cluster.iter().cloned().sorted().dedup()).star(),
            });
            start = index + 1;
        }
    }
    Expr::sequence(clusters)
}

/// `(a b? c* …)+`, in the cyclic order that most stretches of the word follow.
///
/// The paper looks only at stretches that have all symbols, or all but one. Where there is none, the order is that of
/// first appearance.
fn plus_pattern(word: &[Symbol]) -> Option<Expr> {
    let runs = word.iter().copied().dedup_with_count().collect_vec();
    let outline = runs.iter().map(|&(_, symbol)| symbol).collect_vec();
    let symbols = outline.iter().copied().unique().collect_vec();
    if outline.len() == symbols.len() {
        return None;
    }
    let stretches = outline.windows(symbols.len()).chain(outline.windows(symbols.len() - 1));
    let orders = stretches.filter(|stretch| stretch.iter().all_unique()).map(|stretch| {
        let mut order = stretch.iter().chain(&symbols).copied().unique().collect_vec();
        let first = order.iter().position(|&symbol| symbol == word[0]).unwrap_or(0);
        order.rotate_left(first);
        order
    });
    let commonest = orders.counts().into_iter().min_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    let order = commonest.map_or(symbols, |(order, _)| order);
    let place = |symbol| order.iter().position(|&known| known == symbol);
    let laps = runs.chunk_by(|a, b| place(a.1) < place(b.1)).collect_vec();
    let member = |&symbol: &Symbol| {
        let counts = laps.iter().map(|lap| lap.iter().find(|run| run.1 == symbol).map_or(0, |run| run.0));
        let count =
            Count { min: u64::from(counts.clone().all(|n| n > 0)), max: counts.clone().all(|n| n < 2).then_some(1) };
        Expr::Symbol(symbol).repeat(count)
    };
    Some(Expr::sequence(order.iter().map(member)).repeat(Count::PLUS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::infer::learners::testing::{symbols, text};

    fn folded(word: &str, least: usize) -> Vec<Expr> {
        repeats::fold(symbols(word).into_iter().map(Expr::Symbol).collect(), least, &mut Work::new(u64::MAX)).unwrap()
    }

    #[test]
    fn sequence_patterns_of_the_paper() {
        for (word, least, expected) in [("abababcababc", 2, "((ab)+c)+"), ("aabbb", 2, "a+b+"), ("aabbb", 3, "aab+")] {
            assert_eq!(text(&Expr::sequence(folded(word, least))), expected);
        }
    }

    #[test]
    fn or_patterns_of_the_paper() {
        for (distance, expected) in [(2, "a(b|c)*ac"), (3, "a(a|b|c)*"), (4, "(a|b|c)*")] {
            assert_eq!(text(&or_pattern(&folded("abcbac", 9), distance)), expected);
        }
        assert_eq!(text(&or_pattern(&folded("abcbca", 2), 3)), "(a|(bc)+)*");
    }

    #[test]
    fn plus_patterns_of_the_paper() {
        for (word, expected) in [("abccddbaccbccddbac", "(a?c*d*b?)+"), ("abaab", "(a+b)+")] {
            assert_eq!(text(&plus_pattern(&symbols(word)).unwrap()), expected);
        }
    }
}
