//! Dates and times. Each is the instant at which it starts, on one time line without a year zero.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::split_digits;

pub(crate) const DAY: i64 = 86_400;
/// The greatest offset of a time zone, in minutes.
pub(crate) const MAX_ZONE: i64 = 14 * 60;
pub(crate) const MAX_YEAR: i64 = i32::MAX as i64;

/// The eight date and time types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Calendar {
    DateTime,
    Time,
    Date,
    YearMonth,
    Year,
    MonthDay,
    Day,
    Month,
}

/// A day of the Gregorian calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

/// Supplies the fields that a type lacks. It starts a long month in a leap year.
const REFERENCE: Date = Date { year: 2000, month: 1, day: 1 };

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Moment<'a> {
    pub calendar: Calendar,
    pub zoned: bool,
    /// Since the start of the year 1, in UTC if `zoned`.
    pub seconds: i64,
    /// The digits after the point, without trailing zeros.
    pub fraction: Cow<'a, str>,
}

impl Calendar {
    pub fn has_year(self) -> bool {
        matches!(self, Calendar::DateTime | Calendar::Date | Calendar::YearMonth | Calendar::Year)
    }

    pub fn has_month(self) -> bool {
        !matches!(self, Calendar::Time | Calendar::Year | Calendar::Day)
    }

    pub fn has_day(self) -> bool {
        matches!(self, Calendar::DateTime | Calendar::Date | Calendar::MonthDay | Calendar::Day)
    }

    pub fn has_time(self) -> bool {
        matches!(self, Calendar::DateTime | Calendar::Time)
    }

    /// Whether its values are days or months of no particular year.
    pub fn recurs(self) -> bool {
        !self.has_year() && !self.has_time()
    }

    /// The numbers of the days on which the type's values lie.
    pub fn days(self) -> RangeInclusive<i64> {
        let first = REFERENCE.number();
        match self {
            Calendar::Time => first..=first,
            Calendar::Day => first..=first + 30,
            Calendar::Month | Calendar::MonthDay => first..=first + 365,
            _ => start_of_year(-MAX_YEAR)..=start_of_year(MAX_YEAR + 1) - 1,
        }
    }

    /// The first day of the value that covers the day of this number, or is nearest to it.
    pub fn date_at(self, day: i64) -> Date {
        let date = Date::from_number(day.clamp(*self.days().start(), *self.days().end()));
        let month = if self.has_month() { date.month } else { 1 };
        Date { year: date.year, month, day: if self.has_day() { date.day } else { 1 } }
    }

    /// How the type writes `date`, up to where a time would follow.
    pub fn spell_date(self, date: Date) -> String {
        let Date { year, month, day } = date;
        let year = format!("{}{:04}", if year < 0 { "-" } else { "" }, year.abs());
        match self {
            Calendar::DateTime => format!("{year}-{month:02}-{day:02}T"),
            Calendar::Time => String::new(),
            Calendar::Date => format!("{year}-{month:02}-{day:02}"),
            Calendar::YearMonth => format!("{year}-{month:02}"),
            Calendar::Year => year,
            Calendar::MonthDay => format!("--{month:02}-{day:02}"),
            Calendar::Day => format!("---{day:02}"),
            Calendar::Month => format!("--{month:02}"),
        }
    }

