//! The T-grammar: the one form that readers and inference produce, and that the algebra and writers consume.
//!
//! An element of a document has a name, the two attributes `xsi:type` and `xsi:nil`, its other attributes, its text
//! (all of its own character data, joined) and its children. An [`Element`] rule tests the first three and picks a
//! [`Type`], which tests the others, each independently. Any number of rules may match one element, so a grammar can
//! hold any regular set of documents.

mod derivation;
mod edit;
mod element;
mod group;
mod head;
mod key;
mod name_class;
mod namespaces;
mod partition;
mod rename;
mod roots;
mod source;
mod text_place;
mod types;

use std::sync::Arc;

use index_vec::IndexVec;

pub(crate) use edit::Link;
pub(crate) use element::{Case, Declaration, Element, NilSet, Tags, Typing};
pub(crate) use group::{Group, Model, Particle, Process, Role, Term, Wildcard};
pub(crate) use head::{Attribute, AttributeGroup, Head, Preset, Scope};
pub(crate) use key::{Key, KeyKind, KeyPath};
pub(crate) use name_class::NameClass;
pub(crate) use namespaces::declared_prefix;
pub(crate) use partition::{Matches, NameIndex};
pub use roots::NamePattern;
pub(crate) use source::SourceFile;
pub(crate) use text_place::TextPlace;
pub(crate) use types::{Base, Method, Methods, Type, TypeKind};

index_vec::define_index_type! {
    /// An element rule, which is also a state of the tree automaton.
    pub(crate) struct ElementId = u32;
}
index_vec::define_index_type! { pub(crate) struct TypeId = u32; }
index_vec::define_index_type! { pub(crate) struct GroupId = u32; }

/// A set of documents.
///
/// Invariants: every id is in range; groups and base links have no cycles; a model with its groups expanded nests no
/// deeper than a small multiple of [`MAX_SCHEMA_NESTING`](crate::limits::MAX_SCHEMA_NESTING).
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    pub naming: Naming,
    /// The rules that may match the document element.
    pub roots: Vec<ElementId>,
    pub elements: IndexVec<ElementId, Element>,
    pub types: IndexVec<TypeId, Type>,
    pub groups: IndexVec<GroupId, Group>,
    /// The sources' prefixes as (prefix, namespace), the preferred first. The empty prefix is a default namespace.
    pub prefixes: Vec<(Arc<str>, Arc<str>)>,
    pub documentation: Option<Arc<str>>,
    pub sources: Vec<SourceFile>,
    /// The sources' `xs:attributeGroup`s with all that they hold, used or not. No document depends on this list.
    pub attribute_groups: Vec<(Arc<AttributeGroup>, Head)>,
    /// The sources' global attributes, likewise.
    pub global_attributes: Vec<Attribute>,
}

/// How the names of a document are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Naming {
    /// As namespace and local name. Namespace declarations and the `xsi:` location hints are not attributes.
    #[default]
    Expanded,
    /// As a DTD does: `xlink:href` is a name in no namespace, and `xmlns` and `xsi:type` are ordinary attributes.
    AsWritten,
}

impl Grammar {
    /// What it says of itself as a whole, as the start of a grammar that is computed from it.
    pub fn without_rules(&self) -> Grammar {
        Grammar { naming: self.naming, documentation: self.documentation.clone(), ..Grammar::default() }
    }

    /// The complex types, without the one that stands for what a wildcard skips.
    pub fn complex_type_count(&self) -> usize {
        let skipped: std::collections::BTreeSet<TypeId> =
            self.elements.iter().filter_map(Element::skipped_type).collect();
        self.types.iter_enumerated().filter(|(id, ty)| ty.kind == TypeKind::Complex && !skipped.contains(id)).count()
    }
}

impl std::ops::Index<ElementId> for Grammar {
    type Output = Element;

    fn index(&self, id: ElementId) -> &Element {
        &self.elements[id]
    }
}

impl std::ops::Index<TypeId> for Grammar {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        &self.types[id]
    }
}

impl std::ops::Index<GroupId> for Grammar {
    type Output = Group;

    fn index(&self, id: GroupId) -> &Group {
        &self.groups[id]
    }
}
