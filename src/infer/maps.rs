//! Elements whose children's names are data, as the keys of a map are.
//!
//! A list of the keys that were seen would reject the next document. The sign of a map is that it has no usual child, and
//! that documents keep bringing names that no other has, so that the next one will too (Good and Turing).

use super::attributes::keeps_growing;
use super::contexts::USUAL;
use super::summary::{Facts, Seen};

pub(super) fn is_map(facts: &Facts) -> bool {
    if facts.has_text() {
        return false;
    }
    let digest = facts.children.digest();
    let parents = digest.sequences.times - digest.pairs.get(&(None, None)).map_or(0, |childless| childless.times);
    let uses = || digest.names.values().map(|child| child.sequences);
    let novel = || uses().filter(|seen| seen.documents() == 1);
    let mut all_novel = Seen::default();
    novel().for_each(|seen| all_novel += seen);
    keeps_growing(all_novel, facts.elements)
        && 2 * novel().count() > uses().count()
        && uses().all(|seen| (seen.times as f64) < USUAL * parents as f64)
}
