//! Fitting any grammar into what XSD can say: the tightest superset that has one type for each name in a model,
//! deterministic models, global declarations for wildcards, and legal derivations for `xsi:type`.
//!
//! | Stage | From | To |
//! | --- | --- | --- |
//! | [`lookup`] | The trimmed source | The global declarations, and the wildcards that can stay lax |
//! | [`pinned`] | The same | The type names that `xsi:type` needs |
//! | [`paths`] | Both | A [`draft`] with one rule for all that a path of names can reach, through [`models`] |
//! | [`bases`], [`hierarchy`], [`extensions`] | The draft | The same, with a forest of types |
//! | [`blocking`] | The draft | A grammar in which `xsi:type` chooses no more than it did |
//! | [`globals`] | That, with its copies merged and its keys settled | The top-level elements and substitution groups |
//! | [`legal`], [`names`] | That | A [`Blueprint`] that validators accept |
//!
//! Gelade, Idziaszek, Martens and Neven show that merging by paths gives the least single-type superset.

mod alike;
mod bases;
mod blocking;
mod draft;
mod extensions;
mod globals;
mod hierarchy;
mod legal;
mod lookup;
mod models;
mod names;
mod paths;
mod pinned;

use indexmap::IndexMap;

use super::blueprint::{Blueprint, Sharing};
use super::{keys, shared_types};
use crate::automaton::{
    Automaton, Merging, Reading, Workspace, find_equal_types, merge_found, trimmed_around_extension_points,
};
use crate::diagnostic::Result;
use crate::formats::write::Job;
use crate::grammar::{Attribute, Grammar, Scope, TypeKind};
use crate::xml::Name;
use hierarchy::Kinship;
use lookup::Lookup;
use models::Models;
use paths::Paths;

pub(super) fn fit(source: &Grammar, job: &Job, merging: Merging) -> Result<Blueprint> {
    let (settings, mut space) = (job.settings, Workspace::new(job.settings.limits));
    let mut source = trimmed_around_extension_points(&source.without_text_places(), settings.xsi_type, &mut space)?;
    pinned::name_chosen_simple_types(&mut source, &mut space.solver);
    let source = &source;
    let mut automaton = Automaton::new(source, Reading::Kept(settings.xsi_type));
    let lookup = Lookup::find(&mut automaton, &mut space)?;
    let pinned = pinned::find(&mut automaton, &mut space);

    let mut paths = Paths::follow(Models { source, lookup: &lookup }, &pinned, automaton, settings, &mut space)?;
    bases::adopt(&mut paths)?;
    let kinship = Kinship::of(job.operands.iter().map(|operand| operand.grammar).chain([job.given]));
    hierarchy::arrange(&mut paths.draft, &kinship);
    extensions::rebuild(&mut paths);
    let mut draft = paths.into_draft()?;
    let xsi_type = hierarchy::offer_at_any_type(&mut draft, source, &lookup, settings.xsi_type);
    blocking::settle(&mut draft);

    let equals = find_equal_types(&draft.grammar, merging, xsi_type, &mut space);
    shared_types::reconcile(&mut draft.grammar, &equals.types);
    let mut grammar = merge_found(draft.grammar, equals, merging);
    keys::settle(&mut grammar, source, settings)?;
    globals::settle(&mut grammar, job.is_narrowed(), &lookup.checked, &lookup.refused);

    let uses_any_type = !lookup.checked.is_empty();
    let global_attributes = still_global(lookup.global_attributes, &grammar, uses_any_type);
    let types = legal::legalize(&mut grammar, xsi_type, &mut space);
    Ok(Blueprint {
        grammar,
        global_attributes,
        types,
        uses_any_type,
        sharing: Sharing::GroupsAndDatatypes,
        ..Blueprint::default()
    })
}

/// The declarations as the finished grammar has them, after keys were dropped and datatypes made legal.
fn still_global(
    mut globals: IndexMap<Name, Attribute>,
    grammar: &Grammar,
    uses_any_type: bool,
) -> IndexMap<Name, Attribute> {
    let complex = grammar.types.iter().filter(|ty| ty.kind == TypeKind::Complex || uses_any_type);
    let used: IndexMap<&Name, &Attribute> = complex
        .flat_map(|ty| &ty.head.attributes)
        .filter(|attribute| attribute.scope != Scope::Local)
        .map(|attribute| (&attribute.name, attribute))
        .collect();
    globals.retain(|name, global| used.get(name).map(|attribute| global.values = attribute.values.clone()).is_some());
    globals
}
