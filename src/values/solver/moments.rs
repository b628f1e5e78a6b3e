//! Dates and times as regular sets.
//!
//! Leap years are regular, and so is comparison with a constant. Call a spelling up to its minutes, or up to its zone
//! if it has no time, a slot. Slots sort as their strings do, apart from the year. No zone can move a slot that starts
//! more than 14 hours from the constant across it, and for the others, at most some 1700, the zones that do are listed.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use itertools::Itertools;

use super::numerals::{compared, integers};
use crate::values::automata::{Term, Terms};
use crate::values::space::moment::{DAY, MAX_YEAR, MAX_ZONE};
use crate::values::space::{Calendar, Decimal, Moment};

const YEAR: &str = "-?([1-9][0-9]{3,}|0[0-9]{3})";
const LEAP_YEAR: &str = "-?[0-9]*(0[48]|[2468][048]|[13579][26]|([02468][048]|[13579][26])00)";
const MONTH: &str = "(0[1-9]|1[0-2])";
const COMMON_DAY: &str = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)";
const TIME: &str = r"(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](\.[0-9]+)?|24:00:00(\.0+)?)";
const ZONE: &str = r"(Z|[+\-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?";

pub(super) fn syntax(terms: &mut Terms, calendar: Calendar) -> Term {
    let limit = i128::from(MAX_YEAR);
    let (year, zero) = (integers(terms, YEAR, Some(-limit), Some(limit)), terms.pattern("-?0000"));
    let year = terms.minus(year, zero);
    let after = |terms: &mut Terms, first: Term, pattern: &str| {
        let rest = terms.pattern(pattern);
        terms.concat(first, rest)
    };
    let leap_year = terms.pattern(LEAP_YEAR);
    let leap_year = terms.and([year, leap_year]);
    let date = [after(terms, year, &format!("-{COMMON_DAY}")), after(terms, leap_year, "-02-29")];
    let date = terms.or(date);
    let local = match calendar {
        Calendar::DateTime => after(terms, date, &format!("T{TIME}")),
        Calendar::Time => terms.pattern(TIME),
        Calendar::Date => date,
        Calendar::YearMonth => after(terms, year, &format!("-{MONTH}")),
        Calendar::Year => year,
        Calendar::MonthDay => terms.pattern(&format!("--({COMMON_DAY}|02-29)")),
        Calendar::Day => terms.pattern("---(0[1-9]|[12][0-9]|3[01])"),
        Calendar::Month => terms.pattern(&format!("--{MONTH}(--)?")),
    };
    after(terms, local, ZONE)
}

/// Agrees, on the spellings of the constant's type, with "compares to `constant` as `order` says".
pub(super) fn moments(terms: &mut Terms, order: Ordering, constant: &Moment<'_>) -> Term {
    let mut parts = Vec::new();
    for zoned in [false, true] {
        if zoned == constant.zoned {
            parts.push(on_time_line(terms, order, constant, zoned));
        } else if order != Ordering::Equal {
            let safe = Moment { seconds: constant.seconds + order as i64 * MAX_ZONE * 60, ..constant.clone() };
            parts.push(on_time_line(terms, order, &safe, zoned));
        }
    }
    terms.or(parts)
}

/// The spellings with a zone, or those without, whose instants compare to that of `constant` as `order` says.
fn on_time_line(terms: &mut Terms, order: Ordering, constant: &Moment<'_>, zoned: bool) -> Term {
    let calendar = constant.calendar;
    let reach = if zoned { MAX_ZONE } else { 0 };
    let minute = constant.seconds.div_euclid(60);
    let slots = slots(calendar, minute - reach..=minute + reach);

    // What follows a slot, if anything may and if it must settle a tie of the minutes.
    let (any_rest, tie) = if calendar.has_time() {
        let whole = constant.seconds.rem_euclid(60).to_string();
        let seconds = [
            terms.pattern("[0-9.]+"),
            compared(terms, order, &Decimal::from_digits(false, &whole, &constant.fraction)),
        ];
        let seconds = terms.and(seconds);
        (terms.pattern(":[0-9.]+"), terms.prefixed(":", seconds))
    } else {
        let rest = if calendar == Calendar::Month { terms.pattern("(--)?") } else { Term::EMPTY };
        (rest, if order == Ordering::Equal { rest } else { Term::NOTHING })
    };
    let mut parts = Vec::new();
    for (text, start) in &slots {
        // A greater offset makes an earlier instant.
        let even = start - minute;
        let decisive = match order {
            Ordering::Less => zones(terms, even + 1..=reach, zoned),
            Ordering::Equal => Term::NOTHING,
            Ordering::Greater => zones(terms, -reach..=even - 1, zoned),
        };
        let even = zones(terms, even..=even, zoned);
        let rests = [terms.concat(any_rest, decisive), terms.concat(tie, even)];
        let rest = terms.or(rests);
        parts.push(terms.prefixed(text, rest));
    }
    let outermost = if order == Ordering::Less { slots.first() } else { slots.last() };
    if let (Some((text, _)), true) = (outermost, order != Ordering::Equal) {
        let (beyond, has_zone) = (beyond(terms, order, calendar, text), terms.pattern(r".*(Z|[+\-][0-9]{2}:[0-9]{2})"));
        parts.push(if zoned { terms.and([beyond, has_zone]) } else { terms.minus(beyond, has_zone) });
    }
    terms.or(parts)
}

