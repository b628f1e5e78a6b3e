//! Interned sets of characters. Edges carry these, so that the 700 ranges of `\p{L}` are looked at once, not per state.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use regex_syntax::hir::ClassUnicode;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::values::pattern::{from_codes, unicode, xml_chars};

index_vec::define_index_type! {
    /// A set of XML characters.
    pub(crate) struct Chars = u32;
}

impl Chars {
    pub const NONE: Chars = Chars::from_raw_unchecked(0);
    pub const ALL: Chars = Chars::from_raw_unchecked(1);
    pub const SPACE: Chars = Chars::from_raw_unchecked(2);
    pub const NOT_SPACE: Chars = Chars::from_raw_unchecked(3);
}

/// The characters that examples use first, the best first.
const FAVOURITES: &str =
    "xabcdefghijklmnopqrstuvwyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-._+:/,;=!?#$%()*@[]{}|~^`\\'\"&<> é\n\t";

/// The characters on whose classes validators agree: those of Unicode 3.0, but for the ones that have since changed
/// their category, controls, line separators, and a few that Xerces alone counts as `\i`.
pub(crate) fn stable_chars() -> &'static ClassUnicode {
    static STABLE: LazyLock<ClassUnicode> = LazyLock::new(|| {
        unicode(concat!(
            r"[\p{Age=3.0}--[\p{Cn}\r\x7F-\x9F\xA7\xAA\xAD\xB6\xBA\u01C4-\u01CC\u0294\u0295\u02B0-\u02FF\u0374\u05BE",
            r"\u06DD\u06DE\u0F14\u10A0-\u10FF\u1369-\u1371\u13A0-\u13FF\u166D\u17A3-\u17DC\u1806\u180B-\u180E",
            r"\u200B\u2028\u2029\u2044\u207F\u2118\u212E\u2132\u2183\u2308-\u230B\u30FB\uA015\uFD3E\uFD3F\uFF65-\uFF9F",
            r"\u1885\u1886\U00010000-\U0010FFFF]]"
        ))
    });
    &STABLE
}

/// The characters whose category Xerces or libxml2 knows: the Basic Multilingual Plane, and the rest of Unicode 4.0.
fn known_chars() -> &'static ClassUnicode {
    static KNOWN: LazyLock<ClassUnicode> = LazyLock::new(|| unicode(r"[\x00-\uFFFF[\p{Age=4.0}--\p{Cn}]]"));
    &KNOWN
}

pub(crate) fn has_known_category(c: char) -> bool {
    c.is_ascii() || known_chars().iter().any(|range| (range.start()..=range.end()).contains(&c))
}

/// A set on which some sets agree, and the indices of those that include it.
pub(super) type Block = (Chars, Vec<usize>);

pub(super) struct Alphabet {
    /// Sorted ranges that do not touch.
    sets: IndexSet<Vec<(u32, u32)>, FxBuildHasher>,
    partitions: FxHashMap<Vec<Chars>, Arc<[Block]>>,
    unions: FxHashMap<Vec<Chars>, Chars>,
    intersections: FxHashMap<(Chars, Chars), Chars>,
    best: FxHashMap<Chars, (usize, char)>,
    /// The number of ranges and indices held.
    pub weight: usize,
}

impl Alphabet {
    pub fn new() -> Self {
        let (sets, partitions, unions, intersections, best) = Default::default();
        let mut alphabet = Alphabet { sets, partitions, unions, intersections, best, weight: 0 };
        alphabet.intern(&ClassUnicode::empty());
        alphabet.intern(&xml_chars());
        alphabet.intern(&from_codes([(0, 0x20)]));
        alphabet.intern(&from_codes([(0x21, 0x10FFFF)]));
        alphabet
    }

    /// Leaves out what is no XML character.
    pub fn intern(&mut self, class: &ClassUnicode) -> Chars {
        let mut class = class.clone();
        class.intersect(&xml_chars());
        self.intern_ranges(class.iter().map(|range| (range.start().into(), range.end().into())).collect())
    }

