//! Inference for single elements and attributes, which a schema that exists is to gain.

use super::summary::{Reader, Seen, Summary, Values};
use super::{Settings, datatypes, label_types};
use crate::diagnostic::Result;
use crate::grammar::Grammar;
use crate::limits::Limits;
use crate::values::ValueSet;
use crate::xml::{Aside, Context, Handler, Name, Tag};

/// Takes the events of any number of elements of one name, and gives a grammar that has them as its documents.
pub(crate) struct Sketch {
    reader: Reader<'static>,
    limits: Limits,
}

impl Sketch {
    pub fn new(limits: Limits) -> Self {
        Sketch { reader: Reader::new(Summary::default(), limits, &|_| {}), limits }
    }

    /// The few elements that broke a schema are no evidence for an enumeration or a wildcard.
    pub fn infer(self) -> Result<Grammar> {
        let settings =
            Settings { enumeration_evidence: 0, wildcards: false, limits: self.limits, ..Settings::default() };
        let mut grammar = super::infer(&self.reader.finish().finish(), &settings)?.grammar;
        label_types(&mut grammar);
        Ok(grammar)
    }
}

impl Handler for Sketch {
    fn start(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        self.reader.start(tag, context)
    }

    fn text(&mut self, text: &str, context: &Context<'_>) -> Result<()> {
        self.reader.text(text, context)
    }

    fn aside(&mut self, aside: Aside, context: &Context<'_>) -> Result<()> {
        self.reader.aside(aside, context)
    }

    fn end(&mut self, context: &Context<'_>) -> Result<()> {
        self.reader.end(context)
    }
}

/// The type for an attribute of this name that has these values. It is no enumeration.
pub(crate) fn datatype_of<'a>(name: &Name, texts: impl IntoIterator<Item = &'a str>) -> Result<ValueSet> {
    let mut values = Values::default();
    texts.into_iter().for_each(|text| values.add(text, Seen::once_in(0)));
    datatypes::of_xml_attribute(name, &values)?.map_or_else(|| datatypes::datatype(&values, 0), Ok)
}
