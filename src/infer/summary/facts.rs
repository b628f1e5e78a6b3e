//! What was seen of the elements in one context.

use rustc_hash::FxHashMap;

use super::{NameId, Names, Seen, Sequences, Values};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Facts {
    pub elements: Seen,
    pub attributes: FxHashMap<NameId, AttributeFacts>,
    /// Of the elements that are not nil.
    pub children: Sequences,
    /// Of the elements that are not nil and have no children.
    pub text: Values,
    /// Whether one element had both text and children.
    pub mixed: bool,
    /// Whether one without children had a comment or the like.
    pub has_aside: bool,
    /// Whether one without children had text, if only white space in a CDATA section.
    pub has_leaf_text: bool,
    /// Whether one had `xsi:nil`, of either value.
    pub nillable: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct AttributeFacts {
    pub seen: Seen,
    /// The sum of its places in the tags, each from 0 to 255.
    pub places: u64,
    pub values: Values,
    /// Whether a DOCTYPE supplied it where it was not written. Not every validator applies such defaults.
    pub has_default: bool,
}

impl Facts {
    /// `names` are those of `self`.
    pub(super) fn absorb(&mut self, other: &Facts, rename: &impl Fn(NameId) -> NameId, names: &Names) {
        self.children.absorb(&other.children, rename, names);
        self.absorb_head(other, rename);
    }

    /// As [`Facts::absorb`], for when reading is over.
    pub fn join(&mut self, other: &Facts, names: &Names) {
        self.children.join(&other.children, names);
        self.absorb_head(other, &|name| name);
    }

    fn absorb_head(&mut self, other: &Facts, rename: &impl Fn(NameId) -> NameId) {
        self.elements += other.elements;
        for (&name, more) in &other.attributes {
            let known = self.attributes.entry(rename(name)).or_default();
            known.seen += more.seen;
            known.places = known.places.saturating_add(more.places);
            known.has_default |= more.has_default;
            known.values.absorb(&more.values);
        }
        self.text.absorb(&other.text);
        self.mixed |= other.mixed;
        self.has_aside |= other.has_aside;
        self.has_leaf_text |= other.has_leaf_text;
        self.nillable |= other.nillable;
    }

    pub(super) fn each_seen(&mut self, change: &impl Fn(&mut Seen)) {
        change(&mut self.elements);
        for attribute in self.attributes.values_mut() {
            change(&mut attribute.seen);
            attribute.values.each_seen(change);
        }
        self.children.each_seen(change);
        self.text.each_seen(change);
    }

    /// Whether there were elements without children, and nothing at all stood in them.
    pub fn is_always_empty(&self) -> bool {
        self.text.has_empty && self.text.filled.is_never() && !self.text.has_blank && !self.has_aside
    }

    /// Whether an element had text other than plain white space.
    pub fn has_text(&self) -> bool {
        self.mixed || self.has_leaf_text
    }
}
