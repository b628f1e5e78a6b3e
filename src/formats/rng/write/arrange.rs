//! Which definitions stand on their own, what they are called, and how long a choice may be.

use std::sync::Arc;

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pattern::{DefinitionId, Definitions, Kind, Pattern, Tag, Title};
use crate::formats::naming::{Bundles, PrefixTable, UniqueNames, in_source_order, portable};
use crate::origin::Origin;

/// A definition that would be written in place deeper than this stands on its own.
const DEEPEST_IN_PLACE: usize = 40;
/// Attributes or alternatives that always occur together get a definition if that saves this many mentions.
const LEAST_SAVING: usize = 24;
/// The levels of recursion that Jing's stack is sure to hold.
const MOST_FRAMES: usize = 3_000;
/// Validators recurse once for each part of a list, so any longer one is nested.
const LONGEST_LIST: usize = 1000;

/// All that both syntaxes need to print a grammar.
pub(super) struct Layout {
    pub documentation: Option<Arc<str>>,
    pub start: Pattern,
    pub definitions: Definitions,
    /// The definitions that are written as such, in order.
    pub standalone: Vec<DefinitionId>,
    /// Those without a name are written in place.
    pub names: IndexVec<DefinitionId, Option<String>>,
    pub default_namespace: Arc<str>,
    /// Longer choices of elements are nested.
    longest_choice: usize,
}

impl Layout {
    pub fn new(
        documentation: Option<Arc<str>>,
        start: Pattern,
        mut definitions: Definitions,
        prefixes: &mut PrefixTable,
    ) -> Self {
        bundle(&mut definitions, &Tag::Group, "attributes");
        bundle(&mut definitions, &Tag::Choice, "class");
        let standalone = standalone(&start, &definitions);
        Layout {
            names: names(&standalone, &definitions, prefixes),
            default_namespace: default_namespace(&definitions),
            longest_choice: longest_choice(&start, &definitions),
            documentation,
            start,
            definitions,
            standalone,
        }
    }

    /// What a reference stands for, if that is written in its place with nothing more.
    pub fn in_place(&self, reference: &Pattern) -> Option<&Pattern> {
        let &Pattern::Ref(id) = reference else { return None };
        let definition = &self.definitions.list[id];
        (self.names[id].is_none() && definition.origin.documentation.is_none()).then_some(&definition.pattern)
    }

    /// The parts of a list in shorter lists, if it is too long for validators.
    pub fn chunks(&self, list: &Pattern) -> Option<Vec<Pattern>> {
        match list {
            Pattern::Tag(Tag::Choice, parts)
                if parts.len() > self.longest_choice && parts.iter().any(|part| matches!(part, Pattern::Ref(_))) =>
            {
                let size = parts.len().div_ceil(self.longest_choice.min(parts.len().isqrt() + 1));
                Some(parts.chunks(size).map(|chunk| Pattern::choice(chunk.iter().cloned())).collect())
            }
            Pattern::Tag(tag @ (Tag::Group | Tag::Choice | Tag::Interleave), parts) if parts.len() > LONGEST_LIST => {
                Some(parts.chunks(parts.len().isqrt()).map(|chunk| Pattern::Tag(tag.clone(), chunk.to_vec())).collect())
            }
            _ => None,
        }
    }
}

/// The commonest namespace of elements, unless some element is in none: `ns` is inherited, and would need resetting.
fn default_namespace(definitions: &Definitions) -> Arc<str> {
    let patterns = definitions.list.iter().flat_map(|definition| definition.pattern.descendants());
    let classes = patterns
        .filter_map(|(it, _)| if let Pattern::Tag(Tag::Element(names), _) = it { names.as_finite() } else { None });
    let counts = classes.flatten().counts_by(|name| &name.namespace);
    let best = counts
        .into_iter()
        .min_by_key(|&(namespace, count)| (!namespace.is_empty(), std::cmp::Reverse(count), namespace));
    best.map(|(namespace, _)| namespace.clone()).unwrap_or_default()
}

/// Gives a definition to the attributes that many groups have in common, or to the alternatives of many choices.
fn bundle(definitions: &mut Definitions, tag: &Tag, ending: &str) {
    fn replace(pattern: &mut Pattern, tag: &Tag, bundles: &Bundles<Pattern>, references: &[Pattern]) {
        let Pattern::Tag(own, parts) = pattern else { return };
        if own == tag {
            let items = parts.iter().filter(|part| is_bundled(tag, part)).cloned().collect_vec();
            let abridged = bundles.abridge(&items).into_iter();
            let abridged =
                abridged.map(|part| part.either(Pattern::clone, |bundle| references[bundle].clone())).collect_vec();
            if abridged != items {
                let first = parts.iter().position(|part| is_bundled(tag, part)).unwrap_or(0);
                parts.retain(|part| !is_bundled(tag, part));
                parts.splice(first..first, abridged);
            }
        }
        parts.iter_mut().for_each(|part| replace(part, tag, bundles, references));
        if own == tag && parts.len() == 1 {
            *pattern = parts.swap_remove(0);
        }
    }
    let lists = definitions.list.iter().flat_map(|definition| definition.pattern.descendants());
    let lists = lists.filter(|(pattern, _)| matches!(pattern, Pattern::Tag(own, _) if own == tag));
    let lists = lists.map(|(list, _)| list.parts().iter().filter(|part| is_bundled(tag, part)).cloned().collect_vec());
    let lists = lists.collect_vec();
    let bundles = Bundles::find(lists.iter().map(Vec::as_slice), |items, lists| {
        let size: usize = items.iter().map(|item| item.descendants().count()).sum();
        (size - 1) * (lists - 1) >= LEAST_SAVING * if *tag == Tag::Group { 3 } else { 1 }
    });
    let earlier = definitions.list.len();
    let references = bundles.bundles.iter().map(|items| {
        let title = Title::part(format!("{}.{ending}", definitions.stem(&items[0])));
        let pattern = if *tag == Tag::Group { Pattern::group(items.clone()) } else { Pattern::choice(items.clone()) };
        definitions.define(title, &Origin::default(), true, pattern)
    });
    let references = references.collect_vec();
    definitions.list.iter_mut().take(earlier).for_each(|it| replace(&mut it.pattern, tag, &bundles, &references));
}

