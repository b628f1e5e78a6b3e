//! The hash by which a summary ranks documents and child sequences.
//!
//! Stored summaries hold its values, so it must be the same on every machine and in every release, which neither the
//! standard hasher nor `rustc-hash` promises. It need not withstand an adversary: a collision only blurs a count.

#[derive(Clone, Copy, Default)]
pub(super) struct Fingerprint(pub u64);

impl Fingerprint {
    #[inline]
    pub fn number(self, number: u64) -> Self {
        const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
        let product = u128::from((self.0 ^ number).wrapping_add(ODD)) * u128::from(ODD);
        Fingerprint(product as u64 ^ (product >> 64) as u64)
    }

    #[inline]
    pub fn text(self, text: &str) -> Self {
        let (words, rest) = text.as_bytes().as_chunks();
        let last = rest.iter().fold(text.len() as u64, |word, &byte| word << 8 | u64::from(byte));
        words.iter().fold(self, |hash, &word| hash.number(u64::from_le_bytes(word))).number(last)
    }
}
