//! What documents have and a grammar does not allow, in bounded memory.
//!
//! Each place keeps its first few examples. What is left out comes up again in the next round, if the edits for those
//! have not made room for it already.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::diagnostic::Location;
use crate::grammar::{ElementId, NilSet, TypeId};
use crate::infer::Sketch;
use crate::values::Literal;
use crate::xml::Name;

const MOST_EXAMPLES: usize = 256;
/// In characters or children, over all examples of one place.
const MOST_WEIGHT: usize = 100_000;

type Map<K, V> = IndexMap<K, V, FxBuildHasher>;

/// Elements of one rule that have one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub rule: ElementId,
    pub ty: TypeId,
}

/// A need that takes no example.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lack {
    /// No rule takes a document element of this name.
    Root(Name),
    /// The rule offers no type for these values of `xsi:type` and `xsi:nil`.
    Type { rule: ElementId, tag: Option<Name>, nil: NilSet },
    /// A required attribute is absent.
    Attribute(TypeId, Name),
    /// The attributes and text are among those that the type excludes.
    Exception(TypeId),
}

/// The children of an element.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Word {
    /// Each name, with how often it comes in a row.
    pub runs: Vec<(Name, u64)>,
    /// Whether it goes on beyond these.
    pub is_cut: bool,
}

/// Distinct examples, each with the first place that had it.
#[derive(Clone)]
pub(super) struct Examples<T> {
    pub first: Map<T, Location>,
    /// Whether there were more.
    pub is_partial: bool,
    weight: usize,
}

impl<T> Default for Examples<T> {
    fn default() -> Self {
        Examples { first: Map::default(), is_partial: false, weight: 0 }
    }
}

pub(super) trait Example: Clone + Eq + Hash {
    fn weight(&self) -> usize;
}

impl Example for Literal {
    fn weight(&self) -> usize {
        self.text().len()
    }
}

impl Example for Word {
    fn weight(&self) -> usize {
        self.runs.len()
    }
}

impl<T: Example> Examples<T> {
    pub fn add(&mut self, example: T, place: Location) {
        if self.first.contains_key(&example) {
            return;
        }
        if self.first.len() < MOST_EXAMPLES && self.weight < MOST_WEIGHT {
            self.weight += example.weight();
            self.first.insert(example, place);
        } else {
            self.is_partial = true;
        }
    }

    pub fn absorb(&mut self, other: &Examples<T>) {
        self.is_partial |= other.is_partial;
        other.first.iter().for_each(|(example, place)| self.add(example.clone(), place.clone()));
    }
}

/// What some elements need, in the order in which it came up.
#[derive(Clone, Default)]
pub(super) struct Misfits {
    pub lacks: Map<Lack, Location>,
    /// The values of an attribute, or with no name the text.
    pub values: Map<(Site, Option<Name>), Examples<Literal>>,
    pub words: Map<Site, Examples<Word>>,
}

impl Misfits {
    pub fn is_empty(&self) -> bool {
        self.lacks.is_empty() && self.values.is_empty() && self.words.is_empty()
    }

    pub fn absorb(&mut self, other: &Misfits) {
        for (lack, place) in &other.lacks {
            self.lacks.entry(lack.clone()).or_insert_with(|| place.clone());
        }
        other.values.iter().for_each(|(slot, more)| self.values.entry(slot.clone()).or_default().absorb(more));
        other.words.iter().for_each(|(&site, more)| self.words.entry(site).or_default().absorb(more));
    }
}

/// What one round over the documents found.
#[derive(Default)]
pub(crate) struct Needs {
    pub(super) misfits: Misfits,
    /// What was seen of the elements whose rules have no type yet.
    pub(super) sketches: Map<ElementId, Sketch>,
    /// Those among them and below them whose `xsi:type` names a type of the grammar.
    pub(super) tagged: Map<Name, TypeId>,
}
