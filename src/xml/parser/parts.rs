//! Files that hold many documents: one after another, or as the elements of one name within an envelope.
//!
//! The parser runs with two handlers in turn. One looks for the next start tag that begins a document. The other passes
//! that element on to the caller's handler, which cannot tell it from a file of its own.

use super::stream::Stream;
use super::{Parser, Stage, State};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::xml::entities::Expander;
use crate::xml::event::{Aside, Context, Handler};
use crate::xml::input::Input;
use crate::xml::prolog::declared_encoding;
use crate::xml::tag::Tag;

/// Whether a start tag begins a document.
pub(crate) type Selector<'a> = dyn Fn(&Tag<'_>, &Context<'_>) -> bool + Sync + 'a;

/// Where the documents of a file are. By default it is one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Framing<'a> {
    /// Whether document elements may follow each other, each with its own prolog.
    pub records: bool,
    /// If set, the documents are the outermost elements that it selects.
    pub selector: Option<&'a Selector<'a>>,
}

/// One document of a file, ready to be read.
pub(crate) struct Part<'p>(Kind<'p>);

enum Kind<'p> {
    Whole(Parser<'p>, Input<'p>),
    Element(&'p mut dyn FnMut(&mut dyn Handler) -> Result<()>),
    /// A fault outside the documents: in a prolog, or in the envelope.
    Fault(Error),
}

impl<'p> Part<'p> {
    /// Its input, if it is all of it.
    pub fn whole(&self) -> Option<Input<'p>> {
        if let Kind::Whole(_, input) = self.0 { Some(input) } else { None }
    }

    pub fn parse(self, handler: &mut impl Handler) -> Result<()> {
        match self.0 {
            Kind::Whole(parser, input) => parser.parse(input, handler),
            Kind::Element(send) => send(handler),
            Kind::Fault(error) => Err(error),
        }
    }
}

impl Parser<'_> {
    /// Hands each document of `input` to `visit`, whose error ends the reading. Memory does not grow with their number.
    ///
    /// What is ill-formed ends the file, unless its records have XML declarations to go on from.
    pub fn split(
        self,
        input: Input<'_>,
        framing: Framing<'_>,
        visit: &mut dyn FnMut(Part<'_>) -> Result<()>,
    ) -> Result<()> {
        if !framing.records && framing.selector.is_none() {
            return visit(Part(Kind::Whole(self, input)));
        }
        let mut is_open = false;
        let read = input.open(|opened| {
            is_open = true;
            let state = State { records: framing.records.then(Records::default), ..State::new(self) };
            Splitter { stream: Stream::new(state, opened, input.name()), has_ended: false }.run(framing.selector, visit)
        });
        read.or_else(|error| if is_open { Err(error) } else { visit(Part(Kind::Fault(error))) })
    }
}

struct Splitter<'s, 'a> {
    stream: Stream<'s, 'a>,
    has_ended: bool,
}

