//! The default rule: elements of one name share a type, unless what was seen of them really differs.
//!
//! Two classes differ if one has text where the other has children, if they have no child or attribute in common, or if
//! what is usual in one never occurs in the other, for longer than chance explains. What is merely rare in one and
//! unseen in the other is taken for sparse data. They also differ if children that would have to be merged do.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{ClassId, Classes};
use crate::infer::learners::log2_gamma;
use crate::infer::summary::{Facts, Kinds, NameId, Seen};

/// A child or an attribute is usual if this share of the elements have it.
pub(crate) const USUAL: f64 = 0.9;
/// The documents that it takes to know so.
const FEWEST_USUAL: u64 = 5;
/// A difference is real if chance would give it once in two to the power of this many cases.
const CONVINCING: f64 = 6.0;
/// The most pairs of descendants that one comparison looks at.
const MOST_PAIRS: usize = 200;
/// A class is compared with this many of the largest of its name.
const MOST_RIVALS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Feature {
    Child(NameId),
    Attribute(NameId),
}

/// What tells the elements of a class from others.
#[derive(Default)]
pub(super) struct Features {
    elements: Seen,
    /// The elements that have each.
    parts: BTreeMap<Feature, Seen>,
    has_children: bool,
    /// The elements with text and no children, and the kinds that all those texts are of.
    texts: Seen,
    kinds: Option<Kinds>,
    mixed: bool,
    /// Whether it needs a datatype if it has no children.
    simple: bool,
    pub nillable: bool,
}

impl Features {
    pub fn of(facts: &Facts) -> Self {
        let children = facts.children.digest().names;
        let attributes = facts.attributes.iter().map(|(&name, known)| (Feature::Attribute(name), known.seen));
        Features {
            elements: facts.elements,
            parts: children
                .iter()
                .map(|(&name, child)| (Feature::Child(name), child.sequences))
                .chain(attributes)
                .collect(),
            has_children: !children.is_empty(),
            texts: facts.text.filled,
            kinds: Some(facts.text.kinds),
            mixed: facts.mixed,
            simple: !facts.is_always_empty(),
            nillable: facts.nillable,
        }
    }

    pub fn absorb(&mut self, other: Features) {
        self.elements += other.elements;
        other.parts.into_iter().for_each(|(feature, seen)| *self.parts.entry(feature).or_default() += seen);
        self.has_children |= other.has_children;
        self.texts += other.texts;
        self.kinds = self.kinds.zip(other.kinds).map(|(a, b)| a & b);
        self.mixed |= other.mixed;
        self.simple |= other.simple;
        self.nillable |= other.nillable;
    }

    /// Whether one has only text and the other only children.
    pub fn clashes_with(&self, other: &Features) -> bool {
        let clash = |a: &Self, b: &Self| !a.has_children && !a.texts.is_never() && b.has_children && !b.has_text();
        clash(self, other) || clash(other, self)
    }

    /// Whether it has neither children nor attributes.
    pub fn is_bare(&self) -> bool {
        self.parts.is_empty()
    }

    /// Whether its content is text, which no type with other content can be extended to.
    pub fn is_simple(&self) -> bool {
        self.simple && !self.has_children
    }

    /// Whether one element had both text and children.
    pub fn is_mixed(&self) -> bool {
        self.mixed
    }

    /// Whether they have no child or attribute in common, although both have children, or each always has some part.
    pub fn is_unrelated_to(&self, other: &Features) -> bool {
        let has_constant = |own: &Features| own.parts.values().any(|seen| seen.times == own.elements.times);
        let is_telling = (self.has_children && other.has_children) || (has_constant(self) && has_constant(other));
        is_telling && !self.mixed && !other.mixed && self.shared(other) == 0
    }

    /// Whether it has children and no text, and no child is known to be usual in it.
    pub fn is_loose_container(&self) -> bool {
        let is_usual =
            |seen: Seen| seen.documents() >= FEWEST_USUAL && seen.times as f64 >= USUAL * self.elements.times as f64;
        self.has_children && !self.has_text() && !self.children().any(is_usual)
    }

