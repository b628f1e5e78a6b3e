//! The types that `xsi:type` chooses, or chooses from. XSD has one type for a name, so all sources of such a name merge.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::automaton::{Automaton, ContentId, Workspace, needed_links};
use crate::grammar::{ElementId, Grammar, Head, Model, NilSet, Type, TypeId, TypeKind, Typing};
use crate::origin::Origin;
use crate::values::{Solver, ValueSet};
use crate::xml::{Name, XSD_NAMESPACE};

/// What an output type is made from.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Sources {
    pub contents: BTreeSet<ContentId>,
    /// Those of nil elements, which give only their attributes.
    pub nil_contents: BTreeSet<ContentId>,
}

impl Sources {
    pub fn all(&self) -> impl Iterator<Item = ContentId> {
        self.contents.iter().chain(&self.nil_contents).copied()
    }
}

pub(super) type Pinned = IndexMap<Name, Sources, FxBuildHasher>;

/// A product spells out the cases of `xsi:type`, and leaves their simple types without the names that choose them.
pub(super) fn name_chosen_simple_types(source: &mut Grammar, solver: &mut Solver) {
    let cases = source.elements.iter().flat_map(|element| element.cases()).filter(|case| case.nil != NilSet::TRUE);
    let anonymous = cases.filter(|case| source[case.ty].kind == TypeKind::Simple && source[case.ty].name.is_none());
    let mut chosen: IndexMap<&Name, Vec<ValueSet>> = IndexMap::new();
    for case in anonymous {
        let tags = case.tags.names.as_finite().into_iter().flatten().filter(|tag| tag.namespace() != XSD_NAMESPACE);
        tags.for_each(|tag| chosen.entry(tag).or_default().push(source[case.ty].head.text.clone()));
    }
    let named = chosen.into_iter().map(|(name, texts)| {
        let (datatype, _) = solver.to_datatype(&ValueSet::union_of(texts.into_iter().unique()));
        let is_named = datatype.name().is_some_and(|own| source.mapped_name(own) == *name);
        let datatype = if is_named { datatype } else { datatype.named(name.clone(), Origin::default()) };
        Type {
            name: Some(name.clone()),
            kind: TypeKind::Simple,
            ..Type::new(Head::with_text(datatype.into()), Model::EMPTY)
        }
    });
    let named = named.collect_vec();
    source.types.extend(named);
}

pub(super) fn find(automaton: &mut Automaton, space: &mut Workspace) -> Pinned {
    let (source, mut pinned) = (automaton.grammar, Pinned::default());
    let links = needed_links(automaton, space);
    let linked = source
        .types
        .iter_enumerated()
        .filter(|(id, _)| links.contains(id))
        .flat_map(|(id, ty)| [Some(id), ty.base.map(|base| base.ty)]);
    let mut names: IndexSet<&Name> = linked
        .flatten()
        .filter(|&ty| source[ty].kind == TypeKind::Complex)
        .filter_map(|ty| source[ty].name.as_ref())
        .collect();
    for element in source.elements.indices() {
        if automaton.peer(element) == element {
            names.extend(pin_choices(element, &mut pinned, automaton, space));
        }
    }
    let nil_only: BTreeSet<TypeId> = source
        .elements
        .iter()
        .flat_map(|element| element.cases())
        .filter(|case| case.nil == NilSet::TRUE)
        .map(|case| case.ty)
        .collect();
    for (id, ty) in source.types.iter_enumerated().filter(|(_, ty)| ty.kind == TypeKind::Complex) {
        if let Some(name) = ty
            .name
            .as_ref()
            .filter(|name| name.namespace() != XSD_NAMESPACE && (names.contains(name) || pinned.contains_key(*name)))
        {
            let (content, sources) =
                (automaton.plain_content(&mut space.arena, id), pinned.entry(name.clone()).or_default());
            if nil_only.contains(&id) { &mut sources.nil_contents } else { &mut sources.contents }.insert(content);
        }
    }
    pinned
}

/// Pins the complex types that `xsi:type` can choose at `element`, and gives the names of those that it chooses from.
fn pin_choices<'g>(
    element: ElementId,
    pinned: &mut Pinned,
    automaton: &mut Automaton<'g>,
    space: &mut Workspace,
) -> Vec<&'g Name> {
    let (source, mut declared, mut has_choices) = (automaton.grammar, Vec::new(), false);
    for branch in automaton.branches(&mut space.arena, element).iter() {
        let ty = automaton[branch.content].ty;
        if source[ty].kind != TypeKind::Complex {
            continue;
        }
        declared.extend(source[ty].name.as_ref().filter(|_| branch.tags.absent));
        let tags = branch.tags.names.as_finite().unwrap_or_default();
        for tag in tags.iter().filter(|tag| tag.namespace() != XSD_NAMESPACE) {
            let content = automaton.plain_content(&mut space.arena, ty);
            let sources = pinned.entry(tag.clone()).or_default();
            let is_nil_case = branch.nil == NilSet::TRUE && matches!(source[element].typing, Typing::Cases(_));
            if is_nil_case { &mut sources.nil_contents } else { &mut sources.contents }.insert(content);
            has_choices = true;
        }
    }
    if has_choices { declared } else { Vec::new() }
}
