//! Replaces `*`, `+` and a learner's own ranges by the counts that were seen.
//!
//! Only outermost loops get counts, and only where their names occur nowhere else in the model, so that it stays
//! deterministic. A count within a loop would allow any multiple of itself, and validators disagree about such models.

use itertools::Itertools;

use super::{Expr, Sample, Symbol};
use crate::regular::{Count, Notation, Regex};

pub(super) fn exact(model: Expr, sample: &Sample) -> Expr {
    let mentions = model.symbols().into_iter().copied().counts();
    let counted = with_counts(&model, sample, &|symbol| mentions[&symbol] == 1);
    if counted.fits(Notation::Xsd) { counted } else { model }
}

fn with_counts(part: &Expr, sample: &Sample, is_single: &impl Fn(Symbol) -> bool) -> Expr {
    match part.as_repeat() {
        (body, count @ Count { min, .. }) if !Count::OPTIONAL.includes(count) => match laps(body, sample) {
            Some(laps) if body.symbols().into_iter().all(|&symbol| is_single(symbol)) => {
                let counted = body.clone().repeat(Count { min: laps.min.max(1), ..laps });
                if min == 0 { counted.optional() } else { counted }
            }
            _ => part.clone(),
        },
        _ => part.with_parts(part.parts().map(|part| with_counts(part, sample, is_single))),
    }
}

/// How often a word repeats `body`, if that can be told: from symbols of which every lap has exactly one.
fn laps(body: &Expr, sample: &Sample) -> Option<Count> {
    if let Regex::Symbol(symbol) = body {
        return Some(sample.usage[*symbol].run);
    }
    let symbols = body.symbols();
    let marks_laps = |marks: &[&Symbol]| body.occurrences(&|symbol| marks.contains(&symbol)) == Some(Count::ONCE);
    if let Some(&&mark) = symbols.iter().find(|&&symbol| marks_laps(&[symbol])) {
        return Some(sample.usage[mark].total);
    }
    let known = sample.complete && symbols.iter().all(|&&symbol| sample.usage[symbol].total.max.is_some());
    let totals = sample.words.iter().map(|word| word.symbols.iter().filter(|symbol| symbols.contains(symbol)).count());
    let totals = totals.filter(|&total| total > 0).map(|total| Count::exactly(total as u64));
    (known && marks_laps(&symbols)).then(|| totals.reduce(Count::hull))?
}

/// The model for a type that can hold itself. Where a model has a count on a group, the JDK's Xerces keeps one counter for
/// each of its names, which an inner element of the same type overwrites. So there the counts on names are given up.
pub(crate) fn fit_for_recursion(model: Expr) -> Expr {
    fn loosened(part: &Expr) -> Expr {
        match part.as_repeat() {
            (name @ Regex::Symbol(_), count) if !count.is_plain() => {
                name.clone().repeat(Count::at_least(count.min.min(1)))
            }
            _ => part.with_parts(part.parts().map(loosened)),
        }
    }
    if !model.has(&|part| matches!(part, Regex::Repeat(body, _) if !matches!(**body, Regex::Symbol(_)))) {
        return model;
    }
    loosened(&model).rewritten_for(Notation::Xsd).regex
}

#[cfg(test)]
mod tests {
    use super::super::testing::{parse, sample, text};
    use super::*;

    #[test]
    fn counts_outermost_loops() {
        for (model, words, expected) in [
            ("a+b", "aab aaaaaaaab", "a{2,8}b"),
            ("aaa?b", "aab aaab", "aaa?b"),
            ("a*b", "b aab aaab", "(a{2,3})?b"),
            ("(ab+)+", "abab abbabab", "(ab+){2,3}"),
            ("(a|b)+", "ab baa", "(a|b){2,3}"),
            ("a+ba+", "aba aabaa", "a+ba+"),
        ] {
            assert_eq!(text(&exact(parse(model), &sample(words))), expected);
        }
    }

    #[test]
    fn a_recursive_type_has_no_count_on_a_name_beside_one_on_a_group() {
        for (model, words, expected) in [("a+b", "aab aaab", "a{2,3}b"), ("a+(b|c)+", "aabc aaabcb", "a+(b|c){2,3}")] {
            assert_eq!(text(&fit_for_recursion(exact(parse(model), &sample(words)))), expected);
        }
    }
}
