//! The A* walk of a [`Product`], which meets the profiles in the order of their cheapest words.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bit_set::BitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Goal, Letter, Profile, Question, letters_of};
use crate::diagnostic::Result;
use crate::limits::Limits;
use crate::regular::arena::{Arena, Symbol};
use crate::regular::crowd::{Crowd, Threads};
use crate::regular::product::{Product, State};
use crate::regular::{Cheapest, Word, laps};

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
    /// The wide expressions in `certain` accept every word, and need not be in `start`.
    pub(super) fn walk(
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
}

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
