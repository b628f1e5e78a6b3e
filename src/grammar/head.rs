//! The attributes and the text of an element. Each is tested alone, so forty optional attributes cost forty tests.

use std::sync::Arc;

use super::{NameClass, Wildcard};
use crate::origin::Origin;
use crate::values::{Literal, ValueSet};
use crate::xml::Name;

/// A set of attribute lists, times a set of texts.
#[derive(Clone, Debug)]
pub(crate) struct Head {
    /// In the source's order, with distinct names. One that is optional and has no values is forbidden.
    pub attributes: Vec<Attribute>,
    /// Attributes that are not listed may have these names, and any value.
    pub others: NameClass,
    /// The `xs:anyAttribute` that `others` and the attributes of [`Scope::Wildcard`] spell out. Only writers need it.
    pub wildcard: Option<Wildcard>,
    /// All of the element's own character data, joined: any string in mixed content, white space in element-only
    /// content, and the empty string in empty content.
    pub text: ValueSet,
}

impl Head {
    /// No attributes.
    pub fn with_text(text: ValueSet) -> Self {
        Head { attributes: Vec::new(), others: NameClass::none(), wildcard: None, text }
    }

    pub fn attribute(&self, name: &Name) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.name == *name)
    }

    /// What it says of one name, listed or not.
    pub fn use_of(&self, name: &Name) -> Attribute {
        let unlisted = || if self.allows_unlisted(name) { ValueSet::any() } else { ValueSet::nothing() };
        self.attribute(name).cloned().unwrap_or_else(|| Attribute::new(name.clone(), unlisted(), false))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: Name,
    /// Its type. A fixed `preset` narrows it further.
    pub values: ValueSet,
    pub required: bool,
    pub preset: Option<Preset>,
    pub scope: Scope,
    /// The innermost `xs:attributeGroup` that it came through. Only reports need it.
    pub group: Option<Arc<AttributeGroup>>,
    pub origin: Origin,
}

#[derive(Debug)]
pub(crate) struct AttributeGroup {
    pub name: Name,
    pub origin: Origin,
}

impl Attribute {
    pub fn new(name: Name, values: ValueSet, required: bool) -> Self {
        Attribute { name, values, required, preset: None, scope: Scope::Local, group: None, origin: Origin::default() }
    }

    /// The values that it may have in a document.
    pub fn allowed(&self) -> ValueSet {
        match &self.preset {
            Some(Preset { value, fixed: true }) => self.values.equal_to(value),
            _ => self.values.clone(),
        }
    }
}

/// How an attribute came to be in a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    Local,
    /// By reference to a global declaration.
    Global,
    /// A global declaration that a lax or strict wildcard lets in.
    Wildcard,
}

/// The value that an absent attribute or an empty element takes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Preset {
    pub value: Literal,
    /// Whether it is the only value allowed, rather than a default.
    pub fixed: bool,
}

impl Preset {
    /// The texts that a childless element with this preset may have, if its type allows `text`. The empty one stands for
    /// the value. A fixed value is that which the `declared` type gives it, whatever type `xsi:type` chooses.
    pub fn applied_to_text(&self, text: &ValueSet, declared: &ValueSet) -> ValueSet {
        let written = match self.fixed {
            // White space in element-only content is no text to compare.
            true if *text == ValueSet::blank() => text.clone(),
            true if text.reads_like(declared) && text.contains(self.value.text(), &self.value) => {
                text.equal_to(&self.value)
            }
            true => text.intersection(&declared.equal_to(&self.value)),
            false => text.clone(),
        };
        match text.contains(self.value.text(), &self.value) {
            true => written.union(&ValueSet::empty_string()),
            false => written.difference(&ValueSet::empty_string()),
        }
    }
}
