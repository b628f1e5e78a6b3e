//! What the first pass sees, and what the second therefore writes once and refers to.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::super::blueprint::{Blueprint, Sharing};
use super::attributes::Use;
use crate::grammar::{ElementId, Grammar, Term, TypeId};
use crate::regular::Regex;
use crate::values::Datatype;
use crate::xml::{Name, XML_NAMESPACE};

/// A choice with at least this many members is worth a group.
pub(super) const LARGE_CHOICE: usize = 8;
/// Attributes that recur together are worth a group if that saves this many lines.
const LINES_SAVED: usize = 8;

#[derive(Default)]
pub(super) struct Census {
    /// For each anonymous datatype, what it is written for, each time.
    pub datatypes: FxHashMap<Datatype, Vec<String>>,
    pub choices: FxHashMap<(Arc<str>, Regex<Term>), usize>,
    pub attributes: IndexMap<(Arc<str>, Use), BTreeSet<TypeId>, FxBuildHasher>,
    /// For each local element with keys, the namespace in which it is first written, and how often it is.
    pub keyed: FxHashMap<ElementId, (Arc<str>, usize)>,
    /// The names that keys get, which are in the namespace of the file that has them.
    pub keys: FxHashMap<Name, Name>,
    /// The local names of the sources' datatypes, which a new one must not take.
    pub datatype_names: FxHashSet<Arc<str>>,
    /// How many declarations in each namespace have each value of `block`.
    pub blocked: FxHashMap<(Arc<str>, String), usize>,
    /// For each file, how many more of its local elements have a namespace than have none.
    pub qualified: FxHashMap<Arc<str>, isize>,
    /// The elements that stand for a model without words. Each has a type of its own, and so needs a name of its own.
    pub impossible: usize,
    pub refers_to_no_namespace: bool,
    pub has_qualified_values: bool,
}

#[derive(Default)]
pub(super) struct Shared {
    /// Each with the elements and attributes that have it.
    pub datatypes: FxHashMap<Datatype, Vec<String>>,
    pub choices: FxHashSet<(Arc<str>, Regex<Term>)>,
    pub attribute_groups: FxHashMap<(Arc<str>, Use), Arc<[Use]>>,
    pub keyed: FxHashMap<ElementId, Arc<str>>,
    pub keys: FxHashMap<Name, Name>,
    pub datatype_names: FxHashSet<Arc<str>>,
    /// The `block` that nearly all declarations of a namespace have.
    pub blocked: FxHashMap<Arc<str>, String>,
    /// The files in which most local elements have no namespace.
    pub unqualified: FxHashSet<Arc<str>>,
    /// Those that have a file.
    pub namespaces: FxHashSet<Arc<str>>,
    allows_default_namespaces: bool,
}

impl Shared {
    pub fn new(mut census: Census, namespaces: FxHashSet<Arc<str>>, blueprint: &Blueprint) -> Self {
        if blueprint.sharing < Sharing::Groups {
            (census.attributes, census.choices) = Default::default();
        }
        census.datatypes.retain(|_, users| blueprint.sharing == Sharing::GroupsAndDatatypes && users.len() > 1);
        let mut together: IndexMap<(Arc<str>, BTreeSet<TypeId>), Vec<Use>, FxBuildHasher> = IndexMap::default();
        for ((namespace, attribute), types) in census.attributes {
            together.entry((namespace, types)).or_default().push(attribute);
        }
        let mut attribute_groups = FxHashMap::default();
        for ((namespace, types), uses) in together {
            if (uses.len() - 1) * (types.len() - 1) >= LINES_SAVED {
                let group: Arc<[Use]> = uses.into();
                attribute_groups.extend(group.iter().map(|own| ((namespace.clone(), own.clone()), group.clone())));
            }
        }
        let mut declarations: FxHashMap<&Arc<str>, usize> = FxHashMap::default();
        census.blocked.iter().for_each(|((namespace, _), count)| *declarations.entry(namespace).or_default() += count);
        let usual = census.blocked.iter().filter(|&((namespace, methods), &count)| {
            !methods.is_empty() && count >= LINES_SAVED && 4 * count >= 3 * declarations[namespace]
        });
        Shared {
            blocked: usual.map(|(key, _)| key.clone()).collect(),
            namespaces,
            datatype_names: census.datatype_names,
            datatypes: census.datatypes,
            unqualified: census
                .qualified
                .into_iter()
                .filter(|&(_, surplus)| surplus < 0)
                .map(|(file, _)| file)
                .collect(),
            choices: census.choices.into_iter().filter(|&(_, count)| count > 1).map(|(choice, _)| choice).collect(),
            attribute_groups,
            keyed: census
                .keyed
                .into_iter()
                .filter(|(_, (_, count))| *count > 1)
                .map(|(element, (namespace, _))| (element, namespace))
                .collect(),
            keys: census.keys,
            allows_default_namespaces: !census.refers_to_no_namespace && !census.has_qualified_values,
        }
    }

    /// The namespaces that their sources wrote without a prefix, or gave none.
    pub fn default_namespaces(&self, grammar: &Grammar) -> FxHashSet<Arc<str>> {
        let roots = grammar.root_names().into_iter().take(1).map(|root| root.namespace);
        let without_prefix = roots.filter(|root| grammar.prefixes.iter().all(|(_, namespace)| namespace != root));
        let defaults =
            grammar.prefixes.iter().filter(|(prefix, _)| prefix.is_empty()).map(|(_, namespace)| namespace.clone());
        defaults
            .chain(without_prefix)
            .filter(|namespace| {
                self.allows_default_namespaces && !namespace.is_empty() && **namespace != *XML_NAMESPACE
            })
            .collect()
    }
}
