//! Regular expressions as trees, in the shape that their author gave them.

use std::fmt;

use super::Count;

/// A set of words over `S`.
///
/// The variants keep whatever shape they are given. The constructor functions drop neutral parts and flatten.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Regex<S> {
    Symbol(S),
    /// With no parts, the empty word.
    Sequence(Vec<Regex<S>>),
    /// With no parts, no word at all.
    Choice(Vec<Regex<S>>),
    /// A word of each part, interleaved in any order: `xs:all`.
    All(Vec<Regex<S>>),
    Repeat(Box<Regex<S>>, Count),
    /// The words of both. Only the algebra yields this and `Except`; they keep its results small.
    Both(Box<Regex<S>>, Box<Regex<S>>),
    /// The words of the first that are not in the second.
    Except(Box<Regex<S>>, Box<Regex<S>>),
}

impl<S> Regex<S> {
    /// Only the empty word.
    pub const EMPTY: Regex<S> = Regex::Sequence(Vec::new());
    /// No word at all.
    pub const NOTHING: Regex<S> = Regex::Choice(Vec::new());

    pub fn is_empty(&self) -> bool {
        matches!(self, Regex::Sequence(parts) if parts.is_empty())
    }

    pub fn is_nothing(&self) -> bool {
        matches!(self, Regex::Choice(parts) if parts.is_empty())
    }

