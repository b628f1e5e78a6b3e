//! The cheapest way to read a word against a model that does not accept it.
//!
//! The model is read as an automaton with four states a node. Beside its own moves it has three that cost something:
//! skipping a required part, repeating a single one, and passing over a child. An A* search over states and places in
//! the word takes nodes × children steps at worst, and nodes + children if all that is wrong is new names.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tree::{Kind, Node, NodeId, Tree};
use crate::grammar::NameIndex;
use crate::xml::Name;

/// For each child that a skipped part required.
pub(super) const SKIP: u64 = 20;
const REPEAT_LEAF: u64 = 20;
const REPEAT_GROUP: u64 = 30;
/// A sequence of optional parts that repeats has lost its order altogether.
const REPEAT_OPTIONALS: u64 = 200;
/// The child will need a particle of its own.
const STRAY: u64 = 45;

/// A child, standing for so many of its name in a row.
pub(super) type Letter = (Name, u64);

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Phase {
    Before,
    LapStart,
    LapEnd,
    After,
}

/// A phase of a node, with so many letters read.
type State = (usize, NodeId, Phase);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    Skip(NodeId),
    /// The first lap of a node begins.
    Enter(NodeId),
    /// A further one does.
    Repeat(NodeId),
    Leave(NodeId),
    /// A leaf, or some part of an `All`, takes the letter at this place.
    Match(NodeId, usize),
    Stray(usize),
}

pub(super) struct Alignment {
    pub cost: u64,
    pub events: Vec<Event>,
}

impl Alignment {
    /// The places of the letters that no particle takes.
    pub fn strays(&self) -> impl Iterator<Item = usize> {
        self.events.iter().filter_map(|event| if let Event::Stray(place) = *event { Some(place) } else { None })
    }
}

pub(super) struct Aligner<'a> {
    tree: &'a Tree,
    /// Of skipping each node and of repeating it, where an edit can allow that.
    prices: IndexVec<NodeId, [Option<u64>; 2]>,
    /// The part that follows each in its parent.
    next: IndexVec<NodeId, Option<NodeId>>,
    leaves: NameIndex<'a, NodeId>,
}

