//! What the values of one attribute or one element's text have in common.

use std::sync::LazyLock;

use super::Seen;
use crate::values::Datatype;
use crate::xml::{NoPrefixes, is_nmtoken, trim};

/// A longer value is plain text, and need not be held.
pub(super) const LONGEST_VALUE: usize = 256;
/// An enumeration has at most this many words, each of at most `LONGEST_WORD` bytes.
const MOST_WORDS: usize = 16;
const LONGEST_WORD: usize = 32;
/// Every XSD validator must handle this many digits. A longer whole number is most likely a code.
const MOST_DIGITS: usize = 18;

bitflags::bitflags! {
    /// The datatypes that inference may choose, the most telling first. Each is named as in XSD.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub(crate) struct Kinds: u8 {
        const integer = 1;
        const decimal = 1 << 1;
        const double = 1 << 2;
        const boolean = 1 << 3;
        const date = 1 << 4;
        const dateTime = 1 << 5;
        const time = 1 << 6;
        const duration = 1 << 7;
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Values {
    /// The values that are not all white space.
    pub filled: Seen,
    pub has_empty: bool,
    /// Whether one was white space, and not empty.
    pub has_blank: bool,
    /// The kinds that all filled values are of.
    pub kinds: Kinds,
    /// All filled values, sorted, as long as they are few and each is one short word.
    pub words: Option<Vec<(Box<str>, Seen)>>,
}

impl Default for Values {
    fn default() -> Self {
        Values {
            filled: Seen::default(),
            has_empty: false,
            has_blank: false,
            kinds: Kinds::all(),
            words: Some(Vec::new()),
        }
    }
}

impl Values {
    #[inline]
    pub fn add(&mut self, raw: &str, seen: Seen) {
        let value = trim(raw);
        if value.is_empty() {
            *(if raw.is_empty() { &mut self.has_empty } else { &mut self.has_blank }) = true;
            return;
        }
        self.filled += seen;
        let padded = value.len() < raw.len();
        if self.words.is_some() && !self.add_word(value, seen) && !padded {
            return;
        }
        if !self.kinds.is_empty() {
            self.kinds &= kinds_of(value, padded, self.kinds);
        }
    }

    /// Adds a value that is too long to be anything but text.
    pub fn add_text(&mut self, seen: Seen) {
        self.filled += seen;
        (self.kinds, self.words) = (Kinds::empty(), None);
    }

    /// Returns whether the word is new.
    pub(super) fn add_word(&mut self, word: &str, seen: Seen) -> bool {
        let Some(words) = &mut self.words else { return true };
        if let Some((_, known)) = words.iter_mut().find(|(known, _)| **known == *word) {
            *known += seen;
            return false;
        }
        if words.len() < MOST_WORDS && word.len() <= LONGEST_WORD && is_nmtoken(word) {
            words.insert(words.partition_point(|(known, _)| **known < *word), (word.into(), seen));
        } else {
            self.words = None;
        }
        true
    }

    pub(super) fn each_seen(&mut self, change: &impl Fn(&mut Seen)) {
        change(&mut self.filled);
        self.words.iter_mut().flatten().for_each(|(_, seen)| change(seen));
    }

    pub fn absorb(&mut self, other: &Values) {
        self.filled += other.filled;
        self.has_empty |= other.has_empty;
        self.has_blank |= other.has_blank;
        self.kinds &= other.kinds;
        match &other.words {
            Some(words) => words.iter().for_each(|(word, seen)| _ = self.add_word(word, *seen)),
            None => self.words = None,
        }
    }
}

/// Those of `wanted` that `value` is plainly of. It errs toward text, which is always safe.
fn kinds_of(value: &str, padded: bool, wanted: Kinds) -> Kinds {
    static TIMES: LazyLock<Vec<(Kinds, Datatype)>> = LazyLock::new(|| {
        let times = Kinds::date | Kinds::dateTime | Kinds::time | Kinds::duration;
        times.iter_names().filter_map(|(name, kind)| Some((kind, Datatype::builtin(name)?))).collect()
    });
    match value {
        "true" | "false" => return Kinds::boolean,
        "0" | "1" => return Kinds::boolean | Kinds::integer | Kinds::decimal | Kinds::double,
        _ => {}
    }
    if let Some(kinds) = kinds_of_number(value) {
        return kinds;
    }
    // libxml2 refuses white space around a date, and validators differ on negative years and on very long fields.
    let plain = !padded
        && !value.starts_with('-')
        && value.split(|c: char| !c.is_ascii_digit()).all(|digits| digits.len() <= 9);
    let fits = |(kind, datatype): &&(Kinds, Datatype)| {
        plain && wanted.contains(*kind) && datatype.contains(value, &NoPrefixes)
    };
    TIMES.iter().find(fits).map_or(Kinds::empty(), |&(kind, _)| kind)
}

/// A leading zero or plus marks a code or a telephone number, and a closing point marks an ordinal.
fn kinds_of_number(value: &str) -> Option<Kinds> {
    fn digits(text: &str) -> (&str, &str) {
        text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
    }
    let (whole, rest) = digits(value.strip_prefix('-').unwrap_or(value));
    let (fraction, rest) = match rest.strip_prefix('.') {
        Some(rest) => Some(digits(rest)).filter(|(fraction, _)| !fraction.is_empty())?,
        None => ("", rest),
    };
    let length = whole.len() + fraction.len();
    if length == 0 || whole.len() > MOST_DIGITS || (whole.len() > 1 && whole.starts_with('0')) {
        return None;
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let (exponent, rest) = digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent));
        return (rest.is_empty() && (1..=3).contains(&exponent.len())).then_some(Kinds::double);
    }
    rest.is_empty().then_some(match fraction {
        "" => Kinds::integer | Kinds::decimal | Kinds::double,
        _ if length <= MOST_DIGITS => Kinds::decimal | Kinds::double,
        _ => Kinds::double,
    })
}
