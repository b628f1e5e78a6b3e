//! Cuts DTD markup into tokens, and steps into and out of parameter entities on the way.
//!
//! A parameter entity counts as having a space on either side, so no token spans two texts.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::text::{Files, Slice, Spot, Text};
use crate::diagnostic::{Error, Result};
use crate::xml::chars::{excerpt, found, is_name_start, name_len, nmtoken_len, space_len};
use crate::xml::context::{ReadContext, Reference};
use crate::xml::entities::{self, Ampersand, Expander, MAX_ENTITY_NESTING};
use crate::xml::input::{Input, Source};
use crate::xml::position::Position;
use crate::xml::prolog;

pub(super) struct ExternalId {
    pub public: Option<Slice>,
    pub system: Slice,
}

pub(super) enum Parameter {
    /// Its replacement text. An external entity becomes one of these once it has been read.
    Text(Slice),
    External(ExternalId),
}

pub(super) struct Scanner<'a, 'e> {
    pub entities: &'a mut Expander<'e>,
    pub files: Files,
    /// What is left of the text that is being read.
    pub rest: Slice,
    /// What is left of the texts around it, outermost first.
    outer: Vec<Slice>,
    parameters: FxHashMap<Box<str>, Parameter>,
    /// A document has none, and so cannot open files.
    context: Option<&'a mut ReadContext>,
}

impl<'a, 'e> Scanner<'a, 'e> {
    pub fn new(entities: &'a mut Expander<'e>, context: Option<&'a mut ReadContext>) -> Self {
        let (files, rest) = (Files::default(), Slice::whole(Rc::default()));
        Scanner { entities, files, rest, outer: Vec::new(), parameters: FxHashMap::default(), context }
    }

    pub fn begin_file(&mut self, source: Source) -> Result<()> {
        self.rest = self.add_file(source)?;
        Ok(())
    }

    pub fn begin_doctype(&mut self, source: Source, start: Position) -> Result<()> {
        self.rest = self.files.add(source, start)?;
        Ok(())
    }

    fn add_file(&mut self, source: Source) -> Result<Slice> {
        let mut text = self.files.add(source, Position::START)?;
        let declaration = prolog::declaration_len(&text, true);
        text.take(declaration.map_err(|error| error.at(self.files.location(text.spot())))?);
        Ok(text)
    }

    /// The text of the file that `id` names, which is relative to the file in which it was written.
    pub fn load(&mut self, reference: &str, id: &ExternalId) -> Result<Slice> {
        let Some(context) = &mut self.context else { return Err(entities::external(reference, &id.system)) };
        let (what, base) = (&format!("the module `{reference}`"), self.files.path(id.system.spot()));
        let reference =
            Reference { what, base, location: &id.system, public_id: id.public.as_deref(), namespace: None };
        let path = context.resolve_or_defer(reference, self.files.location(id.system.spot()))?;
        // Going on without a missing module may show that others are missing too.
        let source = context.load(path.as_deref().map_or(Input::text("<missing>", ""), Input::Path))?;
        self.add_file(source)
    }

    pub fn is_in_document(&self) -> bool {
        self.context.is_none()
    }

    pub fn is_in_entity(&self) -> bool {
        !self.outer.is_empty()
    }

    /// The first declaration of a name is the one that holds.
    pub fn declare(&mut self, name: &str, parameter: Parameter) {
        if let Entry::Vacant(entry) = self.parameters.entry(name.into()) {
            entry.insert(parameter);
        }
    }

    /// Puts `error` at the next token, and says through which reference the scanner came there.
    pub fn locate(&self, error: Error) -> Error {
        if error.diagnostic().location().is_some() {
            return error;
        }
        let error = error.at(self.files.location(self.rest.spot()));
        match self.outer.last() {
            Some(outer) => {
                error.note(format!("in a parameter entity that is used at {}", self.files.location(outer.spot())))
            }
            None => error,
        }
    }

