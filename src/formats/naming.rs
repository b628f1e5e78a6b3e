//! What every writer must invent: names that are unique and readable, prefixes, an order for its definitions, and
//! definitions for what repeats.

use std::hash::Hash;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::{Either, Itertools};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Location};
use crate::grammar::{Element, Grammar, KeyKind};
use crate::values::Datatype;
use crate::xml::{self, Name, NoPrefixes, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

/// The nearest NCName to `text`, which may be a label or a name with a colon.
pub(crate) fn identifier(text: &str) -> String {
    let plain: String = text.chars().map(|c| if xml::is_name_char(c) && c != ':' { c } else { '-' }).collect();
    if plain.starts_with(xml::is_name_start) { plain } else { format!("_{plain}") }
}

/// Whether it is an `xs:NCName`. That has fewer characters than today's XML names, and Jing and Xerces allow no others.
pub(crate) fn is_portable(name: &str) -> bool {
    name.is_ascii() || Datatype::builtin("NCName").is_some_and(|ncname| ncname.contains(name, &NoPrefixes))
}

/// The nearest [`identifier`] that [`is_portable`].
pub(crate) fn portable(text: &str) -> String {
    let kept: String = text.chars().map(|c| if is_portable(&format!("_{c}")) { c } else { '_' }).collect();
    let name = identifier(&kept);
    if is_portable(&name) { name } else { format!("_{name}") }
}

pub(crate) fn is_separator(c: char) -> bool {
    matches!(c, '-' | '_' | '.')
}

/// A word starts at a separator, or at a capital after a small letter.
pub(crate) fn words(name: &str) -> impl Iterator<Item = &str> {
    let pairs = name.char_indices().tuple_windows();
    let starts = pairs.filter(|&((_, a), (_, b))| is_separator(b) || (a.is_lowercase() && b.is_uppercase()));
    let bounds = [0].into_iter().chain(starts.map(|(_, (start, _))| start)).chain([name.len()]);
    bounds.tuple_windows().map(|(start, end)| &name[start..end])
}

pub(crate) fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A name that is true of all `names`: the words that they share, as `Address` of `homeAddress` and `workAddress`, or
/// else `thisOrThat` if they are two. A last word `Type` does not count, and is left out.
pub(crate) fn shared_name(names: &[&str]) -> Option<String> {
    let stems = names.iter().map(|name| name.strip_suffix("Type").filter(|stem| !stem.is_empty()).unwrap_or(name));
    let stems = stems.unique().collect_vec();
    let (first, others) = stems.split_first()?;
    let bare = |word: &str| word.trim_matches(is_separator).to_lowercase();
    let is_shared = |word: &&str| others.iter().all(|other| words(other).any(|own| bare(own) == bare(word)));
    let shared: String = words(first).filter(is_shared).collect();
    let shared = shared.trim_matches(is_separator);
    match others {
        [] => Some((*first).to_owned()),
        _ if shared.len() > 2 && bare(shared) != "type" => Some(identifier(shared)),
        [second] => Some(format!("{first}Or{}", capitalized(second))),
        _ => None,
    }
}

/// What to call an element rule that has no label: its first name, or "any".
pub(crate) fn element_stem(element: &Element) -> &str {
    element.names.as_finite().and_then(<[Name]>::first).map_or("any", Name::local)
}

/// Names each key of these rules once, for a `format` that has no keys.
pub(crate) fn dropped_keys<'a>(elements: impl Iterator<Item = &'a Element>, format: &str) -> Vec<Diagnostic> {
    let notices = elements.flat_map(|element| &element.keys).map(|key| {
        let kind = match key.kind {
            KeyKind::Unique => "unique constraint",
            KeyKind::Key => "key",
            KeyKind::Reference(_) => "keyref",
        };
        let message = format!("the {kind} `{}` is dropped, because {format} has no keys", key.name.local());
        Diagnostic::new(message).at(key.origin.location.clone())
    });
    notices.unique().collect()
}

/// The names in one symbol space.
#[derive(Default)]
pub(crate) struct UniqueNames {
    taken: FxHashSet<String>,
    /// The last number tried for each name, so that a thousand claims of one name cost a thousand steps.
    numbers: FxHashMap<String, usize>,
}

impl UniqueNames {
    pub fn is_free(&self, name: &str) -> bool {
        !self.taken.contains(name)
    }

