//! Schema Miner's permutation operator: parts that come in any order, each a choice of fixed groups, as in `(ab|cd)&x`.
//!
//! The thesis cuts the branches of an automaton into parts and pairs them by similarity. Here the parts are read off
//! the words: neighbours that never part make a group, and groups that never meet are alternatives.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Expr, Symbol};

/// In the thesis's table 33 the whole operator appears for certain from this share of the orders. With fewer, only
/// smaller ones do.
const SHARE_OF_ORDERS: f64 = 0.8;

type Group = Vec<Symbol>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Permutation {
    /// Each with its alternatives. No symbol occurs twice.
    parts: Vec<Vec<Group>>,
}

impl Permutation {
    /// The one that spells all `words`, if they show enough of its orders.
    pub fn of(words: &[Vec<Symbol>]) -> Option<Permutation> {
        if !words.iter().all(|word| word.iter().all_unique()) {
            return None;
        }
        let cut = words.iter().map(|word| word.chunk_by(|&a, &b| never_part(a, b, words)).collect_vec()).collect_vec();
        let meet = |a: &[Symbol], b: &[Symbol]| cut.iter().any(|groups| groups.contains(&a) && groups.contains(&b));
        let mut parts: Vec<Vec<Group>> = Vec::new();
        for group in cut.iter().flatten().sorted().dedup() {
            match parts.iter_mut().find(|part| !part.iter().any(|other| meet(group, other))) {
                Some(part) => part.push(group.to_vec()),
                None => parts.push(vec![group.to_vec()]),
            }
        }
        let part_of = |group: &&[Symbol]| parts.iter().position(|part| part.iter().any(|own| own == group));
        let orders: BTreeSet<Vec<_>> = cut.iter().map(|groups| groups.iter().map(part_of).collect()).collect();
        let is_whole = parts.len() > 1 && orders.iter().all(|order| order.len() == parts.len());
        (is_whole && shows_enough(orders.len(), [parts.len()])).then_some(Permutation { parts })
    }

    pub fn parts(&self) -> impl ExactSizeIterator<Item = &[Group]> {
        self.parts.iter().map(Vec::as_slice)
    }

    /// `xs:all` holds single elements only, and would let the members of groups mingle, so those orders are spelled out.
    pub fn expression(&self) -> Expr {
        let group = |group: &Group| Expr::sequence(group.iter().copied().map(Expr::Symbol));
        let parts = self.parts.iter().map(|part| Expr::choice(part.iter().map(group))).collect_vec();
        if parts.iter().all(|part| matches!(part, Expr::Symbol(_))) { Expr::all(parts) } else { in_any_order(&parts) }
    }
}

/// Whether so many distinct `orders` are enough for sets of these `sizes` to permute.
pub(super) fn shows_enough(orders: usize, sizes: impl IntoIterator<Item = usize>) -> bool {
    let possible: f64 = sizes.into_iter().map(|size| (1..=size).map(|n| n as f64).product::<f64>()).sum();
    orders as f64 >= SHARE_OF_ORDERS * possible - 1e-9
}

/// Whether each word has `a` followed by `b`, or neither.
fn never_part(a: Symbol, b: Symbol, words: &[Vec<Symbol>]) -> bool {
    let place = |word: &[Symbol], symbol| word.iter().position(|&own| own == symbol);
    words.iter().all(|word| place(word, a).map(|place| place + 1) == place(word, b))
}

fn in_any_order(parts: &[Expr]) -> Expr {
    let beginning_with = |first: usize| {
        let rest = [&parts[..first], &parts[first + 1..]].concat();
        Expr::sequence([parts[first].clone(), in_any_order(&rest)])
    };
    if parts.is_empty() { Expr::EMPTY } else { Expr::choice((0..parts.len()).map(beginning_with)) }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{symbols, text};
    use super::*;

    #[test]
    fn reads_the_parts_off_the_words() {
        for (words, expected) in [
            ("ab ba", Some("a&b")),
            ("abx cdx xab", Some("(ab|cd)x|x(ab|cd)")),
            ("abx xc", Some("(ab|c)x|x(ab|c)")),
            ("abc cab", Some("abc|cab")),
            ("abc cba", None),
            ("ax bx", None),
            ("aba ab", None),
        ] {
            let found = Permutation::of(&words.split(' ').map(symbols).collect_vec());
            assert_eq!(found.map(|found| text(&found.expression())).as_deref(), expected, "{words}");
        }
    }
}
