//! Sets of names, closed under the Boolean operations.
//!
//! There are infinitely many names, but a schema tells apart only those that it mentions, the rest of each namespace
//! that it mentions, and all other namespaces. A class is one bit for the last, and exceptions to it at two levels.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

use crate::xml::Name;

/// Invariant: both lists are sorted and without repeats, so equal sets are equal values. Clones share them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct NameClass {
    /// Whether namespaces that are not listed are members.
    open: bool,
    /// The namespaces for which the opposite of `open` holds.
    namespaces: Arc<[Arc<str>]>,
    /// The names for which the opposite holds of the rest of their namespace.
    names: Arc<[Name]>,
}

impl NameClass {
    pub fn none() -> Self {
        NameClass::default()
    }

    pub fn any() -> Self {
        NameClass::none().complement()
    }

    pub fn name(name: Name) -> Self {
        NameClass { names: [name].into(), ..NameClass::none() }
    }

    pub fn names(names: impl IntoIterator<Item = Name>) -> Self {
        NameClass { names: sorted(names), ..NameClass::none() }
    }

    /// All names in these namespaces. The empty string stands for no namespace.
    pub fn namespaces(namespaces: impl IntoIterator<Item = Arc<str>>) -> Self {
        NameClass { namespaces: sorted(namespaces), ..NameClass::none() }
    }

    /// Whether it holds the namespaces that it does not mention.
    pub fn is_open(&self) -> bool {
        self.open
    }

    /// The namespaces that it holds if it is not open, and lacks if it is.
    pub fn mentioned_namespaces(&self) -> &[Arc<str>] {
        &self.namespaces
    }

    /// The names that it treats unlike the rest of their namespace.
    pub fn mentioned_names(&self) -> &[Name] {
        &self.names
    }

    pub fn is_empty(&self) -> bool {
        self.as_finite().is_some_and(<[Name]>::is_empty)
    }

    pub fn as_finite(&self) -> Option<&[Name]> {
        (!self.open && self.namespaces.is_empty()).then_some(&self.names)
    }

    pub fn as_single(&self) -> Option<&Name> {
        self.as_finite().filter(|names| names.len() == 1)?.first()
    }

    /// Whether it holds the names of `namespace` that it does not mention.
    pub fn contains_rest_of(&self, namespace: &str) -> bool {
        self.open != self.namespaces.binary_search_by(|listed| (**listed).cmp(namespace)).is_ok()
    }

    pub fn contains(&self, name: &Name) -> bool {
        self.contains_parts(name.namespace(), name.local())
    }

    pub fn contains_parts(&self, namespace: &str, local: &str) -> bool {
        // Neighbours mostly share their namespace, which is long, so it is compared once for them all.
        let mut latest = (namespace, Ordering::Equal);
        let listed = self.names.binary_search_by(|name| {
            if !std::ptr::eq(latest.0, name.namespace()) {
                latest = (name.namespace(), name.namespace().cmp(namespace));
            }
            latest.1.then_with(|| name.local().cmp(local))
        });
        self.contains_rest_of(namespace) != listed.is_ok()
    }

    /// `rename` must give different namespaces different names.
    pub fn with_namespaces_renamed(&self, rename: impl Fn(&Arc<str>) -> Arc<str>) -> Self {
        let names = self.names.iter().map(|name| Name::new(rename(&name.namespace), name.local.clone()));
        NameClass { open: self.open, namespaces: sorted(self.namespaces.iter().map(&rename)), names: sorted(names) }
    }

    /// The names that it holds by mentioning them, and not as part of a namespace.
    pub fn listed_members(&self) -> impl Iterator<Item = &Name> {
        self.names.iter().filter(|name| !self.contains_rest_of(name.namespace()))
    }

    /// The namespaces of which it holds all names but a few.
    pub fn whole_namespaces(&self) -> Self {
        NameClass { names: Arc::default(), ..self.clone() }
    }

    /// The namespaces of which it holds any name.
    pub fn covering_namespaces(&self) -> Self {
        let of_members = self.listed_members().map(|name| name.namespace.clone());
        self.whole_namespaces().union(&NameClass::namespaces(of_members))
    }

