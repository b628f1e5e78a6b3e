//! Renaming throughout a grammar: a namespace, or keys that clash with another grammar's.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Grammar, Head, Key, KeyKind, NameClass, Role, Typing};
use crate::xml::Name;

impl Grammar {
    /// Whether some element, attribute or type has a name in `namespace`.
    pub fn uses_namespace(&self, namespace: &str) -> bool {
        let elements = self.elements.iter().flat_map(|element| element.names.as_finite().unwrap_or_default());
        let of_types =
            self.types.iter().flat_map(|ty| ty.head.attributes.iter().map(|attribute| &attribute.name).chain(&ty.name));
        // Unqualified attributes do not make "no namespace" a schema's namespace.
        elements.chain(of_types.filter(|_| !namespace.is_empty())).any(|name| name.namespace() == namespace)
    }

    /// Exchanges two namespaces in every name, so that a wildcard for "other" namespaces stays one.
    /// Attributes in no namespace stay there, and values are not touched.
    pub fn swap_namespaces(&mut self, a: &str, b: &str) {
        let (a, b): (Arc<str>, Arc<str>) = (a.into(), b.into());
        let swap = |namespace: &Arc<str>| {
            [(&a, &b), (&b, &a)].into_iter().find(|pair| pair.0 == namespace).map_or(namespace, |pair| pair.1).clone()
        };
        let swaps_attributes = !a.is_empty() && !b.is_empty();
        let name = |name: &mut Name| name.namespace = swap(&name.namespace);
        let class = |class: &mut NameClass| *class = class.with_namespaces_renamed(swap);
        let head = |head: &mut Head| {
            head.attributes.iter_mut().for_each(|attribute| name(&mut attribute.name));
            head.wildcard.iter_mut().map(|wildcard| &mut wildcard.names).chain([&mut head.others]).for_each(class);
        };
        for element in &mut self.elements {
            class(&mut element.names);
            if let Typing::Cases(cases) = &mut element.typing {
                cases.iter_mut().for_each(|case| class(&mut case.tags.names));
            }
            for key in &mut element.keys {
                names_in(key).for_each(name);
                for path in key.selector.iter_mut().chain(key.fields.iter_mut().flatten()) {
                    path.steps.iter_mut().chain(path.attribute.as_mut().filter(|_| swaps_attributes)).for_each(class);
                }
            }
        }
        for ty in &mut self.types {
            ty.name.iter_mut().for_each(name);
            ty.unless.iter_mut().chain([&mut ty.head]).filter(|_| swaps_attributes).for_each(head);
        }
        for group in &mut self.groups {
            match &mut group.role {
                Role::Named(own) => name(own),
                Role::Wildcard(wildcard) => class(&mut wildcard.names),
                Role::Substitution(_) | Role::Labelled(_) => {}
            }
        }
        self.prefixes.iter_mut().for_each(|(_, namespace)| *namespace = swap(namespace));
        self.prefixes.retain(|(_, namespace)| !namespace.is_empty());
    }

    /// Renames the keys if one has the name of a key of `other`, so that references stay clear when they meet.
    /// Two keys that `may_share` accepts do not count.
    pub fn rename_keys_apart_from(&mut self, other: &Grammar, may_share: impl Fn(&Key, &Key) -> bool) {
        let theirs: FxHashMap<&Name, &Key> =
            other.elements.iter().flat_map(|element| &element.keys).map(|key| (&key.name, key)).collect();
        let own = || self.elements.iter().flat_map(|element| &element.keys);
        if own().all(|key| theirs.get(&key.name).is_none_or(|other| may_share(other, key))) {
            return;
        }
        let taken: FxHashSet<Name> = own().map(|key| &key.name).chain(theirs.keys().copied()).cloned().collect();
        let numbered = |name: &Name, n: usize| Name::new(name.namespace.clone(), format!("{}{n}", name.local()));
        let number = (2..).find(|&n| own().all(|key| !taken.contains(&numbered(&key.name, n)))).unwrap_or_default();
        let keys = self.elements.iter_mut().flat_map(|element| &mut element.keys);
        keys.flat_map(names_in).for_each(|name| *name = numbered(name, number));
    }
}

fn names_in(key: &mut Key) -> impl Iterator<Item = &mut Name> {
    let target = match &mut key.kind {
        KeyKind::Reference(target) => Some(target),
        KeyKind::Unique | KeyKind::Key => None,
    };
    target.into_iter().chain([&mut key.name])
}
