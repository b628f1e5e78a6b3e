//! Patterns in the simple syntax of the standard. Constructors simplify and then intern, and work out the [`Traits`]
//! of each pattern once, so the passes that follow cost the size of the schema and not that of its expansion.

use std::sync::Arc;

use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::syntax::{DefinitionId, Operator};
use crate::diagnostic::Location;
use crate::grammar::NameClass;
use crate::origin::Origin;
use crate::values::{Roles, ValueSet};

index_vec::define_index_type! { pub(super) struct PatternId = u32; }
index_vec::define_index_type! {
    /// An `element` or an `attribute` pattern.
    pub(super) struct DeclarationId = u32;
}
index_vec::define_index_type! { pub(super) struct DataId = u32; }

/// Invariants: only the content of an element can be `NotAllowed`, and only a choice has an `Empty` part.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Pattern {
    Empty,
    NotAllowed,
    Text,
    Element(DeclarationId),
    Attribute(DeclarationId),
    /// With its exception.
    Data(DataId, Option<PatternId>),
    List(PatternId),
    /// Two or more parts.
    Joined(Operator, Arc<[PatternId]>),
    OneOrMore(PatternId),
    /// The same as its part. It keeps the name of the definition for reports and outputs.
    Named(DefinitionId, PatternId),
}

pub(super) struct Declaration {
    pub names: NameClass,
    pub content: PatternId,
    pub default: Option<Arc<str>>,
    /// The definition that it is the whole of.
    pub label: Option<Arc<str>>,
    pub origin: Origin,
}

bitflags::bitflags! {
    /// What occurs in a pattern, without looking into elements, attributes and lists.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(super) struct Traits: u16 {
        const EMPTY = 1;
        const TEXT = 1 << 1;
        const ELEMENT = 1 << 2;
        const ATTRIBUTE = 1 << 3;
        const DATA = 1 << 4;
        const LIST = 1 << 5;
        const GROUP = 1 << 6;
        const INTERLEAVE = 1 << 7;
        const REPETITION = 1 << 8;
        /// An attribute inside a group or an interleave.
        const GROUPED_ATTRIBUTE = 1 << 9;
        /// An attribute of infinitely many names that is not repeated.
        const LONE_WILDCARD = 1 << 10;
        /// The type ID, IDREF or IDREFS, even in a list.
        const IDENTITY = 1 << 11;

        /// What matches a whole string.
        const STRING = Self::DATA.bits() | Self::LIST.bits();
    }
}

pub(super) struct Facts {
    pub traits: Traits,
    /// Whether it matches where there is nothing.
    pub is_nullable: bool,
    pub height: usize,
    /// The patterns in it, with each reference expanded. It saturates.
    pub size: usize,
    /// Where it was first written.
    pub location: Option<Location>,
}

pub(super) struct Patterns {
    patterns: IndexSet<Pattern, FxBuildHasher>,
    facts: IndexVec<PatternId, Facts>,
    pub declarations: IndexVec<DeclarationId, Declaration>,
    /// Equal sets stay apart, for each has its own documentation.
    pub data: IndexVec<DataId, ValueSet>,
    /// The place that new patterns get.
    pub location: Option<Location>,
}

impl PatternId {
    pub const EMPTY: PatternId = PatternId::from_raw_unchecked(0);
    pub const NOT_ALLOWED: PatternId = PatternId::from_raw_unchecked(1);
    pub const TEXT: PatternId = PatternId::from_raw_unchecked(2);
}

impl std::ops::Index<PatternId> for Patterns {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.index()]
    }
}

impl Patterns {
    pub fn new() -> Self {
        let (patterns, facts, declarations, data, location) = Default::default();
        let mut patterns = Patterns { patterns, facts, declarations, data, location };
        for constant in [Pattern::Empty, Pattern::NotAllowed, Pattern::Text] {
            patterns.add(constant);
        }
        patterns
    }

    pub fn facts(&self, id: PatternId) -> &Facts {
        &self.facts[id]
    }

    /// Whether it has any of the `traits`.
    pub fn has(&self, id: PatternId, traits: Traits) -> bool {
        self.facts[id].traits.intersects(traits)
    }

    /// The patterns directly inside it, but for the content of an element or an attribute.
    pub fn parts(&self, id: PatternId) -> &[PatternId] {
        parts_of(&self[id])
    }

    /// Without the names around it.
    pub fn unnamed(&self, mut id: PatternId) -> &Pattern {
        while let Pattern::Named(_, inner) = self[id] {
            id = inner;
        }
        &self[id]
    }

