//! The bits of an expression, and of a word given an expression.
//!
//! A word is coded as the index of each choice and the count of each repeat, in the paper's self-delimiting code. Of
//! several ways to read a word the shortest counts, where the paper takes any.
//!
//! The paper codes a `?` as a repeat of 0 or 1, in three bits, and XTRACT in one. Here it costs two: its index is known
//! to have one digit, so the code stays unambiguous without the separator. The paper does not give the samples behind its
//! table 1, and on ours only this cost recovers all five models: at three, `(a b? c* d?)*` gains `(a | b | c | d)*`,
//! and at one, `(a (b c)+ d)*` loses to `(a? b c d?)*`.

use crate::infer::Tuning;
use crate::infer::learners::{Expr, Spent, Symbol, Work};
use crate::regular::{Count, Regex};

/// The marks `|`, `*`, `+`, `?`, `(` and `)`.
const MARKS: usize = 6;
const OPTION_BITS: u32 = 2;

/// For an alternative of the model, with the `|` that joins it to the others.
pub(super) fn model_bits(expr: &Expr, symbols: usize, tuning: &Tuning) -> f64 {
    let per_character = f64::from((symbols + MARKS).next_power_of_two().ilog2());
    (characters(expr, tuning) + tuning.choice_weight) * per_character * tuning.model_weight
}

fn characters(expr: &Expr, tuning: &Tuning) -> f64 {
    let is_grouped = |part: &Expr| match (expr, part) {
        (Regex::Repeat(..), part) => !matches!(part, Regex::Symbol(_)),
        (_, part) => matches!(part, Regex::Choice(_)),
    };
    let own = match expr {
        Regex::Symbol(_) => 1.0,
        Regex::Choice(parts) => parts.len().saturating_sub(1) as f64 * tuning.choice_weight,
        Regex::Repeat(_, Count::OPTIONAL) => tuning.option_weight,
        Regex::Repeat(..) => tuning.repeat_weight,
        _ => 0.0,
    };
    let parts = expr
        .parts()
        .map(|part| characters(part, tuning) + if is_grouped(part) { 2.0 * tuning.group_weight } else { 0.0 });
    own + parts.sum::<f64>()
}

/// As many ones as the number has digits, a zero, and the digits.
fn index_bits(index: usize) -> u32 {
    2 * (index.max(1).ilog2() + 1) + 1
}

/// `None` if `expr` does not accept `word`.
pub(super) fn word_bits(expr: &Expr, word: &[Symbol], work: &mut Work) -> Result<Option<u32>, Spent> {
    let ends = read(expr, word, &[(0, 0)], work)?;
    Ok(ends.last().filter(|&&(place, _)| place == word.len()).map(|&(_, bits)| bits))
}

/// Places in the word, in order, each with the fewest bits that lead there.
type Places = Vec<(usize, u32)>;

/// Where reading `expr` from any of `from` can end.
fn read(expr: &Expr, word: &[Symbol], from: &[(usize, u32)], work: &mut Work) -> Result<Places, Spent> {
    work.spend(1 + from.len())?;
    let plus = |places: Places, more: u32| places.into_iter().map(move |(place, bits)| (place, bits + more));
    let mut ends = Places::new();
    match expr {
        Regex::Symbol(symbol) => {
            let matching = from.iter().filter(|(place, _)| word.get(*place) == Some(symbol));
            return Ok(matching.map(|&(place, bits)| (place + 1, bits)).collect());
        }
        Regex::Choice(parts) => {
            for (index, part) in parts.iter().enumerate() {
                ends.extend(plus(read(part, word, from, work)?, index_bits(index)));
            }
        }
        Regex::Repeat(body, Count::OPTIONAL) => {
            ends.extend(plus(from.to_vec(), OPTION_BITS).chain(plus(read(body, word, from, work)?, OPTION_BITS)));
        }
        Regex::Repeat(body, count) => {
            let (mut places, mut fewest) = (from.to_vec(), Vec::new());
            ends.extend(plus(places.clone(), index_bits(0)).filter(|_| count.min == 0));
            for laps in 1.. {
                // A place that fewer laps reached as cheaply has nothing to add.
                places = read(body, word, &places, work)?;
                fewest.resize(fewest.len().max(places.last().map_or(0, |last| last.0 + 1)), u32::MAX);
                places.retain(|&(place, bits)| bits < fewest[place]);
                places.iter().for_each(|&(place, bits)| fewest[place] = bits);
                if places.is_empty() {
                    break;
                }
                ends.extend(plus(places.clone(), index_bits(laps)));
            }
        }
        _ => {
            ends = from.to_vec();
            for part in expr.parts() {
                if ends.is_empty() {
                    break;
                }
                ends = read(part, word, &ends, work)?;
            }
        }
    }
    ends.sort_unstable();
    ends.dedup_by_key(|(place, _)| *place);
    Ok(ends)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::infer::learners::testing::{parse, symbols};

    #[test]
    fn codes_as_the_paper_does() {
        assert_eq!(
            [1, 4, 0, 1, 7].map(index_bits),
            ["101", "1110100", "100", "101", "1110111"].map(|code| code.len() as u32)
        );
        let bits = |word| word_bits(&parse("(ab|c)*(de|fg*)"), &symbols(word), &mut Work::new(u64::MAX)).unwrap();
        assert_eq!(bits("abccabfggg"), Some([4, 0, 1, 1, 0, 1, 3].map(index_bits).iter().sum()));
        assert_eq!(bits("abd"), None);
        let plain = Tuning { model_weight: 1.0, choice_weight: 1.0, option_weight: 1.0, ..Tuning::default() };
        let bar = 3.0;
        assert_eq!(model_bits(&parse("a*b*"), 2, &plain), 12.0 + bar);
        assert_eq!(model_bits(&parse("(ab|abb)(aa|ab*)"), 2, &plain), 48.0 + bar);
    }
}
