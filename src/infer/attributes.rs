//! The attributes of each type.
//!
//! Some attributes belong to no element in particular, and no sample shows them everywhere. If documents keep putting
//! them where no other document does, the next one will too (Good and Turing), so the default method makes room.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::contexts::{ClassId, Classes};
use super::summary::{Facts, NameId, Names, Seen, Values};
use super::{Settings, datatypes};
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
    /// The attributes that a type may have because many like it do.
    common: BTreeSet<(ClassId, NameId)>,
}

/// What an element holds. An attribute spreads only within one sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Sort {
    Text,
    Children,
    Nothing,
}

/// What makes two types of one sort alike, if they have it in common. An attribute under many parents needs none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trait {
    Parent(ClassId),
    Child(NameId),
    Attribute(NameId),
}

fn traits(classes: &Classes<'_>, all: &BTreeMap<ClassId, Facts>) -> BTreeMap<ClassId, BTreeSet<Trait>> {
    let mut traits: BTreeMap<ClassId, BTreeSet<Trait>> = BTreeMap::new();
    for (&class, facts) in all {
        traits.entry(class).or_default().extend(facts.attributes.keys().copied().map(Trait::Attribute));
        for (step, child) in classes.steps(class) {
            traits.entry(class).or_default().insert(Trait::Child(step.name));
            traits.entry(child).or_default().insert(Trait::Parent(class));
        }
    }
    traits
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
    pub fn new(names: &'a Names, classes: &Classes<'_>, all: &BTreeMap<ClassId, Facts>, settings: &Settings) -> Self {
        let sort = |class: ClassId| match (all[&class].has_text(), classes.steps(class).next()) {
            (true, _) => Sort::Text,
            (false, Some(_)) => Sort::Children,
            (false, None) => Sort::Nothing,
        };
        let mut pooled: BTreeMap<NameId, Values> = BTreeMap::new();
        let (mut by_namespace, mut by_name) = (BTreeMap::<_, Spread>::new(), BTreeMap::<_, Spread>::new());
        for (&class, facts) in all {
            for (&name, attribute) in &facts.attributes {
                pooled.entry(name).or_default().absorb(&attribute.values);
                let namespace = by_namespace.entry(names[name].namespace()).or_default();
                for spread in [namespace, by_name.entry((sort(class), name)).or_default()] {
                    spread.all += attribute.seen;
                    spread.hosts += usize::from(attribute.seen.times < facts.elements.times);
                    if attribute.seen.documents() == 1 && facts.elements.documents() > 1 {
                        spread.novel += attribute.seen;
                    }
                }
            }
        }
        let sorts = all.keys().copied().into_group_map_by(|&class| sort(class));
        by_namespace.retain(|&namespace, Spread { all, novel, .. }| {
            settings.makes_room() && keeps_growing(*novel, *all) && !matches!(namespace, "" | XML_NAMESPACE)
        });
        by_name.retain(|(sort, _), Spread { novel, hosts, .. }| {
            settings.makes_room() && novel.documents() > 1 && *hosts >= FEWEST_HOSTS.max(sorts[sort].len() / HOST_SHARE)
        });
        let (open, traits, mut common) = (by_namespace.into_keys().collect(), traits(classes, all), BTreeSet::new());
        for (sort, name) in by_name.into_keys() {
            let hosts = sorts[&sort].iter().filter(|&class| all[class].attributes.contains_key(&name));
            let of_hosts: BTreeSet<Trait> = hosts.flat_map(|host| &traits[host]).copied().collect();
            let is_widespread = of_hosts.iter().filter(|own| matches!(own, Trait::Parent(_))).count() >= FEWEST_HOSTS;
            let alike = sorts[&sort].iter().filter(|&class| is_widespread || !traits[class].is_disjoint(&of_hosts));
            common.extend(alike.map(|&class| (class, name)));
        }
        Attributes { names, enumeration_evidence: settings.enumeration_evidence, pooled, open, common }
    }

    /// Attributes come in the order in which they tend to be written.
    pub fn head(&self, class: ClassId, facts: &Facts, text: ValueSet) -> Result<Head> {
        let mut head = Head::with_text(text);
        let own = facts.attributes.iter().sorted_by_key(|&(id, known)| (known.places / known.seen.times, id));
        let common =
            self.common.range((class, NameId::new(0))..).take_while(|(own, _)| *own == class).map(|(_, id)| id);
        for id in own.map(|(id, _)| id).chain(common).unique() {
            let (name, known) = (&self.names[*id], facts.attributes.get(id));
            let scope = if name.namespace().is_empty() { Scope::Local } else { Scope::Global };
            let is_own = scope == Scope::Local && !self.common.contains(&(class, *id));
            let values = known.filter(|_| is_own).map_or(&self.pooled[id], |known| &known.values);
            let values = match datatypes::of_xml_attribute(name, values)? {
                Some(standard) => standard,
                None => datatypes::datatype(values, self.enumeration_evidence)?,
            };
            let needed = if self.open.contains(name.namespace()) { FEWEST_REQUIRING } else { 1 };
            let is_always = known.is_some_and(|known| {
                !known.has_default && known.seen.times == facts.elements.times && known.seen.documents() >= needed
            });
            let required = is_always && !self.common.contains(&(class, *id));
            head.attributes.push(Attribute { scope, ..Attribute::new(name.clone(), values, required) });
        }
        let used = head.attributes.iter().map(|attribute| &attribute.name.namespace);
        head.others = NameClass::namespaces(used.filter(|&namespace| self.open.contains(&**namespace)).cloned());
        let wildcard = || Wildcard { names: head.others.clone(), process: Process::Skip };
        head.wildcard = (!head.others.is_empty()).then(wildcard);
        Ok(head)
    }
}
