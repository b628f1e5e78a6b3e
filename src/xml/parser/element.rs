//! Start tags and end tags, which are nearly all of a document's markup.

use std::cell::Cell;

use quick_xml::parser::{ElementParser, Parser};

use super::{Run, Stage, Stretch};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::limits::Limit;
use crate::xml::chars::{WrittenName, excerpt};
use crate::xml::event::{Context, Handler, Nesting, OpenElement, Place, TagName};
use crate::xml::scope::Scope;
use crate::xml::tag::{self, Tag};

impl<H: Handler> Run<'_, '_, H> {
    /// Reads a whole start tag or the expected end tag, and leaves anything else to [`markup`](Self::markup).
    #[inline]
    pub(super) fn tag(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<usize> {
        let text = &stretch.text[at + 1..];
        if let Some(rest) = text.strip_prefix('/') {
            if self.state.nesting.elements.len() > stretch.floor
                && let Some(open) = self.state.nesting.innermost_name()
                && rest.as_bytes().get(open.len()) == Some(&b'>')
                && rest.starts_with(open)
            {
                let len = open.len() + 3;
                return self.end(stretch, at).map(|()| len);
            }
        } else if let Some(name) = WrittenName::at(text) {
            let rest = &text[name.text.len()..];
            let close = if rest.starts_with('>') { Some(0) } else { ElementParser::default().feed(rest.as_bytes()) };
            if let Some(close) = close {
                let len = name.text.len() + close + 2;
                self.check_size(len)?;
                let attributes = rest[..close].strip_suffix('/');
                let stage = if self.state.nesting.elements.is_empty() { self.root(name)? } else { Stage::AfterRoot };
                self.start(name, attributes.unwrap_or(&rest[..close]), stretch, at)?;
                if self.handler.is_satisfied() {
                    return self.put_back(stage, stretch).map(|()| 0);
                }
                return if attributes.is_some() { self.end(stretch, at).map(|()| len) } else { Ok(len) };
            }
        }
        self.markup(stretch, at)
    }

    /// Begins a document element, and gives the stage before it.
    fn root(&mut self, name: WrittenName<'_>) -> Result<Stage> {
        self.state.begin_document(|| format!("{} is a second document element", excerpt(name.text)))?;
        Ok(std::mem::replace(&mut self.state.stage, Stage::AfterRoot))
    }

    /// Undoes a start tag, so that it is read again for the next handler.
    #[cold]
    fn put_back(&mut self, stage: Stage, stretch: &Stretch<'_>) -> Result<()> {
        if stretch.reference.is_some() {
            return Err(Error::new(ErrorKind::Io, "an element that an entity supplies cannot be taken as a document")
                .note("expand the entities first: xmllint --noent"));
        }
        self.state.pop();
        self.state.stage = stage;
        Ok(())
    }

    #[inline]
    fn start(&mut self, name: WrittenName<'_>, attributes: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        let (written, Nesting { elements, names, scope }) = (name.text, &mut self.state.nesting);
        if elements.len() >= self.state.entities.limits.depth {
            return Err(Limit::Depth.passed("the document", self.state.entities.limits.depth));
        }
        let place = Cell::new(Place::Offset(stretch.offset(at)));
        elements.push(OpenElement { name: names.len(), bindings: scope.len(), place });
        names.push_str(written);
        self.state.text_size = 0;
        self.state.attributes.clear();
        if !attributes.is_empty() || !self.state.declared.is_empty() {
            self.read_attributes(written, attributes, stretch, at + 1 + written.len())?;
        }
        let (scope, mut binding, mut local) = (&self.state.nesting.scope, Scope::NONE, written);
        if self.state.namespaces {
            let prefix;
            (prefix, local) = tag::split(name)?;
            binding = tag::find(scope, prefix)?;
        }
        let name = TagName { namespace: scope.namespace(binding), local, written };
        self.handler.start(&Tag { name, attributes: &self.state.attributes, scope }, context!(self, stretch, at))
    }

    fn read_attributes(&mut self, element: &str, mut text: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        let declared = if self.state.declared.is_empty() { None } else { self.state.declared.get(element) };
        let end = at + text.len();
        let parsed = self.state.attributes.parse(&mut text, declared, &mut self.state.entities);
        parsed.map_err(|error| error.at(stretch.window.location(stretch.offset(end - text.len()))))?;
        self.state.attributes.check_distinct(&self.state.nesting.scope)?;
        if let Some(declared) = declared {
            self.state.attributes.add_defaults(declared, &mut self.state.entities)?;
        }
        if self.state.namespaces { self.state.attributes.bind(&mut self.state.nesting.scope) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn end(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        self.handler.end(context!(self, stretch, at))?;
        self.state.pop();
        Ok(())
    }
}
