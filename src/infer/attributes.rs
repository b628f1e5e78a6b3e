//! The attributes of each type.
//!
//! Some attributes belong to no element in particular, and no sample shows them everywhere. If documents keep putting
//! them where no other document does, the next one will too (Good and Turing), so the default method makes room.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::summary::{Facts, NameId, Names, Seen, Values};
use super::{Method, Settings, datatypes};
use crate::diagnostic::Result;
use crate::grammar::{Attribute, Head, NameClass, Process, Scope, Wildcard};
use crate::values::ValueSet;
use crate::xml::XML_NAMESPACE;

/// A vocabulary is open if this many documents, and one in `NOVEL_SHARE` of those that use it, each have a use of their own.
const FEWEST_NOVEL: u64 = 5;
const NOVEL_SHARE: u64 = 10;
/// The documents that it takes to make an attribute of an open namespace required.
const FEWEST_REQUIRING: u64 = 5;
/// An attribute is common if it is optional on this many types, and on one in `HOST_SHARE` of all of their sort.
const FEWEST_HOSTS: usize = 10;
const HOST_SHARE: usize = 3;

/// Whether a vocabulary is open, given its `novel` uses among `all`.
pub(super) fn keeps_growing(novel: Seen, all: Seen) -> bool {
    novel.documents() >= FEWEST_NOVEL.max(all.documents() / NOVEL_SHARE)
}

pub(super) struct Attributes<'a> {
    names: &'a Names,
    enumeration_evidence: u64,
    /// The values of each name on all elements. An attribute in a namespace is declared once, so it has this one type.
    pooled: BTreeMap<NameId, Values>,
    /// The namespaces of which an element that has one attribute may have any.
    open: BTreeSet<&'a str>,
    /// The attributes that all types may have, by whether the type has text.
    common: BTreeSet<(bool, NameId)>,
}

#[derive(Default)]
struct Spread {
    all: Seen,
    /// The uses on a type where no other document has them.
    novel: Seen,
    /// The types on which it is optional.
    hosts: usize,
}

impl<'a> Attributes<'a> {
    pub fn new(names: &'a Names, classes: &[&Facts], settings: &Settings) -> Self {
        let mut pooled: BTreeMap<NameId, Values> = BTreeMap::new();
        let (mut by_namespace, mut by_name) = (BTreeMap::<_, Spread>::new(), BTreeMap::<_, Spread>::new());
        for facts in classes {
            for (&name, attribute) in &facts.attributes {
                pooled.entry(name).or_default().absorb(&attribute.values);
                let namespace = by_namespace.entry(names[name].namespace()).or_default();
                for spread in [namespace, by_name.entry((facts.has_text(), name)).or_default()] {
                    spread.all += attribute.seen;
                    spread.hosts += usize::from(attribute.seen.times < facts.elements.times);
                    if attribute.seen.documents() == 1 && facts.elements.documents() > 1 {
                        spread.novel += attribute.seen;
                    }
                }
            }
        }
        let (is_auto, sorts) = (settings.method == Method::Auto, classes.iter().counts_by(|facts| facts.has_text()));
        by_namespace.retain(|&namespace, Spread { all, novel, .. }| {
            settings.makes_wildcards() && keeps_growing(*novel, *all) && !matches!(namespace, "" | XML_NAMESPACE)
        });
        by_name.retain(|(sort, _), Spread { novel, hosts, .. }| {
            is_auto && novel.documents() > 1 && *hosts >= FEWEST_HOSTS.max(sorts[sort] / HOST_SHARE)
        });
        let (open, common) = (by_namespace.into_keys().collect(), by_name.into_keys().collect());
        Attributes { names, enumeration_evidence: settings.enumeration_evidence, pooled, open, common }
    }

    /// Attributes come in the order in which they tend to be written.
    pub fn head(&self, facts: &Facts, text: ValueSet) -> Result<Head> {
        let mut head = Head::with_text(text);
        let own = facts.attributes.iter().sorted_by_key(|&(id, known)| (known.places / known.seen.times, id));
        let common = self.common.iter().filter(|(sort, _)| *sort == facts.has_text()).map(|(_, id)| id);
        for id in own.map(|(id, _)| id).chain(common).unique() {
            let (name, known) = (&self.names[*id], facts.attributes.get(id));
            let scope = if name.namespace().is_empty() { Scope::Local } else { Scope::Global };
            let is_own = scope == Scope::Local && !self.common.contains(&(facts.has_text(), *id));
            let values = known.filter(|_| is_own).map_or(&self.pooled[id], |known| &known.values);
            let values = match datatypes::of_xml_attribute(name, values)? {
                Some(standard) => standard,
                None => datatypes::datatype(values, self.enumeration_evidence)?,
            };
            let needed = if self.open.contains(name.namespace()) { FEWEST_REQUIRING } else { 1 };
            let is_always = known.is_some_and(|known| {
                !known.has_default && known.seen.times == facts.elements.times && known.seen.documents() >= needed
            });
            let required = is_always && !self.common.contains(&(facts.has_text(), *id));
            head.attributes.push(Attribute { scope, ..Attribute::new(name.clone(), values, required) });
        }
        let used = head.attributes.iter().map(|attribute| &attribute.name.namespace);
        head.others = NameClass::namespaces(used.filter(|&namespace| self.open.contains(&**namespace)).cloned());
        let wildcard = || Wildcard { names: head.others.clone(), process: Process::Skip };
        head.wildcard = (!head.others.is_empty()).then(wildcard);
        Ok(head)
    }
}
