//! Identity constraints: `xs:unique`, `xs:key` and `xs:keyref`. ID and IDREF belong to datatypes, and
//! what they all mean to [`keys`](crate::keys).

use super::{Grammar, NameClass};
use crate::origin::Origin;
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
    /// All but its origin.
    pub fn meaning(&self) -> (&Name, &KeyKind, &[KeyPath], &[Vec<KeyPath>]) {
        (&self.name, &self.kind, &self.selector, &self.fields)
    }

    /// Whether both have one name and one meaning.
    pub fn is_same_as(&self, other: &Key) -> bool {
        self.meaning() == other.meaning()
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

impl KeyPath {
    /// `.//.`: an element and all below it.
    pub const ANYWHERE: KeyPath = KeyPath { descendants: true, steps: Vec::new(), attribute: None };
}

impl Grammar {
    pub fn has_keys(&self) -> bool {
        self.elements.iter().any(|element| !element.keys.is_empty())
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
