//! Guesses at a member. They make examples look natural, and spare most questions an automaton. A guess is only ever
//! tested, so none can make an answer wrong.

use itertools::Itertools;
use num_bigint::BigInt;

use super::Solver;
use super::atoms::{for_each_rules, words_of};
use super::plain::{Blemish, Taste};
use crate::values::rules::{Kind, Rules};
use crate::values::space::duration::Fields;
use crate::values::space::moment::DAY;
use crate::values::space::{Calendar, Decimal, Float, Form, Primitive, Value};
use crate::values::span::Span;
use crate::values::{Datatype, Literal, ValueSet};
use crate::xml::{Prefixes, XML_NAMESPACE};

/// The most digits of a number, items of a list and values of an enumeration that guesses are made from.
const MAX_SIZE: usize = 400;

/// A scope that binds every prefix to one namespace, or none if that is empty.
pub(super) struct Uniform<'a>(pub &'a str);

impl Prefixes for Uniform<'_> {
    fn namespace_of(&self, _prefix: &str) -> Option<&str> {
        Some(self.0)
    }
}

fn natural(primitive: Primitive, form: Form) -> &'static [&'static str] {
    match primitive {
        Primitive::String if form == Form::Language => &["en", "en-US"],
        Primitive::String | Primitive::QName | Primitive::Notation => &["x"],
        Primitive::Boolean => &["true", "false"],
        Primitive::Decimal => &["0", "1", "2", "-1", "0.5", "1.5", "1.0"],
        Primitive::Float(_) => &["0", "1", "2", "-1", "0.5", "1.5", "1E0"],
        Primitive::Duration => &["P1D", "PT1H", "P1M", "P1Y", "P0D", "-P1D"],
        Primitive::Moment(Calendar::DateTime) => {
            &["2000-01-01T00:00:00", "2000-01-01T00:00:00Z", "2000-01-01T00:00:00+01:00"]
        }
        Primitive::Moment(Calendar::Time) => &["00:00:00", "00:00:00Z", "00:00:00+01:00"],
        Primitive::Moment(Calendar::Date) => &["2000-01-01", "2000-01-01Z", "2000-01-01+01:00"],
        Primitive::Moment(Calendar::YearMonth) => &["2000-01", "2000-01Z"],
        Primitive::Moment(Calendar::Year) => &["2000", "2000Z"],
        Primitive::Moment(Calendar::MonthDay) => &["--01-01", "--01-01Z"],
        Primitive::Moment(Calendar::Day) => &["---01", "---01Z"],
        Primitive::Moment(Calendar::Month) => &["--01", "--01Z"],
        Primitive::HexBinary => &["00", "AB"],
        Primitive::Base64Binary => &["AAAA"],
        Primitive::AnyUri => &["x", "urn:x"],
    }
}

/// A spelling of a QName that needs no default namespace.
pub(super) fn prefixed(value: &Value<'_>) -> Option<Literal> {
    let Value::Name(_, namespace, local) = value else { return None };
    (!namespace.is_empty() && namespace != XML_NAMESPACE)
        .then(|| Literal::new(&format!("ns:{local}"), &Uniform(namespace)))
}

/// The number, and those a step away from it at each place down to one past its last.
fn around_decimal(number: &Decimal<'_>) -> Vec<String> {
    let places = if number.digits() > MAX_SIZE { 0..0 } else { 0..number.fraction.len() + 2 };
    let near = |scale| {
        [0, 1, -1].map(|step| Decimal::from_units(&(number.units(scale) + BigInt::from(step)), scale).to_string())
    };
    places.flat_map(near).collect()
}

fn around_float(float: Float) -> Vec<String> {
    let text = float.to_string();
    let mut near = Decimal::parse(&text).map_or_else(Vec::new, |number| around_decimal(&number));
    // These differ as doubles and not as floats.
    near.extend(
        [1e-8, -1e-8]
            .map(|step| format!("{:.9}", float.number() * (1.0 + step)))
            .into_iter()
            .filter(|text| text.len() < 20),
    );
    let scaled = [1.0, 2.0, 0.5].map(|factor| Some(Float::new(float.number() * factor, float.precision)));
    near.extend(scaled.into_iter().chain([float.next(), float.previous()]).flatten().map(|float| float.to_string()));
    near
}

fn around_duration(fields: &Fields) -> Vec<String> {
    let last = fields.counts.iter().rposition(|&count| count > 0).unwrap_or(2);
    let changed = [(last, 0), (last, 1), (last, -1), (2, 1), (5, 1)].into_iter().map(|(index, step)| {
        let mut near = fields.clone();
        near.counts[index] += step;
        near.to_string()
    });
    changed.collect()
}

