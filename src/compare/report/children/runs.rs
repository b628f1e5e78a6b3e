//! Shortening the long runs that two content models have in common.
//!
//! A search among n optional children takes n steps from each of n states. But where both models have `a?, b?, c?` in a
//! row and mention those nowhere else, `b` shows no difference that `a` and `c` do not show. Leaving out all such inner
//! members makes the searches depend on the size of the edit, and costs one pass over the models.

use std::collections::BTreeSet;
use std::mem::{Discriminant, discriminant};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Label;
use crate::regular::{Count, Letter, Regex};

/// Smaller models are searched as they are.
const FEWEST_LABELS: usize = 64;
/// So many of the cheapest members stay, to keep the examples plain.
const PLAINEST_KEPT: usize = 4;

type Member = (Label, Count);

/// A member of a group with the two beside it, and the kind of that group.
type Neighbourhood = (Discriminant<Regex<Label>>, [Member; 3]);

/// The labels that can be left out of both models. `letters` are those that can occur.
pub(super) fn redundant(regexes: &[Regex<Label>; 2], letters: &[Letter<Label>]) -> BTreeSet<Label> {
    if letters.len() < FEWEST_LABELS {
        return BTreeSet::new();
    }
    let [own, theirs] = regexes.each_ref().map(|regex| {
        let mut found = FxHashMap::default();
        inner_members(regex, &regex.symbols().into_iter().copied().counts(), &mut found);
        found
    });
    let is_shared = |label: Label| own.get(&label).is_some_and(|around| theirs.get(&label) == Some(around));
    let shared = letters.iter().filter(|letter| is_shared(letter.narrow));
    shared.sorted_by_key(|letter| letter.cost).skip(PLAINEST_KEPT).map(|letter| letter.narrow).collect()
}

/// The members that a word can do without, and whose neighbours are, like themselves, mentioned only once.
fn inner_members(
    regex: &Regex<Label>,
    mentions: &std::collections::HashMap<Label, usize>,
    found: &mut FxHashMap<Label, Neighbourhood>,
) {
    let member = |part: &Regex<Label>| match part.as_repeat() {
        (Regex::Symbol(label), count) if mentions[label] == 1 => Some((*label, count)),
        _ => None,
    };
    for (before, own, after) in regex.parts().map(member).tuple_windows() {
        let (Some(before), Some(own), Some(after)) = (before, own, after) else { continue };
        let is_needless = match regex {
            Regex::Choice(_) => before.1 == own.1 && own.1 == after.1,
            _ => own.1.min == 0,
        };
        if is_needless {
            found.insert(own.0, (discriminant(regex), [before, own, after]));
        }
    }
    regex.parts().for_each(|part| inner_members(part, mentions, found));
}

pub(super) fn without(regex: &Regex<Label>, labels: &BTreeSet<Label>) -> Regex<Label> {
    if labels.is_empty() {
        return regex.clone();
    }
    regex.substitute(&mut |label| if labels.contains(label) { Regex::NOTHING } else { Regex::Symbol(*label) })
}
