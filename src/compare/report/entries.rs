//! Gathering findings into entries, one for each cause.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::DifferenceKind;
use super::finding::{Cause, Finding, ITEMS, MOST_NAMED, OWNER, listed};
use crate::automaton::PairId;
use crate::grammar::{ElementId, TypeId};

/// Places at which a witness for one cause is sought.
pub(super) const MOST_CANDIDATES: usize = 4;
/// So many children that leave the same several types together have left with a group.
const FEWEST_IN_A_GROUP: usize = 8;
/// Fewer roots are listed one by one.
const FEWEST_ROOTS_TOGETHER: usize = 4;

/// Where a finding was made.
pub(super) struct Site {
    pub pair: PairId,
    pub case: usize,
    /// The element's name, as a message gives it.
    pub owner: String,
    pub place: ElementId,
    pub ty: Option<TypeId>,
    pub is_through_wildcard: bool,
}

/// The findings of one cause.
#[derive(Default)]
pub(super) struct Entry {
    /// The first few.
    pub candidates: Vec<(Finding, Site)>,
    pub places: IndexSet<ElementId, FxBuildHasher>,
    owners: IndexSet<String, FxBuildHasher>,
    types: IndexSet<TypeId, FxBuildHasher>,
}

#[derive(Default)]
pub(super) struct Entries(IndexMap<(DifferenceKind, Cause), Entry, FxBuildHasher>);

impl Entries {
    pub fn add(&mut self, finding: Finding, site: Site) {
        let entry = self.0.entry((finding.kind, finding.cause.clone())).or_default();
        if entry.candidates.first().is_none_or(|(first, _)| first.message == finding.message) {
            entry.owners.insert(site.owner.clone());
        }
        entry.places.insert(site.place);
        entry.types.extend(site.ty);
        if entry.candidates.len() < MOST_CANDIDATES {
            entry.candidates.push((finding, site));
        }
    }

    /// In the order in which they were found, with each long series as one entry.
    pub fn finish(mut self) -> Vec<Entry> {
        // An element that is gone altogether is one cause, not also a lost root.
        let gone = self.0.keys().filter(|key| key.0 == DifferenceKind::Element).map(|key| key.1.clone());
        let gone: IndexSet<Cause, FxBuildHasher> = gone.collect();
        self.0.retain(|(kind, cause), _| *kind != DifferenceKind::Root || !gone.contains(cause));

        let mut all_series: IndexMap<_, Vec<(usize, Entry)>, FxBuildHasher> = IndexMap::default();
        for (position, entry) in self.0.into_values().enumerate() {
            let (finding, site) = &entry.candidates[0];
            let key = finding.series.as_ref().map(|series| {
                let places = entry.places.iter().copied().filter(|_| series.message.contains(OWNER)).sorted();
                (series.message.clone(), places.collect_vec(), site.is_through_wildcard)
            });
            all_series.entry(key.ok_or(position)).or_default().push((position, entry));
        }
        let entries = all_series.into_values().flat_map(joined);
        entries.sorted_by_key(|(position, _)| *position).map(|(_, entry)| entry).collect()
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
        entry.places.extend(other.places);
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
        let (owners, message) = (self.owners.iter().cloned().collect_vec(), &finding.message);
        match (&owners[..], message.starts_with(OWNER)) {
            ([first, others @ ..], true) if !others.is_empty() => {
                format!("{} (likewise {})", message.replace(OWNER, first), listed(others, 2))
            }
            _ => message.replace(OWNER, &listed(&owners, 3)),
        }
    }
}
