//! Random members that look like real data.

use fastrand::Rng;
use itertools::Itertools;

use super::Solver;
use super::atoms::rules_of;
use super::candidates::prefixed;
use super::plain::{Blemish, Taste};
use crate::diagnostic::Result;
use crate::values::pattern::Expression;
use crate::values::rules::{Kind, Rules};
use crate::values::space::moment::{DAY, Date};
use crate::values::space::{Calendar, Decimal, Form, Primitive, Value};
use crate::values::span::Span;
use crate::values::{Literal, Shape, ValueSet};
use crate::xml::NoPrefixes;

const TRIES: usize = 24;
/// From how many of the solver's examples one is chosen if no draw was a member.
const FALLBACKS: usize = 12;
/// The most characters or items that a draw is stretched to.
const MAX_SIZE: u64 = 2_000;

const WORDS: &str = "alder amber brook cedar clover copper field garden harbour hazel heron lantern linen maple \
    meadow north orchard pebble quiet river rowan spring stone summer timber valley willow winter";
const PEOPLE: &str = "Ada Bruno Chen Dara Emil Farah Goran Hana Ivo Jun Kofi Lena";
const BASE64: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

impl Solver {
    /// A random, plausible member for an element or attribute named `hint`, or `None` if there is no member.
    pub fn sample(&mut self, set: &ValueSet, rng: &mut Rng, hint: &str) -> Result<Option<Literal>> {
        let taste = Taste::for_set(set);
        let mut draw = Draw { rng, hint: hint.to_lowercase() };
        let is_plain = |member: &Literal| matches!(taste.blemish(member), Blemish::None | Blemish::Foreign);
        let mut draws = (0..TRIES).filter_map(|_| draw.set(set));
        if let Some(member) = draws.find(|member| set.contains(member.text(), member) && is_plain(member)) {
            return Ok(Some(member));
        }
        let Some(first) = self.example(set)? else { return Ok(None) };
        let mut members = self.examples(set, FALLBACKS).unwrap_or_default();
        members.retain(|member| taste.blemish(member) <= taste.blemish(&first));
        Ok(rng.choice(members).or(Some(first)))
    }
}

/// Guesses, which the caller tests.
struct Draw<'a> {
    rng: &'a mut Rng,
    hint: String,
}

