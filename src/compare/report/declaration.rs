//! The declarations that head the entries of a report.

use std::fmt;

use crate::diagnostic::Location;
use crate::xml::Name;

/// A global declaration or definition of a schema. It prints as in `complexType Party`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Declaration {
    /// What it declares.
    pub kind: DeclarationKind,
    /// Its name.
    pub name: Name,
    /// Where it stands: in the new version if that has it, and else in the old.
    pub location: Option<Location>,
}

/// What a [`Declaration`] declares. It prints as the tag that XSD has for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum DeclarationKind {
    /// An element.
    Element,
    /// A global attribute, or one that several elements of a DTD share.
    Attribute,
    /// A named complex type.
    ComplexType,
    /// A named simple type.
    SimpleType,
    /// A named group of elements.
    Group,
    /// A named group of attributes.
    AttributeGroup,
    /// A named pattern of RELAX NG, or a rule of a T-grammar.
    Define,
    /// An operation of a service.
    Operation,
    /// A whole schema in a folder. Its name is its path from there.
    Schema,
}

impl fmt::Display for DeclarationKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            DeclarationKind::Element => "element",
            DeclarationKind::Attribute => "attribute",
            DeclarationKind::ComplexType => "complexType",
            DeclarationKind::SimpleType => "simpleType",
            DeclarationKind::Group => "group",
            DeclarationKind::AttributeGroup => "attributeGroup",
            DeclarationKind::Define => "define",
            DeclarationKind::Operation => "operation",
            DeclarationKind::Schema => "schema",
        })
    }
}

impl fmt::Display for Declaration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.name.local())
    }
}
