//! Identity constraints: `xs:unique`, `xs:key` and `xs:keyref`. ID and IDREF belong to datatypes.

use super::{ElementId, Grammar, NameClass, TypeId, TypeKind};
use crate::diagnostic::Origin;
use crate::values::{Shape, ValueSet};
use crate::xml::Name;

#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub name: Name,
    pub kind: KeyKind,
    /// Alternative paths from the scope element to the elements that are constrained.
    pub selector: Vec<KeyPath>,
    /// For each field, alternative paths from a selected element to its value.
    pub fields: Vec<Vec<KeyPath>>,
    pub origin: Origin,
}

impl Key {
    /// Whether both have one name and one meaning.
    pub fn is_same_as(&self, other: &Key) -> bool {
        std::ptr::eq(self, other)
            || (&self.name, &self.kind, &self.selector, &self.fields)
                == (&other.name, &other.kind, &other.selector, &other.fields)
    }

    /// Whether it has the fields of `other`, in any order, and plainly selects all that `other` does.
    pub fn covers(&self, other: &Key) -> bool {
        let within = |a: &Key, b: &Key| a.fields.iter().all(|field| b.fields.contains(field));
        within(self, other)
            && within(other, self)
            && other.selector.iter().all(|path| self.selector.iter().any(|own| own.covers(path)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum KeyKind {
    Unique,
    Key,
    /// A keyref to the key or unique constraint of this name.
    Reference(Name),
}

/// XSD's subset of XPath, without its `.` steps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KeyPath {
    /// Whether it begins with `.//`.
    pub descendants: bool,
    /// Child steps. Each is one name, one namespace or any name.
    pub steps: Vec<NameClass>,
    /// A last step to an attribute, in fields only.
    pub attribute: Option<NameClass>,
}

/// What the field of a key finds at an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldKind {
    Value,
    Nil,
    /// Content that is no value, which is a fault.
    Complex,
}

impl Grammar {
    pub fn has_keys(&self) -> bool {
        self.elements.iter().any(|element| !element.keys.is_empty())
    }

    pub fn field_kind(&self, element: ElementId, ty: TypeId, is_nil: bool) -> FieldKind {
        let (ty, text) = (&self[ty], &self[ty].head.text);
        let is_untyped = matches!(text.shape(), Shape::Any | Shape::Blank) || *text == ValueSet::empty_string();
        let is_simple = ty.kind == TypeKind::Simple || ty.children.is_empty() && !is_untyped;
        match (is_nil, is_simple) {
            (false, true) => FieldKind::Value,
            (true, true) => FieldKind::Nil,
            // A case that spells out nil no longer tells what the content would have been.
            (true, false) if self[element].declaration().is_none() => FieldKind::Nil,
            (_, false) => FieldKind::Complex,
        }
    }
}

impl KeyKind {
    pub fn describe(&self) -> &'static str {
        match self {
            KeyKind::Unique => "unique constraint",
            KeyKind::Key => "key",
            KeyKind::Reference(_) => "keyref",
        }
    }
}

impl KeyPath {
    fn covers(&self, other: &KeyPath) -> bool {
        let fits = if self.descendants {
            self.steps.len() <= other.steps.len()
        } else {
            !other.descendants && self.steps.len() == other.steps.len()
        };
        fits && self.steps.iter().rev().zip(other.steps.iter().rev()).all(|(own, step)| own.includes(step))
    }
}
