//! Strings that the standard puts in a set, but that other validators would not confirm. None may be in a witness.
//!
//! They stay members, since leaving them out would turn a difference into a wrong "yes". Xerces departs from the standard
//! in two places where libxml2 does not stand in for it:
//!
//! - A time zone can move a day or a month to before the start of its range, and Xerces then wraps it round to the end.
//!   To it, `---01+01:00` is later than `---30Z`.
//! - It knows no categories outside the Basic Multilingual Plane, and libxml2 knows only those of Unicode 4.0.

use std::cmp::Ordering;

use itertools::Itertools;

use super::Solver;
use super::atoms::{for_each_rules, location};
use crate::diagnostic::{Error, Result};
use crate::values::automata::has_known_category;
use crate::values::describe::quote;
use crate::values::rules::Bound;
use crate::values::space::moment::{DAY, MAX_ZONE};
use crate::values::space::{Calendar, Moment, Value};
use crate::values::{Literal, ValueSet};

const WRAPS: &str = "a time zone can move a value across the start of the month or the year, and Xerces wraps it round";
const TOO_NEW: &str = "they do not know the category of a character in it";

/// What one set has that validators may read differently.
#[derive(Default)]
pub(super) struct Disputes {
    /// The recurring days and months that it compares with, each with its bound unless it is enumerated.
    constants: Vec<(Moment<'static>, Option<Bound>)>,
    has_categories: bool,
}

impl Disputes {
    pub fn of(set: &ValueSet) -> Self {
        let mut disputes = Disputes::default();
        for_each_rules(set, &mut |rules, _| {
            disputes.has_categories |= rules.patterns.iter().any(|step| step.pattern.expression.has_categories());
            rules.bounds.iter().for_each(|bound| disputes.add(&bound.value, Some(bound)));
            rules.enumeration.iter().flat_map(|values| values.keys()).for_each(|value| disputes.add(value, None));
        });
        disputes
    }

    fn add(&mut self, value: &Value<'static>, bound: Option<&Bound>) {
        match value {
            Value::Moment(moment) if moment.calendar.recurs() => self.constants.push((moment.clone(), bound.cloned())),
            Value::List(items) => items.iter().for_each(|item| self.add(item, None)),
            _ => {}
        }
    }

    /// Why validators would not confirm `text`, if they would not.
    pub fn reason(&self, text: &str) -> Option<&'static str> {
        let wraps = |(constant, bound): &(Moment, Option<Bound>)| {
            let holds =
                |order| bound.as_ref().map_or(order == Some(Ordering::Equal), |bound| bound.admits_order(order));
            let mut moments = text.split_ascii_whitespace().filter_map(|word| Moment::parse(word, constant.calendar));
            moments.any(|own| holds(own.compare(constant)) != holds(wrapped_order(&own, constant)))
        };
        if self.constants.iter().any(wraps) {
            return Some(WRAPS);
        }
        (self.has_categories && !text.chars().all(has_known_category)).then_some(TOO_NEW)
    }

    /// Every day or month in a few zones, to stand in for a value that wraps.
    pub fn alternatives(&self) -> impl Iterator<Item = Literal> {
        const ZONES: [&str; 8] = ["", "Z", "-01:00", "+01:00", "-14:00", "+14:00", "-00:01", "+00:01"];
        let calendars: Vec<Calendar> = self.constants.iter().map(|(moment, _)| moment.calendar).unique().collect();
        ZONES.into_iter().cartesian_product(calendars).flat_map(|(zone, calendar)| {
            let spellings = calendar.days().map(move |day| calendar.spell(day * DAY)).dedup();
            spellings.map(move |text| Literal::plain(text + zone))
        })
    }
}

/// How Xerces compares a recurring value with the constant of a facet.
fn wrapped_order(value: &Moment<'_>, constant: &Moment<'_>) -> Option<Ordering> {
    const REACH: i64 = MAX_ZONE * 60;
    let days = value.calendar.days();
    let wrapped = |seconds: i64| (seconds - days.start() * DAY).rem_euclid((days.end() - days.start() + 1) * DAY);
    let against = |shift: i64| wrapped(value.seconds).cmp(&wrapped(constant.seconds + shift));
    match (value.zoned, constant.zoned) {
        (false, true) => value.compare(constant),
        (true, false) => {
            Some(against(-REACH)).filter(|order| order.is_lt()).or(Some(against(REACH)).filter(|order| order.is_gt()))
        }
        _ => Some(against(0)),
    }
}

impl Solver {
    /// `member` if other validators would confirm that it is in `set`, or else one that they would. It is undecided if
    /// none is found.
    pub fn undisputed(&mut self, set: &ValueSet, member: &Literal) -> Result<Literal> {
        // A witness may have a million values, and nearly none can be in dispute.
        if member.text().is_ascii() && !member.text().contains("--") {
            return Ok(member.clone());
        }
        let disputes = Disputes::of(set);
        let Some(reason) = disputes.reason(member.text()) else { return Ok(member.clone()) };
        self.example(set)?.filter(|other| disputes.reason(other.text()).is_none()).ok_or_else(|| {
            let value = quote(member.text());
            let message =
                format!("a witness would need a value such as {value}, which other validators do not confirm");
            Error::undecided(message).at(location(set)).note(reason)
        })
    }
}
