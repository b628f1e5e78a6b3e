//! How often something was seen, and in how many documents.
//!
//! One program writes a whole document, so its thousand elements say far less about the next document than a thousand
//! documents would. Evidence is therefore counted in documents first, and in occurrences only by their logarithm.
//!
//! A count of documents must survive both the pooling of contexts and the merging of summaries, in any order, so it is
//! a set of bits. The documents on the [`Roster`] have a bit each. All others share bits, by their fingerprints.

use std::ops::AddAssign;

use itertools::Itertools;

/// The documents that are told apart.
pub(super) const MOST_DOCUMENTS: usize = u128::BITS as usize;

/// Adding is commutative and associative, and a document that both sides saw counts once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Seen {
    pub times: u64,
    /// A bit for each place on the roster.
    pub(super) listed: u128,
    /// A bit for the fingerprint of each other document, modulo 128.
    pub(super) others: u128,
}

impl Seen {
    /// One occurrence in the document at this place on the roster.
    pub fn once_in(place: usize) -> Self {
        Seen { times: 1, listed: 1 << (place % MOST_DOCUMENTS), others: 0 }
    }

    pub fn is_never(self) -> bool {
        self.times == 0
    }

    /// At least this many documents had it. The number is exact in a corpus of up to 128, and never above that.
    pub fn documents(self) -> u64 {
        u64::from((self.listed.count_ones() + self.others.count_ones()).min(u128::BITS))
    }

    /// How many independent observations this is worth: between `documents` and `times`.
    pub fn weight(self) -> f64 {
        let documents = self.documents().max(1) as f64;
        if self.is_never() { 0.0 } else { documents * (1.0 + (self.times as f64 / documents).ln()) }
    }

    /// `n` occurrences for each of these.
    pub fn repeated(self, n: u64) -> Self {
        Seen { times: self.times.saturating_mul(n), ..self }
    }
}

impl AddAssign for Seen {
    #[inline]
    fn add_assign(&mut self, other: Seen) {
        self.times = self.times.saturating_add(other.times);
        self.listed |= other.listed;
        self.others |= other.others;
    }
}

/// The documents with the 128 least fingerprints, copies included. Which those are depends on neither their order nor
/// their names, and one that ends up on the roster was never off it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Roster {
    /// By place.
    pub fingerprints: Vec<u64>,
    /// The number of all documents, listed or not.
    pub documents: u64,
}

impl Roster {
    pub fn is_full(&self) -> bool {
        self.fingerprints.len() == MOST_DOCUMENTS
    }

    /// Adds a document at the next place, which the caller knows to be free.
    pub fn push(&mut self, fingerprint: u64) {
        self.fingerprints.push(fingerprint);
        self.documents += 1;
    }

    /// Adds the documents of `other`. Returns how the bits of each side move; own documents only ever leave.
    pub fn absorb(&mut self, other: &Roster) -> [Moves; 2] {
        let (mut own, mut theirs) = (Moves::default(), Moves::default());
        self.documents = self.documents.saturating_add(other.documents);
        // In rising order, so that none that arrives is pushed out again.
        for (from, &fingerprint) in other.fingerprints.iter().enumerate().sorted_by_key(|&(_, fingerprint)| fingerprint)
        {
            let greatest = self.fingerprints.iter().position_max().filter(|_| self.is_full());
            match greatest {
                None => {
                    theirs.shift(from, self.fingerprints.len());
                    self.fingerprints.push(fingerprint);
                }
                Some(place) if fingerprint < self.fingerprints[place] => {
                    own.unlist(place, std::mem::replace(&mut self.fingerprints[place], fingerprint));
                    theirs.shift(from, place);
                }
                Some(_) => theirs.unlist(from, fingerprint),
            }
        }
        [own, theirs]
    }
}

/// What becomes of some places on a roster.
#[derive(Default)]
pub(super) struct Moves {
    places: u128,
    /// For each of those places, the bit that takes over.
    targets: Vec<Seen>,
}

impl Moves {
    fn shift(&mut self, from: usize, to: usize) {
        if from != to {
            self.add(from, Seen { listed: 1 << to, ..Seen::default() });
        }
    }

    fn unlist(&mut self, from: usize, fingerprint: u64) {
        self.add(from, Seen { others: 1 << (fingerprint % u64::from(u128::BITS)), ..Seen::default() });
    }

    fn add(&mut self, from: usize, target: Seen) {
        self.places |= 1 << from;
        self.targets.resize(self.targets.len().max(from + 1), Seen::default());
        self.targets[from] = target;
    }

    pub fn is_empty(&self) -> bool {
        self.places == 0
    }

    pub fn apply(&self, seen: &mut Seen) {
        let mut moving = seen.listed & self.places;
        seen.listed &= !moving;
        while moving != 0 {
            *seen += self.targets[moving.trailing_zeros() as usize];
            moving &= moving - 1;
        }
    }
}
