//! Giving each output type the base that its sources had, as far as they agree.

use itertools::Itertools;

use super::paths::{Paths, TypeKey};
use super::pinned::Sources;
use crate::diagnostic::Result;
use crate::grammar::{Method, TypeId, TypeKind};
use crate::xml::Name;

/// A base may be a new type, which then gets a base in turn.
pub(super) fn adopt(paths: &mut Paths) -> Result<()> {
    let mut next = 0;
    while next < paths.draft.grammar.types.len() {
        adopt_source_base(paths, TypeId::from_usize(next));
        paths.build_pending()?;
        next += 1;
    }
    Ok(())
}

fn adopt_source_base(paths: &mut Paths, id: TypeId) {
    let (source, Some(merged)) = (paths.models.source, paths.draft.merged.get(&id)) else { return };
    let links = merged.sources.contents.iter().map(|&content| source[paths.automaton[content].ty].base).collect_vec();
    let complex = links.iter().flatten().filter(|base| source[base.ty].kind == TypeKind::Complex).collect_vec();
    let pinned =
        complex.iter().filter(|base| source[base.ty].name.as_ref().is_some_and(|name| paths.pinned.contains_key(name)));
    // Of bases that differ between sources, the most derived is likely to have the others as ancestors.
    let pinned = pinned.max_by_key(|base| source.ancestry(base.ty).count()).filter(|_| merged.is_pinned);
    let is_uniform =
        complex.len() == links.len() && complex.iter().map(|base| (&source[base.ty].name, base.method)).all_equal();
    let own_types = merged.sources.contents.iter().map(|&content| paths.automaton[content].ty).collect_vec();
    let pinned_ancestry = |ty: TypeId| {
        source.ancestry(ty).filter_map(|ty| source[ty].name.as_ref()).filter(|name| paths.pinned.contains_key(*name))
    };
    let is_apart = !merged.is_pinned
        && own_types.iter().any(|&ty| source[ty].name.as_ref().is_some_and(|name| paths.pinned.contains_key(name)));
    // A type that only holds choices goes below what all its sources have in common, so that little is rearranged.
    let is_common = |name: &&Name| own_types.iter().all(|&ty| pinned_ancestry(ty).any(|own| own == *name));
    let is_above_all = |name: &&Name| !own_types.iter().all(|&ty| source[ty].name.as_ref() == Some(name));
    let common = own_types
        .first()
        .filter(|_| merged.has_choices)
        .and_then(|&ty| pinned_ancestry(ty).filter(is_common).find(is_above_all))
        .cloned();
    if let Some((base, name)) = pinned.and_then(|base| Some((base, source[base.ty].name.clone()?))) {
        let parent = paths.type_of(TypeKey::Pinned(name));
        paths.draft.set_base(id, parent, base.method);
    } else if let Some(name) = common {
        let parent = paths.type_of(TypeKey::Pinned(name));
        paths.draft.set_base(id, parent, Method::Extension);
    } else if let Some(first) = complex.first().filter(|_| is_uniform && !is_apart) {
        let contents =
            complex.iter().map(|base| paths.automaton.plain_content(&mut paths.space.arena, base.ty)).collect();
        let parent = paths.type_for(Sources { contents, ..Sources::default() }, false, true);
        paths.draft.set_base(id, parent, first.method);
    }
    if let (None, Some(datatype)) = (paths.draft.grammar[id].base, paths.draft.grammar[id].head.text.as_datatype()) {
        let parent = paths.type_of(TypeKey::Simple(datatype.clone()));
        paths.draft.set_base(id, parent, Method::Extension);
    }
}
