//! What the first tag of a file says, without reading the rest.

use std::path::Path;

use super::chars::trim;
use super::event::{Context, Handler};
use super::input::Input;
use super::name::Name;
use super::parser::Parser;
use super::store::Store;
use super::tag::Tag;
use crate::diagnostic::{Error, Result};
use crate::limits::Limits;

/// The document element of a file.
pub(crate) struct Opening {
    pub name: Name,
    /// Its `targetNamespace`, unless that is absent or empty.
    pub target: Option<String>,
}

impl Opening {
    /// None unless the file begins as well-formed XML.
    pub fn of(file: &Path, store: &Store) -> Option<Opening> {
        match store.is_on_disk(file) {
            true => store.is_file(file).then(|| Opening::of_input(Input::Path(file), Limits::default()))?,
            false => {
                let source = store.load(Input::Path(file), &mut Vec::new()).ok()?;
                Opening::of_input(Input::Text { name: file, text: &source.text }, Limits::default())
            }
        }
    }

    pub fn of_input(input: Input<'_>, limits: Limits) -> Option<Opening> {
        let mut first = FirstTag(None);
        _ = Parser::new(limits).parse(input, &mut first);
        first.0
    }
}

struct FirstTag(Option<Opening>);

impl Handler for FirstTag {
    fn start(&mut self, tag: &Tag<'_>, _: &Context<'_>) -> Result<()> {
        let target = tag.attributes().find(|attribute| attribute.name.written == "targetNamespace");
        let target = target.map(|attribute| trim(attribute.value).to_owned()).filter(|target| !target.is_empty());
        self.0 = Some(Opening { name: Name::new(tag.name.namespace, tag.name.local), target });
        Err(Error::syntax("only the first tag is read"))
    }

    fn text(&mut self, _: &str, _: &Context<'_>) -> Result<()> {
        Ok(())
    }

    fn end(&mut self, _: &Context<'_>) -> Result<()> {
        Ok(())
    }
}
