//! The schema for schemas, as a table: the attributes and the children that each construct may have where it stands.

use super::tag::Tag;
use crate::values::FacetKind;
use crate::xml::Node;

pub(super) struct Form {
    pub required: &'static [&'static str],
    /// Any construct but the two inside an annotation may also have an `id`.
    pub optional: &'static [&'static str],
    /// In order, after the one `xs:annotation` that may come first.
    pub children: &'static [Slot],
}

/// A run of children. The name `facet` stands for all twelve.
pub(super) struct Slot {
    pub names: &'static [&'static str],
    pub required: bool,
    pub repeats: bool,
}

impl Slot {
    pub fn takes(&self, tag: Tag, local: &str) -> bool {
        self.names.contains(&if matches!(tag, Tag::Facet(_)) { "facet" } else { local })
    }
}

const fn one(names: &'static [&'static str]) -> Slot {
    Slot { names, required: true, repeats: false }
}

const fn maybe(names: &'static [&'static str]) -> Slot {
    Slot { names, required: false, repeats: false }
}

const fn many(names: &'static [&'static str]) -> Slot {
    Slot { names, required: false, repeats: true }
}

const ATTRIBUTES: Slot = many(&["attribute", "attributeGroup"]);
const ANY_ATTRIBUTE: Slot = maybe(&["anyAttribute"]);
const SIMPLE_TYPE: Slot = maybe(&["simpleType"]);
const FACETS: Slot = many(&["facet"]);
const COMPLEX_BODY: &[Slot] = &[maybe(&["sequence", "choice", "all", "group"]), ATTRIBUTES, ANY_ATTRIBUTE];
const KEY_BODY: &[Slot] = &[one(&["selector"]), Slot { names: &["field"], required: true, repeats: true }];
const OCCURS: &[&str] = &["minOccurs", "maxOccurs"];
const SCHEMA_BODY: &[Slot] = &[
    many(&["include", "import", "redefine", "annotation"]),
    many(&["element", "complexType", "simpleType", "attribute", "group", "attributeGroup", "notation", "annotation"]),
];

impl Form {
    pub fn of(node: Node<'_>, tag: Tag, parent: Tag) -> Form {
        let global = matches!(parent, Tag::Schema | Tag::Redefine);
        let reference = !global && node.attribute("ref").is_some();
        let (required, optional) = attributes(tag, parent, global, reference);
        Form { required, optional, children: if reference { &[] } else { children(node, tag, parent) } }
    }
}

type Names = &'static [&'static str];

fn attributes(tag: Tag, parent: Tag, global: bool, reference: bool) -> (Names, Names) {
    match tag {
        Tag::Schema => (
            &[],
            &[
                "targetNamespace",
                "version",
                "elementFormDefault",
                "attributeFormDefault",
                "blockDefault",
                "finalDefault",
            ],
        ),
        Tag::Include | Tag::Redefine => (&["schemaLocation"], &[]),
        Tag::Import => (&[], &["namespace", "schemaLocation"]),
        Tag::Appinfo | Tag::Documentation => (&[], &["source"]),
        Tag::Element if global => {
            (&["name"], &["type", "default", "fixed", "nillable", "abstract", "substitutionGroup", "block", "final"])
        }
        Tag::Element if reference => (&["ref"], OCCURS),
        Tag::Element => {
            (&["name"], &["type", "minOccurs", "maxOccurs", "default", "fixed", "nillable", "form", "block"])
        }
        Tag::Attribute if global => (&["name"], &["type", "default", "fixed"]),
        Tag::Attribute if reference => (&["ref"], &["use", "default", "fixed"]),
        Tag::Attribute => (&["name"], &["type", "use", "default", "fixed", "form"]),
        Tag::ComplexType if global => (&["name"], &["mixed", "abstract", "block", "final"]),
        Tag::ComplexType | Tag::ComplexContent => (&[], &["mixed"]),
        Tag::SimpleType if global => (&["name"], &["final"]),
        Tag::Group | Tag::AttributeGroup if global => (&["name"], &[]),
        Tag::Group => (&["ref"], OCCURS),
        Tag::AttributeGroup => (&["ref"], &[]),
        Tag::All | Tag::Choice | Tag::Sequence if parent != Tag::Group => (&[], OCCURS),
        Tag::Any => (&[], &["namespace", "processContents", "minOccurs", "maxOccurs"]),
        Tag::AnyAttribute => (&[], &["namespace", "processContents"]),
        Tag::Restriction if parent == Tag::SimpleType => (&[], &["base"]),
        Tag::Restriction | Tag::Extension => (&["base"], &[]),
        Tag::List => (&[], &["itemType"]),
        Tag::Union => (&[], &["memberTypes"]),
        Tag::Facet(FacetKind::Pattern | FacetKind::Enumeration) => (&["value"], &[]),
        Tag::Facet(_) => (&["value"], &["fixed"]),
        Tag::Key | Tag::Unique => (&["name"], &[]),
        Tag::Keyref => (&["name", "refer"], &[]),
        Tag::Selector | Tag::Field => (&["xpath"], &[]),
        Tag::Notation => (&["name"], &["public", "system"]),
        _ => (&[], &[]),
    }
}

fn children(node: Node<'_>, tag: Tag, parent: Tag) -> &'static [Slot] {
    let is_content = |child| matches!(Tag::of(child), Tag::SimpleContent | Tag::ComplexContent);
    match tag {
        Tag::Schema => SCHEMA_BODY,
        Tag::Redefine => const { &[many(&["complexType", "simpleType", "group", "attributeGroup", "annotation"])] },
        Tag::Annotation => const { &[many(&["documentation", "appinfo"])] },
        Tag::Element => const { &[maybe(&["complexType", "simpleType"]), many(&["unique", "key", "keyref"])] },
        Tag::Attribute | Tag::List => &[SIMPLE_TYPE],
        Tag::ComplexType if node.children().take(2).any(is_content) => {
            const { &[one(&["simpleContent", "complexContent"])] }
        }
        Tag::ComplexType => COMPLEX_BODY,
        Tag::SimpleContent | Tag::ComplexContent => const { &[one(&["extension", "restriction"])] },
        Tag::Restriction | Tag::Extension if parent == Tag::ComplexContent => COMPLEX_BODY,
        Tag::Restriction if parent == Tag::SimpleContent => &[SIMPLE_TYPE, FACETS, ATTRIBUTES, ANY_ATTRIBUTE],
        Tag::Restriction => &[SIMPLE_TYPE, FACETS],
        Tag::Extension | Tag::AttributeGroup => &[ATTRIBUTES, ANY_ATTRIBUTE],
        Tag::SimpleType => const { &[one(&["restriction", "list", "union"])] },
        Tag::Union => const { &[many(&["simpleType"])] },
        Tag::Group => const { &[one(&["sequence", "choice", "all"])] },
        Tag::All => const { &[many(&["element"])] },
        Tag::Choice | Tag::Sequence => const { &[many(&["element", "sequence", "choice", "group", "any"])] },
        Tag::Key | Tag::Keyref | Tag::Unique => KEY_BODY,
        _ => &[],
    }
}
