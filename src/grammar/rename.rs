//! Renaming throughout a grammar: a namespace, or keys that clash with another grammar's.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{AttributeGroup, Grammar, Head, Key, KeyKind, NameClass, Role, Typing};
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

    /// The names of the global elements and attributes, and of the named types and groups, that the sources declare.
    pub fn global_names(&self) -> impl Iterator<Item = &Name> {
        let elements = self.elements.iter().filter(|rule| rule.global).chain(self.declared_roots());
        let types = self.types.iter().filter(|ty| !ty.is_builtin()).filter_map(|ty| ty.name.as_ref());
        let groups =
            self.groups.iter().filter_map(|group| if let Role::Named(name) = &group.role { Some(name) } else { None });
        let attributes = self.global_attributes.iter().map(|attribute| &attribute.name);
        let attribute_groups = self.attribute_groups.iter().map(|(group, _)| &group.name);
        elements
            .filter_map(|rule| rule.names.as_single())
            .chain(types)
            .chain(groups)
            .chain(attributes)
            .chain(attribute_groups)
    }

    /// Exchanges two namespaces in every name, so that a wildcard for "other" namespaces stays one.
    /// Attributes in no namespace stay there, and values are not touched.
    pub fn swap_namespaces(&mut self, a: &str, b: &str) {
        let (a, b): (Arc<str>, Arc<str>) = (a.into(), b.into());
        let swap = |namespace: &Arc<str>| {
            [(&a, &b), (&b, &a)].into_iter().find(|pair| pair.0 == namespace).map_or(namespace, |pair| pair.1).clone()
        };
        self.rename_namespaces(&swap, &|class| class.with_namespaces_renamed(swap), !a.is_empty() && !b.is_empty());
    }

    /// Moves all names of `from` to `into`, which has names already. A wildcard that lists either now lists `into`.
    pub fn merge_namespaces(&mut self, from: &str, into: &str) {
        let target: Arc<str> = into.into();
        let merge = |namespace: &Arc<str>| if **namespace == *from { target.clone() } else { namespace.clone() };
        let class = |class: &NameClass| {
            let moved = |name: &Name| Name::new(merge(&name.namespace), name.local.clone());
            let left_out = class.mentioned_names().iter().filter(|name| !class.contains(name));
            let whole = class.whole_namespaces().with_namespaces_renamed(merge);
            whole
                .difference(&NameClass::names(left_out.map(moved)))
                .union(&NameClass::names(class.listed_members().map(moved)))
        };
        self.rename_namespaces(&merge, &class, !from.is_empty() && !into.is_empty());
    }

    /// A local name that [`Grammar::merge_namespaces`] would give to two attributes of one type, if there is one. Elements
    /// and types that come to share a name do no harm: a document may then fit either.
    pub fn clashing_attribute(&self, from: &str, into: &str) -> Option<&str> {
        self.types.iter().find_map(|ty| {
            let names = ty.head.attributes.iter().map(|attribute| &attribute.name);
            let merged = names.filter(|name| !name.namespace().is_empty() && [from, into].contains(&name.namespace()));
            merged.map(Name::local).duplicates().next()
        })
    }

    /// `renamed` does to a class what `rename` does to a namespace.
    fn rename_namespaces(
        &mut self,
        rename: &dyn Fn(&Arc<str>) -> Arc<str>,
        renamed: &dyn Fn(&NameClass) -> NameClass,
        with_attributes: bool,
    ) {
        let name = |name: &mut Name| name.namespace = rename(&name.namespace);
        let class = |class: &mut NameClass| *class = renamed(class);
        let head = |head: &mut Head| {
            if with_attributes {
                head.attributes.iter_mut().for_each(|attribute| name(&mut attribute.name));
                head.wildcard.iter_mut().map(|wildcard| &mut wildcard.names).chain([&mut head.others]).for_each(class);
            }
        };
        for element in &mut self.elements {
            class(&mut element.names);
            if let Typing::Cases(cases) = &mut element.typing {
                cases.iter_mut().for_each(|case| class(&mut case.tags.names));
            }
            for key in &mut element.keys {
                names_in(key).for_each(name);
                for path in key.selector.iter_mut().chain(key.fields.iter_mut().flatten()) {
                    path.steps.iter_mut().chain(path.attribute.as_mut().filter(|_| with_attributes)).for_each(class);
                }
            }
        }
        for ty in &mut self.types {
            ty.name.iter_mut().for_each(name);
            ty.unless.iter_mut().chain([&mut ty.head]).for_each(head);
        }
        for group in &mut self.groups {
            match &mut group.role {
                Role::Named(own) => name(own),
                Role::Wildcard(wildcard) => class(&mut wildcard.names),
                Role::Substitution(_) | Role::Labelled(_) => {}
            }
        }
        for (group, own) in &mut self.attribute_groups {
            let name = Name::new(rename(&group.name.namespace), group.name.local.clone());
            *group = Arc::new(AttributeGroup { name, origin: group.origin.clone() });
            head(own);
        }
        self.global_attributes.iter_mut().filter(|_| with_attributes).for_each(|attribute| name(&mut attribute.name));
        self.sources.iter_mut().for_each(|file| file.namespace = rename(&file.namespace));
        self.prefixes.iter_mut().for_each(|(_, namespace)| *namespace = rename(namespace));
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
