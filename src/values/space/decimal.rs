//! Decimal numbers of any size, kept as their digits so that reading and comparing them takes linear time.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, Sign};

use super::split_digits;

/// Invariants: `whole` has no leading zero, `fraction` has no trailing zero, and zero is not negative.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Decimal<'a> {
    pub negative: bool,
    pub whole: Cow<'a, str>,
    pub fraction: Cow<'a, str>,
}

impl<'a> Decimal<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Option<Self> {
        let (whole, rest) = split_digits(text.strip_prefix(['-', '+']).unwrap_or(text));
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
        let is_number = rest.is_empty() && !(whole.is_empty() && fraction.is_empty());
        is_number.then(|| Decimal::from_digits(text.starts_with('-'), whole, fraction))
    }

    #[inline]
    pub fn from_digits(negative: bool, whole: &'a str, fraction: &'a str) -> Self {
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = negative && !(whole.is_empty() && fraction.is_empty());
        Decimal { negative, whole: whole.into(), fraction: fraction.into() }
    }

    pub fn into_owned(self) -> Decimal<'static> {
        let Decimal { negative, whole, fraction } = self;
        Decimal { negative, whole: whole.into_owned().into(), fraction: fraction.into_owned().into() }
    }

    pub fn is_zero(&self) -> bool {
        self.digits() == 0
    }

    /// What `totalDigits` counts.
    pub fn digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    /// The number times ten to the power of `places`.
    pub fn shifted(&self, places: isize) -> Decimal<'static> {
        let padding = "0".repeat(places.unsigned_abs());
        let digits = format!("{padding}{}{}{padding}", self.whole, self.fraction);
        let (whole, fraction) = digits.split_at((padding.len() + self.whole.len()).saturating_add_signed(places));
        Decimal::from_digits(self.negative, whole, fraction).into_owned()
    }

    /// How many units of the decimal place `scale` it holds, rounded toward zero. Quadratic in the digits.
    pub fn units(&self, scale: usize) -> BigInt {
        let digits = format!("0{}{:0<scale$.scale$}", self.whole, self.fraction);
        let units: BigInt = digits.parse().unwrap_or_default();
        if self.negative { -units } else { units }
    }

    pub fn from_units(units: &BigInt, scale: usize) -> Decimal<'static> {
        let digits = units.magnitude().to_string();
        Decimal::from_digits(units.sign() == Sign::Minus, &digits, "").shifted(-scale.cast_signed())
    }

    pub fn integer(number: i128) -> Decimal<'static> {
        Decimal::from_units(&number.into(), 0)
    }
}

impl Ord for Decimal<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.negative.cmp(&self.negative).then_with(|| {
            let by_length = self.whole.len().cmp(&other.whole.len());
            let order = by_length.then_with(|| (&self.whole, &self.fraction).cmp(&(&other.whole, &other.fraction)));
            if self.negative { order.reverse() } else { order }
        })
    }
}

impl PartialOrd for Decimal<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negative { "-" } else { "" };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(f, "{sign}{:0>1}{point}{}", self.whole, self.fraction)
    }
}
