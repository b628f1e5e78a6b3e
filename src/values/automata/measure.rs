//! The ways in which length facets measure a raw string.

use std::ops::{Index, IndexMut};

use smallvec::{SmallVec, smallvec};

use super::alphabet::Chars;
use super::term::{Term, Terms};
use crate::values::pattern::unicode;
use crate::values::space::WhiteSpace;
use crate::values::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// Characters.
    Raw,
    /// Characters once white space is collapsed.
    Collapsed,
    /// Words.
    Items,
    /// Characters but for white space and `=`, from which the octets of base64 follow.
    Data,
}

/// The state of the small automaton that counts a measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Phase {
    Start,
    Word,
    /// In white space that has been counted, so that a word must follow.
    Gap,
    /// In white space that has not been counted, so that no word may follow.
    End,
}

/// Characters, the phase after one of them, and whether it counts.
pub(super) type Moves = SmallVec<[(Chars, Phase, bool); 3]>;

impl Measure {
    pub const ALL: [Measure; 4] = [Measure::Raw, Measure::Collapsed, Measure::Items, Measure::Data];

    pub fn of(self, text: &str) -> u64 {
        let count = match self {
            Measure::Raw => text.chars().count(),
            Measure::Collapsed => WhiteSpace::Collapse.apply(text).chars().count(),
            Measure::Items => text.split_ascii_whitespace().count(),
            Measure::Data => text.chars().filter(|&c| c > ' ' && c != '=').count(),
        };
        count as u64
    }

    /// The moves from each phase.
    pub(super) fn moves(self, terms: &mut Terms) -> [Moves; 4] {
        use Phase::*;
        let (space, letter) = (Chars::SPACE, Chars::NOT_SPACE);
        match self {
            Measure::Raw => std::array::from_fn(|_| smallvec![(Chars::ALL, Start, true)]),
            Measure::Collapsed => [
                smallvec![(letter, Word, true), (space, Start, false)],
                smallvec![(letter, Word, true), (space, Gap, true), (space, End, false)],
                smallvec![(letter, Word, true), (space, Gap, false)],
                smallvec![(space, End, false)],
            ],
            Measure::Items => {
                std::array::from_fn(|phase| smallvec![(letter, Word, phase == Start as usize), (space, Start, false)])
            }
            Measure::Data => {
                let [data, other] =
                    [r"[^\x00-\x20=]", r"[\x00-\x20=]"].map(|class| terms.alphabet.intern(&unicode(class)));
                std::array::from_fn(|_| smallvec![(data, Start, true), (other, Start, false)])
            }
        }
    }
}

/// An interval for each measure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths([Span; 4]);

impl Lengths {
    pub const ANY: Lengths = Lengths([Span::ALL; 4]);

    /// Narrows each interval by what the others imply, or gives `None` if no string can fit them all.
    pub fn tightened(mut self) -> Option<Lengths> {
        use Measure::*;
        let least = self[Data].min.max(self[Items].min.saturating_mul(2).saturating_sub(1));
        self[Collapsed] = self[Collapsed].intersection(Span::new(least, self[Raw].max));
        self[Raw] = self[Raw].intersection(Span::at_least(self[Collapsed].min));
        self[Items] = self[Items].intersection(Span::new(0, self[Collapsed].map(|n| n.div_ceil(2)).max));
        self[Data] = self[Data].intersection(Span::new(0, self[Collapsed].max));
        (!self.0.iter().any(|span| span.is_empty())).then_some(self)
    }

    pub(super) fn admit(&self, text: &str) -> bool {
        Measure::ALL.into_iter().all(|measure| self[measure].contains(measure.of(text)))
    }
}

impl Index<Measure> for Lengths {
    type Output = Span;

    fn index(&self, measure: Measure) -> &Span {
        &self.0[measure as usize]
    }
}

impl IndexMut<Measure> for Lengths {
    fn index_mut(&mut self, measure: Measure) -> &mut Span {
        &mut self.0[measure as usize]
    }
}

impl Terms {
    /// The strings whose measure is in `span`, as a term that unfolds when it is walked.
    pub fn measured(&mut self, measure: Measure, span: Span) -> Term {
        let (mode, term) = match measure {
            Measure::Raw => (WhiteSpace::Preserve, self.repeat(Term::CHAR, span)),
            Measure::Collapsed => (WhiteSpace::Collapse, self.repeat(Term::CHAR, span)),
            Measure::Items => (WhiteSpace::Collapse, self.list(Term::ANY, span)),
            Measure::Data => {
                let (start, one) = (self.pattern(r"[\s=]*"), self.pattern(r"[^\s=][\s=]*"));
                let data = self.repeat(one, span);
                (WhiteSpace::Preserve, self.concat(start, data))
            }
        };
        self.before(mode, term)
    }
}
