//! What keys and IDs see of an element, its text and its attributes.
//!
//! Where the standard leaves room, this follows what Xerces and libxml2 agree on, and where they disagree, Xerces.

use crate::grammar::{Attribute, Element, ElementId, Grammar, Head, NilSet, Scope, Type, TypeId, TypeKind};
use crate::values::{KeyValue, Literal, Roles, Shape, ValueSet};
use crate::xml::{Name, Prefixes};

/// An element with the rule and the type that validation gave it.
#[derive(Clone, Copy)]
pub(crate) struct View<'g> {
    rule: &'g Element,
    ty: &'g Type,
    is_nil: bool,
}

/// What the field of a key finds at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sight<'g> {
    /// No node: a wildcard skips the element.
    Nothing,
    /// An attribute that only a wildcard lets in. It has no value and never counts as a second node, but it is there.
    Untyped,
    /// An element whose content is no value, which breaks any constraint.
    Complex,
    /// A nil element. It breaks a key and a keyref, and is no duplicate of another.
    Nil,
    Value(Typed<'g>),
}

/// A node that a datatype gives a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Typed<'g> {
    pub values: &'g ValueSet,
    /// The value that stands in for an absent attribute, or for the text of an empty element.
    pub filler: Option<&'g Literal>,
    /// A key may not have such a field, even where it is not nil.
    pub is_nillable: bool,
    pub is_attribute: bool,
}

impl<'g> View<'g> {
    pub fn new(grammar: &'g Grammar, rule: ElementId, ty: TypeId, is_nil: bool) -> Self {
        View { rule: &grammar[rule], ty: &grammar[ty], is_nil }
    }

    pub fn head(&self) -> &'g Head {
        &self.ty.head
    }

    /// Its text as IDs read it. A nil element has none.
    pub fn text(&self) -> Option<Typed<'g>> {
        let declaration = self.rule.declaration();
        (!self.is_nil).then(|| Typed {
            values: &self.ty.head.text,
            filler: declaration.and_then(|own| own.preset.as_ref()).map(|preset| &preset.value),
            is_nillable: declaration.is_some_and(|own| own.nillable),
            is_attribute: false,
        })
    }

    /// An attribute as IDs read it, if it has a declaration.
    pub fn attribute(&self, name: &Name) -> Option<Typed<'g>> {
        self.head().attribute(name).map(Typed::of)
    }

    /// What a field finds that ends at the element.
    pub fn sight_of_text(&self) -> Sight<'g> {
        match (self.text(), has_simple_content(self.ty)) {
            _ if is_skipped(self.rule) => Sight::Nothing,
            (Some(typed), true) => Sight::Value(typed),
            (None, true) => Sight::Nil,
            // A case that spells out nil no longer tells what the content would have been.
            (None, false) if self.rule.declaration().is_none() => Sight::Nil,
            (_, false) => Sight::Complex,
        }
    }

    /// What a field finds that ends at an attribute, given what the type lists under that name.
    pub fn sight_of_attribute(&self, listed: Option<&'g Attribute>) -> Sight<'g> {
        match listed {
            _ if is_skipped(self.rule) => Sight::Nothing,
            Some(attribute) => Sight::Value(Typed::of(attribute)),
            None => Sight::Untyped,
        }
    }
}

impl<'g> Typed<'g> {
    /// A validator fills in only what the type declares, and not a global attribute that a wildcard would check.
    pub fn of(attribute: &'g Attribute) -> Self {
        let preset = attribute.preset.as_ref().filter(|_| is_declared(attribute) && !attribute.required);
        let filler = preset.map(|preset| &preset.value);
        Typed { values: &attribute.values, filler, is_nillable: false, is_attribute: true }
    }

    /// The text that counts, with its prefixes, where a document has `written`. An absent attribute is `None`.
    pub fn effective<'a>(&self, written: Option<(&'a str, &'a dyn Prefixes)>) -> Option<(&'a str, &'a dyn Prefixes)>
    where
        'g: 'a,
    {
        let filler = self.filler.map(|filler| (filler.text(), filler as &dyn Prefixes));
        match written {
            Some(("", _)) if !self.is_attribute => filler.or(written),
            _ => written.or(filler),
        }
    }

    /// `None` for a text that is no member.
    pub fn key_value(&self, text: &str, prefixes: &dyn Prefixes) -> Option<KeyValue> {
        self.values.contains(text, prefixes).then(|| self.values.key_value(text, prefixes))
    }
}

/// Whether the rule is that of a wildcard that skips. No selector and no field finds such an element.
pub(crate) fn is_skipped(rule: &Element) -> bool {
    matches!(rule.cases(), [only] if only.nil == NilSet::ANY && only.tags.names.is_open())
        && rule.names.as_finite().is_none()
}

/// Whether the type itself declares the attribute. If not, it is a global one that a wildcard lets in.
pub(crate) fn is_declared(attribute: &Attribute) -> bool {
    attribute.scope != Scope::Wildcard
}

/// Whether a datatype reads its text. Mixed content without children accepts the strings of `xs:string`, but is no value.
pub(crate) fn has_simple_content(ty: &Type) -> bool {
    let text = &ty.head.text;
    let is_untyped = matches!(text.shape(), Shape::Any | Shape::Blank) || *text == ValueSet::empty_string();
    ty.kind == TypeKind::Simple || (ty.children.is_empty() && !is_untyped)
}

/// XSD lets a wildcard supply an attribute of type ID only to an element that has no other, not even an absent one.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct IdSources<'g> {
    /// The attributes of type ID that the wildcard lets in.
    pub supplied: Vec<&'g Name>,
    declares_one: bool,
}

impl<'g> IdSources<'g> {
    pub fn of(head: &'g Head) -> Self {
        let ids = head.attributes.iter().filter(|own| head.wildcard.is_some() && own.values.roles() == Roles::ID);
        let (declared, supplied): (Vec<_>, Vec<_>) = ids.partition(|own| is_declared(own));
        let declares_one = !declared.is_empty() && !supplied.is_empty();
        IdSources { supplied: supplied.iter().map(|own| &own.name).collect(), declares_one }
    }

    /// Whether an element breaks the rule if it has the attributes for which `is_present` holds.
    pub fn forbid(&self, is_present: impl Fn(&Name) -> bool) -> bool {
        let present = self.supplied.iter().filter(|name| is_present(name)).count();
        present > 0 && present + usize::from(self.declares_one) > 1
    }
}