    /// An NCName that nobody has yet: `wanted`, or that with a number, as in `item2` and `h1-2`.
    pub fn claim(&mut self, wanted: &str) -> String {
        let stem = identifier(wanted);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}{}{number}", if stem.ends_with(|c: char| c.is_ascii_digit()) { "-" } else { "" });
        }
        name
    }
}

/// One non-empty prefix for each namespace: the sources' where they do not clash, and else an invented one.
pub(crate) struct PrefixTable {
    names: UniqueNames,
    /// By namespace, with whether it has been asked for.
    prefixes: IndexMap<Arc<str>, (Arc<str>, bool), FxBuildHasher>,
    /// The prefixes that lost a clash, by namespace.
    wishes: FxHashMap<Arc<str>, Arc<str>>,
}

impl PrefixTable {
    pub fn new(grammar: &Grammar) -> Self {
        PrefixTable::with_reserved(grammar, &[])
    }

    /// The `reserved` pairs of prefix and namespace come before those of the grammar.
    pub fn with_reserved(grammar: &Grammar, reserved: &[(&str, &str)]) -> Self {
        let mut table =
            PrefixTable { names: UniqueNames::default(), prefixes: IndexMap::default(), wishes: FxHashMap::default() };
        table.names.claim("xmlns");
        let own = grammar.prefixes.iter().map(|(prefix, namespace)| (&**prefix, &**namespace));
        for (prefix, namespace) in [("xml", XML_NAMESPACE)].into_iter().chain(reserved.iter().copied()).chain(own) {
            if namespace.is_empty() || !xml::is_ncname(prefix) {
                continue;
            }
            if table.names.is_free(prefix) {
                table.names.claim(prefix);
                table.prefixes.entry(namespace.into()).or_insert((prefix.into(), false));
            } else {
                table.wishes.entry(namespace.into()).or_insert(prefix.into());
            }
        }
        table
    }

    /// Suggests a prefix for a namespace that the sources have none for.
    pub fn suggest(&mut self, prefix: &str, namespace: &str) {
        self.wishes.entry(namespace.into()).or_insert(prefix.into());
    }

    /// The prefix of a namespace that is not the empty string.
    pub fn prefix(&mut self, namespace: &str) -> Arc<str> {
        if let Some((prefix, used)) = self.prefixes.get_mut(namespace) {
            *used = true;
            return prefix.clone();
        }
        let wish = self.wishes.get(namespace).map_or_else(|| suggested_prefix(namespace), |wish| wish.to_string());
        let prefix: Arc<str> = self.names.claim(&wish).into();
        self.prefixes.insert(namespace.into(), (prefix.clone(), true));
        prefix
    }

    /// `prefix:local`, or `local` for a name in no namespace.
    pub fn qualified(&mut self, name: &Name) -> String {
        match name.namespace() {
            "" => name.local().to_owned(),
            namespace => format!("{}:{}", self.prefix(namespace), name.local()),
        }
    }

    /// The (prefix, namespace) pairs that were asked for and need declaring, those of the sources first.
    pub fn used(&self) -> impl Iterator<Item = (&Arc<str>, &Arc<str>)> {
        let used = self.prefixes.iter().filter(|(namespace, (_, used))| *used && &***namespace != XML_NAMESPACE);
        used.map(|(namespace, (prefix, _))| (prefix, namespace))
    }
}

/// The customary prefix, or else the last short word of the namespace.
fn suggested_prefix(namespace: &str) -> String {
    let is_apt = |word: &&str| {
        (2..=10).contains(&word.len())
            && word.bytes().all(|byte| byte.is_ascii_alphabetic())
            && !word.to_ascii_lowercase().starts_with("xml")
            && !["http", "https", "urn", "www", "com", "org", "net", "xsd", "schema", "schemas"].contains(word)
    };
    match namespace {
        XSD_NAMESPACE => "xs".to_owned(),
        XSI_NAMESPACE => "xsi".to_owned(),
        _ => namespace.rsplit(|c: char| !c.is_alphanumeric()).find(is_apt).unwrap_or("ns").to_ascii_lowercase(),
    }
}

