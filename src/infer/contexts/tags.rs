//! The types that `xsi:type` names, and what an element must be declared as so that it may choose them.
//!
//! All elements with one tag have one class. The tags of a place must derive from its declared type, and a type has one
//! base, so places that share a tag form a family with one declared type.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{ClassId, Classes};
use crate::infer::summary::{DOCUMENT, NameId, Step};
use crate::xml::XSD_NAMESPACE;

/// The children of one name in one class.
pub(crate) type Site = (ClassId, NameId);

pub(crate) struct Family {
    pub sites: BTreeSet<Site>,
    /// The tags that are not built in, with their classes.
    pub tags: BTreeMap<NameId, ClassId>,
    pub hierarchy: Hierarchy,
}

impl Family {
    pub fn has_builtin_tags(&self) -> bool {
        matches!(self.hierarchy, Hierarchy::AnySimple | Hierarchy::Any)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hierarchy {
    /// Every element has a tag, and each tag extends an abstract type that has nothing.
    Abstract,
    /// One class has them all. It is the declared type, and the tags extend it by nothing.
    Shared(ClassId),
    /// Built-in tags among bare texts: the declared type is `xs:anySimpleType`.
    AnySimple,
    /// Built-in tags among others: the declared type is `xs:anyType`.
    Any,
}

/// What a family needs of the classes.
#[derive(Clone, Copy)]
enum Tie {
    Same(ClassId, ClassId),
    /// An element that is validated as the root of its name, which must therefore allow its tag and its content.
    AsRoot(Step, ClassId),
}

/// Returns whether it changed anything.
fn make(classes: &mut Classes<'_>, tie: Tie) -> bool {
    match tie {
        Tie::Same(a, b) => classes.merge(a, b),
        Tie::AsRoot(step, class) => match classes.child(DOCUMENT, step) {
            Some(root) => classes.merge(root, class),
            None => classes.classes[DOCUMENT].steps.insert(step, class).is_none(),
        },
    }
}

/// Also makes the ties that the families need.
pub(super) fn families(classes: &mut Classes<'_>) -> Vec<Family> {
    loop {
        let (families, ties): (Vec<Family>, Vec<_>) =
            groups(classes).into_iter().map(|members| family(classes, &members)).unzip();
        if ties.into_iter().flatten().filter(|&tie| make(classes, tie)).count() == 0 {
            return families;
        }
    }
}

/// The elements at a site that have one tag, or none.
type Member = (Site, Option<NameId>, ClassId);

fn is_builtin(classes: &Classes<'_>, tag: NameId) -> bool {
    classes.summary.names[tag].namespace() == XSD_NAMESPACE
}

/// The members of each family.
fn groups(classes: &Classes<'_>) -> Vec<Vec<Member>> {
    let members = |class| classes.steps(class).map(move |(step, child)| ((class, step.name), step.tag, child));
    let members: Vec<Member> = classes.reachable(DOCUMENT).into_iter().flat_map(members).collect();
    let sites =
        members.chunk_by(|a, b| a.0 == b.0).filter(|site| site.iter().any(|member| member.1.is_some())).collect_vec();
    let (mut linked, mut first) = (UnionFind::new(sites.len()), BTreeMap::new());
    for (index, site) in sites.iter().enumerate() {
        for tag in site.iter().filter_map(|member| member.1).filter(|&tag| !is_builtin(classes, tag)) {
            linked.union(*first.entry(tag).or_insert(index), index);
        }
    }
    let mut groups: BTreeMap<usize, Vec<Member>> = BTreeMap::new();
    sites.iter().enumerate().for_each(|(index, site)| groups.entry(linked.find(index)).or_default().extend(*site));
    groups.into_values().collect()
}

fn family(classes: &Classes<'_>, members: &[Member]) -> (Family, Vec<Tie>) {
    let own = |&(_, tag, class): &Member| Some((tag.filter(|&tag| !is_builtin(classes, tag))?, class));
    let tags: BTreeMap<NameId, ClassId> = members.iter().filter_map(own).collect();
    let is_any_type = |tag: NameId| is_builtin(classes, tag) && classes.summary.names[tag].local() == "anyType";
    let mut ties = Vec::new();
    let hierarchy = if members.iter().any(|member| member.1.is_some_and(|tag| is_builtin(classes, tag))) {
        if members.iter().all(|&(_, tag, class)| classes.features(class).is_bare() && !tag.is_some_and(is_any_type)) {
            Hierarchy::AnySimple
        } else {
            // Under `xs:anyType`, an element that has the name of a root is validated as one.
            let loose =
                members.iter().filter(|member| member.1.is_none_or(is_any_type)).map(|member| member.2).unique();
            let below =
                loose.flat_map(|class| classes.reachable(class)).unique().flat_map(|class| classes.steps(class));
            let roots: BTreeSet<NameId> = classes.steps(DOCUMENT).map(|(step, _)| step.name).collect();
            // `xsi:nil` excuses an element from its tag's content only if it is declared, which there means global.
            let is_global = |&(step, child): &(Step, ClassId)| {
                roots.contains(&step.name) || (step.tag.is_some() && classes.features(child).nillable)
            };
            ties.extend(below.filter(is_global).map(|(step, child)| Tie::AsRoot(step, child)));
            Hierarchy::Any
        }
    } else if members.iter().all(|&(_, tag, class)| tag.is_some() && !classes.features(class).is_simple()) {
        Hierarchy::Abstract
    } else {
        ties.extend(members.iter().map(|member| Tie::Same(members[0].2, member.2)));
        Hierarchy::Shared(members[0].2)
    };
    (Family { sites: members.iter().map(|member| member.0).collect(), tags, hierarchy }, ties)
}
