//! The streaming parser. quick-xml finds where markup ends; this module adds the rest of well-formedness, and entities.
//!
//! Text is parsed in place, in a window that slides over the file. A token that the window cuts is read again once the
//! window has doubled, so time is linear, and memory follows the longest token and the depth.

use std::path::Path;
use std::sync::Arc;

use quick_xml::escape::resolve_xml_entity;

use super::chars::{excerpt, found, nmtoken_len, run_len, space_len};
use super::entities::{Ampersand, Entities, Expander};
use super::event::{Aside, Context, Handler, Nesting};
use super::input::{Input, Source};
use super::position::{Position, Window};
use super::scope::Scope;
use super::tag::{Attributes, DeclaredAttributes};
use crate::diagnostic::{Error, Result};
use crate::limits::{Limit, Limits};

/// How to read documents. An ill-formed one gives an error of the kind `Syntax`, and no other failure does.
#[derive(Clone, Copy)]
pub(crate) struct Parser<'a> {
    limits: Limits,
    namespaces: bool,
    entities: Option<&'a Entities>,
}

impl<'a> Parser<'a> {
    /// A parser that reads namespaces.
    pub fn new(limits: Limits) -> Self {
        Parser { limits, namespaces: true, entities: None }
    }

    /// Without namespaces, names are taken as written, and `xmlns` is an attribute like any other.
    pub fn namespaces(self, namespaces: bool) -> Self {
        Parser { namespaces, ..self }
    }

    /// Lets documents use these entities, as if their DOCTYPE named the DTD that declares them.
    pub fn entities(self, entities: Option<&'a Entities>) -> Self {
        Parser { entities, ..self }
    }

    pub fn parse(self, input: Input<'_>, handler: &mut impl Handler) -> Result<()> {
        let (mut decoder, file) = (input.open()?, Arc::<Path>::from(input.name()));
        let mut run = Run::new(self, handler);
        let (mut text, mut start) = (String::new(), Position::START);
        loop {
            let wanted = (2 * text.len()).min(self.limits.token_size);
            let mut read = decoder.read(&mut text);
            while matches!(read, Ok(false)) && text.len() <= wanted {
                read = decoder.read(&mut text);
            }
            decoder.take_warning().into_iter().for_each(|warning| run.handler.warning(warning));
            let window = Window::new(&text, &file, start, matches!(read, Ok(true)));
            let used = run.window(&window)?;
            if read.map_err(|error| error.at(window.location(text.len())))? {
                return Ok(());
            }
            run.check_size(text.len() - used).map_err(|error| error.at(window.location(used)))?;
            // The text before `used` is about to go, so the start tags in it are counted now.
            run.nesting.elements.iter().for_each(|element| _ = element.position(&window));
            start = window.position(used);
            text.drain(..used);
        }
    }

    pub(super) fn parse_source(self, source: &Source, handler: &mut impl Handler) -> Result<()> {
        Run::new(self, handler).window(&Window::new(&source.text, &source.path, Position::START, true)).map(drop)
    }
}

/// How far the document has come, outside its element.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Start,
    BeforeDoctype,
    AfterDoctype,
    AfterRoot,
}

/// Text that is being read as content: the window's own, or an entity's.
#[derive(Clone, Copy)]
struct Stretch<'a> {
    text: &'a str,
    window: &'a Window<'a>,
    /// For an entity, the offset of the reference in the window.
    reference: Option<usize>,
    /// The number of open elements that it may not close.
    floor: usize,
}

impl Stretch<'_> {
    #[inline]
    fn offset(&self, at: usize) -> usize {
        self.reference.unwrap_or(at)
    }

    fn is_complete(&self) -> bool {
        self.window.last || self.reference.is_some()
    }
}

/// The parse of one document.
struct Run<'a, H> {
    handler: &'a mut H,
    namespaces: bool,
    stage: Stage,
    nesting: Nesting,
    entities: Expander<'a>,
    declared: DeclaredAttributes,
    attributes: Attributes,
    /// The bytes of text since the last tag.
    text_size: usize,
}

/// A macro, so that it borrows only the fields that it names.
macro_rules! context {
    ($run:ident, $stretch:ident, $at:expr) => {
        &Context {
            nesting: &$run.nesting,
            entities: &$run.entities,
            window: $stretch.window,
            offset: $stretch.offset($at),
        }
    };
}

mod element;
mod markup;

impl<'a, H: Handler> Run<'a, H> {
    fn new(parser: Parser<'a>, handler: &'a mut H) -> Self {
        Run {
            handler,
            namespaces: parser.namespaces,
            stage: Stage::Start,
            nesting: Nesting { elements: Vec::new(), names: String::new(), scope: Scope::new() },
            entities: Expander::new(parser.limits, parser.entities),
            declared: DeclaredAttributes::default(),
            attributes: Attributes::default(),
            text_size: 0,
        }
    }

