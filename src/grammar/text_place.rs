//! Text at fixed positions, as in RELAX NG's `element listing { title?, text }`.
//!
//! A head tests all of an element's text, joined, so it cannot tell text before `title` from text after it. Two marks
//! make up for that. An element has each as if it were an attribute, and *a head that does not list a mark allows it*.
//! So the algebra treats the marks as it does any attribute, and a schema that lists none pays nothing.
//!
//! `listing` becomes two cases: white space around `title?`, and any text around a copy of `title` that forbids
//! [`TextPlace::Before`].
//!
//! Every document is a tree with marks, so a yes holds. Some trees with marks are no document, and readers keep those
//! from telling two schemas apart:
//!
//! - Marks in white space: whatever a type with forbidden marks accepts there, a case without any accepts too.
//! - Text without a mark: a type with forbidden marks has some place for text among any children that it accepts.

use std::borrow::Cow;

use super::{Attribute, Grammar, Head, Type};
use crate::values::ValueSet;
use crate::xml::{Name, XML_NAMESPACE};

/// A mark that says that there is text other than white space directly before one of an element's tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TextPlace {
    /// Before its start tag, and so in its parent.
    Before,
    /// Before its end tag.
    Last,
}

impl TextPlace {
    pub const ALL: [TextPlace; 2] = [TextPlace::Before, TextPlace::Last];

    /// No XML name, so that no real attribute has it.
    pub fn keyword(self) -> &'static str {
        match self {
            TextPlace::Before => "#text-before",
            TextPlace::Last => "#text-last",
        }
    }

    /// It is in the one namespace that is never renamed and never declared.
    pub fn name(self) -> Name {
        Name::new(XML_NAMESPACE, self.keyword())
    }

    /// The mark that an attribute of this name stands for.
    pub fn of(name: &Name) -> Option<TextPlace> {
        TextPlace::ALL.into_iter().find(|place| name.local() == place.keyword())
    }

    /// What a head lists to forbid text there.
    pub fn forbidden(self) -> Attribute {
        Attribute::new(self.name(), ValueSet::nothing(), false)
    }
}

impl Head {
    /// Whether it allows an attribute of this name, with any value, provided that it does not list it.
    pub fn allows_unlisted(&self, name: &Name) -> bool {
        self.others.contains(name) || TextPlace::of(name).is_some()
    }

    /// Whether it allows an element that has text at `place`, or one that has none there.
    pub fn allows_text(&self, place: TextPlace, has_text: bool) -> bool {
        let listed = self.attributes.iter().find(|attribute| TextPlace::of(&attribute.name) == Some(place));
        listed.is_none_or(|mark| if has_text { !mark.values.is_nothing() } else { !mark.required })
    }

    /// Whether it lists a mark.
    pub fn places_text(&self) -> bool {
        self.attributes.iter().any(|attribute| TextPlace::of(&attribute.name).is_some())
    }
}

impl Type {
    /// Whether one of its heads lists a mark.
    pub fn places_text(&self) -> bool {
        self.head.places_text() || self.unless.iter().any(Head::places_text)
    }
}

impl Grammar {
    /// Whether it matters anywhere between which children text stands.
    pub fn places_text(&self) -> bool {
        self.types.iter().any(Type::places_text)
    }

    /// A superset, for formats that allow text either everywhere in an element or nowhere.
    pub fn without_text_places(&self) -> Cow<'_, Grammar> {
        let mut grammar = Cow::Borrowed(self);
        if self.places_text() {
            for ty in &mut grammar.to_mut().types {
                ty.head.attributes.retain(|attribute| TextPlace::of(&attribute.name).is_none());
                ty.unless.retain(|head| !head.places_text());
            }
        }
        grammar
    }
}
