//! Annotations: `## text`, `[ ... ]` before a pattern, and `>> name [ ... ]` after one. They must be well-formed, and
//! only documentation and default values are kept.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Parser;
use super::lexer::Token;
use crate::diagnostic::{Error, Result};
use crate::formats::rng::read::syntax::{XMLNS_NAMESPACE, documentation};
use crate::formats::rng::{ANNOTATIONS, RELAX_NG};
use crate::xml::Name;

#[derive(Default)]
pub(super) struct Annotations {
    pub documentation: Option<Arc<str>>,
    pub default: Option<Arc<str>>,
}

fn is_compatibility(name: &Name, local: &str) -> bool {
    (name.namespace(), name.local()) == (ANNOTATIONS, local)
}

impl Parser<'_, '_> {
    /// Those before a pattern, a name class, a parameter or a component.
    pub(super) fn annotations(&mut self) -> Result<Annotations> {
        let comments = self.tokens[self.next].documentation.clone();
        let mut found = Annotations::default();
        if self.is_at("[") {
            found = self.between(["[", "]"], |parser| {
                let attributes = parser.annotation_attributes(true)?;
                let default = attributes.into_iter().find(|(name, _)| is_compatibility(name, "defaultValue"));
                Ok(Annotations { default: default.map(|it| it.1.into()), documentation: parser.annotation_elements()? })
            })?;
        }
        if !comments.is_empty() {
            // The line feed tells that the first line is indented like the rest.
            found.documentation =
                documentation([&*format!("\n{comments}")].into_iter().chain(found.documentation.as_deref()));
        }
        Ok(found)
    }

    /// Passes those after a pattern or a name class, and gives their documentation.
    pub(super) fn following_annotations(&mut self) -> Result<Option<Arc<str>>> {
        let mut notes = Vec::new();
        while self.eat(">>") {
            notes.extend(self.foreign_element()?);
        }
        Ok(documentation(notes.iter().map(String::as_str)))
    }

    /// The same for any number of `name [ ... ]`.
    pub(super) fn annotation_elements(&mut self) -> Result<Option<Arc<str>>> {
        let mut notes = Vec::new();
        while self.is_at_name_before("[") {
            notes.extend(self.foreign_element()?);
        }
        Ok(documentation(notes.iter().map(String::as_str)))
    }

    fn is_at_name_before(&self, symbol: &'static str) -> bool {
        matches!(self.ahead(0), Token::Word(_) | Token::Quoted(_) | Token::Prefixed(..))
            && *self.ahead(1) == Token::Symbol(symbol)
    }

    /// Its text, if it is documentation.
    fn foreign_element(&mut self) -> Result<Option<String>> {
        let at = self.location();
        let (name, text) = self.annotation_element()?;
        if name.namespace() == RELAX_NG {
            return Err(not_foreign(&name).at(at));
        }
        Ok(is_compatibility(&name, "documentation").then_some(text))
    }

    /// Its name, and all text inside it.
    fn annotation_element(&mut self) -> Result<(Name, String)> {
        let name = self.annotation_name()?;
        self.between(["[", "]"], |parser| {
            parser.annotation_attributes(false)?;
            let mut text = String::new();
            loop {
                text += &match parser.ahead(0) {
                    Token::Literal(_) => parser.literal()?,
                    _ if parser.is_at_name_before("[") => parser.annotation_element()?.1,
                    _ => return Ok((name, text)),
                };
            }
        })
    }

    /// Those of an element of RELAX NG must be foreign to it.
    fn annotation_attributes(&mut self, are_foreign: bool) -> Result<Vec<(Name, String)>> {
        let (mut attributes, mut seen) = (Vec::new(), FxHashSet::default());
        while self.is_at_name_before("=") {
            let (at, name) = (self.location(), self.annotation_name()?);
            if are_foreign && matches!(name.namespace(), "" | RELAX_NG) {
                return Err(not_foreign(&name).at(at));
            }
            if name.namespace().trim_end_matches('/') == XMLNS_NAMESPACE || name == Name::unqualified("xmlns") {
                let error = Error::schema("an annotation cannot declare a namespace");
                return Err(error.at(at).note("declare it at the top of the file"));
            }
            if !seen.insert(name.clone()) {
                let error = Error::schema(format!("an annotation has the attribute `{}` twice", name.local()));
                return Err(error.at(at).note("remove one"));
            }
            self.expect("=")?;
            attributes.push((name, self.literal()?));
        }
        Ok(attributes)
    }

    fn annotation_name(&mut self) -> Result<Name> {
        let Token::Prefixed(prefix, local) = self.ahead(0) else {
            return self.word("the name of an annotation").map(Name::unqualified);
        };
        let name = Name::new(self.namespace(prefix)?, local.as_str());
        self.advance();
        Ok(name)
    }
}

fn not_foreign(name: &Name) -> Error {
    Error::schema(format!("`{}` cannot be an annotation", name.local())).note("put it in a namespace of your own")
}
