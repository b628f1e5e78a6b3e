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
