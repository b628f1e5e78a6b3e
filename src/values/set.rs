//! Sets of raw strings, closed under the Boolean operations.
//!
//! A set is a small expression over datatypes. Constructors simplify only by what is plain from the structure, so
//! they are cheap, and two different expressions may well be the same set: the [`Solver`](super::Solver) tells.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::{Datatype, Literal};
use crate::xml::Prefixes;

/// The most parts of a union that are compared with each other.
const MAX_SIMPLIFIED: usize = 32;

/// A set of strings of XML characters, as they stand in a document before white-space processing.
#[derive(Clone)]
pub(crate) struct ValueSet(Arc<Node>);

struct Node {
    hash: u64,
    shape: Shape,
}

/// The outermost operation of a [`ValueSet`]. The constructor of the same name rebuilds the set from its parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Any,
    Nothing,
    /// White space only, the empty string included.
    Blank,
    /// One string, perhaps the empty one.
    Exactly(Arc<str>),
    Datatype(Datatype),
    /// The strings of the datatype that have the same value as the literal, which is one of them.
    EqualTo(Datatype, Literal),
    /// Two or more sets, none of them a union.
    Union(Vec<ValueSet>),
    /// Two or more sets, none of them an intersection or a difference.
    Intersection(Vec<ValueSet>),
    /// The first set is no difference.
    Difference(ValueSet, ValueSet),
}

impl ValueSet {
    /// As it is, for a shape that another set had.
    pub fn new(shape: Shape) -> Self {
        ValueSet(Arc::new(Node { hash: FxBuildHasher.hash_one(&shape), shape }))
    }

    pub fn any() -> Self {
        static SET: LazyLock<ValueSet> = LazyLock::new(|| ValueSet::new(Shape::Any));
        SET.clone()
    }

    pub fn nothing() -> Self {
        static SET: LazyLock<ValueSet> = LazyLock::new(|| ValueSet::new(Shape::Nothing));
        SET.clone()
    }

    /// White space only, the empty string included.
    pub fn blank() -> Self {
        static SET: LazyLock<ValueSet> = LazyLock::new(|| ValueSet::new(Shape::Blank));
        SET.clone()
    }

    pub fn empty_string() -> Self {
        static SET: LazyLock<ValueSet> = LazyLock::new(|| ValueSet::exactly(""));
        SET.clone()
    }

    pub fn exactly(text: &str) -> Self {
        ValueSet::new(Shape::Exactly(text.into()))
    }

    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    /// Whether it is plain that every string is a member, as with `xs:string` and `xs:token`.
    pub fn is_any(&self) -> bool {
        match self.shape() {
            Shape::Any => true,
            Shape::Datatype(datatype) => datatype.rules().is_any(),
            _ => false,
        }
    }

    /// Whether it is plain that there is no member. [`Solver::example`](super::Solver::example) is the exact test.
    pub fn is_nothing(&self) -> bool {
        matches!(self.shape(), Shape::Nothing)
    }

    pub fn as_datatype(&self) -> Option<&Datatype> {
        match self.shape() {
            Shape::Datatype(datatype) => Some(datatype),
            _ => None,
        }
    }

    pub fn union(&self, other: &ValueSet) -> ValueSet {
        if self.plainly_includes(other) {
            return self.clone();
        }
        if other.plainly_includes(self) {
            return other.clone();
        }
        let parts = self.alternatives().iter().chain(other.alternatives());
        ValueSet::new(Shape::Union(parts.unique().cloned().collect()))
    }

    pub fn intersection(&self, other: &ValueSet) -> ValueSet {
        if matches!(self.shape(), Shape::Any) {
            return other.clone();
        }
        // The wider set may be the one that makes the members IDs.
        if other.plainly_includes(self) && self.roles().contains(other.roles()) {
            return self.clone();
        }
        if self.plainly_includes(other) && other.roles().contains(self.roles()) {
            return other.clone();
        }
        if self.plainly_excludes(other) || other.plainly_excludes(self) {
            return ValueSet::nothing();
        }
        match (self.shape(), other.shape()) {
            (Shape::Difference(kept, removed), _) => kept.intersection(other).difference(removed),
            (_, Shape::Difference(kept, removed)) => self.intersection(kept).difference(removed),
            _ => {
                let parts = self.conditions().iter().chain(other.conditions());
                ValueSet::new(Shape::Intersection(parts.unique().cloned().collect()))
            }
        }
    }

    pub fn difference(&self, other: &ValueSet) -> ValueSet {
        if other.plainly_includes(self) {
            return ValueSet::nothing();
        }
        if self.plainly_excludes(other) || other.plainly_excludes(self) {
            return self.clone();
        }
        match (self.shape(), other.shape()) {
            (Shape::Difference(kept, removed), _) => kept.difference(&removed.union(other)),
            (_, Shape::Difference(kept, removed)) if kept.plainly_includes(self) => self.intersection(removed),
            _ => ValueSet::new(Shape::Difference(self.clone(), other.clone())),
        }
    }

