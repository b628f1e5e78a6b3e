//! Elements of running text share their markup.
//!
//! Where paragraphs, cells and list items all hold `em` and `code`, a heading that has shown only `em` so far most
//! likely allows `code` too. No sample shows every pair, so the markup that many kinds of text have is allowed in all
//! that have some of it. Rarer markup goes with its like: if most texts that hold `ul` also hold `ol`, all may.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{ClassId, Classes};
use crate::infer::summary::{DOCUMENT, Step};

/// Markup is common if this many kinds of text have it, and at least one in `RAREST_SHARE` of them.
const FEWEST_HOSTS: usize = 4;
const RAREST_SHARE: usize = 3;
/// Two kinds of markup go together if this many kinds of text have both, and half of those that have the first.
const FEWEST_SHARED: usize = 3;
/// More kinds of markup than this are not compared in pairs.
const MOST_COMPARED: usize = 500;

pub(super) fn share_markup(classes: &mut Classes<'_>) {
    let hosts =
        classes.reachable(DOCUMENT).into_iter().filter(|&class| classes.features(class).is_mixed()).collect_vec();
    // For each kind of markup, its class and its hosts.
    let mut markup: BTreeMap<Step, (ClassId, BTreeSet<ClassId>)> = BTreeMap::new();
    for &host in &hosts {
        for (step, child) in classes.steps(host).filter(|(step, _)| step.tag.is_none()) {
            markup.entry(step).or_insert((child, BTreeSet::new())).1.insert(host);
        }
    }
    markup.retain(|_, (_, own)| own.len() >= FEWEST_SHARED);
    let is_common = |own: &BTreeSet<ClassId>| own.len() >= FEWEST_HOSTS.max(hosts.len().div_ceil(RAREST_SHARE));
    let goes_with = |sign: &BTreeSet<ClassId>, own: &BTreeSet<ClassId>| {
        (is_common(sign) && is_common(own))
            || (markup.len() <= MOST_COMPARED
                && sign.intersection(own).count() >= FEWEST_SHARED.max(sign.len().div_ceil(2)))
    };
    for (&step, (child, own)) in &markup {
        let signs = markup.values().map(|(_, sign)| sign).filter(|sign| goes_with(sign, own));
        signs.flatten().unique().for_each(|&host| classes.allow(host, step, *child));
    }
}
