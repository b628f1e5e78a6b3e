//! Types: what an element may carry and contain, and how one type derives from another.

use std::sync::Arc;

use super::{Attribute, Grammar, Head, Model, TypeId};
use crate::origin::Origin;
use crate::xml::{Name, XSD_NAMESPACE};

/// An element fits a type if it fits `head`, fits none of `unless`, and its children spell a word of `children`.
///
/// All three are complete: nothing is inherited from `base`, which only tells what `xsi:type` may choose.
#[derive(Clone, Debug)]
pub(crate) struct Type {
    pub name: Option<Name>,
    pub kind: TypeKind,
    pub head: Head,
    /// Only the algebra yields these.
    pub unless: Vec<Head>,
    /// That of an extension is the sequence of its base's model and its own, where both have one.
    pub children: Model,
    /// Each XSD has its own `xs:anyType` and built-in types, so the types of two operands never derive from each other.
    pub base: Option<Base>,
    /// The members of a union type, which `xsi:type` may choose as if they derived from it.
    pub members: Vec<TypeId>,
    pub is_abstract: bool,
    pub blocked: Methods,
    /// What a `.tg` file called the rule, or what a writer should call a type that has no name.
    pub label: Option<Arc<str>>,
    /// What `validate` asks of the four `xsi:` attributes, where the source has them as ordinary ones, as RELAX NG does.
    /// The algebra does not look at it.
    pub xsi_attributes: Option<Arc<[Attribute]>>,
    pub origin: Origin,
}

impl Type {
    pub fn is_builtin(&self) -> bool {
        self.name.as_ref().is_some_and(|name| name.namespace() == XSD_NAMESPACE)
    }

    /// An anonymous complex type.
    pub fn new(head: Head, children: Model) -> Self {
        Type {
            name: None,
            kind: TypeKind::Complex,
            head,
            unless: Vec::new(),
            children,
            base: None,
            members: Vec::new(),
            is_abstract: false,
            blocked: Methods::NONE,
            label: None,
            xsi_attributes: None,
            origin: Origin::default(),
        }
    }
}

impl Grammar {
    /// The part of a type's model that is written in the type itself, rather than inherited.
    pub fn own_model(&self, ty: TypeId) -> Option<&Model> {
        let model = &self[ty].children;
        let extended = self[ty].base.filter(|base| base.method == Method::Extension);
        let inherited = extended.map(|base| &self[base.ty].children).filter(|inherited| !inherited.is_empty());
        let terms = |model: &Model| model.map(&mut |particle| particle.term);
        match (inherited, model) {
            (None, _) => Some(model).filter(|model| !model.is_empty()),
            (Some(inherited), Model::Sequence(parts)) if parts.len() == 2 && terms(inherited) != terms(model) => {
                parts.last()
            }
            (Some(_), _) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TypeKind {
    /// Text only: no attributes and no children.
    Simple,
    Complex,
    /// `xs:anyType`.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Base {
    pub ty: TypeId,
    pub method: Method,
}

/// Lists and unions count as restrictions of `xs:anySimpleType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Method {
    Extension,
    Restriction,
}

bitflags::bitflags! {
    /// A set of derivation methods.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub(crate) struct Methods: u8 {
        const EXTENSION = 1;
        const RESTRICTION = 2;
    }
}

impl Methods {
    pub const NONE: Methods = Methods::empty();
}

impl From<Method> for Methods {
    fn from(method: Method) -> Self {
        match method {
            Method::Extension => Methods::EXTENSION,
            Method::Restriction => Methods::RESTRICTION,
        }
    }
}