    /// Reads the whole tokens in `window`, and gives their length.
    fn window(&mut self, window: &Window<'_>) -> Result<usize> {
        let used = self.content(&Stretch { text: window.text, window, reference: None, floor: 0 })?;
        if !window.last || self.stage == Stage::AfterRoot && self.nesting.elements.is_empty() {
            return Ok(used);
        }
        let error = match (self.nesting.innermost_name(), self.nesting.elements.last()) {
            (Some(name), Some(element)) => Error::syntax(format!("the file ends before {} is closed", excerpt(name)))
                .note(format!("its start tag is on line {}", element.position(window).line)),
            _ if self.stage == Stage::Start => Error::syntax("the file is empty"),
            _ => Error::syntax("the file has no element"),
        };
        Err(error.at(window.location(used)))
    }

    fn content(&mut self, stretch: &Stretch<'_>) -> Result<usize> {
        let mut at = 0;
        while let Some(byte) = stretch.text.as_bytes().get(at) {
            let read = match byte {
                b'<' => self.tag(stretch, at),
                _ if self.nesting.elements.is_empty() => self.outer_space(&stretch.text[at..]),
                b'&' => self.reference(stretch, at),
                _ => self.character_data(stretch, at),
            };
            match read.map_err(|error| error.at(stretch.window.location(stretch.offset(at))))? {
                0 => break,
                len => at += len,
            }
        }
        Ok(at)
    }

    // The readers of tokens that follow give the token's length, or 0 if the window cuts it.

    fn outer_space(&mut self, text: &str) -> Result<usize> {
        match space_len(text) {
            0 if self.stage == Stage::AfterRoot => {
                Err(Error::syntax(format!("expected nothing after the document element, found {}", found(text))))
            }
            0 => Err(Error::syntax(format!("this is not XML: expected `<`, found {}", found(text)))),
            len => {
                self.stage = self.stage.max(Stage::BeforeDoctype);
                Ok(len)
            }
        }
    }

    #[inline]
    fn character_data(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<usize> {
        let text = &stretch.text[at..];
        let mut len = 0;
        loop {
            len += run_len(&text.as_bytes()[len..], |byte| (byte != b'<') & (byte != b'&') & (byte != b']'));
            let rest = &text.as_bytes()[len..];
            if rest.first() != Some(&b']') || rest.len() < 3 && !stretch.is_complete() {
                break;
            }
            if rest.starts_with(b"]]>") {
                let error = Error::syntax("text may not contain `]]>`").note("write it as ]]&gt;");
                return Err(error.at(stretch.window.location(stretch.offset(at + len))));
            }
            len += 1;
        }
        self.text(&text[..len], stretch, at)?;
        Ok(len)
    }

    fn reference(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<usize> {
        let text = &stretch.text[at..];
        let body = text[1..].strip_prefix('#').unwrap_or(&text[1..]);
        if nmtoken_len(body) == body.len() && !stretch.is_complete() {
            return Ok(0);
        }
        let (reference, len) = Ampersand::parse(text)?;
        match reference {
            Ampersand::Character(c) => {
                self.aside(Aside::CharacterReference, stretch, at)?;
                self.text(c.encode_utf8(&mut [0; 4]), stretch, at)?;
            }
            Ampersand::Entity(name) => match resolve_xml_entity(name) {
                Some(text) => self.text(text, stretch, at)?,
                None => self.entity(name, stretch, at)?,
            },
        }
        Ok(len)
    }

    fn entity(&mut self, name: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        let text = self.entities.enter(name)?;
        self.aside(Aside::EntityReference, stretch, at)?;
        let (reference, floor) = (Some(stretch.offset(at)), self.nesting.elements.len());
        let read = self.content(&Stretch { text: &text, window: stretch.window, reference, floor });
        read.map_err(|error| if stretch.reference.is_none() { error.note(format!("in `&{name};`")) } else { error })?;
        self.entities.leave();
        if self.nesting.elements.len() > floor {
            return Err(Error::syntax(format!("the entity `&{name};` opens an element that it does not close")));
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        self.text_size += text.len();
        self.check_size(self.text_size)?;
        if text.is_empty() { Ok(()) } else { self.handler.text(text, context!(self, stretch, at)) }
    }

    fn aside(&mut self, aside: Aside, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        if self.nesting.elements.is_empty() { Ok(()) } else { self.handler.aside(aside, context!(self, stretch, at)) }
    }

    #[inline]
    fn check_size(&self, size: usize) -> Result<()> {
        let most = self.entities.limits.token_size;
        if size > most { Err(Limit::TokenSize.passed("the document", most)) } else { Ok(()) }
    }
}
