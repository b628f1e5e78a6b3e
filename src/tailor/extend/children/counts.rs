//! The counts that an alignment asks for.

use std::collections::BTreeMap;

use super::align::{Aligner, Event, Letter};
use super::tree::{Kind, NodeId, Tree};
use crate::regular::Count;

/// A greatest count beyond this, and beyond twice the old one, is taken to have no bound.
const LARGEST_BOUND: u64 = 100;

/// The nodes whose counts the word breaks, each with the least count that has both. Strays are passed over.
pub(super) fn needed(tree: &Tree, letters: &[Letter], is_cut: bool, has_counts: bool) -> BTreeMap<NodeId, Count> {
    let mut laps = Laps { tree, aligner: Aligner::new(tree), seen: BTreeMap::new() };
    laps.count(Tree::ROOT, letters, is_cut);
    let widened = |(node, seen): (NodeId, Count)| {
        let old = tree[node].count;
        // Laps that are empty make up any least count.
        let min = if tree.shortest_lap(node) == 0 { old.min } else { old.min.min(seen.min) };
        let max = match (old.max, old.hull(seen).max) {
            (Some(old), Some(new)) if new > old && (!has_counts || new > LARGEST_BOUND.max(old.saturating_mul(2))) => {
                None
            }
            (_, max) => max,
        };
        Some((node, Count { min, max })).filter(|&(_, new)| new != old)
    };
    laps.seen.into_iter().filter_map(widened).collect()
}

struct Laps<'a> {
    tree: &'a Tree,
    aligner: Aligner<'a>,
    seen: BTreeMap<NodeId, Count>,
}

impl Laps<'_> {
    fn note(&mut self, node: NodeId, laps: Count) {
        self.seen.entry(node).and_modify(|seen| *seen = seen.hull(laps)).or_insert(laps);
    }

    fn count(&mut self, top: NodeId, letters: &[Letter], is_cut: bool) {
        let mut open: BTreeMap<NodeId, u64> = BTreeMap::new();
        // The letters that each open `All` has taken in this lap, and the node that repeated to reach this letter.
        let (mut unordered, mut repeated): (BTreeMap<NodeId, Vec<Letter>>, _) = (BTreeMap::new(), None);
        for event in self.aligner.align(top, letters, is_cut).events {
            if let Event::Repeat(node) | Event::Leave(node) = event
                && matches!(self.tree[node].kind, Kind::All)
            {
                self.count_parts(node, &unordered.remove(&node).unwrap_or_default(), false);
            }
            match event {
                Event::Skip(node) => self.note(node, Count::NEVER),
                Event::Enter(node) => _ = open.insert(node, 1),
                Event::Repeat(node) => {
                    *open.entry(node).or_default() += 1;
                    repeated = Some(node);
                }
                Event::Leave(node) => {
                    open.remove(&node).into_iter().for_each(|laps| self.note(node, Count::exactly(laps)))
                }
                Event::Match(node, place) if matches!(self.tree[node].kind, Kind::All) => {
                    unordered.entry(node).or_default().push(letters[place].clone());
                }
                // The rest of a run takes the way of its last letter.
                Event::Match(node, place) => {
                    *open.entry(repeated.take().unwrap_or(node)).or_default() += letters[place].1 - 1
                }
                Event::Stray(_) => {}
            }
        }
        // The word was cut, so there is no telling how often these go on to repeat.
        for (node, laps) in
            open.into_iter().filter(|&(node, laps)| self.tree[node].count.max.is_some_and(|max| laps > max))
        {
            self.note(node, Count::at_least(laps));
        }
        unordered.into_iter().for_each(|(node, letters)| self.count_parts(node, &letters, true));
    }

    fn count_parts(&mut self, all: NodeId, letters: &[Letter], is_cut: bool) {
        let (tree, mut left) = (self.tree, letters.to_vec());
        for &part in &tree[all].parts {
            let own: Vec<Letter> = left.extract_if(.., |(name, _)| tree.mentions(part, name)).collect();
            self.count(part, &own, is_cut);
        }
    }
}
