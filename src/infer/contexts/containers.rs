//! Containers that hold each other in any arrangement, as the panels of a user interface do.
//!
//! No sample shows every widget in every panel. If documents keep putting a child into a container where no other
//! document has it, the next one will too (Good and Turing), so each container may hold what any of them does.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxBuildHasher;

use super::{ClassId, Classes};
use crate::infer::attributes::keeps_growing;
use crate::infer::summary::{DOCUMENT, Seen, Step};

/// So many containers must lie on cycles with each other.
const FEWEST_NESTED: usize = 4;

/// Returns the classes whose children may now come in any order.
pub(super) fn share_children(classes: &mut Classes<'_>) -> BTreeSet<ClassId> {
    let is_loose = |&class: &ClassId| class != DOCUMENT && classes.features(class).is_loose_container();
    let loose: BTreeSet<ClassId> = classes.reachable(DOCUMENT).into_iter().filter(is_loose).collect();
    let edges = loose.iter().flat_map(|&class| classes.steps(class).map(move |(_, child)| (class, child)));
    let graph: DiGraphMap<ClassId, (), FxBuildHasher> = edges.filter(|(_, child)| loose.contains(child)).collect();
    let mut opened = BTreeSet::new();
    for nested in petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|nested| nested.len() >= FEWEST_NESTED) {
        let core: BTreeSet<Step> =
            nested.iter().flat_map(|&class| classes.steps(class)).map(|(step, _)| step).collect();
        let is_kin = |&class: &ClassId| {
            let (known, all) = classes
                .steps(class)
                .fold((0, 0), |(known, all), (step, _)| (known + usize::from(core.contains(&step)), all + 1));
            2 * known >= all && !opened.contains(&class)
        };
        let hosts = loose.iter().copied().filter(is_kin).collect_vec();
        if has_novel_uses(classes, &hosts) {
            pool(classes, &hosts);
            opened.extend(hosts);
        }
    }
    opened
}

fn has_novel_uses(classes: &Classes<'_>, hosts: &[ClassId]) -> bool {
    let (mut novel, mut all) = (Seen::default(), Seen::default());
    for seen in hosts.iter().flat_map(|&host| classes.features(host).children()) {
        all += seen;
        if seen.documents() == 1 {
            novel += seen;
        }
    }
    keeps_growing(novel, all)
}

/// Gives each host the children of the others that it has no namesake of. Of several types, the commonest is taken.
fn pool(classes: &mut Classes<'_>, hosts: &[ClassId]) {
    let steps = hosts.iter().flat_map(|&host| classes.steps(host)).filter(|(step, _)| step.tag.is_none());
    let children: BTreeMap<Step, ClassId> =
        steps.sorted_by_key(|&(_, child)| classes.features(child).times()).collect();
    for &host in hosts {
        children.iter().for_each(|(&step, &child)| classes.allow(host, step, child));
    }
}
