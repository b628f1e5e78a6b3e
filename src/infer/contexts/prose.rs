//! Elements of running text share their markup.
//!
//! Where paragraphs, cells and list items all hold `em` and `code`, a heading that has shown only `em` so far most
//! likely allows `code` too. No sample shows every pair, so the markup that many kinds of text have is allowed in all
//! that have some of it.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{ClassId, Classes};
use crate::infer::summary::{DOCUMENT, Step};

/// Markup is common if this many kinds of text have it, and at least one in `RAREST_SHARE` of them.
const FEWEST_HOSTS: usize = 4;
const RAREST_SHARE: usize = 3;

pub(super) fn share_markup(classes: &mut Classes<'_>) {
    let hosts =
        classes.reachable(DOCUMENT).into_iter().filter(|&class| classes.features(class).is_mixed()).collect_vec();
    let mut markup: BTreeMap<Step, Vec<ClassId>> = BTreeMap::new();
    for (step, child) in hosts.iter().flat_map(|&host| classes.steps(host)).filter(|(step, _)| step.tag.is_none()) {
        markup.entry(step).or_default().push(child);
    }
    markup.retain(|_, uses| uses.len() >= FEWEST_HOSTS.max(hosts.len().div_ceil(RAREST_SHARE)));
    for host in hosts {
        let own = classes.steps(host).map(|(step, _)| step).collect_vec();
        if own.iter().any(|step| markup.contains_key(step)) {
            let new = markup.iter().filter(|(step, _)| own.iter().all(|own| own.name != step.name));
            classes.classes[host].steps.extend(new.map(|(&step, uses)| (step, uses[0])));
        }
    }
}
