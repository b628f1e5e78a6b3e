//! The elements of the XSD vocabulary.

use crate::values::FacetKind;
use crate::xml::{Node, XSD_NAMESPACE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    All,
    Annotation,
    Any,
    AnyAttribute,
    Appinfo,
    Attribute,
    AttributeGroup,
    Choice,
    ComplexContent,
    ComplexType,
    Documentation,
    Element,
    Extension,
    Facet(FacetKind),
    Field,
    Group,
    Import,
    Include,
    Key,
    Keyref,
    List,
    Notation,
    Redefine,
    Restriction,
    Schema,
    Selector,
    Sequence,
    SimpleContent,
    SimpleType,
    Union,
    Unique,
    /// Anything that XSD 1.0 does not define.
    Unknown,
}

impl Tag {
    pub fn of(node: Node<'_>) -> Tag {
        let name = node.name();
        if name.namespace == XSD_NAMESPACE { Tag::named(name.local) } else { Tag::Unknown }
    }

    pub fn named(local: &str) -> Tag {
        match local {
            "all" => Tag::All,
            "annotation" => Tag::Annotation,
            "any" => Tag::Any,
            "anyAttribute" => Tag::AnyAttribute,
            "appinfo" => Tag::Appinfo,
            "attribute" => Tag::Attribute,
            "attributeGroup" => Tag::AttributeGroup,
            "choice" => Tag::Choice,
            "complexContent" => Tag::ComplexContent,
            "complexType" => Tag::ComplexType,
            "documentation" => Tag::Documentation,
            "element" => Tag::Element,
            "extension" => Tag::Extension,
            "field" => Tag::Field,
            "group" => Tag::Group,
            "import" => Tag::Import,
            "include" => Tag::Include,
            "key" => Tag::Key,
            "keyref" => Tag::Keyref,
            "list" => Tag::List,
            "notation" => Tag::Notation,
            "redefine" => Tag::Redefine,
            "restriction" => Tag::Restriction,
            "schema" => Tag::Schema,
            "selector" => Tag::Selector,
            "sequence" => Tag::Sequence,
            "simpleContent" => Tag::SimpleContent,
            "simpleType" => Tag::SimpleType,
            "union" => Tag::Union,
            "unique" => Tag::Unique,
            _ => FacetKind::from_name(local).map_or(Tag::Unknown, Tag::Facet),
        }
    }

    pub fn is_particle(self) -> bool {
        matches!(self, Tag::All | Tag::Any | Tag::Choice | Tag::Element | Tag::Group | Tag::Sequence)
    }
}
