//! How often something was seen, and in how many documents.
//!
//! One program writes a whole document, so its thousand elements say far less about the next document than a thousand
//! documents would. Evidence is therefore counted in documents first, and in occurrences only by their logarithm.

use std::ops::AddAssign;

/// Adding is commutative and associative, and a document that both sides saw counts once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Seen {
    pub times: u64,
    /// A bit for each document's number, modulo 128.
    documents: [u64; 2],
}

impl Seen {
    /// One occurrence in the document of this number.
    pub fn once_in(document: usize) -> Self {
        let mut documents = [0; 2];
        documents[document / 64 % 2] = 1 << (document % 64);
        Seen { times: 1, documents }
    }

    pub fn is_never(self) -> bool {
        self.times == 0
    }

    /// At least this many documents had it.
    pub fn documents(self) -> u64 {
        self.documents.iter().map(|bits| u64::from(bits.count_ones())).sum()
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
    fn add_assign(&mut self, other: Seen) {
        self.times += other.times;
        self.documents = [self.documents[0] | other.documents[0], self.documents[1] | other.documents[1]];
    }
}
