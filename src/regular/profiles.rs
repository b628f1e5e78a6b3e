//! The one question that the algebra asks of content models: given a word of a narrow expression, which of some wide
//! expressions can accept it too? The set of those that do is the word's *profile*.
//!
//! Inclusion is "no word has the empty profile", emptiness is the case without wide expressions, and the subset
//! construction wants every profile. The answer comes from an A* walk of the product automaton, which stays small
//! by five exact reductions:
//!
//! - Wide expressions that plainly [cover](super::covers) the narrow one are left out.
//! - Long models are cut into [segments] that share no letter.
//! - Where no expression minds the order, only sorted words are tried, and a wide `All` forgets the members that can
//!   no longer come. So an `All` of forty has about eighty states here, not 2^40.
//! - Laps of a large count that all behave alike are [skipped](super::laps).
//! - Many wide expressions are read as one [crowd](super::crowd), whose steps serve all questions about them.

mod segments;
mod used;
mod walk;

use std::collections::BTreeMap;
use std::ops::Range;

use bit_set::BitSet;
use itertools::Itertools;
use smallvec::SmallVec;

use super::arena::{Arena, Expr, Node, Symbol};
use super::covers::covers;
use super::crowd::{CROWD, Crowd, SMALLEST_CROWD, Threads};
use super::product::State;
use super::{Cheapest, Word};
use crate::diagnostic::Result;
use crate::limits::Limits;

/// A kind of child: one symbol to the narrow expression, and any of several to the wide ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Letter<S> {
    pub narrow: S,
    /// Sorted.
    pub wide: SmallVec<[S; 2]>,
    pub cost: u64,
}

impl<S: Symbol> Letter<S> {
    /// A letter that both sides read as `symbol`.
    pub fn same(symbol: S) -> Self {
        Letter { narrow: symbol, wide: smallvec::smallvec![symbol], cost: 1 }
    }
}

pub(super) fn letters_of<S: Symbol>(letters: &[Letter<S>], symbol: S) -> Range<usize> {
    let start = letters.partition_point(|letter| letter.narrow < symbol);
    start..start + letters[start..].iter().take_while(|letter| letter.narrow == symbol).count()
}

/// Which profiles are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    Every,
    /// At least those that contain no other.
    Minimal,
    /// Only that of the words which all wide expressions accept.
    Full,
}

pub(crate) struct Question<'a, S> {
    pub narrow: Expr,
    pub wides: &'a [Expr],
    /// Sorted by narrow symbol. A narrow symbol without a letter cannot occur.
    pub letters: &'a [Letter<S>],
    pub goal: Goal,
}

#[derive(Clone)]
pub(crate) struct Profile {
    /// Positions in `wides`.
    pub accepted_by: BitSet,
    /// A cheapest word with this profile, as positions in `letters`.
    pub word: Word<usize>,
}

/// The positions of some letters that give all the profiles, sorted, if a crowd has shown that the others act like them.
type Telling = Option<Vec<usize>>;

impl<S: Symbol> Arena<S> {
    /// The profiles of the narrow expression's words, cheapest first. Costs the product's states times its letters.
    pub fn profiles(&mut self, question: &Question<S>, limits: &Limits) -> Result<Vec<Profile>> {
        Ok(self.profiles_and_letters(question, limits)?.0)
    }

    /// The same for a caller that will ask again with more letters, and can leave out those that told nothing.
    pub fn profiles_and_letters(&mut self, question: &Question<S>, limits: &Limits) -> Result<(Vec<Profile>, Telling)> {
        let Question { narrow, wides, letters, goal } = *question;
        self.work += letters.len();
        let may_crowd = goal != Goal::Full && !self.is_unordered(narrow);
        let is_crowded = wides.len() > CROWD || (goal == Goal::Every && self.has_crowd(wides));
        let mut lent = (may_crowd && is_crowded).then(|| self.take_crowd(wides)).flatten();
        let singles = lent.as_ref().map_or_else(|| (0..wides.len()).collect(), |(_, crowd)| crowd.outsiders.clone());
        let (certain, mut open): (Vec<usize>, Vec<usize>) = (singles.into_iter())
            .filter(|&i| wides[i] != Expr::NOTHING)
            .partition(|&i| covers(self, letters, narrow, wides[i]));
        if lent.is_none()
            && let Some(profiles) = self.by_segments(question, &open, &certain, limits)?
        {
            return Ok((profiles, None));
        }
        if may_crowd && lent.is_none() && open.len() >= SMALLEST_CROWD {
            lent = self.take_crowd(wides);
            open.retain(|i| lent.as_ref().is_none_or(|(_, crowd)| crowd.outsiders.contains(i)));
        }
        let crowd = if lent.is_some() { Threads::START } else { Threads::NONE };
        let start =
            State { narrow, wides: open.iter().map(|&i| (i as u32, wides[i])).collect(), crowd, first_letter: 0 };
        let certain = certain.into_iter().collect();
        let answer = match lent.as_mut().map(|(_, crowd)| crowd) {
            Some(crowd) if goal == Goal::Every && open.is_empty() => {
                self.walk_again(question, start, certain, crowd, limits)
            }
            crowd => self.walk(question, start, certain, crowd, limits).map(|profiles| (profiles, None)),
        };
        self.crowds.extend(lent.map(|(wides, crowd)| (wides, Some(crowd))));
        answer
    }