    /// The elements that have each child.
    pub fn children(&self) -> impl Iterator<Item = Seen> {
        self.parts.iter().filter(|(feature, _)| matches!(feature, Feature::Child(_))).map(|(_, &seen)| seen)
    }

    pub fn times(&self) -> u64 {
        self.elements.times
    }

    fn has_text(&self) -> bool {
        self.mixed || !self.texts.is_never()
    }

    fn shared(&self, other: &Features) -> usize {
        self.parts.keys().filter(|feature| other.parts.contains_key(feature)).count()
    }

    fn differs_from(&self, other: &Features) -> bool {
        if self.mixed || other.mixed {
            return false;
        }
        self.clashes_with(other)
            || self.is_unrelated_to(other)
            || self.surprise(other) + other.surprise(self) > CONVINCING
    }

    /// How unlikely it is, in bits, that `other` lacks by chance what is usual here.
    fn surprise(&self, other: &Features) -> f64 {
        let lacking = self.parts.iter().filter(|(feature, _)| !other.parts.contains_key(feature));
        let usual =
            lacking.map(|(_, &seen)| seen).filter(|seen| seen.times as f64 >= USUAL * self.elements.times as f64);
        usual.map(|seen| bits_of_separation(seen, self.elements, other.elements)).fold(0.0, f64::max)
    }

    /// Whether the texts of one are of a datatype that those of the other are not, for longer than chance explains.
    fn differs_in_datatype(&self, other: &Features) -> bool {
        let lost = |a: &Self, b: &Self| a.kinds.zip(b.kinds).is_some_and(|(a, b)| !a.is_empty() && !a.intersects(b));
        let sure = |a: &Self, b: &Self| lost(a, b) && bits_of_separation(a.texts, a.texts, b.texts) > CONVINCING;
        sure(self, other) || sure(other, self)
    }
}

/// −log₂ of the chance that `hits` all fall among `these` elements and none among `those`, if they are of one kind.
fn bits_of_separation(hits: Seen, these: Seen, those: Seen) -> f64 {
    let (n, m) = (these.weight(), those.weight());
    let k = hits.weight().min(n * hits.times as f64 / these.times.max(1) as f64);
    let arrangements = |places: f64| log2_gamma(places + 1.0) - log2_gamma((places - k).max(0.0) + 1.0);
    arrangements(n + m) - arrangements(n)
}

/// Each class, from the largest down, joins the most similar larger one of its name that it does not differ from.
pub(super) fn merge_alike(classes: &mut Classes<'_>) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for same_name in classes.by_name().into_values() {
            let by_size = |&class: &ClassId| {
                std::cmp::Reverse((classes.features(class).mixed, classes.features(class).elements.times))
            };
            let mut leaders: Vec<ClassId> = Vec::new();
            for class in same_name.into_iter().sorted_by_key(by_size).collect_vec() {
                if leaders.iter().any(|&leader| classes.find(leader) == classes.find(class)) {
                    continue;
                }
                let own = classes.features(class);
                let alike = leaders.iter().copied().filter(|&leader| !differ(classes, leader, class));
                match alike.min_by_key(|&leader| std::cmp::Reverse(own.shared(classes.features(leader)))) {
                    Some(leader) => changed |= classes.merge(leader, class),
                    None if leaders.len() < MOST_RIVALS => leaders.push(class),
                    None => {}
                }
            }
        }
    }
}

fn differ(classes: &Classes<'_>, a: ClassId, b: ClassId) -> bool {
    if classes.features(a).differs_in_datatype(classes.features(b)) {
        return true;
    }
    let (mut pending, mut met) = (std::collections::VecDeque::from([(a, b)]), FxHashSet::default());
    while let Some((a, b)) = pending.pop_front() {
        if classes.features(a).differs_from(classes.features(b)) {
            return true;
        }
        let children = classes.steps(b).filter_map(|(step, child)| Some((classes.child(a, step)?, child)));
        pending.extend(children.filter(|&(a, b)| a != b && met.len() < MOST_PAIRS && met.insert((a, b))));
    }
    false
}
