//! Identity constraints: `xs:unique`, `xs:key` and `xs:keyref`. ID and IDREF belong to datatypes.

use super::NameClass;
use crate::diagnostic::Origin;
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
        self.name == other.name
            && self.kind == other.kind
            && self.selector == other.selector
            && self.fields == other.fields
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