    pub fn single(&mut self, c: char) -> Chars {
        if self.contains(Chars::ALL, c) { self.intern_ranges(vec![(c.into(), c.into())]) } else { Chars::NONE }
    }

    fn intern_ranges(&mut self, ranges: Vec<(u32, u32)>) -> Chars {
        let size = ranges.len();
        let (index, is_new) = self.sets.insert_full(ranges);
        self.weight += if is_new { size } else { 0 };
        Chars::new(index)
    }

    pub fn class(&self, chars: Chars) -> ClassUnicode {
        from_codes(self.sets[chars.index()].iter().copied())
    }

    pub fn contains(&self, chars: Chars, c: char) -> bool {
        let (ranges, code) = (&self.sets[chars.index()], u32::from(c));
        ranges.get(ranges.partition_point(|&(_, last)| last < code)).is_some_and(|&(first, _)| first <= code)
    }

    pub fn union(&mut self, sets: Vec<Chars>) -> Chars {
        if let [only] = sets[..] {
            return only;
        }
        if let Some(&known) = self.unions.get(&sets) {
            return known;
        }
        let union = self.intern(&from_codes(sets.iter().flat_map(|set| &self.sets[set.index()]).copied()));
        self.weight += sets.len();
        self.unions.insert(sets, union);
        union
    }

    pub fn intersection(&mut self, a: Chars, b: Chars) -> Chars {
        if b == Chars::ALL {
            return a;
        }
        if let Some(&known) = self.intersections.get(&(a, b)) {
            return known;
        }
        let mut class = self.class(a);
        class.intersect(&self.class(b));
        let intersection = self.intern(&class);
        self.intersections.insert((a, b), intersection);
        intersection
    }

    /// Splits the characters that some of `sets` has into blocks that no set tells apart, by one sweep.
    pub fn partition(&mut self, sets: &[Chars]) -> Arc<[Block]> {
        if let Some(known) = self.partitions.get(sets) {
            return known.clone();
        }
        let ends = sets.iter().enumerate().flat_map(|(index, set)| {
            self.sets[set.index()].iter().flat_map(move |&(first, last)| [(first, index), (last + 1, index)])
        });
        let mut inside = BTreeSet::new();
        let mut blocks: IndexMap<Vec<usize>, Vec<(u32, u32)>, FxBuildHasher> = IndexMap::default();
        for ((at, index), (next, _)) in ends.sorted_unstable().tuple_windows() {
            if !inside.remove(&index) {
                inside.insert(index);
            }
            if next > at && !inside.is_empty() {
                self.weight += inside.len();
                blocks.entry(inside.iter().copied().collect()).or_default().push((at, next - 1));
            }
        }
        let blocks: Arc<[Block]> =
            blocks.into_iter().map(|(owners, ranges)| (self.intern_ranges(ranges), owners)).collect();
        self.partitions.insert(sets.to_vec(), blocks.clone());
        blocks
    }

    /// The member that an example should use, after its rank: the lower, the plainer. The set is not empty.
    pub fn best(&mut self, chars: Chars) -> (usize, char) {
        if let Some(&known) = self.best.get(&chars) {
            return known;
        }
        let best = FAVOURITES.chars().enumerate().find(|&(_, c)| self.contains(chars, c)).unwrap_or_else(|| {
            let first_of = |(tier, rank): (&ClassUnicode, usize)| {
                let mut shared = self.class(chars);
                shared.intersect(tier);
                Some((rank, shared.ranges().first()?.start()))
            };
            let tiers = [stable_chars(), known_chars(), &xml_chars()];
            tiers.into_iter().zip(FAVOURITES.len()..).find_map(first_of).unwrap_or_default()
        });
        self.best.insert(chars, best);
        best
    }
}