    pub fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Regex::Sequence(inner) => flat.extend(inner),
                part if part.is_nothing() => return part,
                part => flat.push(part),
            }
        }
        Self::only_or(flat, Regex::Sequence)
    }

    pub fn choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut flat, mut optional) = (Vec::new(), false);
        for part in parts {
            match part {
                Regex::Choice(inner) => flat.extend(inner),
                part if part.is_empty() => optional = true,
                part => flat.push(part),
            }
        }
        let choice = Self::only_or(flat, Regex::Choice);
        if optional { choice.optional() } else { choice }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<Self> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        match parts.len() {
            _ if parts.iter().any(Self::is_nothing) => Self::NOTHING,
            0 => Self::EMPTY,
            _ => Self::only_or(parts, Regex::All),
        }
    }

    pub fn repeat(self, count: Count) -> Self {
        if count == Count::NEVER || self.is_empty() || (self.is_nothing() && count.min == 0) {
            return Self::EMPTY;
        }
        if count == Count::ONCE || self.is_nothing() {
            return self;
        }
        match self {
            Regex::Repeat(body, inner) => match inner.nested_in(count) {
                Some(whole) => body.repeat(whole),
                None => Regex::Repeat(Box::new(Regex::Repeat(body, inner)), count),
            },
            body => Regex::Repeat(Box::new(body), count),
        }
    }

    pub fn optional(self) -> Self {
        if self.is_nullable() { self } else { self.repeat(Count::OPTIONAL) }
    }

    pub fn star(self) -> Self {
        self.repeat(Count::STAR)
    }

    pub fn both(self, other: Self) -> Self {
        if self.is_nothing() || other.is_nothing() {
            Self::NOTHING
        } else if self.is_empty() || other.is_empty() {
            if self.is_nullable() && other.is_nullable() { Self::EMPTY } else { Self::NOTHING }
        } else {
            Regex::Both(Box::new(self), Box::new(other))
        }
    }

    pub fn except(self, other: Self) -> Self {
        if self.is_nothing() || other.is_nothing() {
            self
        } else if self.is_empty() {
            if other.is_nullable() { Self::NOTHING } else { self }
        } else {
            Regex::Except(Box::new(self), Box::new(other))
        }
    }

    fn only_or(parts: Vec<Self>, group: fn(Vec<Self>) -> Self) -> Self {
        match <[Self; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => group(parts),
        }
    }

    /// Whether the empty word is a member, given that no symbol stands for it.
    pub fn is_nullable(&self) -> bool {
        match self {
            Regex::Symbol(_) => false,
            Regex::Sequence(parts) | Regex::All(parts) => parts.iter().all(Self::is_nullable),
            Regex::Choice(parts) => parts.iter().any(Self::is_nullable),
            Regex::Repeat(body, count) => count.min == 0 || body.is_nullable(),
            Regex::Both(a, b) => a.is_nullable() && b.is_nullable(),
            Regex::Except(a, b) => a.is_nullable() && !b.is_nullable(),
        }
    }

    /// The expression as something repeated, if only once.
    pub fn as_repeat(&self) -> (&Self, Count) {
        match self {
            Regex::Repeat(body, count) => (body, *count),
            _ => (self, Count::ONCE),
        }
    }

    /// The expression as a sequence, if only of itself.
    pub fn as_factors(&self) -> &[Self] {
        match self {
            Regex::Sequence(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The direct subexpressions.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let (first, rest): (Option<&Self>, &[Self]) = match self {
            Regex::Symbol(_) => (None, &[]),
            Regex::Sequence(parts) | Regex::Choice(parts) | Regex::All(parts) => (None, parts),
            Regex::Repeat(body, _) => (Some(body), &[]),
            Regex::Both(a, b) | Regex::Except(a, b) => (Some(a), std::slice::from_ref(b)),
        };
        first.into_iter().chain(rest)
    }

    /// Whether `test` holds of this expression or of any inside it.
    pub fn has(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().any(|part| part.has(test))
    }

    /// Whether `Both` or `Except` occurs.
    pub fn is_boolean(&self) -> bool {
        self.has(&|part| matches!(part, Regex::Both(..) | Regex::Except(..)))
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        1 + self.parts().map(Self::size).sum::<usize>()
    }

    pub fn depth(&self) -> usize {
        1 + self.parts().map(Self::depth).max().unwrap_or(0)
    }

    /// A node of this kind over other parts, one for each of its own. A symbol is returned as it is.
    pub fn with_parts(&self, parts: impl Iterator<Item = Self>) -> Self
    where
        S: Clone,
    {
        match self {
            Regex::Symbol(_) => self.clone(),
            Regex::Sequence(_) => Regex::sequence(parts),
            Regex::Choice(_) => Regex::choice(parts),
            Regex::All(_) => Regex::all(parts),
            Regex::Repeat(_, count) => Regex::sequence(parts).repeat(*count),
            Regex::Both(..) => parts.reduce(Regex::both).unwrap_or(Self::NOTHING),
            Regex::Except(..) => parts.reduce(Regex::except).unwrap_or(Self::NOTHING),
        }
    }

    /// The same, but nothing is flattened or dropped.
    pub fn with_same_shape(&self, parts: Vec<Self>) -> Self
    where
        S: Clone,
    {
        match self {
            Regex::Sequence(_) => Regex::Sequence(parts),
            Regex::Choice(_) => Regex::Choice(parts),
            Regex::All(_) => Regex::All(parts),
            Regex::Repeat(_, count) => Regex::Repeat(Box::new(Self::only_or(parts, Regex::Sequence)), *count),
            Regex::Symbol(_) | Regex::Both(..) | Regex::Except(..) => self.with_parts(parts.into_iter()),
        }
    }

    /// Every occurrence of a symbol, from left to right.
    pub fn symbols(&self) -> Vec<&S> {
        fn collect<'a, S>(regex: &'a Regex<S>, found: &mut Vec<&'a S>) {
            match regex {
                Regex::Symbol(symbol) => found.push(symbol),
                _ => regex.parts().for_each(|part| collect(part, found)),
            }
        }
        let mut found = Vec::new();
        collect(self, &mut found);
        found
    }

    /// Renames the symbols and keeps the shape.
    pub fn map<T>(&self, rename: &mut impl FnMut(&S) -> T) -> Regex<T> {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.map(rename)).collect();
        match self {
            Regex::Sequence(parts) => Regex::Sequence(each(parts)),
            Regex::Choice(parts) => Regex::Choice(each(parts)),
            Regex::All(parts) => Regex::All(each(parts)),
            Regex::Symbol(symbol) => Regex::Symbol(rename(symbol)),
            Regex::Repeat(body, count) => Regex::Repeat(Box::new(body.map(rename)), *count),
            Regex::Both(a, b) => Regex::Both(Box::new(a.map(rename)), Box::new(b.map(rename))),
            Regex::Except(a, b) => Regex::Except(Box::new(a.map(rename)), Box::new(b.map(rename))),
        }
    }

    /// Replaces each symbol by an expression, and drops the parts that become neutral.
    ///
    /// Under `Both` and `Except` this is the image of the language only if distinct symbols get disjoint sets of
    /// single symbols.
    pub fn substitute<T>(&self, image: &mut impl FnMut(&S) -> Regex<T>) -> Regex<T> {
        let mut each = |parts: &[Self]| parts.iter().map(|part| part.substitute(image)).collect::<Vec<_>>();
        match self {
            Regex::Sequence(parts) => Regex::sequence(each(parts)),
            Regex::Choice(parts) => Regex::choice(each(parts)),
            Regex::All(parts) => Regex::all(each(parts)),
            Regex::Symbol(symbol) => image(symbol),
            Regex::Repeat(body, count) => body.substitute(image).repeat(*count),
            Regex::Both(a, b) => a.substitute(image).both(b.substitute(image)),
            Regex::Except(a, b) => a.substitute(image).except(b.substitute(image)),
        }
    }
}

/// Prints in the notation of DTDs, with `&` for `All`, and the words `and` and `except`.
impl<S: fmt::Display> fmt::Display for Regex<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = match self {
            Regex::Symbol(symbol) => return symbol.fmt(f),
            Regex::Repeat(body, count) if matches!(**body, Regex::Repeat(..)) => return write!(f, "({body}){count}"),
            Regex::Repeat(body, count) => return write!(f, "{body}{count}"),
            Regex::Choice(parts) if parts.is_empty() => return f.write_str("nothing"),
            Regex::Sequence(_) => ", ",
            Regex::Choice(_) => " | ",
            Regex::All(_) => " & ",
            Regex::Both(..) => " and ",
            Regex::Except(..) => " except ",
        };
        f.write_str("(")?;
        for (i, part) in self.parts().enumerate() {
            write!(f, "{}{part}", if i == 0 { "" } else { separator })?;
        }
        f.write_str(")")
    }
}
