//! A file as it is written: rules that refer to each other by name, with their abbreviations unexpanded.

use std::sync::Arc;

use index_vec::IndexVec;

use crate::diagnostic::Location;
use crate::formats::tg::implied::{AnyChild, RuleName};
use crate::grammar::{
    Attribute, ElementId, Grammar, GroupId, Key, Method, Methods, NameClass, NilSet, Preset, Tags, TypeId, TypeKind,
    Wildcard,
};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::values::{Datatype, Facet, Literal, ValueSet};
use crate::xml::Name;

/// A rule name at its place.
#[derive(Clone)]
pub(super) struct Mention {
    pub rule: RuleName,
    pub location: Location,
}

impl Mention {
    /// The rule name without its prefix.
    pub fn label(&self) -> Arc<str> {
        match &self.rule {
            (name, None) => name.local.clone(),
            (name, Some(suffix)) => format!("{}~{suffix}", name.local()).into(),
        }
    }
}

/// The rules keep their numbers in the grammar. Those that abbreviations stand for are added after them.
#[derive(Default)]
pub(super) struct File {
    /// All but the rules.
    pub header: Grammar,
    /// The first holds the rules before any `schema` line.
    pub sections: Vec<SectionSyntax>,
    pub elements: IndexVec<ElementId, ElementRule>,
    pub types: IndexVec<TypeId, TypeRule>,
    pub groups: IndexVec<GroupId, GroupRule>,
    pub values: Vec<ValuesRule>,
}

#[derive(Default)]
pub(super) struct SectionSyntax {
    /// That of the `schema` line.
    pub location: Option<Location>,
    /// The built-in simple types, each with its ancestors.
    pub builtins: Vec<Datatype>,
    pub reserved: NameClass,
    pub has_undeclared_root: bool,
    pub attributes: Vec<AttributeSyntax>,
}

pub(super) struct ElementRule {
    pub rule: Option<Mention>,
    pub section: usize,
    pub is_root: bool,
    pub global: bool,
    pub names: NameClass,
    pub typing: TypingSyntax,
    pub substitutes: Option<Mention>,
    pub keys: Vec<Key>,
    pub origin: Origin,
}

pub(super) enum TypingSyntax {
    Declared { ty: TypeUse, nillable: bool, is_abstract: bool, blocked: Methods, preset: Option<Preset> },
    Undeclared { ty: TypeUse, strict: bool },
    Cases(Vec<(Tags, NilSet, TypeUse)>),
}

pub(super) enum TypeUse {
    /// After a colon: the name of a type, or else the values of a simple type without a name.
    Values(Values),
    Inline(TypeId),
}

pub(super) struct TypeRule {
    pub rule: Option<Mention>,
    pub section: usize,
    pub name: Option<Name>,
    pub is_abstract: bool,
    pub links: Links,
    pub definition: TypeDefinition,
    pub origin: Origin,
}

/// What stands between the name of a type and its body. `None` leaves a link to the defaults.
pub(super) struct Links {
    pub base: Option<Option<(Mention, Method)>>,
    /// Whether the body adds to that of the base.
    pub inherits: bool,
    pub members: Option<Vec<Mention>>,
    pub blocked: Methods,
}

pub(super) enum TypeDefinition {
    Body(TypeKind, Box<Body>),
    /// By its number in [`File::values`].
    Datatype(usize),
}

pub(super) struct Body {
    pub head: HeadSyntax,
    pub unless: Vec<HeadSyntax>,
    pub children: ModelSyntax,
}

#[derive(Default)]
pub(super) struct HeadSyntax {
    pub attributes: Vec<AttributeSyntax>,
    pub others: Option<Others>,
    pub text: Option<Values>,
}

pub(super) enum Others {
    Wildcard(Wildcard),
    /// The names, and the wildcard that they came from.
    Spelled(NameClass, Option<Wildcard>),
}

/// An attribute, and the values that are still to be put into it.
pub(super) type AttributeSyntax = (Attribute, Option<Values>);

pub(super) type ModelSyntax = Regex<(Target, Origin)>;

pub(super) enum Target {
    Element(Mention),
    Inline(ElementId),
    Group(Mention),
    Wildcard(AnyChild),
}

pub(super) struct GroupRule {
    pub rule: Mention,
    pub role: RoleSyntax,
    pub model: ModelSyntax,
    pub origin: Origin,
}

pub(super) enum RoleSyntax {
    Named(Name),
    Labelled,
    Substitution(Mention),
    Wildcard(Wildcard),
}

/// A `values` or `datatype` rule, or the datatype of a `simple type`.
pub(super) struct ValuesRule {
    pub rule: Mention,
    /// That of the datatype, if it defines one.
    pub name: Option<Name>,
    pub ty: Option<TypeId>,
    pub values: Values,
    pub origin: Origin,
}

pub(super) struct Values {
    pub form: Form,
    pub parts: Vec<Values>,
    pub origin: Origin,
}

/// What makes a set of values from its parts.
pub(super) enum Form {
    Given(ValueSet),
    Named(Mention),
    Restriction(Vec<Facet>),
    List,
    Members,
    EqualTo(Literal),
    Union,
    Intersection,
    Difference,
}