    pub fn complement(mut self) -> Self {
        self.open = !self.open;
        self
    }

    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a || b)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.finite_subset(|name| other.contains(name))
            .or_else(|| other.finite_subset(|name| self.contains(name)))
            .unwrap_or_else(|| self.combine(other, |a, b| a && b))
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.finite_subset(|name| !other.contains(name)).unwrap_or_else(|| self.combine(other, |a, b| a && !b))
    }

    pub fn includes(&self, other: &Self) -> bool {
        other.difference(self).is_empty()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        match (self.as_finite(), other.as_finite()) {
            (Some(names), _) => names.iter().any(|name| other.contains(name)),
            (_, Some(names)) => names.iter().any(|name| self.contains(name)),
            _ => !self.intersection(other).is_empty(),
        }
    }

    fn finite_subset(&self, keep: impl Fn(&Name) -> bool) -> Option<Self> {
        let names = self.as_finite()?.iter().filter(|name| keep(name)).cloned().collect();
        Some(NameClass { names, ..NameClass::none() })
    }

    /// One pass over the mentions of both.
    fn combine(&self, other: &Self, operation: impl Fn(bool, bool) -> bool) -> Self {
        let open = operation(self.open, other.open);
        let rest_of = |namespace: &str| operation(self.contains_rest_of(namespace), other.contains_rest_of(namespace));
        let namespaces =
            self.namespaces.iter().chain(&*other.namespaces).filter(|namespace| rest_of(namespace) != open);
        let mut names = Vec::new();
        let mut rests = (None, false, false);
        for listed in self.names.iter().merge_join_by(&*other.names, |a, b| a.cmp(b)) {
            let (in_self, in_other, name) = (listed.has_left(), listed.has_right(), listed.into_left());
            if rests.0 != Some(name.namespace()) {
                rests = (
                    Some(name.namespace()),
                    self.contains_rest_of(name.namespace()),
                    other.contains_rest_of(name.namespace()),
                );
            }
            if operation(rests.1 != in_self, rests.2 != in_other) != operation(rests.1, rests.2) {
                names.push(name.clone());
            }
        }
        NameClass { open, namespaces: sorted(namespaces.cloned()), names: names.into() }
    }

    /// A plain member: one that it mentions, or else `stem`, numbered if need be, in no namespace if possible.
    pub fn example(&self, stem: &str) -> Option<Name> {
        if let Some(name) = self.listed_members().next() {
            return Some(name.clone());
        }
        let numbered = |stem: &str, n: usize| if n == 0 { stem.to_owned() } else { format!("{stem}{}", n + 1) };
        let invented = (0..=self.namespaces.len()).map(|n| Arc::from(numbered("urn:example:other", n)));
        let mut namespaces = std::iter::once(Arc::default()).chain(self.namespaces.iter().cloned()).chain(invented);
        let namespace = namespaces.find(|namespace| self.contains_rest_of(namespace))?;
        (0..=self.names.len()).map(|n| Name::new(namespace.clone(), numbered(stem, n))).find(|name| self.contains(name))
    }
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Arc<[T]> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items.dedup();
    if items.is_empty() { Arc::default() } else { items.into() }
}

/// Prints for a reader, with local names only and without the names that are left out.
impl fmt::Display for NameClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let namespace = |namespace: &Arc<str>| match &**namespace {
            "" => "no namespace".to_owned(),
            namespace => format!("\"{namespace}\""),
        };
        let namespaces = self.namespaces.iter().map(namespace).collect::<Vec<_>>().join(" or ");
        let mut parts: Vec<String> = self.listed_members().map(|name| format!("`{}`", name.local())).collect();
        match (self.open, self.namespaces.is_empty()) {
            (true, true) => parts.push("any name".to_owned()),
            (true, false) => parts.push(format!("any name not in {namespaces}")),
            (false, false) => parts.push(format!("any name in {namespaces}")),
            (false, true) if parts.is_empty() => parts.push("no name".to_owned()),
            (false, true) => {}
        }
        f.write_str(&parts.join(" or "))
    }
}
