//! The places where a child that no particle takes could get one.
//!
//! They lie on the way that the alignment takes from the child before it to the child after it. The caller tries each.

use itertools::Itertools;

use super::align::Event;
use super::tree::{Kind, NodeId, Tree};
use crate::grammar::{Grammar, Model};
use crate::regular::Count;
use crate::xml::Name;

/// Of the gaps between two neighbours, so many are tried from each end.
const MOST_GAPS: usize = 12;

/// In the order in which they are preferred, where they serve equally well.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Placement {
    /// One more part of this choice or `All`.
    Member(NodeId),
    /// An optional part of a sequence, at this place.
    Gap(NodeId, usize),
    /// An alternative to this node.
    Instead(NodeId),
    /// The two parts of a sequence from this place on may come in either order.
    Swap(NodeId, usize),
    /// The parts of a sequence from the first place to the second may come in any order.
    Unordered(NodeId, usize, usize),
}

impl Placement {
    pub fn node(self) -> NodeId {
        let (Placement::Member(node)
        | Placement::Gap(node, _)
        | Placement::Instead(node)
        | Placement::Swap(node, _)
        | Placement::Unordered(node, ..)) = self;
        node
    }

    /// What it lets in beyond what an alignment can see, in the units of that.
    pub fn price(self) -> u64 {
        if matches!(self, Placement::Unordered(..)) { 100 } else { 0 }
    }

    /// The lower, the better: a loop's alternative, then a place in the type's own top sequence, and there the last.
    pub fn rank(self, tree: &Tree) -> impl Ord + use<> {
        let node = self.node();
        let loops = tree.ancestry(node).take(3).any(|own| tree[own].count.max.is_none());
        let kind = match self {
            Placement::Member(_) if loops || matches!(tree[node].kind, Kind::All) => 0,
            Placement::Swap(..) => 1,
            Placement::Gap(..) => 2,
            _ => 3,
        };
        let is_own = tree.body_of(node).map(|(body, _)| body) == tree[Tree::ROOT].parts.last().copied();
        let repeats = tree.ancestry(node).any(|own| tree[own].count.max != Some(1));
        let is_around = matches!(tree[node].kind, Kind::Body(_));
        (kind, !is_own, repeats, is_around, tree.ancestry(node).count(), std::cmp::Reverse(self))
    }

    /// `particle` is what the child would be mentioned by.
    pub fn apply(self, tree: &mut Tree, grammar: &Grammar, particle: &Model, has_counts: bool) {
        tree.touch(self.node());
        let mut parts = tree[self.node()].parts.clone();
        let mut added = |count| tree.add_model(grammar, &particle.clone().repeat(count));
        match self {
            Placement::Member(node) => {
                let is_choice = matches!(tree[node].kind, Kind::Choice);
                parts.push(tree.add_model(
                    grammar,
                    &particle.clone().repeat(if is_choice { Count::ONCE } else { Count::OPTIONAL }),
                ));
            }
            Placement::Gap(_, place) => parts.insert(place, added(Count::OPTIONAL)),
            Placement::Instead(node) => {
                let new = added(Count::ONCE);
                let old = tree.add(tree[node].kind.clone(), Count::ONCE, parts);
                tree.nodes[node].kind = Kind::Choice;
                parts = vec![old, new];
            }
            Placement::Swap(_, place) => {
                let either = in_either_order(tree, parts[place], parts[place + 1]);
                parts.splice(place..place + 2, [either]);
            }
            Placement::Unordered(_, first, last) => {
                let any = in_any_order(tree, parts[first..=last].to_vec(), has_counts);
                parts.splice(first..=last, [any]);
            }
        }
        tree.set_parts(self.node(), parts);
    }
}

/// `a?, b` becomes `(a, b) | (b, a?)`.
fn in_either_order(tree: &mut Tree, a: NodeId, b: NodeId) -> NodeId {
    let is_optional = tree[a].count.min == 0 && tree[b].count.min == 0;
    let orders = [(a, b), (b, a)].map(|(first, second)| {
        let present = Count { min: tree[first].count.min.max(1), ..tree[first].count };
        let first = tree.add(tree[first].kind.clone(), present, Vec::new());
        let second = tree.add(tree[second].kind.clone(), tree[second].count, Vec::new());
        tree.add(Kind::Sequence, Count::ONCE, vec![first, second])
    });
    tree.add(Kind::Choice, if is_optional { Count::OPTIONAL } else { Count::ONCE }, orders.into())
}

