//! Durations. Months differ in length, so XSD compares durations by where they lead from four fixed dates.

use std::cmp::Ordering;

use super::moment::{DAY, Date};
use super::split_digits;

/// The greatest number of years, months, days, hours or minutes.
pub(crate) const MAX_FIELD: i128 = i32::MAX as i128;
/// The greatest number of digits in whole seconds.
pub(crate) const MAX_SECOND_DIGITS: usize = 24;
/// The calendar repeats after this many months.
pub(crate) const CYCLE: i128 = 4800;

/// The letters that end the six fields.
pub(crate) const DESIGNATORS: [char; 6] = ['Y', 'M', 'D', 'H', 'M', 'S'];

/// A duration as written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fields {
    pub negative: bool,
    /// Years, months, days, hours, minutes and whole seconds.
    pub counts: [i128; 6],
    /// The digits after the point, without trailing zeros.
    pub fraction: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Duration {
    /// The seconds that it spans from each of the four dates, rounded down.
    pub spans: [i128; 4],
    /// The digits of what was rounded off, without trailing zeros.
    pub fraction: String,
}

/// The seconds that `months` span from each of the four dates.
pub(crate) fn month_spans(months: i128) -> [i128; 4] {
    [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|(year, month)| {
        let end = month - 1 + months.rem_euclid(CYCLE) as i64;
        let days = Date { year: year + end / 12, month: end % 12 + 1, day: 1 }.number()
            - Date { year, month, day: 1 }.number();
        (months.div_euclid(CYCLE) * 146_097 + i128::from(days)) * i128::from(DAY)
    })
}

/// The digits of one minus the fraction, which is not zero.
pub(crate) fn complement(fraction: &str) -> String {
    let digits = fraction.bytes().enumerate();
    digits.map(|(index, digit)| char::from(b'9' - digit + b'0' + u8::from(index + 1 == fraction.len()))).collect()
}

impl Fields {
    pub fn parse(text: &str) -> Option<Fields> {
        let mut fields = Fields { negative: text.starts_with('-'), ..Fields::default() };
        let mut rest = text[usize::from(fields.negative)..].strip_prefix('P')?;
        if rest.is_empty() || rest.ends_with('T') {
            return None;
        }
        for (index, designator) in DESIGNATORS.into_iter().enumerate() {
            if index == 3 && !rest.is_empty() {
                rest = rest.strip_prefix('T')?;
            }
            let (whole, after) = split_digits(rest);
            let (fraction, after) = match after.strip_prefix('.').map(split_digits) {
                Some((fraction, after)) if designator == 'S' && !fraction.is_empty() => (fraction, after),
                _ => ("", after),
            };
            let Some(after) = after.strip_prefix(designator) else { continue };
            if whole.is_empty() && fraction.is_empty() {
                return None;
            }
            let whole = Some(whole.trim_start_matches('0')).filter(|digits| digits.len() <= MAX_SECOND_DIGITS)?;
            let count = whole.parse().unwrap_or(0);
            fields.counts[index] = Some(count).filter(|&count| designator == 'S' || count <= MAX_FIELD)?;
            fields.fraction = fraction.trim_end_matches('0').into();
            rest = after;
        }
        rest.is_empty().then_some(fields)
    }

    pub fn value(&self) -> Duration {
        let [years, months, days, hours, minutes, seconds] = self.counts;
        let sign = if self.negative { -1 } else { 1 };
        let borrows = self.negative && !self.fraction.is_empty();
        let seconds = sign * (((days * 24 + hours) * 60 + minutes) * 60 + seconds) - i128::from(borrows);
        Duration {
            spans: month_spans(sign * (years * 12 + months)).map(|span| span + seconds),
            fraction: if borrows { complement(&self.fraction) } else { self.fraction.clone() },
        }
    }
}

impl std::fmt::Display for Fields {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut parts = [String::new(), String::new()];
        for (index, (count, designator)) in self.counts.into_iter().zip(DESIGNATORS).enumerate() {
            if designator == 'S' && !self.fraction.is_empty() {
                parts[1] += &format!("{count}.{}S", self.fraction);
            } else if count > 0 {
                parts[index / 3] += &format!("{count}{designator}");
            }
        }
        let sign = if self.negative { "-" } else { "" };
        match parts.each_ref().map(String::as_str) {
            ["", ""] => f.write_str("P0D"),
            [date, ""] => write!(f, "{sign}P{date}"),
            [date, time] => write!(f, "{sign}P{date}T{time}"),
        }
    }
}

impl Duration {
    pub fn parse(text: &str) -> Option<Duration> {
        Some(Fields::parse(text)?.value())
    }

    /// The order that all four dates agree on.
    pub fn compare(&self, other: &Duration) -> Option<Ordering> {
        let from = |date: usize| (self.spans[date], &self.fraction).cmp(&(other.spans[date], &other.fraction));
        Some(from(0)).filter(|&order| (1..4).all(|date| from(date) == order))
    }
}
