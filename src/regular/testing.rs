//! Random expressions, and a brute-force matcher that shares no code with the engine.

use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Count, Regex};

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..Config::default() }
}

/// Expressions over the symbols below `symbols`, with `Both` and `Except` if `boolean`.
pub(crate) fn regexes(symbols: usize, depth: u32, boolean: bool) -> impl Strategy<Value = Regex<usize>> {
    let counts =
        [Count::OPTIONAL, Count::OPTIONAL, Count::STAR, Count::PLUS, Count::exactly(2), Count { min: 1, max: Some(3) }];
    let leaf = prop_oneof![12 => (0..symbols).prop_map(Regex::Symbol), 1 => Just(Regex::EMPTY)];
    leaf.prop_recursive(depth, 12, 3, move |part| {
        let parts = || prop::collection::vec(part.clone(), 2..4);
        let pair = || (part.clone().prop_map(Box::new), part.clone().prop_map(Box::new));
        prop_oneof![
            4 => parts().prop_map(Regex::Sequence),
            3 => parts().prop_map(Regex::Choice),
            1 => parts().prop_map(Regex::All),
            4 => (part.clone(), prop::sample::select(counts.to_vec())).prop_map(|(body, n)| Regex::Repeat(Box::new(body), n)),
            1 => pair().prop_map(move |(a, b)| if boolean { Regex::Both(a, b) } else { *a }),
            1 => pair().prop_map(move |(a, b)| if boolean { Regex::Except(a, b) } else { *a }),
        ]
    })
}

/// All words over the symbols below `symbols`, up to the given length.
pub(crate) fn words(symbols: usize, longest: usize) -> Vec<Vec<usize>> {
    (0..=longest).flat_map(|length| (0..length).map(|_| 0..symbols).multi_cartesian_product()).collect()
}

/// Tries every way of splitting the word.
pub(crate) fn matches<S: PartialEq + Clone>(regex: &Regex<S>, word: &[S]) -> bool {
    match regex {
        Regex::Symbol(symbol) => word == std::slice::from_ref(symbol),
        Regex::Choice(parts) => parts.iter().any(|part| matches(part, word)),
        Regex::Both(a, b) => matches(a, word) && matches(b, word),
        Regex::Except(a, b) => matches(a, word) && !matches(b, word),
        Regex::Sequence(parts) => in_order(parts, word),
        Regex::All(parts) => interleaved(parts, word),
        Regex::Repeat(body, count) => repeated(body, *count, word),
    }
}

fn in_order<S: PartialEq + Clone>(parts: &[Regex<S>], word: &[S]) -> bool {
    let Some((first, rest)) = parts.split_first() else { return word.is_empty() };
    (0..=word.len()).any(|cut| matches(first, &word[..cut]) && in_order(rest, &word[cut..]))
}

fn interleaved<S: PartialEq + Clone>(parts: &[Regex<S>], word: &[S]) -> bool {
    let Some((first, rest)) = parts.split_first() else { return word.is_empty() };
    (0..1u32 << word.len()).any(|chosen| {
        let side = |bit: u32| (0..word.len()).filter(|i| chosen >> i & 1 == bit).map(|i| word[i].clone()).collect_vec();
        matches(first, &side(1)) && interleaved(rest, &side(0))
    })
}

fn repeated<S: PartialEq + Clone>(body: &Regex<S>, count: Count, word: &[S]) -> bool {
    if word.is_empty() {
        return count.min == 0 || matches(body, word);
    }
    count.max != Some(0)
        && (1..=word.len()).any(|cut| matches(body, &word[..cut]) && repeated(body, count.after(1), &word[cut..]))
}

/// Reads single letters, `,`, `|`, `&`, parentheses and counts.
pub(crate) fn parse(text: &str) -> Regex<char> {
    fn group(text: &mut std::iter::Peekable<std::str::Chars>) -> Regex<char> {
        let (mut parts, mut build): (Vec<Regex<char>>, fn(_) -> _) = (Vec::new(), Regex::sequence);
        while let Some(next) = text.next().filter(|&next| next != ')') {
            let count = match next {
                '?' => Count::OPTIONAL,
                '*' => Count::STAR,
                '+' => Count::PLUS,
                '{' => {
                    let bounds: String = text.take_while(|&c| c != '}').collect();
                    let (min, max) = bounds.split_once(',').unwrap_or((&bounds, &bounds));
                    Count { min: min.parse().unwrap(), max: max.parse().ok() }
                }
                _ => {
                    match next {
                        '(' => parts.push(group(text)),
                        '|' => build = Regex::choice,
                        '&' => build = Regex::all,
                        ',' | ' ' => {}
                        symbol => parts.push(Regex::Symbol(symbol)),
                    }
                    continue;
                }
            };
            let body = parts.pop().unwrap();
            parts.push(Regex::Repeat(Box::new(body), count));
        }
        build(parts)
    }
    group(&mut text.chars().peekable())
}
