//! Intervals of lengths and counts, which stay intervals however large they are.

/// The numbers from `min` to `max`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub min: u64,
    pub max: u64,
}

impl Span {
    /// The `max` of a span without end. No string is that long.
    pub const ENDLESS: u64 = u64::MAX;
    pub const ALL: Span = Span::at_least(0);

    pub const fn new(min: u64, max: u64) -> Self {
        Span { min, max }
    }

    pub const fn at_least(min: u64) -> Self {
        Span::new(min, Span::ENDLESS)
    }

    pub const fn exactly(count: u64) -> Self {
        Span::new(count, count)
    }

    pub fn is_empty(self) -> bool {
        self.min > self.max
    }

    pub fn is_endless(self) -> bool {
        self.max == Span::ENDLESS
    }

    pub fn contains(self, count: u64) -> bool {
        self.min <= count && count <= self.max
    }

    pub fn includes(self, other: Span) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    pub fn intersection(self, other: Span) -> Span {
        Span::new(self.min.max(other.min), self.max.min(other.max))
    }

    pub fn hull(self, other: Span) -> Span {
        Span::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// The image under an increasing function.
    pub fn map(self, function: impl Fn(u64) -> u64) -> Span {
        Span::new(function(self.min), if self.is_endless() { self.max } else { function(self.max) })
    }
}
