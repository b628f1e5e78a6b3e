//! Which namespace of a new version takes the place of each that is gone.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::grammar::Grammar;
use crate::xml::XML_NAMESPACE;

/// The local names of each namespace in which something is declared globally.
type Vocabularies<'g> = BTreeMap<&'g str, BTreeSet<&'g str>>;

fn vocabularies(grammar: &Grammar) -> Vocabularies<'_> {
    let mut all = Vocabularies::new();
    for name in grammar.global_names().filter(|name| name.namespace() != XML_NAMESPACE) {
        all.entry(name.namespace()).or_default().insert(name.local());
    }
    for name in grammar.elements.iter().filter_map(|rule| rule.names.as_single()) {
        all.entry(name.namespace()).and_modify(|names| _ = names.insert(name.local()));
    }
    all
}

/// Pairs each namespace that only `old` has with the one of `new` that gained most of its names. They must have half the
/// names of the smaller in common, unless they are those of the two entry files. Among equals, the more
/// alike URI wins.
pub(super) fn successors(old: &Grammar, new: &Grammar) -> Vec<(String, String)> {
    let (before, mut gained) = (vocabularies(old), vocabularies(new));
    let gone: Vec<_> = before.iter().filter(|(namespace, _)| !gained.contains_key(*namespace)).collect();
    for (namespace, names) in &mut gained {
        names.retain(|name| before.get(namespace).is_none_or(|known| !known.contains(name)));
    }
    let entry =
        |grammar: &Grammar| grammar.sources.iter().find(|file| file.is_entry).map(|file| file.namespace.clone());
    let entries = entry(old).zip(entry(new));
    let successor = |(&from, names): (&&str, &BTreeSet<&str>)| {
        let candidates = gained.iter().filter_map(|(&to, theirs)| {
            let common = names.intersection(theirs).count();
            let are_entries = entries.as_ref().is_some_and(|(old, new)| (&**old, &**new) == (from, to));
            let likeness = from.chars().zip(to.chars()).take_while(|(a, b)| a == b).count();
            let is_enough = common > 0 && (are_entries || 2 * common >= names.len().min(theirs.len()));
            is_enough.then_some((common, are_entries, likeness, Reverse(to)))
        });
        candidates.max().map(|(.., Reverse(to))| (from.to_owned(), to.to_owned()))
    };
    gone.into_iter().filter_map(successor).collect()
}