/// A run of slots that covers all which start within `minutes`, each with the minute at which it starts.
fn slots(calendar: Calendar, minutes: RangeInclusive<i64>) -> Vec<(String, i64)> {
    const MINUTES: i64 = DAY / 60;
    // The day before may end in 24:00, which is the start of the next.
    let days = (minutes.start() - 1).div_euclid(MINUTES)..=minutes.end().div_euclid(MINUTES);
    let mut slots = Vec::new();
    for date in days.map(|day| calendar.date_at(day)).dedup() {
        let (text, start) = (calendar.spell_date(date), date.number() * MINUTES);
        if calendar.has_time() {
            let [first, last] = [minutes.start(), minutes.end()].map(|minute| (minute - start).clamp(0, MINUTES));
            slots.extend((first..=last).map(|time| (format!("{text}{:02}:{:02}", time / 60, time % 60), start + time)));
        } else {
            slots.push((text, start));
        }
    }
    slots
}

/// The spellings whose slot comes before or after `slot`.
fn beyond(terms: &mut Terms, order: Ordering, calendar: Calendar, slot: &str) -> Term {
    let year_length = if calendar.has_year() { slot[1..].find('-').map_or(slot.len(), |at| at + 1) } else { 0 };
    let (year, fields) = slot.split_at(year_length);
    let in_fields = fields.bytes().rev().fold(Term::NOTHING, |rest, own| {
        let digits = match order {
            _ if !own.is_ascii_digit() => Term::NOTHING,
            Ordering::Less => terms.range('0', char::from(own - 1)),
            _ => terms.range(char::from(own + 1), '9'),
        };
        let same = terms.range(own.into(), own.into());
        let parts = [terms.concat(digits, Term::ANY), terms.concat(same, rest)];
        terms.or(parts)
    });
    let mut parts = vec![terms.prefixed(year, in_fields)];
    if let Some(year) = Decimal::parse(year) {
        let years = [terms.pattern(YEAR), compared(terms, order, &year)];
        let (years, rest) = (terms.and(years), terms.pattern("([^0-9].*)?"));
        parts.push(terms.concat(years, rest));
    }
    terms.or(parts)
}

/// The zones with these offsets in minutes. Without `zoned`, the absent zone stands for the offset 0.
fn zones(terms: &mut Terms, offsets: RangeInclusive<i64>, zoned: bool) -> Term {
    let (min, max) = offsets.into_inner();
    let mut parts = Vec::new();
    if (min..=max).contains(&0) {
        parts.push(if zoned { terms.literal("Z") } else { Term::EMPTY });
    }
    for (sign, min, max) in [('+', min.max(0), max.min(MAX_ZONE)), ('-', (-max).max(0), (-min).min(MAX_ZONE))] {
        if zoned && min <= max {
            let digits = |minutes: i64| format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60);
            parts.push(strings_between(terms, digits(min).as_bytes(), digits(max).as_bytes()));
        }
    }
    terms.or(parts)
}

/// The strings of the format of `low` and `high` that sort from one to the other.
fn strings_between(terms: &mut Terms, low: &[u8], high: &[u8]) -> Term {
    let (Some((&first, low)), Some((&last, high))) = (low.split_first(), high.split_first()) else {
        return Term::EMPTY;
    };
    let filled = |digit: u8| low.iter().map(|&own| if own.is_ascii_digit() { digit } else { own }).collect_vec();
    let (zeros, nines) = (filled(b'0'), filled(b'9'));
    let bands = if first == last || (low == zeros && high == nines) {
        vec![(first, last, low, high)]
    } else {
        vec![(first, first, low, &nines[..]), (first + 1, last - 1, &zeros, &nines), (last, last, &zeros, high)]
    };
    let mut parts = Vec::new();
    for (first, last, low, high) in bands {
        let (digit, rest) = (terms.range(first.into(), last.into()), strings_between(terms, low, high));
        parts.push(terms.concat(digit, rest));
    }
    terms.or(parts)
}
