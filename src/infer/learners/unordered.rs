//! `xs:all`, for children whose order varies while none repeats.

use super::graph::Graph;
use super::{Expr, Sample};
use crate::regular::Count;

/// The unordered group of the sample's symbols, unless one repeats or a single order fits all words.
pub(super) fn learn(sample: &Sample) -> Option<Expr> {
    let once = sample.usage.iter().all(|usage| Count::OPTIONAL.includes(usage.total));
    (once && !Graph::of_pairs(sample).loops().is_empty()).then(|| {
        Expr::all(sample.usage.iter().zip(0..).map(|(usage, symbol)| Expr::Symbol(symbol).repeat(usage.total)))
    })
}
