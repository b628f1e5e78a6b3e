//! Draws a grammar for Graphviz.
//!
//! A box is an element rule, with its attributes, its text and its model in brief, and an arrow leads to each child
//! with its count. What would only add boxes and arrows is folded: a local element with nothing but text is a line in
//! its parent, a wildcard is one node, a type that several elements share is drawn once, and the arrows to children
//! that many parents have in common pass through one point.

mod counts;
mod label;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::fmt::Write;

use index_vec::{IndexVec, index_vec};
use indexmap::IndexMap;
use itertools::{Either, Itertools};
use rustc_hash::{FxHashMap, FxHashSet};

use self::counts::count_label;
use self::label::{Label, Names, escaped};
use crate::automaton::{Automaton, Reading, XsiType};
use crate::diagnostic::Diagnostic;
use crate::formats::naming::Bundles;
use crate::grammar::{ElementId, Grammar, GroupId, Role, Term, TypeId, TypeKind};
use crate::regular::{Arena, Count, Regex, Totals};

/// Nobody can follow more arrows than this, and Graphviz soon takes minutes.
const MOST_EDGES: usize = 400;
/// A point that arrows pass through must save this many.
const LEAST_SAVING: usize = 6;
/// A model with more plain children than this lists only the first.
const MOST_LEAVES: usize = 24;

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    pub xsi_type: XsiType,
    /// The levels of elements below the roots that are drawn.
    pub depth: Option<usize>,
}

pub(crate) struct Written {
    pub text: String,
    pub notices: Vec<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Element(ElementId),
    Type(TypeId),
    Group(GroupId),
    Point(usize),
}

struct Picture<'g> {
    grammar: &'g Grammar,
    options: Options,
    names: Names<'g>,
    roots: FxHashSet<ElementId>,
    /// The types of each element, each with whether an element without `xsi:type` can have it.
    types: IndexVec<ElementId, Vec<(TypeId, bool)>>,
    users: IndexVec<TypeId, usize>,
    counts: FxHashMap<GroupId, Totals<Term>>,
    /// With their levels. Those of the current level are at the front.
    pending: VecDeque<(Node, usize)>,
    drawn: FxHashSet<Node>,
    nodes: String,
    /// The arrows to children.
    children: IndexMap<Node, IndexMap<Node, Count>>,
    /// The other arrows, as text.
    edges: Vec<String>,
}

pub(crate) fn write(grammar: &Grammar, options: Options) -> Written {
    let (mut automaton, mut arena) = (Automaton::new(grammar, Reading::Kept(options.xsi_type)), Arena::default());
    let types = grammar.elements.indices().map(|element| {
        let mut types: IndexMap<TypeId, bool> = IndexMap::new();
        for branch in automaton.branches(&mut arena, element).iter() {
            *types.entry(automaton[branch.content].ty).or_default() |= branch.tags.absent;
        }
        types.into_iter().collect_vec()
    });
    let types: IndexVec<ElementId, _> = types.collect();
    let mut users = index_vec![0; grammar.types.len()];
    types.iter().flatten().for_each(|&(ty, _)| users[ty] += 1);
    let roots = grammar.roots.iter().copied().filter(|&root| !types[root].is_empty()).collect_vec();
    let mut picture = Picture {
        grammar,
        options,
        names: Names::new(grammar),
        pending: roots.iter().map(|&root| (Node::Element(root), 0)).collect(),
        roots: roots.into_iter().collect(),
        types,
        users,
        counts: FxHashMap::default(),
        drawn: FxHashSet::default(),
        nodes: String::new(),
        children: IndexMap::new(),
        edges: Vec::new(),
    };
    picture.add_root_states();
    while let Some((node, level)) = picture.pending.pop_front() {
        if picture.drawn.insert(node) {
            picture.draw(node, level);
        }
    }
    picture.draw_children();
    let crowded = (picture.edges.len() > MOST_EDGES).then(|| {
        Diagnostic::new(format!(
            "the picture has {} nodes and {} arrows, too many to read",
            picture.drawn.len(),
            picture.edges.len()
        ))
        .note("draw a part of it with --root and --depth")
    });
    Written { text: picture.text(), notices: Vec::from_iter(crowded) }
}