    /// Simplifies as sections 4.20 and 4.21 do. A `Joined` is built by [`Patterns::join`].
    pub fn add(&mut self, pattern: Pattern) -> PatternId {
        let is_leaf = |id: PatternId| matches!(self[id], Pattern::Empty | Pattern::Text | Pattern::Element(_));
        match pattern {
            Pattern::Data(data, Some(PatternId::NOT_ALLOWED)) => return self.add(Pattern::Data(data, None)),
            Pattern::Attribute(id) if self.declarations[id].content == PatternId::NOT_ALLOWED => {
                return PatternId::NOT_ALLOWED;
            }
            _ if parts_of(&pattern) == [PatternId::NOT_ALLOWED] => return PatternId::NOT_ALLOWED,
            Pattern::OneOrMore(PatternId::EMPTY) => return PatternId::EMPTY,
            Pattern::Named(_, inner) if is_leaf(inner) => return inner,
            _ => {}
        }
        let (index, is_new) = self.patterns.insert_full(pattern);
        if is_new {
            self.facts.push(self.facts_of(&self.patterns[index]));
        }
        PatternId::from_usize(index)
    }

    pub fn join(&mut self, operator: Operator, parts: impl IntoIterator<Item = PatternId>) -> PatternId {
        let neutral = if operator == Operator::Choice { PatternId::NOT_ALLOWED } else { PatternId::EMPTY };
        let parts = parts.into_iter().filter(|&part| part != neutral);
        let parts: Vec<_> = if operator == Operator::Choice { parts.unique().collect() } else { parts.collect() };
        match parts[..] {
            [] => neutral,
            [only] => only,
            _ if parts.contains(&PatternId::NOT_ALLOWED) => PatternId::NOT_ALLOWED,
            _ => self.add(Pattern::Joined(operator, parts.into())),
        }
    }

    pub fn optional(&mut self, part: PatternId) -> PatternId {
        self.join(Operator::Choice, [part, PatternId::EMPTY])
    }

    fn facts_of(&self, pattern: &Pattern) -> Facts {
        let parts = || parts_of(pattern).iter().map(|&part| &self.facts[part]);
        let inside: Traits = parts().map(|part| part.traits).collect();
        let when = |holds: bool, traits: Traits| if holds { traits } else { Traits::empty() };
        let grouped = when(inside.contains(Traits::ATTRIBUTE), Traits::GROUPED_ATTRIBUTE);
        let traits = match *pattern {
            Pattern::Empty => Traits::EMPTY,
            Pattern::Text => Traits::TEXT,
            Pattern::Element(_) => Traits::ELEMENT,
            Pattern::Attribute(id) => {
                Traits::ATTRIBUTE | when(self.declarations[id].names.as_finite().is_none(), Traits::LONE_WILDCARD)
            }
            Pattern::Data(id, _) => {
                let is_identity = self.data[id].roles().intersects(Roles::ID | Roles::IDREF);
                Traits::DATA | when(is_identity, Traits::IDENTITY) | (inside & Traits::IDENTITY)
            }
            Pattern::List(_) => Traits::LIST | (inside & Traits::IDENTITY),
            Pattern::Joined(Operator::Group, _) => inside | grouped | Traits::GROUP,
            Pattern::Joined(Operator::Interleave, _) => inside | grouped | Traits::INTERLEAVE,
            Pattern::OneOrMore(_) => (inside - Traits::LONE_WILDCARD) | Traits::REPETITION,
            Pattern::NotAllowed | Pattern::Joined(Operator::Choice, _) | Pattern::Named(..) => inside,
        };
        let is_nullable = match pattern {
            Pattern::Empty | Pattern::Text => true,
            Pattern::Joined(Operator::Choice, _) => parts().any(|part| part.is_nullable),
            Pattern::Joined(..) | Pattern::OneOrMore(_) | Pattern::Named(..) => parts().all(|part| part.is_nullable),
            _ => false,
        };
        let height = 1 + parts().map(|part| part.height).max().unwrap_or(0);
        let size = parts().fold(1, |size, part| part.size.saturating_add(size));
        Facts { traits, is_nullable, height, size, location: self.location.clone() }
    }
}

fn parts_of(pattern: &Pattern) -> &[PatternId] {
    match pattern {
        Pattern::Joined(_, parts) => parts,
        Pattern::Data(_, except) => except.as_slice(),
        Pattern::List(part) | Pattern::OneOrMore(part) | Pattern::Named(_, part) => std::slice::from_ref(part),
        _ => &[],
    }
}