impl Splitter<'_, '_> {
    fn run(&mut self, selector: Option<&Selector<'_>>, visit: &mut dyn FnMut(Part<'_>) -> Result<()>) -> Result<()> {
        while !self.has_ended {
            let mut seeker = Seeker { selector, has_found: false, warnings: Vec::new() };
            match self.stream.send(&mut seeker) {
                Err(error) => visit(Part(Kind::Fault(self.recover(error))))?,
                Ok(()) if !seeker.has_found => break,
                Ok(()) => {
                    let mut is_sent = false;
                    visit(Part(Kind::Element(&mut |handler| {
                        is_sent = true;
                        seeker.warnings.drain(..).for_each(|warning| handler.warning(warning));
                        self.send_element(handler)
                    })))?;
                    if !is_sent {
                        self.send_element(&mut seeker)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn send_element(&mut self, handler: &mut dyn Handler) -> Result<()> {
        let mut element = OneElement { handler, depth: 0, has_ended: false, outcome: Ok(()) };
        let parsed = self.stream.send(&mut element).map_err(|error| self.recover(error));
        parsed.and(element.outcome)
    }

    /// Moves past a fault if it can, and otherwise says that it could not.
    fn recover(&mut self, error: Error) -> Error {
        let has_declarations = self.stream.state.records.as_ref().is_some_and(|records| records.has_declarations);
        if has_declarations && self.stream.skip_to_declaration() {
            self.stream.state.restart();
            return error;
        }
        self.has_ended = true;
        if has_declarations && !self.stream.is_cut_off() { error } else { error.note("the file was read no further") }
    }
}

/// What the records of a file have declared so far.
#[derive(Default)]
pub(super) struct Records {
    has_declarations: bool,
    /// What the first of them names, which is what the whole file is decoded as.
    encoding: Option<String>,
}

impl Records {
    pub fn declare(&mut self, declaration: &str) -> Result<()> {
        self.has_declarations = true;
        let declared = declared_encoding(declaration);
        let first = self.encoding.get_or_insert_with(|| declared.unwrap_or("UTF-8").to_owned());
        match declared.filter(|declared| !declared.eq_ignore_ascii_case(first)) {
            Some(other) => Err(Error::syntax(format!("this record declares {other}, but the file is in {first}"))
                .note("the records of one file must have one encoding")),
            None => Ok(()),
        }
    }
}

impl State<'_> {
    /// Called at markup that may begin a document. If one has ended, that is the next record, or else `fault`.
    pub(super) fn begin_document(&mut self, fault: impl FnOnce() -> String) -> Result<()> {
        match self.records {
            _ if !self.is_after_document() => {}
            None => {
                return Err(Error::syntax(fault())
                    .note("a document has one element, which holds all the others")
                    .note("if the file holds several documents, one after another, pass --records"));
            }
            Some(_) => self.restart(),
        }
        Ok(())
    }

    /// Forgets the document so far, with all that its DOCTYPE declared.
    fn restart(&mut self) {
        while !self.nesting.elements.is_empty() {
            self.pop();
        }
        self.stage = Stage::Start;
        self.entities = Expander::new(self.entities.limits, self.entities.supplied);
        self.declared.clear();
        self.records.iter_mut().for_each(|records| _ = records.encoding.get_or_insert_with(|| "UTF-8".to_owned()));
    }
}

/// Is satisfied by the start tag of the next document.
struct Seeker<'a> {
    selector: Option<&'a Selector<'a>>,
    has_found: bool,
    warnings: Vec<Diagnostic>,
}

impl Handler for Seeker<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.has_found = self.selector.is_none_or(|selects| selects(tag, context));
        Ok(())
    }

    fn text(&mut self, _: &str, _: &Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &Context<'_>) -> Result<()> {
        Ok(())
    }

    fn warning(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    fn is_satisfied(&self) -> bool {
        self.has_found
    }
}

/// Passes one element on. If the handler fails, it reads on to the element's end, so that the next can be found.
struct OneElement<'a> {
    handler: &'a mut dyn Handler,
    depth: usize,
    has_ended: bool,
    outcome: Result<()>,
}

impl OneElement<'_> {
    #[inline]
    fn pass(&mut self, context: &Context<'_>, event: impl FnOnce(&mut dyn Handler) -> Result<()>) -> Result<()> {
        if self.outcome.is_ok() {
            self.outcome = event(self.handler).map_err(|error| error.at(context.location()));
        }
        Ok(())
    }
}

impl Handler for OneElement<'_> {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.depth += 1;
        self.pass(context, |handler| handler.start(tag, context))
    }

    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        self.pass(context, |handler| handler.text(text, context))
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        self.depth -= 1;
        self.has_ended = self.depth == 0;
        self.pass(context, |handler| handler.end(context))
    }

    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        self.pass(context, |handler| handler.aside(aside, context))
    }

    fn is_satisfied(&self) -> bool {
        self.has_ended
    }
}
