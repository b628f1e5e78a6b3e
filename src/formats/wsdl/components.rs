//! The elements and types of a service's schemas by name, and the elements that the rpc style adds to them.

use rustc_hash::FxHashMap;

use super::files::{expand, not_found};
use crate::diagnostic::Result;
use crate::grammar::{Element, ElementId, Grammar, Head, Model, Particle, Term, Type, TypeId};
use crate::limits::Limits;
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::ValueSet;
use crate::xml::{Name, Node};

pub(super) struct Components {
    pub grammar: Grammar,
    /// The global elements, in the order of their declarations.
    pub globals: Vec<ElementId>,
    pub has_wrappers: bool,
    elements: FxHashMap<Name, ElementId>,
    types: FxHashMap<Name, TypeId>,
    limits: Limits,
    /// The parts of messages so far, once for each use.
    size: usize,
}

impl Components {
    pub fn new(grammar: Grammar, limits: Limits) -> Self {
        let globals: Vec<ElementId> = grammar.roots.iter().copied().filter(|&root| grammar[root].global).collect();
        let elements = globals.iter().filter_map(|&id| Some((grammar[id].names.as_single()?.clone(), id))).collect();
        let types = grammar.types.iter_enumerated().filter_map(|(id, ty)| Some((ty.name.clone()?, id))).collect();
        Components { grammar, globals, has_wrappers: false, elements, types, limits, size: 0 }
    }

    pub fn element(&self, node: Node<'_>, written: &str) -> Result<ElementId> {
        let name = expand(node, written)?;
        self.elements
            .get(&name)
            .copied()
            .ok_or_else(|| not_found(node, "element", written, &name, self.elements.keys()))
    }

    pub fn ty(&self, node: Node<'_>, written: &str) -> Result<TypeId> {
        let name = expand(node, written)?;
        self.types.get(&name).copied().ok_or_else(|| not_found(node, "type", written, &name, self.types.keys()))
    }

    /// Operations, bindings and interfaces multiply each other, so a small file can ask for many parts.
    pub fn charge(&mut self, node: Node<'_>, parts: usize) -> Result<()> {
        self.size = self.size.saturating_add(parts).saturating_add(1);
        let checked = self.limits.check_states("the service, with the messages of all its operations,", self.size);
        checked.map_err(|error| error.at(node.location()))
    }

    /// A new element, which stands at `node`.
    pub fn declare(&mut self, name: Name, ty: TypeId, node: Node<'_>) -> ElementId {
        self.has_wrappers = true;
        self.grammar.elements.push(Element { origin: node.location().into(), ..Element::declared(name, ty) })
    }

    /// A new type that holds just these elements, in this order.
    pub fn sequence_type(&mut self, children: &[ElementId], node: Node<'_>) -> TypeId {
        let mention = |&child: &ElementId| -> Model {
            let origin = Origin::new(self.grammar[child].origin.location.clone(), None);
            Regex::Symbol(Particle { term: Term::Element(child), origin })
        };
        let ty = Type::new(Head::with_text(ValueSet::blank()), Regex::Sequence(children.iter().map(mention).collect()));
        self.grammar.types.push(Type { origin: node.location().into(), ..ty })
    }
}
