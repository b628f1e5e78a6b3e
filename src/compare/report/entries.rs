//! Gathering findings into entries, one for each cause.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::DifferenceKind;
use super::finding::{Cause, Finding, ITEMS, MOST_NAMED, OWNER};
use super::identity::{Identity, Place};
use super::routes::Rank;
use super::ways::Ways;
use crate::automaton::PairId;
use crate::grammar::{ElementId, TypeId};
use crate::wording::listed;

/// Places at which a witness for one cause is sought.
pub(super) const MOST_CANDIDATES: usize = 4;
/// So many children that leave the same several types together have left with a group.
const FEWEST_IN_A_GROUP: usize = 8;
/// Fewer roots are listed one by one.
const FEWEST_ROOTS_TOGETHER: usize = 4;

/// Where a finding was made.
pub(super) struct Site {
    pub pair: PairId,
    /// None for a finding about a root.
    pub case: Option<usize>,
    /// The element's name, as a message gives it.
    pub owner: String,
    pub element: ElementId,
    pub place: Place,
    pub ty: Option<TypeId>,
    pub ways: Ways,
    /// That of its best route.
    pub rank: Rank,
}

/// The findings of one cause. It is told from the sites of the best rank, but its identity covers all.
#[derive(Default)]
pub(super) struct Entry {
    /// The first few, the best rank first.
    pub candidates: Vec<(Finding, Site)>,
    pub identity: Identity,
    pub elements: IndexSet<ElementId, FxBuildHasher>,
    owners: IndexSet<String, FxBuildHasher>,
    types: IndexSet<TypeId, FxBuildHasher>,
}

#[derive(Default)]
pub(super) struct Entries(IndexMap<(DifferenceKind, Cause), Entry, FxBuildHasher>);

impl Entries {
    pub fn add(&mut self, finding: Finding, site: Site) {
        let entry = self.0.entry((finding.kind, finding.cause.clone())).or_default();
        entry.identity.facts.insert((site.place.clone(), finding.extent));
        entry.identity.ways = entry.identity.ways.or(site.ways);
        let position = entry.candidates.partition_point(|(_, known)| known.rank <= site.rank);
        if position == 0 {
            (entry.elements, entry.owners, entry.types) = Default::default();
        }
        let best = entry.candidates.first().filter(|_| position > 0);
        if best.is_none_or(|(_, best)| best.rank == site.rank) {
            entry
                .owners
                .extend(best.is_none_or(|(best, _)| best.message == finding.message).then(|| site.owner.clone()));
            entry.elements.insert(site.element);
            entry.types.extend(site.ty);
        }
        if position < MOST_CANDIDATES {
            entry.candidates.insert(position, (finding, site));
            entry.candidates.truncate(MOST_CANDIDATES);
        }
    }

    /// In the order in which they were found, with each long series as one entry.
    pub fn finish(mut self) -> Vec<Entry> {
        self.join_lost_roots();
        let mut all_series: IndexMap<_, Vec<(usize, Entry)>, FxBuildHasher> = IndexMap::default();
        for (position, entry) in self.0.into_values().filter(|entry| !entry.candidates.is_empty()).enumerate() {
            let key = entry.candidates[0].0.series.as_ref().map(|series| {
                let elements = entry.elements.iter().copied().filter(|_| series.message.contains(OWNER)).sorted();
                (series.message.clone(), elements.collect_vec(), entry.identity.ways.plainest())
            });
            all_series.entry(key.ok_or(position)).or_default().push((position, entry));
        }
        let entries = all_series.into_values().flat_map(joined);
        entries.sorted_by_key(|(position, _)| *position).map(|(_, entry)| entry).collect()
    }

    /// An element that is gone altogether is one cause, not also a lost root. The entry that goes is left empty.
    fn join_lost_roots(&mut self) {
        let roots = self.0.keys().positions(|(kind, _)| *kind == DifferenceKind::Root).collect_vec();
        for root in roots {
            let cause = self.0[root].candidates[0].0.cause.clone();
            let Some(child) = self.0.get_index_of(&(DifferenceKind::Element, cause)) else { continue };
            let rank = |position: usize| self.0[position].candidates[0].1.rank;
            let (kept, dropped) = if rank(child) <= rank(root) { (child, root) } else { (root, child) };
            let dropped = std::mem::take(&mut self.0[dropped]);
            self.0[kept].identity.absorb(dropped.identity);
        }
    }
}

/// The series as one entry, if it is long enough to have one cause.
fn joined(mut series: Vec<(usize, Entry)>) -> Vec<(usize, Entry)> {
    let first = &series[0].1;
    let fewest = match first.candidates[0].0.kind {
        DifferenceKind::Element if first.types.len() > 1 => FEWEST_IN_A_GROUP,
        DifferenceKind::Element => usize::MAX,
        DifferenceKind::Root => FEWEST_ROOTS_TOGETHER,
        _ => 2,
    };
    if series.len() < fewest {
        return series;
    }
    let parts = series.iter().filter_map(|(_, entry)| entry.candidates[0].0.series.clone()).collect_vec();
    let items = parts.iter().map(|part| part.item.clone()).collect_vec();
    let message = parts[0].message.replace(ITEMS, &listed(&items, MOST_NAMED));
    for (_, other) in series.split_off(1) {
        let entry = &mut series[0].1;
        entry.elements.extend(other.elements);
        entry.identity.absorb(other.identity);
        entry
            .candidates
            .extend(other.candidates.into_iter().take(usize::from(entry.candidates.len() <= MOST_CANDIDATES)));
    }
    series[0].1.candidates.iter_mut().for_each(|(finding, _)| finding.message.clone_from(&message));
    series
}

impl Entry {
    /// A subject stays singular, and the other elements concerned follow in parentheses.
    pub fn sentence(&self, finding: &Finding) -> String {
        let owners = self.owners.iter().cloned().collect_vec();
        // A type that is itself the subject need not be named again as the cause.
        let cause = owners.first().map(|first| format!(" ({first})")).unwrap_or_default();
        let message = finding.message.strip_suffix(&cause).unwrap_or(&finding.message);
        match (&owners[..], message.starts_with(OWNER)) {
            ([first, others @ ..], true) if !others.is_empty() => {
                format!("{} (likewise {})", message.replace(OWNER, first), listed(others, 2))
            }
            _ => message.replace(OWNER, &listed(&owners, 3)),
        }
    }
}
