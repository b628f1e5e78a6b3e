//! What the parser tells its handler, and what the handler may ask in return.

use std::cell::Cell;

use super::entities::Expander;
use super::name::Prefixes;
use super::position::{Position, Window};
use super::scope::Scope;
use super::tag::Tag;
use crate::diagnostic::{Diagnostic, Location, Result};

/// Receives a document as it streams by. An error ends the parse, and gets the event's location if it has none.
pub(crate) trait Handler {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()>;

    /// A piece of the open element's character data, never empty. References, comments, CDATA sections and the ends of
    /// blocks all cut text into pieces, so a handler that wants a value must join them.
    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()>;

    /// Also follows an empty-element tag. The element and its prefixes are still in `context`.
    fn end(&mut self, context: &Context<'_>) -> Result<()>;

    /// Markup inside an element that is no part of the tree. Any text that it holds follows.
    fn aside(&mut self, _aside: Aside, _context: &Context<'_>) -> Result<()> {
        Ok(())
    }

    /// A fault of the file that leaves its content clear.
    fn warning(&mut self, _warning: Diagnostic) {}

    /// Once this holds the parser pauses, and can go on with another handler. If a start tag made it hold, that
    /// handler gets the same tag again.
    #[inline(always)]
    fn is_satisfied(&self) -> bool {
        false
    }
}

/// Markup that only the validity rules of DTDs can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aside {
    Comment,
    Instruction,
    CData,
    CharacterReference,
    EntityReference,
}

/// The name of an element or an attribute. Where names are read as written, `local` is all of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TagName<'a> {
    /// Empty for no namespace.
    pub namespace: &'a str,
    pub local: &'a str,
    /// With its prefix.
    pub written: &'a str,
}

impl<'a> TagName<'a> {
    /// Empty if there is none.
    pub fn prefix(&self) -> &'a str {
        &self.written[..(self.written.len() - self.local.len()).saturating_sub(1)]
    }
}

/// Where a start tag stands: at an offset while it is in the window, and at a position once that has been counted.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Offset(usize),
    Counted(Position),
}

pub(super) struct OpenElement {
    /// Where its name begins in [`Nesting::names`].
    pub name: usize,
    /// The length of the scope before its declarations.
    pub bindings: usize,
    pub place: Cell<Place>,
}

impl OpenElement {
    pub fn position(&self, window: &Window<'_>) -> Position {
        let position = match self.place.get() {
            Place::Offset(offset) => window.position(offset),
            Place::Counted(position) => position,
        };
        self.place.set(Place::Counted(position));
        position
    }
}

/// The open elements, outermost first.
pub(super) struct Nesting {
    pub elements: Vec<OpenElement>,
    /// Their names as written, joined.
    pub names: String,
    pub scope: Scope,
}

impl Nesting {
    #[inline]
    pub fn innermost_name(&self) -> Option<&str> {
        self.elements.last().map(|element| &self.names[element.name..])
    }
}

/// Where the parser stands. Inside an entity, that is at the reference to it.
pub(crate) struct Context<'a> {
    pub(super) nesting: &'a Nesting,
    pub(super) entities: &'a Expander<'a>,
    pub(super) window: &'a Window<'a>,
    pub(super) offset: usize,
}

impl Context<'_> {
    /// That of the event's first character. Lines are counted on demand, from where they were last asked for.
    pub fn position(&self) -> Position {
        self.window.position(self.offset)
    }

    pub fn location(&self) -> Location {
        self.window.location(self.offset)
    }

    /// That of the innermost open element's start tag.
    pub fn element_position(&self) -> Position {
        self.nesting.elements.last().map_or_else(|| self.position(), |element| element.position(self.window))
    }

    pub fn element_location(&self) -> Location {
        self.element_position().in_file(self.window.file)
    }

    /// The names of the open elements as written, outermost first.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        let Nesting { elements, names, .. } = self.nesting;
        (0..elements.len()).map(|i| &names[elements[i].name..elements.get(i + 1).map_or(names.len(), |next| next.name)])
    }

    /// The (prefix, namespace) pairs that the innermost open element declares. The empty prefix is the default.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, &str)> {
        let Nesting { elements, scope, .. } = self.nesting;
        scope.since(elements.last().map_or(scope.len(), |element| element.bindings))
    }

    /// Those that any open element declares, outermost first.
    pub fn declarations_in_scope(&self) -> impl Iterator<Item = (&str, &str)> {
        let Nesting { elements, scope, .. } = self.nesting;
        scope.since(elements.first().map_or(scope.len(), |element| element.bindings))
    }

    /// Whether the document, or the DTD that supplies its entities, declares an unparsed entity of this name.
    pub fn is_unparsed_entity(&self, name: &str) -> bool {
        self.entities.is_unparsed(name)
    }
}

impl Prefixes for Context<'_> {
    fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let scope = &self.nesting.scope;
        Some(scope.namespace(scope.find(prefix)?)).filter(|namespace| !namespace.is_empty())
    }
}
