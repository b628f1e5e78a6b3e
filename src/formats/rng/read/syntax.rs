//! A schema as both syntaxes write it, with its names, datatypes and files resolved, but not its references.

use std::sync::Arc;

use itertools::Itertools;

use crate::diagnostic::{Error, Result};
use crate::grammar::NameClass;
use crate::origin::Origin;
use crate::values::ValueSet;
use crate::xml::Name;

/// As the standard spells it, without the last slash.
pub(super) const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns";

pub(super) struct Node {
    pub kind: Kind,
    pub origin: Origin,
}

pub(super) enum Kind {
    Empty,
    NotAllowed,
    Text,
    Element(NameClass, Box<Node>),
    Attribute {
        names: NameClass,
        value: Box<Node>,
        default: Option<Arc<str>>,
    },
    Joined(Operator, Vec<Node>),
    Wrapped(Wrapper, Box<Node>),
    /// A `value`, or a `data` with any `except`.
    Data(ValueSet, Option<Box<Node>>),
    Ref {
        name: Arc<str>,
        in_parent: bool,
    },
    Grammar(Vec<Component>),
    /// What a reference or a grammar becomes once it is [linked](super::link).
    Defined(DefinitionId),
}

index_vec::define_index_type! { pub(super) struct DefinitionId = u32; }

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Group,
    Interleave,
    Choice,
}

#[derive(Clone, Copy)]
pub(super) enum Wrapper {
    Optional,
    ZeroOrMore,
    OneOrMore,
    Mixed,
    List,
}

/// A `define`, or with no name a `start`.
pub(super) struct Component {
    pub name: Option<Arc<str>>,
    pub combine: Option<Operator>,
    pub body: Node,
    pub origin: Origin,
}

/// What messages call the component of this name.
pub(super) fn title(name: Option<&str>) -> String {
    format!("`{}`", name.unwrap_or("start"))
}

impl Node {
    /// One of the `parts` stands for itself.
    pub fn joined(operator: Operator, parts: Vec<Node>, origin: &Origin) -> Node {
        match <[Node; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => {
                Node { kind: Kind::Joined(operator, parts), origin: Origin::new(origin.location.clone(), None) }
            }
        }
    }

    /// The patterns directly inside it, but for the components of a grammar.
    pub fn parts_mut(&mut self) -> &mut [Node] {
        match &mut self.kind {
            Kind::Joined(_, parts) => parts,
            Kind::Element(_, part)
            | Kind::Attribute { value: part, .. }
            | Kind::Wrapped(_, part)
            | Kind::Data(_, Some(part)) => std::slice::from_mut(part),
            _ => &mut [],
        }
    }
}

/// A name class, with what section 4.16 of the standard needs to know of how it was written.
#[derive(Default)]
pub(super) struct Names {
    pub class: NameClass,
    has_any_name: bool,
    has_namespace: bool,
    has_xmlns: bool,
}

impl Names {
    pub fn name(name: Name) -> Names {
        let has_xmlns = name.namespace() == XMLNS_NAMESPACE || (name.namespace(), name.local()) == ("", "xmlns");
        Names { class: NameClass::name(name), has_xmlns, ..Names::default() }
    }

    pub fn any_name(except: Names) -> Result<Names> {
        if except.has_any_name {
            return Err(Error::schema("the exception to `anyName` has an `anyName`").note("it would leave nothing"));
        }
        Ok(Names { class: except.class.complement(), has_any_name: true, ..except })
    }

    pub fn namespace(namespace: &str, except: Names) -> Result<Names> {
        if except.has_any_name || except.has_namespace {
            let error = Error::schema("the exception to `nsName` has a wildcard");
            return Err(error.note("list the names that it leaves out"));
        }
        let class = NameClass::namespaces([namespace.into()]).difference(&except.class);
        let has_xmlns = except.has_xmlns || namespace == XMLNS_NAMESPACE;
        Ok(Names { class, has_any_name: false, has_namespace: true, has_xmlns })
    }

    pub fn choice(parts: Vec<Names>) -> Names {
        let both = |a: Names, b: Names| Names {
            class: a.class.union(&b.class),
            has_any_name: a.has_any_name || b.has_any_name,
            has_namespace: a.has_namespace || b.has_namespace,
            has_xmlns: a.has_xmlns || b.has_xmlns,
        };
        parts.into_iter().tree_reduce(both).unwrap_or_default()
    }

    pub fn of_attribute(self) -> Result<NameClass> {
        if self.has_xmlns {
            let error = Error::schema("a namespace declaration is named as an attribute");
            return Err(error.note("remove it: RELAX NG allows namespace declarations everywhere"));
        }
        Ok(self.class)
    }
}

/// Documentation without the indentation that its lines share. `None` if it is blank.
pub(super) fn documentation<'a>(paragraphs: impl IntoIterator<Item = &'a str>) -> Option<Arc<str>> {
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let dedented = |text: &str| {
        // What follows a start tag on its line says nothing about indentation.
        let shared = text.lines().skip(1).filter(|line| !line.trim_ascii().is_empty()).map(indent).min().unwrap_or(0);
        text.trim_ascii().lines().map(|line| line[shared.min(indent(line))..].trim_ascii_end()).join("\n")
    };
    let text = paragraphs.into_iter().map(dedented).filter(|text| !text.is_empty()).join("\n\n");
    (!text.is_empty()).then(|| text.into())
}
