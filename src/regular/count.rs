//! Intervals of occurrence.

use std::fmt;

/// How often something may occur. Invariant: `min <= max`. Arithmetic saturates, far beyond any document's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Count {
    pub min: u64,
    /// `None` is unbounded.
    pub max: Option<u64>,
}

impl Count {
    pub const NEVER: Count = Count::exactly(0);
    pub const ONCE: Count = Count::exactly(1);
    pub const OPTIONAL: Count = Count { min: 0, max: Some(1) };
    pub const STAR: Count = Count::at_least(0);
    pub const PLUS: Count = Count::at_least(1);

    pub const fn exactly(n: u64) -> Count {
        Count { min: n, max: Some(n) }
    }

    pub const fn at_least(min: u64) -> Count {
        Count { min, max: None }
    }

    pub fn contains(self, n: u64) -> bool {
        self.includes(Count::exactly(n))
    }

    pub fn includes(self, other: Count) -> bool {
        self.min <= other.min && self.max.is_none_or(|max| other.max.is_some_and(|other| other <= max))
    }

    /// Whether this is one of `1`, `?`, `*` and `+`, which is all that DTD and RELAX NG can write.
    pub fn is_plain(self) -> bool {
        self.min <= 1 && self.max.is_none_or(|max| max <= 1)
    }

    /// The smallest interval around both.
    pub fn hull(self, other: Count) -> Count {
        Count { min: self.min.min(other.min), max: self.max.zip(other.max).map(|(a, b)| a.max(b)) }
    }

    /// The intersection of both, unless it is empty.
    pub fn meet(self, other: Count) -> Option<Count> {
        let count = Count { min: self.min.max(other.min), max: self.max.into_iter().chain(other.max).min() };
        count.max.is_none_or(|max| count.min <= max).then_some(count)
    }

    /// The union of both, if it has no gap.
    pub fn join(self, other: Count) -> Option<Count> {
        let reaches = |a: Count, b: Count| a.max.is_none_or(|max| max.saturating_add(1) >= b.min);
        (reaches(self, other) && reaches(other, self)).then(|| self.hull(other))
    }

    /// The count of `x{self} x{other}`.
    pub fn plus(self, other: Count) -> Count {
        Count {
            min: self.min.saturating_add(other.min),
            max: self.max.zip(other.max).map(|(a, b)| a.saturating_add(b)),
        }
    }

    /// The smallest interval around the counts of `(x{self}){outer}`.
    pub fn times(self, outer: Count) -> Count {
        if self == Count::NEVER || outer == Count::NEVER {
            return Count::NEVER;
        }
        Count {
            min: self.min.saturating_mul(outer.min),
            max: self.max.zip(outer.max).map(|(a, b)| a.saturating_mul(b)),
        }
    }

    /// The count of `(x{self}){outer}`, if it has no gap. Gaps shrink as laps grow, so only the first is tested.
    pub fn nested_in(self, outer: Count) -> Option<Count> {
        let laps = |n: u64| self.times(Count::exactly(n));
        let gapless = outer.max == Some(outer.min) || laps(outer.min).join(laps(outer.min.saturating_add(1))).is_some();
        gapless.then(|| self.times(outer))
    }

    /// What is left after `n` occurrences. The caller keeps `n <= max`.
    pub fn after(self, n: u64) -> Count {
        Count { min: self.min.saturating_sub(n), max: self.max.map(|max| max.saturating_sub(n)) }
    }
}

/// Prints as a suffix: nothing, `?`, `*`, `+`, `{3}`, `{3,}` or `{3,5}`.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (1, Some(1)) => Ok(()),
            (0, Some(1)) => f.write_str("?"),
            (0, None) => f.write_str("*"),
            (1, None) => f.write_str("+"),
            (min, None) => write!(f, "{{{min},}}"),
            (min, Some(max)) if min == max => write!(f, "{{{min}}}"),
            (min, Some(max)) => write!(f, "{{{min},{max}}}"),
        }
    }
}