/// `a?, b, c?` becomes `(a | b | c){1,3}`.
fn in_any_order(tree: &mut Tree, parts: Vec<NodeId>, has_counts: bool) -> NodeId {
    let sum = parts.iter().fold(Count::NEVER, |sum, &part| sum.plus(tree[part].count));
    parts.iter().for_each(|&part| tree.nodes[part].count = Count::ONCE);
    tree.add(Kind::Choice, if has_counts { sum } else { Count::at_least(sum.min.min(1)) }, parts)
}

/// For the letter at the place `stray`, which has this name.
pub(super) fn placements(tree: &Tree, events: &[Event], stray: usize, name: &Name) -> Vec<Placement> {
    let is_match = |event: &Event| matches!(event, Event::Match(..));
    let at = events.iter().position(|&event| event == Event::Stray(stray)).unwrap_or_default();
    let start = events[..at].iter().rposition(is_match).unwrap_or_default();
    let end = events[at..].iter().position(is_match).map_or(events.len(), |next| at + next + 1);
    let (mut gaps, mut others) = (Vec::new(), Vec::new());
    for &event in &events[start..end] {
        match event {
            Event::Enter(node) | Event::Repeat(node) if is_sequence(tree, node) => gaps.push(Placement::Gap(node, 0)),
            Event::Leave(node) | Event::Skip(node) => gaps.extend(gap_after(tree, node)),
            _ => {}
        }
        match event {
            Event::Skip(node) if tree[node].count.min > 0 => others.push(alternative_to(tree, node)),
            Event::Repeat(node) => others.push(alternative_to(tree, node)),
            Event::Match(node, _) => others.extend(reorderings(tree, node, name)),
            _ => {}
        }
        if let Event::Enter(node) | Event::Leave(node) | Event::Skip(node) | Event::Match(node, _) = event {
            let groups = tree.ancestry(node).chain(opened_group(tree, node));
            others.extend(
                groups.filter(|&own| matches!(tree[own].kind, Kind::Choice | Kind::All)).map(Placement::Member),
            );
        }
    }
    if gaps.len() > 2 * MOST_GAPS {
        gaps.drain(MOST_GAPS..gaps.len() - MOST_GAPS);
    }
    gaps.into_iter().chain(others).unique().collect()
}

fn is_sequence(tree: &Tree, node: NodeId) -> bool {
    matches!(tree[node].kind, Kind::Sequence | Kind::Body(_))
}

fn gap_after(tree: &Tree, node: NodeId) -> Option<Placement> {
    let parent = tree[node].parent.filter(|&parent| is_sequence(tree, parent))?;
    Some(Placement::Gap(parent, tree[parent].parts.iter().position(|&part| part == node)? + 1))
}

/// The choice or other group that a mention stands for.
fn opened_group(tree: &Tree, node: NodeId) -> Option<NodeId> {
    let Kind::Mention(_) = tree[node].kind else { return None };
    tree[*tree[node].parts.first()?].parts.first().copied()
}

fn alternative_to(tree: &Tree, node: NodeId) -> Placement {
    let group = opened_group(tree, node).unwrap_or(node);
    if matches!(tree[group].kind, Kind::Choice) { Placement::Member(group) } else { Placement::Instead(node) }
}

/// For a child that the model has elsewhere in a sequence around its `neighbour`.
fn reorderings(tree: &Tree, neighbour: NodeId, name: &Name) -> Vec<Placement> {
    let mut found = Vec::new();
    for (part, sequence) in tree.ancestry(neighbour).tuple_windows().filter(|&(_, parent)| is_sequence(tree, parent)) {
        let parts = &tree[sequence].parts;
        let here = parts.iter().position(|&own| own == part).unwrap_or_default();
        for there in parts.iter().positions(|&own| own != part && tree.mentions(own, name)) {
            let (first, last) = (here.min(there), here.max(there));
            let are_leaves = parts[first..=last].iter().all(|&own| matches!(tree[own].kind, Kind::Leaf(..)));
            found.extend((are_leaves && last == first + 1).then_some(Placement::Swap(sequence, first)));
            found.push(Placement::Unordered(sequence, first, last));
        }
    }
    found
}
