//! A difference at one pair, before it has a document.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::extent::Extent;
use super::{DifferenceKind, Side};
use crate::automaton::{Assignment, Child};
use crate::diagnostic::Location;
use crate::grammar::{ElementId, NameClass, TypeId};
use crate::regular::Word;
use crate::values::ValueSet;
use crate::xml::Name;

/// Findings of one kind and one cause are one entry.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Cause {
    /// The declarations concerned, on the narrow side and on the wide, and what they are about.
    Declarations([Option<Location>; 2], String),
    /// For sources that give no places.
    Types(TypeId, TypeId, String),
    Element(ElementId),
    Name(Name),
    /// A named datatype that changed.
    Values(ValueSet, ValueSet),
    /// All that a wildcard now looks up.
    Declared,
}

/// How the example differs from the plainest element of its pair.
#[derive(Clone)]
pub(super) enum Example {
    Plainest,
    Head(Arc<Assignment>),
    Children(Word<Child>),
}

#[derive(Clone)]
pub(super) struct Finding {
    pub kind: DifferenceKind,
    pub cause: Cause,
    /// With [`OWNER`] where the names of the elements that have the type belong.
    pub message: String,
    /// On the narrow side and on the wide.
    pub locations: [Option<Location>; 2],
    /// What it loses at its place.
    pub extent: Extent,
    pub attribute: Option<Name>,
    pub example: Example,
    pub is_through_wildcard: bool,
    pub series: Option<Series>,
}

/// How a finding reads beside others that differ from it in one name only.
#[derive(Clone)]
pub(super) struct Series {
    pub item: String,
    /// With [`ITEMS`] where the names belong.
    pub message: String,
}

// No XML text can hold these.
pub(super) const OWNER: &str = "\0";
pub(super) const ITEMS: &str = "\u{1}";

/// Further values or names are only counted.
pub(super) const MOST_NAMED: usize = 40;

impl Finding {
    /// `extent` is a text for [`Extent`].
    pub fn new(kind: DifferenceKind, cause: Cause, message: String, extent: &str, example: Example) -> Self {
        let ((locations, attribute, series), extent) = (Default::default(), Extent::of(extent));
        Finding { kind, cause, message, locations, extent, attribute, example, is_through_wildcard: false, series }
    }

    /// The places that all findings of its cause have in common, or else its own.
    pub fn cause_locations(&self) -> &[Option<Location>; 2] {
        match &self.cause {
            Cause::Declarations(locations, _) if locations.iter().any(Option::is_some) => locations,
            _ => &self.locations,
        }
    }

    pub fn in_series(self, item: String, message: String) -> Self {
        Finding { series: Some(Series { item, message }), ..self }
    }

    /// Sets the places that are not set yet.
    pub fn at(mut self, locations: [Option<&Location>; 2]) -> Self {
        for (own, other) in self.locations.iter_mut().zip(locations) {
            *own = own.take().or_else(|| other.cloned());
        }
        self
    }
}

impl Side {
    /// The wording for a difference that this side accepts.
    pub(super) fn says<T>(self, when_lost: T, when_gained: T) -> T {
        if self == Side::Old { when_lost } else { when_gained }
    }

    /// What the narrow and the wide side have, as old and new.
    pub(super) fn in_order<T>(self, [narrow, wide]: [T; 2]) -> [T; 2] {
        if self == Side::Old { [narrow, wide] } else { [wide, narrow] }
    }
}

/// A name in backquotes.
pub(super) fn quoted(name: &Name, with_namespace: bool) -> String {
    match (with_namespace, name.namespace()) {
        (false, _) => format!("`{}`", name.local()),
        (true, "") => format!("`{}` (no namespace)", name.local()),
        (true, _) => format!("`{name}`"),
    }
}

/// The local names that stand in several namespaces among some names.
#[derive(Default)]
pub(super) struct Homonyms(FxHashSet<Arc<str>>);

impl Homonyms {
    pub fn among<'a>(names: impl IntoIterator<Item = &'a Name>) -> Self {
        Homonyms(names.into_iter().unique().map(|name| &name.local).duplicates().cloned().collect())
    }

    /// In backquotes, with the namespace if the local name alone would not tell.
    pub fn quoted(&self, name: &Name) -> String {
        quoted(name, self.0.contains(&name.local))
    }

    pub fn class(&self, names: &NameClass) -> String {
        names.as_single().map_or_else(|| names.to_string(), |name| self.quoted(name))
    }
}
