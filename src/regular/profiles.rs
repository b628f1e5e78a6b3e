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

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use bit_set::BitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::arena::{Arena, Expr, Node, Symbol};
use super::covers::covers;
use super::crowd::{CROWD, Crowd, SMALLEST_CROWD, Threads};
use super::product::{Product, State};
use super::{Cheapest, Word, laps};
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

/// The cheapest known way into a state.
struct Visit {
    cost: u64,
    from: Option<(usize, Move)>,
    closed: bool,
}

enum Move {
    Read(Option<usize>),
    Laps(Vec<usize>, u64),
}

/// Estimated total cost, then fewest live expressions, then furthest along, then first found.
type Priority = Reverse<(u64, usize, Reverse<u64>, usize)>;

struct Walk<'a, S, F> {
    product: Product<'a, S>,
    remaining: Cheapest<F>,
    visits: IndexMap<State, Visit, FxBuildHasher>,
    queue: BinaryHeap<Priority>,
    failed_skips: usize,
    /// States with fewer live wide expressions are not worth a visit.
    needed: usize,
    /// The first state found in which every wide expression has failed, and the work done by then.
    shortcut: Option<(usize, usize)>,
}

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

    /// The wide expressions in `certain` accept every word, and need not be in `start`.
    fn walk(
        &mut self,
        question: &Question<S>,
        start: State,
        certain: BitSet,
        crowd: Option<&mut Crowd<S>>,
        limits: &Limits,
    ) -> Result<Vec<Profile>> {
        let Question { wides, letters, goal, .. } = *question;
        let distinct = self.distinct_letters(&start, letters);
        let kept: Option<Vec<Letter<S>>> =
            distinct.as_ref().map(|kept| kept.iter().map(|&i| letters[i].clone()).collect());
        let letters = kept.as_deref().unwrap_or(letters);
        let needed = if goal == Goal::Full { wides.len() - certain.count() } else { 0 };
        let possible = u32::try_from(start.wides.len()).ok().filter(|_| crowd.is_none());
        let possible = possible.and_then(|n| 1usize.checked_shl(n));
        let cheapest_letter = |symbol| letters_of(letters, symbol).min_by_key(|&i| letters[i].cost);
        let own_weight = self.weight;
        let mut walk = Walk {
            product: Product::new(self, letters, crowd),
            remaining: Cheapest::new(|symbol| cheapest_letter(symbol).map(|i| letters[i].cost)),
            visits: IndexMap::default(),
            queue: BinaryHeap::new(),
            failed_skips: 0,
            needed,
            shortcut: None,
        };
        let (work, weight) = (walk.product.arena.work, walk.product.weight());
        walk.reach(start, 0, None);
        let mut found: IndexMap<BitSet, Word<usize>, FxBuildHasher> = IndexMap::default();
        while let Some((index, state)) = walk.next(goal) {
            let what = "comparing two content models";
            limits.check_states(what, walk.visits.len())?;
            limits.check_effort(what, walk.product.arena.work - work, walk.product.weight() - weight)?;
            let settled = state.live() == 0 && state.first_letter == 0 && !walk.product.arena.is_boolean(state.narrow);
            let accepting = walk.product.accepting(&state).map(|mut wides| {
                wides.union_with(&certain);
                wides
            });
            if let Some(profile) = accepting.or_else(|| settled.then(|| certain.clone()))
                && !found.contains_key(&profile)
                && (goal != Goal::Minimal || !found.keys().any(|cheaper| cheaper.is_subset(&profile)))
                && (goal != Goal::Full || profile.count() == wides.len())
            {
                let mut word = walk.word_to(index);
                let rest = walk.remaining.word(walk.product.arena, state.narrow).unwrap_or_default();
                word.append(rest.map(&mut |&symbol| cheapest_letter(symbol).unwrap_or_default()), 1);
                let is_least = profile == certain;
                found.insert(profile, word);
                if goal == Goal::Full || (goal == Goal::Minimal && is_least) || Some(found.len()) == possible {
                    break;
                }
            }
            if !(settled || (state.live() == 0 && found.contains_key(&certain))) {
                walk.expand(index, &state);
            }
        }
        let grown = walk.product.weight() - weight;
        self.weight = self.weight.max(own_weight + grown);
        let as_given = |word: Word<usize>| distinct.as_ref().map(|kept| word.map(&mut |&i| kept[i])).unwrap_or(word);
        Ok(found.into_iter().map(|(accepted_by, word)| Profile { accepted_by, word: as_given(word) }).collect())
    }

    /// Under a wildcard, thousands of letters may all act alike. The positions of the cheapest of each kind, if there
    /// are enough letters for that to matter.
    fn distinct_letters(&mut self, start: &State, letters: &[Letter<S>]) -> Option<Vec<usize>> {
        const FEW: usize = 400;
        if letters.len() <= FEW || start.wides.is_empty() || start.crowd != Threads::NONE {
            return None;
        }
        let own = self.interchangeable(start.narrow);
        let theirs: Vec<_> = start.wides.iter().map(|&(_, wide)| self.interchangeable(wide)).collect();
        let kind =
            |kinds: &[(S, S)], symbol: S| kinds.binary_search_by_key(&symbol, |kind| kind.0).ok().map(|i| kinds[i].1);
        let mut cheapest: FxHashMap<_, usize> = FxHashMap::default();
        for (position, letter) in letters.iter().enumerate() {
            let in_wides = theirs
                .iter()
                .enumerate()
                .flat_map(|(i, kinds)| letter.wide.iter().filter_map(move |&symbol| Some((i, kind(kinds, symbol)?))));
            let best =
                cheapest.entry((kind(&own, letter.narrow), in_wides.collect::<SmallVec<[_; 4]>>())).or_insert(position);
            *best = if letter.cost < letters[*best].cost { position } else { *best };
        }
        Some(cheapest.into_values().sorted_unstable().collect())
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

impl<S: Symbol, F: Fn(S) -> Option<u64>> Walk<'_, S, F> {
    fn reach(&mut self, state: State, cost: u64, from: Option<(usize, Move)>) {
        if state.wides.len() < self.needed
            || self.visits.get(&state).is_some_and(|known| known.closed || known.cost <= cost)
        {
            return;
        }
        let Some(remaining) = self.remaining.cost(self.product.arena, state.narrow) else { return };
        let live = state.live();
        let (index, _) = self.visits.insert_full(state, Visit { cost, from, closed: false });
        self.shortcut = self.shortcut.or((live == 0).then_some((index, self.product.arena.work)));
        self.queue.push(Reverse((cost.saturating_add(remaining), live, Reverse(cost), index)));
    }

    fn next(&mut self, goal: Goal) -> Option<(usize, State)> {
        // Showing that no cheaper word fails can take the square of a long sequence, and is not worth that much.
        const WORK_FOR_A_CHEAPER_WORD: usize = 200_000;
        let work = self.product.arena.work;
        let shortcut =
            self.shortcut.take_if(|(_, since)| goal == Goal::Minimal && work > *since + WORK_FOR_A_CHEAPER_WORD);
        self.queue.extend(shortcut.map(|(index, _)| Reverse((0, 0, Reverse(0), index))));
        loop {
            let Reverse((.., index)) = self.queue.pop()?;
            let (state, visit) = self.visits.get_index_mut(index)?;
            if !std::mem::replace(&mut visit.closed, true) {
                return Some((index, state.clone()));
            }
        }
    }

    fn expand(&mut self, index: usize, state: &State) {
        // Where laps never turn out alike, stop paying for the test at every state.
        let worth_trying = self.failed_skips < 200 || index.is_multiple_of(257);
        if worth_trying && state.exprs().any(|expr| self.product.arena.has_counts(expr)) {
            self.skip_laps(index, state);
        }
        let cost = self.visits[index].cost;
        for (letter, next) in self.product.moves(state) {
            let price = letter.map_or(0, |letter| self.product.letters[letter].cost);
            self.reach(next, cost.saturating_add(price), Some((index, Move::Read(letter))));
        }
    }

    /// If `state` repeats a recent one but for its counts, jumps to just before the next count runs out.
    fn skip_laps(&mut self, index: usize, state: &State) {
        let (mut earlier, mut lap) = (index, Vec::new());
        while let Some((before, Move::Read(Some(letter)))) = self.visits[earlier].from {
            lap.insert(0, letter);
            earlier = before;
            let Some((previous, _)) = self.visits.get_index(earlier).filter(|_| lap.len() <= laps::LONGEST) else {
                return;
            };
            let Some(room) = laps::room(self.product.arena, previous, state) else { continue };
            match laps::skip(&mut self.product, previous, state, room) {
                Some(laps::Skip { next, landing }) => {
                    let lap_cost =
                        lap.iter().map(|&letter| self.product.letters[letter].cost).fold(0, u64::saturating_add);
                    let cost = self.visits[index].cost.saturating_add(lap_cost.saturating_mul(room));
                    self.visits.entry(next).or_insert(Visit { cost: u64::MAX, from: None, closed: true });
                    return self.reach(landing, cost, Some((index, Move::Laps(lap, room))));
                }
                None => self.failed_skips += 1,
            }
        }
    }

    fn word_to(&self, mut index: usize) -> Word<usize> {
        let mut moves = Vec::new();
        while let Some((before, last)) = &self.visits[index].from {
            moves.push(last);
            index = *before;
        }
        let mut word = Word::default();
        for step in moves.into_iter().rev() {
            match step {
                Move::Read(letter) => word.append(letter.iter().copied().collect(), 1),
                Move::Laps(lap, times) => word.append(lap.iter().copied().collect(), *times),
            }
        }
        word
    }
}
