//! Ties the learned classes into a single-type grammar, with rules in the order in which a reader meets them.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contexts::{ClassId, Classes, Family, Hierarchy, Site};
use super::models::Learned;
use super::summary::{DOCUMENT, NameId, Step, Summary};
use super::{datatypes, labels};
use crate::grammar::{
    Attribute, Base, Case, Declaration, Element, ElementId, Grammar, Group, GroupId, Head, Method, Model, NameClass,
    Process, Role, Scope, Type, TypeId, TypeKind, Typing, Wildcard,
};
use crate::origin::Origin;
use crate::values::{Datatype, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

/// The built-in types come first, as in a grammar that was read from an XSD.
const ANY_TYPE: TypeId = TypeId::from_raw_unchecked(0);

pub(super) fn grammar(
    summary: &Summary,
    classes: &Classes<'_>,
    families: &[Family],
    learned: &BTreeMap<ClassId, Learned>,
) -> Grammar {
    let (grammar, types, texts, elements, chosen, pending, skipped) = Default::default();
    let mut builder = Builder { summary, classes, learned, grammar, types, texts, elements, chosen, pending, skipped };
    builder.grammar.types.push(Type::new(Head::with_text(ValueSet::any()), Model::EMPTY));
    Datatype::builtins().iter().for_each(|builtin| _ = builder.simple_type(builtin.clone()));
    let mut taken: FxHashSet<Name> =
        families.iter().flat_map(|family| family.tags.keys()).map(|&tag| summary.names[tag].clone()).collect();
    for family in families {
        let ty = builder.family(family, &mut taken);
        builder.chosen.extend(family.sites.iter().map(|&site| (site, ty)));
    }
    for name in classes.steps(DOCUMENT).map(|(step, _)| step.name).dedup() {
        let root = builder.element((DOCUMENT, name));
        builder.grammar.elements[root].global = true;
        builder.grammar.roots.push(root);
    }
    while let Some((ty, class)) = builder.pending.pop_front() {
        builder.grammar.types[ty].children = match &learned[&class] {
            Learned { is_map: true, .. } => Model::from(builder.any_child()).star(),
            Learned { children, .. } => children.substitute(&mut |&name| builder.element((class, name)).into()),
        };
    }
    builder.define_any_type();
    // `xsi:type` may name any type where `xs:anyType` is declared, but only if it is known to derive from that.
    let skipped = builder.skipped.map(|(ty, _)| ty);
    for (_, ty) in builder.grammar.types.iter_mut_enumerated().skip(1).filter(|&(id, _)| Some(id) != skipped) {
        ty.base.get_or_insert(Base { ty: ANY_TYPE, method: Method::Restriction });
    }
    let prefixes = summary.prefixes.iter().sorted_by_key(|&(_, uses)| std::cmp::Reverse(uses));
    builder.grammar.prefixes = prefixes.map(|(binding, _)| binding.clone()).collect();
    builder.grammar
}

struct Builder<'a> {
    summary: &'a Summary,
    classes: &'a Classes<'a>,
    learned: &'a BTreeMap<ClassId, Learned>,
    grammar: Grammar,
    types: FxHashMap<ClassId, TypeId>,
    /// The simple types.
    texts: FxHashMap<Datatype, TypeId>,
    /// By name, type and whether they are nillable.
    elements: FxHashMap<(NameId, TypeId, bool), ElementId>,
    /// The declared type where `xsi:type` is used.
    chosen: FxHashMap<Site, TypeId>,
    /// The types whose children are still to be filled in.
    pending: VecDeque<(TypeId, ClassId)>,
    /// The type of what a wildcard skips, and that wildcard.
    skipped: Option<(TypeId, GroupId)>,
}

