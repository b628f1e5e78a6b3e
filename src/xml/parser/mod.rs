//! The streaming parser. quick-xml finds where markup ends; this module adds the rest of well-formedness, and entities.
//!
//! Text is parsed in place, in a window that slides over the file. A token that the window cuts is read again once the
//! window has doubled, so time is linear, and memory follows the longest token and the depth.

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
use parts::Records;
pub(crate) use parts::{Framing, Part, Selector};
use stream::Stream;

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
        input.open(|opened| Stream::new(State::new(self), opened, input.name()).send(handler))
    }

    pub(super) fn parse_source(self, source: &Source, handler: &mut impl Handler) -> Result<()> {
        let window = Window::new(&source.text, &source.path, Position::START, true);
        Run { handler, state: &mut State::new(self) }.window(&window, 0).map(drop)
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

/// All that the parser knows of the document so far.
struct State<'a> {
    namespaces: bool,
    stage: Stage,
    nesting: Nesting,
    entities: Expander<'a>,
    declared: DeclaredAttributes,
    attributes: Attributes,
    /// The bytes of text since the last tag.
    text_size: usize,
    /// Set if further documents may follow the first.
    records: Option<Records>,
    /// The offset in the window of the token that could not be read.
    fault: usize,
}

impl<'a> State<'a> {
    fn new(parser: Parser<'a>) -> Self {
        State {
            namespaces: parser.namespaces,
            stage: Stage::Start,
            nesting: Nesting { elements: Vec::new(), names: String::new(), scope: Scope::new() },
            entities: Expander::new(parser.limits, parser.entities),
            declared: DeclaredAttributes::default(),
            attributes: Attributes::default(),
            text_size: 0,
            records: None,
            fault: 0,
        }
    }

    fn is_after_document(&self) -> bool {
        self.stage == Stage::AfterRoot && self.nesting.elements.is_empty()
    }

    /// Closes the innermost open element.
    #[inline(always)]
    fn pop(&mut self) {
        if let Some(element) = self.nesting.elements.pop() {
            self.nesting.names.truncate(element.name);
            self.nesting.scope.truncate(element.bindings);
        }
        self.text_size = 0;
    }
}

/// The parse of one window.
struct Run<'r, 'a, H> {
    handler: &'r mut H,
    state: &'r mut State<'a>,
}

/// A macro, so that it borrows only the fields that it names.
macro_rules! context {
    ($run:ident, $stretch:ident, $at:expr) => {
        &Context {
            nesting: &$run.state.nesting,
            entities: &$run.state.entities,
            window: $stretch.window,
            offset: $stretch.offset($at),
        }
    };
}

mod element;
mod markup;
mod parts;
mod stream;

impl<H: Handler> Run<'_, '_, H> {
    /// Reads the whole tokens in `window` that follow the offset `from`, and gives the offset after them.
    fn window(&mut self, window: &Window<'_>, from: usize) -> Result<usize> {
        let used = self.content(&Stretch { text: window.text, window, reference: None, floor: 0 }, from)?;
        if !window.last || self.handler.is_satisfied() || self.state.is_after_document() {
            return Ok(used);
        }
        self.state.fault = used;
        let error = match (self.state.nesting.innermost_name(), self.state.nesting.elements.last()) {
            (Some(name), Some(element)) => Error::syntax(format!("the file ends before {} is closed", excerpt(name)))
                .note(format!("its start tag is on line {}", element.position(window).line)),
            _ if self.state.stage == Stage::Start => Error::syntax("the file is empty"),
            _ => Error::syntax("the file has no element"),
        };
        Err(error.at(window.location(used)))
    }

    fn content(&mut self, stretch: &Stretch<'_>, mut at: usize) -> Result<usize> {
        while let Some(byte) = stretch.text.as_bytes().get(at).filter(|_| !self.handler.is_satisfied()) {
            let read = match byte {
                b'<' => self.tag(stretch, at),
                _ if self.state.nesting.elements.is_empty() => self.outer_space(&stretch.text[at..]),
                b'&' => self.reference(stretch, at),
                _ => self.character_data(stretch, at),
            };
            match read {
                Ok(0) => break,
                Ok(len) => at += len,
                Err(error) => {
                    self.state.fault = stretch.offset(at);
                    return Err(error.at(stretch.window.location(self.state.fault)));
                }
            }
        }
        Ok(at)
    }

    // The readers of tokens that follow give the token's length, or 0 if the window cuts it.

    fn outer_space(&mut self, text: &str) -> Result<usize> {
        match space_len(text) {
            // Files that were joined end to end keep their byte-order marks.
            0 if self.state.records.is_some() && text.starts_with('\u{FEFF}') => Ok('\u{FEFF}'.len_utf8()),
            0 if self.state.stage == Stage::AfterRoot => {
                Err(Error::syntax(format!("expected nothing after the document element, found {}", found(text))))
            }
            0 => Err(Error::syntax(format!("this is not XML: expected `<`, found {}", found(text)))),
            len => {
                self.state.stage = self.state.stage.max(Stage::BeforeDoctype);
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
        let text = self.state.entities.enter(name)?;
        self.aside(Aside::EntityReference, stretch, at)?;
        let (reference, floor) = (Some(stretch.offset(at)), self.state.nesting.elements.len());
        let read = self.content(&Stretch { text: &text, window: stretch.window, reference, floor }, 0);
        read.map_err(|error| if stretch.reference.is_none() { error.note(format!("in `&{name};`")) } else { error })?;
        self.state.entities.leave();
        if self.state.nesting.elements.len() > floor {
            return Err(Error::syntax(format!("the entity `&{name};` opens an element that it does not close")));
        }
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, text: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        self.state.text_size += text.len();
        self.check_size(self.state.text_size)?;
        if text.is_empty() { Ok(()) } else { self.handler.text(text, context!(self, stretch, at)) }
    }

    fn aside(&mut self, aside: Aside, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        if self.state.nesting.elements.is_empty() {
            Ok(())
        } else {
            self.handler.aside(aside, context!(self, stretch, at))
        }
    }

    #[inline]
    fn check_size(&self, size: usize) -> Result<()> {
        let most = self.state.entities.limits.token_size;
        if size > most { Err(Limit::TokenSize.passed("the document", most)) } else { Ok(()) }
    }
}