    /// The spelling, without a zone, of the value that covers the instant.
    pub fn spell(self, seconds: i64) -> String {
        let date = self.spell_date(self.date_at(seconds.div_euclid(DAY)));
        let time = seconds.rem_euclid(DAY);
        if self.has_time() { format!("{date}{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60) } else { date }
    }

    /// At least the distance between two neighbouring values of whole seconds, and less than twice that.
    pub fn step(self) -> i64 {
        match self {
            Calendar::DateTime | Calendar::Time => 1,
            Calendar::Date | Calendar::MonthDay | Calendar::Day => DAY,
            Calendar::YearMonth | Calendar::Month => 31 * DAY,
            Calendar::Year => 366 * DAY,
        }
    }
}

fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// The years before 1 mirror those from 1 on.
fn start_of_year(year: i64) -> i64 {
    let days_in = |years: i64| years * 365 + years / 4 - years / 100 + years / 400;
    if year > 0 { days_in(year - 1) } else { -days_in(-year) }
}

/// Month 13 stands for the end of the year.
fn days_before(year: i64, month: i64) -> i64 {
    let february = if month <= 2 { 0 } else { 2 - i64::from(is_leap(year)) };
    (367 * month - 362) / 12 - february
}

impl Date {
    /// Days since the start of the year 1.
    pub fn number(self) -> i64 {
        start_of_year(self.year) + days_before(self.year, self.month) + self.day - 1
    }

    fn from_number(number: i64) -> Date {
        let mut year = number * 400 / 146_097 - 2;
        while year == 0 || start_of_year(if year == -1 { 1 } else { year + 1 }) <= number {
            year += 1;
        }
        let day = number - start_of_year(year);
        let month = (1..=12).rfind(|&month| days_before(year, month) <= day).unwrap_or(1);
        Date { year, month, day: day - days_before(year, month) + 1 }
    }
}

/// Reads `before` and two digits.
#[inline]
fn field(rest: &mut &str, before: &str, most: i64) -> Option<i64> {
    let (digits, after) = rest.strip_prefix(before)?.split_at_checked(2)?;
    let &[tens @ b'0'..=b'9', ones @ b'0'..=b'9'] = digits.as_bytes() else { return None };
    *rest = after;
    Some(i64::from((tens - b'0') * 10 + ones - b'0')).filter(|&number| number <= most)
}

fn year(rest: &mut &str) -> Option<i64> {
    let negative = rest.starts_with('-');
    let (digits, after) = split_digits(&rest[usize::from(negative)..]);
    if digits.len() < 4 || (digits.len() > 4 && digits.starts_with('0')) {
        return None;
    }
    *rest = after;
    let year: i64 = digits.parse().ok().filter(|year| (1..=MAX_YEAR).contains(year))?;
    Some(if negative { -year } else { year })
}

/// The offset in minutes.
fn zone(mut rest: &str) -> Option<i64> {
    if rest == "Z" {
        return Some(0);
    }
    let (sign, factor) = if rest.starts_with('-') { ("-", -1) } else { ("+", 1) };
    let minutes = field(&mut rest, sign, 14)? * 60 + field(&mut rest, ":", 59)?;
    (rest.is_empty() && minutes <= MAX_ZONE).then_some(factor * minutes)
}

impl<'a> Moment<'a> {
    pub fn parse(text: &'a str, calendar: Calendar) -> Option<Self> {
        let mut rest = text;
        let mut date = REFERENCE;
        if calendar.has_year() {
            date.year = year(&mut rest)?;
        }
        if calendar.has_month() {
            date.month = field(&mut rest, if calendar.has_year() { "-" } else { "--" }, 12).filter(|&n| n > 0)?;
        }
        if calendar.has_day() {
            let days = days_before(date.year, date.month + 1) - days_before(date.year, date.month);
            date.day = field(&mut rest, if calendar.has_month() { "-" } else { "---" }, days).filter(|&n| n > 0)?;
        }
        if calendar == Calendar::Month {
            // The first edition of XSD wrote `--05--`.
            rest = rest.strip_prefix("--").unwrap_or(rest);
        }
        let (mut time, mut fraction) = (0, "");
        if calendar.has_time() {
            let hours = field(&mut rest, if calendar == Calendar::DateTime { "T" } else { "" }, 24)?;
            time = hours * 3600 + field(&mut rest, ":", 59)? * 60 + field(&mut rest, ":", 59)?;
            if let Some(after_point) = rest.strip_prefix('.') {
                (fraction, rest) = Some(split_digits(after_point)).filter(|(digits, _)| !digits.is_empty())?;
                fraction = fraction.trim_end_matches('0');
            }
            if (time, fraction) > (DAY, "") {
                return None;
            }
        }
        let zoned = !rest.is_empty();
        let offset = if zoned { zone(rest)? } else { 0 };
        Some(Moment { calendar, zoned, seconds: date.number() * DAY + time - offset * 60, fraction: fraction.into() })
    }

    pub fn into_owned(self) -> Moment<'static> {
        let Moment { calendar, zoned, seconds, fraction } = self;
        Moment { calendar, zoned, seconds, fraction: fraction.into_owned().into() }
    }

    /// A moment without a zone is before or after one with a zone only if it is so in every zone.
    pub fn compare(&self, other: &Moment<'_>) -> Option<Ordering> {
        let shifted = |by: i64| (self.seconds + by, &*self.fraction).cmp(&(other.seconds, &*other.fraction));
        if self.zoned == other.zoned {
            Some(shifted(0))
        } else {
            Some(shifted(MAX_ZONE * 60)).filter(|&order| order == shifted(-MAX_ZONE * 60))
        }
    }
}