/// Sorts `items` as their sources declare them: by file, in the order in which the files first appear, and then by
/// place. Items without a place come last.
pub(crate) fn in_source_order<'a, T>(items: impl IntoIterator<Item = (T, Option<&'a Location>)>) -> Vec<T> {
    let mut files: FxHashMap<&Path, usize> = FxHashMap::default();
    let mut place_of = |location: &'a Location| {
        let known = files.len();
        (*files.entry(location.file()).or_insert(known), location.line(), location.column())
    };
    let placed = items.into_iter().map(|(item, at)| (at.map_or((usize::MAX, None, None), &mut place_of), item));
    let mut placed: Vec<_> = placed.collect();
    placed.sort_by_key(|&(place, _)| place);
    placed.into_iter().map(|(_, item)| item).collect()
}

/// Items that always occur together in some unordered lists, such as the common attributes of a DTD's elements.
pub(crate) struct Bundles<T> {
    pub bundles: Vec<Vec<T>>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Bundles<T> {
    /// `is_worth` is asked about the items of each possible bundle, and the number of lists that have them.
    pub fn find<'a>(lists: impl IntoIterator<Item = &'a [T]>, is_worth: impl Fn(&[T], usize) -> bool) -> Self
    where
        T: 'a,
    {
        let mut owners: IndexMap<&T, Vec<usize>, FxBuildHasher> = IndexMap::default();
        for (number, list) in lists.into_iter().enumerate() {
            list.iter().for_each(|item| owners.entry(item).or_default().push(number));
        }
        let mut together: IndexMap<Vec<usize>, Vec<T>, FxBuildHasher> = IndexMap::default();
        owners.into_iter().for_each(|(item, owners)| together.entry(owners).or_default().push(item.clone()));
        together.retain(|owners, items| owners.len() > 1 && is_worth(items, owners.len()));
        let bundles = together.into_values().collect_vec();
        let numbered =
            bundles.iter().enumerate().flat_map(|(n, items)| items.iter().map(move |item| (item.clone(), n)));
        Bundles { numbers: numbered.collect(), bundles }
    }

    /// One of the lists, with the number of each bundle in place of its items.
    pub fn abridge<'a>(&self, list: &'a [T]) -> Vec<Either<&'a T, usize>> {
        let parts = list.iter().map(|item| self.numbers.get(item).map_or(Either::Left(item), |&n| Either::Right(n)));
        parts.unique().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bundles_hold_what_always_occurs_together() {
        let lists: [&[char]; 3] = [&['a', 'x', 'b'], &['b', 'a', 'c'], &['c', 'y']];
        let found = Bundles::find(lists, |items, _| items.len() > 1);
        assert_eq!(found.bundles, [['a', 'b']]);
        assert_eq!(found.abridge(lists[1]), [Either::Right(0), Either::Left(&'c')]);
    }

    #[test]
    fn a_shared_name_is_true_of_all() {
        let cases: [(&[&str], _); 5] = [
            (&["item", "item"], Some("item")),
            (&["homeAddress", "workAddress", "address"], Some("Address")),
            (&["NetAmountType", "TaxAmountType"], Some("Amount")),
            (&["skipped", "failed"], Some("skippedOrFailed")),
            (&["CT_Row", "CT_Cell", "CT_Sheet"], None),
        ];
        cases.into_iter().for_each(|(names, expected)| assert_eq!(shared_name(names).as_deref(), expected));
    }

    #[test]
    fn claimed_names_are_distinct_ncnames() {
        let mut names = UniqueNames::default();
        let claimed = ["a", "a2", "a", "h1", "h1", "x:y", "B~2", "1st", ""].map(|wanted| names.claim(wanted));
        assert_eq!(claimed, ["a", "a2", "a3", "h1", "h1-2", "x-y", "B-2", "_1st", "_"]);
    }

    #[test]
    fn prefixes_are_the_sources_where_they_can_be() {
        let pairs = [("tns", "urn:a"), ("tns", "urn:b"), ("", "http://example.org/orders/2.1"), ("xml", "urn:c")];
        let prefixes = pairs.map(|(prefix, namespace)| (prefix.into(), namespace.into())).into();
        let mut table = PrefixTable::new(&Grammar { prefixes, ..Grammar::default() });
        let found = pairs.map(|(_, namespace)| table.prefix(namespace).to_string());
        assert_eq!(found, ["tns", "tns2", "orders", "xml2"]);
        assert_eq!(table.qualified(&Name::new(XML_NAMESPACE, "lang")), "xml:lang");
        assert_eq!(table.used().count(), 4);
    }
}