    pub fn expected(&self, what: &str) -> Error {
        Error::syntax(format!("expected {what}, found {}", found(&self.rest)))
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest.starts_with(token);
        self.rest.range.start += if is_next { token.len() } else { 0 };
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// Eats `word` if no name character follows it.
    pub fn keyword(&mut self, word: &str) -> bool {
        self.rest.strip_prefix(word).is_some_and(|rest| nmtoken_len(rest) == 0) && self.eat(word)
    }

    pub fn name(&mut self, what: &str) -> Result<Slice> {
        if self.rest.starts_with(is_name_start) { self.name_token(what) } else { Err(self.expected(what)) }
    }

    pub fn name_token(&mut self, what: &str) -> Result<Slice> {
        match nmtoken_len(&self.rest) {
            0 => Err(self.expected(what)),
            len => Ok(self.rest.take(len)),
        }
    }

    pub fn is_at_literal(&self) -> bool {
        self.rest.starts_with(['"', '\''])
    }

    /// What stands between the next pair of quotes.
    pub fn literal(&mut self, what: &str) -> Result<Slice> {
        match self.rest.bytes().next() {
            Some(b'"') => self.delimited("\"", "\"", what),
            Some(b'\'') => self.delimited("'", "'", what),
            _ => Err(self.expected(&format!("{what} in quotes"))),
        }
    }

    /// What stands between `open`, which is next, and `close`.
    pub fn delimited(&mut self, open: &str, close: &str, what: &str) -> Result<Slice> {
        let len = match (close.as_bytes(), &self.rest.as_bytes()[open.len()..]) {
            (&[quote], bytes) => memchr::memchr(quote, bytes),
            (close, bytes) => memchr::memmem::find(bytes, close),
        };
        let len = len.ok_or_else(|| Error::syntax(format!("{what} is not closed with `{close}`")))?;
        self.eat(open);
        let body = self.rest.take(len);
        self.eat(close);
        Ok(body)
    }

    /// Skips white space inside a declaration, and tells whether there was any.
    pub fn space(&mut self) -> Result<bool> {
        self.skip(self.is_in_document())
    }

    pub fn required_space(&mut self) -> Result<()> {
        if self.space()? { Ok(()) } else { Err(self.expected("a space")) }
    }

    /// Skips white space between declarations.
    pub fn separators(&mut self) -> Result<()> {
        self.skip(false).map(drop)
    }

    fn skip(&mut self, stays_in_text: bool) -> Result<bool> {
        let mut skipped = false;
        loop {
            let len = space_len(&self.rest);
            self.rest.range.start += len;
            if self.rest.strip_prefix('%').is_some_and(|rest| rest.starts_with(is_name_start)) {
                if stays_in_text {
                    return Err(inside_declaration());
                }
                self.enter()?;
            } else if stays_in_text || !self.leave() {
                return Ok(skipped || len > 0);
            }
            skipped = true;
        }
    }

    /// Steps into the parameter entity whose reference is next.
    fn enter(&mut self) -> Result<()> {
        let len = 1 + name_len(&self.rest[1..]);
        if len == 1 || !self.rest[len..].starts_with(';') {
            return Err(Error::syntax(format!("{} is not a reference, which ends in `;`", excerpt(&self.rest[..len])))
                .note("write a percent sign as &#37;"));
        }
        let mut after = self.rest.clone();
        let reference = after.take(len + 1);
        let name = &reference[1..len];
        let text = match self.parameters.get(name) {
            Some(Parameter::Text(text)) => text.clone(),
            Some(Parameter::External(ExternalId { public, system })) => {
                let text = self.load(&reference, &ExternalId { public: public.clone(), system: system.clone() })?;
                self.parameters.insert(name.into(), Parameter::Text(text.clone()));
                text
            }
            None => {
                return Err(Error::syntax(format!("the parameter entity {} is not declared", excerpt(&reference)))
                    .note("declare it before its first use"));
            }
        };
        if self.outer.iter().chain([&after]).any(|active| Rc::ptr_eq(&active.of, &text.of)) {
            return Err(Error::syntax(format!("the parameter entity {} refers to itself", excerpt(&reference))));
        }
        if self.outer.len() >= MAX_ENTITY_NESTING {
            return Err(entities::nested_too_deeply());
        }
        self.entities.spend(text.of.size() + 8)?;
        self.outer.push(after);
        self.rest = text;
        Ok(())
    }

    /// Steps out of a parameter entity, if the scanner is at the end of one.
    pub fn leave(&mut self) -> bool {
        self.rest.range.is_empty() && self.outer.pop().map(|outer| self.rest = outer).is_some()
    }

    /// Reads an entity's value, and gives its replacement text: character references and parameter entities are
    /// replaced now, and general entities only where it is used.
    pub fn entity_value(&mut self) -> Result<Text> {
        let literal = self.literal("the entity's value")?;
        let after = std::mem::replace(&mut self.rest, literal);
        let (depth, mut value) = (self.outer.len(), Text::default());
        loop {
            let plain = memchr::memchr2(b'%', b'&', self.rest.as_bytes()).unwrap_or(self.rest.len());
            let plain = self.rest.take(plain);
            value.append(&plain.of, plain.range);
            match self.rest.bytes().next() {
                Some(b'%') if self.is_in_document() && name_len(&self.rest[1..]) > 0 => {
                    return Err(inside_declaration());
                }
                Some(b'%') => self.enter()?,
                Some(_) => match Ampersand::parse(&self.rest)? {
                    (Ampersand::Character(c), len) => value.push(c, self.rest.take(len).spot()),
                    (Ampersand::Entity(_), len) => {
                        let reference = self.rest.take(len);
                        value.append(&reference.of, reference.range);
                    }
                },
                None if self.outer.len() > depth => _ = self.leave(),
                None => break,
            }
        }
        self.rest = after;
        Ok(value)
    }

    pub fn spot(&self) -> Spot {
        self.rest.spot()
    }
}

fn inside_declaration() -> Error {
    Error::syntax("in a document's DOCTYPE, a parameter entity may only stand between declarations")
        .note("move the declaration to a DTD file; write a percent sign as &#37;")
}
