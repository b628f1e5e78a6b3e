//! A document that can be edited, with the rule and the content of each element.

use index_vec::IndexVec;

use crate::automaton::{Child, ContentId, Value, Workspace};
use crate::diagnostic::Result;
use crate::grammar::{ElementId, NilSet};
use crate::keys::{Dialect, Paths};
use crate::limits::Limit;
use crate::xml::Name;

index_vec::define_index_type! { pub(crate) struct NodeId = u32; }

#[derive(Clone)]
pub(crate) struct Node {
    pub name: Name,
    pub element: ElementId,
    pub content: ContentId,
    pub tag: Option<Name>,
    pub nil: NilSet,
    pub attributes: Vec<(Name, Value)>,
    pub text: Value,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
}

/// An attribute of an element, or with no name its text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub node: NodeId,
    pub attribute: Option<Name>,
}

/// Invariant: the first node is the root, and the document is what lies below it. An edit may leave other nodes over.
#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub nodes: IndexVec<NodeId, Node>,
    /// The element that the document is about.
    pub marked: Option<NodeId>,
}

impl Draft {
    pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

    pub fn of(root: &Child, space: &Workspace) -> Result<Draft> {
        let mut draft = Draft::default();
        draft.spell(root, None, space)?;
        Ok(draft)
    }

    /// Adds the nodes of a tree, breadth first. The caller puts the first among the children of `parent`.
    pub fn spell(&mut self, top: &Child, parent: Option<NodeId>, space: &Workspace) -> Result<NodeId> {
        let (size, most) =
            (space.trees[top.tree].size.saturating_add(self.nodes.len() as u64), space.limits.witness_size);
        if size > most as u64 {
            return Err(Limit::WitnessSize.passed(&format!("the smallest such document, with {size} elements,"), most));
        }
        let first = self.nodes.next_idx();
        let mut pending = std::collections::VecDeque::from([(top, parent)]);
        while let Some((child, parent)) = pending.pop_front() {
            let tree = &space.trees[child.tree];
            let id = self.nodes.push(Node {
                name: child.name.clone(),
                element: tree.element,
                content: tree.content,
                tag: tree.tag.clone(),
                nil: tree.nil,
                attributes: tree.head.attributes.clone(),
                text: tree.head.text.clone(),
                parent,
                children: Vec::new(),
            });
            parent.filter(|_| id != first).into_iter().for_each(|parent| self.nodes[parent].children.push(id));
            self.marked = self.marked.or(tree.is_marked.then_some(id));
            pending.extend(tree.children.letters().map(|child| (child, Some(id))));
        }
        Ok(first)
    }

    /// `node`, its parent, and so on up to the root.
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// `node` and all below it, in document order.
    pub fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), vec![node]);
        while let Some(node) = pending.pop() {
            found.push(node);
            pending.extend(self.nodes[node].children.iter().rev());
        }
        found
    }

    /// Each element at or below `from`, in document order, with each label of `paths` that matches it.
    pub fn matches<L: Copy>(&self, from: NodeId, paths: &Paths<L>, dialect: Dialect) -> Vec<(NodeId, L)> {
        let (mut found, mut pending) = (Vec::new(), vec![(from, paths.start_in(dialect, &self.nodes[from].name))]);
        while let Some((node, state)) = pending.pop() {
            found.extend(paths.matches(&state).map(|&label| (node, label)));
            let Some(state) = paths.onward(&state) else { continue };
            let children = self.nodes[node].children.iter().rev();
            pending.extend(children.map(|&child| (child, paths.step(&state, &self.nodes[child].name))));
        }
        found
    }

    pub fn places(&self, node: NodeId) -> impl Iterator<Item = Place> {
        let names = self.nodes[node].attributes.iter().map(|(name, _)| Some(name.clone()));
        names.chain([None]).map(move |attribute| Place { node, attribute })
    }

    pub fn value(&self, place: &Place) -> Option<&Value> {
        let node = &self.nodes[place.node];
        match &place.attribute {
            Some(name) => node.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value),
            None => Some(&node.text),
        }
    }

    pub fn set(&mut self, place: &Place, value: Value) {
        let node = &mut self.nodes[place.node];
        match &place.attribute {
            None => node.text = value,
            Some(name) => match node.attributes.iter_mut().find(|(own, _)| own == name) {
                Some((_, own)) => *own = value,
                None => node.attributes.push((name.clone(), value)),
            },
        }
    }

    /// The local names from the root down to `node`, as in `/order/line`.
    pub fn path(&self, node: NodeId) -> String {
        let names: Vec<&str> = self.ancestry(node).map(|node| self.nodes[node].name.local()).collect();
        names.iter().rev().flat_map(|name| ["/", name]).collect()
    }
}