    /// The members that have the same value as `literal`, as `fixed` asks. Strings of no datatype are their own values.
    pub fn equal_to(&self, literal: &Literal) -> ValueSet {
        match self.shape() {
            Shape::Datatype(datatype) if !datatype.contains(literal.text(), literal) => ValueSet::nothing(),
            Shape::Datatype(datatype) => {
                let literal =
                    if datatype.rules().reads_prefixes { literal.clone() } else { literal.without_bindings() };
                ValueSet::new(Shape::EqualTo(datatype.clone(), literal))
            }
            Shape::EqualTo(..) if self.contains(literal.text(), literal) => self.clone(),
            Shape::EqualTo(..) => ValueSet::nothing(),
            Shape::Union(parts) => ValueSet::union_of(parts.iter().map(|part| part.equal_to(literal))),
            Shape::Intersection(parts) => ValueSet::intersection_of(parts.iter().map(|part| part.equal_to(literal))),
            Shape::Difference(kept, removed) => kept.equal_to(literal).difference(removed),
            _ => self.intersection(&ValueSet::exactly(literal.text())),
        }
    }

    pub fn union_of(sets: impl IntoIterator<Item = ValueSet>) -> ValueSet {
        let sets: Vec<ValueSet> = sets.into_iter().collect();
        let parts: Vec<ValueSet> = sets.iter().flat_map(ValueSet::alternatives).unique().cloned().collect();
        // Simplifying compares every pair, which pays only for a few.
        if parts.len() > MAX_SIMPLIFIED && !parts.iter().any(ValueSet::is_any) {
            return ValueSet::new(Shape::Union(parts));
        }
        parts.iter().fold(ValueSet::nothing(), |all, set| all.union(set))
    }

    pub fn intersection_of(sets: impl IntoIterator<Item = ValueSet>) -> ValueSet {
        sets.into_iter().fold(ValueSet::any(), |all, set| all.intersection(&set))
    }

    /// Whether the raw string `text` is a member. `prefixes` matter only if [`ValueSet::reads_prefixes`].
    pub fn contains(&self, text: &str, prefixes: &dyn Prefixes) -> bool {
        match self.shape() {
            Shape::Any => true,
            Shape::Nothing => false,
            Shape::Blank => text.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r')),
            Shape::Exactly(only) => text == &**only,
            Shape::Datatype(datatype) => datatype.contains(text, prefixes),
            Shape::EqualTo(datatype, literal) => datatype.contains_equal(text, prefixes, literal),
            Shape::Union(parts) => parts.iter().any(|part| part.contains(text, prefixes)),
            Shape::Intersection(parts) => parts.iter().all(|part| part.contains(text, prefixes)),
            Shape::Difference(kept, removed) => kept.contains(text, prefixes) && !removed.contains(text, prefixes),
        }
    }

    /// Whether a member may be read as a QName, so that the namespace declarations around it matter.
    pub fn reads_prefixes(&self) -> bool {
        match self.shape() {
            Shape::Any | Shape::Nothing | Shape::Blank | Shape::Exactly(_) => false,
            Shape::Datatype(datatype) | Shape::EqualTo(datatype, _) => datatype.rules().reads_prefixes,
            Shape::Union(parts) | Shape::Intersection(parts) => parts.iter().any(ValueSet::reads_prefixes),
            Shape::Difference(kept, removed) => kept.reads_prefixes() || removed.reads_prefixes(),
        }
    }

    /// The sets of which this is the union.
    pub(super) fn alternatives(&self) -> &[ValueSet] {
        match self.shape() {
            Shape::Nothing => &[],
            Shape::Union(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The sets of which this is the intersection.
    pub(super) fn conditions(&self) -> &[ValueSet] {
        match self.shape() {
            Shape::Intersection(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    fn plainly_includes(&self, other: &ValueSet) -> bool {
        if self.is_any() || other.is_nothing() || self == other {
            return true;
        }
        match (self.shape(), other.shape()) {
            (_, Shape::Exactly(text)) if !self.reads_prefixes() => self.contains(text, &crate::xml::NoPrefixes),
            (Shape::Datatype(wide), Shape::EqualTo(narrow, _)) => wide == narrow,
            (_, Shape::Difference(kept, _)) if self.plainly_includes(kept) => true,
            (Shape::Union(parts), _) if other.alternatives().iter().all(|part| parts.contains(part)) => true,
            (_, Shape::Intersection(parts)) => self.conditions().iter().all(|part| parts.contains(part)),
            _ => false,
        }
    }

    fn plainly_excludes(&self, other: &ValueSet) -> bool {
        match (self.shape(), other.shape()) {
            (Shape::Nothing, _) => true,
            (_, Shape::Exactly(text)) if !self.reads_prefixes() => !self.contains(text, &crate::xml::NoPrefixes),
            (Shape::Difference(_, removed), _) => removed.plainly_includes(other),
            _ => false,
        }
    }
}

impl From<Datatype> for ValueSet {
    fn from(datatype: Datatype) -> Self {
        ValueSet::new(Shape::Datatype(datatype))
    }
}

impl PartialEq for ValueSet {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.0.shape == other.0.shape)
    }
}

impl Eq for ValueSet {}

impl Hash for ValueSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for ValueSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.shape() {
            Shape::Datatype(datatype) => datatype.fmt(f),
            shape => shape.fmt(f),
        }
    }
}
