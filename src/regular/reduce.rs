//! Shortening an expression by what its parts mean: inclusion tests drop the parts that add nothing.

use std::hash::Hash;

use indexmap::IndexSet;

use super::{Arena, Count, Regex};
use crate::limits::Limits;

/// A test that needs more states than this is given up, which only leaves the expression longer.
const MOST_STATES: usize = 5_000;

impl<S: Clone + Eq + Hash> Regex<S> {
    /// Numbers the symbols in the order of their first occurrence.
    pub(super) fn numbered(&self) -> (Regex<usize>, IndexSet<S>) {
        let mut symbols = IndexSet::new();
        (self.map(&mut |symbol| symbols.insert_full(symbol.clone()).0), symbols)
    }

    /// The same words without alternatives that another includes, and without needless `Both` and `Except`.
    /// What is left keeps its shape.
    pub fn reduced(&self) -> Self {
        let (numbered, symbols) = self.numbered();
        Reducer::default().reduce(&numbered).map(&mut |&i| symbols[i].clone())
    }

    /// Whether every word of `narrow` is known to be one of these.
    pub fn surely_includes(&self, narrow: &Self) -> bool {
        let (Regex::Choice(pair), _) = Regex::Choice(vec![self.clone(), narrow.clone()]).numbered() else {
            return false;
        };
        Reducer::default().includes(&pair[0], &pair[1])
    }

    /// The least and the most times that a symbol for which `counts` holds can occur in a word, or `None` if there
    /// is no word. Only bounds if the expression is Boolean.
    pub fn occurrences(&self, counts: &impl Fn(&S) -> bool) -> Option<Count> {
        let mut parts = self.parts().map(|part| part.occurrences(counts));
        match self {
            Regex::Symbol(symbol) => Some(Count::exactly(counts(symbol).into())),
            Regex::Sequence(_) | Regex::All(_) => parts.try_fold(Count::NEVER, |sum, part| Some(sum.plus(part?))),
            Regex::Choice(_) => parts.flatten().reduce(Count::hull),
            Regex::Repeat(_, laps) => {
                parts.next()?.map(|lap| lap.times(*laps)).or((laps.min == 0).then_some(Count::NEVER))
            }
            Regex::Both(..) => parts.next()??.meet(parts.next()??),
            Regex::Except(..) => parts.next()?,
        }
    }
}

#[derive(Default)]
struct Reducer {
    arena: Arena<usize>,
}

impl Reducer {
    fn includes(&mut self, wide: &Regex<usize>, narrow: &Regex<usize>) -> bool {
        let (wide, narrow) = (self.arena.add_plain(wide), self.arena.add_plain(narrow));
        self.arena.includes(wide, narrow, &Limits { states: MOST_STATES, ..Limits::default() }).unwrap_or(false)
    }

    fn reduce(&mut self, regex: &Regex<usize>) -> Regex<usize> {
        let parts: Vec<_> = regex.parts().map(|part| self.reduce(part)).collect();
        match (regex, &parts[..]) {
            (Regex::Choice(_), _) => self.choice(parts),
            (Regex::Both(..), [a, b]) => self.both(a, b),
            (Regex::Except(..), [a, b]) if self.includes(b, a) => Regex::NOTHING,
            (Regex::Except(..), [a, b]) if self.includes(&Regex::NOTHING, &a.clone().both(b.clone())) => a.clone(),
            (Regex::Except(..), [a, b]) => a.clone().except(b.clone()),
            _ if regex.parts().eq(&parts) => regex.clone(),
            (Regex::Repeat(_, count), _) => Regex::sequence(parts).repeat(*count),
            (Regex::All(_), _) => Regex::all(parts),
            _ => Regex::sequence(parts),
        }
    }

    fn choice(&mut self, parts: Vec<Regex<usize>>) -> Regex<usize> {
        let count = parts.len();
        let mut kept: IndexSet<Regex<usize>> = parts.into_iter().filter(|part| !part.is_nothing()).collect();
        let groups: Vec<_> = kept.iter().filter(|part| !matches!(part, Regex::Symbol(_))).cloned().collect();
        for wide in groups {
            if kept.contains(&wide) {
                let symbols = self.arena.add_plain(&wide);
                let symbols = self.arena.symbols(symbols);
                let may_fit = |part: &Regex<usize>| {
                    part.is_boolean() || part.symbols().iter().all(|symbol| symbols.binary_search(symbol).is_ok())
                };
                kept.retain(|part| *part == wide || !may_fit(part) || !self.includes(&wide, part));
            }
        }
        if kept.len() == count { Regex::Choice(kept.into_iter().collect()) } else { Regex::choice(kept) }
    }

    fn both(&mut self, a: &Regex<usize>, b: &Regex<usize>) -> Regex<usize> {
        let whole = a.clone().both(b.clone());
        // Cutting each side down to the counts that both allow is often all that the intersection does.
        let candidates = [a.clone(), b.clone(), Self::clamped(a, &whole), Self::clamped(b, &whole), Regex::NOTHING];
        let is_whole = |candidate: &Regex<usize>| {
            self.includes(a, candidate) && self.includes(b, candidate) && self.includes(candidate, &whole)
        };
        let found = candidates.into_iter().find(is_whole);
        found.unwrap_or(whole)
    }

    /// A guess at `whole`, in the shape of `side`.
    fn clamped(side: &Regex<usize>, whole: &Regex<usize>) -> Regex<usize> {
        let parts = side.parts().map(|part| Self::clamped(part, whole));
        match (side, side.as_repeat()) {
            (_, (Regex::Symbol(symbol), count)) => {
                let allowed = whole.occurrences(&|other| other == symbol).and_then(|allowed| allowed.meet(count));
                allowed.map_or(Regex::NOTHING, |count| Regex::Symbol(*symbol).repeat(count))
            }
            (Regex::Sequence(_), _) => Regex::sequence(parts),
            (Regex::Choice(_), _) => Regex::choice(parts),
            (Regex::All(_), _) => Regex::all(parts),
            (Regex::Repeat(_, Count::OPTIONAL), _) => Regex::sequence(parts).optional(),
            _ => side.clone(),
        }
    }
}
