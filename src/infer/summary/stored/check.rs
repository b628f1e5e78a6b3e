//! What reading documents ensures of a summary and learning relies on, tested on one that came from elsewhere.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Flaw, require};
use crate::infer::summary::digest::Digest;
use crate::infer::summary::{DOCUMENT, Summary};

pub(super) fn summary(summary: &Summary) -> Result<(), Flaw> {
    let contexts = reached(DOCUMENT, summary.steps.iter().map(|(&(from, _), &to)| (from, to)));
    require(contexts.len() == summary.facts.len(), "no document leads to one of its contexts")?;
    require(summary.steps.is_empty() == (summary.roster.documents == 0), "its documents have no roots")?;
    let children = summary.steps.keys().map(|&(from, step)| (from, step.name)).into_group_map();
    for (context, facts) in summary.facts.iter_enumerated().filter(|&(context, _)| context != DOCUMENT) {
        require(!facts.elements.is_never(), "a context has no elements")?;
        digest(&facts.children.dropped)?;
        let declared: BTreeSet<_> = children.get(&context).into_iter().flatten().copied().collect();
        require(declared == facts.children.digest().names.into_keys().collect(), "a child has no context")?;
    }
    Ok(())
}

/// Each name lies on a way through the pairs, from the start of a sequence to its end.
fn digest(digest: &Digest) -> Result<(), Flaw> {
    let all: BTreeSet<_> = digest.names.keys().copied().map(Some).chain([None]).collect();
    let pairs = || digest.pairs.keys().copied();
    let is_whole = pairs().all(|(a, b)| all.contains(&a) && all.contains(&b) && a.or(b).is_some())
        && reached(None, pairs()) == all
        && reached(None, pairs().map(|(a, b)| (b, a))) == all
        && digest.sequences.is_never() == digest.names.is_empty();
    require(is_whole, "its pairs of children make no sequences")
}

fn reached<T: Copy + Ord + std::hash::Hash>(start: T, edges: impl Iterator<Item = (T, T)>) -> BTreeSet<T> {
    let next = edges.into_group_map();
    let (mut reached, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(node) = pending.pop() {
        pending.extend(next.get(&node).into_iter().flatten().filter(|&&next| reached.insert(next)));
    }
    reached
}
