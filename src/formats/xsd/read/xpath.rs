//! The subset of XPath that selectors and fields are written in.

use super::item::Item;
use super::tag::Tag;
use crate::diagnostic::{Error, Result};
use crate::grammar::{KeyPath, NameClass};
use crate::xml::{self, Name};

/// The alternatives in the `xpath` of an `xs:selector` or `xs:field`.
pub(super) fn parse(item: Item<'_>) -> Result<Vec<KeyPath>> {
    let mut parser = Parser { item, rest: item.get("xpath").unwrap_or_default() };
    let mut paths = vec![parser.path()?];
    while parser.eat(&["|"]) {
        paths.push(parser.path()?);
    }
    if parser.rest.is_empty() { Ok(paths) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    item: Item<'a>,
    /// It never begins with white space, except inside a name test.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Consumes all of the tokens, or none.
    fn eat(&mut self, tokens: &[&str]) -> bool {
        let after = tokens.iter().try_fold(self.rest, |rest, token| rest.strip_prefix(token).map(xml::trim));
        after.map(|after| self.rest = after).is_some()
    }

    fn path(&mut self) -> Result<KeyPath> {
        let mut path = KeyPath { descendants: self.eat(&[".", "//"]), steps: Vec::new(), attribute: None };
        loop {
            if self.item.tag == Tag::Field && (self.eat(&["@"]) || self.eat(&["attribute", "::"])) {
                path.attribute = Some(self.name_test()?);
                return Ok(path);
            }
            if !self.eat(&["."]) {
                self.eat(&["child", "::"]);
                path.steps.push(self.name_test()?);
            }
            if !self.eat(&["/"]) {
                return Ok(path);
            }
        }
    }

    /// A name without a prefix is in no namespace, whatever the default namespace is.
    fn name_test(&mut self) -> Result<NameClass> {
        if self.eat(&["*"]) {
            return Ok(NameClass::any());
        }
        let first = self.ncname()?;
        let names = match self.rest.strip_prefix(':').filter(|after| !after.starts_with(':')) {
            None => NameClass::name(Name::unqualified(first)),
            Some(after) => {
                self.rest = after;
                let namespace = self.item.namespace_of(first)?;
                match self.eat(&["*"]) {
                    true => NameClass::namespaces([namespace.into()]),
                    false => NameClass::name(Name::new(namespace, self.ncname()?)),
                }
            }
        };
        self.rest = xml::trim(self.rest);
        Ok(names)
    }

    fn ncname(&mut self) -> Result<&'a str> {
        let end = self.rest.find(|c| c == ':' || !xml::is_name_char(c)).unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        if !xml::is_ncname(name) {
            return Err(self.unexpected());
        }
        self.rest = rest;
        Ok(name)
    }

    fn unexpected(&self) -> Error {
        let whole = self.item.get("xpath").unwrap_or_default();
        let fault =
            if self.rest.is_empty() { "ends too soon".into() } else { format!("cannot go on with {:?}", self.rest) };
        self.item.error(format!("the path {whole:?} {fault}")).note(match self.item.tag {
            Tag::Field => "a field is child steps such as `a/b`, which may begin with `.//` and end with `@name`",
            _ => "a selector is child steps such as `a/b`, which may begin with `.//`",
        })
    }
}
