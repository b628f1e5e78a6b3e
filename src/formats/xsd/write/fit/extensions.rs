//! Rebuilding each type that can be an extension on the content of its base, from the top of the forest down.

use itertools::Itertools;

use super::super::labels::{Label, clash, factors};
use super::super::wildcards::expressible;
use super::paths::Paths;
use crate::automaton::{ContentId, includes};
use crate::grammar::{Head, Method, Model, Scope, TypeId, TypeKind, Wildcard};
use crate::regular::{Notation, Regex};
use crate::values::{Shape, ValueSet};

pub(super) fn rebuild(paths: &mut Paths) {
    let grammar = &paths.draft.grammar;
    let by_depth = grammar.types.indices().sorted_by_cached_key(|&ty| grammar.ancestry(ty).count());
    by_depth.for_each(|ty| rebuild_as_extension(paths, ty));
}

/// Leaves the type as it is, for [`legal`](super::legal) to deal with, if it cannot be an extension.
fn rebuild_as_extension(paths: &mut Paths, id: TypeId) {
    let Some(base) = paths.draft.grammar[id]
        .base
        .filter(|base| base.method == Method::Extension && paths.draft.grammar[base.ty].kind == TypeKind::Complex)
    else {
        return;
    };
    let Some(inherited) = paths.draft.merged[&base.ty].labels.clone() else { return };
    let Some(head) = extended_head(paths, id, base.ty) else { return };
    let contents = paths.draft.merged[&id].sources.contents.clone();
    let Some(rests) = contents
        .iter()
        .map(|&content| after_inherited(paths, content, base.ty, &inherited))
        .collect::<Option<Vec<_>>>()
    else {
        return;
    };

    let before = paths.draft.merged[&id].children.clone();
    for (name, theirs) in paths.draft.merged[&base.ty].children.clone() {
        if paths.draft.merged_mut(id).children.insert(name, theirs.clone()).is_some_and(|own| !own.is_subset(&theirs)) {
            paths.draft.merged_mut(id).children = before;
            return;
        }
    }
    let (own, own_labels) =
        if rests.is_empty() { (Regex::EMPTY, Regex::EMPTY) } else { paths.model(&rests.iter().collect_vec(), id) };
    let labels = Regex::sequence([inherited.clone(), own_labels]);
    // Only a type that `xsi:type` needs is worth widening for the sake of its base.
    let is_worthwhile = paths.draft.merged[&id].is_pinned
        || paths.draft.merged[&id].has_choices
        || paths.draft.merged[&id].labels.as_ref().is_some_and(|flat| flat.surely_includes(&labels));
    let has_room = own.is_empty() || head.text.as_datatype().is_none();
    if !(is_worthwhile && has_room && labels.fits(Notation::Xsd) && clash(&labels).is_none()) {
        paths.draft.merged_mut(id).children = before;
        return;
    }
    paths.draft.grammar.types[id].children = match (inherited.is_empty(), own.is_empty()) {
        (true, _) => own,
        (false, true) => paths.draft.grammar[base.ty].children.clone(),
        (false, false) => Regex::Sequence(vec![paths.draft.grammar[base.ty].children.clone(), own]),
    };
    paths.draft.grammar.types[id].head = head;
    paths.draft.merged_mut(id).labels = Some(labels);
}

/// What is left of a source model after a beginning that the base's model includes.
fn after_inherited(paths: &Paths, content: ContentId, base: TypeId, inherited: &Regex<Label>) -> Option<Model> {
    let parts = factors(paths.model_of(content));
    let own_base =
        paths.models.source[paths.automaton[content].ty].base.filter(|link| link.method == Method::Extension);
    let as_written = own_base
        .map(|link| factors(&paths.models.source[link.ty].children).len())
        .filter(|&count| count <= parts.len());
    let is_known =
        |part: &&&Model| {
            paths.models.labels(part).symbols().iter().all(
                |label| !matches!(label, Label::Name(name) if !paths.draft.merged[&base].children.contains_key(name)),
            )
        };
    let longest = parts.iter().take_while(is_known).count();
    let is_inherited = |&count: &usize| {
        let beginning = Regex::sequence(parts[..count].iter().map(|part| paths.models.labels(part)));
        beginning == *inherited || inherited.surely_includes(&beginning)
    };
    let count = as_written.into_iter().chain((0..=longest).rev().take(8)).find(is_inherited)?;
    Some(match &parts[count..] {
        // It may be a group for `xs:all`, which cannot stand in a sequence.
        _ if count == 0 => paths.model_of(content).clone(),
        [only] if !matches!(only.as_repeat().0, Regex::Symbol(_)) => (*only).clone(),
        rest => Regex::Sequence(rest.iter().map(|&part| part.clone()).collect()),
    })
}

/// The head with all that it inherits from `base`, if that loses nothing of its own.
fn extended_head(paths: &mut Paths, id: TypeId, base: TypeId) -> Option<Head> {
    let (own, inherited, solver) =
        (&paths.draft.grammar[id].head, &paths.draft.grammar[base].head, &mut paths.space.solver);
    let mut attributes = Vec::new();
    for theirs in inherited.attributes.iter().filter(|theirs| theirs.scope != Scope::Wildcard) {
        let mine = own.use_of(&theirs.name);
        let keeps_roles = mine.values.is_nothing() || mine.values.roles().contains(theirs.values.roles());
        let fits =
            (mine.required || !theirs.required) && keeps_roles && includes(&theirs.allowed(), &mine.allowed(), solver);
        attributes.push(fits.then(|| theirs.clone())?);
    }
    let added = own.attributes.iter().chain(&inherited.attributes).unique_by(|attribute| &attribute.name);
    attributes.extend(
        added
            .filter(|mine| inherited.attribute(&mine.name).is_none_or(|theirs| theirs.scope == Scope::Wildcard))
            .cloned(),
    );
    let wildcard = match (&own.wildcard, &inherited.wildcard) {
        (Some(mine), Some(theirs)) => {
            Some(Wildcard { names: expressible(&mine.names.union(&theirs.names), false), ..mine.clone() })
        }
        (mine, theirs) => mine.clone().or(theirs.clone()),
    };
    let base_is_empty = inherited.text == ValueSet::empty_string();
    let text = match own.text.shape() {
        Shape::Datatype(_) if base_is_empty => return None,
        _ if base_is_empty => own.text.clone(),
        _ => includes(&inherited.text, &own.text, solver).then(|| inherited.text.clone())?,
    };
    Some(Head { attributes, others: own.others.union(&inherited.others), wildcard, text })
}
