//! Content models, and the groups that they share.

use std::sync::Arc;

use super::{ElementId, GroupId, NameClass};
use crate::origin::Origin;
use crate::regular::Regex;
use crate::xml::Name;

/// Children fit a model if each can be given a rule that matches it, so that the rules spell one of its words.
pub(crate) type Model = Regex<Particle>;

/// One mention of an element or a group in a model.
#[derive(Clone, Debug)]
pub(crate) struct Particle {
    pub term: Term,
    /// That of the mention. It has no location where the source does not tell mentions apart, as in a DTD.
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    Element(ElementId),
    Group(GroupId),
}

impl Term {
    pub fn as_element(self) -> Option<ElementId> {
        match self {
            Term::Element(element) => Some(element),
            Term::Group(_) => None,
        }
    }
}

impl From<Term> for Model {
    fn from(term: Term) -> Model {
        Regex::Symbol(Particle { term, origin: Origin::default() })
    }
}

impl From<ElementId> for Model {
    fn from(element: ElementId) -> Model {
        Term::Element(element).into()
    }
}

impl From<GroupId> for Model {
    fn from(group: GroupId) -> Model {
        Term::Group(group).into()
    }
}

/// An abbreviation: a mention of the group means its model. The role lets reports and writers speak of the source.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    pub role: Role,
    pub model: Model,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub(crate) enum Role {
    /// An `xs:group`.
    Named(Name),
    /// A choice of this head and of all that may stand for it, less the abstract ones.
    Substitution(ElementId),
    /// A choice of all that an `xs:any` matches: the global elements unless it skips, and one rule for other names.
    Wildcard(Wildcard),
    /// Any other, under this label: a state of a deterministic automaton, say.
    Labelled(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wildcard {
    /// Whole namespaces only.
    pub names: NameClass,
    pub process: Process,
}

impl Wildcard {
    /// One that matches the names of both, and checks no more than either.
    pub fn joined(&self, other: &Wildcard) -> Wildcard {
        Wildcard { names: self.names.union(&other.names), process: self.process.min(other.process) }
    }
}

/// `processContents`, from the most permissive to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Process {
    Skip,
    Lax,
    Strict,
}
