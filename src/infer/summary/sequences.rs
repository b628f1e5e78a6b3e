//! The child sequences of one context, in bounded memory.
//!
//! Sequences are ranked by length and then by a hash of their names, and the longest prefix of that ranking that fits
//! the room is kept. The rest goes into a [`Digest`]. The ranking does not depend on the order of arrival, and a
//! sequence that is kept at the end was never dropped before, so neither does the result.

use rustc_hash::FxHashMap;

use super::digest::{Digest, Trace};
use super::{NameId, Names, Seen};
use crate::regular::Count;

/// A run of one name is cut to this length, which then stands for "this many or more".
pub(crate) const LONG_RUN: usize = 5;

/// Longer sequences are never kept.
pub(super) const LONGEST: usize = 1024;

type Rank = (usize, u64);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Sequences {
    /// The empty sequence, which is by far the most common and is always kept.
    childless: Seen,
    kept: FxHashMap<Box<[NameId]>, Seen>,
    /// The bytes that `kept` takes.
    size: usize,
    /// Sequences of this rank or later are dropped.
    pub(super) cut: Option<Rank>,
    pub(super) dropped: Digest,
    /// The true lengths of the runs that were cut.
    pub(super) long_runs: FxHashMap<NameId, Count>,
}

fn size_of_entry(sequence: &[NameId]) -> usize {
    64 + size_of_val(sequence)
}

impl Sequences {
    /// Returns the bytes by which it grew.
    #[inline]
    pub fn add(&mut self, sequence: &[NameId], seen: Seen, names: &Names) -> usize {
        if sequence.is_empty() {
            self.childless += seen;
        } else if let Some(known) = self.kept.get_mut(sequence) {
            *known += seen;
        } else if self.cut.is_some_and(|cut| (sequence.len(), names.fingerprint(sequence)) >= cut) {
            let before = self.dropped.size();
            self.dropped.add(&Trace::of(sequence), seen);
            return self.dropped.size() - before;
        } else {
            self.kept.insert(sequence.into(), seen);
            self.size += size_of_entry(sequence);
            return size_of_entry(sequence);
        }
        0
    }

    /// Adds a sequence that is longer than [`LONGEST`].
    pub(super) fn add_long(&mut self, trace: &Trace, seen: Seen) {
        self.dropped.add(trace, seen);
    }

    pub fn add_long_run(&mut self, name: NameId, length: Count) {
        self.long_runs.entry(name).and_modify(|known| *known = known.hull(length)).or_insert(length);
    }

    /// `names` are those of `self`. Keeps all that either kept, unless the other had to drop it.
    pub(super) fn absorb(&mut self, other: &Sequences, rename: &impl Fn(NameId) -> NameId, names: &Names) {
        self.cut = self.cut.into_iter().chain(other.cut).min();
        self.pool(other, rename, names);
    }

    /// As [`Sequences::absorb`], for when reading is over and all sequences at hand may stay.
    pub fn join(&mut self, other: &Sequences, names: &Names) {
        self.cut = None;
        self.pool(other, &|name| name, names);
    }

    fn pool(&mut self, other: &Sequences, rename: &impl Fn(NameId) -> NameId, names: &Names) {
        self.childless += other.childless;
        self.dropped.absorb(&other.dropped, rename);
        for (sequence, &seen) in &other.kept {
            self.add(&sequence.iter().copied().map(rename).collect::<Vec<_>>(), seen, names);
        }
        for (&name, &length) in &other.long_runs {
            self.add_long_run(rename(name), length);
        }
    }

    /// Drops the sequences that do not fit in `room` bytes.
    pub(super) fn trim(&mut self, room: usize, names: &Names) {
        if self.size <= room && self.cut.is_none() {
            return;
        }
        let ranked =
            |(sequence, seen): (Box<[NameId]>, Seen)| ((sequence.len(), names.fingerprint(&sequence)), sequence, seen);
        let mut all: Vec<_> = std::mem::take(&mut self.kept).into_iter().map(ranked).collect();
        all.sort_unstable_by_key(|&(rank, ..)| rank);
        let mut size = 0;
        let first_out = all.iter().find(|(_, sequence, _)| {
            size += size_of_entry(sequence);
            size > room
        });
        self.cut = self.cut.into_iter().chain(first_out.map(|&(rank, ..)| rank)).min();
        self.size = 0;
        for (_, sequence, seen) in all {
            self.add(&sequence, seen, names);
        }
    }

    pub(super) fn each_seen(&mut self, change: &impl Fn(&mut Seen)) {
        change(&mut self.childless);
        self.kept.values_mut().for_each(change);
        self.dropped.each_seen(change);
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Its bytes, with all of `room` if it has outgrown that. More input never lowers this.
    pub(super) fn load(&self, room: usize) -> usize {
        self.dropped.size() + if self.cut.is_some() { room } else { self.size.min(room) }
    }

    /// The sequences that were kept, in no particular order.
    pub fn kept(&self) -> impl Iterator<Item = (&[NameId], Seen)> {
        let childless = (!self.childless.is_never()).then_some((&[][..], self.childless));
        childless.into_iter().chain(self.kept.iter().map(|(sequence, &seen)| (&**sequence, seen)))
    }

    pub fn is_complete(&self) -> bool {
        self.dropped.sequences.is_never()
    }

    /// The true lengths of the runs of `name` that reached [`LONG_RUN`].
    pub fn long_runs(&self, name: NameId) -> Option<Count> {
        self.long_runs.get(&name).copied()
    }

    /// Of all sequences, kept or not.
    pub fn digest(&self) -> Digest {
        let mut digest = self.dropped.clone();
        self.kept().for_each(|(sequence, seen)| digest.add(&Trace::of(sequence), seen));
        digest
    }
}
