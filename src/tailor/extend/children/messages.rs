//! Saying what changed in a content model.

use super::placement::Placement;
use super::tree::{Kind, NodeId, Tree};
use crate::diagnostic::Location;
use crate::grammar::{Role, Term};
use crate::origin::Origin;
use crate::regular::Count;
use crate::tailor::Editor;
use crate::tailor::lineage::Owner;
use crate::xml::Name;

impl Editor {
    /// Gives a node its new count.
    pub(super) fn recount(&mut self, tree: &mut Tree, node: NodeId, count: Count, place: &Location) {
        let old = std::mem::replace(&mut tree.nodes[node].count, count);
        tree.touch(node);
        let ((owner, origin), part) = (self.owner_title(tree, node), self.part_title(tree, node));
        let origin = match &tree[node].kind {
            Kind::Leaf(particle, _) | Kind::Mention(particle) if particle.origin.location.is_some() => {
                particle.origin.clone()
            }
            _ => origin,
        };
        let fewest =
            if count.min == 0 { "is optional".to_owned() } else { format!("may come as few as {} times", count.min) };
        let most = count.max.map_or("may repeat".to_owned(), |max| format!("may come up to {max} times"));
        for (bound, change, has_moved) in [("min", fewest, count.min != old.min), ("max", most, count.max != old.max)] {
            if has_moved {
                self.record_about(
                    format!("{bound} {part} {owner}"),
                    format!("{part} {change} in {owner}"),
                    &origin,
                    place,
                );
            }
        }
    }

    pub(super) fn record_placement(&mut self, tree: &Tree, placement: Placement, name: &Name, place: &Location) {
        let (node, child) = (placement.node(), name.local());
        let ((owner, origin), parts) = (self.owner_title(tree, node), &tree[node].parts);
        let part = |place: usize| self.part_title(tree, parts[place]);
        let also =
            if tree.leaves(Tree::ROOT).iter().any(|(_, names)| names.as_single() == Some(name)) { "also " } else { "" };
        let position = match placement {
            Placement::Gap(_, 0) if tree.leaves(node).is_empty() => String::new(),
            Placement::Gap(_, 0) => format!(" before {}", part(0)),
            Placement::Gap(_, place) => format!(" after {}", part(place - 1)),
            Placement::Member(_) if matches!(tree[node].kind, Kind::All) => String::new(),
            Placement::Member(_) | Placement::Instead(_) => format!(" in place of {}", self.part_title(tree, node)),
            Placement::Swap(_, first) => {
                let message = format!("{} and {} may come in either order in {owner}", part(first), part(first + 1));
                return self.record(message, &origin, place);
            }
            Placement::Unordered(_, first, last) => {
                let message =
                    format!("the children from {} to {} may come in any order in {owner}", part(first), part(last));
                return self.record(message, &origin, place);
            }
        };
        self.record(format!("{owner} may {also}have the child `{child}`{position}"), &origin, place);
    }

    /// The type or group that declares a node.
    fn owner_title(&self, tree: &Tree, node: NodeId) -> (String, Origin) {
        match tree.body_of(node) {
            Some((_, Owner::Type(ty))) => (self.type_title(ty), self.grammar[ty].origin.clone()),
            Some((_, Owner::Group(group))) => (self.term_title(Term::Group(group)), self.grammar[group].origin.clone()),
            None => Default::default(),
        }
    }

    fn term_title(&self, term: Term) -> String {
        match term {
            Term::Element(rule) => self.rule_title(rule),
            Term::Group(group) => match &self.grammar[group].role {
                Role::Named(name) => format!("the group `{}`", name.local()),
                Role::Labelled(label) => format!("the group `{label}`"),
                Role::Substitution(head) => self.rule_title(*head),
                Role::Wildcard(_) => "the wildcard".to_owned(),
            },
        }
    }

    fn part_title(&self, tree: &Tree, node: NodeId) -> String {
        let first = tree.leaves(node).first().map(|&(leaf, _)| leaf);
        match (&tree[node].kind, first) {
            (Kind::Leaf(particle, _) | Kind::Mention(particle), _) => self.term_title(particle.term),
            (_, None) => "the empty group".to_owned(),
            (_, Some(first)) if tree.leaves(node).len() == 1 => self.part_title(tree, first),
            (Kind::Choice, Some(first)) => format!("the choice that begins with {}", self.part_title(tree, first)),
            (_, Some(first)) => format!("the group that begins with {}", self.part_title(tree, first)),
        }
    }
}
