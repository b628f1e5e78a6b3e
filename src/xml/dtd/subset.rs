//! The top level of a DTD: the DOCTYPE, conditional sections, and the run of declarations and comments.

use rustc_hash::FxHashSet;

use super::comments::Comments;
use super::scanner::{ExternalId, Scanner};
use super::{Dtd, Spot, Word};
use crate::diagnostic::{Error, Result};
use crate::xml::chars::{space_len, trim};
use crate::xml::prolog;

pub(super) struct Reader<'a, 'e> {
    pub scanner: Scanner<'a, 'e>,
    pub dtd: Dtd,
    pub comments: Comments,
    /// The (element, attribute) pairs that have a definition.
    pub defined: FxHashSet<(Word, Word)>,
    /// The particles, attributes and tokens read so far.
    pub size: usize,
}

impl<'a, 'e> Reader<'a, 'e> {
    pub fn new(scanner: Scanner<'a, 'e>) -> Self {
        Reader { scanner, dtd: Dtd::default(), comments: Comments::default(), defined: FxHashSet::default(), size: 0 }
    }

    /// Reads a DTD file.
    pub fn external(self) -> Result<Dtd> {
        self.run(|reader| {
            reader.declarations()?;
            if reader.scanner.rest.starts_with("<!DOCTYPE") && !reader.scanner.is_in_entity() {
                let Some(id) = reader.doctype()? else { return Ok(()) };
                reader.scanner.rest = reader.scanner.load("DOCTYPE", &id)?;
                reader.declarations()?;
            }
            if reader.scanner.rest.is_empty() { Ok(()) } else { Err(reader.no_declaration()) }
        })
    }

    /// Reads a document's DOCTYPE.
    pub fn internal(self) -> Result<Dtd> {
        self.run(|reader| {
            reader.doctype()?;
            if reader.scanner.rest.is_empty() { Ok(()) } else { Err(reader.scanner.expected("the end of the DOCTYPE")) }
        })
    }

    fn run(mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<Dtd> {
        read(&mut self).map_err(|error| self.scanner.locate(error))?;
        Ok(Dtd { files: self.scanner.files, ..self.dtd })
    }

    /// Reads a DOCTYPE with its internal subset, and gives the identifier of the external one.
    fn doctype(&mut self) -> Result<Option<ExternalId>> {
        if !self.scanner.eat("<!DOCTYPE") {
            return Err(Error::syntax("expected `<!DOCTYPE`, in capitals"));
        }
        self.scanner.required_space()?;
        self.scanner.name("the name of the document element")?;
        let mut id = None;
        if self.scanner.space()? && !self.scanner.rest.starts_with(['[', '>']) {
            id = Some(self.external_id(false)?);
            self.scanner.entities.has_external_dtd = true;
            self.scanner.space()?;
        }
        if self.scanner.eat("[") {
            self.declarations()?;
            if self.scanner.is_in_entity() || !self.scanner.eat("]") {
                return Err(self.no_declaration());
            }
            self.scanner.space()?;
        }
        self.scanner.expect(">")?;
        Ok(id)
    }

    /// Reads up to the first thing that is no declaration.
    fn declarations(&mut self) -> Result<()> {
        let mut sections: Vec<Spot> = Vec::new();
        // The element whose declaration has just ended, which a comment on the same line describes.
        let mut just_declared = None;
        loop {
            let space = self.scanner.rest.take(space_len(&self.scanner.rest));
            let is_same_line = !space.contains('\n') && self.scanner.rest.starts_with("<!--");
            self.scanner.separators()?;
            let spot = self.scanner.spot();
            if self.scanner.rest.starts_with("<!--") {
                let body = self.scanner.delimited("<!--", "-->", "the comment")?;
                prolog::check_comment(&body).map_err(|error| error.at(self.scanner.files.location(spot)))?;
                match just_declared.take().filter(|_| is_same_line) {
                    None => self.comments.push(body, &space),
                    Some(None) => {}
                    Some(Some(element)) => self.describe(element, body),
                }
                continue;
            }
            just_declared = Some(None);
            if self.scanner.eat("<!ELEMENT") {
                just_declared = Some(Some(self.dtd.elements.len()));
                self.element(spot)?;
            } else if self.scanner.eat("<!ATTLIST") {
                self.attribute_list()?;
            } else if self.scanner.eat("<!ENTITY") {
                self.entity()?;
            } else if self.scanner.eat("<!NOTATION") {
                self.notation()?;
            } else if self.scanner.rest.starts_with("<?") {
                let body = self.scanner.delimited("<?", "?>", "the processing instruction")?;
                prolog::check_instruction(&body).map_err(|error| error.at(self.scanner.files.location(spot)))?;
            } else if !self.scanner.is_in_document() && self.scanner.eat("<![") {
                sections.extend(self.conditional_section(spot)?.then_some(spot));
                just_declared = None;
            } else if !sections.is_empty() && self.scanner.eat("]]>") {
                sections.pop();
            } else {
                return match sections.last() {
                    None => Ok(()),
                    Some(&open) if self.scanner.rest.is_empty() => Err(self.unclosed_section(open)),
                    Some(_) => Err(self.no_declaration()),
                };
            }
            self.comments.clear();
        }
    }

    fn describe(&mut self, element: usize, comment: super::text::Slice) {
        self.comments.push(comment, "");
        let (documentation, trailing) = (&mut self.dtd.elements[element].documentation, self.comments.take());
        *documentation = documentation.take().or(trailing);
    }

    /// Reads the head of an included section or the whole of an ignored one, and tells whether it is included.
    fn conditional_section(&mut self, spot: Spot) -> Result<bool> {
        self.scanner.space()?;
        let is_included = self.scanner.keyword("INCLUDE");
        if !is_included && !self.scanner.keyword("IGNORE") {
            return Err(self.scanner.expected("`INCLUDE` or `IGNORE`"));
        }
        self.scanner.space()?;
        self.scanner.expect("[")?;
        let mut depth = usize::from(!is_included);
        while depth > 0 {
            let rest = &mut self.scanner.rest;
            rest.take(memchr::memchr2(b'<', b']', rest.as_bytes()).unwrap_or(rest.len()));
            if self.scanner.eat("<![") {
                depth += 1;
            } else if self.scanner.eat("]]>") {
                depth -= 1;
            } else if !(self.scanner.eat("<") || self.scanner.eat("]") || self.scanner.leave()) {
                return Err(self.unclosed_section(spot));
            }
        }
        Ok(is_included)
    }

    fn unclosed_section(&self, spot: Spot) -> Error {
        Error::syntax("the conditional section is not closed with `]]>`").at(self.scanner.files.location(spot))
    }

    fn no_declaration(&self) -> Error {
        let line = trim(self.scanner.rest.lines().next().unwrap_or_default());
        let found = if line.is_empty() { "nothing".to_owned() } else { crate::xml::excerpt(line) };
        Error::syntax(format!("expected a declaration, found {found}"))
            .note("a declaration begins with <!ELEMENT, <!ATTLIST, <!ENTITY or <!NOTATION")
    }
}
