//! The rarer markup: comments, instructions, CDATA sections, the DOCTYPE, and tags that are cut off or wrong.

use quick_xml::Reader;
use quick_xml::errors::SyntaxError;
use quick_xml::events::Event;

use super::{Run, Stage, Stretch};
use crate::diagnostic::{Error, Result};
use crate::xml::chars::{excerpt, found, is_name_start, is_space};
use crate::xml::dtd::read_doctype;
use crate::xml::event::{Aside, Handler};
use crate::xml::prolog;

impl<H: Handler> Run<'_, '_, H> {
    #[inline(never)]
    pub(super) fn markup(&mut self, stretch: &Stretch<'_>, at: usize) -> Result<usize> {
        let text = &stretch.text[at..];
        let mut reader = Reader::from_str(text);
        reader.config_mut().allow_unmatched_ends = true;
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
        if matches!(event, Event::Decl(_) | Event::DocType(_)) {
            self.state.begin_document(|| "a second document begins here".to_owned())?;
        }
        match event {
            Event::Start(_) | Event::Empty(_) => return Err(no_name(&text[1..])),
            Event::End(_) => {
                self.check_end(inside(2, 1), stretch)?;
                self.end(stretch, at)?;
            }
            Event::Comment(_) => {
                prolog::check_comment(inside(4, 3))?;
                self.aside(Aside::Comment, stretch, at)?;
            }
            Event::CData(_) if !self.state.nesting.elements.is_empty() => {
                self.aside(Aside::CData, stretch, at)?;
                self.text(inside(9, 3), stretch, at)?;
            }
            Event::Decl(_) if self.state.stage == Stage::Start => {
                self.state.records.iter_mut().try_for_each(|records| records.declare(token))?;
                prolog::declaration_len(token, false)?;
            }
            Event::Decl(_) if !self.state.nesting.elements.is_empty() => {
                let open = excerpt(self.state.nesting.innermost_name().unwrap_or_default());
                return Err(Error::syntax(format!("an XML declaration stands inside {open}"))
                    .note("close the document before it, or remove the declaration if it was pasted in"));
            }
            Event::Decl(_) | Event::PI(_) => {
                if prolog::check_instruction(inside(2, 2))?.contains(':') && self.state.namespaces {
                    return Err(Error::syntax("the name of a processing instruction may not contain a colon"));
                }
                self.aside(Aside::Instruction, stretch, at)?;
            }
            Event::DocType(_) if self.state.stage < Stage::AfterDoctype => {
                self.state.stage = Stage::AfterDoctype;
                self.state.declared = read_doctype(token, stretch.window, at, &mut self.state.entities)?;
            }
            Event::DocType(_) => return Err(Error::syntax("a DOCTYPE may only stand once, before the first element")),
            _ => return Err(Error::syntax("a CDATA section may only stand inside an element")),
        }
        self.state.stage = self.state.stage.max(Stage::BeforeDoctype);
        Ok(token.len())
    }

    fn check_end(&self, inside: &str, stretch: &Stretch<'_>) -> Result<()> {
        let name = inside.trim_end_matches(is_space);
        let tag = || excerpt(&format!("</{name}>"));
        match (self.state.nesting.innermost_name(), self.state.nesting.elements[stretch.floor..].last()) {
            (Some(open), Some(_)) if open == name => Ok(()),
            (Some(open), Some(element)) => {
                Err(Error::syntax(format!("expected {}, found {}", excerpt(&format!("</{open}>")), tag()))
                    .note(format!("{} was opened on line {}", excerpt(open), element.position(stretch.window).line)))
            }
            _ => Err(Error::syntax(format!("{} has no start tag", tag()))),
        }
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