fn around(value: &Value<'_>, text: &str) -> Vec<String> {
    match value {
        Value::Decimal(number) => around_decimal(number),
        Value::Float(float) => around_float(*float),
        Value::Duration(_) => Fields::parse(text.trim_ascii()).map_or_else(Vec::new, |fields| around_duration(&fields)),
        Value::Moment(moment) => {
            let step = moment.calendar.step();
            let spell = |shift: i64| moment.calendar.spell(moment.seconds + shift);
            let local = [0, step, -1, DAY, -DAY, 2 * DAY, -2 * DAY].map(spell);
            let zoned = local.iter().map(|text| format!("{text}Z")).collect_vec();
            zoned.into_iter().chain(local).chain([text.trim_ascii().into()]).collect()
        }
        _ => Vec::new(),
    }
}

/// Values at the edge of what `rules` allow.
fn near_limits(rules: &Rules) -> Vec<String> {
    let enumerated = rules.enumeration.iter().flat_map(|values| values.iter().take(MAX_SIZE));
    let constants = rules.bounds.iter().map(|bound| (&bound.value, &bound.facet)).chain(enumerated);
    let mut near: Vec<String> = constants.flat_map(|(value, facet)| around(value, facet.value.text())).collect();
    let zeros =
        |count: Option<u64>| count.filter(|&count| count <= MAX_SIZE as u64).map(|count| "0".repeat(count as usize));
    near.extend(zeros(rules.total_digits).map(|zeros| format!("1{zeros}")));
    near.extend(zeros(rules.fraction_digits).map(|zeros| format!("0.{zeros}1")));
    near
}

impl Solver {
    /// The plainest of the guesses that are members.
    pub(super) fn best_candidate(&mut self, set: &ValueSet, taste: &Taste) -> Option<Literal> {
        let mut best: Option<(Blemish, Literal)> = None;
        for round in [Self::obvious_guesses, Self::guesses_near_limits, Self::guesses_of_lists] {
            for guess in round(self, set).into_iter().filter(|guess| set.contains(guess.text(), guess)) {
                let blemish = taste.blemish(&guess);
                if blemish == Blemish::None {
                    return Some(guess);
                }
                best = best.filter(|(least, _)| *least <= blemish).or(Some((blemish, guess)));
            }
        }
        best.map(|(_, guess)| guess)
    }

    fn obvious_guesses(&mut self, set: &ValueSet) -> Vec<Literal> {
        let mut guesses = Vec::new();
        for_each_rules(set, &mut |rules, positive| match (&rules.enumeration, &rules.kind) {
            _ if !positive => {}
            (Some(values), _) => {
                for (value, facet) in values.iter() {
                    guesses.extend([facet.value.clone()].into_iter().chain(prefixed(value)));
                }
            }
            (None, Kind::Atomic(primitive, form)) => {
                guesses.extend(natural(*primitive, *form).iter().map(|&text| Literal::plain(text)))
            }
            (None, _) => {}
        });
        guesses.push(Literal::plain(""));
        guesses
    }

    fn guesses_near_limits(&mut self, set: &ValueSet) -> Vec<Literal> {
        let mut guesses = Vec::new();
        for_each_rules(set, &mut |rules, positive| {
            guesses.extend(near_limits(rules).into_iter().map(|guess| (guess, positive)))
        });
        // A value just past what is excluded shows a difference best.
        guesses
            .sort_by_key(|(guess, positive)| (*positive, guess.trim_start_matches('-').len(), guess.starts_with('-')));
        guesses.into_iter().map(|(guess, _)| Literal::plain(guess)).collect()
    }

    /// Lists that repeat an item, which the item types of the excluded lists may lack.
    fn guesses_of_lists(&mut self, set: &ValueSet) -> Vec<Literal> {
        let (mut wanted, mut excluded): (Vec<Datatype>, Vec<Datatype>) = Default::default();
        let mut counts = vec![1, 2];
        for_each_rules(set, &mut |rules, positive| {
            if let Kind::List(item) = &rules.kind {
                if positive { &mut wanted } else { &mut excluded }.push(item.clone());
                let Span { min, max } = rules.length;
                counts.extend(
                    [min, max.saturating_add(1)].into_iter().filter(|count| (1..=MAX_SIZE as u64).contains(count)),
                );
            }
        });
        let mut items = Vec::new();
        for words in wanted.iter().unique().map(words_of) {
            let removals = excluded.iter().unique().cloned().map(ValueSet::from).chain([ValueSet::nothing()]);
            items.extend(
                removals.filter_map(|removed| self.example(&words.difference(&removed)).ok().flatten()).collect_vec(),
            );
        }
        let repeat = |item: &Literal, count: u64| Literal::new(&vec![item.text(); count as usize].join(" "), item);
        let items = items.iter().unique().filter(|item| item.text().len() <= MAX_SIZE);
        counts
            .into_iter()
            .sorted()
            .dedup()
            .cartesian_product(items.collect_vec())
            .map(|(count, item)| repeat(item, count))
            .collect()
    }
}
