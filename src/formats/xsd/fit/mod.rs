//! Fitting any grammar into what XSD can say: the tightest superset that has one type for each name in a model,
//! deterministic models, global declarations for wildcards, and legal derivations for `xsi:type`.
//!
//! 1. [`closure`] merges the rules that one path of names can reach. Gelade, Idziaszek, Martens and Neven show that this
//!    is the least single-type superset. [`models`] and [`heads`] merge their content, and
//!    [`lookup`] settles what wildcards find. [`pinned`] finds the types whose names `xsi:type` needs.
//! 2. [`hierarchy`] arranges the types that `xsi:type` chooses among into one forest, and rebuilds extensions.
//! 3. Copies of one type are merged, and [`keys`] that no longer hold are dropped.
//! 4. [`globals`] settles the top-level elements and substitution groups, [`names`] which types get names, and
//!    [`legal`] makes every derivation one that validators accept. [`blocking`] keeps `xsi:type` from gaining choices.

mod blocking;
mod closure;
mod globals;
mod heads;
mod hierarchy;
mod keys;
mod legal;
mod lookup;
mod models;
mod names;
mod pinned;

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::automaton::{Merging, Workspace, merge_equal_types};
use crate::compare::{Settings, drop_unsupported_keys};
use crate::diagnostic::Result;
use crate::grammar::{Attribute, Element, Grammar, Head, Process, TypeId, TypeKind};
use crate::xml::Name;
pub(super) use names::own_model;

/// A grammar that can be printed as it stands. Its roots are the global elements, the document elements first.
pub(super) struct Fitted {
    pub grammar: Grammar,
    pub global_attributes: IndexMap<Name, Attribute>,
    /// The types that stand at the top level, even if no element has them.
    pub written_types: BTreeSet<TypeId>,
    /// Whether some global element is no root of the source.
    pub has_extra_roots: bool,
    /// Whether an element can have `xs:anyType`, as declared or under a lax wildcard.
    uses_any_type: bool,
}

impl Fitted {
    /// The heads that look attributes up among the global declarations.
    pub fn checking_heads(&self) -> Vec<&Head> {
        let in_use = self.grammar.types.iter().filter(|ty| ty.kind == TypeKind::Complex || self.uses_any_type);
        in_use
            .map(|ty| &ty.head)
            .filter(|head| head.wildcard.as_ref().is_some_and(|wildcard| wildcard.process != Process::Skip))
            .collect()
    }
}

/// `source` must be trimmed. If `is_narrowed`, the user names the roots, so further global elements do no harm.
pub(super) fn fit(source: &Grammar, merging: Merging, is_narrowed: bool, settings: Settings) -> Result<Fitted> {
    let mut space = Workspace::new(settings.limits);
    let mut closure = closure::Closure::of(source, settings.xsi_type, &mut space)?;
    hierarchy::arrange(&mut closure)?;
    blocking::block_unwanted_choices(&mut closure);
    let (global_attributes, checked, refused) = (closure.global_attributes, closure.checked, closure.refused);
    let xsi_type = closure.xsi_type;
    let mut grammar = merge_equal_types(closure.out, merging, xsi_type, &mut space)?;

    keys::name_keys(&mut grammar);
    drop_unsupported_keys(&mut grammar, &[source], settings)?;
    keys::drop_dangling_references(&mut grammar);
    globals::settle(&mut grammar, is_narrowed, &checked, &refused);
    let uses_any_type = !checked.is_empty();
    let global_attributes = heads::still_global(global_attributes, &grammar, uses_any_type);
    let written_types = legal::legalize(&mut grammar, xsi_type, &mut space);
    let own_roots = BTreeSet::from_iter(source.root_names());
    let is_extra = |root: &Element| {
        root.declaration().is_some_and(|own| !own.is_abstract)
            && root.names.as_single().is_some_and(|name| !own_roots.contains(name))
    };
    let has_extra_roots = grammar.declared_roots().any(is_extra);
    Ok(Fitted { grammar, global_attributes, written_types, has_extra_roots, uses_any_type })
}
