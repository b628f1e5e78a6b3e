//! DTD-Miner (Moh, Lim and Ng): aligns all sequences into one, and marks its parts as optional or repeated.
//!
//! Each word is aligned with the spine so far by a longest common subsequence, and each item of the spine remembers the
//! words that use it. It never makes a choice: `a | b` comes out as `a? b?`. The survey only sketches the rule for
//! groups; here any stretch that repeats back to back is one, and a member is optional if some lap goes without it.

use bit_set::BitSet;

use super::repeats;
use super::{Expr, Learner, Sample, Spent, Symbol, Work};
use crate::regular::Count;

pub(super) struct DtdMiner;

#[derive(Clone)]
struct Item {
    body: Expr,
    repeats: bool,
    /// The words that use it.
    users: BitSet,
}

impl Item {
    fn expression(&self, optional: bool) -> Expr {
        self.body.clone().repeat(Count { min: u64::from(!optional), max: (!self.repeats).then_some(1) })
    }
}

impl Learner for DtdMiner {
    fn learn(&self, sample: &Sample, work: &mut Work) -> Result<Expr, Spent> {
        let mut spine: Vec<Item> = Vec::new();
        // The longest go first, since they show most of the order.
        for (user, word) in sample.words.iter().rev().enumerate() {
            work.spend((spine.len() + 1) * (word.symbols.len() + 1))?;
            spine = align(spine, &word.symbols, user);
        }
        while let Some(repeat) = repeats::shortest(&spine, 2, |a, b| a.body == b.body, work)? {
            let group = group(&spine[repeat.range()], repeat.period);
            spine.splice(repeat.range(), [group]);
        }
        Ok(Expr::sequence(spine.iter().map(|item| item.expression(item.users.iter().count() < sample.words.len()))))
    }
}

/// A shortest sequence that has both the spine and the word in it.
fn align(spine: Vec<Item>, word: &[Symbol], user: usize) -> Vec<Item> {
    let width = word.len() + 1;
    let mut common = vec![0u16; (spine.len() + 1) * width];
    for (i, item) in spine.iter().enumerate().rev() {
        for (j, &symbol) in word.iter().enumerate().rev() {
            common[i * width + j] = match item.body == Expr::Symbol(symbol) {
                true => common[(i + 1) * width + j + 1].saturating_add(1),
                false => common[(i + 1) * width + j].max(common[i * width + j + 1]),
            };
        }
    }
    let new = |&symbol: &Symbol| Item { body: Expr::Symbol(symbol), repeats: false, users: BitSet::from_iter([user]) };
    let (mut aligned, mut j) = (Vec::new(), 0);
    for (i, mut item) in spine.into_iter().enumerate() {
        while let Some(symbol) = word.get(j) {
            if item.body == Expr::Symbol(*symbol) {
                item.users.insert(user);
                j += 1;
                break;
            } else if common[(i + 1) * width + j] >= common[i * width + j + 1] {
                break;
            }
            aligned.push(new(symbol));
            j += 1;
        }
        aligned.push(item);
    }
    aligned.extend(word[j..].iter().map(new));
    aligned
}

/// One repeated item for laps of `period` items each.
fn group(laps: &[Item], period: usize) -> Item {
    let users = |items: &[Item]| items.iter().flat_map(|item| &item.users).collect::<BitSet>();
    let members = (0..period).map(|place| {
        let optional = laps.chunks(period).any(|lap| !users(lap).is_subset(&lap[place].users));
        let repeats = period > 1 && laps.chunks(period).any(|lap| lap[place].repeats);
        Item { repeats, ..laps[place].clone() }.expression(optional)
    });
    Item { body: Expr::sequence(members), repeats: true, users: users(laps) }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{learned, text};
    use super::*;

    #[test]
    fn applies_the_rules_of_the_survey() {
        for (rule, words, expected) in [
            ("optional", "abc ac", "ab?c"),
            ("repeated", "abbc abc", "ab+c"),
            ("repeated and optional", "abb a", "ab*"),
            ("group", "abcbcd abcd", "a(bc)+d"),
            ("no choice", "a b", "b?a?"),
        ] {
            assert_eq!(text(&learned(&DtdMiner, words)), expected, "{rule}");
        }
    }
}
