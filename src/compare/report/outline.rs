//! A grammar as its author sees it: global declarations, each with all that is written inside it.
//!
//! A grammar spells out what a type inherits, so one place in a file turns up in many rules. Groups and base types are
//! therefore walked first, and a place belongs to the first declaration that has it. The cost is the grammar's size.

use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::identity::Place;
use super::{Declaration, DeclarationKind};
use crate::diagnostic::Location;
use crate::grammar::{Attribute, ElementId, Grammar, Head, Model, Naming, Role, Scope, Term, Type, TypeId, TypeKind};
use crate::origin::Origin;
use crate::xml::Name;

#[derive(Default)]
pub(super) struct Outline {
    declarations: Vec<Declaration>,
    /// For each declaration, a digest of what is written inside it.
    digests: Vec<u64>,
    by_name: FxHashMap<(DeclarationKind, Name), usize>,
    by_location: FxHashMap<Location, usize>,
    element_places: IndexVec<ElementId, Option<Arc<str>>>,
    element_names: FxHashSet<Name>,
    /// The namespaces of the named types, by local name.
    type_namespaces: FxHashMap<Arc<str>, Vec<Arc<str>>>,
}

impl Outline {
    pub fn of(grammar: &Grammar) -> Outline {
        let outline = Outline {
            element_places: index_vec![None; grammar.elements.len()],
            element_names: grammar.elements.iter().filter_map(|rule| rule.names.as_single()).cloned().collect(),
            ..Outline::default()
        };
        let mut walk = Walk { grammar, outline, seen: FxHashSet::default(), pending: Vec::new() };
        walk.attributes();
        if grammar.naming == Naming::AsWritten {
            walk.shared_attributes();
        }
        walk.groups();
        walk.types();
        walk.elements();
        walk.outline
    }

    /// The global declaration in which this place lies.
    pub fn around(&self, location: &Location) -> Option<&Declaration> {
        self.by_location.get(location).map(|&position| &self.declarations[position])
    }

    /// Its own declaration of that kind and name.
    pub fn namesake(&self, kind: DeclarationKind, name: &Name) -> Option<&Declaration> {
        self.by_name.get(&(kind, name.clone())).map(|&position| &self.declarations[position])
    }

    /// Whether some rule, global or local, is for this name alone.
    pub fn has_element(&self, name: &Name) -> bool {
        self.element_names.contains(name)
    }

    /// Whether both have the declaration, and write it alike.
    pub fn agrees_on(&self, other: &Outline, declaration: &Declaration) -> bool {
        let key = (declaration.kind, declaration.name.clone());
        let [own, theirs] = [self, other].map(|outline| outline.by_name.get(&key).map(|&at| outline.digests[at]));
        own.is_some() && own == theirs
    }

    /// Whether both write all their declarations alike, and in the same order.
    pub fn agrees_with(&self, other: &Outline) -> bool {
        self.digests == other.digests
    }

    /// The namespaces in which a type has this local name.
    pub fn type_namespaces(&self, local: &str) -> &[Arc<str>] {
        self.type_namespaces.get(local).map_or(&[], Vec::as_slice)
    }

    pub fn place(&self, grammar: &Grammar, element: ElementId) -> Place {
        let name = self.element_places.get(element).cloned().flatten();
        let name = name.unwrap_or_else(|| super::extent::names(&grammar[element].names).into());
        Place { name, location: grammar[element].origin.location.clone() }
    }
}

struct Walk<'g> {
    grammar: &'g Grammar,
    outline: Outline,
    /// The anonymous types that some declaration has.
    seen: FxHashSet<TypeId>,
    /// The elements inside the latest declaration that are still to be read.
    pending: Vec<(ElementId, Arc<str>)>,
}

impl<'g> Walk<'g> {
    fn attributes(&mut self) {
        for attribute in &self.grammar.global_attributes {
            self.begin(DeclarationKind::Attribute, &attribute.name, &attribute.origin);
            self.attribute(attribute);
        }
        for (group, head) in &self.grammar.attribute_groups {
            self.begin(DeclarationKind::AttributeGroup, &group.name, &group.origin);
            self.head(head);
        }
    }

    /// In a DTD, a definition that several elements have comes from a parameter entity, and belongs to none of them.
    fn shared_attributes(&mut self) {
        let all = self.grammar.types.iter().flat_map(|ty| &ty.head.attributes);
        for attribute in all.duplicates_by(|attribute| &attribute.origin.location) {
            self.begin(DeclarationKind::Attribute, &attribute.name, &attribute.origin);
            self.attribute(attribute);
        }
    }

    fn groups(&mut self) {
        for group in &self.grammar.groups {
            let (kind, name) = match &group.role {
                Role::Named(name) => (DeclarationKind::Group, name.clone()),
                Role::Labelled(label) if group.origin.location.is_some() => {
                    (DeclarationKind::Define, Name::unqualified(label.clone()))
                }
                _ => continue,
            };
            let place = self.begin(kind, &name, &group.origin);
            self.model(&group.model, &place);
            self.finish();
        }
    }

