//! Rewriting an expression into a shorter one for the same words, by its syntax alone.

use std::hash::Hash;

use itertools::Itertools;

use super::{Count, Regex};

impl<S: Clone + Eq + Hash> Regex<S> {
    /// Applies rules such as `a, a*` to `a+`, `(a?, b?)*` to `(a | b)*` and `(a, b) | (a, c)` to `a, (b | c)`, from
    /// the leaves up. Symbols keep the order of their first occurrence where they can.
    pub fn simplified(&self) -> Self {
        let parts = self.parts().map(Self::simplified);
        match self {
            Regex::Symbol(_) => self.clone(),
            Regex::Sequence(_) => Self::joined_sequence(parts),
            Regex::Choice(_) => Self::factored_choice(parts),
            Regex::All(_) => Regex::all(parts),
            Regex::Repeat(body, count) => body.simplified().plainly_repeated(*count),
            Regex::Both(..) => parts.dedup().reduce(Regex::both).unwrap_or(Self::NOTHING),
            Regex::Except(a, b) => match (a.simplified(), b.simplified()) {
                (a, b) if a == b => Self::NOTHING,
                (a, b) => a.except(b),
            },
        }
    }

    fn plainly_repeated(self, count: Count) -> Self {
        let count = Count { min: if self.is_nullable() && count != Count::ONCE { 0 } else { count.min }, ..count };
        match count {
            Count::OPTIONAL => self.optional(),
            Count::STAR | Count::PLUS => self.under_loop().repeat(count),
            _ => self.repeat(count),
        }
    }

    /// Drops the repetitions that an enclosing loop makes needless. The loop is a star if this is nullable.
    fn under_loop(self) -> Self {
        match self {
            Regex::Repeat(body, count) if count.min <= 1 => body.under_loop(),
            Regex::Choice(parts) => Self::factored_choice(parts.into_iter().map(Self::under_loop)),
            Regex::Sequence(parts) if !parts.is_empty() && parts.iter().all(Self::is_nullable) => {
                Self::factored_choice(parts.into_iter().map(Self::under_loop))
            }
            other => other,
        }
    }

    /// A sequence of simplified parts, with neighbouring repetitions of one body added up.
    pub(super) fn joined_sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = match Regex::sequence(parts) {
            Regex::Sequence(flat) => flat,
            only => return only,
        };
        let mut joined: Vec<Self> = Vec::new();
        let mut rest = &flat[..];
        while let Some((part, later)) = rest.split_first() {
            rest = later;
            let (body, mut count) = part.as_repeat();
            let lap = body.as_factors();
            while let Some(later) = rest.strip_prefix(lap) {
                (rest, count) = (later, count.plus(Count::ONCE));
            }
            loop {
                if joined.ends_with(lap) {
                    joined.truncate(joined.len() - lap.len());
                    count = count.plus(Count::ONCE);
                } else if let Some(last) = joined.pop_if(|last| last.as_repeat().0 == body) {
                    count = count.plus(last.as_repeat().1);
                } else {
                    break;
                }
            }
            joined.push(body.clone().repeat(count));
        }
        Regex::sequence(joined)
    }

    /// A choice of simplified parts, with common beginnings and endings taken out.
    pub(super) fn factored_choice(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut alternatives, mut optional) = (Vec::new(), false);
        parts.into_iter().for_each(|part| part.collect_alternatives(&mut alternatives, &mut optional));
        let mut alternatives: Vec<Self> = alternatives.into_iter().unique().collect();
        if alternatives.iter().any(|alternative| !matches!(alternative, Regex::Symbol(_))) {
            alternatives = Self::factor_end(Self::factor_end(Self::join_similar(alternatives), false), true);
            alternatives = Self::join_similar(alternatives);
        }
        let choice = Regex::choice(alternatives);
        if optional { choice.optional() } else { choice }
    }

    fn collect_alternatives(self, alternatives: &mut Vec<Self>, optional: &mut bool) {
        match self {
            Regex::Choice(parts) => {
                parts.into_iter().for_each(|part| part.collect_alternatives(alternatives, optional))
            }
            Regex::Repeat(body, Count::OPTIONAL) => {
                *optional = true;
                body.collect_alternatives(alternatives, optional);
            }
            other if other.is_empty() => *optional = true,
            other => alternatives.push(other),
        }
    }

    /// Merges alternatives that differ in one count.
    fn join_similar(alternatives: Vec<Self>) -> Vec<Self> {
        let mut kept: Vec<Self> = Vec::new();
        let mut kept_a_group = false;
        for alternative in alternatives {
            kept_a_group |= !matches!(alternative, Regex::Symbol(_));
            let mut candidates = kept.iter_mut().take_while(|_| kept_a_group);
            match candidates.find_map(|earlier| earlier.joined(&alternative).map(|joined| (earlier, joined))) {
                Some((earlier, joined)) => *earlier = joined,
                None => kept.push(alternative),
            }
        }
        kept
    }

    fn joined(&self, other: &Self) -> Option<Self> {
        match (self.as_repeat(), other.as_repeat()) {
            ((a, m), (b, n)) if a == b => Some(a.clone().repeat(m.join(n)?)),
            ((Regex::All(a), Count::ONCE), (Regex::All(b), Count::ONCE)) => {
                let own = |xs: &[Self], ys: &[Self]| xs.iter().filter(|x| !ys.contains(x)).cloned().at_most_one().ok();
                let distinct = a.iter().all_unique() && b.iter().all_unique();
                let (x, y) = own(a, b).zip(own(b, a)).filter(|_| distinct)?;
                let member = match (&x, y) {
                    (Some(x), Some(y)) => x.joined(&y)?,
                    (x, y) => x.clone().or(y).unwrap_or(Self::EMPTY).optional(),
                };
                let mut members = a.clone();
                match members.iter_mut().find(|own| Some(&**own) == x.as_ref()) {
                    Some(own) => *own = member,
                    None => members.push(member),
                }
                Some(Regex::all(members))
            }
            _ => None,
        }
    }

    /// Groups alternatives by their first factor, or by their last, and writes what a group shares once.
    fn factor_end(alternatives: Vec<Self>, last: bool) -> Vec<Self> {
        let nth = |regex: &Self, n: usize| {
            let factors = regex.as_factors();
            (n < factors.len()).then(|| factors[if last { factors.len() - 1 - n } else { n }].clone())
        };
        let mut groups: indexmap::IndexMap<Option<Self>, Vec<Self>> = indexmap::IndexMap::new();
        for alternative in alternatives {
            groups.entry(nth(&alternative, 0)).or_default().push(alternative);
        }
        let factored = groups.into_values().map(|group| {
            if group.len() == 1 {
                return Regex::choice(group);
            }
            let is_shared =
                |&n: &usize| group.iter().map(|member| nth(member, n)).all_equal_value().is_ok_and(|f| f.is_some());
            let shared = (0..).take_while(is_shared).count();
            let split = |member: &Self| {
                let factors = member.as_factors();
                let (before, after) = factors.split_at(if last { factors.len() - shared } else { shared });
                let (before, after) = (Regex::sequence(before.to_vec()), Regex::sequence(after.to_vec()));
                if last { (after, before) } else { (before, after) }
            };
            let (common, own) = (split(&group[0]).0, Self::factored_choice(group.iter().map(|member| split(member).1)));
            Self::joined_sequence(if last { [own, common] } else { [common, own] })
        });
        factored.collect()
    }
}
