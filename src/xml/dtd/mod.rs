//! DTD markup, read into its declarations. One reader serves DTD files and the internal subsets of documents.

mod comments;
mod declarations;
mod scanner;
mod subset;
mod text;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::context::ReadContext;
use super::entities::{Entities, Expander};
use super::input::Source;
use super::position::Window;
use super::tag::DeclaredAttributes;
use crate::diagnostic::{Location, Result};
use scanner::Scanner;
use subset::Reader;
use text::Files;
pub(crate) use text::Spot;

index_vec::define_index_type! {
    /// A name or a name token of a [`Dtd`].
    pub(crate) struct Word = u32;
}

/// The declarations of a DTD in the order read, with parameter entities and conditional sections resolved.
#[derive(Default)]
pub(crate) struct Dtd {
    pub elements: Vec<ElementDeclaration>,
    /// Only the first definition of each attribute, which is the one that holds.
    pub attributes: Vec<AttributeDefinition>,
    pub entities: Entities,
    words: IndexSet<Arc<str>, FxBuildHasher>,
    files: Files,
}

pub(crate) struct ElementDeclaration {
    pub name: Word,
    pub content: ContentSpec,
    pub spot: Spot,
    pub documentation: Option<Arc<str>>,
}

pub(crate) enum ContentSpec {
    Empty,
    Any,
    /// Text, and these elements in any order.
    Mixed(Vec<Word>),
    Children(Particle),
}

/// It nests no deeper than [`MAX_SCHEMA_NESTING`](crate::limits::MAX_SCHEMA_NESTING).
pub(crate) struct Particle {
    pub term: Term,
    /// For `?` and `*`.
    pub optional: bool,
    /// For `+` and `*`.
    pub repeats: bool,
}

pub(crate) enum Term {
    Element(Word),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

pub(crate) struct AttributeDefinition {
    pub element: Word,
    pub name: Word,
    pub ty: AttributeType,
    pub presence: Presence,
    /// For a definition that a parameter entity supplies, the place in that entity's declaration.
    pub spot: Spot,
    pub documentation: Option<Arc<str>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum AttributeType {
    /// `CDATA`, `ID`, `NMTOKENS` and the like.
    Keyword(&'static str),
    Notation(Vec<Word>),
    Enumeration(Vec<Word>),
}

impl AttributeType {
    const CDATA: AttributeType = AttributeType::Keyword("CDATA");
}

/// Values are normalized as their type asks.
pub(crate) enum Presence {
    Required,
    Implied,
    Default(String),
    Fixed(String),
}

impl Dtd {
    /// Reads a DTD and its modules. `source` may also begin with a DOCTYPE, whose two subsets are then read.
    pub fn read(source: &Source, context: &mut ReadContext) -> Result<Dtd> {
        let mut entities = Expander::new(context.limits, None);
        let mut scanner = Scanner::new(&mut entities, Some(context));
        scanner.begin_file(source.clone())?;
        let dtd = Reader::new(scanner).external()?;
        Ok(Dtd { entities: entities.declared, ..dtd })
    }

    pub fn word(&self, word: Word) -> &Arc<str> {
        &self.words[word.index()]
    }

    /// The number of distinct words.
    pub fn words(&self) -> usize {
        self.words.len()
    }

    pub fn location(&self, spot: Spot) -> Location {
        self.files.location(spot)
    }

    fn intern(&mut self, word: &str) -> Word {
        Word::new(self.words.get_index_of(word).unwrap_or_else(|| self.words.insert_full(word.into()).0))
    }
}

/// Reads a document's DOCTYPE, which stands at `offset` in `window`, without opening any file.
/// Its entities go into `entities`.
pub(super) fn read_doctype(
    doctype: &str,
    window: &Window<'_>,
    offset: usize,
    entities: &mut Expander<'_>,
) -> Result<DeclaredAttributes> {
    let mut scanner = Scanner::new(entities, None);
    scanner.begin_doctype(
        Source { path: window.file.clone(), text: doctype.to_owned().into() },
        window.position(offset),
    )?;
    let dtd = Reader::new(scanner).internal()?;
    let mut declared = DeclaredAttributes::default();
    for definition in &dtd.attributes {
        let (element, name) = (&**dtd.word(definition.element), &**dtd.word(definition.name));
        if definition.ty != AttributeType::CDATA {
            declared.entry(element.into()).or_default().tokenized.insert(name.into());
        }
        if let Presence::Default(value) | Presence::Fixed(value) = &definition.presence {
            declared.entry(element.into()).or_default().defaults.push((name.into(), value.as_str().into()));
        }
    }
    Ok(declared)
}
