//! Finds stretches that repeat back to back, as `ab` does in `cababd`.

use super::{Expr, Spent, Work};
use crate::regular::Count;

/// `times` copies of `period` items, from `start` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Repeat {
    pub start: usize,
    pub period: usize,
    pub times: usize,
}

impl Repeat {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.start + self.period * self.times
    }
}

/// Of the stretches with at least `least` copies, the first of the shortest period. Costs O(n²) comparisons.
///
/// Short periods go first, so that inner repeats are folded before the outer ones that differ only in them.
pub(super) fn shortest<T>(
    items: &[T],
    least: usize,
    same: impl Fn(&T, &T) -> bool,
    work: &mut Work,
) -> Result<Option<Repeat>, Spent> {
    for period in 1..=items.len() / least {
        work.spend(items.len())?;
        let mut start = 0;
        while start + period * least <= items.len() {
            let matched = items[start..].iter().zip(&items[start + period..]).take_while(|(a, b)| same(a, b)).count();
            if matched / period + 1 >= least {
                return Ok(Some(Repeat { start, period, times: matched / period + 1 }));
            }
            start += matched + 1;
        }
    }
    Ok(None)
}

/// Replaces every stretch `x x … x` of at least `least` copies by `x+`, innermost first.
pub(super) fn fold(mut items: Vec<Expr>, least: usize, work: &mut Work) -> Result<Vec<Expr>, Spent> {
    while let Some(repeat) = shortest(&items, least, Expr::eq, work)? {
        let body = Expr::sequence(items[repeat.start..][..repeat.period].iter().cloned());
        items.splice(repeat.range(), [body.repeat(Count::PLUS)]);
    }
    Ok(items)
}