/// Whether the place of `part` among the parts of `tag` does not matter.
fn is_bundled(tag: &Tag, part: &Pattern) -> bool {
    match (tag, part) {
        (Tag::Choice, Pattern::Ref(_)) | (Tag::Group, Pattern::Tag(Tag::Attribute(..), _)) => true,
        (Tag::Group, Pattern::Tag(Tag::Optional | Tag::Documented(_), parts)) => is_bundled(tag, &parts[0]),
        _ => false,
    }
}

fn references(pattern: &Pattern) -> impl Iterator<Item = (DefinitionId, usize)> {
    pattern
        .descendants()
        .filter_map(|(part, depth)| if let Pattern::Ref(id) = part { Some((*id, depth)) } else { None })
}

/// The definitions that are written as such, in the order of their sources.
fn standalone(start: &Pattern, definitions: &Definitions) -> Vec<DefinitionId> {
    let list = &definitions.list;
    let (mut uses, mut pending): (IndexVec<DefinitionId, usize>, _) = (index_vec![0; list.len()], vec![start]);
    while let Some(pattern) = pending.pop() {
        for (id, _) in references(pattern) {
            uses[id] += 1;
            pending.extend((uses[id] == 1).then_some(&list[id].pattern));
        }
    }
    // A root that `start` held in place would hide the rest of the grammar inside it.
    references(start).for_each(|(id, _)| uses[id] += 1);
    let is_in_place = |id: DefinitionId| uses[id] == 1 && !list[id].is_kept;
    let mut standalone = list.indices().filter(|&id| uses[id] > 0 && !is_in_place(id)).collect_vec();
    let mut pending = standalone.iter().map(|&id| (id, 0)).collect_vec();
    while let Some((id, outer)) = pending.pop() {
        for (id, depth) in references(&list[id].pattern).filter(|&(id, _)| is_in_place(id)) {
            let is_too_deep = outer + depth > DEEPEST_IN_PLACE;
            standalone.extend(is_too_deep.then_some(id));
            pending.push((id, if is_too_deep { 0 } else { outer + depth + 1 }));
        }
    }
    in_source_order(standalone.into_iter().map(|id| (id, list[id].origin.location.as_ref())))
}

fn names(
    standalone: &[DefinitionId],
    definitions: &Definitions,
    prefixes: &mut PrefixTable,
) -> IndexVec<DefinitionId, Option<String>> {
    let (mut names, mut taken) = (index_vec![None; definitions.list.len()], UniqueNames::default());
    let titles = standalone.iter().map(|&id| (id, &definitions.list[id].title)).sorted_by_key(|(_, title)| title.kind);
    let mut first_claims = FxHashMap::default();
    for (id, title) in titles {
        let first: &Title = first_claims.entry(&title.stem).or_insert(title);
        let wanted = match title.kind {
            _ if taken.is_free(&portable(&title.stem)) => title.stem.clone(),
            Kind::Type if first.kind != Kind::Type => format!("{}.type", title.stem),
            Kind::Group if first.kind != Kind::Group => format!("{}.group", title.stem),
            _ if first.namespace != title.namespace && !title.namespace.is_empty() => {
                format!("{}.{}", prefixes.prefix(&title.namespace), title.stem)
            }
            _ => title.stem.clone(),
        };
        names[id] = Some(taken.claim(&portable(&wanted)));
    }
    names
}

/// Jing checks a schema depth first, into each element once, and takes a frame for each later part of a list. This walks
/// the same way, and asks for short, nested choices only where that would go too deep.
fn longest_choice(start: &Pattern, definitions: &Definitions) -> usize {
    enum Step<'a> {
        Enter(&'a Pattern, usize),
        Finish(DefinitionId),
    }
    let (mut done, mut pending) = (FxHashSet::default(), vec![Step::Enter(start, 0)]);
    while let Some(step) = pending.pop() {
        match step {
            Step::Finish(id) => _ = done.insert(id),
            Step::Enter(_, depth) if depth > MOST_FRAMES => return 4,
            Step::Enter(Pattern::Ref(id), _) if done.contains(id) => {}
            Step::Enter(&Pattern::Ref(id), depth) => {
                let pattern = &definitions.list[id].pattern;
                let is_element =
                    pattern.descendants().take(2).any(|(it, _)| matches!(it, Pattern::Tag(Tag::Element(_), _)));
                done.extend(is_element.then_some(id));
                pending.extend([Step::Finish(id), Step::Enter(pattern, depth)]);
            }
            Step::Enter(pattern, depth) => {
                pending.extend(
                    pattern.parts().iter().rev().zip(depth + 1..).map(|(part, depth)| Step::Enter(part, depth)),
                );
            }
        }
    }
    usize::MAX
}
