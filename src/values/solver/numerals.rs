//! Comparison with a decimal constant is regular: count the digits before the point, then compare from the left.

use std::cmp::Ordering;

use crate::values::automata::{Term, Terms};
use crate::values::space::Decimal;
use crate::values::space::float::Cut;
use crate::values::span::Span;

pub(super) fn decimal(terms: &mut Terms) -> Term {
    terms.pattern(r"[+\-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)")
}

pub(super) fn with_exponent(terms: &mut Terms) -> Term {
    let parts = [decimal(terms), terms.pattern(r"[eE][+\-]?[0-9]+")];
    terms.sequence(&parts)
}

/// The decimal numerals that compare to `constant` as `order` says. The size is linear in its digits.
pub(super) fn compared(terms: &mut Terms, order: Ordering, constant: &Decimal<'_>) -> Term {
    let (plus, minus) = (terms.pattern(r"\+?"), terms.literal("-"));
    let (own, opposite) = if constant.negative { (minus, plus) } else { (plus, minus) };
    let unsigned = terms.pattern("[0-9.]+");
    let outward = if constant.negative { Ordering::Less } else { Ordering::Greater };
    let equal = equal_size(terms, constant);
    let term = if order == Ordering::Equal {
        let sign = if constant.is_zero() { terms.or([plus, minus]) } else { own };
        terms.concat(sign, equal)
    } else if order == outward {
        let greater = greater_size(terms, constant);
        terms.concat(own, greater)
    } else {
        let not_smaller = [greater_size(terms, constant), equal];
        let not_smaller = terms.or(not_smaller);
        let smaller = terms.minus(unsigned, not_smaller);
        let across = if constant.is_zero() { terms.minus(unsigned, equal) } else { unsigned };
        let parts = [terms.concat(own, smaller), terms.concat(opposite, across)];
        terms.or(parts)
    };
    let syntax = decimal(terms);
    terms.and([syntax, term])
}

/// The decimal numerals that compare as `order` says, or are equal.
pub(super) fn compared_or_equal(terms: &mut Terms, order: Ordering, constant: &Decimal<'_>) -> Term {
    let parts = [compared(terms, order, constant), compared(terms, Ordering::Equal, constant)];
    terms.or(parts)
}

pub(super) fn above(terms: &mut Terms, cut: &Cut) -> Term {
    if cut.after {
        compared(terms, Ordering::Greater, &cut.at)
    } else {
        compared_or_equal(terms, Ordering::Greater, &cut.at)
    }
}

/// The members of the pattern `syntax`, which are decimal numerals, from `min` to `max`.
pub(super) fn integers(terms: &mut Terms, syntax: &str, min: Option<i128>, max: Option<i128>) -> Term {
    let mut parts = vec![terms.pattern(syntax)];
    parts.extend(min.map(|min| compared_or_equal(terms, Ordering::Greater, &Decimal::integer(min))));
    parts.extend(max.map(|max| compared_or_equal(terms, Ordering::Less, &Decimal::integer(max))));
    terms.and(parts)
}

fn equal_size(terms: &mut Terms, constant: &Decimal<'_>) -> Term {
    let zeros = terms.pattern("0*");
    let fraction = terms.prefixed(&format!(".{}", constant.fraction), zeros);
    let fraction = if constant.fraction.is_empty() { terms.optional(fraction) } else { fraction };
    let digits = terms.prefixed(&constant.whole, fraction);
    terms.concat(zeros, digits)
}

fn greater_size(terms: &mut Terms, constant: &Decimal<'_>) -> Term {
    let (digit, digits) = (terms.range('0', '9'), terms.pattern("[0-9]*"));
    let any_fraction = terms.pattern(r"(\.[0-9]*)?");
    // From the right: either this digit is greater and `free` follows, or it is the same and the rest is greater.
    let step = |terms: &mut Terms, own: u8, free: Term, rest: Term| {
        let greater = terms.range(char::from(own + 1), '9');
        let same = terms.range(char::from(own), char::from(own));
        let parts = [terms.concat(greater, free), terms.concat(same, rest)];
        terms.or(parts)
    };
    let beyond = terms.pattern("0*[1-9][0-9]*");
    let fraction = constant.fraction.bytes().rev().fold(beyond, |rest, own| step(terms, own, digits, rest));
    let (mut same_length, mut free) = (terms.prefixed(".", fraction), any_fraction);
    for own in constant.whole.bytes().rev() {
        same_length = step(terms, own, free, same_length);
        free = terms.concat(digit, free);
    }
    let longer =
        [terms.range('1', '9'), terms.repeat(digit, Span::at_least(constant.whole.len() as u64)), any_fraction];
    let longer = terms.sequence(&longer);
    let (zeros, significant) = (terms.pattern("0*"), terms.or([longer, same_length]));
    terms.concat(zeros, significant)
}
