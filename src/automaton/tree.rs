//! Example elements. They share their subtrees and keep runs folded, so even a huge one is cheap to find.

use std::sync::Arc;

use index_vec::IndexVec;

use super::{Assignment, ContentId};
use crate::grammar::{ElementId, NameClass, NilSet, Tags};
use crate::regular::Word;
use crate::xml::Name;

index_vec::define_index_type! { pub(crate) struct TreeId = u32; }

/// What `xsi:type` or `xsi:nil` adds to the cost of a tree.
pub(crate) const COST_OF_A_TAG: u64 = 3;

/// Invariant: a tree's children were added before it.
pub(crate) type Trees = IndexVec<TreeId, Tree>;

/// An element without its name, and how the narrow automaton reads it.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub element: ElementId,
    pub content: ContentId,
    pub tag: Option<Name>,
    /// One value.
    pub nil: NilSet,
    pub head: Arc<Assignment>,
    pub children: Word<Child>,
    /// Grows with size, and with whatever makes an example less plain.
    pub cost: u64,
    /// The number of elements.
    pub size: u64,
    /// Whether this is the element that the example is about.
    pub is_marked: bool,
    /// Whether it or an element inside it is marked.
    pub leads_to_mark: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Child {
    pub name: Name,
    pub tree: TreeId,
}

impl Child {
    /// `names` must not be empty.
    pub fn of(names: &NameClass, tree: TreeId) -> Self {
        Child { name: names.example("other").unwrap_or_else(|| Name::unqualified("other")), tree }
    }
}

/// How an element begins: its rule, and the sets from which its `xsi:` attributes come.
#[derive(Clone, Copy)]
pub(crate) struct Opening<'a> {
    pub element: ElementId,
    pub content: ContentId,
    pub tags: &'a Tags,
    pub nil: NilSet,
}

impl Tree {
    /// Takes the plainest `xsi:` attributes that the opening allows.
    pub fn new(opening: Opening, head: Arc<Assignment>, children: Word<Child>, trees: &Trees) -> Tree {
        let tag = if opening.tags.absent { None } else { opening.tags.names.example("Other") };
        let nil = opening.nil.iter().next().unwrap_or(NilSet::ABSENT);
        let extras = COST_OF_A_TAG * (u64::from(tag.is_some()) + u64::from(nil != NilSet::ABSENT));
        let cost = children.cost(&|child| trees[child.tree].cost).saturating_add(2 + extras + head.cost);
        let size = children.cost(&|child| trees[child.tree].size).saturating_add(1);
        let leads_to_mark = children.mentions().iter().any(|child| trees[child.tree].leads_to_mark);
        let Opening { element, content, .. } = opening;
        Tree { element, content, tag, nil, head, children, cost, size, is_marked: false, leads_to_mark }
    }

    pub fn marked(self) -> Tree {
        Tree { is_marked: true, leads_to_mark: true, ..self }
    }
}
