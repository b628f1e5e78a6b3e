//! A DTD knows names only as they are written, so each expanded name gets a prefix, and each prefix a default.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::formats::naming::PrefixTable;
use crate::grammar::{Grammar, Naming};
use crate::xml::{Name, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

pub(super) struct Speller<'g> {
    grammar: &'g Grammar,
    pub every_prefix: bool,
    table: PrefixTable,
    /// The namespace that each element name without a prefix stands for.
    unprefixed: FxHashMap<Arc<str>, Arc<str>>,
    /// The namespaces other than none that any of them stands for, in the order of their elements.
    defaults: Vec<Arc<str>>,
}

impl<'g> Speller<'g> {
    pub fn new(grammar: &'g Grammar, every_prefix: bool, elements: &[&Name]) -> Self {
        let table = PrefixTable::new(grammar);
        let mut speller =
            Speller { grammar, every_prefix, table, unprefixed: FxHashMap::default(), defaults: Vec::new() };
        // A name in no namespace has no other spelling, so it comes first.
        for name in elements.iter().sorted_by_key(|name| !name.namespace().is_empty()) {
            if speller.prefers_no_prefix(name.namespace()) {
                speller.unprefixed.entry(name.local.clone()).or_insert_with(|| name.namespace.clone());
            }
        }
        let unprefixed = elements.iter().filter(|name| !name.namespace().is_empty() && speller.is_unprefixed(name));
        speller.defaults = unprefixed.map(|name| name.namespace.clone()).unique().collect();
        speller
    }

    pub fn has_namespaces(&self) -> bool {
        self.grammar.naming == Naming::Expanded
    }

    /// The sources' prefixes for a namespace, the preferred first.
    fn prefixes_of(&self, namespace: &str) -> impl Iterator<Item = &'g str> {
        self.grammar.prefixes.iter().filter(move |(_, bound)| **bound == *namespace).map(|(prefix, _)| &**prefix)
    }

    fn prefers_no_prefix(&self, namespace: &str) -> bool {
        let first_default = self.grammar.prefixes.iter().find(|(prefix, _)| prefix.is_empty());
        namespace.is_empty()
            || first_default.is_some_and(|(_, bound)| **bound == *namespace)
            || self.prefixes_of(namespace).next().map_or(namespace != XML_NAMESPACE, str::is_empty)
    }

    fn is_unprefixed(&self, name: &Name) -> bool {
        self.unprefixed.get(&name.local) == Some(&name.namespace)
    }

    /// The spellings of an element's name, the preferred first.
    pub fn element(&mut self, name: &Name) -> Vec<String> {
        let preferred = if self.is_unprefixed(name) { name.local().to_owned() } else { self.table.qualified(name) };
        self.with_others(preferred, name, true)
    }

    pub fn attribute(&mut self, name: &Name) -> Vec<String> {
        let preferred = self.table.qualified(name);
        self.with_others(preferred, name, false)
    }

    /// The spellings of a value of `xsi:type`, unless its meaning would depend on the default namespace.
    pub fn type_name(&mut self, name: &Name) -> Option<Vec<String>> {
        let mut spellings = self.attribute(name);
        spellings.extend(self.defaults.contains(&name.namespace).then(|| name.local().to_owned()));
        (!name.namespace().is_empty() || self.defaults.is_empty()).then_some(spellings)
    }

    fn with_others(&self, preferred: String, name: &Name, takes_default: bool) -> Vec<String> {
        let prefixes = self
            .prefixes_of(name.namespace())
            .filter(|prefix| self.every_prefix && (takes_default || !prefix.is_empty()));
        let others = prefixes.map(|prefix| {
            if prefix.is_empty() { name.local().to_owned() } else { format!("{prefix}:{}", name.local()) }
        });
        std::iter::once(preferred).chain(others).unique().collect()
    }

    pub fn xsi(&mut self, local: &str) -> Vec<String> {
        self.attribute(&Name::new(XSI_NAMESPACE, local))
    }

    /// The prefixes that a document element may declare: those that were used, and those of the sources.
    pub fn all_prefixes(&self) -> Vec<String> {
        let own =
            self.grammar.prefixes.iter().filter(|(_, namespace)| self.every_prefix || **namespace != *XSD_NAMESPACE);
        let own = own.map(|(prefix, _)| prefix).filter(|prefix| !prefix.is_empty() || self.every_prefix);
        let used = self.table.used().map(|(prefix, _)| prefix);
        let default = (!self.defaults.is_empty()).then(String::new);
        default.into_iter().chain(own.chain(used).map(|prefix| prefix.to_string())).unique().collect()
    }

    /// The namespace that `prefix` has on the element of this spelling and name, and whether it can have no other.
    pub fn binding(&self, prefix: &str, spelling: &str, name: &Name) -> Option<(Arc<str>, bool)> {
        let own = self.grammar.prefixes.iter().filter(|(own, _)| **own == *prefix).map(|(_, namespace)| namespace);
        let namespace = match prefix {
            "xml" => return None,
            "" if !spelling.contains(':') => {
                let namespace = self.unprefixed.get(spelling).unwrap_or(&name.namespace);
                let is_needed = !namespace.is_empty()
                    || !self.defaults.is_empty()
                    || (self.every_prefix && own.clone().next().is_some());
                return is_needed.then(|| (namespace.clone(), !self.every_prefix));
            }
            "" => return self.defaults.first().or(own.clone().next()).map(|namespace| (namespace.clone(), false)),
            _ => self
                .table
                .used()
                .find(|(used, _)| ***used == *prefix)
                .map(|(_, namespace)| namespace)
                .or(own.clone().next())?,
        };
        Some((namespace.clone(), own.clone().all(|other| other == namespace)))
    }

    pub fn assumption(&self) -> Option<Diagnostic> {
        let has_prefixes = self.table.used().any(|(_, namespace)| **namespace != *XSI_NAMESPACE);
        (has_prefixes || !self.defaults.is_empty()).then(|| {
            Diagnostic::new("a DTD knows no namespaces, so documents must use the prefixes that it declares")
                .note("they may declare them on the document element, or on the elements that use them")
        })
    }
}
