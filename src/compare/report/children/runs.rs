//! Shortening the long runs that two content models have in common.
//!
//! A search among n children takes up to n steps from each of n states. But where both models have `a?, b?, c?` in a
//! row and mention those nowhere else, `b` shows no difference that `a` and `c` do not show. And in `a, b, c` it goes
//! wherever `a` goes. Leaving out all such inner members makes the searches depend on the size of the edit, and costs
//! one pass over the models.

use std::collections::{BTreeSet, HashMap};
use std::mem::{Discriminant, discriminant};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Label;
use crate::regular::{Count, Letter, Regex, Word};

/// Smaller models are searched as they are.
const FEWEST_LABELS: usize = 64;
/// So many of the cheapest optional members stay, to keep the examples plain.
const PLAINEST_KEPT: usize = 4;

/// The labels that are left out of both models.
#[derive(Default)]
pub(super) struct LeftOut {
    /// Those that words can do without.
    optional: BTreeSet<Label>,
    /// Those that always come directly after another.
    required: BTreeSet<Label>,
    /// Each of the latter, by the label before it.
    followers: FxHashMap<Label, Label>,
}

/// A member of a group between its neighbours. All three are mentioned only once.
#[derive(Clone, Copy, PartialEq)]
struct Inner {
    group: Discriminant<Regex<Label>>,
    members: [(Label, Count); 3],
    is_optional: bool,
}

impl LeftOut {
    /// `letters` are the labels that can occur.
    pub fn of(regexes: &[Regex<Label>; 2], letters: &[Letter<Label>]) -> LeftOut {
        if letters.len() < FEWEST_LABELS {
            return LeftOut::default();
        }
        let [own, theirs] = regexes.each_ref().map(|regex| {
            let mut found = FxHashMap::default();
            inner_members(regex, &regex.symbols().into_iter().copied().counts(), &mut found);
            found
        });
        let shared =
            |letter: &Letter<Label>| own.get(&letter.narrow).filter(|&inner| theirs.get(&letter.narrow) == Some(inner));
        let cheapest_first = letters.iter().sorted_by_key(|letter| letter.cost).filter_map(shared);
        let (optional, required): (Vec<&Inner>, Vec<&Inner>) = cheapest_first.partition(|inner| inner.is_optional);
        LeftOut {
            optional: optional.iter().skip(PLAINEST_KEPT).map(|inner| inner.members[1].0).collect(),
            required: required.iter().map(|inner| inner.members[1].0).collect(),
            followers: required.iter().map(|inner| (inner.members[0].0, inner.members[1].0)).collect(),
        }
    }

    pub fn contains(&self, label: &Label) -> bool {
        self.optional.contains(label) || self.required.contains(label)
    }

    pub fn shorten(&self, regex: &Regex<Label>) -> Regex<Label> {
        regex.substitute(&mut |label| match label {
            _ if self.optional.contains(label) => Regex::NOTHING,
            _ if self.required.contains(label) => Regex::EMPTY,
            _ => Regex::Symbol(*label),
        })
    }

    /// The word of the whole model for one of the shortened. One of more than `most` letters is of no use anyway.
    pub fn restore(&self, word: &Word<Label>, most: usize) -> Word<Label> {
        if self.followers.is_empty() || word.len() > most as u64 {
            return word.clone();
        }
        let run = |&first: &Label| std::iter::successors(Some(first), |label| self.followers.get(label).copied());
        word.letters().flat_map(run).take(most.saturating_add(1)).collect()
    }
}

fn inner_members(regex: &Regex<Label>, mentions: &HashMap<Label, usize>, found: &mut FxHashMap<Label, Inner>) {
    let member = |part: &Regex<Label>| match part.as_repeat() {
        (Regex::Symbol(label), count) if mentions[label] == 1 => Some((*label, count)),
        _ => None,
    };
    for (before, own, after) in regex.parts().map(member).tuple_windows() {
        let (Some(before), Some(own), Some(after)) = (before, own, after) else { continue };
        let (is_optional, follows) = match regex {
            Regex::Choice(_) => (before.1 == own.1 && own.1 == after.1, false),
            _ => (own.1.min == 0, before.1 == Count::ONCE && own.1 == Count::ONCE),
        };
        if is_optional || follows {
            found.insert(own.0, Inner { group: discriminant(regex), members: [before, own, after], is_optional });
        }
    }
    regex.parts().for_each(|part| inner_members(part, mentions, found));
}
