//! What every route to an XSD ends in, and the printer starts from.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::grammar::{Attribute, Grammar, GroupId, Head, Process, TypeId, TypeKind};
use crate::xml::Name;

/// A grammar that can be printed as it stands, with what stands at the top level besides all that is referred to.
#[derive(Default)]
pub(super) struct Blueprint {
    /// Its roots are the global elements, the document elements first.
    pub grammar: Grammar,
    pub global_attributes: IndexMap<Name, Attribute>,
    pub types: BTreeSet<TypeId>,
    pub groups: Vec<GroupId>,
    pub notations: Vec<Name>,
    /// The namespaces whose attribute groups are all written, used or not.
    pub complete_namespaces: FxHashSet<Arc<str>>,
    /// Whether an element can have `xs:anyType`, as declared or under a lax wildcard.
    pub uses_any_type: bool,
    /// Whether it is one XSD with its own derivations, so that all that its author forbade can stay forbidden.
    pub is_one_source: bool,
    pub sharing: Sharing,
}

/// What the printer may give a name of its own, if it recurs.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sharing {
    #[default]
    Nothing,
    Groups,
    /// A datatype with a name is one more that `xsi:type` can choose.
    GroupsAndDatatypes,
}

impl Blueprint {
    /// The heads that look attributes up among the global declarations.
    pub fn checking_heads(&self) -> Vec<&Head> {
        let in_use = self.grammar.types.iter().filter(|ty| ty.kind == TypeKind::Complex || self.uses_any_type);
        in_use
            .map(|ty| &ty.head)
            .filter(|head| head.wildcard.as_ref().is_some_and(|wildcard| wildcard.process != Process::Skip))
            .collect()
    }
}