impl Draw<'_> {
    fn set(&mut self, set: &ValueSet) -> Option<Literal> {
        match set.shape() {
            Shape::Union(parts) | Shape::Intersection(parts) => {
                let part = self.rng.choice(parts)?;
                self.set(part)
            }
            Shape::Difference(kept, _) => self.set(kept),
            _ => self.rules(&*rules_of(set)?),
        }
    }

    fn rules(&mut self, rules: &Rules) -> Option<Literal> {
        if let Some(values) = &rules.enumeration {
            let (value, facet) = values.get_index(self.rng.choice(0..values.len())?)?;
            return prefixed(value).filter(|_| !facet.value.text().contains(':')).or_else(|| Some(facet.value.clone()));
        }
        let natural = match &rules.kind {
            Kind::Atomic(primitive, form) => Literal::plain(self.atom(rules, *primitive, *form)),
            Kind::List(item) => {
                let items: Vec<Literal> =
                    (0..self.size(rules.length, 1, 4)).map(|_| self.rules(item.rules())).collect::<Option<_>>()?;
                Literal::new(&items.iter().map(Literal::text).join(" "), items.first()?)
            }
            Kind::Union(members) => {
                let member = self.rng.choice(&members[..])?;
                self.rules(member.rules())?
            }
        };
        // A natural date or number often fits at the second attempt, and looks better than one made from the pattern.
        let may_retry = rules.primitive().is_some_and(Primitive::is_ordered) && self.rng.u8(..4) > 0;
        match self.rng.choice(&rules.patterns) {
            Some(step) if !may_retry && rules.check(natural.text(), &natural).is_err() => {
                let mut text = String::new();
                self.spell(&step.pattern.expression, &mut text, &mut { MAX_SIZE })?;
                Some(Literal::plain(text))
            }
            _ => Some(natural),
        }
    }

    fn spell(&mut self, expression: &Expression, text: &mut String, budget: &mut u64) -> Option<()> {
        *budget = budget.checked_sub(1)?;
        match expression {
            Expression::Class(class) => {
                let chars = class.chars();
                let ascii = chars.iter().flat_map(|range| range.start().max(' ')..=range.end().min('~')).collect_vec();
                let plain = ascii.iter().copied().filter(char::is_ascii_alphanumeric).collect_vec();
                let first = chars.iter().next()?.start();
                text.push(self.rng.choice(if plain.is_empty() { ascii } else { plain }).unwrap_or(first));
            }
            Expression::Sequence(parts) => parts.iter().try_for_each(|part| self.spell(part, text, budget))?,
            Expression::Choice(parts) => {
                let part = self.rng.choice(parts)?;
                self.spell(part, text, budget)?;
            }
            Expression::Repeat(inner, count) => {
                let usual = if matches!(**inner, Expression::Class(_)) && count.max > 1 { (2, 8) } else { (0, 2) };
                (0..self.size(*count, usual.0, usual.1)).try_for_each(|_| self.spell(inner, text, budget))?;
            }
        }
        Some(())
    }

    /// A size in `span`, and from `least` to `most` if that is possible.
    fn size(&mut self, span: Span, least: u64, most: u64) -> u64 {
        self.rng.u64(least..=most).clamp(span.min, span.max).min(MAX_SIZE)
    }

    fn hints(&self, words: &str) -> bool {
        words.split(' ').any(|word| self.hint.contains(word))
    }

    fn one_of(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split_ascii_whitespace().collect_vec()).unwrap_or_default()
    }

    fn atom(&mut self, rules: &Rules, primitive: Primitive, form: Form) -> String {
        match primitive {
            Primitive::String if form == Form::Language => self.one_of("en en-GB en-US de fr ja pt-BR").into(),
            Primitive::String | Primitive::AnyUri | Primitive::QName | Primitive::Notation => {
                let text = match primitive {
                    Primitive::AnyUri => self.uri(),
                    Primitive::String if form == Form::Free => self.text(),
                    _ => format!("{}{}", self.one_of(WORDS), self.rng.u32(1..1000)),
                };
                self.fit(text, rules.length)
            }
            Primitive::Boolean => self.one_of("true false").into(),
            Primitive::Decimal | Primitive::Float(_) => self.number(rules),
            Primitive::Duration => {
                let [before, after] =
                    [["P", "D"], ["P", "M"], ["P", "Y"], ["PT", "H"], ["PT", "M"], ["PT", "S"]][self.rng.usize(..6)];
                format!("{before}{}{after}", self.rng.u32(1..=30))
            }
            Primitive::Moment(calendar) => self.moment(rules, calendar),
            Primitive::HexBinary => {
                (0..self.size(rules.length, 2, 8)).map(|_| format!("{:02X}", self.rng.u8(..))).collect()
            }
            Primitive::Base64Binary => {
                let octets = self.size(rules.length, 3, 18) as usize;
                let digits: String = (0..octets / 3 * 4 + octets % 3)
                    .filter_map(|_| self.rng.choice(BASE64.as_bytes()))
                    .map(|&byte| char::from(byte))
                    .collect();
                digits + ["", "A==", "A="][octets % 3]
            }
        }
    }

    fn uri(&mut self) -> String {
        format!("https://example.org/{}/{}", self.one_of(WORDS), self.rng.u32(1..1000))
    }

    fn text(&mut self) -> String {
        let word = self.one_of(WORDS);
        let capitalized = word[..1].to_uppercase() + &word[1..];
        if self.hints("mail") {
            format!("{}@example.org", self.one_of(PEOPLE).to_lowercase())
        } else if self.hints("url href website") || self.hint.ends_with("uri") {
            self.uri()
        } else if self.hints("phone fax") {
            format!("+1 202 555 01{:02}", self.rng.u32(..100))
        } else if self.hints("currency") {
            self.one_of("EUR USD GBP JPY CHF").into()
        } else if self.hints("country") {
            self.one_of("DE FR GB JP US BR").into()
        } else if self.hints("lang") {
            self.one_of("en de fr ja").into()
        } else if self.hints("version") {
            format!("{}.{}", self.rng.u32(1..5), self.rng.u32(..10))
        } else if self.hints("street") {
            format!("{} {capitalized} Street", self.rng.u32(1..200))
        } else if self.hints("zip postal") {
            self.rng.u32(10_000..100_000).to_string()
        } else if self.hints("author person firstname givenname contact") {
            self.one_of(PEOPLE).into()
        } else if self.hints("code number") || self.hint.ends_with("id") {
            format!("{}{}", word[..2].to_uppercase(), self.rng.u32(100..10_000))
        } else {
            let more = if self.hints("desc note comment text summary") { 3..7 } else { 0..2 };
            (0..self.rng.u32(more)).fold(capitalized, |text, _| text + " " + self.one_of(WORDS))
        }
    }

    fn fit(&mut self, mut text: String, length: Span) -> String {
        while (text.len() as u64) < length.min.min(MAX_SIZE) {
            text += self.one_of(WORDS);
        }
        text.truncate(length.max.min(MAX_SIZE) as usize);
        text.trim_end().into()
    }

    /// A number in `usual`, or as near to it as the limits allow.
    fn within(&mut self, usual: (i128, i128), limits: impl Iterator<Item = (std::cmp::Ordering, i128)>) -> i128 {
        let (mut min, mut max) = (i128::MIN / 2, i128::MAX / 2);
        for (side, limit) in limits {
            if side.is_gt() { min = min.max(limit) } else { max = max.min(limit) }
        }
        let width = usual.1 - usual.0;
        let (low, high) =
            (usual.0.min(max.saturating_sub(width)).max(min), usual.1.max(min.saturating_add(width)).min(max));
        self.rng.i128(low..=high.max(low))
    }

    fn number(&mut self, rules: &Rules) -> String {
        let total = rules.total_digits.unwrap_or(u64::MAX).min(30) as u32;
        let places = rules.fraction_digits.unwrap_or(2).min(2).min(u64::from(total) - 1) as usize;
        let usual = match places {
            0 if self.hints("year") => (1990, 2030),
            _ if self.hints("quantity qty count") => (1, 20),
            _ if self.hints("amount price total cost") => (1, 2000),
            _ => (1, 100),
        };
        let unit = 10i128.pow(places as u32);
        let limits = rules.bounds.iter().filter_map(|bound| match &bound.value {
            Value::Decimal(number) if number.whole.len() < 30 => {
                Some((bound.side(), number.units(places).try_into().ok()?))
            }
            Value::Float(float) => Some((bound.side(), (float.number() * unit as f64) as i128)),
            _ => None,
        });
        let units = self.within(
            (usual.0 * unit, usual.1 * unit),
            limits.chain([(std::cmp::Ordering::Less, 10i128.pow(total) - 1)]),
        );
        let number = Decimal::from_units(&units.into(), places);
        let point = if number.fraction.is_empty() && places > 0 { "." } else { "" };
        format!("{number}{point}{}", "0".repeat(places - number.fraction.len()))
    }

    fn moment(&mut self, rules: &Rules, calendar: Calendar) -> String {
        let start_of = |year| Date { year, month: 1, day: 1 }.number();
        let years = if self.hints("birth") { (1950, 2005) } else { (2015, 2026) };
        let days = calendar.days();
        let usual =
            if calendar.has_year() { (start_of(years.0), start_of(years.1)) } else { (*days.start(), days.end() + 1) };
        let limits = rules.bounds.iter().filter_map(|bound| match &bound.value {
            Value::Moment(moment) => Some((bound.side(), i128::from(moment.seconds))),
            _ => None,
        });
        let seconds = self.within((i128::from(usual.0 * DAY), i128::from(usual.1 * DAY - 1)), limits);
        let local = calendar.spell(seconds as i64);
        let spellings = ["", "Z", "+01:00"].map(|zone| format!("{local}{zone}"));
        spellings.into_iter().find(|text| rules.check(text, &NoPrefixes).is_ok()).unwrap_or(local)
    }
}
