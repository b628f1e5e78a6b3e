//! One construct of a schema, with the document that gives its names and defaults their meaning.

use std::sync::Arc;

use super::documentation::documentation;
use super::documents::{Document, DocumentId};
use super::syntax::{digits, words};
use super::tag::Tag;
use crate::diagnostic::{Error, Location, Result};
use crate::grammar::{Methods, Preset};
use crate::origin::{Markup, Origin};
use crate::regular::Count;
use crate::values::{Literal, ValueSet};
use crate::xml::{self, Name, Node, NodeId, XML_NAMESPACE};

/// Invariant: its file has passed [`syntax::check`](super::syntax::check).
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub document: &'a Document,
    pub node: Node<'a>,
    pub tag: Tag,
}

/// Tells items apart, even those of a file that is included into two namespaces.
pub(super) type ItemKey = (DocumentId, NodeId);

impl<'a> Item<'a> {
    pub fn root(document: &'a Document) -> Self {
        Item { document, node: document.tree.node(document.root), tag: Tag::Schema }
    }

    pub fn at(document: &'a Document, node: Node<'a>) -> Self {
        Item { document, node, tag: Tag::named(node.name().local) }
    }

    pub fn key(self) -> ItemKey {
        (self.document.id, self.node.id())
    }

    /// Without annotations.
    pub fn children(self) -> impl Iterator<Item = Item<'a>> {
        self.node.children().map(move |node| Item::at(self.document, node)).filter(|child| child.tag != Tag::Annotation)
    }

    /// In document order, without annotations.
    pub fn descendants(self) -> impl Iterator<Item = Item<'a>> {
        let mut open = vec![self.children()];
        std::iter::from_fn(move || {
            loop {
                let Some(next) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                open.push(next.children());
                return Some(next);
            }
        })
    }

    pub fn child(self, tag: Tag) -> Option<Item<'a>> {
        self.children().find(|child| child.tag == tag)
    }

    /// The one child of a construct that must have exactly one.
    pub fn body(self) -> Item<'a> {
        self.children().next().unwrap_or(self)
    }

    /// The `xs:restriction`, `xs:extension`, `xs:list` or `xs:union` of a type, if it has one.
    pub fn derivation(self) -> Option<Item<'a>> {
        match self.children().next()? {
            body if self.tag == Tag::SimpleType => Some(body),
            body => matches!(body.tag, Tag::SimpleContent | Tag::ComplexContent).then(|| body.body()),
        }
    }

    /// An attribute's value, without white space at its ends.
    pub fn get(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(xml::trim)
    }

    pub fn flag(self, name: &str) -> Option<bool> {
        self.get(name).map(|value| matches!(value, "true" | "1"))
    }

    /// Whether `block` or `final` lists `word`, or else the document's default does.
    pub fn forbids(self, attribute: &str, word: &str) -> bool {
        let default = if attribute == "block" { &self.document.block_default } else { &self.document.final_default };
        words(self.get(attribute).unwrap_or(default)).any(|listed| listed == word || listed == "#all")
    }

    /// The derivations that `block` or `final` lists.
    pub fn methods(self, attribute: &str) -> Methods {
        let listed = |word, method| if self.forbids(attribute, word) { method } else { Methods::NONE };
        listed("extension", Methods::EXTENSION) | listed("restriction", Methods::RESTRICTION)
    }

    pub fn local_name(self) -> &'a str {
        self.get("name").unwrap_or_default()
    }

    /// Its name in the target namespace.
    pub fn global_name(self) -> Name {
        Name::new(self.document.target.clone(), self.local_name())
    }

    /// The name of a local element or attribute.
    pub fn formed_name(self) -> Name {
        let default = match self.tag {
            Tag::Element => self.document.qualifies_elements,
            _ => self.document.qualifies_attributes,
        };
        match self.get("form").map_or(default, |form| form == "qualified") {
            true => self.global_name(),
            false => Name::unqualified(self.local_name()),
        }
    }

    /// The namespace that `prefix` is bound to here. The empty prefix may stand for no namespace.
    pub fn namespace_of(self, prefix: &str) -> Result<&'a str> {
        match self.node.prefixes().find(|&(declared, _)| declared == prefix) {
            Some((_, namespace)) => Ok(namespace),
            None if prefix.is_empty() => Ok(""),
            None if prefix == "xml" => Ok(XML_NAMESPACE),
            None => Err(self
                .error(format!("the prefix `{prefix}` is not declared"))
                .note(format!("declare it with `xmlns:{prefix}` on `xs:schema`"))),
        }
    }

    /// The namespace and local name that a reference means.
    pub fn expand(self, written: &'a str) -> Result<(&'a str, &'a str)> {
        let (prefix, local) = xml::split_qname(written).ok_or_else(|| self.error(format!("{written:?} is no name")))?;
        match self.namespace_of(prefix)? {
            "" if self.document.is_chameleon => Ok((&self.document.target, local)),
            namespace => Ok((namespace, local)),
        }
    }

    /// Numbers beyond `u64` saturate: no document is that long.
    pub fn count(self) -> Result<Count> {
        let bound = |name| self.get(name).map_or(Some("1"), digits);
        let (min, max) = (bound("minOccurs").unwrap_or_default(), bound("maxOccurs"));
        let number = |digits: &str| if digits.is_empty() { 0 } else { digits.parse().unwrap_or(u64::MAX) };
        match max {
            Some(max) if (min.len(), min) > (max.len(), max) => Err(self
                .error(format!("`minOccurs` is {min}, which is above `maxOccurs`, {}", number(max)))
                .note("each is 1 unless it is given")),
            _ => Ok(Count { min: number(min), max: max.map(number) }),
        }
    }

    /// An attribute's value as written, as a member of `values`.
    pub fn literal(self, text: &str, values: &ValueSet) -> Literal {
        if values.reads_prefixes() { Literal::new(text, &self.node) } else { Literal::plain(text) }
    }

    /// Its `default` or `fixed` value, which must be one of `values`.
    pub fn preset(self, values: &ValueSet) -> Result<Option<Preset>> {
        let (text, attribute) = match (self.node.attribute("default"), self.node.attribute("fixed")) {
            (None, None) => return Ok(None),
            (Some(text), None) => (text, "default"),
            (None, Some(text)) => (text, "fixed"),
            (Some(_), Some(_)) => {
                return Err(self.error("`default` and `fixed` exclude each other").note("remove one"));
            }
        };
        if !values.contains(text, &self.node) {
            let why = values.why_not(text, &self.node);
            return Err(self.error(format!("the {attribute} value {text:?} does not fit its type: it {why}")));
        }
        if super::simple::is_builtin_or_derived(values, "ID") {
            return Err(self.error(format!("an `xs:ID` cannot have a {attribute} value")).note("remove the value"));
        }
        Ok(Some(Preset { value: self.literal(text, values), fixed: attribute == "fixed" }))
    }

    pub fn location(self) -> Location {
        self.node.location()
    }

    pub fn documentation(self) -> Option<Arc<str>> {
        documentation(self.node)
    }

    pub fn origin(self) -> Origin {
        Origin {
            markup: Some([Markup::of(self.node)].into()),
            ..Origin::new(Some(self.location()), self.documentation())
        }
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::schema(message).at(self.location())
    }
}
