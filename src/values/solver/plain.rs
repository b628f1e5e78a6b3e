//! What makes an example plain. It goes into a witness that a person reads and that other validators must confirm, so
//! it stays off the corners where they disagree with each other or with the standard.

use std::sync::LazyLock;

use super::atoms::for_each_rules;
use super::disputes::Disputes;
use crate::values::automata::{Term, Terms, stable_chars};
use crate::values::pattern::Pattern;
use crate::values::space::{Moment, Primitive, Value, WhiteSpace};
use crate::values::span::Span;
use crate::values::{Literal, ValueSet};

/// What is least plain about an example, from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blemish {
    None,
    /// A moment that a missing time zone leaves neither before nor after a bound.
    Unordered,
    Empty,
    /// It has a character outside ASCII, or needs a default namespace.
    Foreign,
    /// Collapsing would change its white space.
    Spacing,
    /// Validators may disagree about it.
    Disputed,
    /// They are known not to confirm it.
    Refuted,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Corner {
    Numbers,
    Floats,
    Moments,
    Durations,
    Uris,
    Base64,
    Names,
}

/// For each corner, the words to avoid.
static CORNERS: LazyLock<[Pattern; 7]> = LazyLock::new(|| {
    [
        r"\+[0-9.]+|-0*\.?0*|-?[0-9]*\.|-?\.[0-9]+|-?[0-9.]{25,}",
        r"[+\-]NaN|\+INF|[+\-]?[0-9.]+[eE][+\-]?",
        r"(-[0-9]{4}|0000|[0-9]{5,})([+\-Z].*)?|(.*T)?(24:00:00|[0-9]{2}:[0-9]{2}:60).*|--[0-9]{2}--.*",
        r"-?P.*([0-9]{10}|[A-Z]\.|\.S).*",
        r".*[\[\]].*|[^:/?#]*:(//|#.*)?|//|([^:/?#]*:)?//[^/?#]*(:([0-9]*[^0-9/?#].*|[/?#].*)?|@.*@.*)",
        r".*[^A-Za-z0-9+/=].*",
        "xml(ns)?:.*",
    ]
    .map(Pattern::own)
});

/// The corners that matter for one set.
pub(super) struct Taste {
    corners: Vec<Corner>,
    bounds: Vec<Moment<'static>>,
    pub disputes: Disputes,
}

impl Taste {
    pub fn for_set(set: &ValueSet) -> Self {
        let (mut corners, mut bounds) = (Vec::new(), Vec::new());
        for_each_rules(set, &mut |rules, _| {
            bounds.extend(rules.bounds.iter().filter_map(|bound| match &bound.value {
                Value::Moment(moment) => Some(moment.clone()),
                _ => None,
            }));
            let relevant: &[Corner] = match rules.primitive() {
                Some(Primitive::Decimal) => &[Corner::Numbers],
                Some(Primitive::Float(_)) => &[Corner::Numbers, Corner::Floats],
                Some(Primitive::Moment(_)) => &[Corner::Moments],
                Some(Primitive::Duration) => &[Corner::Durations],
                Some(Primitive::AnyUri) => &[Corner::Uris],
                Some(Primitive::Base64Binary) => &[Corner::Base64],
                Some(Primitive::QName | Primitive::Notation) => &[Corner::Names],
                _ => &[],
            };
            corners.extend(relevant);
        });
        corners.sort();
        corners.dedup();
        Taste { corners, bounds, disputes: Disputes::of(set) }
    }

    fn disputed(&self) -> impl Iterator<Item = &'static Pattern> {
        self.corners.iter().map(|&corner| &CORNERS[corner as usize])
    }

    pub fn blemish(&self, example: &Literal) -> Blemish {
        let text = example.text();
        let is_stable = |c: char| {
            matches!(c, ' '..='~' | '\t' | '\n')
                || stable_chars().iter().any(|range| (range.start()..=range.end()).contains(&c))
        };
        let is_disputed = |word: &str| self.disputed().any(|pattern| pattern.matches(word));
        let is_unordered =
            |bound: &Moment| Moment::parse(text, bound.calendar).is_some_and(|own| own.compare(bound).is_none());
        if self.disputes.reason(text).is_some() {
            Blemish::Refuted
        } else if !text.chars().all(is_stable) || text.split_ascii_whitespace().any(is_disputed) {
            Blemish::Disputed
        } else if WhiteSpace::Collapse.apply(text) != text {
            Blemish::Spacing
        } else if !text.is_ascii() || example.bindings().iter().any(|(prefix, _)| prefix.is_empty()) {
            Blemish::Foreign
        } else if text.is_empty() {
            Blemish::Empty
        } else if self.bounds.iter().any(is_unordered) {
            Blemish::Unordered
        } else {
            Blemish::None
        }
    }

    /// The strings whose characters and words are no worse than `goal`.
    pub fn no_worse_than(&self, goal: Blemish, terms: &mut Terms) -> Term {
        let chars = if goal == Blemish::None {
            terms.pattern("[ -~]+")
        } else {
            let stable = terms.class(stable_chars());
            terms.repeat(stable, Span::ALL)
        };
        let words: Vec<Term> = self.disputed().map(|pattern| terms.expression(&pattern.expression)).collect();
        let words = terms.or(words);
        let parts = [terms.pattern(r"([\s\S]*\s)?"), terms.word(words), terms.pattern(r"(\s[\s\S]*)?")];
        let disputed = terms.sequence(&parts);
        terms.minus(chars, disputed)
    }
}