    fn types(&mut self) {
        let grammar = self.grammar;
        let named = grammar.types.iter_enumerated().filter(|(_, ty)| !ty.is_builtin());
        let named = named.filter_map(|(id, ty)| Some((id, ty.name.as_ref()?)));
        for (id, name) in named.sorted_by_cached_key(|&(id, _)| grammar.ancestry(id).count()) {
            self.outline.type_namespaces.entry(name.local.clone()).or_default().push(name.namespace.clone());
            let place = self.begin(type_kind(&grammar[id]), name, &grammar[id].origin);
            self.content(id, &place);
            self.finish();
        }
    }

    /// The global ones first. Others are left over only in sources that have no global declarations.
    fn elements(&mut self) {
        let rules = self.grammar.elements.iter_enumerated().sorted_by_key(|(_, rule)| !rule.global);
        for (id, rule) in rules {
            if let (None, Some(name)) = (&self.outline.element_places[id], rule.names.as_single()) {
                let place = match &rule.label {
                    Some(label) => self.begin(DeclarationKind::Define, &Name::unqualified(label.clone()), &rule.origin),
                    None => self.begin(DeclarationKind::Element, name, &rule.origin),
                };
                self.outline.element_places[id] = Some(place.clone());
                self.pending.push((id, place));
                self.finish();
            }
        }
    }

    /// Starts a declaration, which then gets all that is claimed and noted. Returns the name of its place.
    fn begin(&mut self, kind: DeclarationKind, name: &Name, origin: &Origin) -> Arc<str> {
        self.outline.by_name.entry((kind, name.clone())).or_insert(self.outline.declarations.len());
        self.outline.declarations.push(Declaration { kind, name: name.clone(), location: origin.location.clone() });
        self.outline.digests.push(FxBuildHasher.hash_one(name));
        self.claim(origin);
        format!("{kind} {name}").into()
    }

    fn finish(&mut self) {
        while let Some((id, place)) = self.pending.pop() {
            let rule = &self.grammar[id];
            self.claim(&rule.origin);
            self.note(rule.substitutes.map(|head| &self.grammar[head].names));
            self.note(rule.declaration().map(|own| (own.nillable, own.is_abstract, own.blocked, &own.preset)));
            for key in &rule.keys {
                self.claim(&key.origin);
                self.note((&key.kind, &key.selector, &key.fields));
            }
            for ty in rule.types() {
                self.note(&self.grammar[ty].name);
                if self.grammar[ty].name.is_none() && self.seen.insert(ty) {
                    self.content(ty, &place);
                }
            }
        }
    }

    fn claim(&mut self, origin: &Origin) {
        if let Some(location) = &origin.location {
            self.outline.by_location.entry(location.clone()).or_insert(self.outline.declarations.len() - 1);
        }
    }

    fn note(&mut self, fact: impl Hash) {
        if let Some(digest) = self.outline.digests.last_mut() {
            *digest = FxBuildHasher.hash_one((*digest, fact));
        }
    }

    fn content(&mut self, id: TypeId, place: &str) {
        let ty = &self.grammar[id];
        self.claim(&ty.origin);
        self.note((ty.is_abstract, ty.blocked, ty.base.map(|base| (&self.grammar[base.ty].name, base.method))));
        self.head(&ty.head);
        self.model(&ty.children, place);
    }

    fn head(&mut self, head: &Head) {
        self.note((&head.text, &head.wildcard));
        for attribute in head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard) {
            self.attribute(attribute);
        }
    }

    fn attribute(&mut self, attribute: &Attribute) {
        self.note((&attribute.name, &attribute.values, attribute.required, &attribute.preset));
        self.claim(&attribute.origin);
    }

    fn model(&mut self, model: &'g Model, place: &str) {
        let grammar = self.grammar;
        self.note(model.map(&mut |particle| match particle.term {
            Term::Element(element) => FxBuildHasher.hash_one(&grammar[element].names),
            Term::Group(group) => match &grammar[group].role {
                Role::Substitution(head) => FxBuildHasher.hash_one(&grammar[*head].names),
                Role::Named(name) => FxBuildHasher.hash_one(name),
                Role::Wildcard(wildcard) => FxBuildHasher.hash_one(wildcard),
                Role::Labelled(label) => FxBuildHasher.hash_one(label),
            },
        }));
        for particle in model.symbols() {
            self.claim(&particle.origin);
            let is_local = |&id: &ElementId| !grammar[id].global && grammar[id].label.is_none();
            if let Some(id) = particle.term.as_element().filter(is_local)
                && let (None, Some(name)) = (&self.outline.element_places[id], grammar[id].names.as_single())
            {
                let place: Arc<str> = format!("{place}/{name}").into();
                self.outline.element_places[id] = Some(place.clone());
                self.pending.push((id, place));
            }
        }
    }
}

fn type_kind(ty: &Type) -> DeclarationKind {
    if ty.kind == TypeKind::Simple { DeclarationKind::SimpleType } else { DeclarationKind::ComplexType }
}