impl Builder<'_> {
    fn element(&mut self, (parent, name): Site) -> ElementId {
        let (ty, nillable) = match self.classes.child(parent, Step { name, tag: None }) {
            Some(class) if !self.chosen.contains_key(&(parent, name)) => {
                (self.type_of(class), self.learned[&class].nillable)
            }
            _ => {
                let mut variants = self.classes.steps(parent).filter(|(step, _)| step.name == name);
                (self.chosen[&(parent, name)], variants.any(|(_, class)| self.learned[&class].nillable))
            }
        };
        *self.elements.entry((name, ty, nillable)).or_insert_with(|| {
            let typing = Typing::Declared(Declaration { nillable, ..Declaration::new(ty) });
            self.grammar.elements.push(Element::new(NameClass::name(self.summary.names[name].clone()), typing))
        })
    }

    /// The anonymous type of a class.
    fn type_of(&mut self, class: ClassId) -> TypeId {
        if let Some(&ty) = self.types.get(&class) {
            return ty;
        }
        let learned = &self.learned[&class];
        let ty = if learned.is_bare_text() { self.simple_type(datatype_of(learned)) } else { self.new_type(class) };
        self.types.insert(class, ty);
        ty
    }

    fn simple_type(&mut self, datatype: Datatype) -> TypeId {
        if let Some(&ty) = self.texts.get(&datatype) {
            return ty;
        }
        let base = datatype.base().map_or(ANY_TYPE, |base| self.simple_type(base.clone()));
        let ty = self.grammar.types.push(Type {
            name: datatype.name().cloned(),
            kind: TypeKind::Simple,
            base: Some(Base { ty: base, method: Method::Restriction }),
            ..Type::new(Head::with_text(datatype.clone().into()), Model::EMPTY)
        });
        self.texts.insert(datatype, ty);
        ty
    }

    fn new_type(&mut self, class: ClassId) -> TypeId {
        let ty = self.grammar.types.push(Type::new(self.learned[&class].head.clone(), Model::EMPTY));
        self.pending.push_back((ty, class));
        ty
    }

    /// Makes the types of a family, and returns the one that its elements are declared with.
    fn family(&mut self, family: &Family, taken: &mut FxHashSet<Name>) -> TypeId {
        let base = match family.hierarchy {
            Hierarchy::Any => ANY_TYPE,
            Hierarchy::AnySimple => self.simple_type(datatypes::builtin("anySimpleType")),
            Hierarchy::Shared(class) => self.new_type(class),
            Hierarchy::Abstract => {
                let nothing = Type::new(Head::with_text(ValueSet::empty_string()), Model::EMPTY);
                self.grammar.types.push(Type { is_abstract: true, ..nothing })
            }
        };
        let extends = !family.has_builtin_tags();
        if extends && let (Some(&(_, element)), Some(&tag)) = (family.sites.first(), family.tags.keys().next()) {
            let (namespace, stem) =
                (self.summary.names[tag].namespace(), labels::type_name(self.summary.names[element].local()));
            let mut names =
                (1..).map(|n| Name::new(namespace, if n == 1 { stem.clone() } else { format!("{stem}{n}") }));
            self.grammar.types[base].name = names.find(|name| taken.insert(name.clone()));
        }
        for (&tag, &class) in &family.tags {
            let (name, learned) = (self.summary.names[tag].clone(), &self.learned[&class]);
            if family.hierarchy == Hierarchy::AnySimple || (!extends && learned.is_bare_text()) {
                self.simple_type(datatype_of(learned).named(name, Origin::default()));
            } else {
                let (ty, method) =
                    (self.new_type(class), if extends { Method::Extension } else { Method::Restriction });
                self.grammar.types[ty].name = Some(name);
                self.grammar.types[ty].base = Some(Base { ty: base, method });
            }
        }
        base
    }

    /// The wildcard for one element, which is not looked into.
    fn any_child(&mut self) -> GroupId {
        if let Some((_, group)) = self.skipped {
            return group;
        }
        let wildcard = Wildcard { names: NameClass::any(), process: Process::Skip };
        let ty = self.grammar.types.next_idx();
        let element = self.grammar.elements.push(Element::new(NameClass::any(), Typing::Cases(vec![Case::always(ty)])));
        let (group, anything) = self.open_type(wildcard, Model::from(element), Vec::new());
        self.grammar.types.push(anything);
        self.skipped = Some((ty, group));
        group
    }

    /// A group for `wildcard`, which `child` spells out, and the type that has any number of those, text and attributes.
    fn open_type(&mut self, wildcard: Wildcard, child: Model, attributes: Vec<Attribute>) -> (GroupId, Type) {
        let role = Role::Wildcard(wildcard.clone());
        let group = self.grammar.groups.push(Group { role, model: child, origin: Origin::default() });
        let head = Head { attributes, others: NameClass::any(), wildcard: Some(wildcard), text: ValueSet::any() };
        (group, Type::new(head, Model::from(group).star()))
    }

    /// Any attributes, text and children. Roots and attributes in a namespace are global, and keep their types there.
    fn define_any_type(&mut self) {
        let wildcard = Wildcard { names: NameClass::any(), process: Process::Lax };
        let roots = self.grammar.roots.iter().filter_map(|&root| self.grammar[root].names.as_single().cloned());
        let typing = Typing::Undeclared { any_type: ANY_TYPE, strict: false };
        let others = self.grammar.elements.push(Element::new(NameClass::names(roots).complement(), typing));
        let model = Model::choice(self.grammar.roots.iter().copied().chain([others]).map(Model::from));
        let attributes = self.grammar.types.iter().flat_map(|ty| &ty.head.attributes);
        let globals = attributes.filter(|attribute| attribute.scope == Scope::Global).unique_by(|global| &global.name);
        let attributes = globals.map(|global| Attribute { required: false, scope: Scope::Wildcard, ..global.clone() });
        let (_, open) = self.open_type(wildcard, model, attributes.collect());
        let name = Some(Name::new(XSD_NAMESPACE, "anyType"));
        self.grammar.types[ANY_TYPE] = Type { name, kind: TypeKind::Any, ..open };
    }
}

fn datatype_of(learned: &Learned) -> Datatype {
    learned.head.text.as_datatype().cloned().unwrap_or_else(|| datatypes::builtin("string"))
}
