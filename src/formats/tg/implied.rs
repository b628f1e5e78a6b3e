//! What a `.tg` file leaves unsaid: the built-in types of a section, its wildcards, and what an extension inherits.

use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::grammar::{
    Attribute, Base, ElementId, GroupId, Head, Method, Model, NameClass, Process, Scope, Type, TypeId, TypeKind,
    Wildcard,
};
use crate::regular::Regex;
use crate::values::{Datatype, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

/// The name of a rule, with what follows its `~`.
pub(super) type RuleName = (Name, Option<Arc<str>>);

/// What a name is the name of, which decides how its prefix, or the lack of one, is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    /// An element or a group.
    Element,
    Attribute,
    /// A type or a key.
    Other,
}

/// What `#any` says.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AnyChild {
    pub wildcard: Wildcard,
    /// Whose global elements it matches. A skip wildcard has section 0.
    pub section: usize,
    /// Whether a strict wildcard lacks the rule for elements that have `xsi:type` in place of a declaration.
    pub declared_only: bool,
}

impl AnyChild {
    pub fn of_any_name(process: Process, section: usize) -> Self {
        AnyChild { wildcard: Wildcard { names: NameClass::any(), process }, section, declared_only: false }
    }
}

/// The rules under one `schema` line, or those before the first, which have no built-in types.
#[derive(Default)]
pub(super) struct Section {
    pub any_type: Option<TypeId>,
    /// The simple type that goes with each named datatype, built-in ones included.
    pub simple_types: FxHashMap<Datatype, TypeId>,
    /// The global elements that are not abstract.
    pub globals: Vec<(ElementId, Name)>,
    /// The names of all global elements, and the reserved ones.
    pub declared: NameClass,
    /// The global attributes, as a wildcard lets them in.
    pub attributes: Vec<Attribute>,
}

impl Section {
    /// That of a type with a body, unless it names one.
    pub fn default_base(&self) -> Option<Base> {
        self.any_type.map(restriction_of)
    }

    /// The simple type of these values. Its base and its members are the nearest types that have names.
    pub fn simple_type(&self, values: ValueSet) -> Type {
        let (mut base, mut members) = (self.simple_types.get(&Datatype::builtins()[0]).copied(), IndexSet::new());
        if let Some(datatype) = values.as_datatype() {
            let mut ancestors = std::iter::successors(datatype.base(), |ancestor| ancestor.base());
            base = ancestors.find_map(|ancestor| self.simple_types.get(ancestor).copied());
            self.collect_members(datatype, &mut members);
        }
        Type {
            kind: TypeKind::Simple,
            base: base.or(self.any_type).map(restriction_of),
            members: members.into_iter().collect(),
            ..Type::new(Head::with_text(values), Model::EMPTY)
        }
    }

    fn collect_members(&self, union: &Datatype, members: &mut IndexSet<TypeId>) {
        for member in union.members() {
            match self.simple_types.get(member) {
                Some(&ty) => _ = members.insert(ty),
                None => self.collect_members(member, members),
            }
        }
    }

    /// Adds to `head` what an attribute wildcard lets in.
    pub fn open(&self, head: &mut Head, wildcard: Wildcard) {
        let checked = if wildcard.process == Process::Skip { &[] } else { &self.attributes[..] };
        let listed = NameClass::names(head.attributes.iter().map(|attribute| attribute.name.clone()));
        let admitted = wildcard.names.difference(&listed);
        head.attributes.extend(checked.iter().filter(|global| admitted.contains(&global.name)).cloned());
        head.others = if wildcard.process == Process::Strict { NameClass::none() } else { wildcard.names.clone() };
        head.wildcard = Some(wildcard);
    }

    /// The elements that a lax or strict wildcard matches by their declarations.
    pub fn declared_among(&self, names: &NameClass) -> impl Iterator<Item = ElementId> {
        self.globals.iter().filter(|(_, name)| names.contains(name)).map(|&(id, _)| id)
    }

    /// Any text, any attributes and any number of `child`: `xs:anyType` but for its name, or what a skip wildcard matches.
    pub fn open_type(&self, process: Process, child: GroupId) -> Type {
        let mut head = Head::with_text(ValueSet::any());
        self.open(&mut head, Wildcard { names: NameClass::any(), process });
        Type::new(head, Model::from(child).star())
    }
}

pub(super) fn restriction_of(ty: TypeId) -> Base {
    Base { ty, method: Method::Restriction }
}

pub(super) fn any_type_name() -> Name {
    Name::new(XSD_NAMESPACE, "anyType")
}

/// Whether this is how a built-in type is mentioned: by its name, perhaps with the number of a section.
pub(super) fn is_given((name, suffix): &RuleName) -> bool {
    is_builtin(name) && suffix.as_ref().is_none_or(|suffix| suffix.parse::<usize>().is_ok())
}

pub(super) fn is_builtin(name: &Name) -> bool {
    name.namespace() == XSD_NAMESPACE && (name.local() == "anyType" || Datatype::builtin(name.local()).is_some())
}

/// The text of a body that does not mention it. `extended` is the base that it inherits from.
pub(super) fn default_text(extended: Option<&Type>, children: &Model) -> ValueSet {
    match extended.map(|base| &base.head.text) {
        Some(text) if *text != ValueSet::empty_string() => text.clone(),
        _ if children.is_empty() => ValueSet::empty_string(),
        _ => ValueSet::blank(),
    }
}

/// Those that an extension takes over from its base, and that a body lists where a wildcard gives the others.
pub(super) fn listed_attributes(head: &Head) -> impl Iterator<Item = &Attribute> {
    head.attributes.iter().filter(|attribute| attribute.scope != Scope::Wildcard)
}

pub(super) fn extended_model(base: &Model, own: Model) -> Model {
    match (base.is_empty(), own.is_empty()) {
        (true, _) => own,
        (_, true) => base.clone(),
        _ => Regex::Sequence(vec![base.clone(), own]),
    }
}

/// Joins sets in pairs, so that thousands of them do not cost their number squared.
pub(super) fn union(sets: Vec<ValueSet>) -> ValueSet {
    sets.into_iter().tree_reduce(|a, b| a.union(&b)).unwrap_or_else(ValueSet::nothing)
}
