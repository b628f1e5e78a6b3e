//! Schema Miner's clustering of elements of one name, by tree distance and mutual neighbourhood, from the roots down.
//!
//! The thesis compares one representative tree for each path, without saying which. Here it is the tree of all children
//! seen there, each name once. Its search up and down a recursive tree for a better match is not needed: recursion is
//! folded before, and a pair of classes that is met again costs nothing.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{ClassId, Classes};
use crate::infer::Tuning;
use crate::infer::learners::{Spent, Work};

pub(super) fn merge_near(classes: &mut Classes<'_>, tuning: &Tuning, work: &mut Work) -> Result<(), Spent> {
    let Tuning { near, far, neighbours, .. } = *tuning;
    for same_name in classes.by_name().into_values() {
        let groups = same_name.into_iter().map(|class| classes.find(class)).unique().collect_vec();
        if groups.iter().all(|&class| classes.steps(class).next().is_none()) {
            groups.iter().for_each(|&class| _ = classes.merge(groups[0], class));
            continue;
        }
        work.spend(groups.len().pow(2))?;
        let mut distances = vec![vec![0.0; groups.len()]; groups.len()];
        let pairs = || (0..groups.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        for (a, b) in pairs() {
            let distance = distance(classes, groups[a], groups[b], work)?;
            (distances[a][b], distances[b][a]) = (distance, distance);
        }
        let sorted =
            distances.iter().map(|row| row.iter().copied().sorted_by(f64::total_cmp).collect_vec()).collect_vec();
        // A tree is its own nearest neighbour, so the ranks of the others count from 1.
        let rank = |of: usize, from: usize| sorted[from].partition_point(|&nearer| nearer < distances[from][of]);
        for (a, b) in pairs() {
            if distances[a][b] < near || (distances[a][b] <= far && rank(a, b) + rank(b, a) <= neighbours) {
                classes.merge(groups[a], groups[b]);
            }
        }
    }
    Ok(())
}

/// The leaves to add and remove to make one tree into the other, as a share of the nodes of both.
fn distance(classes: &Classes<'_>, a: ClassId, b: ClassId, work: &mut Work) -> Result<f64, Spent> {
    let (mut pending, mut met) = (vec![(a, b)], FxHashSet::from_iter([(a, b)]));
    let mut edits = 0;
    while let Some((a, b)) = pending.pop() {
        for (own, other) in [(a, b), (b, a)] {
            for (step, child) in classes.steps(own) {
                let size = if classes.child(other, step).is_none() { classes.reachable(child).len() } else { 0 };
                work.spend(4 + 4 * size)?;
                edits += size;
            }
        }
        let children = classes.steps(a).filter_map(|(step, child)| Some((child, classes.child(b, step)?)));
        pending.extend(children.filter(|&pair| met.insert(pair)));
    }
    Ok(edits as f64 / (edits + 2 * met.len()) as f64)
}