impl<'a> Aligner<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let mut next = index_vec::index_vec![None; tree.nodes.len()];
        tree.nodes.iter().flat_map(|node| node.parts.windows(2)).for_each(|pair| next[pair[0]] = Some(pair[1]));
        let leaves = NameIndex::new(tree.leaves(Tree::ROOT).into_iter().map(|(leaf, names)| (names, leaf)));
        Aligner { tree, prices: tree.nodes.indices().map(|node| prices(tree, node)).collect(), next, leaves }
    }

    /// Whether any leaf matches the name.
    pub fn knows(&self, name: &Name) -> bool {
        !self.leaves.matching(name).is_empty()
    }

    /// For each place in the word, what the rest costs at least.
    fn estimates(&self, letters: &[Letter]) -> Vec<u64> {
        let mut estimates = vec![0; letters.len() + 1];
        for (place, (name, _)) in letters.iter().enumerate().rev() {
            estimates[place] = estimates[place + 1] + if self.knows(name) { 0 } else { STRAY };
        }
        estimates
    }

    /// Against the node `top` alone. A word that `is_cut` may stop anywhere.
    pub fn align(&self, top: NodeId, letters: &[Letter], is_cut: bool) -> Alignment {
        let start = (0, top, Phase::Before);
        type Arrival = Option<(State, Option<Event>)>;
        let mut best: FxHashMap<State, (u64, Arrival)> = [(start, (0, None))].into_iter().collect();
        let estimates = self.estimates(letters);
        // Of equal prospects, the state that has read the most comes first, and then the one that is about to read. So a
        // word that fits is not searched for long.
        let entry = |cost: u64, state @ (read, _, phase): State| {
            (Reverse(cost.saturating_add(estimates[read])), read, Reverse(phase), state, cost)
        };
        let mut queue = BinaryHeap::from([entry(0, start)]);
        while let Some((.., state, cost)) = queue.pop() {
            if best[&state].0 < cost {
                continue;
            }
            if state.0 == letters.len() && (is_cut || (state.1, state.2) == (top, Phase::After)) {
                let steps = std::iter::successors(best[&state].1, |(earlier, _)| best[earlier].1);
                let mut events: Vec<Event> = steps.filter_map(|(_, event)| event).collect();
                events.reverse();
                return Alignment { cost, events };
            }
            for (price, next, event) in self.moves(state, top, letters) {
                let total = cost.saturating_add(price);
                if best.get(&next).is_none_or(|&(known, _)| total < known) {
                    best.insert(next, (total, Some((state, event))));
                    queue.push(entry(total, next));
                }
            }
        }
        Alignment { cost: u64::MAX, events: Vec::new() }
    }

    fn moves(
        &self,
        (read, id, phase): State,
        top: NodeId,
        letters: &[Letter],
    ) -> SmallVec<[(u64, State, Option<Event>); 4]> {
        let (node, [skip, repeat], letter) = (&self.tree[id], self.prices[id], letters.get(read).map(|(name, _)| name));
        let free = |node: NodeId, phase: Phase| (0, (read, node, phase), None);
        let taken = |phase: Phase| (0, (read + 1, id, phase), Some(Event::Match(id, read)));
        let mut moves = SmallVec::new();
        match (phase, &node.kind) {
            (Phase::Before, _) => {
                moves.push((0, (read, id, Phase::LapStart), Some(Event::Enter(id))));
                moves.extend(skip.map(|price| (price, (read, id, Phase::After), Some(Event::Skip(id)))));
            }
            (Phase::LapStart, Kind::Leaf(_, names)) => {
                moves.extend(letter.filter(|name| names.contains(name)).map(|_| taken(Phase::LapEnd)));
            }
            (Phase::LapStart, Kind::Choice) => {
                // To skip a required leaf costs more than to skip the choice, so only one that matches is worth a state.
                let is_hopeless = |part: &Node| {
                    part.count.min > 0
                        && matches!(&part.kind, Kind::Leaf(_, names) if !letter.is_some_and(|name| names.contains(name)))
                };
                let parts = node.parts.iter().filter(|&&part| !is_hopeless(&self.tree[part]));
                moves.extend(parts.map(|&part| free(part, Phase::Before)));
            }
            // Its parts are aligned afterwards, each with its own letters.
            (Phase::LapStart, Kind::All) => {
                moves.extend(letter.filter(|name| self.tree.mentions(id, name)).map(|_| taken(Phase::LapStart)));
                moves.push(free(id, Phase::LapEnd));
            }
            (Phase::LapStart, _) => {
                moves.push(node.parts.first().map_or(free(id, Phase::LapEnd), |&first| free(first, Phase::Before)));
            }
            (Phase::LapEnd, _) => {
                moves.push((0, (read, id, Phase::After), Some(Event::Leave(id))));
                moves.extend(repeat.map(|price| (price, (read, id, Phase::LapStart), Some(Event::Repeat(id)))));
            }
            (Phase::After, _) => moves.extend(node.parent.filter(|_| id != top).map(|parent| {
                let next = self.next[id].filter(|_| !matches!(self.tree[parent].kind, Kind::Choice));
                next.map_or(free(parent, Phase::LapEnd), |next| free(next, Phase::Before))
            })),
        }
        moves.extend(letter.map(|_| (STRAY, (read + 1, id, phase), Some(Event::Stray(read)))));
        moves
    }
}

fn prices(tree: &Tree, id: NodeId) -> [Option<u64>; 2] {
    let (node, shortest) = (&tree[id], tree.shortest_lap(id).min(1_000));
    let required = node.parts.iter().filter(|&&part| tree[part].count.min > 0).count();
    let skip = match node.count.min {
        0 => 0,
        // One optional group is less of a change than several optional members.
        _ if shortest > 0 && (required > 1 || matches!(node.kind, Kind::Mention(_) | Kind::Choice)) => {
            SKIP * shortest - 1
        }
        _ => SKIP * shortest + u64::from(!matches!(node.kind, Kind::Leaf(..))),
    };
    let repeat = match (node.count.max, &node.kind) {
        (None, _) => 0,
        (Some(2..), _) => 1,
        (_, Kind::Leaf(..)) => REPEAT_LEAF,
        (_, Kind::Sequence | Kind::Mention(_)) if shortest == 0 => REPEAT_OPTIONALS,
        (_, Kind::Choice) => REPEAT_GROUP,
        _ => REPEAT_GROUP + 2 * tree.leaves(id).len().min(15) as u64,
    };
    if matches!(node.kind, Kind::Body(_) | Kind::Whole) { [None; 2] } else { [Some(skip), Some(repeat)] }
}
