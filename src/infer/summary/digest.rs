//! What is known of all child sequences, kept or not: which names follow which, and how often each occurs.
//!
//! Its size depends on the names alone. A model that accepts every path through the pairs accepts every sequence.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{LONG_RUN, NameId, Seen};
use crate::regular::Count;

/// Two neighbours. `None` is the start or the end of the sequence.
pub(crate) type Pair = (Option<NameId>, Option<NameId>);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Digest {
    pub sequences: Seen,
    pub pairs: FxHashMap<Pair, Seen>,
    pub names: FxHashMap<NameId, Occurrences>,
}

/// One name, in the sequences that have it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Occurrences {
    pub sequences: Seen,
    /// Per sequence, with long runs cut.
    pub total: Count,
    /// In a row, with long runs cut.
    pub run: Count,
    /// The sum of the places where it first appears, each from 0 to 255.
    pub places: u64,
}

impl Digest {
    pub fn add(&mut self, trace: &Trace, seen: Seen) {
        self.sequences += seen;
        *self.pairs.entry((trace.last, None)).or_default() += seen;
        for (&pair, &times) in &trace.pairs {
            *self.pairs.entry(pair).or_default() += seen.repeated(times);
        }
        for (rank, (&name, &(total, run))) in trace.names.iter().enumerate() {
            let place = ((2 * rank + 1) * 128 / trace.names.len()) as u64;
            let total = Count::exactly(total);
            self.add_name(name, Occurrences { sequences: seen, total, run, places: place.saturating_mul(seen.times) });
        }
    }

    pub fn absorb(&mut self, other: &Digest, rename: &impl Fn(NameId) -> NameId) {
        self.sequences += other.sequences;
        for (&(first, second), &seen) in &other.pairs {
            *self.pairs.entry((first.map(rename), second.map(rename))).or_default() += seen;
        }
        for (&name, &occurrences) in &other.names {
            self.add_name(rename(name), occurrences);
        }
    }

    pub(super) fn each_seen(&mut self, change: &impl Fn(&mut Seen)) {
        change(&mut self.sequences);
        self.pairs.values_mut().for_each(change);
        self.names.values_mut().for_each(|name| change(&mut name.sequences));
    }

    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        48 * self.pairs.len() + 96 * self.names.len()
    }

    fn add_name(&mut self, name: NameId, more: Occurrences) {
        let add = |known: &mut Occurrences| {
            known.sequences += more.sequences;
            known.total = known.total.hull(more.total);
            known.run = known.run.hull(more.run);
            known.places = known.places.saturating_add(more.places);
        };
        self.names.entry(name).and_modify(add).or_insert(more);
    }
}

/// The digest of one sequence, which may be too long to hold and so arrives in pieces.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    last: Option<NameId>,
    pairs: FxHashMap<Pair, u64>,
    /// The total and the lengths of the runs, in the order of first appearance.
    names: IndexMap<NameId, (u64, Count), FxBuildHasher>,
}

impl Trace {
    pub fn of(sequence: &[NameId]) -> Self {
        let mut trace = Trace::default();
        trace.extend(sequence);
        trace
    }

    /// A piece must end where a run ends.
    pub fn extend(&mut self, piece: &[NameId]) {
        for run in piece.chunk_by(PartialEq::eq) {
            debug_assert!(run.len() <= LONG_RUN);
            let (name, length) = (run[0], run.len() as u64);
            *self.pairs.entry((self.last, Some(name))).or_default() += 1;
            if length > 1 {
                *self.pairs.entry((Some(name), Some(name))).or_default() += length - 1;
            }
            let (total, runs) = self.names.entry(name).or_insert((0, Count::exactly(length)));
            (*total, *runs) = (*total + length, runs.hull(Count::exactly(length)));
            self.last = Some(name);
        }
    }
}
