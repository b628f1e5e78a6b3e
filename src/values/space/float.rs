//! `xs:float` and `xs:double`, and the exact decimals at which their rounding changes.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;

use super::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Precision {
    Single,
    Double,
}

/// There is one zero and one NaN, which equals itself and compares with nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Float {
    pub precision: Precision,
    /// Those of the number as an `f64`.
    bits: u64,
}

/// Divides the real numbers into those below it and those above it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Cut {
    pub at: Decimal<'static>,
    /// Whether `at` itself is below the cut.
    pub after: bool,
}

impl Float {
    pub fn new(number: f64, precision: Precision) -> Self {
        let number = if precision == Precision::Single { f64::from(number as f32) } else { number };
        Float { precision, bits: if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits() }
    }

    pub fn parse(text: &str, precision: Precision) -> Option<Self> {
        let is_numeral = text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'e' | b'E'));
        let number = match precision {
            _ if !is_numeral && !matches!(text, "INF" | "-INF" | "NaN") => return None,
            Precision::Single => f64::from(text.parse::<f32>().ok()?),
            Precision::Double => text.parse().ok()?,
        };
        Some(Float::new(number, precision))
    }

    pub fn number(self) -> f64 {
        f64::from_bits(self.bits)
    }

    pub fn compare(self, other: Float) -> Option<Ordering> {
        if self == other { Some(Ordering::Equal) } else { self.number().partial_cmp(&other.number()) }
    }

    /// The least value above it. `INF` and NaN have none.
    pub fn next(self) -> Option<Float> {
        let next = match self.precision {
            Precision::Single => f64::from((self.number() as f32).next_up()),
            Precision::Double => self.number().next_up(),
        };
        (self.number() < f64::INFINITY).then(|| Float::new(next, self.precision))
    }

    /// The greatest value below it. `-INF` and NaN have none.
    pub fn previous(self) -> Option<Float> {
        let negate = |float: Float| Float::new(-float.number(), float.precision);
        negate(self).next().map(negate)
    }

    /// The cut above which numerals round to this value or a greater one. `-INF` and NaN have none.
    pub fn lower_cut(self) -> Option<Cut> {
        // A midpoint is a multiple of 2^-1075, which is 5^1075 units of the 1075th decimal place.
        const PLACES: u32 = 1075;
        let units = (self.previous()?.least_units() + self.least_units()) * BigInt::from(5).pow(PLACES);
        let is_odd = match self.precision {
            Precision::Single => (self.number() as f32).to_bits() % 2 == 1,
            Precision::Double => self.bits % 2 == 1,
        };
        Some(Cut { at: Decimal::from_units(&units, PLACES as usize), after: is_odd })
    }

    /// The number as a multiple of 2^-1074. Infinity counts as the power of two that follows the greatest number.
    fn least_units(self) -> BigInt {
        let is_single_infinity = self.precision == Precision::Single && self.number().is_infinite();
        let bits = if is_single_infinity { 2f64.powi(128) } else { self.number().abs() }.to_bits();
        let (exponent, mantissa) = (bits >> 52, bits & ((1 << 52) - 1));
        let size = if exponent == 0 { mantissa.into() } else { BigInt::from(mantissa | 1 << 52) << (exponent - 1) };
        if self.number() < 0.0 { -size } else { size }
    }
}

/// The shortest spelling.
impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number();
        let is_moderate = number == 0.0 || (1e-6..1e15).contains(&number.abs());
        match self.precision {
            _ if number.is_infinite() => f.write_str(if number < 0.0 { "-INF" } else { "INF" }),
            Precision::Single if is_moderate => write!(f, "{}", number as f32),
            Precision::Single => write!(f, "{:E}", number as f32),
            Precision::Double if is_moderate => write!(f, "{number}"),
            Precision::Double => write!(f, "{number:E}"),
        }
    }
}
