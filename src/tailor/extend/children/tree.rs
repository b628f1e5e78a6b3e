//! A content model opened up for editing: its groups and inherited parts in place, and every part with a count.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::grammar::{ElementId, Grammar, Model, NameClass, Particle, Term, TypeId};
use crate::regular::{Count, Regex};
use crate::tailor::lineage::{Owner, inheritance, is_implied, written};
use crate::xml::Name;

index_vec::define_index_type! { pub(super) struct NodeId = u32; }

#[derive(Clone)]
pub(super) enum Kind {
    /// An element, a wildcard or a substitution group, with the names that it matches.
    Leaf(Particle, NameClass),
    Sequence,
    Choice,
    All,
    /// A mention of a named group. Its one part is the group's [`Kind::Body`].
    Mention(Particle),
    /// The particles that one type or group declares: one part, and what edits have put around it.
    Body(Owner),
    /// The bodies of a type and of those that it extends, the first base first. Nothing can be added to it.
    Whole,
}

#[derive(Clone)]
pub(super) struct Node {
    pub kind: Kind,
    pub count: Count,
    pub parts: Vec<NodeId>,
    pub parent: Option<NodeId>,
    /// Of a body: whether it has changed.
    is_edited: bool,
}

#[derive(Clone, Default)]
pub(super) struct Tree {
    pub nodes: IndexVec<NodeId, Node>,
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }
}

impl Tree {
    pub const ROOT: NodeId = NodeId::from_raw_unchecked(0);

    /// No model may have an intersection or a difference.
    pub fn of(grammar: &Grammar, ty: TypeId) -> Tree {
        let mut tree = Tree::default();
        tree.add(Kind::Whole, Count::ONCE, Vec::new());
        let lineage: Vec<TypeId> = inheritance(grammar, ty).collect();
        let bodies = lineage
            .into_iter()
            .rev()
            .map(|ty| tree.add_body(grammar, Owner::Type(ty), &written(grammar, ty).own))
            .collect();
        tree.set_parts(Tree::ROOT, bodies);
        tree
    }

    pub fn add(&mut self, kind: Kind, count: Count, parts: Vec<NodeId>) -> NodeId {
        let id = self.nodes.push(Node { kind, count, parts: Vec::new(), parent: None, is_edited: false });
        self.set_parts(id, parts);
        id
    }

    pub fn set_parts(&mut self, id: NodeId, parts: Vec<NodeId>) {
        parts.iter().for_each(|&part| self.nodes[part].parent = Some(id));
        self.nodes[id].parts = parts;
    }

    fn add_body(&mut self, grammar: &Grammar, owner: Owner, model: &Model) -> NodeId {
        let group = self.add_model(grammar, model);
        self.add(Kind::Body(owner), Count::ONCE, vec![group])
    }

    pub fn add_model(&mut self, grammar: &Grammar, model: &Model) -> NodeId {
        let (body, count) = model.as_repeat();
        let kind = match body {
            Regex::Symbol(particle) => match particle.term {
                Term::Group(group) if !is_implied(grammar, &grammar[group].role) => {
                    let body = self.add_body(grammar, Owner::Group(group), &grammar[group].model);
                    return self.add(Kind::Mention(particle.clone()), count, vec![body]);
                }
                _ => {
                    let rules = grammar.expand(body, &mut Regex::Symbol);
                    let names = rules.symbols().into_iter().map(|&rule: &ElementId| grammar[rule].names.clone());
                    let names = names.tree_reduce(|a, b| a.union(&b));
                    Kind::Leaf(particle.clone(), names.unwrap_or_default())
                }
            },
            Regex::Choice(_) => Kind::Choice,
            Regex::All(_) => Kind::All,
            Regex::Repeat(..) => {
                let inner = self.add_model(grammar, body);
                return self.add(Kind::Sequence, count, vec![inner]);
            }
            _ => Kind::Sequence,
        };
        let parts = body.parts().map(|part| self.add_model(grammar, part)).collect();
        self.add(kind, count, parts)
    }

    /// `node`, its parent, and so on.
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self[node].parent)
    }

    /// The innermost body at or around `node`, and its owner.
    pub fn body_of(&self, node: NodeId) -> Option<(NodeId, Owner)> {
        self.ancestry(node)
            .find_map(|own| if let Kind::Body(owner) = self[own].kind { Some((own, owner)) } else { None })
    }

    /// To be called for each node that changes.
    pub fn touch(&mut self, node: NodeId) {
        self.body_of(node).into_iter().for_each(|(body, _)| self.nodes[body].is_edited = true);
    }

    /// The model of each owner whose body has changed.
    pub fn edited(&self) -> impl Iterator<Item = (Owner, Model)> {
        self.nodes.iter_enumerated().filter_map(|(id, node)| match node.kind {
            Kind::Body(owner) if node.is_edited => Some((owner, self.model(id))),
            _ => None,
        })
    }

    pub fn model(&self, id: NodeId) -> Model {
        let Node { kind, count, parts, .. } = &self[id];
        let mut parts: Vec<Model> = parts.iter().map(|&part| self.model(part)).collect();
        let once = match kind {
            Kind::Leaf(particle, _) | Kind::Mention(particle) => Regex::Symbol(particle.clone()),
            Kind::Choice => Regex::Choice(parts),
            Kind::All => Regex::All(parts),
            Kind::Body(_) if parts.len() == 1 => parts.remove(0),
            Kind::Sequence | Kind::Body(_) | Kind::Whole => Regex::Sequence(parts),
        };
        if *count == Count::ONCE { once } else { Regex::Repeat(Box::new(once), *count) }
    }

    /// The leaves at and below `node`, from left to right, with their names.
    pub fn leaves(&self, node: NodeId) -> Vec<(NodeId, &NameClass)> {
        let (mut found, mut pending) = (Vec::new(), vec![node]);
        while let Some(node) = pending.pop() {
            if let Kind::Leaf(_, names) = &self[node].kind {
                found.push((node, names));
            }
            pending.extend(self[node].parts.iter().rev());
        }
        found
    }

    pub fn mentions(&self, node: NodeId, name: &Name) -> bool {
        self.leaves(node).iter().any(|(_, names)| names.contains(name))
    }

    /// The fewest children in one lap of `node`.
    pub fn shortest_lap(&self, node: NodeId) -> u64 {
        let parts =
            self[node].parts.iter().map(|&part| self.shortest_lap(part).saturating_mul(self[part].count.min.min(9)));
        match self[node].kind {
            Kind::Leaf(..) => 1,
            Kind::Choice => parts.min().unwrap_or(1),
            _ => parts.fold(0, u64::saturating_add),
        }
    }

    /// Whether a validator can tell the particle of each child without looking ahead, as XSD and DTD demand.
    pub fn is_deterministic(&self) -> bool {
        fn names(tree: &Tree, id: NodeId) -> Regex<&NameClass> {
            let parts = tree[id].parts.iter().map(|&part| names(tree, part));
            let once = match &tree[id].kind {
                Kind::Leaf(_, names) => Regex::Symbol(names),
                Kind::Choice => Regex::choice(parts),
                Kind::All => Regex::all(parts),
                _ => Regex::sequence(parts),
            };
            once.repeat(tree[id].count)
        }
        names(self, Tree::ROOT).ambiguity_by(|names| names.as_single(), |a, b| a.overlaps(b)).is_none()
    }
}