    /// The answer, if the narrow expression and the wide ones at the positions `open` can be cut.
    fn by_segments(
        &mut self,
        question: &Question<S>,
        open: &[usize],
        certain: &[usize],
        limits: &Limits,
    ) -> Result<Option<Vec<Profile>>> {
        let wides = open.iter().map(|&i| question.wides[i]).collect_vec();
        let has_failed = question.goal == Goal::Full && open.len() + certain.len() < question.wides.len();
        if open.is_empty() || has_failed {
            return Ok(None);
        }
        let question = Question { wides: &wides, ..*question };
        let Some(segments) = self.segments(&question, segments::SHORTEST_SEGMENT) else { return Ok(None) };
        let as_given = |own: Profile| {
            let accepted_by = own.accepted_by.iter().map(|i| open[i]).chain(certain.iter().copied()).collect();
            Profile { accepted_by, ..own }
        };
        Ok(Some(self.joined_profiles(&question, &segments, limits)?.into_iter().map(as_given).collect()))
    }

    /// A fixed point asks the same question whenever a child gets a new profile, and mostly that is a letter which acts like
    /// one before it. So this walks with one letter of each kind, and only if the kinds have changed.
    fn walk_again(
        &mut self,
        question: &Question<S>,
        start: State,
        certain: BitSet,
        crowd: &mut Crowd<S>,
        limits: &Limits,
    ) -> Result<(Vec<Profile>, Telling)> {
        let (distinct, positions): (Vec<_>, Vec<_>) = self.cheapest_of_each_kind(question, crowd).into_iter().unzip();
        let profiles = match crowd.answers.remove(&question.narrow) {
            Some((known, profiles)) if known == distinct => profiles,
            _ => {
                let letter =
                    |(&(narrow, _), &position): (_, &usize)| Letter { narrow, ..question.letters[position].clone() };
                let letters = Vec::from_iter(distinct.iter().zip(&positions).map(letter));
                self.walk(&Question { letters: &letters, ..*question }, start, certain, Some(crowd), limits)?
            }
        };
        let as_given = |own: &Profile| Profile {
            accepted_by: own.accepted_by.clone(),
            word: own.word.map(&mut |&i| positions[i]),
        };
        let answer = profiles.iter().map(as_given).collect();
        crowd.answers.insert(question.narrow, (distinct, profiles));
        Ok((answer, crowd.outsiders.is_empty().then(|| positions.into_iter().sorted_unstable().collect())))
    }

    /// A kind is what a letter is to the narrow expression and to the crowd. Gives positions in the question's letters.
    fn cheapest_of_each_kind(&mut self, question: &Question<S>, crowd: &mut Crowd<S>) -> BTreeMap<(S, usize), usize> {
        let kinds = self.interchangeable(question.narrow);
        let mut cheapest = BTreeMap::new();
        for (position, letter) in question.letters.iter().enumerate() {
            let Ok(own) = kinds.binary_search_by_key(&letter.narrow, |kind| kind.0) else { continue };
            let best = cheapest.entry((kinds[own].1, crowd.letter(&letter.wide))).or_insert(position);
            *best = if letter.cost < question.letters[*best].cost { position } else { *best };
        }
        cheapest
    }

    /// A shortest word of `narrow` that `wide` lacks.
    pub fn counterexample(&mut self, narrow: Expr, wide: Expr, limits: &Limits) -> Result<Option<Word<S>>> {
        if narrow == wide {
            return Ok(None);
        }
        let letters: Vec<Letter<S>> = self.symbols(narrow).iter().copied().map(Letter::same).collect();
        let question = Question { narrow, wides: &[wide], letters: &letters, goal: Goal::Minimal };
        let rejected = self.profiles(&question, limits)?.into_iter().find(|profile| profile.accepted_by.is_empty());
        Ok(rejected.map(|profile| profile.word.map(&mut |&i| letters[i].narrow)))
    }

    pub fn includes(&mut self, wide: Expr, narrow: Expr, limits: &Limits) -> Result<bool> {
        Ok(self.counterexample(narrow, wide, limits)?.is_none())
    }

    /// A cheapest word of any expression, Boolean ones included. `price` is `None` for symbols that cannot be used.
    pub fn cheapest_word(
        &mut self,
        expr: Expr,
        price: impl Fn(S) -> Option<u64>,
        limits: &Limits,
    ) -> Result<Option<Word<S>>> {
        if self.is_nullable(expr) || !self.is_boolean(expr) {
            return Ok(Cheapest::new(price).word(self, expr));
        }
        // Asked as an inclusion, a difference gets all the shortcuts.
        let (narrow, excluded) = match *self.node(expr) {
            Node::Except(kept, excluded) => (kept, Some(excluded)),
            _ => (expr, None),
        };
        let letter = |&symbol: &S| Some(Letter { cost: price(symbol)?, ..Letter::same(symbol) });
        let letters: Vec<Letter<S>> = self.symbols(narrow).iter().filter_map(letter).collect();
        let question = Question { narrow, wides: excluded.as_slice(), letters: &letters, goal: Goal::Minimal };
        let found = self.profiles(&question, limits)?.into_iter().find(|profile| profile.accepted_by.is_empty());
        Ok(found.map(|profile| profile.word.map(&mut |&i| letters[i].narrow)))
    }
}

/// Derivatives that take this much memory count as one state, so that the limit on states bounds memory too.
pub(super) const WEIGHT_OF_A_STATE: usize = 100;
