//! The streaming parser. quick-xml cuts markup into tokens; this module adds the rest of well-formedness, and entities.
//!
//! Text is parsed in place, in a window that slides over the file. A token that the window cuts is read again once the
//! window has doubled, so time is linear, and memory follows the longest token and the depth.

use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::errors::SyntaxError;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::Event;

use super::chars::{excerpt, found, is_name_start, is_space, ncname_len, nmtoken_len, space_len};
use super::dtd::read_doctype;
use super::entities::{Ampersand, Entities, Expander};
use super::event::{Aside, Context, Handler, Nesting, OpenElement, Place, TagName};
use super::input::{Input, Source};
use super::position::{Position, Window};
use super::prolog;
use super::scope::Scope;
use super::tag::{self, Attributes, DeclaredAttributes, Tag};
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
        let mut reader = Reader::from_str("");
        reader.config_mut().check_end_names = false;
        reader.config_mut().allow_unmatched_ends = true;
        let mut at = 0;
        while let Some(byte) = stretch.text.as_bytes().get(at) {
            let read = match byte {
                b'<' => self.markup(&mut reader, stretch, at),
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
            len += memchr::memchr3(b'<', b'&', b']', &text.as_bytes()[len..]).unwrap_or(text.len() - len);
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

    #[inline]
    fn markup<'t>(&mut self, reader: &mut Reader<&'t [u8]>, stretch: &Stretch<'t>, at: usize) -> Result<usize> {
        let text = &stretch.text[at..];
        *reader.get_mut() = text.as_bytes();
        let event = match reader.read_event() {
            Ok(event) => event,
            Err(error) if stretch.is_complete() || is_malformed(text, reader.get_ref().len()) => {
                return Err(malformed(&error, text));
            }
            Err(_) => return Ok(0),
        };
        let token = &text[..text.len() - reader.get_ref().len()];
        self.check_size(token.len())?;
        let inside = |open: usize, close: usize| token.get(open..token.len() - close).unwrap_or_default();
        match event {
            Event::Start(_) => self.start(inside(1, 1), stretch, at)?,
            Event::Empty(_) => {
                self.start(inside(1, 2), stretch, at)?;
                self.end(stretch, at)?;
            }
            Event::End(_) => {
                self.check_end(inside(2, 1), stretch)?;
                self.end(stretch, at)?;
            }
            Event::Comment(_) => {
                prolog::check_comment(inside(4, 3))?;
                self.aside(Aside::Comment, stretch, at)?;
            }
            Event::CData(_) if !self.nesting.elements.is_empty() => {
                self.aside(Aside::CData, stretch, at)?;
                self.text(inside(9, 3), stretch, at)?;
            }
            Event::Decl(_) if self.stage == Stage::Start => _ = prolog::declaration_len(token, false)?,
            Event::Decl(_) | Event::PI(_) => {
                if prolog::check_instruction(inside(2, 2))?.contains(':') && self.namespaces {
                    return Err(Error::syntax("the name of a processing instruction may not contain a colon"));
                }
                self.aside(Aside::Instruction, stretch, at)?;
            }
            Event::DocType(_) if self.stage < Stage::AfterDoctype => {
                self.stage = Stage::AfterDoctype;
                self.declared = read_doctype(token, stretch.window, at, &mut self.entities)?;
            }
            Event::DocType(_) => return Err(Error::syntax("a DOCTYPE may only stand once, before the first element")),
            _ => return Err(Error::syntax("a CDATA section may only stand inside an element")),
        }
        self.stage = self.stage.max(Stage::BeforeDoctype);
        Ok(token.len())
    }

    /// `inside` is what stands between `<` and `>` or `/>`.
    #[inline]
    fn start(&mut self, inside: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        if !inside.starts_with(is_name_start) {
            return Err(no_name(&stretch.text[at + 1..]));
        }
        let colon = ncname_len(inside);
        let (written, mut rest) = inside.split_at(colon + nmtoken_len(&inside[colon..]));
        let Nesting { elements, names, scope } = &mut self.nesting;
        if elements.is_empty() && std::mem::replace(&mut self.stage, Stage::AfterRoot) == Stage::AfterRoot {
            return Err(Error::syntax(format!("{} is a second document element", excerpt(written)))
                .note("a document has one element, which holds all the others"));
        }
        if elements.len() >= self.entities.limits.depth {
            return Err(Limit::Depth.passed("the document", self.entities.limits.depth));
        }
        let place = Cell::new(Place::Offset(stretch.offset(at)));
        elements.push(OpenElement { name: names.len(), bindings: scope.len(), place });
        names.push_str(written);
        self.text_size = 0;

        self.attributes.clear();
        let declared = if self.declared.is_empty() { None } else { self.declared.get(written) };
        if !rest.is_empty() {
            let parsed = self.attributes.parse(&mut rest, declared, &mut self.entities);
            let fault = stretch.offset(at + 1 + inside.len() - rest.len());
            parsed.map_err(|error| error.at(stretch.window.location(fault)))?;
            self.attributes.check_distinct(scope)?;
        }
        if let Some(declared) = declared {
            self.attributes.add_defaults(declared, &mut self.entities)?;
        }
        let (mut binding, mut local) = (Scope::NONE, written);
        if self.namespaces {
            if !self.attributes.is_empty() {
                self.attributes.bind(scope)?;
            }
            let prefix;
            (prefix, local) = tag::split(written, colon)?;
            binding = tag::find(scope, prefix)?;
        }
        let scope = &self.nesting.scope;
        let name = TagName { namespace: scope.namespace(binding), local, written };
        self.handler.start(&Tag { name, attributes: &self.attributes, scope }, context!(self, stretch, at))
    }

    #[inline]
    fn check_end(&self, inside: &str, stretch: &Stretch<'_>) -> Result<()> {
        let name = inside.trim_end_matches(is_space);
        let tag = || excerpt(&format!("</{name}>"));
        match (self.nesting.innermost_name(), self.nesting.elements[stretch.floor..].last()) {
            (Some(open), Some(_)) if open == name => Ok(()),
            (Some(open), Some(element)) => {
                Err(Error::syntax(format!("expected {}, found {}", excerpt(&format!("</{open}>")), tag()))
                    .note(format!("{} was opened on line {}", excerpt(open), element.position(stretch.window).line)))
            }
            _ => Err(Error::syntax(format!("{} has no start tag", tag()))),
        }
    }

    #[inline]
    fn end(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        self.handler.end(context!(self, stretch, at))?;
        if let Some(element) = self.nesting.elements.pop() {
            self.nesting.names.truncate(element.name);
            self.nesting.scope.truncate(element.bindings);
        }
        self.text_size = 0;
        Ok(())
    }

    #[inline]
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

/// Whether markup that quick-xml could not read, leaving `unread` bytes, is wrong however it goes on.
#[cold]
fn is_malformed(text: &str, unread: usize) -> bool {
    let may_begin = |opening: &str| text.bytes().zip(opening.bytes()).all(|(a, b)| a == b);
    let is_tag = text[1..].starts_with(|c| c == '/' || c == '?' || is_name_start(c));
    (1..text.len()).contains(&unread) || !(is_tag || ["<!--", "<![CDATA[", "<!DOCTYPE"].into_iter().any(may_begin))
}

#[cold]
fn malformed(error: &quick_xml::Error, text: &str) -> Error {
    use SyntaxError::*;
    let unclosed = |what: &str, end: &str| Error::syntax(format!("{what} is not closed with {end}"));
    match error {
        _ if text.starts_with("<!DOCTYPE") => unclosed("the DOCTYPE", "`>`, or has no name"),
        _ if text.starts_with("<!--") => unclosed("the comment", "`-->`"),
        _ if text.starts_with("<![CDATA[") => unclosed("the CDATA section", "`]]>`"),
        _ if text.starts_with("<?") => unclosed("the processing instruction", "`?>`"),
        _ if text.starts_with("<!") => {
            Error::syntax(format!("expected `--`, `[CDATA[` or `DOCTYPE` after `<!`, found {}", found(&text[2..])))
        }
        _ if !text[1..].starts_with(|c| c == '/' || is_name_start(c)) => no_name(&text[1..]),
        quick_xml::Error::Syntax(UnclosedSingleQuotedAttributeValue | UnclosedDoubleQuotedAttributeValue) => {
            unclosed("an attribute value in this tag", "a quote")
        }
        _ => unclosed("the tag", "`>`"),
    }
}

#[cold]
fn no_name(text: &str) -> Error {
    Error::syntax(format!("expected the name of an element after `<`, found {}", found(text)))
        .note("write a less-than sign as &lt;")
}
