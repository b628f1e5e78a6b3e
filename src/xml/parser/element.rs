//! Start tags and end tags, which are nearly all of a document's markup.

use std::cell::Cell;

use quick_xml::parser::{ElementParser, Parser};

use super::{Run, Stage, Stretch};
use crate::diagnostic::{Error, Result};
use crate::limits::Limit;
use crate::xml::chars::{WrittenName, excerpt};
use crate::xml::event::{Context, Handler, Nesting, OpenElement, Place, TagName};
use crate::xml::scope::Scope;
use crate::xml::tag::{self, Tag};

impl<H: Handler> Run<'_, H> {
    /// Reads a whole start tag or the expected end tag, and leaves anything else to [`markup`](Self::markup).
    #[inline]
    pub(super) fn tag(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<usize> {
        let text = &stretch.text[at + 1..];
        if let Some(rest) = text.strip_prefix('/') {
            if self.nesting.elements.len() > stretch.floor
                && let Some(open) = self.nesting.innermost_name()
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
                self.start(name, attributes.unwrap_or(&rest[..close]), stretch, at)?;
                return if attributes.is_some() { self.end(stretch, at).map(|()| len) } else { Ok(len) };
            }
        }
        self.markup(stretch, at)
    }

    #[inline]
    fn start(&mut self, name: WrittenName<'_>, attributes: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        let (written, Nesting { elements, names, scope }) = (name.text, &mut self.nesting);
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
        if !attributes.is_empty() || !self.declared.is_empty() {
            self.read_attributes(written, attributes, stretch, at + 1 + written.len())?;
        }
        let (scope, mut binding, mut local) = (&self.nesting.scope, Scope::NONE, written);
        if self.namespaces {
            let prefix;
            (prefix, local) = tag::split(name)?;
            binding = tag::find(scope, prefix)?;
        }
        let name = TagName { namespace: scope.namespace(binding), local, written };
        self.handler.start(&Tag { name, attributes: &self.attributes, scope }, context!(self, stretch, at))
    }

    fn read_attributes(&mut self, element: &str, mut text: &str, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        let declared = if self.declared.is_empty() { None } else { self.declared.get(element) };
        let end = at + text.len();
        let parsed = self.attributes.parse(&mut text, declared, &mut self.entities);
        parsed.map_err(|error| error.at(stretch.window.location(stretch.offset(end - text.len()))))?;
        self.attributes.check_distinct(&self.nesting.scope)?;
        if let Some(declared) = declared {
            self.attributes.add_defaults(declared, &mut self.entities)?;
        }
        if self.namespaces { self.attributes.bind(&mut self.nesting.scope) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn end(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<()> {
        self.handler.end(context!(self, stretch, at))?;
        if let Some(element) = self.nesting.elements.pop() {
            self.nesting.names.truncate(element.name);
            self.nesting.scope.truncate(element.bindings);
        }
        self.text_size = 0;
        Ok(())
    }
}