impl Node {
    fn id(self) -> String {
        match self {
            Node::Element(id) => format!("e{}", id.index()),
            Node::Type(id) => format!("t{}", id.index()),
            Node::Group(id) => format!("g{}", id.index()),
            Node::Point(number) => format!("p{number}"),
        }
    }
}

impl From<Term> for Node {
    fn from(term: Term) -> Node {
        match term {
            Term::Element(id) => Node::Element(id),
            Term::Group(id) => Node::Group(id),
        }
    }
}

impl Picture<'_> {
    fn text(&self) -> String {
        let empty = if self.roots.is_empty() { "  none [label=\"no document is valid\"];\n" } else { "" };
        format!(
            "digraph schema {{\n  graph [rankdir=LR, nodesep=0.2, ranksep=0.5];\n  \
             node [shape=plain, fontname=Helvetica, fontsize=10];\n  \
             edge [fontname=Helvetica, fontsize=9, color=\"#666666\", arrowsize=0.7];\n{empty}{}{}}}\n",
            self.nodes,
            self.edges.iter().join("")
        )
    }

    /// A final state of several rules may be mentioned by no model.
    fn add_root_states(&mut self) {
        for (id, group) in self.grammar.groups.iter_enumerated() {
            let is_root = |term: &Term| matches!(term, Term::Element(element) if self.roots.contains(element));
            if self.is_state(id) && group.model.symbols().into_iter().all(|particle| is_root(&particle.term)) {
                self.pending.push_back((Node::Group(id), 0));
            }
        }
    }

    /// Whether it is a choice of rules that an automaton does not tell apart.
    fn is_state(&self, id: GroupId) -> bool {
        let group = &self.grammar[id];
        matches!(&group.role, Role::Labelled(label) if &**label != "ANY")
            && matches!(&group.model, Regex::Choice(parts) if parts.iter().all(|part| matches!(part, Regex::Symbol(_))))
    }

    fn is_looked_through(&self, id: GroupId) -> bool {
        match &self.grammar[id].role {
            Role::Named(_) => true,
            Role::Labelled(label) => &**label != "ANY" && !self.is_state(id),
            Role::Substitution(_) | Role::Wildcard(_) => false,
        }
    }

    fn edge(&mut self, from: Node, to: Node, style: &str) {
        let style = if style.is_empty() { String::new() } else { format!(" [{style}]") };
        self.edges.push(format!("  {} -> {}{style};\n", from.id(), to.id()));
    }

    fn draw_children(&mut self) {
        let lists = std::mem::take(&mut self.children)
            .into_iter()
            .map(|(parent, all)| (parent, Vec::from_iter(all)))
            .collect_vec();
        let is_worth =
            |children: &[_], parents: usize| children.len() * parents >= children.len() + parents + LEAST_SAVING;
        let bundles = Bundles::find(lists.iter().map(|(_, children)| children.as_slice()), is_worth);
        for (number, children) in bundles.bundles.iter().enumerate() {
            self.draw(Node::Point(number), 0);
            children.iter().for_each(|&(child, count)| self.edge(Node::Point(number), child, &count_label(count)));
        }
        for (parent, children) in &lists {
            for part in bundles.abridge(children) {
                match part {
                    Either::Left(&(child, count)) => self.edge(*parent, child, &count_label(count)),
                    Either::Right(number) => self.edge(*parent, Node::Point(number), "arrowhead=none"),
                }
            }
        }
    }

    fn is_last(&self, level: usize) -> bool {
        self.options.depth.is_some_and(|depth| level >= depth)
    }

    fn draw(&mut self, node: Node, level: usize) {
        let attributes = match node {
            Node::Element(id) => self.element(id, level),
            Node::Type(id) => {
                let mut label = Label::of_type(&self.names.ty(id));
                self.describe(node, id, level, &mut label);
                label.attributes()
            }
            Node::Group(id) => self.group(id, level),
            Node::Point(_) => "shape=point, width=0.1, color=\"#666666\"".to_owned(),
        };
        _ = writeln!(self.nodes, "  {} [{attributes}];", node.id());
    }

    fn element(&mut self, id: ElementId, level: usize) -> String {
        let (node, types) = (Node::Element(id), self.types[id].clone());
        let mut label = Label::of_element(&self.names.element(id), self.roots.contains(&id));
        for &(ty, is_untagged) in &types {
            let (own, name) = (&self.grammar[ty], self.names.ty(ty));
            let is_shared = self.users[ty] > 1 && !own.children.is_empty() && own.kind != TypeKind::Any;
            let is_derived = !is_untagged && own.kind == TypeKind::Complex && own.name.is_some();
            if is_derived && self.is_last(level) {
                label.is_cut = true;
            } else if is_derived || (is_shared && !self.is_last(level)) {
                self.pending.push_front((Node::Type(ty), level));
                let tag = if is_untagged { "" } else { ", label=\"xsi:type\"" };
                self.edge(node, Node::Type(ty), &format!("arrowhead=empty, style=dashed{tag}"));
            } else if is_untagged || own.name.is_none() {
                label.begin_case(own.name.is_some() && own.kind != TypeKind::Simple, &name);
                if own.kind != TypeKind::Any {
                    self.describe(node, ty, level, &mut label);
                }
            }
        }
        label.attributes()
    }

    /// Adds a type to the label of `node`, and draws the arrows to its children.
    fn describe(&mut self, node: Node, id: TypeId, level: usize, label: &mut Label) {
        let ty = &self.grammar[id];
        self.names.head(ty, label);
        if ty.children.is_empty() {
            return;
        }
        let (mut leaves, mut is_cut) = (Vec::new(), false);
        for (term, count) in self.counts(&ty.children) {
            match term {
                Term::Element(child) if self.types[child].is_empty() => {}
                Term::Element(child) if self.is_leaf(child) => {
                    leaves.push(self.names.leaf(child, count, self.types[child][0].0))
                }
                _ if self.is_last(level) => is_cut = true,
                _ => {
                    self.pending.push_back((term.into(), level + 1));
                    let earlier = self.children.entry(node).or_default().entry(term.into());
                    earlier.and_modify(|earlier| *earlier = earlier.hull(count)).or_insert(count);
                }
            }
        }
        label.model(&self.names.model(&ty.children));
        label.lines(leaves, MOST_LEAVES);
        label.is_cut |= is_cut;
    }

    fn is_leaf(&self, id: ElementId) -> bool {
        let element = &self.grammar[id];
        let is_text = |ty: TypeId| self.grammar[ty].children.is_empty() && self.grammar[ty].head.attributes.is_empty();
        let is_local = !element.global && element.label.is_none() && !self.roots.contains(&id);
        is_local && element.declaration().is_some() && self.types[id].iter().all(|&(ty, _)| is_text(ty))
    }

    fn group(&mut self, id: GroupId, level: usize) -> String {
        let (group, name) = (&self.grammar[id], self.names.group(id));
        let (text, look) = match group.role {
            _ if self.is_state(id) => (format!("state {name}"), "shape=ellipse, style=filled, fillcolor=\"#fdf1c7\""),
            Role::Substitution(_) => (format!("{name} or substitute"), "shape=ellipse, style=dashed"),
            _ => return format!("shape=octagon, style=dashed, label=<{}>", escaped(&name)),
        };
        for member in self.counts(&group.model).into_keys() {
            self.pending.push_front((member.into(), level));
            self.edge(Node::Group(id), member.into(), "style=dotted, arrowhead=none");
        }
        format!("{look}, margin=0.03, height=0.3, label=<{}>", escaped(&text))
    }
}
